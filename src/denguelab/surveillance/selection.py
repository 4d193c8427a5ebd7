"""Choosing rows: those that `where` asks for, and those that have a time."""

import re
from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import marked, say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, on_lines, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Mask, Sheet, quoted_names
from denguelab.surveillance.numbers import is_numeric, number
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import stamp
from denguelab.surveillance.timing import Timing
from denguelab.surveillance.words import YEAR, folded, is_error, is_total, is_unknown

_LEADING_COLUMNS = 3


def filled_down(sheet: Sheet, account: Account) -> Sheet:
    """Repeat a year or label that is written only on the first row of its block, as merged cells are."""
    columns = list(sheet.columns)
    for position, column in enumerate(columns[: min(_LEADING_COLUMNS, len(columns) - 1)]):
        written = column.codes > 0
        if written.all() or not written[0] or (is_numeric(column) and not column.words & YEAR):
            continue
        heads = column.codes[written]
        in_blocks = written.mean() <= 0.55 and (np.diff(heads) != 0).all()
        if in_blocks and (position > 0 or column.words & YEAR or len(np.unique(heads)) == len(heads)):
            above = np.maximum.accumulate(np.where(written, np.arange(len(sheet)), 0))
            columns[position] = column.take(above)
            account.note("Empty cells in {column} take the value above them.", column=quoted(column.name))
    return replace(sheet, columns=tuple(columns))


def _bare(text: str) -> str:
    """A label without its indentation and the code before it, as in '..... 310160 ALFENAS'."""
    return re.sub(r"^[. ]*(\d+[ -]+(?=[^\d ]))?", "", folded(text))


def _matching(sheet: Sheet, column: Column, value: str) -> Mask:
    wanted, bare, amount = folded(value), _bare(value), number(value)
    tests = (
        lambda text: folded(text) == wanted,
        lambda text: folded(text).lstrip(". ") == wanted,
        lambda text: number(text) == amount,
        lambda text: (
            _bare(text) == wanted == bare
            or (text.lstrip(". ").partition(" ")[0] == value and value.isdecimal())
        ),
        lambda text: stamp(value) is not None and stamp(text) == stamp(value),
    )
    for test in tests:
        if (rows := column.map(test)).any():
            return rows
    raise sheet.error(
        Fault.UNKNOWN_NAME(
            "no row has {value} in column {column}", value=quoted(value), column=quoted(column.name)
        ),
        suggest(value, list(filter(None, column.distinct()))[:20_000]) if sheet.may_show(column) else "",
    )


def selected(sheet: Sheet, options: Options, account: Account) -> Mask:
    """The rows that meet every condition. A name followed by '!' must have none of the values."""
    rows = np.ones(len(sheet), dtype=bool)
    for name, values in options.where:
        negated = name.endswith("!") and name not in sheet.names
        column = sheet.column(name[:-1].strip() if negated else name)
        matches = np.zeros(len(sheet), dtype=bool)
        for value in values:
            matches |= _matching(sheet, column, value)
        rows &= matches != negated
        met = quoted_list(column.take(matches).distinct() if sheet.may_show(column) else values)
        account.note(
            "Rows were left out where {column} is {values}."
            if negated
            else "Rows were kept where {column} is {values}.",
            column=quoted(column.name),
            values=met,
        )
    if not len(rows):
        raise sheet.error(Fault.TOO_LITTLE_DATA("the table has headings, but no rows of counts"))
    if not rows.any():
        raise sheet.error(
            Fault.TOO_LITTLE_DATA("no row meets all the conditions of where together"),
            say("Drop one of them."),
        )
    return rows


def account_for_undated(
    sheet: Sheet, timing: Timing, rows: Mask, values: Floats, noun: str, account: Account
) -> None:
    """Say why each of `rows`, which have no time, is left out; or stop at one whose time is mistyped."""
    if not rows.any():
        return
    part, values = sheet.take(rows), values[rows]
    times = [column.take(rows) for column in timing.columns]
    dating = [each.name for each in times]
    labels = [each for each in part.columns if each.name in dating or not is_numeric(each)]
    totals = np.any([column.map(is_total) for column in labels], axis=0)
    unknown = np.any([column.map(is_unknown) for column in times], axis=0) & ~totals
    empty = np.isnan(values) & ~totals
    worded = ~np.any([column.map(lambda text: bool(re.search(r"\d", text))) for column in times], axis=0)
    last_dated = sheet.lines[timing.starts > 0].max(initial=0)
    below = worded & (part.lines > last_dated) & ~(totals | unknown | empty) & (last_dated > 0)
    unknown &= ~empty
    # Wide tables have a 30 February, with nothing in it.
    empty |= (values == 0) & (len(times) > 1) & (noun == "case") & ~totals & ~unknown
    spoilt = np.any([column.map(is_error) for column in times], axis=0)
    faulty = ~(totals | unknown | empty | below) | spoilt
    if faulty.any():
        row = np.argmax(faulty)
        value = times[0][row] if sheet.shown(times[0][row]) == quoted(times[0][row]) else "VALUE"
        raise part.error(
            Fault.BAD_DATA(
                "{names} in {columns} is not a {what} that exists or can be read",
                names=", ".join(sheet.shown(column[row]) for column in times),
                columns=quoted_names(times),
                what="date" if timing.unit in ("date", "range") else timing.unit,
            ),
            say(
                "Correct it, or leave it out with --where {condition}; or date the rows by another column, "
                "with {option}.",
                condition=quoted(f"{times[0].name}!={value}"),
                option=option("date", "COLUMN"),
            ),
            row=row,
        )
    if totals.any():
        account.note("Total rows were left out ({lines}).", lines=on_lines(part.lines[totals]))
    if empty.any():
        account.note(
            "Rows with no time and no {noun}s were left out ({lines}).",
            noun=noun,
            lines=on_lines(part.lines[empty]),
        )
    for lost, template in (
        (unknown, marked("Left out: {amount} in rows that have no date ({lines}).")),
        (below, marked("Left out: {amount} in rows that stand under the table and have no date ({lines}).")),
    ):
        if lost.any():
            amount = counted(values[lost].sum() if noun == "case" else lost.sum(), noun)
            account.warn(template, amount=amount, lines=on_lines(part.lines[lost]))
