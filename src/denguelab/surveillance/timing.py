"""The days that each row covers, from its time columns."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from denguelab.errors import InputError
from denguelab.surveillance.account import Account, counted, day, listed, on_lines, option, quoted
from denguelab.surveillance.columns import Column, Integers, Mask, Sheet
from denguelab.surveillance.dates import days_of
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import century, ordinal, stamp
from denguelab.surveillance.weeks import CALENDARS, choose_calendar, place_weeks, week_starts
from denguelab.surveillance.words import END, MONTH, START, YEAR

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
    unit = next((role for role in ("week", "month", "quarter", "day of year", "year") if role in roles), None)
    if unit is None:
        raise InputError(
            "no column of dates, weeks, months or years was found",
            sheet.at(),
            f"Name it with {option('date', 'COLUMN')}. The columns are {listed(sheet.names, 30)}.",
        )
    columns = tuple(roles.values())
    if unit == "year":
        years = _years(roles["year"])
        return _spanning(columns, unit, years, years * 12, 12, years > 0)
    years, numbers = _numbered(sheet, roles[unit], unit, options)
    if "year" in roles:
        years = np.where(years > 0, years, _years(roles["year"]))
    elif not years.any():
        years = _unstated_years(sheet, roles[unit], numbers, options, account)
    known = (years > 0) & (numbers > 0)
    if unit == "week":
        column = roles["week"]
        calendar = options.weeks or choose_calendar(
            years, np.where(occupied, numbers, 0), column.name, column[np.argmax(known)], sheet.title, account
        )
        if options.weeks:
            account.note(f"Weeks are {CALENDARS[calendar]}.")
        starts, stray = place_weeks(years, numbers, calendar)
        return Timing(columns, unit, starts, np.where(known, starts + 6, 0), years, calendar, stray)
    length = {"month": 1, "quarter": 3, "day of year": 12}[unit]
    within = 0 if unit == "day of year" else (numbers - 1) * length
    timing = _spanning(columns, unit, years, years * 12 + within, length, known)
    if unit == "day of year" or "day" in roles:
        offsets = numbers if unit == "day of year" else _numbered(sheet, roles["day"], "day", options)[1]
        starts = timing.starts + offsets - 1
        real = known & (offsets > 0) & (starts <= timing.ends)
        return Timing(columns, "date", np.where(real, starts, 0), np.zeros_like(starts))
    return timing


def _spanning(
    columns: tuple[Column, ...], unit: str, years: Integers, months: Integers, length: int, known: Mask
) -> Timing:
    starts, ends = month_starts(months), month_starts(months + length) - 1
    return Timing(columns, unit, np.where(known, starts, 0), np.where(known, ends, 0), years)


def _years(column: Column) -> Integers:
    def year(text: str) -> int:
        found = stamp(text)
        if found and found.kind == "number" and len(text) == 2:
            return century(found.parts[0])
        return found.parts[0] if found and found.kind == "year" else 0

    return column.map(year, int)


def _numbered(sheet: Sheet, column: Column, unit: str, options: Options) -> tuple[Integers, Integers]:
    """Each row's year and number, either of which is 0 where the cell lacks it."""
    _refuse_days_without_years(sheet, column)

    def parts(text: str) -> tuple[int, ...]:
        found = stamp(text)
        if found and found.kind == "month and number" and unit == "month":
            return century(found.parts[0]), found.parts[1]
        if found and found.kind in (unit, "numbered", "number") and 1 <= found.parts[-1] <= _MOST[unit]:
            return (0, *found.parts)[-2:]
        return 0, 0

    return column.map(lambda text: parts(text)[0], int), column.map(lambda text: parts(text)[1], int)


def _refuse_days_without_years(sheet: Sheet, column: Column) -> None:
    """'Jan-20' is a month of 2020 if months mostly follow one another under one number; else it is a day."""
    parts = [each.parts for each in map(stamp, column.distinct()) if each and each.kind == "month and number"]
    months = sorted(12 * number + month for number, month in parts)
    if len(months) > 1 and np.mean(np.diff(months) == 1) < 0.6 and not column.words & (MONTH | YEAR):
        raise InputError(
            f"the dates in column {quoted(column.name)} have no year",
            sheet.at(0),
            "Write them in full, as 2024-03-31.",
        )


def _unstated_years(
    sheet: Sheet, column: Column, numbers: Integers, options: Options, account: Account
) -> Integers:
    rows = np.flatnonzero(numbers)
    steps = np.diff(numbers[rows])
    distinct = len(np.unique(numbers[rows]))
    alone = not any(
        len(each.used()) > 1 and not each.texts[each.used()[-1]][:1].isdigit()
        for each in sheet.take(rows).columns
        if each.name != column.name
    )
    # One series whose numbers rise, fall back and rise again has crossed a new year.
    turns = np.zeros(len(sheet), dtype=np.int64)
    if (alone or distinct == len(rows)) and (steps > 0).sum() > (steps < 0).sum() and (steps != 0).all():
        turns[rows[1:]] = (steps < 0) & (numbers[rows[:-1]] > 0.7 * (53 if numbers.max() > 12 else 12))
        turns *= np.mean(np.abs(steps) == 1) > 0.5
    year = options.year or _year_in_title(sheet, column, int(turns.sum()), account)
    if turns.any():
        account.note(
            f"The rows begin in {year}, and a new year begins on {on_lines(sheet.lines[turns > 0])}."
        )
    return year + np.cumsum(turns)


def _year_in_title(sheet: Sheet, column: Column, turns: int, account: Account) -> int:
    undated = re.compile(r"\d{1,4}[-/._]\d\d?[-/._]\d{2,4}")
    stated = [line for line in sheet.title.splitlines() if re.match(r"(?i)\W*(per[ií]od|year|a[nñ]o)", line)]
    sources = {
        "the title": "\n".join(stated) or sheet.title,
        "the heading": " ".join(sheet.names),
        "the sheet's name": sheet.name or "",
        "the file's name": PurePath(sheet.file).stem,
    }
    for source, text in sources.items():
        years = sorted(
            {int(each) for each in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", undated.sub("", text))}
        )
        if years and years[-1] - years[0] == turns:
            say = account.warn if source == "the file's name" else account.note
            say(f"The year {years[0]} was taken from {source}. For another, give {option('year', 'YEAR')}.")
            return years[0]
        if years:
            cause = f"{source} names {listed(years)}" + (", but the rows cross a new year" if turns else "")
            break
    else:
        cause = "no column or title gives it"
    raise InputError(
        f"the year of the numbers in column {quoted(column.name)} is not known: {cause}",
        sheet.at(),
        f"Give the year of the first row with {option('year', 'YEAR')}, or add a column of years.",
    )


def _dated(sheet: Sheet, roles: dict[str, Column], options: Options, account: Account) -> Timing:
    column = roles["date"]
    if "end" in roles:
        # Read as one column, so that a date in either settles the order of both.
        last = roles["end"]
        both = Column(
            column.name, [*column.texts, *last.texts], np.append(column.codes, last.codes + len(column.texts))
        )
        twice = replace(sheet, lines=np.tile(sheet.lines, 2)).take(np.tile(np.arange(len(sheet)), 2))
        starts, ends = np.split(days_of(twice, both, options.date_order, account)[0], 2)
        return _bounded(sheet, (column, last), starts, ends, account)
    starts, ends = days_of(sheet, column, options.date_order, account)
    if ends.any():
        return _bounded(sheet, (column,), starts, ends, account)
    said_end = bool(column.words & END and not column.words & START) or "as of" in column.name.lower()
    marks_end = options.date_is == "end" if options.date_is else said_end
    timing = Timing((column,), "date", starts, ends, marks_end=marks_end)
    return _beside_weeks(sheet, timing, roles, options, account) if "week" in roles else timing


def _bounded(
    sheet: Sheet, columns: tuple[Column, ...], starts: Integers, ends: Integers, account: Account
) -> Timing:
    known = (starts > 0) & (ends > 0)
    if (known & (ends < starts)).any():
        raise InputError("this row ends before it starts", sheet.at(np.argmax(known & (ends < starts))))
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
    years, numbers = _numbered(sheet, roles["week"], "week", options)
    if not years.any() and "year" in roles:
        years = _years(roles["year"])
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
                    "The date is on the wrong weekday in "
                    f"{counted(odd.sum(), 'row')} ({on_lines(sheet.lines[odd])}), "
                    f"so the week in {quoted(roles['week'].name)} was "
                    f"used: {day(expected[row])} for {day(dates[row])}."
                )
            account.note(
                f"Each date is the {'last' if offset else 'first'} day of one of the {CALENDARS[calendar]}."
            )
            starts = np.where(dates > 0, np.where(odd, expected, dates) - offset, 0)
            return Timing(
                timing.columns, "week", starts, np.where(dates > 0, starts + 6, 0), calendar=calendar
            )
    return timing
