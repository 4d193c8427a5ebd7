"""The year of each numbered week or month: from a column, a season, a title or the order of the rows."""

import re
from pathlib import PurePath
from typing import Any

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, on_lines, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Integers, Mask, Sheet
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.stamps import century, season, stamp


def years_in(column: Column) -> Integers:
    def year(text: str) -> int:
        found = stamp(text)
        if found and found.kind == "number" and len(text) == 2:
            return century(found.parts[0])
        return found.parts[0] if found and found.kind == "year" else 0

    return column.map(year, int)


def years_of(
    sheet: Sheet,
    roles: dict[str, Column],
    column: Column,
    numbers: Integers,
    first_year: int | None,
    account: Account,
) -> Integers:
    """The year of each of the `numbers`, which are those of `column` and have no year of their own."""
    later = _past_new_year(numbers)
    if "season" in roles and later.any():
        account.note(
            "Each season begins with {text} of its first year.", text=quoted(column[np.argmax(numbers > 0)])
        )
        years = roles["season"].map(season, int)
        return np.where(years > 0, years + later, 0)
    if "year" not in roles:
        turns = _new_years(sheet, column, numbers)
        passed = np.cumsum(turns) if turns.any() else later.astype(np.int64)
        year = first_year or _year_in_title(sheet, column, int(passed.max()), account)
        if passed.any():
            line = on_lines(sheet.lines[[np.argmax(passed > 0)]])
            account.note(
                "The rows begin in {year}, and {next_year} begins on {line}.",
                year=year,
                next_year=year + 1,
                line=line,
            )
        return year + passed
    years = years_in(roles["year"])
    first = np.argmax(numbers > 0)
    crossing = np.flatnonzero(later & (years == years[first]))
    # A file that begins in mid-year, and whose next year is written as such, has no early weeks in its first.
    if len(np.unique(numbers[crossing])) < 2 or (numbers[first] >= 52 and not first_year):
        return years
    if not first_year and not _follows(sheet, roles, first, crossing[0]):
        return years
    if not first_year:
        raise sheet.error(
            Fault.AMBIGUOUS(
                "{column} begins again here while {name} stays {year}, as if that named a season",
                column=quoted(column.name),
                name=quoted(roles["year"].name),
                year=years[first],
            ),
            say(
                "Give the year of the first row with {option}, or sort the rows by time.",
                option=option("year", "YEAR"),
            ),
            row=crossing[0],
        )
    account.note(
        "{column} names seasons, of which the first begins in {first_year}.",
        column=quoted(roles["year"].name),
        first_year=first_year,
    )
    return np.where(years > 0, years + later + first_year - years[first], 0)


def _follows(sheet: Sheet, roles: dict[str, Column], first: Any, row: Any) -> bool:
    """Whether `row` is of a place that has earlier rows, and not the start of another place's."""
    labels = [each for each in sheet.columns if each not in roles.values() and not is_numeric(each)]
    return all(each.codes[row] in each.codes[first:row] for each in labels)


def _past_new_year(numbers: Integers) -> Mask:
    """The rows after the turn, if the numbers first appear in an order such as 11, 12, 1, 2."""
    distinct, firsts = np.unique(numbers[numbers > 0], return_index=True)
    # A week 53 may first appear in a later season.
    order = distinct[np.argsort(firsts)]
    order = order[order != 53]
    steps = np.diff(order)
    falls = np.flatnonzero(steps < 0)
    if len(falls) != 1 or np.mean(steps == 1) < 0.5 or order[-1] > order[0]:
        return np.zeros(len(numbers), dtype=bool)
    late = order[falls[0]] > 0.7 * (53 if order.max() > 12 else 12)
    return (numbers > 0) & (numbers < order[0]) & late


def _new_years(sheet: Sheet, column: Column, numbers: Integers) -> Mask:
    """The rows at which one series, whose numbers rise, falls back."""
    rows = np.flatnonzero(numbers)
    steps = np.diff(numbers[rows])
    alone = not any(
        len(each.used()) > 1 and not each.texts[each.used()[-1]][:1].isdigit()
        for each in sheet.take(rows).columns
        if each.name != column.name
    )
    turns = np.zeros(len(sheet), dtype=bool)
    if alone and steps.any() and np.mean(steps[steps != 0] == 1) > 0.5:
        turns[rows[1:]] = (steps < 0) & (numbers[rows[:-1]] > 0.7 * (53 if numbers.max() > 12 else 12))
    return turns


def refiled(sheet: Sheet, years: Integers, weeks: Integers, account: Account) -> Integers:
    """Mend the year of a week that straddles 1 January, where the file gives the calendar year of one day."""
    rows = np.flatnonzero((years > 0) & (weeks > 0))
    begins = np.diff(100 * years[rows] + weeks[rows], prepend=0) != 0
    year, week = years[rows][begins], weeks[rows][begins]
    (year_before, week_before), (year_after, week_after) = (
        (np.roll(year, shift), np.roll(week, shift)) for shift in (1, -1)
    )
    early = (week >= 52) & (week_after == 1) & (year_after == year)
    early &= (year_before == year - 1) & (week_before >= week - 1) | (np.arange(len(year)) == 0)
    late = (
        (week == 1)
        & (week_before >= 52)
        & (year_before == year)
        & (year_after == year + 1)
        & (week_after <= 2)
    )
    moves = np.zeros_like(years)
    moves[rows] = (late.astype(np.int64) - early)[np.cumsum(begins) - 1]
    if moves.any():
        row = np.argmax(moves != 0)
        account.warn(
            "The order of the rows puts {rows} in the year next to the one written: week {week} on line "
            "{line} was read as of {year}.",
            rows=counted((moves != 0).sum(), "row"),
            week=weeks[row],
            line=sheet.lines[row],
            year=years[row] + moves[row],
        )
    return years + moves


def _year_in_title(sheet: Sheet, column: Column, turns: int, account: Account) -> int:
    undated = re.compile(r"\d{1,4}[-/._]\d\d?[-/._]\d{2,4}")
    stated = [line for line in sheet.title.splitlines() if re.match(r"(?i)\W*(per[ií]od|year|a[nñ]o)", line)]
    sources = {
        say("the title"): "\n".join(stated) or sheet.title,
        say("the heading"): " ".join(sheet.names),
        say("the sheet's name"): sheet.name or "",
        say("the file's name"): PurePath(sheet.file).stem,
    }
    for place, (source, text) in enumerate(sources.items(), 1):
        years = sorted(
            {int(each) for each in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", undated.sub("", text))}
        )
        if years and years[-1] - years[0] == turns:
            # The last source is the least sure.
            tell = account.warn if place == len(sources) else account.note
            tell(
                marked("The year {year} was taken from {source}. For another, give {option}."),
                year=years[0],
                source=source,
                option=option("year", "YEAR"),
            )
            return years[0]
        if years:
            cause = say(
                "{source} names {years}, but the rows cross a new year"
                if turns
                else "{source} names {years}",
                source=source,
                years=quoted_list(years),
            )
            break
    else:
        cause = say("no column or title gives it")
    raise sheet.error(
        Fault.MISSING(
            "the year of column {column} is not known: {cause}", column=quoted(column.name), cause=cause
        ),
        say(
            "Give the year of the first row with {option}, or add a column of years.",
            option=option("year", "YEAR"),
        ),
    )
