"""The best plan whose levels change with time: from several starts, on ever finer grids."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from denguelab.core.errors import ComputationError
from denguelab.engine.simulation import simulate
from denguelab.engine.system import System
from denguelab.model.structure import DAYS_IN
from denguelab.planning.decisions import CONTINUOUSLY, Layout, Plan
from denguelab.planning.problem import Problem
from denguelab.planning.scoring import Evaluation, evaluated
from denguelab.planning.transcription import Multipliers, Transcription, at_rest, mesh_of

# The objective has settled when a finer grid or mesh changes it by less than this share.
SETTLED = 1e-4
MOST_STEPS = 2000
_FIRST_STEPS = 56
# A limit that is broken by less than this share will be kept once the method aims further inside.
_NEARLY = 0.02
# The work of an iteration goes roughly as elements times states cubed; this much takes half a second.
_MOST_WORK = 4e6
# A start that wanders is given up sooner, once another has converged.
_PATIENCE, _MOST_ITERATIONS = 60, 150


@dataclass(frozen=True, eq=False)
class Attempt:
    """A plan that a method arrived at. `grids` has the steps and the objective of each grid on the way."""

    evaluation: Evaluation
    converged: bool
    method: str
    starts: tuple[float | None, ...] = ()
    grids: tuple[tuple[int, float], ...] = ()
    multipliers: Multipliers | None = None
    settled: bool = True
    notes: tuple[str, ...] = ()


def first_margins(problem: Problem) -> np.ndarray:
    """Methods aim just inside each limit, so that rounding the levels does not break it."""
    return np.array([1e-6 * bool(each.bound) for each in problem.limits])


def kept_inside(problem: Problem, attempt: Attempt, again: Callable[[Plan, np.ndarray], Attempt]) -> Attempt:
    """Where the engine finds a limit just broken, as by a peak between two mesh points, aim further
    inside."""
    margins = first_margins(problem)
    for _ in range(4):
        breaches = attempt.evaluation.breaches
        if attempt.evaluation.feasible or breaches.max() > _NEARLY:
            break
        margins = margins + 1.5 * np.maximum(breaches, 0)
        retried = again(attempt.evaluation.plan, margins)
        if retried.evaluation.rank >= attempt.evaluation.rank:
            break
        attempt = retried
    return attempt


def is_better(evaluation: Evaluation, other: Evaluation, share: float = 1e-7) -> bool:
    """By more than a share of the objective, so that the other plan wins a tie."""
    if not (evaluation.feasible and other.feasible):
        return evaluation.rank < other.rank
    return evaluation.objective < other.objective - share * abs(other.objective)


def coarse_layout(problem: Problem, most: int) -> Layout:
    """The decisions with at most so many steps each: whole allowed steps, or days and their halves."""
    day = 1 / DAYS_IN[problem.setting.model.time_unit]
    steps = []
    for decision in problem.decisions:
        shortest = (decision.until - decision.start) / most
        if decision.step == CONTINUOUSLY:
            steps.append(day * 2.0 ** math.ceil(math.log2(shortest / day)))
        else:
            steps.append(decision.step * max(1, math.ceil(shortest / decision.step - 1e-9)))
    return Layout(problem.decisions).with_steps(steps)


def step_starts(constant: Plan, layout: Layout) -> list[Plan]:
    """The best constant plan, then strong action that comes early, and that comes later."""
    steady = constant.on(layout).numbers
    fullest = layout.filled([each.fullest for each in layout.decisions]) - layout.rest
    strong = np.where(
        steady == layout.rest, np.sign(fullest) * layout.scales(steady), 3 * (steady - layout.rest)
    )
    when = np.concatenate([(np.arange(each.size) + 0.5) / each.size for each in layout.decisions])
    shapes = (np.exp(-3 * when), np.exp(-(((when - 0.5) / 0.2) ** 2)))
    others = [np.where(layout.is_level, layout.rest + strong * shape, steady) for shape in shapes]
    return [Plan(layout, np.clip(each, layout.low, layout.high)) for each in (steady, *others)]


def _finer(problem: Problem, layout: Layout) -> Layout:
    pairs = zip(problem.decisions, layout.decisions, strict=True)
    return layout.with_steps([asked.step or now.step / 2 for asked, now in pairs])


def _most_steps(layout: Layout) -> int:
    return max(each.levels for each in layout.decisions)


def _lenient_rank(attempt: Attempt) -> tuple[float, float]:
    breach, objective = attempt.evaluation.rank
    return breach * (breach >= _NEARLY), objective


class Transcriber:
    """Solves by direct transcription, where the problem allows that and is not too large for it."""

    def __init__(self, problem: Problem, constant: Plan) -> None:
        self._problem = problem
        self._starts = step_starts(constant, coarse_layout(problem, _FIRST_STEPS))
        self._system = System(at_rest(problem, constant.layout))
        self._states = self._occupied()
        self._transcription: Transcription | None = None
        self._made: list[Attempt] = []

    def _occupied(self) -> list[str]:
        """The compartments that are not empty throughout, whatever is done."""
        setting = self._problem.setting
        every = list(setting.model.compartments)
        try:
            runs = [
                simulate(setting.model.set(setting.scenario(each)), setting.horizon) for each in self._starts
            ]
        except ComputationError:
            return every
        used = [
            name for name in every if any(run.states[name].any() or run.peaks[name].value for run in runs)
        ]
        return used or every

    def _affordable(self, layout: Layout, fineness: int = 1) -> bool:
        if _most_steps(layout) > MOST_STEPS:
            return False
        elements = len(mesh_of(self._system, layout, self._problem.setting.horizon, fineness)[1])
        return elements * max(len(self._states), 12) ** 3 <= _MOST_WORK

    @property
    def affordable(self) -> bool:
        return self._affordable(_finer(self._problem, self._starts[0].layout))

    def _solve(
        self, start: Plan, margins: np.ndarray, fineness: int, iterations: int = _MOST_ITERATIONS
    ) -> Attempt:
        self._transcription = self._transcription or Transcription(self._problem, start.layout, self._states)
        found = self._transcription.solve(start, margins, fineness, iterations)
        evaluation = evaluated(self._problem, found.plan)
        agrees = math.isclose(found.objective, evaluation.objective, rel_tol=SETTLED, abs_tol=1e-9)
        # A limit that the mesh keeps and the engine finds just broken has a peak between two points.
        agrees = agrees and not SETTLED < evaluation.rank[0] < _NEARLY
        self._made.append(
            Attempt(
                evaluation, found.converged, "transcription", multipliers=found.multipliers, settled=agrees
            )
        )
        return self._made[-1]

    def _from_each_start(self, rough: Plan, margins: np.ndarray) -> Iterator[Attempt]:
        for start in (rough.on(self._starts[0].layout), *self._starts[1:]):
            solved = any(each.converged for each in self._made)
            try:
                yield self._solve(start, margins, 1, _PATIENCE if solved else _MOST_ITERATIONS)
            except ComputationError:
                # A start may be a plan that the model cannot run, such as one that empties a compartment.
                continue

    def best(self, rough: Plan) -> Attempt | None:
        """From a rough optimum and from two other shapes of plan; None if no start converges."""
        problem, margins = self._problem, first_margins(self._problem)
        attempts = list(self._from_each_start(rough, margins))
        if not any(each.converged for each in attempts):
            return None
        reached = [
            each.evaluation.objective if each.converged and each.evaluation.rank[0] < _NEARLY else None
            for each in attempts
        ]
        attempt = min((each for each in attempts if each.converged), key=_lenient_rank)
        attempt, grids, settled = self._on_finer_grids(attempt, margins)
        attempt, fineness = self._on_finer_meshes(attempt, margins)
        settled = settled and attempt.settled
        attempt = kept_inside(problem, attempt, lambda plan, wider: self._solve(plan, wider, fineness))
        # A finer grid can lead the solver astray, and a plan with longer steps is still allowed.
        earlier = min(self._made, key=lambda each: each.evaluation.rank)
        if is_better(earlier.evaluation, attempt.evaluation, SETTLED):
            attempt, settled = earlier, False
        return replace(attempt, starts=tuple(reached), grids=tuple(grids), settled=settled)

    def _on_finer_meshes(self, attempt: Attempt, margins: np.ndarray) -> tuple[Attempt, int]:
        """Halve the elements until the mesh agrees with the engine, or no longer changes what the plan
        does."""
        fineness = 1
        while (
            not attempt.settled
            and fineness < 8
            and self._affordable(attempt.evaluation.plan.layout, 2 * fineness)
        ):
            finer = self._solve(attempt.evaluation.plan, margins, 2 * fineness)
            if not finer.converged:
                break
            same = math.isclose(finer.evaluation.objective, attempt.evaluation.objective, rel_tol=SETTLED)
            attempt, fineness = replace(finer, settled=finer.settled or same), 2 * fineness
        return attempt, fineness

    def _on_finer_grids(
        self, attempt: Attempt, margins: np.ndarray
    ) -> tuple[Attempt, list[tuple[int, float]], bool]:
        """Go to the steps that were asked for; halve continuous ones until the objective settles."""
        grids = [(_most_steps(attempt.evaluation.plan.layout), attempt.evaluation.objective)]
        while True:
            before = attempt.evaluation
            layout = _finer(self._problem, before.plan.layout)
            if layout.decisions == before.plan.layout.decisions:
                return attempt, grids, True
            if not self._affordable(layout):
                return attempt, grids, False
            attempt = self._solve(before.plan.on(layout), margins, 1)
            grids.append((_most_steps(layout), attempt.evaluation.objective))
            if not attempt.converged:
                return attempt, grids, False
            same = math.isclose(
                before.objective, attempt.evaluation.objective, rel_tol=SETTLED, abs_tol=1e-12
            )
            # Two coarse grids can agree by chance, if a switch falls on an edge of both.
            if (same and len(grids) > 2) or min(before.rank[0], attempt.evaluation.rank[0]) > _NEARLY:
                return attempt, grids, True
