"""Distributions as users write them, such as `uniform(1/14, 1/8)`, and quasi-random draws from them."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, Location, nearest, suggest
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.validation import bounds
from denguelab.uncertainty.families import FAMILIES

_CALL = re.compile(r"([A-Za-z][\w-]*)\s*\(")
_NAMED = re.compile(r"([A-Za-z]\w*)\s*=(?!=)")
_ENDS = ("low", "high")
# Arguments that say where a distribution lies, and so may be dates.
_PLACES = (*_ENDS, "mode", "mean", "median")
# A share of a distribution so small that no run of any size would meet it.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Distribution:
    """A family with its arguments, cut off at `limits`. `dated` says that dates were written."""

    text: str
    family: str
    arguments: tuple[float, ...]
    limits: tuple[float, float] = (-math.inf, math.inf)
    dated: bool = False
    location: Location | None = field(default=None, compare=False, repr=False)

    def _whole(self, function: str, values: Any) -> Any:
        with np.errstate(all="ignore"):
            return getattr(FAMILIES[self.family], function)(np.asarray(values, dtype=float), *self.arguments)

    @cached_property
    def low(self) -> float:
        """The least possible value, which may be infinite."""
        return max(self.limits[0], float(self._whole("ppf", 0.0)))

    @cached_property
    def high(self) -> float:
        bounded = FAMILIES[self.family].arguments[-1] == "high"
        return min(self.limits[1], self.arguments[-1] if bounded else float(self._whole("ppf", 1.0)))

    @cached_property
    def kept(self) -> tuple[float, float]:
        """The share of the whole family that lies below `low`, and the share from there to `high`."""
        if not self.low < self.high:
            return 0.0, 0.0
        below, through = self._whole("cdf", [self.low, self.high])
        return float(below), float(through - below)

    @property
    def median(self) -> float:
        return float(self.ppf(0.5))

    def ppf(self, probabilities: Any) -> Any:
        """The values below which those shares of the distribution lie."""
        below, share = self.kept
        values = self._whole("ppf", np.minimum(below + share * np.asarray(probabilities), 1))
        # Only rounding can put a value outside.
        return np.clip(values, self.low, self.high)

    def cdf(self, values: Any) -> Any:
        below, share = self.kept
        return np.clip((self._whole("cdf", np.clip(values, self.low, self.high)) - below) / share, 0, 1)

    def logpdf(self, values: Any) -> Any:
        values = np.asarray(values, dtype=float)
        inside = np.isfinite(values) & (values >= self.low) & (values <= self.high)
        return np.where(inside, self._whole("logpdf", values) - math.log(self.kept[1]), -np.inf)[()]


def is_distribution(node: Node) -> bool:
    """Whether a value is meant as a distribution, even a misspelt one, and not as an expression."""
    match = _CALL.match(node.name()) if isinstance(node.value, str) else None
    if match is None:
        return False
    return _family(match[1]) in FAMILIES or nearest(match[1], FAMILIES) is not None


def read_distribution(node: Node, model: Model) -> Distribution:
    """The distribution written at `node`. Its arguments may be dates, or arithmetic on settings."""
    text = node.text()
    match = _CALL.match(text)
    if match is None:
        hint = say("Write one such as uniform(0.1, 0.5), normal(0.3, 0.05, low=0) or gamma(mean=6, sd=1).")
        raise node.error(
            Fault.WRONG_TYPE(
                "{label} must be a distribution, not '{text}'", label=node.label, text=text[:80]
            ),
            hint,
        )
    family = _family(match[1])
    if family not in FAMILIES:
        hint = suggest(family, FAMILIES)
        hint = say("Write normal(mean, sd, low=..., high=...).") if family.startswith("trunc") else hint
        raise node.error(
            Fault.UNKNOWN_NAME("unknown distribution '{name}' in {label}", name=match[1], label=node.label),
            hint,
            at=match[1],
        )
    written = _named_arguments(node, family, match.end())
    values = {name: _number(each, name, model) for name, each in written.items()}
    own = FAMILIES[family].arguments
    cut = {name: values.pop(name) for name in _ENDS if name in values and name not in own}
    arguments = _own_arguments(node, family, values)
    limits = cut.get("low", -math.inf), cut.get("high", math.inf)
    dated = any(each.looks_like_date() for each in written.values())
    distribution = Distribution(text, family, arguments, limits, dated, node.location)
    if not distribution.kept[1] > _NEGLIGIBLE or not np.isfinite(distribution.ppf([1e-6, 1 - 1e-6])).all():
        template = (
            "the distribution of {label} has next to nothing between `low` and `high`"
            if cut
            else "the distribution of {label} is too wide to draw from"
        )
        raise node.error(Fault.OUT_OF_RANGE(template, label=node.label))
    return distribution


def check_within(distribution: Distribution, low: float, high: float, node: Node) -> None:
    """Refuse a distribution that reaches outside the values from `low` to `high`."""
    outside = float(distribution.cdf(low) + 1 - distribution.cdf(high))
    if outside <= _NEGLIGIBLE:
        return
    passed = [f"low={low:g}"] * (distribution.low < low) + [f"high={high:g}"] * (distribution.high > high)
    has_ends = "low" in FAMILIES[distribution.family].arguments
    raise node.error(
        Fault.OUT_OF_RANGE(
            "{percent:.2g}% of {text} lies outside the range of {label}, which is {low:g} to {high:g}",
            percent=100 * outside,
            text=distribution.text,
            label=node.label,
            low=low,
            high=high,
        ),
        say("Move its ends into the range.")
        if has_ends
        else say(
            "To cut it off there, write {opening}, {limits}).",
            opening=distribution.text[:-1],
            limits=", ".join(passed),
        ),
    )


def read_distributions(node: Node, model: Model) -> dict[str, Distribution]:
    """A mapping from settings to distributions that stay within those settings' ranges.

    The name of a stratified setting gives all its members one shared value.
    """
    distributions: dict[str, Distribution] = {}
    named_by: dict[str, str] = {}
    for name, entry in node.entries().items():
        distributions[name] = read_distribution(entry, model)
        for member in model.members(name, entry.key_location):
            if named_by.setdefault(member, name) != name:
                raise entry.key_error(
                    Fault.DUPLICATE(
                        "'{member}' already has the distribution of '{named_by}'",
                        member=member,
                        named_by=named_by[member],
                    )
                )
            check_within(distributions[name], *bounds(model, member), entry)
    return distributions


def _family(word: str) -> str:
    return re.sub(r"[-_]", "", word.lower())


def _pieces(node: Node, start: int) -> Iterator[Node]:
    """What stands between the commas of the bracket that opens just before `start`."""
    text, depth = node.text(), 1
    for at in range(start, len(text)):
        depth += (text[at] in "([") - (text[at] in ")]")
        if depth == 0 or (depth == 1 and text[at] == ","):
            if (piece := node.part(start, at)).text():
                yield piece
            elif depth:
                raise node.error(
                    Fault.SYNTAX("the distribution of {label} has nothing before a comma", label=node.label)
                )
            start = at + 1
        if depth == 0:
            if start < len(text):
                hint = say("To scale or invert it, give the model a parameter for the distribution alone.")
                raise node.part(start).error(
                    Fault.SYNTAX("nothing may follow the distribution of {label}", label=node.label), hint
                )
            return
    raise node.error(
        Fault.SYNTAX("the bracket in the distribution of {label} is not closed", label=node.label),
        say("Inside {{ }}, put quotes around a value that holds a comma."),
    )


def _named_arguments(node: Node, name: str, start: int) -> dict[str, Node]:
    family = FAMILIES[name]
    forms = [family.arguments, *family.other_forms]
    spelt = (", ".join(f"{each}=..." for each in form) for form in forms)
    calls = listed((f"{name}({each})" for each in spelt), last=" or ")
    usage = say("Write {calls}.", calls=calls)
    written: dict[str, Node] = {}
    unnamed = list(family.arguments)
    for piece in _pieces(node, start):
        if match := _NAMED.match(piece.text()):
            key, piece, unnamed = match[1], piece.part(match.end()), []
        elif not unnamed:
            if "low" not in family.arguments:
                usage = say("Write {calls}. To cut it off, add low=... or high=...", calls=calls)
            template = "it is not clear what {text} is in {label}"
            raise piece.error(Fault.AMBIGUOUS(template, text=piece.text(), label=node.label), usage)
        elif (key := unnamed.pop(0)) == family.ambiguous:
            template = "say whether {text} is the {key} or the rate in {label}"
            raise piece.error(Fault.AMBIGUOUS(template, text=piece.text(), key=key, label=node.label), usage)
        if key in written:
            raise piece.error(Fault.DUPLICATE("'{key}' is given twice in {label}", key=key, label=node.label))
        written[key] = piece
    if not any({*form} <= written.keys() <= {*form, *_ENDS} for form in forms):
        given = ", ".join(written) or say("nothing")
        template = "the {name} distribution of {label} cannot be made from {given}"
        raise node.error(Fault.CONFLICT(template, name=name, label=node.label, given=given), usage)
    return written


def _number(node: Node, argument: str, model: Model) -> float:
    if node.looks_like_date():
        if argument not in _PLACES:
            raise node.error(
                Fault.WRONG_TYPE(
                    "'{argument}' cannot be a date in {label}", argument=argument, label=node.label
                )
            )
        return model.time_at(node.date(), node.location)
    value = float(evaluate(node.expression(model.values), model.values))
    if not math.isfinite(value):
        raise node.error(
            Fault.NOT_FINITE("{text} is not a finite number in {label}", text=node.text(), label=node.label)
        )
    return value


def _own_arguments(node: Node, family: str, values: Mapping[str, float]) -> tuple[float, ...]:
    """The family's own arguments from those of any of its forms, if a distribution has them."""

    def refused(template: str, **arguments: object) -> InputError:
        return node.error(Fault.OUT_OF_RANGE(template, family=family, label=node.label, **arguments))

    signed = {"mu", "mode", "high"}
    signed |= {"mean"} if family == "normal" else set() if family == "loguniform" else {"low"}
    for name, value in values.items():
        if name not in signed and value <= 0:
            template = marked("the {family} distribution of {label} needs '{name}' above zero, not {value:g}")
            raise refused(template, name=name, value=value)
    if "low" in values and not values["low"] < values["high"]:
        raise refused(
            marked(
                "the {family} distribution of {label} needs its low end ({low:g}) below its high end "
                "({high:g})"
            ),
            **values,
        )
    if "mode" in values and not values["low"] <= values["mode"] <= values["high"]:
        raise refused(
            marked(
                "the {family} distribution of {label} takes the lowest, the most likely and the highest "
                "value, in that order"
            )
        )
    for form, convert in FAMILIES[family].other_forms.items():
        if {*form} == values.keys():
            try:
                return convert(*(values[each] for each in form))
            except ArithmeticError:
                template = marked(
                    "the {family} distribution of {label} has numbers too large or too small to work with"
                )
                raise refused(template) from None
            except ValueError as fault:
                raise refused(str(fault)) from None
    return tuple(values[each] for each in FAMILIES[family].arguments)


def quasi_random(dimensions: int, count: int, seed: int) -> np.ndarray:
    """Scrambled Sobol points as [dimension, point], strictly between 0 and 1. More points extend fewer."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, bits=30, rng=np.random.default_rng(seed))
    points = np.empty((dimensions, count))
    block = min(1 << max(count - 1, 0).bit_length(), 1 << 14)
    for start in range(0, count, block):
        points[:, start : start + block] = sequence.random(block).T[:, : count - start] + 2.0**-31
    return points


@dataclass(frozen=True)
class Independent:
    """A source of quasi-random draws, in which each name follows its own distribution."""

    distributions: Mapping[str, Distribution]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.distributions)

    @property
    def about(self) -> str:
        return say("the stated distributions")

    def at(self, shares: np.ndarray) -> dict[str, np.ndarray]:
        """The values at the quantiles `shares`, which has a row for each name."""
        return {
            name: each.ppf(row) for (name, each), row in zip(self.distributions.items(), shares, strict=True)
        }

    def draw(self, count: int, seed: int) -> dict[str, np.ndarray]:
        return self.at(quasi_random(len(self.distributions), count, seed))
