"""From the roots that a search finds to described equilibria."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from denguelab.analysis.disease_free import whole_populations
from denguelab.analysis.equilibria.balance import NOTHING, Balance
from denguelab.analysis.equilibria.conservation import in_words
from denguelab.analysis.equilibria.findings import competition, findings
from denguelab.analysis.equilibria.results import KINDS, Equilibria, Equilibrium, Kind
from denguelab.analysis.equilibria.search import Search
from denguelab.analysis.equilibria.stability import spectrum
from denguelab.analysis.equilibria.strains import Strains
from denguelab.analysis.equilibria.subsystem import Subsystem
from denguelab.analysis.snapshot import changes_with_time, snapshot
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.model import Model


def equilibria(model: Model) -> Equilibria:
    """Search for the non-negative equilibria. Rates that change with time are held as at time 0."""
    balance = Balance(snapshot(model))
    search, strains = Search(balance, [balance.value]), Strains(balance)
    subsystems = search.subsystems(balance.value)
    roots = search.roots(subsystems, balance.value)
    found = [
        describe(search, strains, root.subsystem, np.append(root.state, balance.value), root.degenerate)
        for root in roots
    ]
    states = sorted(with_absences(model, found), key=lambda each: _place(model, each))
    counters = tuple(name for name, active in zip(balance.names, balance.active, strict=True) if not active)
    conserved = tuple(in_words(balance.names, law) for law in search.laws.weights)
    return Equilibria(
        states=tuple(states),
        strains=strains.members,
        conserved=conserved,
        counters=counters,
        findings=tuple(findings(states, strains.members)),
        competition=tuple(competition(states, strains.members)),
        search=_method(search, len(subsystems)),
        notes=(*held_still(model), *_notes(model, states, conserved, counters)),
        model=model,
    )


def describe(
    search: Search, strains: Strains, subsystem: Subsystem, point: np.ndarray, degenerate: bool = False
) -> Equilibrium:
    balance = search.balance
    present, invasion = strains.present(point[:-1]), strains.invasion(point)
    local = spectrum(balance, point, len(subsystem.laws))
    kind: Kind = "boundary" if present and invasion else "endemic" if subsystem.endemic else "disease-free"
    barren = not subsystem.endemic and not any(each > 0 for each in invasion.values())
    if barren and _lacks_a_population(search, subsystem, point):
        kind = "trivial"
    return Equilibrium(
        state=named_state(search, subsystem, point),
        kind=kind if balance.infected.any() else "steady",
        endemic=subsystem.endemic if balance.infected.any() else None,
        stable=local.stable,
        eigenvalues=tuple(map(complex, local.eigenvalues)),
        strains=present,
        invasion=invasion,
        isolated=not degenerate and len(subsystem.laws) <= len(search.laws.weights),
    )


def _lacks_a_population(search: Search, subsystem: Subsystem, point: np.ndarray) -> bool:
    """Whether a population that could reproduce is absent."""
    balance = search.balance
    viable = search.settled(~balance.infected, point[-1])
    populations = whole_populations(balance.model)
    groups = (np.isin(balance.names, population) for population in populations)
    return any(
        (group & viable).any() and not (group & (subsystem.occupied | ~balance.active)).any()
        for group in groups
    ) or bool(not subsystem.size and balance.active.all())


def named_state(search: Search, subsystem: Subsystem, point: np.ndarray) -> dict[str, float | None]:
    """The compartments by name. A counter has a value only if a conserved total gives it one."""
    balance = search.balance
    state, start = np.where(balance.active, point[:-1], np.nan), subsystem.start(point[-1])
    gains = balance.sides(point[None])[0][0]
    state[~balance.active & balance.infected & (gains < NOTHING)] = 0.0
    for law in search.laws_for(subsystem.endemic).counters:
        counter = np.flatnonzero((law != 0) & ~balance.active)[0]
        rest = law @ start - law[balance.active] @ state[balance.active]
        state[counter] = rest / law[counter] if abs(rest) > 1e-12 * (np.abs(law) @ np.abs(start)) else 0.0
    return {
        name: None if math.isnan(value) else value
        for name, value in zip(balance.names, state.tolist(), strict=True)
    }


def with_absences(model: Model, states: Sequence[Equilibrium]) -> Iterator[Equilibrium]:
    # What only infection fills, such as a count of cases or public awareness, is no population.
    lasting = {name for each in states if not each.endemic for name, value in each.state.items() if value}
    populations = [each for each in whole_populations(model) if lasting.intersection(each)]
    empty = [[all(each.state[name] == 0 for name in own) for own in populations] for each in states]
    for each, own in zip(states, empty, strict=True):
        absent = (
            names[0]
            for index, names in enumerate(populations)
            if own[index] and not all(row[index] for row in empty)
        )
        yield replace(each, absent=tuple(absent))


def _place(model: Model, each: Equilibrium) -> tuple[object, ...]:
    infection = sum(each.state[name] or 0.0 for name in model.infected)
    total = sum(value or 0.0 for value in each.state.values())
    return KINDS.index(each.kind), len(each.strains), each.strains, each.absent, infection, total


def _method(search: Search, subsystems: int) -> str:
    template = (
        "The search took {sets} of compartments that can stay occupied while the others are empty, and ran "
        "Newton's method in each from at least {guesses} scattered guesses."
    )
    sentences = [
        say(template, sets=counted(subsystems, "set"), guesses=2 * search.guesses),
        *[say("The model has more such sets, which were not searched.")] * search.cut_short,
        say("A numerical search can miss equilibria, and it does not look for cycles."),
    ]
    return " ".join(sentences)


def held_still(model: Model) -> Iterator[str]:
    """What was left out of a model to give it equilibria."""
    if changes_with_time(model):
        yield say(
            "The rates change with time; these are the equilibria if they stayed as they are at the start."
        )
    if model.events:
        yield say("Events ({names}) are left out.", names=", ".join(list(model.events)[:5]))


def _notes(
    model: Model, states: Sequence[Equilibrium], conserved: Sequence[str], counters: Sequence[str]
) -> Iterator[str]:
    if not model.infected:
        yield say(
            "The model does not list its infected compartments. Give --infected to have the states classed."
        )
    if conserved:
        template = (
            "Conserved at the initial value, with no part in stability: {totals} and {more} more."
            if conserved[4:]
            else "Conserved at the initial value, with no part in stability: {totals}."
        )
        yield say(template, totals="; ".join(conserved[:4]), more=len(conserved) - 4)
    if counters:
        yield say(
            "Pure counters, on which no rate depends, have no part in stability: {names}. One that keeps "
            "growing, or that depends on the way there, has no value.",
            names=", ".join(counters[:8]),
        )
    if any(not each.isolated and not each.endemic for each in states):
        yield say(
            "The disease-free states form a continuum, as in a closed population. The one shown is "
            "reached from the start without infection, and its stability ignores moves along the "
            "continuum."
        )
    if any(not each.isolated and each.endemic for each in states):
        yield say("Some equilibria with infection form a continuum, of which one point is shown.")
    if any(each.stable is None for each in states):
        yield say(
            "Stability is undecided where the leading eigenvalue has no real part, or a rate has no "
            "derivative."
        )
    if model.infected and states and all(each.endemic for each in states):
        yield say("No disease-free state was found. There is none while infection arrives from outside.")
