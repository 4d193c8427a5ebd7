"""A value of the catalogue: a number or a distribution, with where it comes from."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.serial import fields_of
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.rules import text_of
from denguelab.uncertainty.distributions import Distribution, check_within, is_distribution, read_distribution

_NO_MODEL = Model("", {}, {})


@dataclass(frozen=True)
class Value:
    amount: Distribution | float
    about: str = ""
    source: str = ""
    assumed: bool = False
    # The year of a price.
    year: int | None = None

    @property
    def text(self) -> str:
        return self.amount.text if isinstance(self.amount, Distribution) else f"{self.amount:g}"

    @property
    def median(self) -> float:
        return float(self.at(np.array(0.5)))

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The values below which those shares of the draws lie."""
        if isinstance(self.amount, Distribution):
            return np.asarray(self.amount.ppf(shares))
        return np.full(shares.shape, self.amount)

    def to_dict(self) -> dict[str, Any]:
        median, low, high = self.at(np.array([0.5, 0.025, 0.975])).tolist()
        given = {key: each for key, each in fields_of(self, "amount", "assumed").items() if each}
        return {
            "value": self.text,
            "median": median,
            "low": low,
            "high": high,
            "assumed": self.assumed,
            **given,
        }


def read_share(node: Node) -> float:
    """A share, written as 0.6 or as 60%."""
    text = node.text().strip()
    share = node.part(0, text.rindex("%")).number() / 100 if text.endswith("%") else node.number()
    if not 0 <= share <= 1:
        message = Fault.OUT_OF_RANGE(
            "{label} must be between 0 and 100%, not {text}", label=node.label, text=text
        )
        raise node.error(message, say("Write a share as 0.6, or as 60%."))
    return share


def read_value(node: Node, low: float = -np.inf, high: float = np.inf) -> Value:
    """A value with no source is assumed."""
    long = isinstance(node.value, dict)
    fields = (
        node.fields(("value", "about", "source", "assumed", "year"), ["value"]) if long else {"value": node}
    )
    given, amount = fields["value"], None
    if is_distribution(given):
        amount = read_distribution(given, _NO_MODEL)
        check_within(amount, low, high, node if not long else given)
    number = 0.0 if amount else read_share(given) if high == 1 else given.number()
    if not amount and not low <= number <= high:
        template = "{label} must be at least {low:g}" if number < low else "{label} must be at most {high:g}"
        raise given.error(Fault.OUT_OF_RANGE(template, label=node.label, low=low, high=high))
    source = text_of(fields, "source")
    assumed = fields["assumed"].flag() if "assumed" in fields else not source
    year = fields["year"].integer(1900) if "year" in fields else None
    return Value(amount or number, text_of(fields, "about"), source, assumed, year)


def drawn(values: Mapping[str, Value], count: int, seed: int) -> dict[str, np.ndarray]:
    """A Latin hypercube. Each value's draws depend on its own name, and not on which others are drawn."""
    randoms = {name: np.random.default_rng([seed, zlib.crc32(name.encode())]) for name in values}
    return {name: each.at((randoms[name].permutation(count) + 0.5) / count) for name, each in values.items()}
