"""A finished fit by the filter."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.progress import advance
from denguelab.filtering.estimates import Reproduction, cautions_of, nowcast, reproduction
from denguelab.filtering.filter import Filter, Filtered
from denguelab.filtering.history import History
from denguelab.filtering.kalman import weights_of
from denguelab.filtering.options import Options
from denguelab.filtering.paths import PATHS, shares_of
from denguelab.surveillance.account import day
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.summary import LEVEL, Interval, interval_of

# R(t) is given for this many days back, from fewer draws than the latest.
_R_DAYS, _R_DRAWS = 364, 400


def ends_of(interval: Interval | None) -> dict[str, float] | None:
    return {"median": interval.median, "low": interval.low, "high": interval.high} if interval else None


def bands_of(intervals: Iterable[Interval | None]) -> np.ndarray:
    """The low ends, the medians and the high ends, for a figure."""
    return np.array([(each.low, each.median, each.high) if each else (np.nan,) * 3 for each in intervals]).T


@dataclass(frozen=True, eq=False, repr=False)
class FilteredFit:
    options: Options
    filtered: Filtered
    # By the index of the period, each from the counts up to it. None where too few cases speak for it.
    reproduction: Mapping[int, Reproduction | None]
    nowcast: Mapping[int, Interval]
    cautions: tuple[Caution, ...]

    @property
    def history(self) -> History:
        return self.options.history

    @property
    def r(self) -> Reproduction | None:
        return self.reproduction[len(self.history) - 1]

    @property
    def priors(self) -> dict[str, Distribution]:
        priors = self.options.priors
        own = {f"fit.{name}" if name in priors.estimate else name: each for name, each in priors.own.items()}
        return {
            name: each for name, each in {**priors.estimate, **own}.items() if isinstance(each, Distribution)
        }

    @property
    def estimates(self) -> dict[str, Interval]:
        """The values that have priors, among the members that carry the weight."""
        members = self.filtered.bank.members.take(shares_of(weights_of(self.filtered.belief.fit), PATHS))
        return {
            name: interval_of(
                members.settings[name]
                if name in members.settings
                else getattr(members, name.removeprefix("fit."))
            )
            for name in self.priors
        }

    def dates_of(self, index: int) -> dict[str, str]:
        return {"start": str(day(self.history.starts[index])), "end": str(day(self.history.ends[index]))}

    def to_dict(self) -> dict[str, Any]:
        history, series, estimates = self.history, self.options.series, self.estimates
        return {
            "method": "filter",
            "outcome": self.options.place.outcome,
            "population": self.options.population,
            "counts": {
                "intervals": int(np.isfinite(history.counts).sum()),
                "total": float(np.nansum(history.counts)),
                "start": self.dates_of(0)["start"],
                "end": self.dates_of(-1)["end"],
            },
            "level": LEVEL,
            "max_log_likelihood": float(self.filtered.belief.log_likelihood.max()),
            # Counts fix R(t), but not how much of it is R0 and how much immunity.
            "r0": None,
            "r": ends_of(self.r.interval if self.r else None),
            "parameters": {
                name: {**vars(estimates[name]), "prior": each.text} for name, each in self.priors.items()
            },
            "notes": list(series.notes),
        }

    def __repr__(self) -> str:
        return f"<Fit by the filter to {len(self.history):,} {self.history.cadence.unit}s>"


def fit(options: Options, engine: Filter) -> FilteredFit:
    history = options.history
    latest = min(history.periods_in(_R_DAYS), len(history))
    found: dict[int, Reproduction | None] = {}
    advance("Following the counts", 0, latest)
    for index, filtered in enumerate(engine.beliefs(history, latest), len(history) - latest):
        advance("Following the counts", len(found), latest)
        found[index] = reproduction(filtered, index, PATHS if index == len(history) - 1 else _R_DRAWS)
    return FilteredFit(options, filtered, found, nowcast(filtered), tuple(cautions_of(options, filtered)))
