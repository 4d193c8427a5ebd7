"""Whether the units that a model gives agree with its formulas and with its unit of time.

Units are never used to convert. A plain number, or a name with no unit, may stand for a conversion or for a
quantity of any dimension, so only a conflict that none of them can explain is reported.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, lru_cache, reduce

from denguelab.core.cautions import Caution
from denguelab.core.errors import Location
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.model.cautions import Code
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import COMPARISONS, Call, Expr, Name, Number, fold, names_in
from denguelab.model.labels import family_of
from denguelab.model.parser import initial_name
from denguelab.model.parts import Input, Quantity
from denguelab.model.structure import DAYS_IN, Structure
from denguelab.model.unit_text import NONE, TIME, Powers, combined, read_unit

# A month of 30 days or a year of 360 is near enough.
_NEAR = 0.02
_MOST_SIZES = 64
_MOST_NOTICES = 5
# By the power of time: what a term is, and what it should be.
_IS = {
    0.0: marked("{subject} does not depend on time"),
    -1.0: marked("{subject} is per unit of time"),
    1.0: marked("{subject} is a length of time"),
}
_SHOULD_BE = {
    0.0: marked("{finding}, where it should be something that does not depend on time"),
    -1.0: marked("{finding}, where it should be something that is per unit of time"),
    1.0: marked("{finding}, where it should be something that is a length of time"),
}
_FORMULAS = {
    "flow": marked("flow '{name}'"),
    "value": marked("the value of '{name}'"),
    "event": marked("event '{name}'"),
    "time": marked("a time of event '{name}'"),
    "outcome": marked("outcome '{name}'"),
}


@dataclass(frozen=True)
class _Conflict:
    """`verdict` follows up the `finding`. With an `operator`, they are about an argument of that."""

    finding: str
    amount: float = 0.0
    verdict: str = "{finding}"
    operator: str = ""

    def text(self, formula: str) -> str:
        subject = say("one" if self.operator == "+" else "that term") if self.operator else formula
        finding = say(self.verdict, finding=say(self.finding, subject=subject, amount=self.amount))
        template = (
            "{formula} adds or compares terms of which {finding}"
            if self.operator == "+"
            else "{formula} takes {function} of a term, and {finding}"
        )
        return (
            say(template, formula=formula, function=self.operator, finding=finding)
            if self.operator
            else finding
        )


class _Known(IntEnum):
    """Which of a unit's powers are certain."""

    NOTHING = 0
    TIME = 1
    ALL = 2


@dataclass(frozen=True)
class _Unit:
    """`sizes` are those that it may have; none means any. `heads` is its power of individuals, if known."""

    powers: Powers = NONE
    sizes: frozenset[float] = frozenset([1.0])
    known: _Known = _Known.ALL
    heads: float | None = None
    # It is made of plain numbers alone.
    bare: bool = False
    # A conflict within the expression.
    fault: _Conflict | None = None

    def power(self, times: float) -> "_Unit":
        sizes = frozenset(each**times for each in self.sizes if abs(times * math.log(each)) < 300)
        heads = None if self.heads is None else self.heads * times
        return replace(self, powers=combined(NONE, self.powers, times), sizes=sizes, heads=heads)

    def times(self, other: "_Unit") -> "_Unit":
        sizes = {float(f"{own * each:.6g}") for own in self.sizes for each in other.sizes}
        return _Unit(
            combined(self.powers, other.powers),
            frozenset(each for each in sizes if 1e-99 < each < 1e99 and len(sizes) <= _MOST_SIZES),
            min(self.known, other.known),
            None if self.heads is None or other.heads is None else self.heads + other.heads,
        )


_FREE = _Unit(known=_Known.NOTHING)
_ANY = replace(_FREE, sizes=frozenset())
_PURE = _Unit(heads=0)


def _number(value: float) -> _Unit:
    """Dividing a yearly rate by 365 makes it a daily one, so a factor may change the size of the unit."""
    if abs(value) == 1:
        return _PURE
    return replace(_FREE, sizes=frozenset([1.0, 1 / abs(value)])) if 1e-99 < abs(value) < 1e99 else _FREE


# The members of a stratified flow ask the same question many times.
@lru_cache(maxsize=1024)
def _conflict(found: _Unit, needed: _Unit) -> _Conflict | None:
    """How the first unit differs from the second, unless they may be the same."""
    known, own, other = min(found.known, needed.known), found.powers[0], needed.powers[0]
    if own != other and known:
        finding = _IS.get(own, marked("{subject} has time to the power {amount:g}"))
        return _Conflict(finding, own, _SHOULD_BE.get(other, marked("{finding}, which is wrong there")))
    if found.powers != needed.powers:
        wrong = _Conflict(marked("{subject} has the wrong dimension of length or mass"))
        return wrong if known is _Known.ALL else None
    ratios = [size / wanted for size in found.sizes for wanted in needed.sizes]
    if not ratios or any(abs(math.log(each)) < _NEAR for each in ratios):
        return None
    if len(ratios) > 1:
        return _Conflict(marked("{subject} has a unit of the wrong size"))
    return _Conflict(marked("{subject} is out by a factor of {amount:.5g}"), max(ratios[0], 1 / ratios[0]))


@lru_cache(maxsize=1024)
def _product(parts: tuple[_Unit, ...]) -> _Unit:
    return reduce(_Unit.times, parts)


def _alike(parts: Sequence[_Unit]) -> _Unit:
    """The unit of things that are added or compared. A bare number takes that of the others."""
    terms = [part for part in parts if not part.bare]
    if not terms:
        return _ANY
    # In 1 - x, a rate is used as the share that goes in one unit of time.
    if any(each.bare and each.known for each in parts) and all(each.powers != NONE for each in terms):
        return _FREE
    best = max(terms, key=lambda each: each.known)
    if not best.known and any(each.powers != best.powers for each in terms):
        return _FREE
    for each in terms:
        if (best.known or each.powers != NONE) and (conflict := _conflict(each, best)):
            return replace(best, fault=replace(conflict, operator="+"))
    return replace(best, heads=best.heads if all(each.heads == best.heads for each in terms) else None)


class _Units:
    def __init__(self, model: Structure) -> None:
        self.model = model
        self.of = cache(self._of)
        self.time = _Unit(TIME, frozenset([DAYS_IN[model.time_unit]]), heads=0)
        self.named: dict[str, Quantity | Input] = {**model.inputs, **model.definitions, **model.settings}
        self.named |= {initial_name(name): each for name, each in model.compartments.items()}
        # A name is looked through only if it has no unit of its own.
        self.meanings = {
            name: each
            for name, each in {**model.totals, **model.meanings, **model.derived}.items()
            if name not in model.events and not (name in self.named and self.named[name].unit)
        }

    def _of(self, name: str) -> _Unit:
        if name == "t":
            return self.time
        quantity = self.named.get(name)
        is_compartment = quantity is not None and quantity is self.model.compartments.get(quantity.name)
        written = read_unit(quantity.unit) if quantity else None
        if written is None:
            if is_compartment and quantity and not quantity.unit:
                return _Unit(known=_Known.TIME)
            plain = quantity and not quantity.unit and name in self.model.values
            return (
                replace(_number(self.model.values[name]), known=_Known.NOTHING, heads=None)
                if plain
                else _FREE
            )
        # "Bites" may be for each mosquito or in all, so only a compartment is surely a number of heads.
        heads = (1 if is_compartment and written.powers == NONE else None) if written.counts else 0
        sizes = frozenset([written.size, written.size * written.multiple])
        if written.partial:
            return _Unit(written.powers, sizes, _Known.NOTHING)
        return _Unit(written.powers, sizes, heads=heads if written.multiple == 1 else None)

    def found(self, expressions: Sequence[Expr]) -> list[_Unit]:
        def leaf(node: Number | Name) -> _Unit:
            return self.of(node.name) if isinstance(node, Name) else replace(_number(node.value), bare=True)

        def combine(node: Call, parts: list[_Unit]) -> _Unit:
            unit = _combined(node, parts)
            fault = next((each.fault for each in parts if each.fault), unit.fault)
            return replace(unit, fault=fault, bare=all(each.bare for each in parts))

        return fold(expressions, leaf, combine, self.meanings)

    def demands(self) -> Iterator[tuple[str, str, Expr, list[_Unit], Location | None]]:
        """Each formula, with the units that it must have."""
        model, per_time = self.model, self.time.power(-1)
        for flow in model.flows.values():
            ends = [_product((self.of(end), per_time)) for end in (flow.source, flow.target) if end]
            yield "flow", flow.name, flow.rate, ends, flow.location
        for name, each in (*model.settings.items(), *model.definitions.items()):
            if each.unit and names_in([each.expression]):
                yield "value", name, each.expression, [self.of(name)], each.location
        for name, event in model.events.items():
            ends = [self.of(end) for end in (event.source, event.target) if end]
            yield "event", name, event.amount, ends, event.location
            for moment in (*event.times, event.every, event.until):
                if isinstance(moment, Expr) and names_in([moment]):
                    yield "time", name, moment, [self.time], event.location
        for name, each in model.outcomes.items():
            yield "outcome", name, each.expression, [_FREE.times(per_time)], each.location

    def caution(
        self, kind: str, name: str, expression: Expr, fault: _Conflict, location: Location | None
    ) -> Caution:
        days, unit = DAYS_IN[self.model.time_unit], self.model.time_unit
        used = [self.named[each] for each in names_in([expression], self.meanings) if each in self.named]
        given = {family_of(each.name): (each.unit, read) for each in used if (read := read_unit(each.unit))}
        foreign = {key: each for key, each in given.items() if set(each[1].times) - {days}}
        units = listed(
            say("'{name}' has the unit '{unit}'", name=key, unit=each[0])
            for key, each in (foreign or given).items()
        )
        finding = fault.text(say(_FORMULAS[kind], name=family_of(name)))
        arguments = {"name": family_of(name), "finding": finding, "unit": unit, "units": units}
        template = (
            "{finding}: the model runs in {unit}s, and {units}"
            if given
            else "{finding}: the model runs in {unit}s"
        )
        hint = say("Units are not converted. Correct the formula, or the value and its unit.")
        return Caution(Code.UNITS, template, arguments, location=location, hint=hint)


def _combined(node: Call, parts: list[_Unit]) -> _Unit:
    operator, first = node.operator, parts[0]
    if operator == "*":
        return _product(tuple(parts))
    if operator in ("+", "min", "max"):
        return _alike(parts)
    if operator == "if":
        return _alike(parts[1:])
    if operator in COMPARISONS:
        return replace(_PURE, fault=_alike(parts).fault)
    if operator in ("neg", "abs", "inv", "sqrt"):
        return first.power({"inv": -1, "sqrt": 0.5}.get(operator, 1))
    if operator == "^" and not names_in(node.arguments[1:]):
        exponent = float(evaluate(node.arguments[1], {}))
        return first.power(exponent) if abs(exponent) <= 10 else _FREE
    if operator in ("^", "log"):
        return _FREE
    # An argument may have a dimension, as in the chance of a day, 1 - exp(-rate).
    conflict = _conflict(first, _FREE) if operator in ("exp", "sin", "cos", "tanh") else None
    return replace(_PURE, fault=conflict and replace(conflict, operator=operator))


def unit_cautions(model: Structure) -> list[Caution]:
    """A caution for each formula whose units disagree. The members of a stratified one share it."""
    units = _Units(model)
    if any(each.code is Code.UNKNOWN_TIME_UNIT for each in model.cautions):
        return []
    if not any(each.unit for each in units.named.values()):
        return []
    demands = list(units.demands())
    cautions: dict[object, Caution] = {}
    for (kind, name, expression, needed, location), found in zip(
        demands, units.found([each[2] for each in demands]), strict=True
    ):
        faults = [found.fault, *(_conflict(found, each) for each in needed if not found.bare)]
        if kind == "flow" and (found.heads or 0) > 1 and all(each.heads == 1 for each in needed):
            finding = marked(
                "{subject} multiplies two numbers of individuals, and does not divide by a third"
            )
            faults.append(_Conflict(finding))
        if fault := next(filter(None, faults), None):
            caution = units.caution(kind, name, expression, fault, location)
            repeats = kind == "outcome" and any(
                each in model.flows for each in names_in([expression], units.meanings)
            )
            if not (repeats and cautions):
                cautions.setdefault((kind, family_of(name)), caution)
    return list(cautions.values())


def unit_notices(model: Structure) -> list[Caution]:
    """The first few cautions, as a report gives them."""
    return [each.brief() for each in unit_cautions(model)[:_MOST_NOTICES]]
