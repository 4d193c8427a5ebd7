"""The disease-free states and the offspring number of each population that breeds, in closed form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from denguelab.analysis.matrices import solve_each
from denguelab.analysis.next_generation import infection_matrices
from denguelab.analysis.symbolic.elimination import Elimination
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError
from denguelab.analysis.symbolic.radius import cycles, next_generation
from denguelab.analysis.symbolic.results import Formula, FreeState, free_name
from denguelab.analysis.symbolic.symbols import Bindings
from denguelab.analysis.symbolic.trial import DRAWS, FEWEST, all_close, close, confirmed, spectral_radii
from denguelab.analysis.symbolic.work import FAILURES, Work
from denguelab.core.messages import say
from denguelab.core.words import listed
from denguelab.model.expression import ZERO, Expr, Name, with_zeros

_MOST_STATES = 12


@dataclass(frozen=True)
class ReferenceState:
    """The state at which R0 is taken: in parameters if `closed`, and else only its empty compartments."""

    state: Bindings
    # The settings that were taken to be zero.
    zeros: Bindings
    closed: bool
    # The draws that settle there.
    draws: np.ndarray


def free_rates(work: Work) -> list[Expr]:
    """Each flow without infection, imported infection too."""
    infected = set(work.model.infected)
    pairs = zip(work.model.flows.values(), with_zeros(work.symbols.rates, infected), strict=True)
    return [ZERO if infected & {flow.source, flow.target} else rate for flow, rate in pairs]


def offspring_numbers(work: Work) -> Iterator[Formula]:
    """The offspring of one individual in its life, for each population that is born only of its own."""
    model, rates = work.model, free_rates(work)
    for population in model.populations:
        members = [name for name in population if name in work.active and name not in model.infected]
        arriving = [
            rate for flow, rate in zip(model.flows.values(), rates, strict=True) if flow.target in members
        ]
        if any(each is not ZERO for each in arriving) and {*with_zeros(arriving, members)} == {ZERO}:
            yield from _offspring(work, members, rates)


def _offspring(work: Work, members: Sequence[str], rates: list[Expr]) -> Iterator[Formula]:
    # Births are to a population what new infections are to an epidemic.
    flows = {name: replace(flow, new_infection=None) for name, flow in work.model.flows.items()}
    matrices = infection_matrices(replace(work.model, infected=tuple(members), flows=flows), rates)
    empty = dict.fromkeys(members, NOUGHT)
    try:
        new, moves = (sparse(work, each, empty) for each in matrices)
        generation = next_generation(work.algebra, new, moves, lambda first, second: True)
    except ZeroDivisionError:
        return
    groups = cycles(generation)
    if len(groups) != 1 or len(groups[0]) != 1:
        return
    value = generation[groups[0][0], groups[0][0]]
    if not value.powers or value.inside & work.symbols.states:
        return
    expression, point = work.write(value), {**work.trial.point, **dict.fromkeys(members, 0.0)}
    births, passage = (
        np.stack([work.trial([each[row].get(name, ZERO) for name in members], point) for row in members], 1)
        for each in matrices
    )
    numbers = spectral_radii(solve_each(passage, births))
    if confirmed(close(work.trial([expression])[:, 0], numbers), np.isfinite(numbers)):
        name = work.write.fresh("M", "Q", "M_0", f"M[{members[0].replace('_', '')}]")
        work.write.add_threshold(Name(name), value)
        about = say(
            "offspring number of {members}: they last only if it is above 1", members=listed(members, 4)
        )
        yield work.formula(name, expression, about)


def sparse(
    work: Work, matrix: Mapping[str, Mapping[str, Expr]], bindings: Bindings
) -> dict[str, dict[str, Product]]:
    values = iter(work.symbols.values([each for row in matrix.values() for each in row.values()], bindings))
    return {
        name: {column: value for column in row if (value := next(values)) and column in matrix}
        for name, row in matrix.items()
    }


def unsolved_reference(work: Work) -> ReferenceState:
    settled = work.trial.settled
    empty = {name: NOUGHT for name in work.model.compartments if np.ravel(settled[name])[0] == 0}
    return ReferenceState(empty, {}, False, np.ones(DRAWS, dtype=bool))


def free_states(work: Work) -> tuple[tuple[FreeState, ...], ReferenceState]:
    """For general controls if that gives the state that the model reaches, or else without unused ones."""
    if work.symbols.zeros:
        try:
            return _states(work, {})
        except FAILURES:
            work.algebra.effort.renew()
    return _states(work, work.symbols.zeros)


def _solutions(work: Work, zeros: Bindings) -> list[dict[str, Product]]:
    symbols, algebra = work.symbols, work.algebra
    names = [name for name in work.active if name not in work.model.infected]
    changes = symbols.changes(symbols.values(free_rates(work), zeros))
    start = dict(zip(symbols.returned, symbols.values(symbols.returned.values(), zeros), strict=True))
    equations = [changes[name] for name in names] + [
        algebra.add(work.weighted(law, work.variables(names)), -work.weighted(law, start))
        for law in work.totals(work.search.laws_without_infection.weights, changes)
    ]
    found = Elimination(algebra).solutions(equations, frozenset(symbols.numbers[name] for name in names))
    states: list[dict[str, Product]] = []
    for solution in islice(found, 4 * _MOST_STATES):
        state = {name: solution.values[symbols.numbers[name]] for name in names}
        states += [state] * (state not in states)
    return sorted(states, key=lambda state: -sum(map(bool, state.values())))[:_MOST_STATES]


def _states(work: Work, zeros: Bindings) -> tuple[tuple[FreeState, ...], ReferenceState]:
    trial, infected = work.trial, dict.fromkeys(work.model.infected, NOUGHT)
    kept: list[tuple[dict[str, Product], FreeState, np.ndarray]] = []
    for state in _solutions(work, zeros):
        written = work.write.all(map(work.write.simplest, state.values()))
        numbers = trial(written)
        compared = np.isfinite(numbers).all(axis=1) & trial.usable(bool(zeros))
        signed = np.array([work.model.compartments[name].signed for name in state], dtype=bool)
        possible = compared & ((numbers >= 0) | signed).all(axis=1)
        resting = trial.at_rest(free_rates(work), dict(zip(state, numbers.T, strict=True)))
        if possible.any() and confirmed(resting, compared):
            settled = np.transpose(
                [np.broadcast_to(trial.settled[name], DRAWS) for name in state] or numbers.T
            )
            floor = 1e-12 * np.abs(numbers).max(axis=1, initial=0.0, keepdims=True)
            formulas = tuple(
                Formula(free_name(name), each, value if np.isfinite(value) else None)
                for name, each, value in zip(state, written, numbers[0].tolist(), strict=True)
            )
            reached = possible & all_close(numbers, settled, floor)
            kept.append((state, FreeState(_title(work, state), formulas, bool(possible[0])), reached))
    if not any(reached[0] for _, _, reached in kept):
        raise TooHardError(say("its equations could not be solved one unknown at a time"))
    # Where the mosquitoes die out R0 is 0, and the formula of interest is the one for where they do not.
    alive = trial.r0 > 0
    state, used, reached = next(
        (each for each in kept if (each[2][0] if alive else each[2].sum() >= FEWEST)), kept[0]
    )
    trial.meanings.update({each.name: each.expression for each in used.formulas})
    states = tuple(replace(each, used=each is used) for _, each, _ in kept)
    return states, ReferenceState({**state, **infected}, zeros, True, reached)


def _title(work: Work, state: Bindings) -> str:
    groups = ([name for name in each if name in state] for each in work.model.populations)
    absent = [name for group in groups if not any(state[name] for name in group) for name in group]
    return (
        say("without {absent}", absent=listed(absent, 6, last=", "))
        if absent
        else say("with every population present")
    )
