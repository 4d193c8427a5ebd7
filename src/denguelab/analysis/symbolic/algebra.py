"""Exact sums, factors and substitutions, on SymPy's sparse polynomials, with every step counted.

SymPy's own `factor`, `simplify` and `solve` cannot be bounded or stopped, so they are not used. Rates are
linear in most of their parameters, and then a factor can be read off the coefficients of one of them.
"""

import math
import random
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress, zip_longest
from typing import Any

from sympy import ZZ, Dummy
from sympy.polys.rings import PolyRing

from denguelab.analysis.symbolic import products
from denguelab.analysis.symbolic.products import NOUGHT, UNIT, Effort, Factor, Product, TooHardError
from denguelab.core.messages import say
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Call, Expr, Number


@dataclass(frozen=True)
class Function:
    """A call that is not rational, such as exp(-mu * tau). The algebra takes it for one more symbol."""

    operator: str
    arguments: tuple[Product, ...]


# A symbol stands for an expression that is kept whole, for a function, or for a long constant.
Meaning = Expr | Function | Product


class Algebra:
    """Arithmetic in at most `room` symbols, which are known by their numbers."""

    def __init__(self, room: int, effort: Effort) -> None:
        self.effort = effort
        self.ring = PolyRing([Dummy() for _ in range(room)], ZZ)
        self.meanings: list[Meaning] = []
        self.singles: list[Factor] = []
        self._numbers: dict[Meaning, int] = {}
        self._sums: list[Factor] = []
        self._factored: dict[Any, Product] = {}
        self._random = random.Random(0)
        self._weight = 1 + room // 100

    def symbol(self, meaning: Meaning, level: float, inside: Iterable[int] = ()) -> int:
        """The number of the symbol with that meaning. A new one has the value `level`."""
        if meaning not in self._numbers:
            index = len(self.meanings)
            if index == self.ring.ngens:
                raise TooHardError(say("the algebra needs too many symbols"))
            own, residue = frozenset([index]), self._random.randrange(1 << 20, 1 << 24)
            self.singles.append(Factor(self.ring.gens[index], own, own.union(inside), level, residue))
            self.meanings.append(meaning)
            self._numbers[meaning] = index
        return self._numbers[meaning]

    def single(self, symbol: int) -> Product:
        return products.alone(self.singles[symbol])

    def call(self, operator: str, *arguments: Product) -> Product:
        if operator == "if" and not arguments[0].powers:
            return arguments[1] if arguments[0] else arguments[2]
        if (
            operator == "exp"
            and [*arguments[0].powers.values()] == [1]
            and arguments[0].number in range(-9, 9)
        ):
            (factor,) = arguments[0].powers
            inner = self.meanings[min(factor.symbols)]
            if not factor.is_sum and isinstance(inner, Function) and inner.operator == "log":
                return inner.arguments[0] ** int(arguments[0].number)
        level = float(evaluate(Call(operator, [Number(each.level) for each in arguments]), {}))
        if not any(each.powers for each in arguments) and level.is_integer():
            return Product(Fraction(level))
        inside = frozenset().union(*(each.inside for each in arguments))
        return self.single(self.symbol(Function(operator, arguments), level, inside))

    def add(self, *values: Product) -> Product:
        terms = [each for each in values if each]
        if len(terms) < 2:
            return terms[0] if terms else NOUGHT
        self.effort.spend(10 * len(terms))
        common = products.common_part(terms)
        terms = [each / common for each in terms]
        total = self.factored(sum(map(self.expanded, terms), self.ring.zero))
        if list(total.powers.values()) == [1]:
            offer(next(iter(total.powers)), [each / Product(total.number) for each in terms])
        return common * total

    def expanded(self, value: Product) -> Any:
        """The polynomial of a product that has no denominator."""
        result = self.ring(int(value.number))
        for factor, power in sorted(value.powers.items(), key=lambda each: len(each[0].polynomial)):
            for _ in range(power):
                self.effort.spend(self._weight * len(result) * len(factor.polynomial))
                result = result * factor.polynomial
        return result

    def parts(self, polynomial: Any, symbols: Collection[int]) -> dict[tuple[int, ...], Any]:
        """A polynomial's coefficients, by the powers of some symbols."""
        self.effort.spend(self._weight * len(polynomial))
        found: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for monomial, number in polynomial.items():
            rest = list(monomial)
            for symbol in symbols:
                rest[symbol] = 0
            found.setdefault(tuple(monomial[each] for each in symbols), {})[tuple(rest)] = number
        return {powers: self.ring.dtype(terms) for powers, terms in found.items()}

    def coefficients(self, value: Product, symbol: int) -> list[Product]:
        """The coefficient of each power of a symbol that is in no denominator, from the power 0."""
        result = [
            Product(value.number, {each: n for each, n in value.powers.items() if symbol not in each.symbols})
        ]
        for factor, power in value.powers.items():
            if symbol in factor.symbols:
                for own in [self._coefficients(factor, symbol)] * power:
                    shifted = (
                        [NOUGHT] * at + [each * other for other in own] for at, each in enumerate(result)
                    )
                    result = self._columns(shifted)
        return result

    def _coefficients(self, factor: Factor, symbol: int) -> list[Product]:
        parts = self.parts(factor.polynomial, [symbol])
        degree = max(parts)[0]
        # Going through the short writing keeps the coefficients short too.
        if factor.writing:
            return self._columns(self.coefficients(each, symbol) for each in factor.writing)[: degree + 1]
        return [self.factored(parts.get((power,), self.ring.zero)) for power in range(degree + 1)]

    def _columns(self, rows: Iterable[list[Product]]) -> list[Product]:
        return [self.add(*column) for column in zip_longest(*rows, fillvalue=NOUGHT)]

    def factored(self, polynomial: Any) -> Product:
        if not polynomial:
            return NOUGHT
        if polynomial not in self._factored:
            self.effort.spend(self._weight * (5 + 3 * len(polynomial)))
            content = math.gcd(*polynomial.values())
            lowest = tuple(map(min, zip(*polynomial, strict=True)))
            rest = polynomial.quo_term((lowest, content)) if content > 1 or any(lowest) else polynomial
            outside = Product(Fraction(content), {self.singles[at]: lowest[at] for at in _used(lowest)})
            inner = self._split(rest) if len(rest) > 1 else Product(Fraction(int(rest.LC)))
            self._factored[polynomial] = outside * inner
        return self._factored[polynomial]

    def _split(self, polynomial: Any) -> Product:
        """Factor a sum whose terms have nothing in common."""
        degrees = polynomial.degrees()
        symbols = frozenset(_used(degrees))
        residue = sum(self._terms(polynomial, {each: self.singles[each].residue for each in symbols}))
        # A factor that lacks some symbol divides each of its coefficients. Factoring one makes it known.
        counts = [len(column) - column.count(0) for column in zip(*polynomial, strict=True)]
        linear = [each for each in sorted(symbols) if degrees[each] == 1]
        tried = sorted(linear, key=lambda each: min(counts[each], len(polynomial) - counts[each]))[:1]
        for symbol in tried or sorted(symbols):
            self.factored(min(self.parts(polynomial, [symbol]).values(), key=len))
        self.effort.spend(len(self._sums) // 20)
        for known in self._sums:
            if known.symbols <= symbols and known.residue and residue % known.residue == 0:
                self.effort.spend(self._weight * len(polynomial) * (2 + len(polynomial) // 50))
                quotient, remainder = polynomial.div(known.polynomial)
                if not remainder:
                    return products.alone(known) * self.factored(quotient)
        return self._new_sum(polynomial, symbols, residue)

    def _new_sum(self, polynomial: Any, symbols: frozenset[int], residue: int) -> Product:
        levels = {each: self.singles[each].level for each in symbols}
        terms = self._terms(polynomial, levels)
        level = sum(terms) if not abs(sum(terms)) <= 1e-13 * sum(map(abs, terms)) else 0.0
        # Where it is zero, as 1 - u is at u = 1, the values just inside their ranges say which way up it
        # goes.
        nearby = {each: value * (1 - 1e-6 / (1 + each)) or 1e-9 for each, value in levels.items()}
        sign = -1 if (level or sum(self._terms(polynomial, nearby))) < 0 else 1
        inside = frozenset().union(*(self.singles[each].inside for each in symbols))
        size = sum(max(1, len(_used(each))) + (abs(number) != 1) for each, number in polynomial.items())
        factor = Factor(polynomial * sign, symbols, inside, level * sign, residue * sign, size=size)
        self._sums.append(factor)
        return Product(Fraction(sign), {factor: 1})

    def _terms(self, polynomial: Any, values: Mapping[int, Any]) -> list[Any]:
        self.effort.spend(self._weight * len(polynomial))
        return [
            math.prod((values[at] ** monomial[at] for at in _used(monomial)), start=int(number))
            for monomial, number in polynomial.items()
        ]

    def substituted(self, value: Product, symbol: int, replacement: Product) -> Product:
        """Raises ZeroDivisionError if that empties a denominator."""

        def changed(factor: Factor) -> Product:
            if symbol not in factor.inside:
                return products.alone(factor)
            if factor.writing:
                return self.add(*(self.substituted(each, symbol, replacement) for each in factor.writing))
            holders = [each for each in sorted(factor.symbols) if symbol in self.singles[each].inside]
            new = [self._changed(each, symbol, replacement) for each in holders]
            parts = self.parts(factor.polynomial, holders)
            return self.add(
                *(self.factored(each) * products.product(map(pow, new, at)) for at, each in parts.items())
            )

        self.effort.spend(len(value.powers))
        return Product(value.number) * products.product(
            [changed(each) ** power for each, power in value.powers.items()]
        )

    def _changed(self, holder: int, symbol: int, replacement: Product) -> Product:
        meaning = self.meanings[holder]
        if holder == symbol or not isinstance(meaning, Function):
            return replacement
        arguments = (self.substituted(each, symbol, replacement) for each in meaning.arguments)
        return self.call(meaning.operator, *arguments)

    def less_one(self, value: Product) -> Product:
        return self.add(value, -UNIT)


def offer(factor: Factor, terms: list[Product]) -> None:
    """Keep a way to write a sum if it is the shortest yet. So no sum is ever written in terms of itself."""
    size = sum(each.size for each in terms)
    if size < factor.size and all(part.inside <= factor.inside for each in terms for part in each.powers):
        factor.writing, factor.size = tuple(terms), size


def _used(powers: tuple[int, ...]) -> list[int]:
    return list(compress(range(len(powers)), powers))
