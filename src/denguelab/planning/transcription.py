"""Direct transcription: a plan of many steps and the run that follows from it, as one sparse programme."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from denguelab.engine.simulation import simulate
from denguelab.engine.system import System
from denguelab.model import Model, Window
from denguelab.model.expression import Number, substitute
from denguelab.model.structure import DAYS_IN
from denguelab.planning import ipopt
from denguelab.planning.decisions import Layout, Plan
from denguelab.planning.element import POINTS, STAGES, Element
from denguelab.planning.problem import Problem
from denguelab.planning.scoring import measured, with_sums

# Limits may be broken at this price, in objectives for each bound. So there is always a solution, and if no
# plan keeps the limits it is the nearest one.
_PENALTY = 300.0
# In one element a state changes by at most e to this power, unless that takes too many parts.
_LONGEST_MOVE, _MOST_PARTS = 1.2, 6
# The unknown of an infected state stays below this, where it is a million times its start's peak.
_HIGHEST = 24.0


@dataclass(frozen=True, eq=False)
class Multipliers:
    """For the objective and each limit: its weight in the Lagrangian, or for a peak, one at each time."""

    weights: tuple[np.ndarray, ...]
    times: np.ndarray


@dataclass(frozen=True, eq=False)
class Transcribed:
    """`objective` is as the mesh has it, so its distance from the engine's shows if the mesh is too
    coarse."""

    plan: Plan
    objective: float
    converged: bool
    multipliers: Multipliers


def at_rest(problem: Problem, layout: Layout) -> Model:
    """The model with each planned control at rest in its own time, so that the timeline has its level."""
    windows = {
        each.name: [*each.kept, Window(Number(each.rest), Number(each.start), Number(each.until))]
        for each in layout.decisions
    }
    return problem.setting.model.set(windows)


def mesh_of(
    system: System, layout: Layout, horizon: float, fineness: int | np.ndarray = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The edges of the elements, which include every jump, and the timeline's levels in each element.

    `fineness` is how many parts each element of the plain mesh is cut into.
    """
    timeline = system.timeline(system.model.values, horizon)
    breaks = timeline.breaks[0]
    jumps = np.unique(np.concatenate([breaks, *(each.edges for each in layout.decisions)]))
    jumps = jumps[np.diff(jumps, append=np.inf) > 1e-10 * horizon]
    longest = max(min(horizon / 40, 4 / DAYS_IN[system.model.time_unit]), horizon / 500)
    edges = _cut(_cut(jumps, np.ceil(np.diff(jumps) / longest - 1e-9).astype(int).clip(1)), fineness)
    segments = np.searchsorted(breaks, (edges[:-1] + edges[1:]) / 2) - 1
    levels = timeline.levels[0, segments]
    # An event fires in the first element of its segment alone.
    levels[np.diff(segments, prepend=-1) == 0, len(system.levels) - len(system.model.events) :] = 0
    return edges, levels


def _cut(edges: np.ndarray, parts: int | np.ndarray) -> np.ndarray:
    counts = np.broadcast_to(parts, len(edges) - 1)
    return np.interp(np.arange(counts.sum() + 1), np.cumsum([0, *counts]), edges)


def _stages(edges: np.ndarray) -> np.ndarray:
    return np.append(0.0, (edges[:-1, None] + np.diff(edges)[:, None] * POINTS).ravel())


def step_of(layout: Layout, times: np.ndarray) -> np.ndarray:
    """[time, decision variable]: which of a plan's numbers holds then, or -1 outside its time."""
    columns = []
    for each, own in zip(layout.decisions, layout.slices, strict=True):
        inside = (times > each.start) & (times < each.until)
        columns.append(np.where(inside, own.start + np.searchsorted(each.edges, times) - 1, -1))
    return np.column_stack(columns)


def _ones_at(columns: np.ndarray, width: int) -> Any:
    """A matrix with a 1 in the given column of each row, or with none where that is -1."""
    rows = np.flatnonzero(columns.ravel() >= 0)
    return sparse.csr_matrix((np.ones(len(rows)), (rows, columns.ravel()[rows])), shape=(columns.size, width))


class Transcription:
    """The unknowns are the states at time 0 and at every stage, the plan, and a slack for each measure."""

    def __init__(self, problem: Problem, layout: Layout, states: list[str]) -> None:
        self._problem, self._states = problem, states
        setting = problem.setting
        self._infected = np.isin(states, setting.model.infected)
        model, sums = with_sums(at_rest(problem, layout), problem.measures)
        self.system = System(model, (), sums)
        lumps = setting.prices.lump_sums(layout.template(setting.model, setting.horizon)[0], setting.horizon)
        spots = substitute([each.pointwise for each in problem.measures], lumps)
        self._element = Element(
            self.system, states, [each.members for each in layout.decisions], self.system.expand(spots)
        )

    def solve(self, start: Plan, margins: np.ndarray, fineness: int, iterations: int) -> Transcribed:
        """The local optimum from a start, within limits that are tighter by `margins`."""
        problem, layout = self._problem, start.layout
        setting = problem.setting
        edges, levels = mesh_of(self.system, layout, setting.horizon, fineness * self._parts(start))
        times, steps = _stages(edges), layout.scales(start.numbers)
        scaled, sizes = self._run(start, times)
        values = measured(setting, setting.scenario(start), problem.measures)[:, 0]
        units = np.array([abs(values[0]) or 1.0, *(each.sign * each.scale for each in problem.limits)])
        scales = np.concatenate([sizes.ravel(), steps, np.ones(len(units))])
        gather = self._gather(layout, edges)
        ceilings = np.array([0.0, *(each.sign * each.bound / each.scale for each in problem.limits)])
        ceilings[1:] -= margins
        combine, direct, owners = self._rows(len(levels), units, len(scales))
        low, high = self._bounds(layout, scaled[0], len(times), steps)
        programme = ipopt.Programme(
            self._element,
            np.column_stack([edges[:-1], np.diff(edges), levels, (gather @ scales).reshape(len(levels), -1)]),
            gather,
            combine,
            direct,
            (low, high),
            (np.where(owners < 0, 0, -np.inf), np.where(owners < 0, 0, ceilings[owners])),
        )
        slacks = np.maximum(values / units - ceilings, low[-len(units) :])
        guess = np.concatenate([scaled.ravel(), (start.numbers - layout.rest) / steps, slacks])
        found = ipopt.solve(programme, guess, iterations)
        numbers = layout.rest + steps * found.unknowns[scaled.size : -len(units)]
        weights = [
            found.multipliers[owners == at] * units[0] / (unit * len(levels)) for at, unit in enumerate(units)
        ]
        if problem.objective.kind == "sum":
            weights[0] = np.ones(1)
        objective = (
            found.objective / len(levels) - _PENALTY * found.unknowns[len(guess) - len(margins) :].sum()
        )
        plan = Plan(layout, np.clip(np.nan_to_num(numbers), layout.low, layout.high))
        return Transcribed(
            plan, objective * units[0], found.converged, Multipliers(tuple(weights), times[1:])
        )

    def _parts(self, plan: Plan) -> np.ndarray:
        """How finely to cut each element, so that no scaled state moves far within one."""
        edges = mesh_of(self.system, plan.layout, self._problem.setting.horizon)[0]
        path, sizes = self._run(plan, _stages(edges))
        moves = np.abs(np.diff(np.where(self._infected, path, np.log(sizes)), axis=0))
        longest = moves.reshape(len(edges) - 1, STAGES, -1).sum(axis=1).max(axis=1)
        return np.ceil(longest / _LONGEST_MOVE).astype(int).clip(1, _MOST_PARTS)

    def _run(self, plan: Plan, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The engine's run of a plan as the programme's unknowns [time, state], and their scales."""
        setting = self._problem.setting
        # The last stage of an element comes before any event at its end.
        run = simulate(setting.model.set(setting.scenario(plan)), times=times * (1 - 1e-12), tolerance=1e-8)
        path = np.column_stack([run.states[name] for name in self._states])
        path[0] = [setting.model.values[name] for name in self._states]
        sizes = _sizes(path, self._infected)
        return np.where(self._infected, np.arcsinh(path / sizes), path / sizes), sizes

    def _gather(self, layout: Layout, edges: np.ndarray) -> Any:
        count, elements = len(self._states), len(edges) - 1
        states = STAGES * count * np.arange(elements)[:, None] + np.arange((STAGES + 1) * count)
        first = (STAGES * elements + 1) * count
        steps = step_of(layout, (edges[:-1] + edges[1:]) / 2)
        columns = np.hstack([states, np.where(steps < 0, -1, first + steps)])
        return _ones_at(columns, first + len(layout.low) + len(self._problem.measures))

    def _rows(self, elements: int, units: np.ndarray, unknowns: int) -> tuple[Any, Any, np.ndarray]:
        """The programme's `combine` and `direct`, and the measure that owns each constraint, or -1."""
        measures, defects = self._problem.measures, STAGES * len(self._states)
        places = np.arange(elements * (defects + (STAGES + 1) * len(measures))).reshape(elements, -1)
        integrals, spots = np.split(places[:, defects:].reshape(elements, STAGES + 1, -1), [1], axis=1)
        rows = []
        for at, measure in enumerate(measures):
            if measure.kind == "peak":
                rows.append(_ones_at(spots[:, :, at], places.size) / units[at])
            else:
                terms = _ones_at(np.append(integrals[:, 0, at], spots[-1, -1, at]), places.size)
                rows.append(sparse.csr_matrix(terms.sum(axis=0)) / units[at])
        # A peak is minimised by way of its slack, which is a ceiling on it.
        summed = measures[0].kind == "sum"
        objective = rows[0] if summed else sparse.csr_matrix((1, places.size))
        rows[0] = rows[0][: 0 if summed else None]
        owners = np.repeat(
            np.arange(-1, len(measures)), [elements * defects, *(each.shape[0] for each in rows)]
        )
        first_slack = unknowns - len(measures)
        prices = np.concatenate([np.zeros(first_slack), [not summed], np.full(len(measures) - 1, _PENALTY)])
        slacks = -_ones_at(np.where(owners < 0, -1, first_slack + owners), unknowns)
        # Weighing the objective by the number of elements keeps its slopes near 1 however fine the mesh.
        combine = sparse.vstack([elements * objective, _ones_at(places[:, :defects], places.size), *rows])
        return combine, sparse.vstack([sparse.csr_matrix(elements * prices), slacks]), owners

    def _bounds(
        self, layout: Layout, initial: np.ndarray, times: int, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        compartments, limits = self.system.model.compartments, len(self._problem.limits)
        signed = [compartments[name].signed for name in self._states]
        # A floor a little below zero keeps early iterates sane, and is never touched by a true run.
        floors = np.tile(np.where(signed, -np.inf, np.where(self._infected, -2.0, -0.05)), times - 1)
        roofs = np.tile(np.where(self._infected, _HIGHEST, np.inf), times - 1)
        ceiling = 0.0 if self._problem.objective.kind == "sum" else np.inf
        low = [initial, floors, (layout.low - layout.rest) / steps, [-ceiling], np.zeros(limits)]
        high = [initial, roofs, (layout.high - layout.rest) / steps, [ceiling], np.full(limits, np.inf)]
        return np.concatenate(low), np.concatenate(high)


def _sizes(path: np.ndarray, infected: np.ndarray) -> np.ndarray:
    """A scale for each state at each time: its size in the run that the solver starts from, within reason.

    For an infected state it is the size above which the element takes its logarithm.
    """
    sizes = np.abs(path)
    largest = sizes.max(axis=0)
    least = np.where(largest > 0, 0.01 * largest, 1e-4 * largest.max() or 1.0)
    return np.where(infected, 0.01 * least, np.maximum(sizes, least))
