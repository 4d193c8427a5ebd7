"""Terms that look like one end of a transfer, told apart from ordinary births and deaths."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.graphs import adjacency, reached
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.equations.matching import Matching, Movement
from denguelab.model.equations.polynomials import Monomial, Polynomial, divides, negative, positive, times
from denguelab.model.equations.terms import gathered
from denguelab.model.expression import Expr, names_in
from denguelab.model.model import Model
from denguelab.model.printing import to_text

_LEAVES = re.compile(
    r"death|dead|\bdie|dying|mortal|fatal|kill|cull|emigra|lifespan|life span", re.IGNORECASE
)


def quoted(term: Expr) -> str:
    text = to_text(term)
    return f"`{text if len(text) <= 100 else text[:97] + '...'}`"


class UnmatchedTerms:
    """Judges the terms that matching left with one end."""

    def __init__(self, model: Model, matching: Matching) -> None:
        self._model = model
        self._matching = matching
        self._algebra = matching.algebra
        self._infected = set(model.infected)
        transfers = ((each.source, each.target) for each in matching.movements if each.source and each.target)
        self._onward, self._fed_by = adjacency(transfers)
        self._entries: dict[str, list[Movement]] = defaultdict(list)
        self._exits: dict[str, Polynomial] = {}
        for each in matching.movements:
            if each.target and not each.source:
                self._entries[each.target].append(each)
            elif each.source and not each.target:
                self._exits[each.source] = self._algebra(each.rate)
        self._population = {name: group for group in model.populations for name in group}
        self._death_rates = Counter(
            self._rate(name, monomial) for name, exits in self._exits.items() for monomial in positive(exits)
        )

    def cautions(self) -> Iterator[Caution]:
        yield from self._without_source()
        yield from self._without_target()

    def parent(self, arrival: Movement) -> str | None:
        """The other compartment from which an arrival with no source seems to come, if it is no birth."""
        algebra, target = self._algebra, arrival.target or ""
        gain = algebra(arrival.rate)
        added = positive(gain)
        if arrival.new_infection is not None or not added or self._matching.is_birth(target, gain):
            return None
        parents = set.intersection(*(set(algebra.factors(monomial)) for monomial in added)) - {target}
        crowded = any(target in algebra.states(times(monomial, added[0], -1)) for monomial in negative(gain))
        born = all(monomial in self._matching.diverted for monomial in added)
        if not parents or crowded or born or self._is_tally(target, added):
            return None
        parent = min(parents, key=lambda name: (name in self._infected, bool(self._fed_by[name]), name))
        if any(algebra.states(algebra.per_head(monomial, parent)) for monomial in added):
            # An infection's source is a susceptible class; other products, such as matings, are births.
            return parent if parent not in self._infected and not self._is_laying(target, parent) else None
        return None if self._is_laying(target, parent) else parent

    def could_leave(self, arrival: Movement, parent: str) -> bool:
        """Whether `parent` has an exit of its own that is large enough to hold the arrival."""
        own = self._own_exits(parent)
        if not own:
            return False
        samples = self._matching.samples
        return bool(np.all(samples(self._written(parent, own)) >= samples(arrival.rate) * (1 - 1e-9)))

    def _is_tally(self, target: str, added: list[Monomial]) -> bool:
        """Whether a compartment only counts what happens elsewhere, as cumulative cases do."""
        if self._fed_by[target] or target not in self._matching.dead_ends:
            return False
        lost = self._matching.lost
        return all(
            any(
                monomial == self._algebra.named(name)
                or any(divides(each, monomial) for each in lost.get(name, ()))
                for name in self._algebra.factors(monomial)
            )
            for monomial in added
        )

    def _is_laying(self, target: str, parent: str) -> bool:
        """Whether `target` is the first stage of a population that has no other recruitment."""
        if self._fed_by[target] or parent not in reached([target], self._onward):
            return False
        recruited = (each for name in self._population[target] for each in self._entries.get(name, ()))
        if any(self._matching.is_birth(each.target or "", self._algebra(each.rate)) for each in recruited):
            return False
        return any(name in self._exits for name in self._population[target])

    def _without_source(self) -> Iterator[Caution]:
        for target, arrivals in list(self._entries.items()):
            for arrival in arrivals:
                if parent := self.parent(arrival):
                    yield Caution(
                        Code.MODEL_FILE,
                        "{rate} arrives in '{target}' and never leaves '{parent}'",
                        {"rate": quoted(arrival.rate), "target": target, "parent": parent},
                        location=self._matching.equations[target].location,
                        hint=say(
                            "If it is a transfer, subtract it in the equation of '{name}'.", name=parent
                        ),
                    )

    def _without_target(self) -> Iterator[Caution]:
        empty = self._never_entered()
        for source in self._exits:
            own = self._own_exits(source)
            stray = self._stray_infections(source) or (own if self._is_unusual(source, own) else [])
            receiver = self._receiver(source, empty) if own else None
            if stray or receiver:
                hint = say(
                    "If it is a transfer, add it to the equation of the compartment that receives it; "
                    "if it is a death, say so in the `about` of its rate."
                )
                yield Caution(
                    Code.MODEL_FILE,
                    "{rate} leaves '{source}' and arrives nowhere",
                    {"rate": quoted(self._written(source, stray or own)), "source": source},
                    location=self._matching.equations[source].location,
                    hint=say("Nothing arrives in '{name}'.", name=receiver) + " " + hint
                    if receiver
                    else hint,
                )

    def _never_entered(self) -> list[str]:
        entered = {flow.target for flow in self._model.flows.values()}
        entered |= {event.target for event in self._model.events.values()}
        return [name for name in self._matching.equations if name not in entered]

    def _receiver(self, source: str, empty: list[str]) -> str | None:
        """A compartment that can only drain, or stay empty, for want of what leaves `source`."""
        isolated = not self._onward[source] and not self._fed_by[source]
        for name in empty:
            if name == source:
                continue
            if isolated and name in self._exits and self._onward[name]:
                return name
            waiting = not self._model.values[name] or name in self._infected
            if waiting and self._shares_deaths(source, name):
                return name
        return None

    def _shares_deaths(self, source: str, other: str) -> bool:
        """Whether the two could be of one species: `source` has every common death rate of `other`."""
        return self._common_rates(other) <= self._common_rates(source) and (
            other in self._exits or not self._common_rates(source)
        )

    def _rate(self, compartment: str, monomial: Monomial) -> tuple[Monomial, Fraction]:
        return self._algebra.per_head(monomial, compartment), self._exits[compartment][monomial]

    def _common_rates(self, compartment: str) -> set[tuple[Monomial, Fraction]]:
        rates = (self._rate(compartment, each) for each in positive(self._exits.get(compartment, {})))
        return {rate for rate in rates if self._death_rates[rate] > 1}

    def _own_exits(self, compartment: str) -> list[Monomial]:
        """Exits that no other compartment has, bar crowding, named deaths and the rest of a share."""
        exits = self._exits.get(compartment, {})
        return [
            monomial
            for monomial in positive(exits)
            if self._death_rates[self._rate(compartment, monomial)] == 1
            and exits[monomial] == self._matching.lost[compartment].get(monomial)
            and not any(
                divides(monomial, each) and each not in self._matching.lost[compartment]
                for each in negative(exits)
            )
            and not self._is_crowding(compartment, monomial)
            and not self._is_called_death(monomial)
        ]

    def _is_crowding(self, compartment: str, monomial: Monomial) -> bool:
        algebra = self._algebra
        rate = algebra.per_head(monomial, compartment)
        alike = (
            times(algebra.per_head(monomial, name), algebra.named(compartment))
            for name in algebra.factors(rate)
        )
        return any(each in self._exits[compartment] for each in alike)

    def _is_called_death(self, monomial: Monomial) -> bool:
        described = self._model.settings
        names = set(names_in([self._algebra.written(monomial)])) - self._model.compartments.keys()
        return any(_LEAVES.search(f"{name} {described[name].about}") for name in names if name in described)

    def _stray_infections(self, source: str) -> list[Monomial]:
        """Exits from a healthy compartment that infected ones drive."""
        if source in self._infected:
            return []
        drivers = self._infected or self._model.compartments.keys() - {source}
        return [each for each in self._own_exits(source) if drivers & set(self._algebra.factors(each))]

    def _is_unusual(self, source: str, own: list[Monomial]) -> bool:
        """Whether a compartment loses more than the rest of its population, with a place for that to go."""
        if not own or not self._infected:
            return False
        others = [name for name in self._population[source] if name != source]
        closed = not any(name in self._exits for name in others) and not self._entries[source]
        if not closed and not self._common_rates(source):
            return False
        healthy = [name for name in others if name not in self._infected]
        if source in self._infected:
            # Deaths from the disease come beside recovery; a missing recovery leaves no way onward.
            immune = (
                self._fed_by[name] & self._infected
                or not (self._entries[name] or self._onward[name] & self._infected)
                for name in healthy
            )
            return not self._onward[source] and any(immune)
        immature = self._entries[source] and not self._onward[source] & self._infected
        return bool(healthy) and not immature

    def _written(self, compartment: str, monomials: list[Monomial]) -> Expr:
        return gathered([self._algebra.written(each, self._exits[compartment][each]) for each in monomials])
