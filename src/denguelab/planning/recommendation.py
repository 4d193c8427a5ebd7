"""A recommended plan: how it does, beside doing nothing and beside simpler plans."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution, Cautioned, listing
from denguelab.core.serial import plain_data
from denguelab.model.structure import DAYS_IN
from denguelab.planning.conditions import Conditions
from denguelab.planning.decisions import Changes, Plan, Spell
from denguelab.planning.problem import Limit, Problem
from denguelab.planning.scoring import KEPT
from denguelab.planning.steps import Attempt
from denguelab.uncertainty.summary import ENDS


def interval(values: np.ndarray) -> tuple[float, float]:
    low, high = np.quantile(values, ENDS)
    return float(low), float(high)


@dataclass(frozen=True, eq=False)
class Score:
    """How a scenario does in each fresh draw, or in one run if nothing is uncertain.

    `values` has the `objective`, and where the study has them, `outcome`, `spending`, `cost` and `dalys`.
    """

    name: str
    changes: Changes
    values: Mapping[str, np.ndarray] = field(repr=False)
    limits: np.ndarray = field(repr=False)

    def mean(self, key: str) -> float:
        return float(self.values[key].mean())

    def to_dict(self) -> dict[str, Any]:
        spreads = {key: interval(each) for key, each in self.values.items() if len(each) > 1}
        return {
            "name": self.name,
            **{key: self.mean(key) for key in self.values},
            **({"intervals": spreads} if spreads else {}),
            "scenario": plain_data(self.changes),
        }


@dataclass(frozen=True)
class LimitStatus:
    """A limit, its mean value under the plan, and the share of draws that keep it."""

    limit: Limit
    value: float
    share: float

    @property
    def binds(self) -> bool:
        return bool(self.limit.excess(np.array(self.value)) > -1e-3)


def kept_by(problem: Problem, score: Score) -> list[LimitStatus]:
    return [
        LimitStatus(limit, float(values.mean()), float(np.mean(limit.excess(values) <= KEPT)))
        for limit, values in zip(problem.limits, score.limits, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Recommendation(Cautioned):
    """`constant` is the best plan that never changes, and `even` the best with evenly spaced rounds."""

    aim: str
    # The outcome that is reported: the aim if that is one, and else the study's.
    outcome: str | None
    problem: Problem = field(repr=False)
    attempt: Attempt = field(repr=False)
    best: Score
    baseline: Score = field(repr=False)
    constant: Score | None = field(repr=False)
    even: Score | None = field(repr=False)
    budget: float | None
    # What is spent on each control of the plan.
    spending: Mapping[str, float] = field(repr=False)
    conditions: Conditions | None = field(repr=False)
    # How far the plan is from meeting the conditions, if that was checked.
    residual: float | None = field(repr=False)
    # What the draws stand for, or nothing if there are none.
    source: str = field(repr=False)
    cautions: tuple[Caution, ...] = ()

    @property
    def objective(self) -> float:
        return self.best.mean("objective")

    @property
    def plan(self) -> Plan:
        return self.attempt.evaluation.plan

    @property
    def scenario(self) -> Changes:
        """The plan, for `model.set`."""
        return self.best.changes

    @property
    def limits(self) -> list[LimitStatus]:
        return kept_by(self.problem, self.best)

    @property
    def fresh_draws(self) -> int:
        return len(self.best.values["objective"]) if self.source else 0

    @property
    def spells(self) -> list[Spell]:
        """The times at which a control is in use, by control."""
        idle = {each.name: each.idle for each in self.plan.layout.decisions}
        return [each for each in self.plan.spells() if each.level != idle[each.control]]

    def rows(self) -> list[dict[str, Any]]:
        """The plan as a dated table. `until` is the first moment after a spell, and `last_day` is in it."""
        model = self.problem.setting.model
        instant = 1e-4 / DAYS_IN[model.time_unit]
        return [
            {"control": each.control, "level": each.level, "from": each.start, "until": each.until}
            | (
                {"first_day": model.date_at(each.start), "last_day": model.date_at(each.until - instant)}
                if model.start
                else {}
            )
            for each in sorted(self.spells, key=lambda each: each.start)
        ]

    def to_dict(self) -> dict[str, Any]:
        attempt, setting = self.attempt, self.problem.setting
        draws = {
            "chosen_on": setting.count * bool(setting.draws),
            "scored_on": self.fresh_draws,
            "objective_as_chosen": attempt.evaluation.objective,
            "probability": self.problem.probability,
        }
        return {
            **self.best.to_dict(),
            "minimise": self.aim,
            "outcome_name": self.outcome,
            "budget": self.budget,
            "spending_by_control": dict(self.spending),
            "plan": plain_data(self.rows()),
            "limits": [
                {"limit": each.limit.text, "bound": each.limit.bound, "value": each.value, "kept": each.share}
                for each in self.limits
            ],
            "baseline": self.baseline.to_dict(),
            "constant": self.constant and self.constant.to_dict(),
            "even": self.even and self.even.to_dict(),
            "method": attempt.method,
            "converged": attempt.converged,
            "settled": attempt.settled,
            "starts": list(attempt.starts),
            "grids": [{"steps": steps, "objective": value} for steps, value in attempt.grids],
            "conditions_residual": self.residual,
            "draws": draws if self.source else None,
            "notes": list(attempt.notes),
            **listing(self.cautions),
        }


@dataclass(frozen=True)
class BudgetPoint:
    """The best plan for one budget; None if no plan was found that keeps the other limits within it."""

    budget: float
    best: Score | None
    converged: bool

    def to_dict(self) -> dict[str, Any]:
        found = (
            {key: value for key, value in self.best.to_dict().items() if key != "name"} if self.best else {}
        )
        return {"budget": self.budget, "feasible": bool(self.best), "converged": self.converged, **found}
