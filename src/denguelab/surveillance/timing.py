"""The days that each row covers, from its time columns."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, day, on_lines, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Integers, Mask, Sheet
from denguelab.surveillance.dates import days_of
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import century, ordinal, stamp
from denguelab.surveillance.weeks import CALENDARS, choose_calendar, place_weeks, week_starts
from denguelab.surveillance.words import END, START
from denguelab.surveillance.years import refiled, years_in, years_of

_EPOCH = ordinal(1970, 1, 1)
_MOST = {"week": 53, "month": 12, "quarter": 4, "day": 31, "day of year": 366}


@dataclass(frozen=True)
class Timing:
    """Days are ordinals. A start of 0 means no time; an end of 0 that only the spacing can tell."""

    columns: tuple[Column, ...]
    unit: str
    starts: Integers
    ends: Integers
    years: Integers | None = None
    calendar: str | None = None
    stray: Mask | None = None  # rows in a week 53 that their year lacks
    marks_end: bool = False


def month_starts(months: Integers) -> Integers:
    """The first days of months that are counted as 12 * year + month - 1."""
    return (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + _EPOCH


def months_of(days: Integers) -> Integers:
    return (days - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def timing_of(
    sheet: Sheet, roles: dict[str, Column], occupied: Mask, options: Options, account: Account
) -> Timing:
    """`occupied` marks the rows that hold something: an empty week 53 says nothing about the calendar."""
    if "date" in roles:
        return _dated(sheet, roles, options, account)
    if "day and month" in roles:
        return _yearless(sheet, roles, options, account)
    unit = next((role for role in ("week", "month", "quarter", "day of year", "year") if role in roles), None)
    if unit is None:
        raise sheet.error(
            Fault.MISSING("no column of dates, weeks, months or years was found"),
            say(
                "Name it with {option}. The columns are {names}.",
                option=option("date", "COLUMN"),
                names=quoted_list(sheet.names, 30),
            ),
        )
    columns = tuple(roles.values())
    if unit == "year":
        years = years_in(roles["year"])
        return _spanning(columns, unit, years, years * 12, 12, years > 0)
    years, numbers = _numbered(roles[unit], unit)
    if not years.any():
        years = years_of(sheet, roles, roles[unit], numbers, options.year, account)
    elif "year" in roles:
        years = np.where(years > 0, years, years_in(roles["year"]))
    known = (years > 0) & (numbers > 0)
    if unit == "week":
        column, years = roles["week"], refiled(sheet, years, numbers, account)
        calendar = options.weeks or choose_calendar(
            years, np.where(occupied, numbers, 0), column.name, column[np.argmax(known)], sheet.title, account
        )
        if options.weeks:
            account.note("Weeks are {calendar}.", calendar=say(CALENDARS[calendar]))
        starts, stray = place_weeks(years, numbers, occupied, calendar)
        return Timing(columns, unit, starts, np.where(known, starts + 6, 0), years, calendar, stray)
    length = {"month": 1, "quarter": 3, "day of year": 12}[unit]
    within = 0 if unit == "day of year" else (numbers - 1) * length
    timing = _spanning(columns, unit, years, years * 12 + within, length, known)
    if unit == "day of year" or "day" in roles:
        offsets = numbers if unit == "day of year" else _numbered(roles["day"], "day")[1]
        starts = timing.starts + offsets - 1
        real = known & (offsets > 0) & (starts <= timing.ends)
        return Timing(columns, "date", np.where(real, starts, 0), np.zeros_like(starts))
    return timing


def _spanning(
    columns: tuple[Column, ...], unit: str, years: Integers, months: Integers, length: int, known: Mask
) -> Timing:
    starts, ends = month_starts(months), month_starts(months + length) - 1
    return Timing(columns, unit, np.where(known, starts, 0), np.where(known, ends, 0), years)


def _numbered(column: Column, unit: str) -> tuple[Integers, Integers]:
    """Each row's year and number, either of which is 0 where the cell lacks it."""

    def parts(text: str) -> tuple[int, ...]:
        found = stamp(text)
        if found and found.kind == "month and number" and unit == "month":
            return century(found.parts[0]), found.parts[1]
        if found and found.kind in (unit, "numbered", "number") and 1 <= found.parts[-1] <= _MOST[unit]:
            return (0, *found.parts)[-2:]
        return 0, 0

    return column.map(lambda text: parts(text)[0], int), column.map(lambda text: parts(text)[1], int)


def _yearless(sheet: Sheet, roles: dict[str, Column], options: Options, account: Account) -> Timing:
    """Dates such as '7 Jan', whose year stands elsewhere."""
    column = roles["day and month"]

    def part(text: str, place: int) -> int:
        found = stamp(text)
        return found.parts[place] if found and found.kind == "month and number" else 0

    days, months = (column.map(partial(part, place=place), int) for place in (0, 1))
    # Years turn where the days of the year fall back, and weeks are fine enough to show that.
    weeks = np.where(months > 0, ((months - 1) * 30 + days) // 7 + 1, 0)
    years = years_of(sheet, roles, column, weeks, options.year, account)
    starts = month_starts(12 * years + months - 1) + days - 1
    real = (years > 0) & (months > 0) & (days > 0) & (starts < month_starts(12 * years + months))
    starts, ending = np.where(real, starts, 0), _marks_end(column, options)
    return Timing(tuple(roles.values()), "date", starts, np.zeros_like(starts), marks_end=ending)


def _marks_end(column: Column, options: Options) -> bool:
    said_end = bool(column.words & END and not column.words & START) or "asof" in column.words
    return options.date_is == "end" if options.date_is else said_end


def _dated(sheet: Sheet, roles: dict[str, Column], options: Options, account: Account) -> Timing:
    column = roles["date"]
    if "end" in roles:
        # Read as one column, so that a date in either settles the order of both.
        last = roles["end"]
        both = Column(
            column.name, [*column.texts, *last.texts], np.append(column.codes, last.codes + len(column.texts))
        )
        twice = sheet.take(np.tile(np.arange(len(sheet)), 2))
        starts, ends = np.split(days_of(twice, both, options.date_order, account)[0], 2)
        return _bounded(sheet, (column, last), starts, ends, account)
    starts, ends = days_of(sheet, column, options.date_order, account)
    if ends.any():
        return _bounded(sheet, (column,), starts, ends, account)
    timing = Timing((column,), "date", starts, ends, marks_end=_marks_end(column, options))
    return _beside_weeks(sheet, timing, roles, options, account) if "week" in roles else timing


def _bounded(
    sheet: Sheet, columns: tuple[Column, ...], starts: Integers, ends: Integers, account: Account
) -> Timing:
    known = (starts > 0) & (ends > 0)
    if (known & (ends < starts)).any():
        raise sheet.error(
            Fault.BAD_DATA("this row ends before it starts"), row=np.argmax(known & (ends < starts))
        )
    lengths = (ends - starts)[known]
    if known.any() and lengths.min() > 0:
        touching = np.isin(ends[known], starts[known]).mean()
        if touching >= 0.5 and touching > np.isin(ends[known] + 1, starts[known]).mean():
            account.note(
                "Each end date is the next row's start, so it was not counted as a day of its own row."
            )
            ends = ends - 1
    return Timing(columns, "range", np.where(known, starts, 0), np.where(known, ends, 0))


def _beside_weeks(
    sheet: Sheet, timing: Timing, roles: dict[str, Column], options: Options, account: Account
) -> Timing:
    """Week numbers beside the dates show whether those begin or end their weeks, and mend a stray one."""
    years, numbers = _numbered(roles["week"], "week")
    if not years.any() and "year" in roles:
        years = years_in(roles["year"])
    dates = timing.starts
    known = (dates > 0) & (years > 0) & (numbers > 0)
    if not known.any() or options.date_is:
        return timing
    for offset in (6,) if timing.marks_end else (0, 6):
        for calendar in [options.weeks] if options.weeks else CALENDARS:
            expected = week_starts(years, numbers, calendar) + offset
            if np.mean((dates == expected)[known]) < 0.9:
                continue
            odd = known & ((dates - expected) % 7 != 0)
            if odd.any():
                row = np.argmax(odd)
                account.warn(
                    "The date is on the wrong weekday in {rows} ({lines}), so the week in {column} was "
                    "used: {date} for {other_date}.",
                    rows=counted(odd.sum(), "row"),
                    lines=on_lines(sheet.lines[odd]),
                    column=quoted(roles["week"].name),
                    date=day(expected[row]),
                    other_date=day(dates[row]),
                )
            account.note(
                "Each date is the last day of one of the {calendar}."
                if offset
                else "Each date is the first day of one of the {calendar}.",
                calendar=say(CALENDARS[calendar]),
            )
            starts = np.where(dates > 0, np.where(odd, expected, dates) - offset, 0)
            return Timing(
                timing.columns, "week", starts, np.where(dates > 0, starts + 6, 0), calendar=calendar
            )
    return timing
