"""Dates of onset that are missing or impossible, set from another date of the same case."""

from dataclasses import replace

import numpy as np

from denguelab.core.errors import InputError
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, on_lines, quoted
from denguelab.surveillance.columns import Column, Integers, Mask, Sheet
from denguelab.surveillance.dates import days_of
from denguelab.surveillance.options import Options
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.timing import Timing
from denguelab.surveillance.words import BIRTH, ONSET, is_unknown

# Assumed limits, in days, on how long before and after its report a case can have begun.
_LONGEST_BEFORE, _LONGEST_AFTER = 365, 60
# A column whose usual delay is longer than this says too little about the onset.
_LONGEST_USUAL_DELAY = 60


def _days(sheet: Sheet, column: Column, options: Options) -> Integers:
    try:
        return days_of(sheet, column, options.date_order, Account())[0]
    except InputError:
        return np.zeros(len(sheet), dtype=np.int64)


def with_onsets_imputed(
    sheet: Sheet, timing: Timing, chosen: Mask, options: Options, account: Account
) -> Timing:
    onset = timing.columns[0]
    if timing.unit != "date" or not onset.words & ONSET:
        return timing
    dates = {
        each: _days(sheet, each, options)
        for each in sheet.columns
        if each is not onset and role_of(each) == "date"
    }
    starts, delays = timing.starts.copy(), {}
    for column, days in dates.items():
        both = (starts > 0) & (days > 0)
        if both.any() and not column.words & BIRTH:
            delays[column] = int(np.quantile((days - starts)[both], 0.5, method="lower"))
    births = np.any([starts == days for column, days in dates.items() if column.words & BIRTH], axis=0)
    usable = sorted(
        (each for each in delays if 0 <= delays[each] <= _LONGEST_USUAL_DELAY), key=delays.__getitem__
    )
    # One date may be mistyped itself, so an onset is impossible only if no other date bears it out.
    gaps = np.array([np.where(dates[each] > 0, dates[each] - starts, np.nan) for each in usable]).reshape(
        -1, len(sheet)
    )
    borne_out = (
        (gaps <= np.where(births, _LONGEST_USUAL_DELAY, _LONGEST_BEFORE)) & (gaps >= -_LONGEST_AFTER)
    ).any(axis=0)
    span = np.quantile(starts[borne_out], [0, 1]) if borne_out.any() else (0, 0)
    unset, missing = chosen & ~borne_out, onset.map(is_unknown)
    for column in usable:
        mended = dates[column] - delays[column]
        # Where the onset is among those of the other cases and the later date is not, that date is the slip.
        slip = (
            (span[0] <= starts)
            & (starts <= span[1])
            & ((mended < span[0]) | (mended > span[1] + _LONGEST_AFTER))
        )
        rows = unset & (dates[column] > 0) & ~slip
        starts[rows], unset = mended[rows], unset & ~rows
        for lacking, own in ((True, rows & missing), (False, rows & ~missing)):
            if own.any():
                template = (
                    "The date of onset is missing in {rows} ({lines}). It was set to {column} less the usual "
                    "delay, {days}."
                    if lacking
                    else "The date of onset is impossible in {rows} ({lines}). It was set to {column} less "
                    "the usual delay, {days}."
                )
                account.warn(
                    template,
                    rows=counted(own.sum(), "row"),
                    lines=on_lines(sheet.lines[own]),
                    column=quoted(column.name),
                    days=counted(delays[column], "day"),
                )
    return replace(timing, starts=starts)
