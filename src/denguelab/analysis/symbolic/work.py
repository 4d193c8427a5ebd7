"""What every derivation shares."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from denguelab.analysis.cautions import Code
from denguelab.analysis.equilibria.balance import Balance
from denguelab.analysis.equilibria.search import Search
from denguelab.analysis.next_generation import infection_matrices
from denguelab.analysis.symbolic.products import Product, TooHardError
from denguelab.analysis.symbolic.results import Formula
from denguelab.analysis.symbolic.symbols import Symbols
from denguelab.analysis.symbolic.trial import Trial
from denguelab.analysis.symbolic.writing import Writer
from denguelab.core.cautions import Caution
from denguelab.core.errors import DenguelabError
from denguelab.core.messages import say
from denguelab.model.calculus import Gradient
from denguelab.model.expression import Expr

# Ways in which algebra can fail that the numbers survive.
FAILURES = (TooHardError, ArithmeticError, RecursionError)

Result = TypeVar("Result")


def cause(error: BaseException) -> str:
    if isinstance(error, DenguelabError):
        return error.message
    if isinstance(error, ZeroDivisionError):
        return say("a formula divides by zero")
    return str(error) if isinstance(error, TooHardError) else say("the algebra outgrew the effort allowed")


class Work:
    """A model's symbols with their writer, the numbers that check them, and notes on what failed."""

    def __init__(self, symbols: Symbols, balance: Balance) -> None:
        self.symbols, self.algebra, self.model = symbols, symbols.algebra, symbols.model
        self.balance, self.search = balance, Search(balance, [balance.value])
        self.write = Writer(symbols)
        self.trial = Trial(self.model)
        self.active = [name for name, active in zip(balance.names, balance.active, strict=True) if active]
        self.notes: list[Caution] = []

    @cached_property
    def matrices(self) -> tuple[dict[str, Gradient], dict[str, Gradient]]:
        """F and V by row and column name, in the names that are kept as symbols."""
        return infection_matrices(self.model, self.symbols.rates)

    def note(self, template: str, /, **arguments: object) -> None:
        self.notes.append(Caution(Code.NO_CLOSED_FORM, template, arguments))

    @contextmanager
    def attempt(self, template: str, /, **arguments: object) -> Iterator[None]:
        """Give a step a fresh allowance. If it fails, note that, with its `{cause}`, and go on."""
        self.algebra.effort.renew()
        try:
            yield
        except FAILURES as error:
            self.note(template, cause=cause(error), **arguments)

    def bounded(self, step: Callable[[], Result], failed: Callable[[str], Result]) -> Result:
        """What a step gives with a fresh allowance, or else what `failed` makes of the cause."""
        self.algebra.effort.renew()
        try:
            return step()
        except FAILURES as error:
            return failed(cause(error))

    def formula(self, name: str, expression: Expr, about: str = "") -> Formula:
        """A formula that later ones may name."""
        self.trial.meanings[name] = expression
        value = float(self.trial([expression])[0, 0])
        return Formula(name, expression, value if np.isfinite(value) else None, about)

    def totals(self, weights: np.ndarray, changes: Mapping[str, Product]) -> Iterator[dict[str, Product]]:
        """Those of the numerical conservation laws that hold whatever the parameters are."""
        for row in weights:
            law = {
                name: Product(Fraction(weight).limit_denominator(1000))
                for name, weight in zip(self.balance.names, row.tolist(), strict=True)
                if weight
            }
            if not self.weighted(law, changes):
                yield law

    def weighted(self, law: Mapping[str, Product], values: Mapping[str, Product]) -> Product:
        return self.algebra.add(*(weight * values[name] for name, weight in law.items()))

    def variables(self, names: Iterable[str]) -> dict[str, Product]:
        return {name: self.algebra.single(self.symbols.numbers[name]) for name in names}
