"""Solving equations one unknown at a time, with a case for each factor that may vanish."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from denguelab.analysis.symbolic.algebra import Algebra, Function
from denguelab.analysis.symbolic.products import Factor, Product, alone, product

# A constant with more terms than this may become one symbol.
_LONG = 4


@dataclass(frozen=True)
class Solution:
    """Every unknown's value. With a kept symbol they are written in it, and it solves `left` = 0."""

    values: dict[int, Product]
    left: Product | None = None


@dataclass(frozen=True)
class _Pivot:
    cost: tuple[int, ...]
    row: int
    factor: Factor
    unknown: int


class Elimination:
    """Finds solutions that hold for general parameters. Cases that it cannot solve are left out.

    With a `kept` symbol, which must not be zero, the last equation is used last and becomes its polynomial.
    The `links` are unknowns that join one population to the next. Each is best solved for from its own
    equation, and at that point the constants gathered so far can be given symbols with nothing lost.
    """

    def __init__(self, algebra: Algebra, kept: int | None = None, links: Collection[int] = ()) -> None:
        self.algebra, self.kept, self.links = algebra, kept, links

    def solutions(self, equations: Sequence[Product], unknowns: frozenset[int]) -> Iterator[Solution]:
        self.algebra.effort.spend(20 * len(equations))
        rows = [self._vanishing(each, unknowns) for each in equations if each]
        if not all(_numerator(each).powers for each in rows):
            return
        if not unknowns:
            if len(rows) == (self.kept is not None):
                yield Solution({}, _numerator(rows[0]) if rows else None)
            return
        pivot = min(self._pivots(rows, unknowns), key=lambda each: each.cost, default=None)
        if pivot is None:
            return
        before, after = rows[: pivot.row], rows[pivot.row + 1 :]
        for value in self._roots(pivot.factor, pivot.unknown):
            yield from self._with(pivot.unknown, value, [*before, *after], unknowns - {pivot.unknown})
        yield from self.solutions([*before, rows[pivot.row] / alone(pivot.factor), *after], unknowns)

    def _vanishing(self, equation: Product, unknowns: frozenset[int]) -> Product:
        """The factors that can be zero, over any in the kept symbol alone, which may yet cancel."""

        def can_vanish(factor: Factor) -> bool:
            if not factor.inside.isdisjoint(unknowns):
                meaning = self.algebra.meanings[min(factor.symbols)]
                return factor.is_sum or not (isinstance(meaning, Function) and meaning.operator == "exp")
            levels = (self.algebra.singles[each].level for each in factor.symbols)
            plain = min(factor.polynomial.values()) > 0 and min(levels) >= 0
            return self.kept in factor.inside and not plain

        return product(
            alone(each) ** min(power, 1)
            for each, power in equation.powers.items()
            if can_vanish(each) and (power > 0 or each.inside.isdisjoint(unknowns))
        )

    def _pivots(self, rows: Sequence[Product], unknowns: frozenset[int]) -> Iterator[_Pivot]:
        for row, equation in enumerate(rows):
            last = self.kept is not None and row == len(rows) - 1
            for factor in equation.powers:
                present = sorted(factor.inside & unknowns)
                self.algebra.effort.spend(len(factor.polynomial) * (1 + len(present) // 4))
                for unknown in present:
                    degree = self._degree(factor, unknown)
                    if degree == 1 or (degree and len(present) == 1 and self.kept is None):
                        # A coefficient that holds unknowns may be zero, and that case would be lost.
                        risky = any(
                            each[unknown] and any(each[other] for other in present if other != unknown)
                            for each in factor.polynomial
                        )
                        early = len(present) > 1 and any(each in self.links for each in present)
                        cost = (degree, last, early, len(present), risky, len(factor.polynomial), -unknown)
                        yield _Pivot(cost, row, factor, unknown)

    def _holders(self, factor: Factor, unknown: int) -> list[int]:
        return [each for each in factor.symbols if unknown in self.algebra.singles[each].inside]

    def _degree(self, factor: Factor, unknown: int) -> int | None:
        """1 or 2 for a polynomial, 3 for what is linear in the exponential of a linear term, or else None."""
        holder, *others = self._holders(factor, unknown)
        degree, meaning = max(each[holder] for each in factor.polynomial), self.algebra.meanings[holder]
        if others or degree > 2:
            return None
        if not isinstance(meaning, Function):
            return degree
        slope = meaning.arguments[0] / self.algebra.single(unknown)
        return 3 if degree == 1 and meaning.operator == "exp" and unknown not in slope.inside else None

    def _roots(self, factor: Factor, unknown: int) -> list[Product]:
        algebra = self.algebra
        (holder,) = self._holders(factor, unknown)
        constant, linear, *square = algebra.coefficients(alone(factor), holder)
        if isinstance(meaning := algebra.meanings[holder], Function):
            return [-algebra.call("log", -linear / constant) * algebra.single(unknown) / meaning.arguments[0]]
        if not square:
            return [-constant / linear]
        twice = Product(Fraction(2)) * square[0]
        root = algebra.call("sqrt", algebra.add(linear**2, Product(Fraction(-2)) * twice * constant))
        return [algebra.add(each, -linear) / twice for each in (root, -root)]

    def _with(
        self, unknown: int, value: Product, equations: Sequence[Product], unknowns: frozenset[int]
    ) -> Iterator[Solution]:
        if unknown in self.links and self.kept is not None:
            value, *equations = (
                self._compact(each, unknowns | {unknown, self.kept}) for each in (value, *equations)
            )
        try:
            rest = [self.algebra.substituted(each, unknown, value) for each in equations]
        except ZeroDivisionError:
            return
        for solution in self.solutions(rest, unknowns):
            known = value
            try:
                for other, own in solution.values.items():
                    known = self.algebra.substituted(known, other, own)
            except ZeroDivisionError:
                continue
            yield replace(solution, values={**solution.values, unknown: known})

    def _compact(self, value: Product, variables: frozenset[int]) -> Product:
        """Long constants become symbols, or multiplying out would run to thousands of terms."""
        algebra = self.algebra

        def shorter(factor: Factor) -> Product:
            present = sorted(factor.symbols & variables)
            if len(factor.polynomial) <= _LONG:
                return alone(factor)
            if factor.inside.isdisjoint(variables):
                return algebra.single(algebra.symbol(alone(factor), factor.level))
            if not present:
                return alone(factor)
            variable, parts = algebra.single(present[0]), algebra.coefficients(alone(factor), present[0])
            return algebra.add(
                *(self._compact(each, variables) * variable**at for at, each in enumerate(parts))
            )

        return Product(value.number) * product(shorter(each) ** power for each, power in value.powers.items())


def _numerator(value: Product) -> Product:
    return product(alone(each) for each, power in value.powers.items() if power > 0)


def written_out(algebra: Algebra, value: Product) -> Product:
    """The value with the long constants that became symbols put back."""
    for symbol in reversed(range(len(algebra.meanings))):
        if isinstance(meaning := algebra.meanings[symbol], Product) and symbol in value.inside:
            value = algebra.substituted(value, symbol, meaning)
    return value
