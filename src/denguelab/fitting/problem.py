"""What is fitted to what."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from denguelab.model import Model
from denguelab.model.expression import Number
from denguelab.model.structure import DAYS_IN
from denguelab.model.validation import check_settings
from denguelab.surveillance import CaseRow
from denguelab.uncertainty.distributions import Distribution

# For each unknown, an array over draws.
Values = Mapping[str, np.ndarray]
DAY = datetime.timedelta(days=1)


def ends_abruptly(prior: Distribution, upper: bool) -> bool:
    """Whether a prior stops at a wall on that side, as a uniform one does, and does not tail off."""
    shares = np.array([1e-5, 1e-4])
    nearer, further = np.abs(
        prior.ppf(1 - shares if upper else shares) - (prior.high if upper else prior.low)
    )
    return bool(nearer < 0.15 * further)


@dataclass(frozen=True)
class Survey:
    """`positive` of `tested` people, against the share that `compartments` make up of `among`."""

    time: float
    tested: int
    positive: int
    compartments: tuple[str, ...]
    among: tuple[str, ...]
    sensitivity: float = 1.0
    specificity: float = 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Counts of an outcome, and the priors of the unknowns. A dispersion of infinity means Poisson.

    Searching and sampling are done on *scores*: each unknown is mapped so that its prior is the standard
    normal. That leaves no bounds to cross, and one scale for all.
    """

    model: Model
    start: datetime.date
    outcome: str
    rows: tuple[CaseRow, ...] = field(repr=False)
    estimate: Mapping[str, Distribution]
    reporting: Distribution | float
    dispersion: Distribution | float
    surveys: tuple[Survey, ...] = ()

    def name_of(self, key: str) -> str:
        """What `reporting` or `dispersion` is called among the unknowns; a model may use the word too."""
        return f"fit.{key}" if key in self.estimate else key

    @property
    def priors(self) -> dict[str, Distribution]:
        own = {"reporting": self.reporting, "dispersion": self.dispersion}
        return {
            **self.estimate,
            **{self.name_of(key): each for key, each in own.items() if isinstance(each, Distribution)},
        }

    @property
    def counts(self) -> np.ndarray:
        return np.array([row.cases for row in self.rows], dtype=float)

    @property
    def end(self) -> float:
        """The time at which the last count closes."""
        return self.time_of(self.rows[-1].end + DAY)

    def time_of(self, date: datetime.date) -> float:
        return (date - self.start).days / DAYS_IN[self.model.time_unit]

    def edges(self, rows: Iterable[CaseRow]) -> np.ndarray:
        """The times at which each row opens and closes, as [2, row]."""
        return np.array([(self.time_of(row.start), self.time_of(row.end + DAY)) for row in rows]).T

    def values_at(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """The unknowns at scores given as [draw, unknown]."""
        shares = special.ndtr(scores).T
        return {name: prior.ppf(row) for (name, prior), row in zip(self.priors.items(), shares, strict=True)}

    def column(self, key: str, values: Values) -> np.ndarray:
        """The `reporting` or `dispersion` of each draw, as [draw, 1], whether estimated or given."""
        given = self.reporting if key == "reporting" else self.dispersion
        if isinstance(given, Distribution):
            return values[self.name_of(key)][:, None]
        return np.full((len(next(iter(values.values()))), 1), given)

    def model_at(self, values: Mapping[str, float]) -> Model:
        """The model with the estimated settings at those values. Unlike `set`, this keeps schedules."""
        model, settings = self.model, dict(self.model.settings)
        for name in self.estimate:
            for member in model.members(name):
                settings[member] = replace(
                    settings[member], expression=Number(values[name]), source="fitted", assumed=False
                )
        fitted = model.with_settings(settings)
        check_settings(fitted)
        return fitted

    def known_on(self, date: datetime.date) -> "Problem":
        """The problem with only the counts and surveys that were complete at the end of that day."""
        return replace(
            self,
            rows=tuple(row for row in self.rows if row.end <= date),
            surveys=tuple(each for each in self.surveys if each.time < self.time_of(date + DAY)),
        )
