"""From the chosen rows to one count for each interval."""

import re

import numpy as np

from denguelab.errors import InputError
from denguelab.surveillance.account import Account, counted, day, listed, on_lines, option, quoted
from denguelab.surveillance.columns import Column, Floats, Integers, Sheet, first_rows, groups
from denguelab.surveillance.options import Options
from denguelab.surveillance.subtotals import Entries
from denguelab.surveillance.timing import Timing, month_starts, months_of
from denguelab.surveillance.words import DISEASE, MEASURE, folded

_OTHER_THINGS = re.compile(
    r"\b(deaths?|obitos?|muertes|defunciones|rate|tasa|taxa|zika|chikungunya|malaria)\b"
)
_LONGEST_SILENCE = 366


def varying(entries: Entries) -> list[Column]:
    """The labels that differ between rows of one interval, and so are summed over."""
    periods = entries.periods()
    firsts = first_rows(periods)[periods]
    return [label for label in entries.labels if (label.codes != label.codes[firsts]).any()]


def refuse_mixtures(
    sheet: Sheet, entries: Entries, options: Options, listing: bool, account: Account
) -> None:
    """Places may be added up; different diseases, measures or levels of one hierarchy may not."""
    asked = [column.name for name, _ in options.where if (column := sheet.find(name.rstrip("!")))]
    for label in entries.labels if listing else varying(entries):
        values = list(filter(None, label.distinct()))
        if label.name in asked or not 2 <= len(values) <= 2000:
            continue
        plain = [folded(value) for value in values]
        dengue = [bool(re.search(r"deng|\bdhf\b|\bdss\b|\bdf\b|^a9[017]", value)) for value in plain]
        other = [bool(_OTHER_THINGS.search(value)) for value in plain]
        named = label.words & DISEASE or (label.words & MEASURE and len(label.words) < 3 and not listing)
        if all(dengue) and not any(other):
            account.warn(
                f"These were added up: {listed(values)}. If one includes another, choose with --where."
            )
        elif (named and not label.words & {"unit", "level"} | (label.words & {"res"})) or (
            any(other)
            and not all(other)
            and (any(dengue) or any(re.search("cas[eo]s", each) for each in plain))
        ):
            example = values[dengue.index(True)] if any(dengue) else values[0]
            raise InputError(
                f"column {quoted(label.name)} holds things that should not be added up: {listed(values)}",
                sheet.at(),
                f"Choose with --where {quoted(f'{label.name}={example}')} "
                "(in a study, where:); repeat it to add several.",
            )


def without_repeats(
    sheet: Sheet, entries: Entries, timing: Timing, options: Options, account: Account
) -> Entries:
    """Settle rows that have the same time and labels."""
    times = [column.codes[entries.rows] for column in timing.columns]
    keys = groups([entries.series(), entries.starts, *times], len(entries))
    firsts = first_rows(keys)
    if len(firsts) == len(entries) or options.repeats == "sum":
        return entries
    if options.repeats == "last":
        last = np.zeros(len(firsts), dtype=np.int64)
        np.maximum.at(last, keys, np.arange(len(entries)))
        account.note(f"{counted(len(entries) - len(last), 'row')} gave way to later rows for the same time.")
        return entries.take(np.sort(last))
    again = np.flatnonzero(firsts[keys] != np.arange(len(entries)))
    periods = int(entries.periods().max()) + 1
    if (
        len(entries) - len(again) == periods
        and len(again) <= max(1, periods / 4)
        and entries.values.max() > 1
    ):
        raise InputError(
            f"this row is for the same time as line {entries.lines[firsts[keys[again[0]]]]}",
            sheet.at(entries.rows[again[0]]),
            f"Correct it, or give {option('repeats', 'sum')} "
            "to add such rows, or last to keep the later one.",
        )
    whole = groups([column.codes[entries.rows] for column in sheet.columns], len(entries))
    copies = first_rows(whole)[whole] != np.arange(len(entries))
    if (
        not entries.labels
        or (copies.any() and entries.values[copies].max() > 1)
        or len(again) < len(entries) / 4
    ):
        account.warn(
            f"{counted(len(again), 'row')} with the same time and labels as an earlier one were added to it "
            f"({on_lines(entries.lines[again])}). If they replace it, give {option('repeats', 'last')}."
        )
    return entries


def summed(sheet: Sheet, entries: Entries, account: Account) -> tuple[Integers, Integers, Floats, Integers]:
    """Sorted starts, ends and counts, and the number of rows in each."""
    periods = entries.periods()
    firsts = first_rows(periods)
    order = np.lexsort((entries.ends[firsts], entries.starts[firsts]))
    firsts = firsts[order]
    starts, ends = entries.starts[firsts], entries.ends[firsts]
    clashes = np.flatnonzero(starts[1:] <= ends[:-1])
    if len(clashes):
        raise _overlap(sheet, entries, firsts[clashes[0]], firsts[clashes[0] + 1])
    return (
        starts,
        ends,
        np.bincount(periods, entries.values).astype(float)[order],
        np.bincount(periods)[order],
    )


def _overlap(sheet: Sheet, entries: Entries, one: int, other: int) -> InputError:
    differing = sorted(
        (label for label in entries.labels if label[one] != label[other]), key=lambda each: len(each.used())
    )
    choices = " or ".join(f"--where {quoted(f'{label.name}={label[one]}')}" for label in differing[:3])
    return InputError(
        f"this row, {day(entries.starts[other])} to "
        f"{day(entries.ends[other])}, overlaps line {entries.lines[one]}, "
        f"{day(entries.starts[one])} to {day(entries.ends[one])}, so they cannot be added up",
        sheet.at(entries.rows[other]),
        f"Keep one kind of row, as with {choices}."
        if choices
        else "Correct the dates, or remove one of the rows.",
    )


def describe_sum(entries: Entries, blanks: Entries, reporting: Integers, account: Account) -> None:
    if reporting.max() > 1:
        over = [f"{len(label.used()):,} values of {quoted(label.name)}" for label in varying(entries)[:4]]
        account.note(f"Rows for the same time were summed{', over ' if over else ''}{', '.join(over)}.")
    partial = np.isin(blanks.starts, entries.starts)
    if len(blanks):
        account.note(
            f"{counted(len(blanks), 'empty count')} ({on_lines(blanks.lines)}): no report, rather than 0."
        )
    short = reporting < reporting.max()
    if partial.any() or (short.any() and entries.values.min() == 0 and varying(entries)):
        number = max(len(np.unique(blanks.starts[partial])), int(short.sum()))
        account.warn(
            f"In {counted(number, 'interval')} some places have no report, so the sum there may be too low."
        )


def with_zeros(
    starts: Integers, ends: Integers, values: Floats, account: Account
) -> tuple[Integers, Integers, Floats]:
    """In a list of cases, an interval with no row had no case."""
    length = int(ends[0] - starts[0]) + 1
    if length <= 7:
        every = np.arange(starts[0], starts[-1] + 1, length)
        last_days = every + length - 1
    else:
        step = round(length / 30.4)
        months = np.arange(months_of(starts)[0], months_of(starts)[-1] + 1, max(step, 1))
        every, last_days = month_starts(months), month_starts(months + step) - 1
    at = np.searchsorted(every, starts).clip(max=len(every) - 1)
    if (every[at] != starts).any() or (last_days[at] != ends).any():
        return starts, ends, values
    filled = np.zeros(len(every))
    filled[at] = values
    keep = np.ones(len(every), dtype=bool)
    for gap in np.flatnonzero(starts[1:] - ends[:-1] > _LONGEST_SILENCE):
        keep[at[gap] + 1 : at[gap + 1]] = False
        account.warn(
            f"There is no case between {day(ends[gap])} and {day(starts[gap + 1])}: "
            "that was left as a gap. Check for mistyped years."
        ) if keep.sum() + at[gap + 1] - at[gap] - 1 == len(keep) else None
    account.note(
        "Each row is one case. Between the first case and the last, an interval with no row counts 0."
    )
    return every[keep], last_days[keep], filled[keep]
