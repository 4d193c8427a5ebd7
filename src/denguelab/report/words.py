"""Numbers, times and lists as a sentence would give them."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import Protocol

from denguelab.model import Model
from denguelab.model.labels import family_of, labels_of
from denguelab.model.model import DAYS_IN

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, and every digit before the point."""
    if value is None or math.isnan(value):
        return "–"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return "∞" if value == math.inf else f"{value + 0.0:,.{digits}g}"


def rounded(value: float, digits: int = 3) -> str:
    """Only `digits` significant digits, as in 462,000 or 3.15 million."""
    near = float(f"{value:.{digits}g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(near) < 1000 * size:
            return f"{near / size:g} {word}"
    return number(near, digits)


class _Interval(Protocol):
    @property
    def median(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


def span(interval: _Interval, text: Callable[[float], str] = rounded) -> str:
    low, high = text(interval.low), text(interval.high)
    return low if low == high else f"{text(interval.median)} ({low} to {high})"


def percent(share: float | None) -> str:
    """A share as a percentage, which never rounds to all or nothing unless it is."""
    if share is None or math.isnan(share):
        return "–"
    if 0 < abs(share) < 0.001:
        return "under 0.1%" if share > 0 else "–0.1% to 0"
    if 0.999 < share < 1:
        return "over 99.9%"
    if 0 < abs(share) < 0.00995:
        return f"{share:.2%}"
    return f"{share:.1%}" if abs(share) < 0.0995 or 0.99 < share < 1 else f"{share:,.0%}"


def date_text(date: datetime.date) -> str:
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"


def moment(model: Model, time: float) -> str:
    """A date if time 0 has one, and else such as "day 61"."""
    date = model.date_at(time)
    return (
        date_text(date)
        if date
        else f"{model.time_unit} {number(round(time, 1 if model.time_unit == 'day' else 2), 4)}"
    )


def duration(model: Model, length: float) -> str:
    """A length of time in its plainest unit, such as "12 weeks"."""
    days = length * DAYS_IN[model.time_unit]
    years = round(days / 365.25)
    if years and abs(days - 365.25 * years) <= 0.3 * years:
        return counted(years, "year")
    return (
        counted(days / 7, "week") if days % 7 == 0 and 14 <= days < 730 else counted(length, model.time_unit)
    )


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[str], most: int = 8) -> str:
    """Such as "a, b and c"."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def outcome_words(name: str) -> str:
    """What an outcome counts, to follow a number."""
    return {"severe": "severe cases"}.get(
        name, name.replace("_", " ") if name.islower() and len(name) > 8 else name
    )


def subscripted(name: str) -> tuple[str, list[str]]:
    """A name as a symbol and its subscripts: `mu_h` and `k1` have one, and `field_death` has none."""
    family = family_of(name)
    head, _, tail = family.partition("_")
    if short := re.fullmatch(r"([^\W\d])(\d+)", family):
        head, tail = short.groups()
    if not head or (len(head) > 2 and len(tail) > 3) or family.endswith("_"):
        head, tail = family, ""
    return head, [each for each in (tail, *labels_of(name)) if each]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
