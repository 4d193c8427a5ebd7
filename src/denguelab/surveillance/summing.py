"""From the chosen rows to one count for each interval."""

from dataclasses import replace

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, Code, day, on_lines, option, quoted
from denguelab.surveillance.columns import Floats, Integers, Sheet, first_rows, groups
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.options import Options
from denguelab.surveillance.results import CaseSeries
from denguelab.surveillance.timing import Timing

# After periods with so many cases, a count of 0 is more likely a missing report than the truth.
_TOO_MANY_TO_STOP = 8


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
        account.note(
            "{rows} gave way to later rows for the same time.", rows=counted(len(entries) - len(last), "row")
        )
        return entries.take(np.sort(last))
    again = np.flatnonzero(firsts[keys] != np.arange(len(entries)))
    periods = int(entries.periods().max()) + 1
    whole = groups([column.codes[entries.rows] for column in sheet.columns], len(entries))
    copies = first_rows(whole)[whole] != np.arange(len(entries))
    one_series = len(firsts) == periods
    # A few repeats are slips. A run of them is a second table, or the first pasted twice.
    in_a_run = len(again) >= 3 and (np.diff(firsts[keys[again]]) == 1).all()
    suspect = len(again) <= max(1, periods / 4) or timing.unit == "year" or in_a_run
    if entries.values.max() > 1 and ((one_series and suspect) or (in_a_run and copies[again].all())):
        raise sheet.error(
            Fault.DUPLICATE(
                "this row is for the same time as line {line}", line=entries.lines[firsts[keys[again[0]]]]
            ),
            say(
                "Correct it, or give {option} to add such rows, or last to keep the later one.",
                option=option("repeats", "sum"),
            ),
            row=entries.rows[again[0]],
        )
    if one_series and len(again) >= periods and entries.values.max() > 1:
        raise sheet.error(
            Fault.AMBIGUOUS("each time has several rows, and no column of labels tells them apart"),
            say("Choose rows with --where, or give {option} to add them.", option=option("repeats", "sum")),
            row=entries.rows[again[0]],
        )
    if one_series or (copies.any() and entries.values[copies].max() > 1) or len(again) < len(entries) / 4:
        account.warn(
            "{rows} with the same time and labels as an earlier one were added to it ({lines}). If they "
            "replace it, give {option}.",
            rows=counted(len(again), "row"),
            lines=on_lines(entries.lines[again]),
            option=option("repeats", "last"),
        )
    return entries


def summed(sheet: Sheet, entries: Entries) -> tuple[Integers, Integers, Floats, Integers]:
    """Sorted starts, ends and counts, and the number of rows in each."""
    periods = entries.periods()
    firsts = first_rows(periods)
    order = np.lexsort((entries.ends[firsts], entries.starts[firsts]))
    firsts = firsts[order]
    starts, ends = entries.starts[firsts], entries.ends[firsts]
    clashes = np.flatnonzero(starts[1:] <= ends[:-1])
    if len(clashes):
        raise _overlap(sheet, entries, firsts[clashes[0]], firsts[clashes[0] + 1])
    counts = np.bincount(periods, entries.values).astype(float)
    return starts, ends, counts[order], np.bincount(periods)[order]


def _overlap(sheet: Sheet, entries: Entries, one: int, other: int) -> InputError:
    differing = sorted(
        (label for label in entries.labels if label[one] != label[other]), key=lambda each: len(each.used())
    )
    choices = f" {say('or')} ".join(
        f"--where {quoted(f'{label.name}={label[one]}')}" for label in differing[:3]
    )
    return sheet.error(
        Fault.BAD_DATA(
            "this row, {start} to {end}, overlaps line {line}, {other_start} to {other_end}, so they "
            "cannot be added up",
            start=day(entries.starts[other]),
            end=day(entries.ends[other]),
            line=entries.lines[one],
            other_start=day(entries.starts[one]),
            other_end=day(entries.ends[one]),
        ),
        say("Keep one kind of row, as with {choices}.", choices=choices)
        if choices
        else say("Correct the dates, or remove one of the rows."),
        row=entries.rows[other],
    )


def describe_sum(entries: Entries, blanks: Entries, reporting: Integers, account: Account) -> None:
    if reporting.max() > 1:
        over = [
            say("{count:,} values of {column}", count=len(label.used()), column=quoted(label.name))
            for label in entries.varying()[:4]
        ]
        account.note(
            "Rows for the same time were summed, over {labels}."
            if over
            else "Rows for the same time were summed.",
            labels=", ".join(over),
        )
    partial = np.isin(blanks.starts, entries.starts)
    if len(blanks):
        account.note(
            "{counts} ({lines}): no report, rather than 0.",
            counts=counted(len(blanks), "empty count"),
            lines=on_lines(blanks.lines),
        )
    short = reporting < reporting.max()
    if partial.any() or (short.any() and entries.values.min() == 0 and entries.varying()):
        number = max(len(np.unique(blanks.starts[partial])), int(short.sum()))
        account.warn(
            "In {intervals} some places have no report, so the sum there may be too low.",
            intervals=counted(number, "interval"),
        )


def describe_gaps(starts: Integers, ends: Integers, values: Floats, settled: bool, account: Account) -> None:
    """`settled` says that the meaning of an absent row is already known."""
    missed = starts[1:] - ends[:-1] - 1
    gaps = np.flatnonzero(missed)
    if not len(gaps):
        return
    first, last = day(ends[gaps[0]] + 1), day(starts[gaps[0] + 1] - 1)
    account.note(
        "The series has {gaps}, not counted as 0; the first is {first} to {last}.",
        gaps=counted(len(gaps), "gap"),
        first=first,
        last=last,
    )
    if settled or len(starts) < 5:
        return
    for at in (0, -1):
        if missed[at] > 300 and ends[at] - starts[at] < 31:
            account.warn(
                "The row for {date} stands far from all others. Check its year.", date=day(starts[at])
            )
    if 0 < values.min() <= 2 and np.median(missed[gaps]) < 100:
        account.warn(
            "No interval counts 0. If the file leaves out those with no case, give {option}.",
            Code.ZEROS_LEFT_OUT,
            option=option("gaps", "zero"),
        )


def abrupt_zeros(counts: Floats) -> int:
    """How many zeros end the counts so abruptly that they look like periods with no report yet."""
    positive = np.flatnonzero(counts > 0)
    if not len(positive):
        return 0
    before = counts[max(positive[-1] - 2, 0) : positive[-1] + 1]
    abrupt = min(np.nanmean(before), 1.5 * before[-1]) >= _TOO_MANY_TO_STOP
    return int(len(counts) - 1 - positive[-1]) if abrupt else 0


def with_end_checked(series: CaseSeries) -> CaseSeries:
    zeros = abrupt_zeros(np.array([row.cases for row in series.rows], dtype=float))
    if zeros < 2:
        return series
    template = (
        "The last {zeros} counts, after {last}, are all 0. They look like periods that are not yet reported, "
        "rather than the end of the epidemic. If so, leave their cells empty."
    )
    caution = Caution(Code.ENDS_IN_ZEROS, template, {"zeros": zeros, "last": series.rows[-zeros - 1].end})
    return replace(series, cautions=(*series.cautions, caution))
