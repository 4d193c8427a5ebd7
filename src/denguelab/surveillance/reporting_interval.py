"""Weekly or monthly counts in a table that has a row for each day, as one with the weather has."""

from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance.account import Account, day, option
from denguelab.surveillance.columns import Floats, Integers, Mask, Sheet
from denguelab.surveillance.options import Options
from denguelab.surveillance.spacing import months_apart
from denguelab.surveillance.timing import Timing, month_starts, months_of


def _unit(dates: Integers, least: int) -> str | None:
    """'week' or 'month', if the dates mostly follow one another by that and never fall between."""
    if len(dates) < least:
        return None
    steps = np.diff(dates)
    if not (steps % 7).any():
        return "week" if np.median(steps) == 7 else None
    return "month" if months_apart(dates) == 1 and np.median(steps) <= 31 else None


def at_reporting_interval(
    sheet: Sheet, timing: Timing, dated: Mask, values: Floats, options: Options, account: Account
) -> Timing:
    """The same timing, in which the rows that only fill the days between the counts have no time."""
    days, at = np.unique(timing.starts[dated], return_inverse=True)
    if timing.unit != "date" or options.interval == "day" or len(days) < 8 or np.median(np.diff(days)) > 1:
        return timing
    totals = np.bincount(at, np.nan_to_num(values[dated]))
    marks = days[np.unique(at[~np.isnan(values[dated])])]
    changes = days[1:][np.diff(totals) != 0]
    if unit := _unit(marks, 2):
        ending = timing.marks_end or (
            options.date_is is None and marks[-1] == days[-1] and marks[0] > days[0]
        )
    elif (unit := _unit(changes, 3)) and not (totals % 1).any():
        if options.repeats != "last":
            raise sheet.error(
                Fault.AMBIGUOUS(
                    "the count changes only once a {unit}, as if each {unit}'s were repeated on its days",
                    unit=unit,
                ),
                say(
                    "If so, give {option}. If they are counts for each day, give {other_option}.",
                    option=option("repeats", "last"),
                    other_option=option("interval", "day"),
                ),
            )
        starts = month_starts(months_of(days)) if unit == "month" else days - (days - changes[0]) % 7
        firsts = np.unique(starts, return_index=True)[1]
        account.note("Each {unit}'s count is repeated on its days, and was counted once.", unit=unit)
        kept = np.isin(timing.starts, days[firsts])
        return replace(
            timing,
            starts=np.where(kept, starts[np.searchsorted(days, timing.starts).clip(max=len(days) - 1)], 0),
        )
    elif (unit := _unit(days[totals > 0], 4)) and not options.interval:
        marks, ending = _every(days, days[totals > 0], unit), timing.marks_end
    else:
        return timing
    template = (
        "The file has a row for each day, but a count only once a {unit}. Each count was read as that of a "
        "{unit}, dated by its last day{weekday}. If not, give {option}, or {other_option}."
        if ending
        else "The file has a row for each day, but a count only once a {unit}. Each count was read as that "
        "of a {unit}, dated by its first day{weekday}. If not, give {option}, or {other_option}."
    )
    account.warn(
        template,
        unit=unit,
        weekday=say(", a {date:%A}", date=day(marks[0])) * (unit == "week"),
        option=option("date_is", "start" if ending else "end"),
        other_option=option("interval", "day"),
    )
    return replace(timing, starts=np.where(np.isin(timing.starts, marks), timing.starts, 0), marks_end=ending)


def _every(days: Integers, marks: Integers, unit: str) -> Integers:
    """The days that fall on the weekday, or the day of the month, of the marks."""
    if unit == "week":
        return days[(days - marks[0]) % 7 == 0]
    last = months_of(marks + 1)[0] > months_of(marks)[0]
    offsets = days + last - month_starts(months_of(days + last))
    return days[offsets == offsets[np.searchsorted(days, marks[0])]]
