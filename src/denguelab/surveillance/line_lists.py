"""Lists with one row for each case: how to know one, and what an absent row means."""

import numpy as np

from denguelab.core.words import counted
from denguelab.surveillance.account import Account, day, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Integers, Sheet, groups
from denguelab.surveillance.numbers import is_numeric, number
from denguelab.surveillance.subjects import Rank
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.timing import month_starts, months_of
from denguelab.surveillance.words import (
    AGE,
    AMOUNT,
    BIRTH,
    CASES,
    END,
    KIND_OF_CASE,
    ONSET,
    OTHER_DISEASES,
    PERSON,
    PLACE,
    VERDICT,
    word_set,
    words,
)

_IDENTIFIERS = word_set(
    "id case caso consecutive consecutivo record registro folio name nombre nome patient paciente notific"
)
_PLACINGS = word_set("id no n code lat lon latitude longitude")
_DISCARDED = word_set("discarded descartado descartada descartados negative negativo excluded rejected")
# In CLASSI_FIN of Brazil's notification system (SINAN), 5 is a discarded case and 13 one of chikungunya.
_NOT_DENGUE_IN_SINAN = ("5", "13")
_CONTACTS = word_set(
    "patient paciente pacient surname apellido address direccion endereco phone telefono telefone"
)
_MOST_CODES = 12
_LONGEST_SILENCE = 366


def _times(sheet: Sheet) -> Integers:
    roles = {each: role for each in sheet.columns if (role := role_of(each))}
    dates = [each for each in roles if roles[each] == "date" and len(each.used()) > 1]
    return groups([each.codes for each in dates[:1] or roles], len(sheet))


def is_serial(sheet: Sheet, column: Column) -> bool:
    """Whether the column just numbers the rows."""
    if column.words & (CASES | {"count", "value", "total", "dengue"}) or len(sheet) < 3:
        return False
    values = [number(column[row]) for row in range(min(50, len(sheet) - 1))]
    steps = np.diff(values)
    if (steps == 1).all() and (values[0] in (0, 1) or len(steps) > 8):
        return True
    # A running total only rises too, but it has one row for each time.
    return len(steps) > 8 and bool((steps > 0).all()) and any(each.words & PERSON for each in sheet.columns)


def _is_grid(sheet: Sheet, labels: list[Column]) -> bool:
    """Whether nearly every time has one row for each set of labels, as tables of counts do."""
    times, series = _times(sheet), groups([each.codes for each in labels], len(sheet))
    cells = groups([times, series], len(sheet)).max(initial=-1) + 1
    return bool(times.any()) and cells == len(sheet) and cells >= 0.6 * (times.max() + 1) * (series.max() + 1)


def is_line_list(sheet: Sheet, ranks: dict[Column, Rank]) -> bool:
    """`ranks` say how surely each column of numbers holds counts."""
    for column, rank in ranks.items():
        named = bool(column.words & CASES) + bool(column.words & KIND_OF_CASE)
        # 'confirmed' may be a yes or a no, and 'case type' a code.
        if rank <= Rank.AMOUNT or (rank == Rank.SOME_CASES and (named == 2 or len(column.used()) > 5)):
            return False
    if any(each.words & BIRTH and role_of(each) == "date" for each in sheet.columns):
        return True
    candidates = [each for each in ranks if ranks[each] < Rank.NOT_CASES]
    personal = [each for each in sheet.columns if each.words & PERSON and each not in candidates]
    ids = [each for each in sheet.columns if each.words & _IDENTIFIERS and len(each.used()) == len(sheet)]
    labels = [
        each
        for each in sheet.columns
        if each not in ids and (each in personal or not is_numeric(each)) and not role_of(each)
    ]
    measured = any(
        each not in personal and not each.words & (_PLACINGS | VERDICT) and not is_serial(sheet, each)
        for each in ranks
    )
    if _is_grid(sheet, labels):
        told = personal or ids or any(each.words & ONSET for each in sheet.columns)
        return bool(told) and not measured and not any(each.words & AMOUNT for each in labels)
    if candidates:
        exact_age = any(
            each.words & AGE and not each.words & {"group", "grupo"} for each in personal if each in ranks
        )
        return exact_age or bool(ids) or (bool(personal) and len(candidates) > 1)
    return bool(personal or ids) or not measured


def may_be_people(sheet: Sheet, counts: list[Column]) -> bool:
    """Whether rows may be single people, even if the table has a column of counts."""
    named = any(each.words & (BIRTH | _CONTACTS) for each in sheet.columns if each not in counts)
    return named or not any(
        number(text) > 1 or number(text, ",") > 1 for each in counts for text in each.distinct()
    )


def could_be_codes(sheet: Sheet, column: Column) -> bool:
    """Whether numbers under an unknown heading could as well describe single cases as count them."""
    others = [each for each in sheet.columns if each is not column]
    labels = [
        each.codes for each in others if not role_of(each) and (each.words & PLACE or not is_numeric(each))
    ]
    repeated = groups([_times(sheet), *labels], len(sheet)).max() + 1 < len(sheet)
    identified = any(each.words & _IDENTIFIERS and len(each.used()) == len(sheet) for each in others)
    dates = sum(role_of(each) == "date" and not each.words & END for each in others)
    return repeated or (len(column.used()) <= min(_MOST_CODES, len(sheet) / 2) and (identified or dates > 1))


def are_single_cases(values: Floats, starts: Integers) -> bool:
    """Whether a column of counts holds a 1 for each case, so that the table is a list after all."""
    return len(values) >= 20 and bool((values == 1).all()) and len(np.unique(starts)) < len(starts)


def warn_of_verdicts(sheet: Sheet, rows: Integers, account: Account) -> None:
    """Every row counts. Say how many would without those that turned out not to be dengue."""
    verdicts = (each.take(rows) for each in sheet.columns if each.words & VERDICT and sheet.may_show(each))
    mixed = [each for each in verdicts if 1 < len(each.used()) < 20]
    for column in sorted(mixed, key=lambda each: bool(each.words & {"result", "resultado"}))[:1]:
        codes = _NOT_DENGUE_IN_SINAN if {"classi", "fin"} <= column.words else ()
        wrong = [
            each for each in column.distinct() if each in codes or words(each) & (_DISCARDED | OTHER_DISEASES)
        ]
        if not wrong:
            account.warn(
                "Rows were counted whatever their {column} ({names}). If some are discarded cases, leave "
                "them out with --where 'COLUMN!=VALUE'.",
                column=quoted(column.name),
                names=quoted_list(column.distinct()),
            )
            continue
        without = " ".join(f"--where {quoted(f'{column.name}!={each}')}" for each in wrong)
        account.warn(
            "All {total:,} notifications were counted, with those that were discarded or are not dengue "
            "({column} is {names}). Without them there are {rest:,}: for those, give {option}.",
            total=len(rows),
            column=quoted(column.name),
            names=quoted_list(wrong),
            rest=(~column.map(wrong.__contains__)).sum(),
            option=without,
        )


def with_zeros(
    starts: Integers, ends: Integers, values: Floats, account: Account
) -> tuple[Integers, Integers, Floats]:
    """Count 0 in each interval that has no row, but for silences of more than a year."""
    length = int(ends[0] - starts[0]) + 1
    if length < 28 or (month_starts(months_of(starts)) != starts).any():
        every = np.arange(starts[0], starts[-1] + 1, length)
        last_days = every + length - 1
    else:
        step = round(length / 30.4)
        months = np.arange(months_of(starts)[0], months_of(starts)[-1] + 1, step)
        every, last_days = month_starts(months), month_starts(months + step) - 1
    at = np.searchsorted(every, starts).clip(max=len(every) - 1)
    if (every[at] != starts).any() or (last_days[at] != ends).any():
        account.warn("The intervals are uneven, so those with no row were left as gaps, not counted as 0.")
        return starts, ends, values
    filled = np.zeros(len(every))
    filled[at] = values
    keep = np.ones(len(every), dtype=bool)
    silences = np.flatnonzero(starts[1:] - ends[:-1] > _LONGEST_SILENCE + 1)
    for gap in silences:
        keep[at[gap] + 1 : at[gap + 1]] = False
    if len(silences):
        account.warn(
            "{gaps} of more than a year, first from {date} to {other_date}, did not count as 0. Check "
            "for mistyped years.",
            gaps=counted(len(silences), "gap"),
            date=day(ends[silences[0]] + 1),
            other_date=day(starts[silences[0] + 1] - 1),
        )
    account.note("Between the first row and the last, an interval with no row counts 0.")
    return every[keep], last_days[keep], filled[keep]
