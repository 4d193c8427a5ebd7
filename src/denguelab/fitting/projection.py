"""Projecting the reported counts ahead of the last one."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Any

import numpy as np

from denguelab.fitting.posterior import Posterior
from denguelab.fitting.prediction import count_quantiles, predicted_counts
from denguelab.fitting.problem import DAY
from denguelab.fitting.scoring import LEVELS
from denguelab.surveillance import CaseRow

# The mean length of a month, in days.
MONTH = 30.44
HUB_COLUMNS = (
    *("reference_date", "target", "horizon", "location", "target_end_date"),
    *("output_type", "output_type_id", "value"),
)
_SUMMARY = {"median": 0.5, "low": 0.025, "high": 0.975}
_RECENT = 9


@dataclass(frozen=True)
class ProjectionOptions:
    steps: int
    location: str
    target: str


@dataclass(frozen=True)
class Cadence:
    """Steps from the day after the last count: weeks for daily or weekly counts, and else as the counts
    go."""

    origin: datetime.date
    # The usual length of the recent counts.
    days: int

    @staticmethod
    def of(rows: Sequence[CaseRow]) -> "Cadence":
        return Cadence(rows[-1].end + DAY, median_low(row.days for row in rows[-_RECENT:]))

    @property
    def _months(self) -> int:
        months = round(self.days / MONTH)
        return months if self.origin.day == 1 and abs(self.days - MONTH * months) < 2.5 else 0

    @property
    def unit(self) -> str:
        if self._months:
            return {1: "month", 3: "quarter", 12: "year"}.get(self._months, f"{self._months}-month period")
        return "week" if self.days in (1, 7) else f"{self.days}-day period"

    def hub_target(self, outcome: str) -> str:
        return f"{'wk' if self.unit == 'week' else self.unit} inc {outcome}"

    def edge(self, steps: int) -> datetime.date:
        """The first day after so many steps, which may be negative."""
        if not self._months:
            return self.origin + DAY * steps * (7 if self.days == 1 else self.days)
        years, month = divmod(self.origin.month - 1 + steps * self._months, 12)
        return datetime.date(self.origin.year + years, month + 1, 1)

    def dates(self, step: int) -> tuple[datetime.date, datetime.date]:
        """The first and the last day of a step."""
        return self.edge(step - 1), self.edge(step) - DAY

    def intervals(self, step: int) -> list[CaseRow]:
        """The counts that would make up a step. The dispersion is that of counts of the fitted length."""
        first, last = self.dates(step)
        if self.days == 1:
            return [CaseRow(first + DAY * day, first + DAY * day, 0) for day in range(7)]
        return [CaseRow(first, last, 0)]

    def observed(self, rows: Sequence[CaseRow], step: int) -> list[CaseRow]:
        """The rows that make up a step, or none if they leave a gap in it. Step 0 is the last one seen."""
        first, after = self.edge(step - 1), self.edge(step)
        inside = [row for row in rows if first <= row.start + DAY * (row.days // 2) < after]
        days, length = sum(row.days for row in inside), (after - first).days
        return inside if 0.9 * length <= days <= 1.3 * length else []


@dataclass(frozen=True, eq=False)
class Projection:
    cadence: Cadence
    quantiles: np.ndarray  # [level of LEVELS, step]
    location: str
    target: str

    @property
    def steps(self) -> range:
        return range(1, self.quantiles.shape[1] + 1)

    def at(self, level: float) -> np.ndarray:
        return self.quantiles[LEVELS.index(level)]

    def hub_rows(self) -> list[tuple[Any, ...]]:
        """Rows under HUB_COLUMNS. The reference date is the last day that was counted."""
        last = self.cadence.origin - DAY
        ends = (self.cadence.edge(step) - DAY for step in self.steps)
        return [
            (last, self.target, step, self.location, end, "quantile", level, int(value))
            for step, end, column in zip(self.steps, ends, self.quantiles.T, strict=True)
            for level, value in zip(LEVELS, column, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        steps = [
            {
                "horizon": step,
                "start": str(self.cadence.edge(step - 1)),
                "end": str(self.cadence.edge(step) - DAY),
                **{key: self.at(level)[step - 1].item() for key, level in _SUMMARY.items()},
            }
            for step in self.steps
        ]
        return {"unit": self.cadence.unit, "steps": steps}


def project(posterior: Posterior, asked: ProjectionOptions, seed: int) -> Projection:
    cadence = Cadence.of(posterior.problem.rows)
    groups = [cadence.intervals(step) for step in range(1, asked.steps + 1)]
    quantiles = count_quantiles(predicted_counts(posterior, groups, seed), LEVELS)
    target = asked.target or cadence.hub_target(posterior.problem.outcome)
    return Projection(cadence, quantiles, asked.location, target)
