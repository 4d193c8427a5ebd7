"""The calls `outlook` and `backtest`. Each writes its arguments as a study, so that a study can repeat it."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.capability.protocol import Run
from denguelab.capability.study import COMMON_KEYS, FORMAT, Study, read_study
from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.files import write_files
from denguelab.core.messages import say, speaking
from denguelab.core.serial import json_text, plain_data
from denguelab.core.version import __version__
from denguelab.core.yaml_writer import yaml_text
from denguelab.filtering.filter import Filter
from denguelab.filtering.options import PRIORS, Options, place
from denguelab.filtering.options import read as read_fit
from denguelab.fitting.projection import HUB_COLUMNS
from denguelab.fitting.scoring import LEVELS
from denguelab.library import built_in
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.units import unit_notices
from denguelab.outlook import block, section
from denguelab.outlook.briefing import BRIEFING, briefing
from denguelab.outlook.forecast import projection_of
from denguelab.outlook.result import Outlook
from denguelab.outlook.track_record import TrackRecord, origins_on, track_record, usual_origins
from denguelab.report.blocks import Block, File, Listing, Page, Section, Text, in_language
from denguelab.report.output import csv_file, page_alone, write_report
from denguelab.report.reported import Reported
from denguelab.surveillance import CASE_OPTIONS
from denguelab.surveillance.account import day
from denguelab.surveillance.opening import FilePath
from denguelab.uncertainty.distributions import Distribution

if TYPE_CHECKING:
    import pandas as pd

Date = str | datetime.date
Row = tuple[datetime.date, int, float, int]
DEFAULT_MODEL = "host-vector"
_OF_CATALOGUE = ("resistance", "ages", "serosurvey", "force_of_infection")
COLUMNS = ("origin", "horizon", "level", "value")
_OF_WEATHER = ("weather", "temperature", "rain", "temperature_unit", "rain_unit")
_OF_FIT = ("as_of", "incomplete", "report_date", *_OF_WEATHER, *PRIORS)


def _given(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Without what is not given, and with paths and dates as text."""
    given = {key: each for key, each in entries.items() if each is not None and each not in ({}, [], ())}
    return {key: _written(each) for key, each in given.items()}


def _written(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _written(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return list(map(_written, value))
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return os.fspath(value) if isinstance(value, os.PathLike) else plain_data(value)


def _document(
    cases: FilePath,
    population: float | str,
    *,
    model: Model | FilePath | None = None,
    seed: int = 1,
    name: str | None = None,
    **options: Any,
) -> dict[str, Any]:
    if not isinstance(cases, str | os.PathLike):
        raise InputError(
            Fault.WRONG_TYPE("the cases must be the path of a file, not a {kind}", kind=type(cases).__name__),
            hint=say("Save a table as CSV first."),
        )
    if unknown := [key for key in options if key not in (*_OF_FIT, *CASE_OPTIONS)]:
        raise InputError(
            Fault.UNKNOWN_NAME("unknown option '{name}'", name=unknown[0]),
            hint=suggest(unknown[0], (*_OF_FIT, *CASE_OPTIONS, "measures", "origins")),
        )
    given = _given(options)
    reading = {key: each for key, each in given.items() if key in CASE_OPTIONS}
    where = reading["where"] if isinstance(reading.get("where"), Mapping) else {}
    chosen = [
        str(each.value)
        for key, values in where.items()
        if key[-1:] != "!"
        for each in Node.of(values).items()
    ]
    return {
        "format": FORMAT,
        "name": name or ", ".join(chosen[:4]) or Path(cases).stem,
        "model": model if isinstance(model, Model) else os.fspath(model or DEFAULT_MODEL),
        "seed": seed,
        "fit": {
            "method": "filter",
            "cases": {"file": os.fspath(cases), **reading},
            "population": _written(population),
            **{key: each for key, each in given.items() if key in _OF_FIT},
        },
    }


def outlook_document(
    cases: FilePath,
    population: float | str,
    *,
    measures: Mapping[str, Any] | Sequence[str] | None = None,
    budget: float | str | None = None,
    catalogue: FilePath | Mapping[str, Any] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """The arguments of `outlook` as a study."""
    own = _given(catalogue if isinstance(catalogue, Mapping) else {"file": catalogue})
    own |= _given({key: options.pop(key, None) for key in _OF_CATALOGUE})
    document = _document(cases, population, **options) | _given({"measures": own})
    document["outlook"] = _given({"budget": budget}) | (
        {} if measures is None else {"measures": _written(measures)}
    )
    return document


def study_of(document: Mapping[str, Any]) -> Study:
    return read_study(
        document,
        (*COMMON_KEYS, "fit", "measures", "outlook"),
        lambda model, keys, folder: (place(model, keys, folder), keys),
    )


def _seen_from(folder: Path, file: str, kind: str, ending: str) -> str:
    """How a study in `folder` names a file: by its built-in name, by a short path, or else in full."""
    path, folder = Path(file).expanduser().resolve(), folder.resolve()
    if file in built_in(kind, ending) and (kind == "models" or not path.is_file()):
        return file
    return Path(os.path.relpath(path, folder) if path.is_relative_to(folder.parent) else path).as_posix()


def _with_paths_from(folder: Path, entries: Mapping[str, Any]) -> dict[str, Any]:
    moved = dict(entries)
    for key in entries.keys() & {"file", "ages"}:
        if isinstance(entries[key], Mapping):
            moved[key] = _with_paths_from(folder, entries[key])
        elif isinstance(entries[key], str):
            moved[key] = _seen_from(folder, entries[key], "places", "csv")
    return moved


@dataclass(frozen=True, eq=False, repr=False)
class OutlookResults(Outlook, Reported):
    """An outlook that can be saved as a report, with the study that repeats it, or shown in a notebook."""

    # As the study sets it for the place.
    model: Model
    document: Mapping[str, Any]

    @property
    def study(self) -> Study:
        """It is read anew, since a study that has run holds all of its filter."""
        return study_of(self.document)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        every = (*super().cautions, *unit_notices(self.model))
        return tuple(sorted(every, key=lambda each: -each.severity))

    def study_text(self, folder: Path = Path()) -> str:
        """With the defaults written out, so that a modeller can see them and change them."""
        fit, priors = dict(self.document["fit"]), self.fit.options.priors
        fit["cases"] = _with_paths_from(folder, fit["cases"])
        weather = fit.get("weather", {})
        weather = weather if isinstance(weather, Mapping) else {"file": weather}
        if isinstance(file := weather.get("file"), str) and Path(file).expanduser().is_file():
            fit["weather"] = _with_paths_from(folder, weather)
        fit |= {
            name: each.text if isinstance(each, Distribution) else fit[name]
            for name, each in priors.own.items()
        }
        fit["estimate"] = {name: each.text for name, each in priors.estimate.items()}
        model = self.document["model"]
        document = {**self.document, "fit": fit}
        usual = {name: each.coverage for name, each in self.options.programmes.items()}
        document["outlook"] = {"measures": {**usual, **self.options.measures}, **document["outlook"]}
        if self.language != "en":
            document["outlook"]["language"] = self.language
        if own := document.get("measures"):
            document["measures"] = _with_paths_from(folder, own)
        document["model"] = (
            "outlook-model.yaml" if isinstance(model, Model) else _seen_from(folder, model, "models", "yaml")
        )
        return (
            "# `denguelab run` on this file repeats the outlook. Add `scenarios` or `optimise` to go on "
            "from it.\n" + yaml_text(document)
        )

    def page(self, folder: Path = Path()) -> Page:
        with speaking(self.language):
            return self._page(folder)

    def _page(self, folder: Path) -> Page:
        own = section.part(self)
        again: list[Block] = [
            Text(say("With denguelab {version}, this command gives the same numbers.", version=__version__)),
            Listing("denguelab run study.yaml"),
            File("study.yaml", self.study_text(folder), say("the study, for a modeller to go on from")),
        ]
        if isinstance(model := self.document["model"], Model):
            from denguelab.model.writer import to_yaml

            again.append(File("outlook-model.yaml", to_yaml(model)))
        title = say("Dengue outlook: {place}", place=self.options.location)
        brief = File(
            BRIEFING,
            lambda: page_alone(in_language(self.language, lambda: briefing(self))).encode(),
            say("one page to print, for a director"),
        )
        sections = [*own.sections, Section(say("To run it again"), again)]
        return Page(
            title, section.subtitle(self.history, self.fit.options.population), [*own.lead, brief], sections
        )

    def to_dict(self) -> dict[str, Any]:
        head = {
            "format": FORMAT,
            "version": __version__,
            "model": self.model.name,
            "seed": self.fit.filtered.seed,
        }
        return dict(plain_data({**head, **super().to_dict(), "fit": self.fit.to_dict()}))

    def write(self, out: FilePath) -> Path:
        """Save report.html, results.json, study.yaml, the tables and the figures. Gives the report's path."""
        read = [
            *self.fit.options.files,
            *self.options.catalogue.files,
            self.model.file,
            *self.model.data_files,
        ]
        return write_report(self.page(Path(out)), self.to_dict(), Path(out), read)


def outlook(cases: FilePath, population: float | str, **options: Any) -> OutlookResults:
    """For one place. The options are those of `outlook_document`."""
    document = outlook_document(cases, population, **options)
    study = study_of(document)
    wanted = block.read(study)
    assert wanted is not None
    return OutlookResults(**vars(block.run(wanted, Run(study))[0]), model=study.model, document=document)


def forecast_rows(origins: Iterable[datetime.date], forecasts: Iterable[np.ndarray]) -> Iterator[Row]:
    """Under COLUMNS, from each origin's quantiles as [horizon, level]."""
    for origin, quantiles in zip(origins, forecasts, strict=True):
        for horizon, row in enumerate(quantiles.tolist(), 1):
            yield from (
                (origin, horizon, level, int(value)) for level, value in zip(LEVELS, row, strict=True)
            )


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The outlook's forecasts from earlier origins, and their scores."""

    location: str
    options: Options
    record: TrackRecord

    @property
    def origins(self) -> list[datetime.date]:
        return [day(self.options.history.starts[origin]) for origin in self.record.origins]

    def _rows(self) -> Iterator[Row]:
        return forecast_rows(self.origins, self.record.forecasts)

    def to_frame(self) -> "pd.DataFrame":
        """What forecasts.csv holds."""
        import pandas as pd

        return pd.DataFrame(self._rows(), columns=COLUMNS)

    def to_dict(self) -> dict[str, Any]:
        answer = {"location": self.location, "origins": self.origins, "track_record": self.record.to_dict()}
        cautions = [each.to_dict() for each in self.options.cautions]
        return dict(plain_data({"format": FORMAT, "version": __version__, **answer, "cautions": cautions}))

    def write(self, out: FilePath) -> Path:
        """Save forecasts.csv, the same in the hubverse format, and the scores.

        Gives the path of the first.
        """
        history = self.options.history
        hub = [
            row
            for origin, quantiles in zip(self.record.origins, self.record.forecasts, strict=True)
            for row in projection_of(history.first(origin + 1), quantiles, self.location).hub_rows()
        ]
        files: dict[str, str | bytes] = {
            "forecasts.csv": csv_file(COLUMNS, self._rows()),
            "forecasts-hubverse.csv": csv_file(HUB_COLUMNS, hub),
            "backtest.json": json_text(self.to_dict()) + "\n",
        }
        write_files(Path(out), files, {Path(each).resolve() for each in self.options.files})
        return Path(out) / "forecasts.csv"

    def __repr__(self) -> str:
        return f"<Back-test for {self.location} from {len(self.origins)} origins>"


def origin_dates(origins: Date | Sequence[Date] | None) -> list[datetime.date] | None:
    if isinstance(origins, str):
        origins = origins.split(",")
    elif isinstance(origins, datetime.date):
        origins = [origins]
    return None if origins is None else [Node.of(_written(each), "origins").date() for each in origins]


def backtest(
    cases: FilePath, population: float | str, *, origins: Date | Sequence[Date] | None = None, **options: Any
) -> Backtest:
    """For one place. The other options are those of `outlook_document` that bear on the forecast."""
    dates = origin_dates(origins)
    study = study_of(_document(cases, population, **options))
    read = read_fit(study, max(dates) if dates else None)
    assert read is not None
    history = read.history
    if not (chosen := usual_origins(history) if dates is None else origins_on(history, dates)):
        raise InputError(
            Fault.TOO_LITTLE_DATA(
                "too few {unit}s for a back-test: none follows a possible origin", unit=history.cadence.unit
            )
        )
    record = track_record(history, Filter(read.place, read.priors, study.seed), read.population, chosen)
    return Backtest(study.name, read, record)
