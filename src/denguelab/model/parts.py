"""The parts that a model is made of."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeAlias, TypeVar

from denguelab.core.errors import Location
from denguelab.model.expression import ZERO, Expr, substitute

Value = TypeVar("Value")
WINDOW_KEYS = ("value", "from", "until", "every", "for")

# A time since the start, which may name parameters, or a date.
Moment: TypeAlias = Expr | datetime.date


class _FrozenDict(dict[str, Any]):
    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("a model cannot be changed; model.set(...) gives a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _FrozenDict, (dict(self),)


def frozen(mapping: Mapping[str, Value]) -> Mapping[str, Value]:
    """A read-only copy that, unlike a mapping proxy, can be sent to another process."""
    return mapping if isinstance(mapping, _FrozenDict) else _FrozenDict(mapping)


@dataclass(frozen=True)
class Quantity:
    """A parameter, a control, a compartment with its initial value, a definition or an outcome."""

    name: str
    expression: Expr
    unit: str = ""
    about: str = ""
    source: str = ""
    assumed: bool = False
    range: tuple[float, float] | None = None
    # For a compartment that is not a count, and so may go below zero.
    signed: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)


def substituted(group: Mapping[str, Quantity], replacements: Mapping[str, Expr]) -> dict[str, Quantity]:
    """The quantities, with names replaced in their expressions."""
    expressions = substitute([each.expression for each in group.values()], replacements)
    return {
        name: replace(each, expression=new)
        for (name, each), new in zip(group.items(), expressions, strict=True)
    }


@dataclass(frozen=True)
class Flow:
    """An amount per unit of time that leaves `source` and enters `target`; None is the outside."""

    name: str
    source: str | None
    target: str | None
    rate: Expr
    about: str = ""
    # None leaves it to the rule in Model.is_new_infection.
    new_infection: bool | None = None
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Window:
    """A level that holds from `start` up to, not including, `until`.

    With `every`, it holds only for the first `duration` of each such period.
    """

    value: Expr
    start: Moment = ZERO
    until: Moment | None = None
    every: Expr | None = None
    duration: Expr | None = None
    location: Location | None = field(default=None, compare=False, repr=False)

    @property
    def parts(self) -> dict[str, Moment]:
        """Those that it has, under their keys in a file."""
        parts = (self.value, self.start, self.until, self.every, self.duration)
        return {key: each for key, each in zip(WINDOW_KEYS, parts, strict=True) if each is not None}


@dataclass(frozen=True)
class Event:
    """An amount that moves at once: at each of `times`, and with `every`, again until before `until`."""

    name: str
    source: str | None
    target: str | None
    amount: Expr
    times: tuple[Moment, ...]
    every: Expr | None = None
    until: Moment | None = None
    about: str = ""
    # Output at the very time of the event, and a run that ends then, show the state after it, as in SBML.
    inclusive: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)

    @property
    def expressions(self) -> list[Expr]:
        """Its amount, and those of its times that are not dates."""
        return [each for each in (self.amount, *self.times, self.every, self.until) if isinstance(each, Expr)]


@dataclass(frozen=True)
class Input:
    """A series that expressions can name, defined from its first time to its last.

    Times rise and values are finite. If `dated`, a time is a day's ordinal number, and else model time.
    With a `period`, in the same unit as the times, the series repeats for ever.
    """

    name: str
    times: tuple[float, ...] = field(repr=False)
    values: tuple[float, ...] = field(repr=False)
    dated: bool = False
    # Straight lines between the points, or else each value holds until the next time.
    linear: bool = True
    period: float | None = None
    unit: str = ""
    about: str = ""
    source: str = ""
    # The values keep to it, and so must those of a series that takes this one's place.
    range: tuple[float, float] | None = field(default=None, compare=False)
    location: Location | None = field(default=None, compare=False, repr=False)
