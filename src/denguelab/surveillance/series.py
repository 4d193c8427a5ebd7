"""One measured quantity through time, such as a weather station's temperature."""

from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.surveillance.account import Account, counted, day, on_lines, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Mask, Sheet
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.headings import headed
from denguelab.surveillance.numbers import SENTINELS, declared_missing, is_numeric, numbers_of, refuse_text
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import SERIES_OPTIONS, Options, checked
from denguelab.surveillance.results import Series
from denguelab.surveillance.selection import account_for_undated, filled_down, selected
from denguelab.surveillance.time_columns import role_of, time_columns
from denguelab.surveillance.timing import timing_of
from denguelab.surveillance.words import DAY, TIME, is_total

_HIGH_SENTINELS = (99.99, 999.0, 999.9, 8888.0, 9999.0, 9999.9, 99999.0)
_CLOCKS = TIME | {"t", "days", "tempo", "tiempo"}


def read_series(
    path: FilePath,
    *,
    column: str,
    sheet: str | int | None = None,
    where: Any = None,
    date: Any = None,
    missing: Any = (),
    **further: Any,
) -> Series:
    """Read one column against its dates, or against a column of plain numbers such as `time` or `day`.

    `missing` lists marks for a missing value beyond the usual ones, such as -9999. The further options are
    `year`, `weeks`, `date_order`, `decimal` and `encoding`, as for case files.
    """
    options = checked(
        {"sheet": sheet, "where": where, "date": date, "missing": missing, **further}, SERIES_OPTIONS
    )
    return read_one(path, options, lambda grid, _, account: series_in(grid, str(column), options, account))


def series_in(grid: Grid, name: str, options: Options, account: Account) -> Series:
    sheet = filled_down(headed(grid, account), account)
    column = sheet.column(name)
    chosen = selected(sheet, options, account)
    values = numbers_of(sheet, column, options.decimal, account)
    clock = _clock(sheet, column, options)
    if clock is not None:
        times, ends = numbers_of(sheet, clock, options.decimal, account), None
        untimed = chosen & np.isnan(times) & ~np.isnan(values) & ~clock.map(is_total)
        if untimed.any():
            raise InputError(
                Fault.BAD_DATA("this row has no number in column {column}", column=quoted(clock.name)),
                sheet.at(np.argmax(untimed)),
            )
        chosen &= ~np.isnan(times)
        account.note(f"Times are the plain numbers in {quoted(clock.name)}.")
    else:
        timing = timing_of(
            sheet, time_columns(sheet, options.date, [column], account), ~np.isnan(values), options, account
        )
        account_for_undated(sheet, timing, chosen & (timing.starts == 0), values, "value", account)
        times, ends = timing.starts.astype(float), np.maximum(timing.starts, timing.ends)
        chosen &= timing.starts > 0
        account.note(f"Rows are dated by {quoted_list(each.name for each in timing.columns)}.")
    values = _with_gaps(sheet, column, values, chosen, options, account)
    rows = _in_order(sheet, np.flatnonzero(chosen), times, values, account)
    return Series(
        file=sheet.file,
        column=column.name,
        dates=None if ends is None else tuple(map(day, times[rows])),
        times=times[rows] if ends is None else None,
        values=values[rows],
        ends=None if ends is None else tuple(map(day, ends[rows])),
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
    )


def _clock(sheet: Sheet, measured: Column, options: Options) -> Column | None:
    """The column of plain numbers that gives the time, if there are no dates."""
    named = sheet.named(options.date)
    others = [each for each in sheet.columns if each is not measured]
    roles = {each: role_of(each, each in named) for each in others}
    if named and not (
        len(named) == 1 and is_numeric(named[0]) and roles.get(named[0]) in (None, "day", "week", "month")
    ):
        return None
    if named and roles.get(named[0]) is None:
        return named[0]
    if {"date", "year"} & set(roles.values()) or options.year:
        return None
    clocks = named or [each for each in others if each.words & _CLOCKS and is_numeric(each)]
    if len(clocks) != 1 or (
        roles.get(clocks[0]) in ("week", "month") and not clocks[0].words & DAY and not named
    ):
        return None
    return (
        None
        if any(len(text) == 6 and text.isdecimal() for text in clocks[0].sample()) and roles.get(clocks[0])
        else clocks[0]
    )


def _with_gaps(
    sheet: Sheet, column: Column, values: Floats, chosen: Mask, options: Options, account: Account
) -> Floats:
    declared = declared_missing(column, values, options.missing)
    refuse_text(sheet, column, chosen & np.isnan(values) & ~declared)
    values = np.where(declared, np.nan, values)
    suspect = np.isin(values, SENTINELS + _HIGH_SENTINELS)
    ordinary = np.abs(values[~suspect & ~np.isnan(values)])
    for mark in np.unique(values[suspect & chosen]):
        rows = chosen & (values == mark)
        where = f"{counted(rows.sum(), 'row')} ({on_lines(sheet.lines[rows])})"
        # A run of nines is a mark only if it stands far from the measurements.
        if abs(mark) > 2 * ordinary.max(initial=0) or (mark < 0 and not (values[~suspect] < mark / 2).any()):
            account.note(f"{mark:g} was read as a missing value in {where}.")
            values[rows] = np.nan
        elif abs(mark) > ordinary.max(initial=0):
            account.warn(
                f"{mark:g} in {where} was kept. If it marks a missing value, give missing: {mark:g}."
            )
    gaps = chosen & np.isnan(values)
    if (gaps == chosen).all():
        raise InputError(
            Fault.TOO_LITTLE_DATA(
                "column {column} has no values in the chosen rows", column=quoted(column.name)
            ),
            sheet.at(),
        )
    if gaps.any():
        account.note(
            f"{quoted(column.name)} has no value in {counted(gaps.sum(), 'row')} of {chosen.sum():,}."
        )
    return values


def _in_order(sheet: Sheet, rows: np.ndarray, times: Floats, values: Floats, account: Account) -> np.ndarray:
    rows = rows[np.lexsort((np.isnan(values[rows]), times[rows]))]
    again = np.flatnonzero(np.diff(times[rows]) == 0) + 1
    for at in again:
        one, other = rows[at - 1], rows[at]
        if values[one] != values[other] and not np.isnan(values[other]):
            labels = [
                each
                for each in sheet.columns
                if each[one] != each[other] and not is_numeric(each) and not role_of(each)
            ]
            hint = (
                f"Choose one series, as with where: {{{labels[0].name}: {labels[0][one]}}}." if labels else ""
            )
            raise InputError(
                Fault.DUPLICATE(
                    "this row has the same time as line {line}, and another value", line=sheet.lines[one]
                ),
                sheet.at(other),
                hint or "Keep one row for each time; average readings within a day first.",
            )
    if len(again):
        account.note(f"Repeated rows were left out ({on_lines(sheet.lines[rows[again]])}).")
    return np.delete(rows, again)
