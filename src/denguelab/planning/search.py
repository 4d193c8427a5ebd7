"""Searching among plans of few numbers, by running them side by side in the engine.

This takes whatever the engine does: rounds, draws, R(t) and large models. Slopes are finite differences,
all from one batch, and the local method is SciPy's SLSQP.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import minimize

from denguelab.core.messages import marked
from denguelab.core.silence import silenced
from denguelab.model.structure import DAYS_IN
from denguelab.planning.decisions import Layout, Plan
from denguelab.planning.problem import Problem, Setting
from denguelab.planning.scoring import DRAWS_TOLERANCE, KEPT, Scorer
from denguelab.uncertainty.distributions import quasi_random

# What a failed run scores, on the logarithmic scale of the objective and the breaches.
_FAILED = 1e3
_FEW_ITERATIONS, _MOST_ITERATIONS = 20, 150
# At a kink, such as a peak that moves, SLSQP creeps. It is done if so many iterations gain next to nothing.
_STALLED = 10
# SLSQP has converged (0), or finds no way down along its own direction (8), as at a kink.
_STOPPED_WELL = (0, 8)
_SCREENING_DRAWS, _SHORTLIST = 8, 8
# A daily input stops the solver every day. At this tolerance one step a day is nearly always enough, and
# equal steps keep finite differences smooth. The plan that is found is judged at the full tolerance.
_DAILY_TOLERANCE = 1e-5


def _has_daily_input(setting: Setting) -> bool:
    model = setting.model
    gaps = (np.diff(model.input_times(name)[0]) for name in model.inputs)
    return any(len(each) and each.max() * DAYS_IN[model.time_unit] < 1.001 for each in gaps)


class _Stalled(Exception):
    pass


class Search:
    """A `rough` search stops after a few iterations."""

    def __init__(self, problem: Problem, layout: Layout, *, rough: bool = False) -> None:
        self.problem, self.layout = problem, layout
        self._iterations = _FEW_ITERATIONS if rough else _MOST_ITERATIONS
        setting = problem.setting
        model, names = layout.template(setting.model, setting.horizon)
        self._tolerance = DRAWS_TOLERANCE if setting.draws else 1e-9
        tolerance = _DAILY_TOLERANCE if setting.draws and _has_daily_input(setting) else self._tolerance
        points = 128 if setting.draws else 400
        self._scorer = Scorer(setting, model, problem.measures, names, tolerance=tolerance, points=points)
        # The stages of a search often ask again for the plan that they have reached.
        self._measures_of_one = lru_cache(maxsize=8)(lambda plan: self._measures(np.frombuffer(plan)[None]))

    def _measures(self, plans: np.ndarray) -> list[np.ndarray]:
        return self._scorer(self.layout.columns(plans), marked("Searching for the best plan"))

    def scores(self, plans: np.ndarray, margins: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Each plan's objective, and its breaches [plan, row] of limits that are tighter by `margins`."""
        objective, *values = (
            self._measures_of_one(plans.astype(float).tobytes()) if len(plans) == 1 else self._measures(plans)
        )
        rows = [
            self.problem.breaches(limit, values[at]) + (0 if margins is None else margins[at])
            for at, limit in enumerate(self.problem.limits)
        ]
        means = objective.max(axis=2).mean(axis=1)
        breaches = np.nan_to_num(np.hstack([plans[:, :0], *rows]), nan=_FAILED)
        return np.where(np.isnan(means), np.inf, means), breaches

    def ranked(self, plans: np.ndarray, margins: np.ndarray | None = None) -> np.ndarray:
        """The plans from best to worst: first by how far they break the limits, then by the objective."""
        objective, breaches = self.scores(plans, margins)
        worst = breaches.max(axis=1, initial=0)
        return plans[np.lexsort((objective, np.where(worst <= KEPT, 0, worst)))]

    @cached_property
    def screen(self) -> "Search | None":
        """The same search on a few of the draws, if there are many. A chance cannot be judged on so few."""
        setting = self.problem.setting
        if setting.count <= 2 * _SCREENING_DRAWS or self.problem.probability:
            return None
        few = {name: each[:_SCREENING_DRAWS] for name, each in setting.draws.items()}
        return Search(replace(self.problem, setting=replace(setting, draws=few)), self.layout)

    def shortlist(self, plans: np.ndarray) -> np.ndarray:
        """The plans that look best on a few of the draws."""
        return self.screen.ranked(plans)[:_SHORTLIST] if len(plans) > _SHORTLIST and self.screen else plans

    def samples(self) -> np.ndarray:
        """Plans from all over the ranges: each control alone and in mixes, from a trickle to its fullest."""
        layout = self.layout
        decisions, size = len(layout.decisions), len(layout.low)
        points = quasi_random(size + decisions, 32 if self.problem.setting.draws else 128, 0).T
        shares = np.repeat(points[:, size:], [each.size for each in layout.decisions], axis=1)
        strengths = np.minimum(10 ** (1 - 6 * shares), 1)
        alone = [
            layout.filled(list(share * mask))
            for mask in (*np.eye(decisions), np.ones(decisions))
            for share in (0, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1)
        ]
        anywhere = layout.low + points[:, :size] * (layout.high - layout.low)
        fullest = layout.filled([each.fullest for each in layout.decisions])
        mixes = layout.rest + strengths * (anywhere - layout.rest)
        singles = layout.rest + np.array(alone) * (fullest - layout.rest)
        plans = np.vstack([mixes, singles])
        return np.unique(np.where(layout.is_level, plans, np.resize(anywhere, plans.shape)), axis=0)

    def refined(self, start: np.ndarray, margins: np.ndarray, *, dates: bool = True) -> tuple[Plan, bool]:
        """The local optimum from a start, and whether the method converged. `dates` lets rounds move."""
        layout = self.layout
        free = np.flatnonzero((layout.high > layout.low) & (layout.is_level | dates))
        # The method ends a hair to either side of its aim, so most of each margin is enough.
        numbers, converged, enough = start, True, 0.8 * margins
        # The second pass has the scales of the answer, which may be far from those of the start.
        for _ in range(2 * bool(len(free))):
            if self.scores(numbers[None])[1].max(initial=0) > 0.01:
                numbers, converged = self._descend(numbers, free, margins, to_limits=True)
                if self.scores(numbers[None])[1].max() > 0.01:
                    continue
            found, converged = self._descend(numbers, free, margins, to_limits=False)
            if self.scores(found[None], enough)[1].max(initial=0) > KEPT:
                found = self._descend(found, free, margins, to_limits=True)[0]
            numbers = self.ranked(np.array([found, numbers]), enough)[0]
        return Plan(layout, numbers), converged

    def _descend(
        self, start: np.ndarray, free: np.ndarray, margins: np.ndarray, *, to_limits: bool
    ) -> tuple[np.ndarray, bool]:
        """Lower the objective within the limits; or with `to_limits`, lower the worst breach to zero."""
        layout = self.layout
        scales = layout.scales(start)[free]
        low, high = ((each[free] - start[free]) / scales for each in (layout.low, layout.high))
        first, breaches = self.scores(start[None], margins)
        size = 0.1 * abs(first[0]) if 0 < abs(first[0]) < np.inf else 1.0
        # With this weight the curvature in each step is near 1, as SLSQP first assumes.
        weight = max(each.levels for each in layout.decisions)

        def plans(moves: np.ndarray) -> np.ndarray:
            rows = np.tile(start, (len(moves), 1))
            rows[:, free] += moves[:, : len(free)] * scales
            return np.clip(rows, layout.low, layout.high)

        def table(moves: np.ndarray) -> np.ndarray:
            objective, breaches = self.scores(plans(moves), margins)
            if to_limits:
                return np.column_stack([weight * moves[:, -1], moves[:, -1:] - breaches])
            return np.column_stack([weight * np.minimum(np.arcsinh(objective / size), _FAILED), -breaches])

        moves = np.zeros(len(free))
        if to_limits:
            # The worst breach is one more unknown.
            moves = np.append(moves, max(breaches.max(), 0))
            low, high = np.append(low, 0), np.append(high, np.inf)
        step, tolerance = math.sqrt(self._tolerance) / 3, weight * self._tolerance
        moves, converged = _slsqp(table, moves, low, high, step, tolerance, self._iterations)
        return plans(moves[None])[0], converged


def _slsqp(
    table: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    step: float,
    tolerance: float,
    iterations: int,
) -> tuple[np.ndarray, bool]:
    """Minimise the first column of `table`, a function of many points at once; keep the rest above zero."""

    @lru_cache(maxsize=2)
    def values(point: bytes) -> np.ndarray:
        return table(np.frombuffer(point)[None])[0]

    @lru_cache(maxsize=2)
    def slopes(point: bytes) -> np.ndarray:
        centre = np.frombuffer(point)
        steps = np.where(centre + step <= high, step, -step)
        rows = table(np.vstack([centre, centre + np.diag(steps)]))
        return np.ascontiguousarray(((rows[1:] - rows[0]) / steps[:, None]).T)

    history: list[float] = []

    def watch(point: np.ndarray) -> None:
        history.append(values(point.tobytes())[0])
        if len(history) >= _STALLED and np.ptp(history[-_STALLED:]) < 1e3 * tolerance:
            raise _Stalled(point)

    limits = {
        "type": "ineq",
        "fun": lambda at: values(at.tobytes())[1:],
        "jac": lambda at: slopes(at.tobytes())[1:],
    }
    with silenced("Values in x were outside bounds"):
        try:
            result = minimize(
                lambda at: values(at.tobytes())[0],
                start,
                jac=lambda at: slopes(at.tobytes())[0].copy(),
                callback=watch,
                method="SLSQP",
                bounds=list(zip(low, high, strict=True)),
                constraints=[limits] if len(values(start.tobytes())) > 1 else [],
                options={"maxiter": iterations, "ftol": tolerance},
            )
        except _Stalled as stall:
            return stall.args[0], True
    return result.x, result.status in _STOPPED_WELL
