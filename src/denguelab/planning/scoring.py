"""Measuring plans with the engine. Every number that is reported about a plan comes from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.analysis.next_generation import NextGeneration
from denguelab.core.errors import ComputationError, DenguelabError, Fault, extended
from denguelab.core.messages import marked
from denguelab.core.progress import advance
from denguelab.engine.parallel import Portable, map_chunks
from denguelab.engine.solver import SINGLE_TOLERANCE, Batch, Solver
from denguelab.engine.timeline import build_timeline, levels_at
from denguelab.model import Model, Quantity
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO, substitute
from denguelab.planning.decisions import Changes, Plan
from denguelab.planning.problem import Functional, Problem, Setting

DRAWS_TOLERANCE = 1e-7
# A limit counts as kept if it is broken by less than this share, which is rounding.
KEPT = 1e-9
# A highest value is given for each of this many pieces of time, since each is smoother than their maximum.
_PIECES = 24


def with_sums(model: Model, measures: Sequence[Functional]) -> tuple[Model, list[str]]:
    """The model with an outcome for the integral of each measure, and the names of those outcomes."""
    rates = [each.running if each.kind == "sum" else ZERO for each in measures]
    added = {f"measure {at}": Quantity(f"measure {at}", rate) for at, rate in enumerate(rates)}
    return replace(model, outcomes={**model.outcomes, **added}), list(added)


class Scorer(Portable):
    """Runs a model on the setting's draws for each row of values of its `variables`.

    Highest values are looked for at `points` times, and at every change in a schedule.
    """

    def __init__(
        self,
        setting: Setting,
        model: Model,
        measures: Sequence[Functional],
        variables: Sequence[str] = (),
        *,
        tolerance: float,
        points: int,
    ) -> None:
        self._setting, self._measures, self._variables = setting, measures, variables
        self._model, self._sums = with_sums(model, measures)
        self._varied = [*variables, *setting.draws]
        self._own_times = [self._times_of(each, points) for each in measures]
        self._times = np.unique(np.concatenate(self._own_times))
        states = any(each.kind in ("peak", "R") for each in measures)
        self._solver = Solver(
            self._model, self._times, self._sums, self._varied, states=states, tolerance=tolerance
        )
        lumps = setting.prices.lump_sums(model, setting.horizon)
        spots = substitute([each.pointwise for each in measures], lumps)
        self._spots = [Evaluator([each]) for each in model.expand(spots, derived=True, keep=self._varied)]
        # Why the latest run that failed did so.
        self.failure: DenguelabError | None = None

    def _times_of(self, measure: Functional, points: int) -> np.ndarray:
        horizon, model = self._setting.horizon, self._model
        if measure.kind in ("sum", "R0"):
            return np.array([horizon])
        breaks = build_timeline(model, model.values, horizon).breaks[0]
        sides = np.concatenate([breaks, breaks - 1e-9 * horizon])
        if measure.kind == "R":
            points //= 16
            sides = sides[: len(sides) * (len(sides) <= 4 * points)]
        # No plan can change the state at time 0, and a search cannot work with a limit that it cannot move.
        first = measure.since or 1e-6 * horizon * bool(self._variables)
        return np.unique(np.concatenate([np.linspace(first, horizon, points), sides[sides > first]]))

    @cached_property
    def _generation(self) -> NextGeneration:
        return NextGeneration(self._model, self._varied)

    def __call__(self, rows: np.ndarray, task: str) -> list[np.ndarray]:
        """For each measure, [row, draw, piece], whose maximum over pieces is the value; NaN if a run
        fails."""
        count = self._setting.count
        total = len(rows) * count
        size = max(
            16, min(self._solver.chunk_size, 2_000_000 // (len(self._times) * len(self._model.flows) + 1))
        )
        self._solver.program()

        def runs(first: int) -> dict[str, np.ndarray]:
            row, draw = np.divmod(np.arange(first, min(first + size, total)), count)
            columns = {name: rows[row, at] for at, name in enumerate(self._variables)}
            return columns | {name: each[draw] for name, each in self._setting.draws.items()}

        chunks, where = [], (self._setting.threads, self._setting.scheduler) if total > size else (1, None)
        for chunk, failure in map_chunks(self._chunk, map(runs, range(0, total, size)), *where):
            chunks.append(chunk)
            self.failure = failure or self.failure
            advance(task, min(len(chunks) * size, total), total)
        return [np.vstack(each).reshape(len(rows), count, -1) for each in zip(*chunks, strict=True)]

    def _chunk(self, columns: Mapping[str, np.ndarray]) -> tuple[list[np.ndarray], DenguelabError | None]:
        batch = self._solver.run(columns)
        results = []
        for at, measure in enumerate(self._measures):
            if measure.kind == "R0":
                result = self._generation.basic(columns)[:, None]
            else:
                result = self._along(at, batch)
            result = np.where(batch.failed[:, None] | ~np.isfinite(result), np.nan, result)
            firsts = np.unique(np.arange(_PIECES) * result.shape[1] // _PIECES)
            results.append(np.maximum.reduceat(result, firsts, axis=1))
        return results, batch.error(int(batch.failed.argmax())) if batch.failed.any() else None

    def _along(self, at: int, batch: Batch) -> np.ndarray:
        """A measure's values at its own times, as [run, time]."""
        kind, times, model = self._measures[at].kind, self._own_times[at], self._model
        shape, values = (len(batch.failed), len(times)), batch.values
        states = (
            batch.final.T[:, :, None]
            if kind == "sum"
            else batch.states[:, :, np.searchsorted(self._times, times)]
        )
        point = {
            name: each[:, None] if isinstance(each, np.ndarray) else each for name, each in values.items()
        }
        point |= {**dict(zip(model.compartments, states, strict=True)), "t": times}
        if kind == "R" or not {*model.schedules, *model.inputs}.isdisjoint(self._spots[at].names):
            # The last window ends with the run, and its level is the one that counts there.
            point |= levels_at(model, np.minimum(times, self._setting.horizon * (1 - 1e-10)), values)
        if kind == "R":
            flat = {
                name: np.broadcast_to(each, shape).ravel() if np.ndim(each) else each
                for name, each in point.items()
            }
            return self._generation.radius(flat, shape[0] * shape[1]).reshape(shape)
        spot = np.broadcast_to(self._spots[at](point)[0], shape)
        return spot + batch.series[self._sums[at]][:, -1:] if kind == "sum" else spot


def measured(setting: Setting, changes: Mapping[str, Any], measures: Sequence[Functional]) -> np.ndarray:
    """A scenario's measures as [measure, draw], with all the engine's accuracy."""
    tolerance, points = (DRAWS_TOLERANCE, 400) if setting.draws else (SINGLE_TOLERANCE, 4000)
    scorer = Scorer(setting, setting.model.set(changes), measures, tolerance=tolerance, points=points)
    values = np.array([each[0].max(axis=1) for each in scorer(np.zeros((1, 0)), marked("Scoring plans"))])
    if failed := int(np.isnan(values).any(axis=0).sum()):
        cause = scorer.failure or ComputationError(
            Fault.NOT_FINITE("the objective, a limit or a cost is not a finite number")
        )
        template = "{cause}, in {failed:,} of {count:,} draws" if setting.draws else "{cause}"
        message = extended(cause.message, template, failed=failed, count=setting.count)
        raise type(cause)(message, cause.location, cause.hint)
    return values


def mean_of(setting: Setting, changes: Mapping[str, Any], measure: Functional) -> float:
    return float(measured(setting, changes, [measure]).mean())


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan as it is written down, and how it does: `values` is [objective or limit, draw]."""

    plan: Plan
    changes: Changes
    values: np.ndarray
    breaches: np.ndarray

    @property
    def objective(self) -> float:
        return float(self.values[0].mean())

    @property
    def feasible(self) -> bool:
        return bool((self.breaches <= KEPT).all())

    @property
    def rank(self) -> tuple[float, float]:
        """Less is better: first keep the limits, then lower the objective."""
        return 0.0 if self.feasible else float(self.breaches.max()), self.objective


def evaluated(problem: Problem, plan: Plan) -> Evaluation:
    setting, plan = problem.setting, plan.tidied()
    changes = setting.scenario(plan)
    values = measured(setting, changes, problem.measures)
    pairs = zip(problem.limits, values[1:], strict=True)
    breaches = [problem.breaches(limit, each[None, :, None]).max() for limit, each in pairs]
    return Evaluation(plan, changes, values, np.array(breaches))
