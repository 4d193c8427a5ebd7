"""The R0 of a model whose conditions repeat (Bacaër and Guernaoui 2006; Wang and Zhao 2008).

Along the cycle that the population follows without infection, new infections F(t) and transitions V(t) vary.
R0 is the number by which F must be divided for a little infection to end each period as large as it began.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components

from denguelab.analysis.disease_free import disease_free_flows, starting_state
from denguelab.analysis.matrices import SymbolicMatrix
from denguelab.analysis.next_generation import NextGeneration
from denguelab.core.errors import ComputationError, Fault
from denguelab.engine.solver import SINGLE_TOLERANCE, Solver
from denguelab.engine.timeline import build_timeline
from denguelab.model import Quantity
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO, Number, names_in, substitute
from denguelab.model.parser import initial_name
from denguelab.model.structure import DAYS_IN

# F and V are held at their midpoint values in steps of at most this share of the period.
STEPS = 730
LARGEST_BLOCK = 160

_MOST_PERIODS = 600
_REMEMBERED = 20
_SETTLED = 1e-9


def periodic_r0(generation: NextGeneration, period: float) -> float:
    """R0 if the time from 0 to `period` repeats for ever."""
    model = generation.model
    even = np.linspace(0, period, STEPS + 1)
    edges = np.union1d(even, build_timeline(model, model.values, period).breaks[0])
    edges = edges[np.append(True, np.diff(edges) > 1e-9 * period)]
    middles = (edges[:-1] + edges[1:]) / 2
    point, count = generation.settings(time=middles)
    point |= dict.fromkeys(model.infected, 0.0) | _Cycle(generation, middles, period).settled()
    new, moves = generation.entries(point, count)
    if not (np.isfinite(new).all() and np.isfinite(moves).all()):
        raise ComputationError(
            Fault.NOT_FINITE("a rate of infection or recovery is not finite at some time of the period")
        )
    return max((_threshold(*each, np.diff(edges)) for each in _blocks(generation, new, moves)), default=0.0)


class _Cycle:
    """The course of the uninfected compartments that F and V depend on, once it repeats."""

    def __init__(self, generation: NextGeneration, times: np.ndarray, period: float) -> None:
        model = generation.model
        flows = disease_free_flows(model, generation.rates)
        starts = {initial_name(name): Number(model.values[name]) for name in model.compartments}
        rates = substitute([flow.rate for flow in flows], starts)
        flows = [replace(flow, rate=rate) for flow, rate in zip(flows, rates, strict=True)]
        start = starting_state(model)
        changes = model.balance((flow, flow.rate) for flow in flows)
        used = names_in([*generation.new.entries, *generation.moves.entries], changes)
        self.names = list(start)
        self.needed = np.isin(self.names, used)
        self.start = Evaluator(start.values()).stacked(model.values)
        sizes = {
            name: sum(abs(model.values[each]) for each in group)
            for group in model.populations
            for name in group
        }
        self.sizes = np.array([sizes[name] for name in self.names])
        self.counted = np.array([not model.compartments[name].signed for name in self.names])
        # Slow parts are extrapolated only once the quick ones have found where they are going.
        self.patience = min(200, max(5, math.ceil(5 * DAYS_IN["year"] / DAYS_IN[model.time_unit] / period)))
        uninfected = replace(
            model,
            compartments={
                name: Quantity(name, ZERO, signed=model.compartments[name].signed) for name in start
            },
            flows={flow.name: flow for flow in flows},
            parameters={name: Quantity(name, Number(model.values[name])) for name in model.parameters},
            controls={name: Quantity(name, Number(model.values[name])) for name in model.controls},
            definitions={},
            outcomes={},
            events={},
            infected=(),
        )
        grid = np.append(times, period)
        self.solver = Solver(uninfected, grid, [], self.names, states=True, tolerance=SINGLE_TOLERANCE)

    def _course(self, state: np.ndarray) -> np.ndarray:
        """[compartment, time], where the last time ends the period."""
        batch = self.solver.run(dict(zip(self.names, state[:, None], strict=True)))
        if batch.failed[0]:
            raise batch.error(0)
        return np.maximum(batch.states[:, 0], np.where(self.counted, 0, -np.inf)[:, None])

    def settled(self) -> dict[str, np.ndarray]:
        if not self.needed.any():
            return dict(zip(self.names, self.start[:, None], strict=True))
        state, before, follows = self.start, np.empty(0), False
        steps: list[tuple[np.ndarray, np.ndarray]] = []
        for done in range(_MOST_PERIODS):
            course = self._course(state)
            scale = np.maximum(np.maximum(self.sizes, np.abs(course).max(axis=1)), 1e-300)
            if follows and (np.abs(course - before).max(axis=1) <= _SETTLED * scale)[self.needed].all():
                dying = course.max(axis=1) <= np.minimum(
                    1e3 * _SETTLED * scale, 0.999 * np.max(before, axis=1)
                )
                course[dying & self.counted] = 0
                return dict(zip(self.names, course[:, :-1], strict=True))
            steps = [*steps, (course[:, -1], course[:, -1] - state)][-_REMEMBERED:]
            leap = self._extrapolated(steps, scale) if done >= self.patience and follows else None
            state, before, follows = course[:, -1] if leap is None else leap, course, leap is None
        raise ComputationError(
            Fault.NO_R0("without infection the population does not settle into a cycle of that period")
        )

    def _extrapolated(
        self, steps: list[tuple[np.ndarray, np.ndarray]], scale: np.ndarray
    ) -> np.ndarray | None:
        """Anderson's mixing of past periods, which keeps conserved totals, unless it opposes the drift."""
        ends, drifts = (np.array(each) for each in zip(*steps, strict=True))
        drifts = (drifts / scale)[:, self.needed]
        weights = np.linalg.lstsq((drifts[:-1] - drifts[-1]).T, -drifts[-1], rcond=1e-9)[0]
        step = np.where(self.needed, weights @ (ends[:-1] - ends[-1]), 0.0)
        # Against the drift lies a cycle that the population is leaving.
        if (step / scale)[self.needed] @ drifts[-1] <= 0:
            return None
        falling = self.counted & (step < 0) & (-step > 1e-12 * scale)
        # Stopping short of zero leaves a population that is only rare the chance to return.
        share = min(1.0, 0.9 * np.min(ends[-1][falling] / -step[falling], initial=np.inf))
        return np.where(
            self.counted, np.maximum(ends[-1] + share * step, 0.1 * ends[-1]), ends[-1] + share * step
        )


def _blocks(
    generation: NextGeneration, new: np.ndarray, moves: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """F and V as [step, row, column], for each distinct group of compartments that infect one another."""
    links = generation.new.sparse(np.where(new.any(axis=0), 1.0, 0.0)) + generation.moves.sparse(
        np.where(moves.any(axis=0), 1.0, 0.0)
    )
    links.eliminate_zeros()
    count, groups = connected_components(links, connection="strong")
    if (largest := np.bincount(groups, minlength=1).max()) > LARGEST_BLOCK:
        raise ComputationError(
            Fault.TOO_LARGE(
                "{largest:,} infected compartments act on one another, above the limit of {largest_block}",
                largest=largest,
                largest_block=LARGEST_BLOCK,
            )
        )

    def block(matrix: SymbolicMatrix, values: np.ndarray, group: int) -> np.ndarray:
        members = np.flatnonzero(groups == group)
        inside = (groups[matrix.rows] == group) & (groups[matrix.columns] == group)
        rows, columns = (np.searchsorted(members, each[inside]) for each in (matrix.rows, matrix.columns))
        dense = np.zeros((len(values), len(members), len(members)))
        dense[:, rows, columns] = values[:, inside]
        return dense

    seen = set()
    for group in range(count):
        pair = block(generation.new, new, group), block(generation.moves, moves, group)
        key = hash(np.array(pair).astype(np.float32).tobytes())
        if pair[0].any() and key not in seen:
            seen.add(key)
            yield pair


def _growth(rates: np.ndarray, lengths: np.ndarray) -> float:
    """The logarithm of the spectral radius of the product of the steps, kept in range as it is formed."""
    # The fastest growth of each step is taken out first, so that no exponential overflows.
    shifts = np.zeros(len(rates))
    if (steep := rates.sum(axis=1).max(axis=1) * lengths > 200).any():
        shifts[steep] = np.linalg.eigvals(rates[steep]).real.max(axis=1) * lengths[steep]
    product, logarithm = np.eye(rates.shape[1]), float(shifts.sum())
    for step in expm(rates * lengths[:, None, None] - shifts[:, None, None] * product):
        product = step @ product
        if not (size := np.abs(product).max()):
            return -1e300
        product /= size
        logarithm += math.log(size)
    return logarithm + math.log(max(np.abs(np.linalg.eigvals(product)).max(), 1e-300))


def _threshold(new: np.ndarray, moves: np.ndarray, lengths: np.ndarray) -> float:
    def growth(logarithm: float) -> float:
        return _growth(new * math.exp(-logarithm) - moves, lengths)

    mean_new, mean_moves = (np.average(each, axis=0, weights=lengths) for each in (new, moves))
    guess = np.abs(np.linalg.eigvals(mean_new @ np.linalg.pinv(mean_moves))).max()
    near = math.log(guess) if guess > 0 else 0.0
    direction = math.copysign(1, growth(near))
    for width in 0.1 * 2.0 ** np.arange(9):
        far = near + direction * width
        if direction * growth(far) <= 0:
            return math.exp(brentq(growth, near, far, xtol=1e-8))
        near = far
    if direction > 0:
        raise ComputationError(Fault.NO_R0("infection never ends, so R0 is infinite"))
    return 0.0
