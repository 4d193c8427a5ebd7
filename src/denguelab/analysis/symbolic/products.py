"""Rational functions kept as products of polynomials, and the bound on the work done with them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from denguelab.core import progress
from denguelab.core.messages import say

_HIGHEST_POWER, _MOST_BITS = 200, 4000


class TooHardError(Exception):
    """The algebra needs more than its allowance, or a method that we lack. The message says which."""


class Effort:
    """An allowance of operations on terms.

    Counting needs no clock, signal or second process, so the bound holds on every system and in every thread,
    and a model gets the same formulas on a slow machine as on a fast one.
    """

    def __init__(self, allowed: int) -> None:
        self.allowed = self.left = allowed

    def renew(self) -> None:
        self.left = self.allowed

    def spend(self, operations: int) -> None:
        before, self.left = self.left, self.left - operations
        if self.left < 0:
            raise TooHardError(say("the algebra outgrew the effort allowed"))
        if before >> 14 != self.left >> 14:
            progress.advance("Doing algebra", self.allowed - self.left, self.allowed)


@dataclass(eq=False)
class Factor:
    """One symbol, or a sum that was not factored further and that is not negative at the model's values."""

    polynomial: Any
    # The symbols in it, and those together with the symbols inside any function among them.
    symbols: frozenset[int]
    inside: frozenset[int]
    # Its value at the model's values, and at fixed whole numbers, which rules out most divisions at once.
    level: float
    residue: int
    # The shortest known way to write it as a sum, if that is not term by term; and the length of that.
    writing: "tuple[Product, ...]" = ()
    size: int = 1

    @property
    def is_sum(self) -> bool:
        return len(self.polynomial) > 1


@dataclass(frozen=True)
class Product:
    """A number times whole powers of factors. It is false if it is zero."""

    number: Fraction
    powers: Mapping[Factor, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        bits = self.number.numerator.bit_length() + self.number.denominator.bit_length()
        if bits > _MOST_BITS or any(abs(power) > _HIGHEST_POWER for power in self.powers.values()):
            raise TooHardError(say("a number or a power grew too large"))

    def __hash__(self) -> int:
        return hash((self.number, frozenset(self.powers.items())))

    def __bool__(self) -> bool:
        return bool(self.number)

    def __neg__(self) -> "Product":
        return Product(-self.number, self.powers)

    def __mul__(self, other: "Product") -> "Product":
        if not self or not other:
            return NOUGHT
        powers = {**self.powers}
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Product(self.number * other.number, {each: power for each, power in powers.items() if power})

    def __pow__(self, power: int) -> "Product":
        powers = {factor: own * power for factor, own in self.powers.items() if power}
        return Product(self.number**power, powers)

    def __truediv__(self, other: "Product") -> "Product":
        return self * other**-1

    @property
    def inside(self) -> frozenset[int]:
        return frozenset().union(*(factor.inside for factor in self.powers))

    @property
    def size(self) -> int:
        """About how many symbols it takes to write."""
        return sum(factor.size for factor in self.powers) + (abs(self.number) != 1 or not self.powers)

    @property
    def level(self) -> float:
        """Its value at the model's values; NaN if it has none."""
        try:
            return float(self.number) * math.prod(each.level**power for each, power in self.powers.items())
        except ArithmeticError:
            return math.nan


NOUGHT, UNIT = Product(Fraction(0)), Product(Fraction(1))


def alone(factor: Factor) -> Product:
    return Product(Fraction(1), {factor: 1})


def product(values: Iterable[Product]) -> Product:
    return math.prod(values, start=UNIT)


def common_part(values: Iterable[Product]) -> Product:
    """What to take out of several products to leave polynomials with no factor in common."""
    listed = [each for each in values if each]
    factors = dict.fromkeys(factor for each in listed for factor in each.powers)
    least = {factor: min(each.powers.get(factor, 0) for each in listed) for factor in factors}
    number = Fraction(
        math.gcd(*(each.number.numerator for each in listed)) or 1,
        math.lcm(*(each.number.denominator for each in listed)),
    )
    return Product(number, {factor: power for factor, power in least.items() if power})
