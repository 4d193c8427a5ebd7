"""The forecasts that the outlook for many places would have made at earlier dates."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.core.files import write_files
from denguelab.core.serial import json_text, plain_data
from denguelab.core.version import __version__
from denguelab.outlook.calls import COLUMNS, forecast_rows
from denguelab.outlook.track_record import TrackRecord
from denguelab.places.country import Country
from denguelab.places.result import about_left_out, overall
from denguelab.places.running import Gathered
from denguelab.report.output import RESULTS_FORMAT, csv_file
from denguelab.surveillance.account import day
from denguelab.surveillance.opening import FilePath

if TYPE_CHECKING:
    import pandas as pd


def _rows(name: str, origins: Iterable[int], forecasts: Iterable[np.ndarray]) -> Iterator[tuple[Any, ...]]:
    return ((*row, name) for row in forecast_rows(map(day, origins), forecasts))


@dataclass(frozen=True, eq=False, repr=False)
class PlacesBacktest:
    country: Country
    gathered: Gathered[TrackRecord]
    # The first days of the last periods seen.
    starts: Sequence[int]

    @property
    def records(self) -> Mapping[str, TrackRecord]:
        return self.gathered.answers

    @property
    def origins(self) -> list[datetime.date]:
        return list(map(day, self.starts))

    def _of_places(self) -> Iterator[tuple[Any, ...]]:
        for place in self.country.places:
            if record := self.records.get(place.name):
                yield from _rows(place.name, place.history.starts[list(record.origins)], record.forecasts)

    def _of_totals(self) -> Iterator[tuple[Any, ...]]:
        for each in (self.gathered.total, *self.gathered.regions.values()):
            yield from _rows(each.name or "total", self.starts, map(each.quantiles, range(len(self.starts))))

    def to_frame(self) -> "pd.DataFrame":
        """What forecasts.csv holds."""
        import pandas as pd

        return pd.DataFrame(self._of_places(), columns=(*COLUMNS, "place"))

    def to_dict(self) -> dict[str, Any]:
        gathered, records = self.gathered, {name: each.to_dict() for name, each in self.records.items()}
        total = gathered.total.summary()
        cautions = [*about_left_out(gathered.left_out, total), *self.country.cautions]
        answer = {
            "format": RESULTS_FORMAT,
            "version": __version__,
            "origins": self.origins,
            "track_record": overall(list(records.values())),
            "total": {"track_record": total.track_record},
            "regions": {
                name: {"track_record": each.summary().track_record} for name, each in gathered.regions.items()
            },
            "places": {name: {"track_record": each} for name, each in records.items()},
            "left_out": [vars(each) for each in gathered.left_out],
            "cautions": [each.to_dict() for each in cautions],
        }
        return dict(plain_data(answer))

    def write(self, out: FilePath) -> Path:
        """Save forecasts.csv, the same for the totals, and the scores. Gives the path of the first."""
        files: dict[str, str | bytes] = {
            "forecasts.csv": csv_file((*COLUMNS, "place"), self._of_places()),
            "forecasts-totals.csv": csv_file((*COLUMNS, "region"), self._of_totals()),
            "backtest.json": json_text(self.to_dict()) + "\n",
        }
        write_files(Path(out), files, set(map(Path, self.country.files)))
        return Path(out) / "forecasts.csv"

    def __repr__(self) -> str:
        return f"<Back-test for {len(self.records):,} places from {len(self.starts)} origins>"
