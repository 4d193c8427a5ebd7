"""One series from a sheet or a file for each year."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import marked, say
from denguelab.surveillance.account import Account, SheetNote, option, quoted, quoted_list
from denguelab.surveillance.delays import Reports
from denguelab.surveillance.line_lists import with_zeros
from denguelab.surveillance.options import Options
from denguelab.surveillance.results import CaseRow, CaseSeries, case_arrays, case_rows

# Lists are filed by the year of report, so this share of their onsets may lie among those of another list.
_MOST_SHARED = 0.1
_IN_SHEET = marked("In {sheet}: {text}")


def joined(parts: Mapping[str, CaseSeries], options: Options) -> CaseSeries:
    first, account = next(iter(parts.values())), Account()
    account.note("The sheets {names} were joined.", names=quoted_list(parts, 30))
    if unused := [name for name in first.sheets if name not in parts]:
        account.warn(
            "These sheets have no counts that can be read, and were not used: {names}.",
            names=quoted_list(unused),
        )
    _gather(parts, account)
    if len({each.calendar for each in parts.values()} - {None}) > 1:
        raise InputError(
            Fault.AMBIGUOUS("some sheets seem to have ISO weeks, and others weeks that start on Sunday"),
            Location(first.file),
            say("Give {option}, or sunday.", option=option("weeks", "iso")),
        )
    lists = not any(each.count_columns for each in parts.values())
    rows = _merged(parts, options.repeats or ("sum" if lists and _follow(parts.values()) else None))
    if lists and options.gaps != "missing":
        rows = case_rows(*with_zeros(*case_arrays(rows), account))
    elif gaps := [one for one, later in pairwise(rows) if (later.start - one.end).days > 1]:
        account.note(
            "Gaps in the joined series are not counted as 0; the first follows {date}.", date=gaps[0].end
        )
    reports = [each.reports for each in parts.values() if each.reports]
    columns = zip(*((each.onsets, each.days, each.cases) for each in reports), strict=True)
    return replace(
        first.with_account(account),
        rows=rows,
        sheet=None,
        personal=any(each.personal for each in parts.values()),
        choices={
            key: tuple(dict.fromkeys(value for each in parts.values() for value in each.choices.get(key, ())))
            for key in first.choices
        },
        reports=Reports(reports[0].column, *map(np.concatenate, columns))
        if len(reports) == len(parts)
        else None,
    )


def _gather(parts: Mapping[str, CaseSeries], account: Account) -> None:
    """What is true of every sheet is said once. The rest is said with its sheet's name."""
    times = Counter(said for each in parts.values() for said in (*each.notes, *each.cautions))
    for name, part in parts.items():
        for note in (each for each in part.notes if not isinstance(each, SheetNote)):
            account.note(_IN_SHEET if times[note] < len(parts) else "{text}", sheet=quoted(name), text=note)
        for caution in part.cautions:
            if times[caution] < len(parts):
                account.warn(_IN_SHEET, caution.code, sheet=quoted(name), text=caution.text)
            else:
                account.warn(caution.template, caution.code, **caution.arguments)


def _follow(lists: Iterable[CaseSeries]) -> bool:
    """Whether lists of cases are of different times, rather than editions of one list or lists of places."""
    totals: Counter[tuple[int, int]] = Counter()
    largest: Counter[tuple[int, int]] = Counter()
    for each in lists:
        months: Counter[tuple[int, int]] = Counter()
        for row in each.rows:
            months[row.start.year, row.start.month] += row.cases  # type: ignore[assignment]
        totals, largest = totals + months, largest | months
    return largest.total() >= (1 - _MOST_SHARED) * totals.total()


def _merged(parts: Mapping[str, CaseSeries], repeats: str | None) -> tuple[CaseRow, ...]:
    named = sorted(
        ((row, name) for name, each in parts.items() for row in each.rows), key=lambda at: at[0].start
    )
    rows = [named[0][0]]
    for (_, earlier), (row, name) in pairwise(named):
        same = (row.start, row.end) == (rows[-1].start, rows[-1].end)
        if row.start > rows[-1].end:
            rows.append(row)
        elif same and repeats:
            rows[-1] = replace(row, cases=row.cases + rows[-1].cases * (repeats == "sum"))
        else:
            message = Fault.AMBIGUOUS(
                "several sheets could be meant: {one} and {other} both have counts for {date}",
                one=quoted(earlier),
                other=quoted(name),
                date=row.start,
            )
            hint = say("Choose one with {option}.", option=option("sheet", "NAME"))
            if same:
                template = "Or give {option} to add them, or last to keep the later sheet's."
                hint += " " + say(template, option=option("repeats", "sum"))
            raise InputError(message, Location(parts[name].file), hint)
    return tuple(rows)
