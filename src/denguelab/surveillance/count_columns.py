"""Which column holds the cases. A column is taken unasked only if no other is as plausible."""

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance.account import Account, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Sheet, quoted_names
from denguelab.surveillance.line_lists import could_be_codes, is_line_list, is_serial
from denguelab.surveillance.numbers import is_numeric, number
from denguelab.surveillance.options import Options
from denguelab.surveillance.subjects import Rank, is_of_dengue, qualifiers, rank, unknown_qualifiers
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.words import (
    CASES,
    DENGUE,
    EARLIER,
    NEW,
    OTHER_DISEASES,
    RUNNING,
    SEROTYPE,
    SEVERITY,
)

EACH_ROW = "rows"


def count_columns(sheet: Sheet, options: Options, account: Account) -> list[Column]:
    """The columns to add up. There are none if each row is one case."""
    if options.count == (EACH_ROW,) and not sheet.find(EACH_ROW):
        return []
    if options.count:
        return sheet.named(options.count)
    named = (*(name.rstrip("!") for name, _ in options.where), *options.sum_over)
    spoken_for = [*sheet.named(options.date), *map(sheet.find, named)]
    free = [each for each in sheet.columns if each not in spoken_for and not role_of(each)]
    numeric = [each for each in free if is_numeric(each) or _is_spoilt(each)]
    ranks = {each: Rank.NOT_CASES if is_serial(sheet, each) else rank(each.words) for each in numeric}
    possible = [each for each in numeric if ranks[each] < Rank.NOT_CASES]
    if is_line_list(sheet, ranks):
        best = [each.name for each in possible if ranks[each] == min(ranks.values())]
        if best and (min(ranks.values()) < Rank.UNKNOWN or len(best) < 3):
            account.warn(
                "Each row was counted as one case. If one of {names} holds counts, give {option}.",
                names=quoted_list(best),
                option=option("count", "COLUMN"),
            )
        return []
    plausible = _plausible(possible, ranks, account)
    if len(plausible) == 1 and not (
        ranks[plausible[0]] == Rank.UNKNOWN and could_be_codes(sheet, plausible[0])
    ):
        _account_for(plausible[0], possible, ranks, account)
        return plausible
    names = quoted_list([each.name for each in plausible] or sheet.names, 20)
    if len(plausible) == 1:
        message = Fault.AMBIGUOUS("{names} may hold counts, or codes in a list of cases", names=names)
    elif plausible:
        message = Fault.AMBIGUOUS("several columns could hold the cases: {names}", names=names)
    else:
        message = Fault.MISSING("no column of cases was found among {names}", names=names)
    raise sheet.error(
        message,
        say(
            "Choose with {option}; several are added up. If each row is one case, give --count {rows}.",
            option=option("count", "COLUMN"),
            rows=EACH_ROW,
        ),
    )


def _is_spoilt(column: Column) -> bool:
    """Whether it is headed as the cases, although most of its cells are not numbers."""
    return rank(column.words) == Rank.CASES and bool(column.words & CASES)


def _values(column: Column) -> Floats:
    return column.map(lambda text: number(text.replace(".", "").replace(",", "")), float)


def _plausible(possible: list[Column], ranks: dict[Column, Rank], account: Account) -> list[Column]:
    """The columns that could be meant, one for each different reading."""
    # What a heading rules out.
    diseases = [each for each in possible if each.words & OTHER_DISEASES]
    for kept in (
        lambda each: not each.words & OTHER_DISEASES or each.words & DENGUE,
        lambda each: not each.words & EARLIER,
    ):
        possible = [each for each in possible if kept(each)] or possible
    for total in list(possible):
        new = next((each for each in possible if each is not total and _accumulates(total, each)), None)
        if new is not None and ranks[total] <= min(map(ranks.__getitem__, possible)):
            account.note(
                "{column} is the running total of {other_column}.",
                column=quoted(total.name),
                other_column=quoted(new.name),
            )
            ranks[new] = min(ranks[new], ranks[total])
            ranks[total] = Rank.NOT_CASES
            possible.remove(total)
    best = [each for each in possible if ranks[each] == min(map(ranks.__getitem__, possible))]
    # Of two columns on one subject, the new cases come before the running total.
    for preferred in (lambda each: not each.words & RUNNING, lambda each: each.words & NEW):
        subjects = {qualifiers(each.words) for each in best if preferred(each)}
        best = [each for each in best if preferred(each) or qualifiers(each.words) not in subjects]
    if diseases:
        best = [each for each in best if each.words & DENGUE] or best
        # A total beside another disease may hold that disease too.
        best += [
            each
            for each in diseases
            if each not in best and "total" in best[0].words and not best[0].words & DENGUE
        ]
    if len(best) == 1:
        best += [each for each in possible if each is not best[0] and _rivals(each, best[0], possible, ranks)]
    readings = {_values(each).tobytes(): each for each in reversed(best)} if len(best) > 1 else {}
    return list(readings.values()) if len(readings) == 1 else best


def _rivals(other: Column, best: Column, possible: list[Column], ranks: dict[Column, Rank]) -> bool:
    """Whether a column with a less plain heading could still be the one that is meant."""
    if unknown_qualifiers(best.words) and not best.words & DENGUE:
        return True
    if ranks[other] > Rank.SOME_CASES or other.words & (SEVERITY | SEROTYPE | RUNNING):
        return False
    if ranks[best] == Rank.AMOUNT or (other.words & DENGUE and not best.words & DENGUE):
        parts = [each for each in possible if ranks[each] == ranks[other]]
        return not np.allclose(np.nansum([*map(_values, parts)], axis=0), np.nan_to_num(_values(best)))
    return False


def _is_part(column: Column, whole: Column) -> bool:
    within = "total" in whole.words and not (_values(column) > _values(whole)).any()
    return bool(column.words & (SEVERITY | SEROTYPE)) or (within and not column.words & OTHER_DISEASES)


def _account_for(chosen: Column, possible: list[Column], ranks: dict[Column, Rank], account: Account) -> None:
    others = [each for each in possible if each is not chosen]
    of_cases = [
        each for each in others if ranks[each] <= Rank.SOME_CASES and not each.words & (RUNNING | EARLIER)
    ]
    doubtful = [each for each in of_cases if not _is_part(each, chosen)]
    if doubtful and not all(each.words & OTHER_DISEASES and chosen.words & DENGUE for each in doubtful):
        account.warn(
            "{column} was taken to hold the cases, rather than {names}. To change that, give {option}.",
            column=quoted(chosen.name),
            names=quoted_names(doubtful),
            option=option("count", "COLUMN"),
        )
    elif not is_of_dengue(chosen.words):
        account.warn(
            "{column} was taken to hold the cases, as no other column could. Check that it does.",
            column=quoted(chosen.name),
        )
    elif others:
        account.note("Other columns of numbers were not used: {names}.", names=quoted_names(others))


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
