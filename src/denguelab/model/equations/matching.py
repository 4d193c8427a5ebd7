"""Finding, for each gain in a set of equations, the compartment that loses it.

A gain that another compartment's losses cover is a transfer, and keeps its author's words. What is left of
those losses goes to the outside. That rest is found by subtraction, so the flows sum to the equations
whatever values the parameters are given later.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.model.equations import polynomials
from denguelab.model.equations.polynomials import Algebra, Monomial, Polynomial, negative, positive
from denguelab.model.equations.samples import Samples
from denguelab.model.equations.terms import DEEPEST, Splitter, gathered
from denguelab.model.expression import Expr, add, names_in
from denguelab.model.model import Model
from denguelab.model.parts import Quantity
from denguelab.model.printing import to_text


@dataclass(frozen=True)
class Movement:
    """One term, with the ends that were found for it."""

    source: str | None
    target: str | None
    rate: Expr
    new_infection: bool | None = None


class Matching:
    """The movements in a model's equations, and what was learnt in finding them."""

    def __init__(
        self, model: Model, equations: Mapping[str, Quantity], marks: Mapping[str, Quantity]
    ) -> None:
        self.equations = equations
        self.samples = Samples(model)
        # Terms are compared through derived parameters, but subtracted as written, since `set` can cut the
        # tie.
        self.algebra = Algebra(self.samples.meanings, model.compartments)
        self._as_written = Algebra(model.meanings, model.compartments)
        self._splitter = Splitter(model, self._as_written)
        self.movements: list[Movement] = []
        arrivals, self._losses = self._split(marks)
        # For each compartment, all its losses; and how much of each monomial in them has been matched.
        self.lost = {name: self.algebra(add(*terms)) for name, terms in self._losses.items()}
        self._used: dict[tuple[str, Monomial], np.ndarray] = {}
        self._losers: dict[Monomial, list[str]] = defaultdict(list)
        for name, polynomial in self.lost.items():
            for monomial in positive(polynomial):
                self._losers[monomial].append(name)
        self._gained = {
            name: self.algebra(add(*(each.rate for each in arrivals[name]))) for name in equations
        }
        # What is taken out of births in one equation and arrives in another is a birth there too.
        self.diverted = {
            monomial
            for name, group in arrivals.items()
            for each in group
            if self.is_birth(name, self.algebra(each.rate))
            for monomial in negative(self.algebra(each.rate))
        }
        read = set(names_in((each.expression for each in equations.values()), model.meanings))
        self.dead_ends = {name for name in equations if name not in read}
        self._match(arrivals)

    def is_birth(self, compartment: str, gain: Polynomial) -> bool:
        """Whether a gain is constant, or comes at a rate at which the compartment itself also breeds."""
        for monomial in positive(gain):
            parent = self.algebra.linear_in(monomial)
            if parent:
                alike = polynomials.times(
                    self.algebra.per_head(monomial, parent), self.algebra.named(compartment)
                )
                if self._gained[compartment].get(alike, 0) < gain[monomial]:
                    return False
            elif self.algebra.states(monomial):
                return False
        return True

    def _split(
        self, marks: Mapping[str, Quantity]
    ) -> tuple[dict[str, list[Movement]], dict[str, list[Expr]]]:
        algebra = self._as_written
        uses = Counter(monomial for each in self.equations.values() for monomial in algebra(each.expression))

        def shared(term: Expr) -> bool:
            return all(uses[monomial] > 1 for monomial in algebra(term))

        arrivals, losses = {}, {}
        for name, equation in self.equations.items():
            gains, losses[name] = self._splitter.gains_and_losses(name, equation.expression, shared)
            arrivals[name] = (
                self._marked(name, gains, marks[name])
                if name in marks
                else [Movement(None, name, gain) for gain in gains]
            )
        return arrivals, losses

    def _marked(self, compartment: str, gains: list[Expr], mark: Quantity) -> list[Movement]:
        wanted = dict(self.algebra(mark.expression))
        taken = [each for gain in gains for each in self._take(gain, wanted, self.algebra)]
        if wanted:
            terms = to_text(add(*gains))[:300]
            template = "the new infections in '{compartment}' are not among the terms that arrive there"
            raise InputError(
                Fault.BAD_MODEL(template, compartment=compartment),
                mark.location,
                say("Copy whole terms from its equation, which gains: {terms}", terms=terms),
            )
        return [Movement(None, compartment, piece, is_new) for piece, is_new in taken]

    def _take(
        self, term: Expr, wanted: Polynomial, algebra: Algebra, depth: int = 0
    ) -> Iterator[tuple[Expr, bool]]:
        """The term in pieces, each with whether it was found in `wanted`, and so removed from it."""
        polynomial = algebra(term)
        if polynomials.within(polynomial, wanted):
            for monomial, coefficient in polynomial.items():
                wanted[monomial] -= coefficient
                if not wanted[monomial]:
                    del wanted[monomial]
            yield term, True
            return
        overlaps = depth < DEEPEST and any(monomial in wanted for monomial in polynomial)
        pieces = self._splitter.pieces(term) if overlaps else []
        for piece in pieces:
            yield from self._take(piece, wanted, algebra, depth + 1)
        if not pieces:
            yield term, False

    def _match(self, arrivals: dict[str, list[Movement]]) -> None:
        # A compartment that nothing depends on may be a running total, so the others choose first.
        for last in (False, True):
            for shares in (False, True):
                for name in arrivals:
                    if (name in self.dead_ends) == last:
                        arrivals[name] = [
                            left for each in arrivals[name] for left in self._place(each, shares)
                        ]
        leaving = defaultdict(list)
        for each in self.movements:
            leaving[each.source].append(self._as_written(each.rate))
        for name, losses in self._losses.items():
            rest = polynomials.combined(*map(self._as_written, losses), less=leaving[name])
            for each in arrivals[name]:
                gain = self._as_written(each.rate)
                if (
                    polynomials.within(gain, rest)
                    and not each.new_infection
                    and not self.is_birth(name, self.algebra(each.rate))
                ):
                    rest = polynomials.combined(rest, less=[gain])
                else:
                    self.movements.append(each)
            if rest:
                self.movements.append(Movement(name, None, self._worded(losses, rest)))

    def _worded(self, losses: list[Expr], rest: Polynomial) -> Expr:
        """What is left of a compartment's losses, in its author's words as far as they go."""
        whole = [
            piece for loss in losses for piece, found in self._take(loss, rest, self._as_written) if found
        ]
        partial = [self._as_written.written(each, rest[each]) for each in (*positive(rest), *negative(rest))]
        return gathered([*whole, *partial])

    def _place(self, arrival: Movement, shares: bool, depth: int = 0) -> list[Movement]:
        """Make transfers of as much of an arrival as has a source, and return what is left."""
        assert arrival.target
        gain = self.algebra(arrival.rate)
        if self.algebra.states(sum(positive(gain), ())) and self.is_birth(arrival.target, gain):
            return [arrival]
        for source in self._candidates(gain, shares):
            if source != arrival.target and self._claim(source, gain):
                self.movements.append(Movement(source, arrival.target, arrival.rate, arrival.new_infection))
                return []
        pieces = [
            Movement(None, arrival.target, piece, arrival.new_infection)
            for piece in (self._splitter.pieces(arrival.rate) if depth < DEEPEST else ())
        ]
        left = [each for piece in pieces for each in self._place(piece, shares, depth + 1)]
        return [arrival] if left == pieces else left

    def _candidates(self, gain: Polynomial, shares: bool) -> list[str]:
        added = positive(gain)
        if not added:
            return []
        factors = [name for name in self.algebra.factors(added[0]) if name in self.lost]
        if shares:
            born = all(monomial in self.diverted for monomial in added)
            return [] if born else [*factors, *self._losers.get(added[0], ())]
        exact = [
            name for name in self._losers.get(added[0], ()) if all(each in self.lost[name] for each in added)
        ]
        return sorted(exact, key=lambda name: name not in factors)

    def _claim(self, source: str, gain: Polynomial) -> bool:
        """Take a gain from a compartment's losses, if it is no more than what is left of them."""
        lost = self.lost[source]
        used: dict[tuple[str, Monomial], np.ndarray] = {}
        for monomial, coefficient in gain.items():
            divisors = (
                [monomial]
                if monomial in lost
                else [each for each in lost if polynomials.divides(each, monomial)]
            )
            if not divisors:
                return False
            divisor = max(divisors, key=len)
            share = self.samples(
                self.algebra.written(polynomials.times(monomial, divisor, -1), coefficient / lost[divisor])
            )
            key = source, divisor
            used[key] = used.get(key, self._used.get(key, 0)) + np.nan_to_num(
                share, posinf=1e300, neginf=-1e300
            )
        if any(np.any(share > 1 + 1e-9) for share in used.values()):
            return False
        self._used |= used
        return True
