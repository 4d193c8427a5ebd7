"""What each of the model's own controls would avert, on the forecast's paths and with their random shocks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.progress import advance
from denguelab.filtering.result import ends_of
from denguelab.model import Window
from denguelab.model.expression import Number
from denguelab.outlook.forecast import Forecast
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import Interval, interval_of

# The weeks by which a start is put off.
DELAYS = range(5)
# A smaller change in a count is within the solver's error.
_NOISE = 1e-4


@dataclass(frozen=True)
class Impact:
    """A control held at `level` until the forecast ends. Intervals are of reported cases over `weeks`."""

    name: str
    about: str
    level: float
    unit: str
    weeks: int
    baseline: Interval
    # For each of DELAYS.
    averted: tuple[Interval, ...]
    shares: tuple[Interval, ...]
    # What a week of delay loses, on average over DELAYS.
    lost_a_week: Interval

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "level": self.level,
            "weeks": self.weeks,
            "averted": ends_of(self.averted[0]),
            "baseline": ends_of(self.baseline),
            "cost": None,
            "share_averted": ends_of(self.shares[0]),
            "lost_per_week_of_delay": ends_of(self.lost_a_week),
            "delays": [{"weeks": delay, "averted": ends_of(each)} for delay, each in enumerate(self.averted)],
        }


def averted_by(forecast: Forecast, changes: Mapping[str, float], delay: int = 0) -> np.ndarray:
    """For each path, the reported cases that those levels avert if they start so many weeks late."""
    paths, model = forecast.paths, forecast.paths.filtered.model
    start = day(forecast.edges[0] + 7 * delay)
    schedules = {
        member: [*model.schedules.get(member, ()), Window(Number(level), start)]
        for name, level in changes.items()
        for member in model.members(name)
    }
    shares = 1 - paths.expected(model.set(schedules)) / paths.baseline
    return np.asarray((forecast.counts * np.where(np.abs(shares) < _NOISE, 0.0, shares)).sum(axis=0))


def measures(forecast: Forecast, levels: Mapping[str, float]) -> Iterator[Impact]:
    model, totals = forecast.paths.filtered.model, forecast.counts.sum(axis=0)
    weeks = round(int(forecast.edges[-1] - forecast.edges[0]) / 7)
    for done, (name, level) in enumerate(levels.items()):
        advance("Trying the measures", done, len(levels))
        averted = [averted_by(forecast, {name: level}, delay) for delay in DELAYS]
        control = model.controls[model.members(name)[0]]
        yield Impact(
            name=name,
            about=control.about,
            level=level,
            unit=control.unit,
            weeks=weeks,
            baseline=interval_of(totals),
            averted=tuple(map(interval_of, averted)),
            shares=tuple(interval_of(each / np.where(totals > 0, totals, np.nan)) for each in averted),
            lost_a_week=interval_of((averted[0] - averted[-1]) / DELAYS[-1]),
        )
