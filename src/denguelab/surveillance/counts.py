"""Which column holds the cases, and the number in each of its rows."""

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.surveillance import words as vocabulary
from denguelab.surveillance.account import Account, counted, on_lines, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Mask, Sheet
from denguelab.surveillance.listing import is_serial, lists_people
from denguelab.surveillance.numbers import (
    SENTINELS,
    declared_missing,
    is_numeric,
    number,
    numbers_of,
    refuse_text,
)
from denguelab.surveillance.options import Options
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.words import AMOUNT, CASES, DASHES, FILLER, KIND_OF_CASE, NOT_CASES, RUNNING

EACH_ROW = "rows"
_LARGEST_COUNT = 1e10


def rank(said: frozenset[str]) -> int:
    """How surely a heading means "the cases": 1 cases, 2 an amount, 3 some of the cases, 4 unknown, 5 not."""
    if said & NOT_CASES or said & {"100", "100000", "1000"}:
        return 5
    if said & (vocabulary.AGE | vocabulary.SEX) and not said & (CASES | {"dengue"}):
        return 5
    other = {word for word in said - CASES - AMOUNT - FILLER if not word.isdecimal()}
    if said & CASES or (said & {"case", "caso"} and said & {"count", "counts", "total"}):
        return 3 if other else 1
    if said & AMOUNT and not other:
        return 2
    return 3 if said & (KIND_OF_CASE | RUNNING | {"dengue"}) else 4


def count_columns(sheet: Sheet, options: Options, account: Account) -> list[Column]:
    """The columns to add up. There are none if each row is one case."""
    if options.count == (EACH_ROW,) and not sheet.find(EACH_ROW):
        return []
    if options.count:
        return sheet.named(options.count)
    spoken_for = [*sheet.named(options.date), *(sheet.find(name.rstrip("!")) for name, _ in options.where)]
    free = [each for each in sheet.columns if each not in spoken_for and not role_of(each)]
    numeric = [each for each in free if is_numeric(each) or rank(each.words) == 1]
    ranks = {each: 5 if is_serial(sheet, each) else rank(each.words) for each in numeric}
    best = [each for each in numeric if ranks[each] == min(ranks.values()) < 5]
    if lists_people(sheet, ranks):
        if best and (ranks[best[0]] < 4 or len(best) < 3):
            account.warn(
                "Each row was counted as one case. If one of "
                f"{quoted_list(each.name for each in best)} holds counts, "
                f"give {option('count', 'COLUMN')}."
            )
        return []
    best = [each for each in best if not each.words & (RUNNING | vocabulary.EARLIER)] or best
    best = [each for each in best if each.words & vocabulary.NEW] or best
    if any(each.words & vocabulary.OTHER_DISEASES for each in numeric):
        best = [each for each in best if "dengue" in each.words] or best
    if len(best) == 1:
        new = next((each for each in numeric if ranks[each] < 5 and _accumulates(best[0], each)), None)
        if new is not None:
            account.note(f"{quoted(best[0].name)} is the running total of {quoted(new.name)}.")
            return [new]
        rivals = [each.name for each in numeric if each is not best[0] and ranks[each] <= 4]
        if ranks[best[0]] == 4 or (
            best[0].words & vocabulary.OTHER_DISEASES and "dengue" not in best[0].words
        ):
            account.warn(f"{quoted(best[0].name)} was taken to hold the cases, as no other column could.")
        elif rivals:
            account.note(f"Other columns of numbers were not used: {quoted_list(rivals)}.")
        return best
    names = quoted_list([each.name for each in best] or sheet.names, 20)
    raise InputError(
        Fault.AMBIGUOUS("several columns could hold the cases: {names}", names=names)
        if best
        else Fault.MISSING("no column of cases was found among {names}", names=names),
        sheet.at(),
        f"Choose with {option('count', 'COLUMN')}; several are "
        f"added up. If each row is one case, give --count {EACH_ROW}.",
    )


def _accumulates(total: Column, new: Column) -> bool:
    """Whether `total` rises by `new` from row to row, downwards or upwards."""
    totals, news = (
        np.array([number(each[row]) for row in range(min(200, len(each.codes)))]) for each in (total, new)
    )
    return any(
        (matched := (np.diff(totals[::way]) == news[::way][1:])[news[::way][1:] > 0]).sum() >= 3
        and matched.mean() > 0.7
        for way in (1, -1)
    )


def counts_of(sheet: Sheet, column: Column, wanted: Mask, options: Options, account: Account) -> Floats:
    """Each row's count, or NaN for a gap. Only faults in the `wanted` rows are reported."""
    values = numbers_of(sheet, column, options.decimal, account, whole=True)
    declared = declared_missing(column, values, options.missing)
    refuse_text(sheet, column, wanted & np.isnan(values) & ~declared)
    dashes = column.map(DASHES.__contains__) & ~declared
    if (dashes & wanted).any():
        if (values == 0).any():
            account.warn("A dash was read as no report, since the file writes 0 elsewhere.")
        else:
            account.note(
                f"A dash was read as 0. If it means no report, give {option('missing', quoted('-'))}."
            )
            values[dashes] = 0
    sentinel = np.isin(values, SENTINELS) & ~declared
    if (sentinel & wanted).any():
        account.warn(
            f"{column[np.argmax(sentinel & wanted)]} was read as no "
            f"report ({on_lines(sheet.lines[sentinel & wanted])})."
        )
    values[declared | sentinel] = np.nan
    negative = wanted & (values < 0)
    if negative.any() and options.negatives == "missing":
        account.note(f"Negative counts were read as no report ({on_lines(sheet.lines[negative])}).")
        values[negative] = np.nan
    elif negative.any() and not options.negatives:
        row = np.argmax(negative)
        raise InputError(
            Fault.BAD_DATA(
                "{cell} in column {column} cannot be a count of cases",
                cell=quoted(column[row]),
                column=quoted(column.name),
            ),
            sheet.at(row),
            f"If negative counts correct earlier ones, give {option('negatives', 'join')}; "
            "if they mean no report, give missing.",
        )
    impossible = wanted & (values > _LARGEST_COUNT)
    if impossible.any():
        row = np.argmax(impossible)
        raise InputError(
            Fault.BAD_DATA(
                "{cell} in column {column} cannot be a count of cases",
                cell=quoted(column[row]),
                column=quoted(column.name),
            ),
            sheet.at(row),
            f"Correct it, or make it a gap with {option('missing', quoted(column[row]))}.",
        )
    fractional = wanted & (values % 1 > 0)
    if fractional.any():
        account.warn(
            f"{quoted(column.name)} is not a whole number in {counted(fractional.sum(), 'row')}, such as "
            f"{column[np.argmax(fractional)]} on line "
            f"{sheet.lines[np.argmax(fractional)]}: it may be a rate or an estimate."
        )
    return values
