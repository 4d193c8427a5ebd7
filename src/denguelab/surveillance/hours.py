"""Several readings a day, made into one value for each day."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.surveillance.account import Account, day, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Sheet
from denguelab.surveillance.numbers import number
from denguelab.surveillance.publishers import ERA5_RAIN
from denguelab.surveillance.words import DATE, folded, word_set

DAILY = {"mean": np.add, "sum": np.add, "max": np.maximum, "min": np.minimum}
_MADE = {"mean": marked("means"), "sum": marked("sums"), "max": marked("maxima"), "min": marked("minima")}
_HOUR = word_set("hour hr hh hora horario heure hhmm jam")
_MINUTE = word_set("minute minutes minuto mn")
_CLOCK = re.compile(r"(?:^|[t ,])(\d\d?)[:h](\d\d)(?::(\d\d))?(?:[.,]\d+)? ?([ap](?=\.? ?m))?")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?Z?")
SECONDS_IN_DAY = 86_400
# A day needs this share of the usual number of readings. Assumed.
_ENOUGH = 0.9


class Readings(NamedTuple):
    """In order of time. Days are ordinals."""

    days: Floats
    seconds: Floats
    values: Floats


def _on_clock(text: str) -> float:
    found = _CLOCK.search(text.lower())
    if found is None:
        # The fraction of a spreadsheet's serial number, to the nearest minute.
        return 60.0 * round(number(text) % 1 * 1440) if 20_000 < number(text) < 70_000 else 0.0
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return 3600.0 * hour + 60 * int(found[2]) + int(found[3] or 0)


def _of_hour(text: str) -> float:
    """From 13, 1300, '1300 UTC' or 13:00."""
    found = re.fullmatch(r"(\d\d??)(\d\d)?(?:[.,]0+)? ?(h|z|utc)?", folded(text))
    return 3600.0 * int(found[1]) + 60 * int(found[2] or 0) if found else _on_clock(text)


def without_clocks(sheet: Sheet) -> Sheet:
    """With only the dates of ISO times. Each distinct cell is parsed, so a long hourly file is then quick."""

    def dates(column: Column) -> Column:
        if not any(map(_ISO_TIME.fullmatch, column.sample())):
            return column
        texts = (text[:10] if _ISO_TIME.fullmatch(text) else text for text in column.texts)
        return Column.of(column.name, texts).take(column.codes)

    return replace(sheet, columns=tuple(map(dates, sheet.columns)))


def seconds_of(sheet: Sheet, dating: list[Column], measured: Column) -> Floats:
    """Each row's time of day, from its date or from a column of hours. 0 where it has none."""
    seconds = dating[0].map(_on_clock, float)
    others = [each for each in sheet.columns if each is not measured and each not in dating]
    hours = [each for each in others if each.words & _HOUR and len(each.words - DATE) <= 2]
    hours += [each for each in others if each.words & DATE and all(":" in cell for cell in each.sample())]
    if seconds.any() or not hours:
        return seconds
    minutes = [each.map(number, float) for each in others if folded(each.name) in _MINUTE]
    return hours[0].map(_of_hour, float) + 60 * np.nan_to_num(minutes[0] if minutes else 0.0)


def has_hours(days: Floats, seconds: Floats) -> bool:
    """Whether most days have rows at several times."""
    return len(np.unique(days * SECONDS_IN_DAY + seconds)) > 1.5 * len(np.unique(days))


def with_repeated_hour(days: Floats, seconds: Floats) -> Floats:
    """Times in which the night hour that comes twice, when summer time ends, is told apart."""
    again = np.flatnonzero((np.diff(days) == 0) & (np.diff(seconds) == 0) & (seconds[1:] <= 3 * 3600)) + 1
    if len(again) > 1 + np.ptp(days) // 365:
        return seconds
    return seconds + np.isin(np.arange(len(days)), again)


def _restart_of(seconds: Floats, values: Floats) -> float | None:
    """The time of day at which the values start again, if they are each day's total so far."""
    present = ~np.isnan(values)
    seconds, values = seconds[present], values[present]
    # ERA5's packing of its numbers lets a total fall by a little.
    falls = np.diff(values) < -2e-3 * values.max(initial=0)
    times, counts = np.unique(seconds[1:][falls], return_counts=True)
    if not len(times) or counts.max() < 0.9 * counts.sum():
        return None
    restart = float(times[counts.argmax()])
    if np.count_nonzero(values[1:][~falls] * values[:-1][~falls]) < 4 * counts.max():
        return None
    return restart if restart <= np.unique(seconds)[1] else None


def by_day(
    sheet: Sheet, column: Column, readings: Readings, how: str | None, told: bool, account: Account
) -> tuple[Floats, Floats, str]:
    """Each day, its value, and a sentence that says how it was made. `told`: the user chose `how`."""
    (days, seconds, values), name = readings, quoted(column.name)
    if how is None:
        raise sheet.error(
            Fault.AMBIGUOUS("{column} has several readings a day", column=name),
            say("Say how they make a day with `daily: mean`, or sum, max or min."),
        )
    what = say(_MADE[how])
    of_era5 = column.name.lower() in ERA5_RAIN
    if how == "sum" and not told and (restart := _restart_of(seconds, values)) is not None:
        if not (restart and of_era5):
            raise sheet.error(
                Fault.AMBIGUOUS(
                    "{column} falls only as a day starts, so it may be a running total", column=name
                ),
                say("If it is, give `daily: max`. If the rows are to be added, give `daily: sum`."),
            )
        # ERA5-Land gives the rain since midnight, and the whole day's at the next midnight.
        days, how, what = days - (seconds == 0), "max", say("totals, since each is the rain since midnight")
    distinct, first, rows = np.unique(days, return_index=True, return_counts=True)
    present = np.add.reduceat(1 * ~np.isnan(values), first)
    usual = int(np.sort(rows)[len(rows) // 2])
    if of_era5 and how == "sum" and usual < 24:
        account.warn(
            "ERA5 gives the rain of one hour in each row, so {usual} rows a day may miss much of it.",
            usual=usual,
        )
    neutral = {"max": -np.inf, "min": np.inf}.get(how, 0.0)
    result = DAILY[how].reduceat(np.where(np.isnan(values), neutral, values), first)
    lacking = present < _ENOUGH * usual
    for chosen, template in (
        (lacking, marked("Days that lack some of the {usual} readings of {name} are left as gaps: {days}.")),
        (
            (present < usual) & ~lacking,
            marked("Days that lack some of the {usual} readings of {name} are made from the rest: {days}."),
        ),
    ):
        if chosen.any():
            account.warn(template, usual=usual, name=name, days=quoted_list(map(day, distinct[chosen]), 3))
    if lacking.all():
        raise sheet.error(Fault.TOO_LITTLE_DATA("no day has enough readings of {column}", column=name))
    result = np.where(lacking, np.nan, result / np.maximum(present, 1) if how == "mean" else result)
    template = "The {usual} readings a day of {name} were made into daily {what}."
    return distinct, result, say(template, usual=usual, name=name, what=what)
