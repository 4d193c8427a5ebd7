"""Proofs that a rational function of the compartments is not negative in a region.

Where a total is bounded, a polynomial is made homogeneous in the total's compartments and its slack. If no
coefficient is then negative, neither is the polynomial. Failure proves nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from denguelab.analysis.equilibria.signs import NEVER_NEGATIVE
from denguelab.analysis.symbolic.algebra import Function
from denguelab.analysis.symbolic.products import UNIT, Factor, Product, alone, common_part
from denguelab.analysis.symbolic.work import Work
from denguelab.core.messages import say
from denguelab.core.words import listed
from denguelab.model.printing import to_text

_LONGEST_PROVISO, _MOST_PROVISOS = 10, 8


@dataclass(frozen=True)
class Cap:
    """The total of some compartments is at most `limit`, or if `reached`, equal to it."""

    members: tuple[str, ...]
    limit: Product
    reached: bool = False


class Prover:
    """Signs at the model's values. `provisos` gathers what other values must meet for the same proof."""

    def __init__(self, work: Work) -> None:
        self.work, self.algebra = work, work.algebra
        self.provisos: dict[tuple[Factor, str], None] = {}
        compartments = work.model.compartments
        self._signed = {work.symbols.numbers[name] for name, each in compartments.items() if each.signed}

    def sign(self, constant: Product) -> int:
        """The sign of a constant, where each symbol that is now zero is taken to be just above it."""
        sign = (constant.number > 0) - (constant.number < 0)
        for factor, power in constant.powers.items():
            if math.isnan(factor.level):
                raise ZeroDivisionError
            if power % 2:
                self._assume(factor)
                sign *= 1 if factor.level >= 0 else -1
        return sign

    def _assume(self, factor: Factor) -> None:
        """Note the sign of a factor, or better, those of the shorter sums from which it follows."""
        if self._plain(factor):
            return
        meaning = None if factor.is_sum else self.algebra.meanings[min(factor.symbols)]
        terms = [meaning] if isinstance(meaning, Product) else factor.writing
        inner = [each for term in terms for each in term.powers]
        if terms and min(term.number for term in terms) > 0 and all(each.level >= 0 for each in inner):
            for each in inner:
                self._assume(each)
        else:
            self.provisos[factor, "≥" if factor.level >= 0 else "≤"] = None

    def _plain(self, factor: Factor) -> bool:
        """Whether it is a sum of products of parameters, which we take not to be negative."""
        meanings = self.algebra.meanings
        return min(factor.polynomial.values()) > 0 and all(
            self.algebra.singles[each].level >= 0
            and not (isinstance(own := meanings[each], Product) and not all(map(self._plain, own.powers)))
            and not (isinstance(own, Function) and not self._never_negative(each))
            for each in factor.symbols
        )

    def not_negative(self, value: Product, caps: Sequence[Cap] = ()) -> bool:
        before = dict(self.provisos)
        states = self.work.symbols.states
        varying = {each: power for each, power in value.powers.items() if each.inside & states}
        constant = Product(value.number, {each: n for each, n in value.powers.items() if each not in varying})
        sign = self.sign(constant)
        for factor in (each for each, power in varying.items() if power % 2 and sign):
            own = self._sign_within(factor, caps)
            if own is None:
                sign = -1
                break
            sign *= own
        if sign < 0:
            self.provisos = before
        return sign >= 0 or self._switched_off(constant)

    def _switched_off(self, constant: Product) -> bool:
        zero = [each for each, power in constant.powers.items() if power > 0 and each.level == 0]
        if zero and constant.level == 0:
            self.provisos[min(zero, key=lambda each: each.size), "="] = None
        return bool(zero) and constant.level == 0

    def _sign_within(self, factor: Factor, caps: Sequence[Cap]) -> int | None:
        states = self.work.symbols.states
        varying = sorted(each for each in factor.symbols if self.algebra.singles[each].inside & states)
        if not all(map(self._never_negative, varying)):
            return None
        for used in ((), caps):
            polynomial = factor.polynomial
            for cap in used:
                polynomial = self._homogeneous(polynomial, cap)
            variables = {*varying, *(each for cap in used for each in self._corners(cap))}
            numbers = [
                self.algebra.factored(each) for each in self.algebra.parts(polynomial, variables).values()
            ]
            signs = {1 if each.level > 0 else -1 for each in numbers if each.level != 0}
            if len(signs) < 2:
                sign = signs.pop() if signs else 1
                if all(self.sign(each) == sign or self._switched_off(each) for each in numbers):
                    return sign if numbers else 0
        return None

    def _never_negative(self, symbol: int) -> bool:
        meaning = self.algebra.meanings[symbol]
        if not isinstance(meaning, Function):
            return symbol not in self._signed
        if meaning.operator in NEVER_NEGATIVE:
            return True
        arguments = meaning.arguments
        deciding = {"min": arguments, "max": arguments, "^": arguments[:1], "if": arguments[1:]}
        signs = map(self.not_negative, deciding.get(meaning.operator, ()))
        return meaning.operator in deciding and (any if meaning.operator == "max" else all)(signs)

    def _corners(self, cap: Cap) -> list[int]:
        symbols = self.work.symbols
        slack = [] if cap.reached else [symbols.symbol(f"slack of {cap.members[0]}")]
        return [*(symbols.numbers[name] for name in cap.members), *slack]

    def _homogeneous(self, polynomial: Any, cap: Cap) -> Any:
        """The polynomial times a positive constant, with 1 written as (total + slack) / limit."""
        algebra, corners = self.algebra, self._corners(cap)
        if not polynomial or not cap.limit.level > 0:
            return polynomial
        parts = algebra.parts(polynomial, corners)
        degree, lowest = max(map(sum, parts)), min(map(sum, parts))
        below = common_part([cap.limit, UNIT]) ** -1
        if degree == lowest or self.sign(cap.limit * below) < 0:
            return polynomial
        top = algebra.expanded(cap.limit * below)
        one = algebra.expanded(below) * sum(algebra.ring.gens[each] for each in corners)
        result = algebra.ring.zero
        for powers, part in parts.items():
            for each in (*[one] * (degree - sum(powers)), *[top] * (sum(powers) - lowest)):
                algebra.effort.spend(2 * len(part) * len(each))
                part = part * each
            for symbol, power in zip(corners, powers, strict=True):
                part = part * algebra.ring.gens[symbol] ** power
            result += part
        return result

    def scope(self) -> str:
        """For which values what has been proved holds."""
        if len(self.provisos) > _MOST_PROVISOS or any(
            factor.size > _LONGEST_PROVISO for factor, _ in self.provisos
        ):
            return say("for the model's values")
        signs = [f"{to_text(self.work.write(alone(each)))} {sign} 0" for each, sign in self.provisos]
        template = (
            "for all non-negative parameters with {signs}" if signs else "for all non-negative parameters"
        )
        return say(template, signs=listed(signs))
