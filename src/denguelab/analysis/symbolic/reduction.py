"""Reducing the equilibria that hold one strain to one polynomial, as papers do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from denguelab.analysis.symbolic.elimination import Elimination, Solution
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError, common_part
from denguelab.analysis.symbolic.symbols import Bindings
from denguelab.analysis.symbolic.work import FAILURES, Work
from denguelab.core.messages import say

_HIGHEST_DEGREE, _MOST_CASES = 6, 4
# Below a fold most draws have no real root to check.
_FEWEST_ROOTS = 3


@dataclass(frozen=True)
class Reduction:
    """The polynomial's coefficients from the power 0, and the compartments in terms of its unknown."""

    coefficients: list[Product]
    state: dict[str, Product]
    # The settings that were taken to be zero.
    zeros: Bindings
    # The unknown in terms of the compartments.
    meaning: Product

    @property
    def awkwardness(self) -> tuple[bool, int]:
        """Whether the constant term is zero as things are set, as with no imports; then the length."""
        return self.coefficients[0].level == 0, len(self.coefficients)


@dataclass(frozen=True)
class Roots:
    """The positive roots that leave nothing negative, at the model's values, each with its state."""

    states: dict[float, dict[str, float]]
    # At how many draws there is such a root.
    draws: int


class Reducer:
    """For the states in which the `members` are the only infection.

    The unknown is the force of infection on the first compartment that they infect. The hosts' equations are
    linear once that is given, and so are the vectors' once the force on them is.
    """

    def __init__(self, work: Work, members: Sequence[str], label: str) -> None:
        self.work, self.members, self.label = work, members, label
        model = work.model
        self._leaving: dict[str, list[str]] = {}
        for flow in model.flows.values():
            if flow.source in work.active and flow.target in members and model.is_new_infection(flow):
                self._leaving.setdefault(str(flow.source), []).append(flow.name)
        self.source = next(iter(self._leaving), None)
        self.name = work.write.fresh(*(each + label for each in ("lambda", "x", "y", "z")[not self.source :]))
        self.unknown = work.symbols.symbol(self.name)

    def reduce(self) -> Reduction:
        """For general controls, unless leaving out the unused ones is needed or gives a lower degree."""
        options: list[Reduction] = []
        unused = self.work.symbols.zeros
        for zeros in ({}, unused)[: 1 + bool(unused)]:
            self.work.algebra.effort.renew()
            try:
                options.append(self._best(zeros))
            except FAILURES:
                if not options and zeros == unused:
                    raise
            if options and options[0].awkwardness <= (False, 2):
                break
        return min(options, key=lambda each: each.awkwardness)

    def _best(self, zeros: Bindings) -> Reduction:
        """Of the cases, such as with and without a kind of mosquito, the one that most often occurs."""
        ranks: list[tuple[tuple[bool, bool, int], Reduction]] = []
        for case in self._cases(zeros):
            roots = self.roots(case)
            # With no sensible root at any draw, a case may be a mere artefact, unless its constant can change
            # sign.
            changes_sign = any(min(own.polynomial.values()) < 0 for own in case.coefficients[0].powers)
            if roots and (roots.draws or changes_sign):
                occupied = sum(map(bool, case.state.values()))
                ranks.append(((bool(roots.states), roots.draws > 0, occupied), case))
        if not ranks:
            raise TooHardError(say("substitution leads to no polynomial with a positive root"))
        return max(ranks, key=lambda each: each[0])[1]

    def _absent(self) -> list[str]:
        """What stays empty while this strain is alone."""
        work, balance = self.work, self.work.balance
        seeded = np.isin(balance.names, self.members) | ~balance.infected
        filled = work.search.settled(seeded, balance.value) | seeded
        return [name for name, each in zip(balance.names, filled, strict=True) if self.label and not each]

    def _cases(self, zeros: Bindings) -> Iterator[Reduction]:
        work, algebra, symbols = self.work, self.work.algebra, self.work.symbols
        absent = dict.fromkeys(self._absent(), NOUGHT)
        names = [name for name in work.active if name not in absent]
        variables = work.variables(names) | absent
        amounts = dict(zip(work.model.flows, symbols.values(symbols.rates, {**zeros, **absent}), strict=True))
        laws = list(work.totals(work.search.laws.weights, symbols.changes(amounts.values())))
        forces = self._forces(amounts, variables) or {
            self.unknown: work.variables(self.members)[self.members[0]]
        }
        changes = symbols.changes(amounts.values())
        start = dict(zip(symbols.initial, symbols.values(symbols.initial.values(), zeros), strict=True))
        for law in laws:
            # Each conserved total takes the place of an equation that the others imply.
            redundant = next((name for name in law if name in names), names[0])
            changes[redundant] = algebra.add(work.weighted(law, variables), -work.weighted(law, start))
        links = [each for each in forces if each != self.unknown]
        equations = [changes[name] for name in names]
        equations += [algebra.add(algebra.single(each), -forces[each]) for each in (*links, self.unknown)]
        unknowns = frozenset([*(symbols.numbers[name] for name in names), *links])
        found = Elimination(algebra, self.unknown, links).solutions(equations, unknowns)
        for solution in islice(found, _MOST_CASES):
            if coefficients := self._coefficients(solution):
                state = {name: solution.values[symbols.numbers[name]] for name in names}
                yield Reduction(coefficients, state, zeros, forces[self.unknown])

    def _forces(self, amounts: dict[str, Product], variables: Bindings) -> dict[int, Product]:
        """A symbol and its meaning for each distinct force.

        The flows in `amounts` are rewritten with them.
        """
        work, algebra = self.work, self.work.algebra
        infected = {work.symbols.numbers[name] for name in work.model.infected}
        catching = {
            name
            for name, flow in work.model.flows.items()
            if flow.source not in work.model.infected or work.model.is_new_infection(flow)
        }
        forces: dict[int, Product] = {}
        for source, flows in self._leaving.items():
            force = algebra.add(*(amounts[name] for name in flows)) / variables[source]
            if force.inside & infected:
                symbol = work.symbols.symbol(f"force on {source}") if forces else self.unknown
                forces[symbol] = force
                for name, amount in amounts.items():
                    if (
                        name in catching
                        and amount.inside & infected
                        and infected.isdisjoint((amount / force).inside)
                    ):
                        amounts[name] = amount / force * algebra.single(symbol)
        return forces

    def _coefficients(self, solution: Solution) -> list[Product]:
        algebra, left = self.work.algebra, solution.left or NOUGHT
        holders = {each for factor in left.powers for each in factor.symbols} - {self.unknown}
        if any(self.unknown in algebra.singles[each].inside for each in holders):
            return []
        coefficients = algebra.coefficients(left, self.unknown)
        common = common_part(coefficients)
        return [each / common for each in coefficients] if len(coefficients) <= _HIGHEST_DEGREE + 1 else []

    def roots(self, reduction: Reduction, coefficients: np.ndarray | None = None) -> Roots | None:
        """None unless the roots are equilibria of the numerical model at every draw."""
        work, trial = self.work, self.work.trial
        if coefficients is None:
            coefficients = trial(work.write.all(reduction.coefficients))
        written = work.write.all(reduction.state.values())
        absent = dict.fromkeys(set(work.model.compartments) - set(reduction.state), np.zeros(1))
        signed = np.array([work.model.compartments[name].signed for name in reduction.state])
        states, confirmed, occurs = {}, np.zeros(len(coefficients), dtype=bool), 0
        for root in _real_roots(coefficients).T:
            numbers = trial(written, {**trial.point, self.name: root})
            usable = np.isfinite(numbers).all(axis=1) & trial.usable(bool(reduction.zeros))
            possible = usable & (root > 0) & ((numbers >= 0) | signed).all(axis=1)
            state = dict(zip(reduction.state, numbers.T, strict=True))
            resting = trial.at_rest(work.symbols.rates, state, absent)
            # A root with no meaning may lie at a pole, where rounding spoils it, so it cannot count against.
            if not resting[possible].all():
                return None
            confirmed, occurs = confirmed | (resting & usable), occurs + int(possible.sum())
            if possible[0]:
                states[float(root[0])] = {name: float(each[0]) for name, each in state.items()}
        return Roots(states, occurs) if confirmed.sum() >= _FEWEST_ROOTS else None


def _real_roots(coefficients: np.ndarray) -> np.ndarray:
    """From [draw, power] to [draw, root], in rising order, with NaN in place of those that are not real."""
    found = np.full((len(coefficients), coefficients.shape[1] - 1), np.nan)
    for row, each in zip(found, coefficients, strict=True):
        if np.isfinite(each).all():
            roots = np.roots(each[::-1])
            real = np.sort(roots[roots.imag == 0].real)
            row[: len(real)] = real
    return found
