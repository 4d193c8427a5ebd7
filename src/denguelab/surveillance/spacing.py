"""How many days a dated row covers, where the file gives one date for it."""

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, day, option
from denguelab.surveillance.columns import Integers, Sheet
from denguelab.surveillance.options import Options
from denguelab.surveillance.timing import Timing, month_starts, months_of
from denguelab.surveillance.words import DAY, MONTH, WEEK, YEAR

_MONTHS = {
    1: marked("Each row covers a month."),
    3: marked("Each row covers a quarter."),
    12: marked("Each row covers a year."),
}


def spans(
    sheet: Sheet, timing: Timing, dates: Integers, options: Options, account: Account
) -> tuple[Integers, Integers]:
    """The first and last day for each of `dates`, which are the chosen rows of `timing`."""
    if options.interval:
        return _stated(dates, options.interval, timing.marks_end, options, account)
    own, every = np.unique(dates), np.unique(timing.starts[timing.starts > 0])
    said = timing.columns[0].words if len(timing.columns) == 1 else frozenset()
    # The other places in the file show the rhythm, where the chosen one has few rows.
    for known in (every, own):
        if length := months_apart(known):
            months = months_of(dates)
            ending = timing.marks_end or bool((month_starts(months + 1) - 1 == dates).all())
            if length == 12 and said & YEAR and (months % 12 != (11 if ending else 0)).any():
                months = months // 12 * 12
            else:
                months = months - (length - 1) * ending
            account.note(_MONTHS.get(length, marked("Each row covers {months} months.")), months=length)
            return month_starts(months), month_starts(months + length) - 1
    if len(every) == 1:
        named = (unit for unit, names in (("week", WEEK), ("month", MONTH), ("day", DAY)) if said & names)
        unit = next(named, None)
        if unit is None:
            account.warn(
                "There is one date, read as one day. If it is more, give {option}.",
                option=option("interval", "week"),
            )
        return _stated(dates, unit or "day", timing.marks_end, options, account)
    steps = np.diff(every)
    known = every if len(own) < 2 or np.gcd.reduce(steps) > 1 or not _is_regular(np.diff(own)) else own
    way = -1 if timing.marks_end else 1
    lengths = _lengths(sheet, np.diff(known)[::way], bool(said & WEEK), account)[::way]
    length_of = lengths[np.searchsorted(known, dates)]
    usual = int(np.bincount(length_of).argmax())
    but = ""
    if len(others := np.unique(dates[length_of != usual])):
        template = ", but for {count:,} of other lengths (the first is dated {date})"
        but = say(template, count=len(others), date=day(others[0]))
    template = (
        "Each row covers {days}{exceptions}."
        if length_of.max() == 1
        else "Each row covers {days} up to its date{exceptions}."
        if timing.marks_end
        else "Each row covers {days} from its date{exceptions}."
    )
    account.note(template, days=counted(usual, "day"), exceptions=but)
    unstated = not (timing.marks_end or options.date_is or "start" in said)
    if unstated and usual == 7 and (own % 7 == 6).all():
        account.warn(
            "The dates are Saturdays, read as first days. If they end weeks, give {option}.",
            option=option("date_is", "end"),
        )
    return (dates - length_of + 1, dates) if timing.marks_end else (dates, dates + length_of - 1)


def _stated(
    dates: Integers, unit: str, marks_end: bool, options: Options, account: Account
) -> tuple[Integers, Integers]:
    account.note("Each date stands for its {unit}.", unit=unit)
    if unit == "day":
        return dates, dates
    if unit == "week":
        if len(np.unique(dates % 7)) == 1 and not options.weeks:
            starts = dates - 6 * marks_end
        else:
            starts = dates - (dates - (options.weeks == "iso")) % 7
            account.note("Weeks begin on {date:%A}.", date=day(starts[0]))
        return starts, starts + 6
    length = 1 if unit == "month" else 12
    months = months_of(dates) // length * length
    return month_starts(months), month_starts(months + length) - 1


def months_apart(dates: Integers) -> int:
    """The months between dates that all fall on one day of the month, or all on the last; otherwise 0."""
    months = months_of(dates)
    aligned = np.ptp(dates - month_starts(months)) == 0 or np.ptp(month_starts(months + 1) - dates) == 0
    if len(dates) < 2 or not aligned:
        return 0
    step = int(np.gcd.reduce(np.diff(months)))
    return 12 if step % 12 == 0 else step if step in (3, 6) and len(dates) > 2 else 1


def _is_regular(steps: Integers) -> bool:
    return bool(np.mean(steps == np.median(steps)) >= 0.6)


def _lengths(sheet: Sheet, steps: Integers, weekly: bool, account: Account) -> Integers:
    """Days covered from each date, given the steps between dates. What is left of a long step is a gap."""
    common = int(np.gcd.reduce(steps))
    if common % 7 == 0:
        usual = 7 if weekly or len(steps) < 2 else common
    elif np.mean(steps == 1) >= 0.15 and not (weekly and np.mean(steps == 7) > 0.5):
        return _daily(sheet, steps, account)
    else:
        usual = int(np.bincount(steps).argmax())
        if np.mean(steps % usual == 0) < 0.6 or (usual < 5 and common == 1) or (steps == usual).sum() < 2:
            if np.abs(steps - np.median(steps)).max() > 3 or np.median(steps) < 5:
                account.warn(
                    "The dates are unevenly spaced, so each row was taken to last until the next, with "
                    "no gaps. If not, give {option}, or week or month, or add a column of end dates.",
                    option=option("interval", "day"),
                )
            return np.append(steps, int(np.median(steps)))
    lengths = np.where(
        (steps <= 1.6 * usual) | _in_runs((steps >= 28) & (steps <= 31) & (common % 7 > 0)), steps, usual
    )
    return np.append(lengths, lengths[-1] if lengths[-1] >= 28 > usual else usual)


def _daily(sheet: Sheet, steps: Integers, account: Account) -> Integers:
    if len(steps) >= 7 and len(np.unique(np.cumsum(steps) % 7)) == 2:
        raise sheet.error(
            Fault.BAD_DATA("the dates fall on two weekdays, as if places counted their weeks differently"),
            say(
                "Choose one place with --where, or give {option}, or day.", option=option("interval", "week")
            ),
        )
    lengths = np.where(_in_runs(steps == 7), 7, 1)
    if (lengths == 7).any():
        account.warn(
            "Daily and weekly rows are mixed: where dates follow one another a week apart, each row "
            "covers a week. If they are single days, give {option}.",
            option=option("interval", "day"),
        )
    return np.append(lengths, lengths[-1])


def _in_runs(marked: np.ndarray) -> np.ndarray:
    """The marked steps that have a marked neighbour."""
    padded = np.pad(marked, 1)
    return marked & (padded[:-2] | padded[2:])
