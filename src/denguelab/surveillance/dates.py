"""A column of dates, in which the order of day and month is settled for the whole column."""

import re
from collections.abc import Iterable

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import formatted, marked, say
from denguelab.core.words import listed
from denguelab.surveillance.account import Account, day, option, quoted
from denguelab.surveillance.columns import Column, Integers, Sheet
from denguelab.surveillance.numbers import number
from denguelab.surveillance.stamps import century, halves, ordinal, stamp
from denguelab.surveillance.words import MONTH, ONSET, TIME, folded

_ORDERS = {"dmy": marked("day first"), "mdy": marked("month first"), "ymd": marked("year first")}
_SPREADSHEET_EPOCH = ordinal(1899, 12, 30)
_EPOCH_1904 = ordinal(1904, 1, 1)
_UNIX_EPOCH = ordinal(1970, 1, 1)
_DAY_IN_MILLISECONDS = 86_400_000


def serial_day(text: str, from_1904: bool = False) -> int:
    """The day that a spreadsheet's serial number or a count of milliseconds stands for, or 0."""
    value = number(text)
    if 20_000 <= value <= 70_000:
        return (_EPOCH_1904 if from_1904 else _SPREADSHEET_EPOCH) + int(value)
    return _UNIX_EPOCH + int(value // _DAY_IN_MILLISECONDS) if 1e11 < value < 4e12 else 0


def days_of(sheet: Sheet, column: Column, order: str | None, account: Account) -> tuple[Integers, Integers]:
    """Each row's day, or 0; and its last day where the cell gives a range, or 0."""
    ranges = {text: halves(text) or (text, "") for text in column.distinct()}
    stamps = {text: stamp(text) for pair in ranges.values() for text in pair}
    slashed = {text: found.parts for text, found in stamps.items() if found and found.kind == "slashed"}
    days = {text: ordinal(*found.parts) for text, found in stamps.items() if found and found.kind == "day"}
    if slashed:
        order = order or _order(sheet, column, slashed, list(days.values()), account)
        account.note(
            "Dates such as {example} were read {order}.",
            example=quoted(next(iter(slashed))),
            order=say(_ORDERS[order]),
        )
        days |= {text: _in_order(parts, order) for text, parts in slashed.items()}
    if column.words & (TIME | ONSET) or not days:
        serials = {
            text: found
            for text in stamps
            if text not in days and (found := serial_day(text, sheet.from_1904))
        }
        if serials:
            text = next(iter(serials))
            account.note(
                "Serial numbers were read as dates: {text} is {date}.", text=text, date=day(serials[text])
            )
            days |= serials
    first, last = (column.map(lambda text, at=at: days.get(ranges[text][at], 0), int) for at in (0, 1))  # type: ignore[misc]
    return first, last


def _in_order(parts: tuple[int, ...], order: str) -> int:
    named = dict(zip(order, parts, strict=True))
    return ordinal(century(named["y"]), named["m"], named["d"])


def _order(
    sheet: Sheet, column: Column, slashed: dict[str, tuple[int, ...]], certain: list[int], account: Account
) -> str:
    read = {order: [_in_order(parts, order) for parts in slashed.values()] for order in _ORDERS}
    readings = list(zip(slashed, read["dmy"], read["mdy"], strict=True))
    only = {
        "dmy": [text for text, dmy, mdy in readings if dmy and not mdy],
        "mdy": [text for text, dmy, mdy in readings if mdy and not dmy],
    }
    failures = {order: days.count(0) for order, days in read.items()}
    possible = [order for order in _ORDERS if failures[order] == min(failures.values())]
    if only["dmy"] and only["mdy"] and "ymd" not in possible:
        rare, common = sorted(only.values(), key=len)
        raise sheet.error(
            Fault.BAD_DATA(
                "{rare} and {common} put the day and month in different orders",
                rare=quoted(rare[0]),
                common=quoted(common[0]),
            ),
            say("Write every date in one order, best as 2019-04-03."),
            row=_row_of(column, rare[0]),
        )
    _refuse_half_converted(sheet, column, slashed, certain)
    if len({tuple(read[order]) for order in possible}) == 1:
        return possible[0]
    for order in possible:
        if re.search(r"\b" + r"+\W".join(order).replace("y", "[ya]"), folded(column.name)):
            return order
    monthly = bool(column.words & MONTH)
    evenness = {order: _evenness([*read[order], *certain], monthly) for order in possible}
    best, second = sorted(possible, key=evenness.__getitem__, reverse=True)[:2]
    if evenness[best] >= 0.6 and evenness[best] > evenness[second]:
        account.note(
            "No date shows its order, but only {order} spaces them evenly.", order=say(_ORDERS[best])
        )
        return best
    usual = [order for order in possible if order != "ymd"]
    if len(usual) == 1:
        return usual[0]
    at, text = next(
        (at, text) for at, text in enumerate(slashed) if len({read[each][at] for each in possible}) > 1
    )
    meanings = listed(
        (formatted(day(read[each][at]), "%d %B %Y") for each in usual if read[each][at]), last=" or "
    )
    raise sheet.error(
        Fault.AMBIGUOUS(
            "the date {text} is ambiguous: it may be {meanings}, and no other date settles which",
            text=quoted(text),
            meanings=meanings,
        ),
        say("Is the day or the month first? Give {option}, or mdy.", option=option("date_order", "dmy")),
        row=_row_of(column, text),
    )


def _row_of(column: Column, text: str) -> int:
    return int(np.argmax(column.map(lambda cell: text in (cell, *(halves(cell) or ())))))


def _refuse_half_converted(
    sheet: Sheet, column: Column, slashed: dict[str, tuple[int, ...]], certain: list[int]
) -> None:
    """A spreadsheet set to the other order swaps each date that it can, and leaves the rest as text."""
    dates = [day(each) for each in certain if each]
    if min(len(dates), len(slashed)) < 2 or any(each.day > 12 for each in dates):
        return
    if any(max(parts[:2]) <= 12 for parts in slashed.values()):
        return
    rest = [_in_order(parts, "dmy") or _in_order(parts, "mdy") for parts in slashed.values()]
    swapped = [ordinal(each.year, each.day, each.month) for each in dates]
    if _evenness(rest + swapped, False) > _evenness(rest + certain, False):
        raise sheet.error(
            Fault.AMBIGUOUS(
                "a spreadsheet seems to have swapped day and month in the dates that it could, and left the "
                "rest as text"
            ),
            say("Import the original again with this column as text, and save that."),
            row=_row_of(column, next(iter(slashed))),
        )


def _evenness(days: Iterable[int], monthly: bool) -> float:
    """The share of steps between dates that are the usual day, week, fortnight or month."""
    steps = np.diff(sorted(set(days) - {0}))
    if not len(steps):
        return 0.0
    usual = [(28, 31)] if monthly else [(1, 1), (7, 7), (14, 14), (28, 31)]
    shares = [float(np.mean((steps >= low) & (steps <= high))) for low, high in usual]
    weekly_with_gaps = not monthly and steps.min() == 7 and not (steps % 7).any()
    return 1.0 if weekly_with_gaps else max(shares)
