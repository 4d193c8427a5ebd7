"""Numbers, dates and lists as a sentence would give them."""

import datetime
import math
from collections.abc import Callable, Iterable
from typing import Protocol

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


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int = 8, last: str = " and ") -> str:
    """Such as "a, b and c"."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :], last = [f"{len(names) - most + 1:,} more"], " and "
    return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def r0_text(value: float) -> str:
    """Enough digits to show which side of 1 it is on."""
    return next((text for digits in (2, 3, 4, 6) if float(text := f"{value:.{digits}f}") != 1), "1.00")
