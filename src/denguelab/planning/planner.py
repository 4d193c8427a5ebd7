"""Finding a study's plan on some draws, and scoring it on others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from denguelab.capability.study import BASELINE, Study
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.planning.conditions import conditions_of
from denguelab.planning.costates import residual_of
from denguelab.planning.decisions import Changes
from denguelab.planning.diagnostics import cautions_about
from denguelab.planning.optimum import Optimum, find_optimum, why_infeasible
from denguelab.planning.problem import Problem, Setting
from denguelab.planning.recommendation import BudgetPoint, Recommendation, Score, kept_by
from denguelab.planning.request import Request
from denguelab.planning.scoring import Evaluation, evaluated, mean_of, measured
from denguelab.planning.steps import Attempt


@dataclass(frozen=True, eq=False)
class Planner:
    """Plans are chosen in the setting `seen`, and every reported number comes from `fresh`."""

    study: Study
    request: Request
    seen: Setting
    fresh: Setting
    source: str
    # The time at which the fitted counts end.
    counted_until: float = 0.0

    @property
    def outcome(self) -> str | None:
        return self.request.aim if self.request.aim in self.study.model.outcomes else self.study.outcome

    def optima(self, budgets: Sequence[float]) -> dict[float | None, Optimum]:
        """The optimum for the study's own budget and for these. A plan also serves any larger budget."""
        every = sorted({self.request.budget, *budgets}, key=lambda each: np.inf if each is None else each)
        found: dict[float | None, Optimum] = {}
        for budget in every:
            advance("Planning for each budget", len(found), len(every))
            optimum = find_optimum(self.request.within(self.seen, budget))
            if found:
                smaller = list(found.values())[-1].best
                evaluation = evaluated(optimum.problem, smaller.evaluation.plan)
                if evaluation.feasible and evaluation.rank < optimum.best.evaluation.rank:
                    optimum = replace(optimum, best=replace(smaller, evaluation=evaluation, multipliers=None))
            found[budget] = optimum
        return found

    def score(self, name: str, changes: Changes, problem: Problem | None = None) -> Score:
        """With a problem, its limits are measured too."""
        setting, outcome = self.fresh, self.outcome
        measures = {"objective": self.request.problem.objective}
        if outcome:
            measures["outcome"] = setting.outcome(outcome)
        measures |= {key: setting.total(key) for key in setting.prices.priced}
        values = measured(setting, changes, [*measures.values(), *(problem.measures[1:] if problem else ())])
        return Score(name, changes, dict(zip(measures, values, strict=False)), values[len(measures) :])

    def point(self, budget: float, optimum: Optimum) -> BudgetPoint:
        evaluation = optimum.best.evaluation
        return BudgetPoint(
            budget,
            self.score("", evaluation.changes) if evaluation.feasible else None,
            optimum.best.converged,
        )

    def recommend(self, optimum: Optimum) -> Recommendation:
        problem, attempt = self.request.within(self.seen, self.request.budget), optimum.best
        if not attempt.evaluation.feasible:
            raise why_infeasible(optimum, problem)

        def scored(name: str, evaluation: Evaluation | None) -> Score | None:
            return self.score(self._unused(name), evaluation.changes, problem) if evaluation else None

        best = self.score(self._unused("best plan"), attempt.evaluation.changes, problem)
        constant = scored("best constant plan", optimum.constant)
        if optimum.constant and constant and not problem.in_rounds and _does_better(problem, constant, best):
            note = say("A plan that changes with time did better only on the draws that it was chosen on.")
            attempt = Attempt(optimum.constant, attempt.converged, "search", notes=(note,))
            best = replace(constant, name=best.name)
        conditions = conditions_of(problem)
        found = Recommendation(
            aim=self.request.aim,
            outcome=self.outcome,
            problem=problem,
            attempt=attempt,
            best=best,
            baseline=self.score(BASELINE, {}),
            constant=constant,
            even=scored("evenly spaced rounds", optimum.even),
            budget=self.request.budget,
            spending=self._spending(problem, best.changes),
            conditions=conditions,
            residual=residual_of(optimum.problem, conditions, attempt) if conditions else None,
            source=self.source,
        )
        return replace(found, cautions=tuple(cautions_about(found, self.counted_until)))

    def _unused(self, name: str) -> str:
        """A name that none of the study's scenarios has, such as an earlier plan that was pasted in."""
        while name in self.study.scenarios:
            name = f"new {name}"
        return name

    def _spending(self, problem: Problem, changes: Changes) -> Mapping[str, float]:
        prices, spent = self.fresh.prices, {}
        for decision in problem.decisions:
            if own := {name: prices.controls[name] for name in decision.members if name in prices.controls}:
                setting = replace(self.fresh, prices=replace(prices, controls=own))
                spent[decision.name] = mean_of(setting, changes, setting.total("spending"))
        return spent


def _does_better(problem: Problem, constant: Score, best: Score) -> bool:
    """Whether fresh draws prefer the constant plan, with limits that it keeps as often."""
    pairs = zip(kept_by(problem, constant), kept_by(problem, best), strict=True)
    as_safe = all(own.share >= min(other.share, problem.probability or 1) for own, other in pairs)
    return bool(problem.setting.draws) and as_safe and constant.mean("objective") < best.mean("objective")
