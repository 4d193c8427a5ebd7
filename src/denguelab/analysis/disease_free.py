"""The state that a population settles to without infection.

The uninfected compartments are integrated until what remains of their motion is nearly linear, and implicit
Euler steps of growing length then finish it. Integration picks the right state where there are several, and
the implicit steps, unlike Newton's method, keep every conserved total.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.analysis.matrices import LARGEST_DENSE, jacobian
from denguelab.analysis.relaxation import relaxed
from denguelab.engine.solver import Solver
from denguelab.model import Flow, Model, Quantity
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Name,
    add,
    choose,
    divide,
    multiply,
    substitute,
    with_zeros,
)

_ROUNDS = 14
_IMPLICIT_STEPS = 70
_ROUNDING = 1e-14
# Beyond this many of its fastest time scales, a small system is followed more cheaply by implicit steps.
_STIFF_SPAN, _LARGEST_RELAXED = 1e6, 60
# A larger system takes longer to compile than to follow by sparse implicit steps.
_LARGEST_COMPILED = 1500
# Names that no user's name can equal: the length of an integration, and the time at which rates are held.
_SPAN, _NOW = "span of time", "held time"


def infection_sources(model: Model) -> dict[str, list[str]]:
    """For each infected compartment, the nearest uninfected ones from which new infections reach it."""
    arriving: dict[str, list[Flow]] = {name: [] for name in model.infected}
    for flow in model.flows.values():
        if flow.target in arriving and flow.source:
            arriving[flow.target].append(flow)
    sources: dict[str, list[str]] = {}
    for name in model.infected:
        nearest, seen = [name], {name}
        found: list[str] = []
        while nearest and not found:
            flows = [flow for each in nearest for flow in arriving[each]]
            found = [
                str(flow.source)
                for flow in flows
                if flow.source not in arriving and model.is_new_infection(flow)
            ]
            nearest = [
                str(flow.source) for flow in flows if flow.source in arriving and flow.source not in seen
            ]
            seen.update(nearest)
        sources[name] = list(dict.fromkeys(found))
    return sources


def starting_state(model: Model) -> dict[str, Expr]:
    """Uninfected compartments with the infected returned to them, shared by size where there is a choice."""
    infected = set(model.infected)
    terms: dict[str, list[Expr]] = {name: [Name(name)] for name in model.compartments if name not in infected}
    for name, sources in infection_sources(model).items():
        total = add(*map(Name, sources))
        share: Expr = ONE
        for source in sources:
            if len(sources) > 1:
                if_empty = ONE if source == sources[0] else ZERO
                share = choose(Call(">", [total, ZERO]), divide(Name(source), total), if_empty)
            terms[source].append(multiply(Name(name), share))
    return {name: add(*each) for name, each in terms.items()}


def disease_free_flows(model: Model, rates: Iterable[Expr]) -> list[Flow]:
    """The flows that remain without infection, imported too, given each flow's expanded rate."""
    infected = set(model.infected)
    return [
        Flow(flow.name, flow.source, flow.target, rate)
        for flow, rate in zip(model.flows.values(), with_zeros(rates, infected), strict=True)
        if rate is not ZERO and flow.source not in infected and flow.target not in infected
    ]


def whole_populations(model: Model) -> list[tuple[str, ...]]:
    """The populations that hold their own susceptibles, and so are gone when their compartments are empty.

    Papers often leave the susceptibles out and write N - I - R, which is largest when the rest are empty.
    """
    infected = set(model.infected)
    entering = [
        each for each in model.flows.values() if each.target in infected and each.source not in infected
    ]
    sourced = {flow.target for flow in entering if flow.source}
    unsourced = {flow.target for flow in entering if not flow.source and model.is_new_infection(flow)}
    born = {flow.target for flow in model.flows.values() if not flow.source} - infected
    return [
        each
        for each in model.populations
        if infected.isdisjoint(each)
        or (not sourced.isdisjoint(each) and (unsourced.isdisjoint(each) or not born.isdisjoint(each)))
    ]


class DiseaseFree:
    """Finds the disease-free state for batches of values. Only the `needed` compartments must settle."""

    def __init__(self, model: Model, rates: Iterable[Expr], needed: Collection[str]) -> None:
        start = starting_state(model)
        flows = disease_free_flows(model, rates)
        self.names = list(start)
        self.start = list(start.values())
        changes = model.balance((flow, flow.rate) for flow in flows)
        self.rates = [changes[name] for name in self.names]
        self.slopes = jacobian(self.rates, self.names)
        # Each compartment beside each flow that enters or leaves it.
        rows = {name: row for row, name in enumerate(self.names)}
        ends = [(rows[end], at) for at, flow in enumerate(flows) for end in (flow.source, flow.target) if end]
        self._ends = np.array(ends, dtype=int).reshape(-1, 2).T
        self._start = Evaluator(self.start)
        self._rates = Evaluator(self.rates)
        self._flow_rates = Evaluator(flow.rate for flow in flows)
        self._needed = np.isin(self.names, list(needed))
        while not (self._needed[used := self.slopes.columns[self._needed[self.slopes.rows]]]).all():
            self._needed[used] = True
        group = {name: index for index, population in enumerate(model.populations) for name in population}
        self._groups = np.array([group[name] for name in self.names], dtype=int)
        self._inputs = [name for name in self._rates.names if name not in start]
        self._model, self._flows = model, flows
        self._counted = np.array([not model.compartments[name].signed for name in self.names], dtype=bool)

    @cached_property
    def _solver(self) -> Solver:
        model, flows = self._model, self._flows
        # Time is scaled to end at 1, so that each draw can run for its own span.
        rates = substitute([multiply(Name(_SPAN), flow.rate) for flow in flows], {"t": Name(_NOW)})
        names = [
            _SPAN,
            _NOW,
            *(f"{name} " if name.startswith("initial(") else name for name in self._inputs if name != "t"),
        ]
        rates = substitute(rates, {name[:-1]: Name(name) for name in names if name.endswith(" ")})
        reduced = Model(
            name=model.name,
            compartments={
                name: Quantity(name, ZERO, signed=model.compartments[name].signed) for name in self.names
            },
            flows={
                flow.name: Flow(flow.name, flow.source, flow.target, rate)
                for flow, rate in zip(flows, rates, strict=True)
            },
            parameters={name: Quantity(name, ZERO) for name in names},
        )
        return Solver(reduced, [1.0], [], list(reduced.settings), tolerance=1e-8)

    def initial(self, point: Mapping[str, Any], count: int) -> np.ndarray:
        return self._start.stacked(point, (count,))

    def solve(self, point: Mapping[str, Any], count: int) -> np.ndarray:
        """The state as [draw, uninfected compartment], with NaN for whatever does not settle."""
        inputs = {name: np.broadcast_to(point[name], (count,)) for name in self._inputs}
        state = self.initial(point, count)
        # Draws that differ only in how infection behaves share a state, which may be slow to find.
        moving = [each for each in (*inputs.values(), *state.T) if (each != each[:1]).any()]
        if count < 2 or any(len(np.unique(each)) == count for each in moving):
            return self._settle(inputs, state)
        rows = np.column_stack([np.zeros(count), *moving])
        _, first, copies = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return self._settle(_take(inputs, first), state[first])[copies.ravel()]

    def _settle(self, inputs: Mapping[str, np.ndarray], state: np.ndarray) -> np.ndarray:
        count = len(state)
        settled = np.full(state.shape, np.nan)
        sizes = self._population_sizes(state)
        pending = np.flatnonzero(np.isfinite(state).all(axis=1))
        with np.errstate(all="ignore"):
            span = 300 / self._fastest(self.slopes.values(self._at(inputs, state), (count,)))
            for _ in range(_ROUNDS if self.names else 0):
                if not len(pending):
                    break
                own = _take(inputs, pending)
                state[pending] = self._integrate(own, state[pending], span[pending])
                found, trusted = self._finish(own, state[pending], span[pending], sizes[pending])
                settled[pending[trusted]] = found[trusted]
                pending = pending[~trusted & np.isfinite(state[pending]).all(axis=1)]
                span *= 5
        return settled

    def _at(self, inputs: Mapping[str, Any], state: np.ndarray) -> dict[str, Any]:
        # In a large model, plain numbers are much quicker to hand over than arrays of one.
        columns = state[0].tolist() if len(state) == 1 else state.T
        return {**inputs, **dict(zip(self.names, columns, strict=True))}

    def _population_sizes(self, state: np.ndarray) -> np.ndarray:
        totals = np.zeros((self._groups.max(initial=0) + 1, len(state)))
        np.add.at(totals, self._groups, np.abs(state.T))
        return totals[self._groups].T

    def _fastest(self, slopes: np.ndarray) -> np.ndarray:
        diagonal = np.nan_to_num(np.abs(slopes[:, self.slopes.rows == self.slopes.columns]), posinf=0.0)
        fastest = diagonal.max(axis=1, initial=0.0)
        return np.where(fastest > 0, fastest, 1.0)

    def _integrate(self, inputs: Mapping[str, np.ndarray], state: np.ndarray, span: np.ndarray) -> np.ndarray:
        if all(rate is ZERO for rate in self.rates):
            return state
        moved = np.full(state.shape, np.nan)
        if len(self.names) > _LARGEST_COMPILED:
            moved = self._relax(inputs, state, span)
        elif len(self.names) <= _LARGEST_RELAXED:
            fastest = self._fastest(self.slopes.values(self._at(inputs, state), (len(state),)))
            stiff = np.flatnonzero(span * fastest > _STIFF_SPAN)
            moved[stiff] = self._relax(_take(inputs, stiff), state[stiff], span[stiff])
        rest = np.flatnonzero(np.isnan(moved).any(axis=1))
        if len(rest):
            moved[rest] = self._run(_take(inputs, rest), state[rest], span[rest])
        return moved

    def _relax(self, inputs: Mapping[str, np.ndarray], state: np.ndarray, span: np.ndarray) -> np.ndarray:
        def rates(draws: np.ndarray, at: np.ndarray) -> np.ndarray:
            return self._rates.stacked(self._at(_take(inputs, draws), at), (len(draws),))

        def slopes(draws: np.ndarray, at: np.ndarray) -> np.ndarray:
            return self.slopes.values(self._at(_take(inputs, draws), at), (len(draws),))

        floor = np.maximum(1e-12 * self._population_sizes(state), 1e-100)
        return relaxed(rates, slopes, self.slopes, state, span, floor, self._counted)

    def _run(self, inputs: Mapping[str, np.ndarray], state: np.ndarray, span: np.ndarray) -> np.ndarray:
        draws = {**inputs, **dict(zip(self.names, state.T, strict=True))} | {
            f"{name} ": each for name, each in inputs.items()
        }
        return self._solver.run(draws | {_SPAN: span, _NOW: inputs.get("t", span)}).final

    def _finish(
        self, inputs: Mapping[str, np.ndarray], start: np.ndarray, span: np.ndarray, sizes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The state that implicit steps reach, and whether it is where the integration was heading."""
        state, at_rest = start.copy(), np.zeros(start.shape, dtype=bool)
        tiny = _ROUNDING * np.maximum(sizes, self._population_sizes(start))
        # What is absent and has no inflow stays absent, even if it would thrive once introduced.
        absent = (start == 0) & (self._rates.stacked(self._at(inputs, start), (len(start),)) == 0)
        frozen = absent[:, self.slopes.rows] | absent[:, self.slopes.columns]
        slopes = np.zeros(frozen.shape)
        moving = np.arange(len(start))
        for step in range(_IMPLICIT_STEPS):
            point = self._at(_take(inputs, moving), state[moving])
            rates, flows = (each.stacked(point, (len(moving),)) for each in (self._rates, self._flow_rates))
            traffic = np.zeros(rates.shape)
            np.add.at(traffic.T, self._ends[0], np.abs(flows.T[self._ends[1]]))
            slopes[moving] = np.where(frozen[moving], 0.0, self.slopes.values(point, (len(moving),)))
            if step == 0:
                first, fastest = slopes.copy(), self._fastest(slopes)
            traffic += self.slopes.row_sums(np.abs(slopes[moving] * state[moving][:, self.slopes.columns]))
            gone = (np.abs(state[moving]) <= tiny[moving]) & (
                np.abs(rates) <= tiny[moving] * fastest[moving, None]
            )
            at_rest[moving] = gone | (np.abs(rates) <= _ROUNDING * traffic)
            # Compartments that are not needed get a few steps to settle; a counter never does.
            done = (at_rest[moving] | (~self._needed & (step > 8))).all(axis=1) | ~np.isfinite(rates).all(
                axis=1
            )
            moving, rates = moving[~done], rates[~done]
            if not len(moving):
                break
            length = np.minimum(span[moving] * 10.0 ** (step + 1), 1e14 / fastest[moving])[:, None]
            state[moving] += self.slopes.implicit(slopes[moving], length)(length * rates)
        state = np.where(at_rest, np.where(np.abs(state) <= tiny, 0.0, state), np.nan)
        bent = self.slopes.row_sums(np.abs(slopes - first)) > 0.05 * self.slopes.row_sums(np.abs(first))
        negative = (state < 0) & self._counted
        trusted = ~((~at_rest | bent | negative) & self._needed).any(axis=1) & np.isfinite(slopes).all(axis=1)
        trusted[trusted] = self._stable(slopes[trusted], 1e-10 * fastest[trusted])
        return state, trusted

    @cached_property
    def _blocks(self) -> np.ndarray:
        """For each compartment, the number of the set in which all act on one another."""
        from scipy.sparse.csgraph import connected_components

        links = self.slopes.sparse(np.ones(len(self.slopes.rows)))
        return np.asarray(connected_components(links, connection="strong")[1])

    def _stable(self, slopes: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """For each draw, whether no eigenvalue has a real part above its limit."""
        if len(self.names) <= LARGEST_DENSE:
            return np.linalg.eigvals(self.slopes.dense(slopes)).real.max(axis=1) <= limits
        rows, columns, blocks = self.slopes.rows, self.slopes.columns, self._blocks
        stable, within = np.ones(len(slopes), dtype=bool), blocks[rows] == blocks[columns]
        # Gershgorin's bound settles a set whose flows only move or remove, such as districts with travel.
        bounds = np.zeros((len(self.names), len(slopes)))
        np.add.at(bounds, columns, (np.where(rows == columns, slopes, np.abs(slopes)) * within).T)
        for each in np.unique(blocks[(bounds > limits).any(axis=1)]):
            members, own = np.flatnonzero(blocks == each), np.flatnonzero(within & (blocks[rows] == each))
            matrices = np.zeros((len(slopes), len(members), len(members)))
            matrices[:, members.searchsorted(rows[own]), members.searchsorted(columns[own])] = slopes[:, own]
            stable &= np.linalg.eigvals(matrices).real.max(axis=1) <= limits
        return stable


def _take(inputs: Mapping[str, np.ndarray], chosen: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[chosen] for name, values in inputs.items()}
