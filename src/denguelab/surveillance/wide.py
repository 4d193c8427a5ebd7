"""Tables with a column for each week, month or year, turned into one row for each."""

import re
from dataclasses import replace

from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.surveillance import words as vocabulary
from denguelab.surveillance.account import Account, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Sheet, quoted_names
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import halves, stamp
from denguelab.surveillance.subjects import Rank, rank
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.words import folded, is_total, words

_NAMES = {"day": "date", "slashed": "date", "month and number": "month", "numbered": "period"}


def _split(heading: str) -> tuple[str, str, str] | None:
    """A heading such as 'Cases 2019' as its other words, the kind of its period and the period."""
    heading = re.sub(r" \(column \d+\)$", "", heading)
    if halves(heading):
        return "", "date", heading
    if re.fullmatch(r"column \d+", heading):
        return None
    cuts = [each.span() for each in re.finditer(r"[ _.]+", heading)][:8]
    parts = [("", heading)]
    parts += [(heading[:start], heading[end:]) for start, end in cuts]
    parts += [(heading[end:], heading[:start]) for start, end in reversed(cuts)]
    for stem, period in parts:
        if (found := stamp(period)) and not (stem and found.kind == "number"):
            return folded(stem), _NAMES.get(found.kind, found.kind), period
    return None


def long_form(sheet: Sheet, options: Options, account: Account) -> tuple[Sheet, tuple[str, ...]]:
    """The long form, whose last two columns are the period and the count, and the headings that went into it.

    A table that is not wide comes back as it is, with no headings.
    """
    families: dict[tuple[str, str], dict[Column, str]] = {}
    for column in sheet.columns:
        if split := _split(column.name):
            families.setdefault(split[:2], {})[column] = split[2]
    # A period whose cells are not numbers stays with the others, so that it is refused and not lost.
    families = {
        key: family
        for key, family in families.items()
        if len(family) >= 2 + (key[1] == "number") and 2 * sum(map(_holds_numbers, family)) >= len(family)
    }
    periodic = {column for family in families.values() for column in family}
    rest = [column for column in sheet.columns if column not in periodic]
    key = _family(sheet, families, rest, options, account) if families else None
    if key is None:
        return sheet, ()
    family = families[key]
    asked = [sheet.find(name) for name in options.count]
    chosen = {column: period for column, period in family.items() if column in asked} or family
    kind = _kind_of_numbers(sheet, list(family.values()), options) if key[1] == "number" else key[1]
    if len({*family.values()}) < len(family):
        raise sheet.error(
            Fault.DUPLICATE("the same period heads several columns"), say("Put the year in each heading.")
        )
    totals = [column for column in rest if is_total(column.name) and is_numeric(column)]
    kept = replace(sheet, columns=tuple(column for column in rest if column not in totals))
    headings = tuple(column.name for column in chosen)
    account.note(
        "The table is wide: each of the columns {text} to {other_text} is a {kind}.",
        text=quoted(headings[0]),
        other_text=quoted(headings[-1]),
        kind=kind,
    )
    if totals:
        account.note("The totals in {names} were left out.", names=quoted_names(totals))
    return kept.melted(chosen, _free(kind, kept), _free(key[0] or "cases", kept)), headings


def _holds_numbers(column: Column) -> bool:
    return is_numeric(column) or all(map(vocabulary.is_unknown, column.sample()))


def _free(name: str, sheet: Sheet) -> str:
    return f"{name} (heading)" if sheet.find(name) else name


def _family(
    sheet: Sheet,
    families: dict[tuple[str, str], dict[Column, str]],
    rest: list[Column],
    options: Options,
    account: Account,
) -> tuple[str, str] | None:
    """Which run of period columns holds the counts, if any does."""
    for name in options.count[:1]:
        column = sheet.find(name)
        for key, family in families.items():
            if column in family or (column is None and key[0] == folded(name)):
                return key
        if column is None or not is_total(column.name) or any(role_of(each) == "date" for each in rest):
            return None
    ranks = {key: rank(words(key[0])) if key[0] else Rank.CASES for key in families}
    counted_elsewhere = any(
        rank(each.words) == Rank.CASES and not is_total(each.name) and is_numeric(each) for each in rest
    ) and any(map(role_of, rest))
    best = [key for key in families if ranks[key] == min(ranks.values())]
    if (
        counted_elsewhere
        or ranks[best[0]] == Rank.NOT_CASES
        or (ranks[best[0]] == Rank.UNKNOWN and any(role_of(each) == "date" for each in rest))
    ):
        return None
    if not any(words(stem) & vocabulary.DENGUE for stem, _ in best):
        best += [
            key for key in families if ranks[key] <= Rank.SOME_CASES and words(key[0]) & vocabulary.DENGUE
        ]
    if len({stem for stem, _ in best}) > 1:
        raise sheet.error(
            Fault.AMBIGUOUS(
                "several sets of columns could hold the counts: {names}",
                names=quoted_list((stem for stem, _ in best)),
            ),
            say("Choose one with {option}.", option=option("count", quoted(best[0][0]))),
        )
    if others := {stem for stem, _ in families} - {best[0][0]}:
        tell = account.warn if any(rank(words(stem)) < Rank.NOT_CASES for stem in others) else account.note
        tell(
            marked("The columns of {names} were not used. For those, give {option}."),
            names=quoted_list(sorted(others)),
            option=option("count", "NAME"),
        )
    return max(best, key=lambda key: len(families[key]))


def _kind_of_numbers(sheet: Sheet, headings: list[str], options: Options) -> str:
    """Whether columns headed 1, 2, 3 ... are weeks, months or the days of a month."""
    largest = max(found.parts[0] for found in map(stamp, headings) if found)
    said = {word for text in (*sheet.names, *sheet.title.splitlines()) for word in words(text)}
    if options.interval in ("week", "month", "day"):
        return options.interval
    if largest <= 31 and largest > 12 and any(role_of(each) == "month" for each in sheet.columns):
        return "day"
    if largest <= 53 and (largest > 31 or said & vocabulary.WEEK):
        return "week"
    if largest == 12 or (largest < 12 and said & vocabulary.MONTH):
        return "month"
    raise sheet.error(
        Fault.AMBIGUOUS(
            "the columns headed {first} to {last} may be weeks, months or something else",
            first=headings[0],
            last=headings[-1],
        ),
        say(
            "Give {option}, or month; or choose columns with {other_option}.",
            option=option("interval", "week"),
            other_option=option("count", "COLUMN"),
        ),
    )
