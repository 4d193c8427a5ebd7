"""Running totals, and totals for the year to date, turned into new cases."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.words import counted, sentence
from denguelab.surveillance.account import Account, day, option, quoted
from denguelab.surveillance.columns import Column, Floats, Integers, Sheet, groups
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.options import Options
from denguelab.surveillance.subjects import Rank, rank
from denguelab.surveillance.timing import Timing, month_starts, months_of
from denguelab.surveillance.weeks import week_starts
from denguelab.surveillance.words import NEW, RUNNING, folded, words


def is_year_to_date(timing: Timing, labels: list[Column], options: Options, account: Account) -> bool:
    """Whether each place has one row a year, whose week is the last one reported, as in PAHO's tables."""
    if timing.unit != "week" or timing.years is None or options.cumulative is False:
        return False
    dated = timing.starts > 0
    years = timing.years[dated]
    weeks = (timing.starts[dated] - week_starts(years, np.ones_like(years), timing.calendar or "sunday")) // 7
    if len(years) < 3 or np.bincount(weeks + 1).max() < len(weeks) / 2:
        return False
    if len(np.unique(timing.starts[dated])) == 1:
        if weeks[0] > 0 and not options.cumulative:
            account.warn(
                "The file has one week. If its counts are for the year to date, give {option}.",
                option=option("cumulative", "yes"),
            )
        return bool(options.cumulative)
    places = [[label.codes[dated]] for label in labels] or [[]]
    return np.median(weeks) >= 4 and any(
        groups([years, *place], len(years)).max() + 1 == len(years) for place in places
    )


def year_to_date(timing: Timing, chosen: np.ndarray, account: Account) -> Timing:
    """Each row from week 1 to the last week reported in its year. Rows with no week add up the others."""
    assert timing.years is not None
    years, calendar = timing.years, timing.calendar or "sunday"
    starts = week_starts(years, np.ones_like(years), calendar)
    year_ends = week_starts(np.where(years > 0, years + 1, 0), np.ones_like(years), calendar) - 1
    reported = np.where(timing.stray, year_ends, timing.ends) if timing.stray is not None else timing.ends
    ends = np.zeros_like(starts)
    for year in np.unique(years[chosen & (years > 0)]):
        rows = years == year
        own = reported[rows & chosen]
        ends[rows] = own.max() or reported[rows].max() or year_ends[rows].max()
        if own.any():
            ends[rows & (reported == 0)] = 0
            if len(np.unique(own[own > 0])) > 1:
                account.warn(
                    "Places stopped reporting in different weeks; each year runs to the latest of them."
                )
    account.warn(
        "Each place has one row a year, so its count was read as the total from week 1 to the week "
        "shown. If it is that week's alone, give {option}.",
        option=option("cumulative", "no"),
    )
    return replace(timing, starts=np.where(ends > 0, starts, 0), ends=ends, stray=None)


def _years(starts: Integers, ends: Integers) -> Integers:
    return months_of((starts + ends) // 2) // 12


def is_cumulative(
    sheet: Sheet, heading: str, starts: Integers, ends: Integers, values: Floats, account: Account
) -> bool:
    """Whether the heading says so. Counts that only look like running totals are queried, never changed."""
    steps = np.diff(values)
    years = _years(starts, ends)
    yearly = len(np.unique(years)) > len(years) / 2
    within = steps[(np.diff(years) == 0) | (steps >= 0) | yearly]
    if words(heading) & RUNNING or "to date" in folded(heading).replace("_", " ").replace("-", " "):
        return True
    # A running total may be revised down a little, now and then.
    falls = (steps < 0) & ((np.diff(years) == 0) | yearly)
    revised = falls.sum() <= len(steps) // 12 and (-steps[falls] <= 0.05 * values[:-1][falls]).all()
    if not revised or not (within > 0).any():
        return False
    if any(words(line) & RUNNING for line in sheet.title.splitlines()):
        return True
    if len(within) < 5 or (within > 0).sum() < 4:
        return False
    message = Fault.AMBIGUOUS(
        "the counts in {column} never fall within a year, as if they were running totals",
        column=quoted(heading),
    )
    hint = say(
        "If they are, give {option}; if they are new cases, give no.", option=option("cumulative", "yes")
    )
    # New cases that only rise do so ever faster; a running total levels off.
    levels_off = within[-3:].mean() < within.max() / 2 if len(within) >= 8 else within[-1] < within.max() / 2
    plain = rank(words(heading)) == Rank.CASES and "total" not in words(heading)
    if (levels_off or not plain) and within.max() > 3 and not words(heading) & NEW:
        raise sheet.error(message, hint)
    account.warn("{cause}. They were read as new cases. {hint}", cause=sentence(message), hint=hint)
    return False


def complete_only(entries: Entries, account: Account) -> Entries:
    """Running totals of several places can be added only where every place that has begun to report does."""
    periods, years = entries.periods(), _years(entries.starts, entries.ends)
    # A column of remarks or row numbers has more values than there are places.
    places = [each.codes for each in entries.varying() if len(each.used()) <= 2 * np.bincount(periods).max()]
    blocks = groups([years, *places], len(entries))
    moments = years * date.max.toordinal() + entries.starts
    begun = np.full(blocks.max() + 1, np.iinfo(np.int64).max)
    np.minimum.at(begun, blocks, moments)
    begun.sort()
    expected = np.searchsorted(begun, moments, side="right") - np.searchsorted(
        begun, moments - entries.starts
    )
    complete = np.bincount(periods)[periods] >= expected
    if not complete.all():
        lost = np.unique(entries.starts[~complete])
        account.warn(
            "Some places have no running total in {intervals}, the first from {date}. Those cases fall "
            "in the next interval that is complete, if there is one.",
            intervals=counted(len(lost), "interval"),
            date=day(lost[0]),
        )
    return entries.take(complete)


def differenced(
    sheet: Sheet, starts: Integers, ends: Integers, totals: Floats, calendar: str | None, account: Account
) -> tuple[Integers, Integers, Floats]:
    years = _years(starts, ends)
    turns = np.flatnonzero(np.diff(years)) + 1
    resets = set(turns.tolist()) if (totals[turns] < 0.8 * totals[turns - 1]).any() else set()
    falls = [at for at in np.flatnonzero(np.diff(totals) < 0) + 1 if at not in resets]
    if len(falls) > max(1, len(totals) / 5) or any(totals[at] < totals[at - 1] / 2 for at in falls):
        raise sheet.error(
            Fault.BAD_DATA(
                "the counts should be running totals, but they fall from {before:,.15g} to {after:,.15g} "
                "on {date}",
                before=totals[falls[0] - 1],
                after=totals[falls[0]],
                date=day(starts[falls[0]]),
            ),
            say(
                "If they are new cases, give {option}. If they begin again, choose one season with --where.",
                option=option("cumulative", "no"),
            ),
        )
    firsts = week_starts(years, np.ones_like(years), calendar) if calendar else month_starts(years * 12)
    rows: list[list[float]] = []
    for at, total in enumerate(totals):
        if at == 0:
            later = np.diff(totals[:5])
            start = starts[0]
            if firsts[0] < start and total > 3 * max(1, later.max(initial=0)):
                start = firsts[0]
                account.warn(
                    "The first running total, {total:,.15g}, holds earlier cases; it was taken to run "
                    "from {date}.",
                    total=total,
                    date=day(start),
                )
            rows.append([start, ends[0], total])
        elif at in resets:
            rows.append([max(min(firsts[at], starts[at]), ends[at - 1] + 1), ends[at], total])
        else:
            rows.append([ends[at - 1] + 1, ends[at], total - totals[at - 1]])
    account.note(
        "The counts are running totals that begin again each year; their differences were used."
        if resets
        else "The counts are running totals; their differences were used."
    )
    return without_revisions(sheet, rows, account)


def without_revisions(
    sheet: Sheet, rows: Iterable[Sequence[float]], account: Account
) -> tuple[Integers, Integers, Floats]:
    """Join each row (start, end, cases) that takes cases back to those before it, which keeps the total."""
    kept: list[tuple[float, float, float]] = []
    revised = []
    for start, end, cases in rows:
        if cases < 0:
            revised.append(day(int(start)))
        while cases < 0:
            if not kept or kept[-1][1] + 1 != start:
                raise sheet.error(
                    Fault.BAD_DATA(
                        "the count for {date} takes back more cases than those just before it hold",
                        date=revised[-1],
                    ),
                    say("Correct it, or make it a gap with {option}.", option=option("negatives", "missing")),
                )
            start, _, earlier = kept.pop()
            cases += earlier
        kept.append((start, end, cases))
    if revised:
        account.warn(
            "The total was revised downwards {times}, first on {date}. Each such interval was joined to "
            "those before it, so that no count is negative.",
            times=counted(len(revised), "time"),
            date=revised[0],
        )
    table = np.array(kept)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
