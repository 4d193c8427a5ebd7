"""One measured quantity through time, such as a weather station's temperature."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.core.weather_units import RAIN, TEMPERATURE, USUAL, WEATHER, Unit, unit_named, unit_of
from denguelab.core.words import counted, listed
from denguelab.surveillance.account import Account, day, on_lines, quoted
from denguelab.surveillance.columns import Column, Floats, Mask, Sheet, quoted_names
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.headings import headed
from denguelab.surveillance.hours import (
    SECONDS_IN_DAY,
    Readings,
    by_day,
    has_hours,
    seconds_of,
    with_repeated_hour,
    without_clocks,
)
from denguelab.surveillance.measurements import WEATHER_OPTIONS, Wanted, measured
from denguelab.surveillance.numbers import SENTINELS, declared_missing, is_numeric, numbers_of, refuse_text
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import SERIES_OPTIONS, Options, checked
from denguelab.surveillance.results import Series
from denguelab.surveillance.selection import account_for_undated, filled_down, selected
from denguelab.surveillance.time_columns import role_of, time_columns
from denguelab.surveillance.timing import timing_of
from denguelab.surveillance.weather_headings import columns_for, without_units_row
from denguelab.surveillance.weather_layouts import wide_form
from denguelab.surveillance.words import DAY, TIME, is_total

_HIGH_SENTINELS = (99.99, 999.0, 999.9, 8888.0, 9999.0, 9999.9, 99999.0)
_PLACES = {"station", "id", "latitude", "longitude", "lat", "lon", "expver"}
_CLOCKS = TIME | {"t", "days", "tempo", "tiempo"}


def read_series(
    path: FilePath,
    *,
    column: str | None = None,
    kind: str | None = None,
    to: str | None = None,
    **reading: Any,
) -> Series:
    """Read one column against its dates, or against a column of plain numbers such as `time` or `day`.

    Without `column`, that of the `kind`, "temperature" or "rain", is found. These two are converted to the
    unit `to`, from the file's own or from `temperature_unit` and `rain_unit`. Several rows a day become one,
    by their kind or as `daily` says. The other options are SERIES_OPTIONS, as for case files.
    """
    options, wanted = read_options(reading)
    if kind not in (None, *WEATHER):
        raise InputError(Fault.WRONG_TYPE("kind cannot be '{text}'", text=kind), hint=suggest(kind, WEATHER))
    unit = unit_named(to or "")
    if to and unit is None:
        unit = unit_of(kind or TEMPERATURE, to)
    if column is None:
        kind = kind or (unit.kind if unit else TEMPERATURE)
        unit = unit or USUAL[kind]
    wanted, name = replace(wanted, kind=kind, to=unit), None if column is None else str(column)
    return read_one(
        path,
        options,
        lambda grid, _, account: series_in(*table_in(grid, account), name, wanted, options, account),
    )


def read_options(given: Mapping[str, Any]) -> tuple[Options, Wanted]:
    """The options for the layout of the file, and those for its weather."""
    layout = {key: each for key, each in given.items() if key not in WEATHER_OPTIONS}
    return checked(layout, (*SERIES_OPTIONS, *WEATHER_OPTIONS)), Wanted.of(given)


def table_in(grid: Grid, account: Account) -> tuple[Sheet, dict[str, Unit]]:
    """The table under its headings, and the units in a row beneath them."""
    grid, units = without_units_row(grid)
    return filled_down(headed(grid, account), account), units


def series_in(
    sheet: Sheet,
    units: Mapping[str, Unit],
    name: str | None,
    wanted: Wanted,
    options: Options,
    account: Account,
) -> Series:
    """The named column, or else the wanted kind of weather."""
    if name is None or not sheet.find(name):
        sheet = wide_form(sheet)
    if name is not None:
        return _series(sheet, units, sheet.column(name), wanted, options, account)
    columns = columns_for(sheet, wanted.kind or TEMPERATURE, not wanted.relative, account)
    parts = [_series(sheet, units, each, wanted, options, account) for each in columns]
    found = say(
        "The {kind} is the mean of {columns}." if len(parts) > 1 else "The {kind} is {columns}.",
        kind=wanted.kind,
        columns=listed(quoted(each.column) for each in parts),
    )
    return replace(
        parts[-1],
        column=" and ".join(each.column for each in parts),
        values=np.mean([each.values for each in parts], axis=0),
        changes=(found, *(change for each in parts for change in each.changes)),
    )


# A number too large to convert is found with the other impossible ones.
@np.errstate(over="ignore", invalid="ignore")
def _series(
    sheet: Sheet,
    units: Mapping[str, Unit],
    column: Column,
    wanted: Wanted,
    options: Options,
    account: Account,
) -> Series:
    chosen = selected(sheet, options, account)
    values = numbers_of(sheet, column, options.decimal, account)
    seconds = np.zeros(len(sheet))
    clock = _clock(sheet, column, options)
    if clock is not None:
        ends: Floats | None
        times, ends = numbers_of(sheet, clock, options.decimal, account), None
        untimed = chosen & np.isnan(times) & ~np.isnan(values) & ~clock.map(is_total)
        if untimed.any():
            raise sheet.error(
                Fault.BAD_DATA("this row has no number in column {column}", column=quoted(clock.name)),
                row=np.argmax(untimed),
            )
        chosen &= ~np.isnan(times)
        account.note("Times are the plain numbers in {column}.", column=quoted(clock.name))
    else:
        dated = without_clocks(sheet)
        timing = timing_of(
            dated, time_columns(dated, options.date, [column], account), ~np.isnan(values), options, account
        )
        account_for_undated(sheet, timing, chosen & (timing.starts == 0), values, "value", account)
        times, ends = timing.starts.astype(float), np.maximum(timing.starts, timing.ends).astype(float)
        chosen &= timing.starts > 0
        account.note("Rows are dated by {names}.", names=quoted_names(timing.columns))
        if timing.unit == "date":
            seconds = seconds_of(sheet, [sheet.column(each.name) for each in timing.columns], column)
    values = _with_gaps(sheet, column, values, chosen, options, account)
    found = measured(sheet, column, np.where(chosen, values, np.nan), wanted, units, account)
    rows, changes = np.flatnonzero(chosen), [found.change] * bool(found.change)
    if has_hours(times[rows], seconds[rows]):
        seconds[rows] = with_repeated_hour(times[rows], seconds[rows])
        rows = _in_order(sheet, rows, times * SECONDS_IN_DAY + seconds, found.values, account)
        kind = wanted.kind_in(column)
        how = wanted.daily or ("mean" if found.rate else {TEMPERATURE: "mean", RAIN: "sum"}.get(kind or ""))
        readings = Readings(times[rows], seconds[rows], found.values[rows])
        times, values, change = by_day(sheet, column, readings, how, bool(wanted.daily), account)
        ends, changes = times, [*changes, change]
    else:
        rows = _in_order(sheet, rows, times, found.values, account)
        times, values, ends = times[rows], found.values[rows], None if ends is None else ends[rows]
        if wanted.to and wanted.to.rate and not found.rate and ends is not None and _are_long(times):
            account.warn(
                "Each row of {column} covers several days, and is taken as rain in {unit}. If it is "
                "their total, divide it with `value`.",
                column=quoted(column.name),
                unit=wanted.to.name,
            )
    return Series(
        file=sheet.file,
        column=column.name,
        dates=None if ends is None else tuple(map(day, times)),
        times=times if ends is None else None,
        values=values,
        ends=None if ends is None else tuple(map(day, ends)),
        notes=tuple(account.notes),
        cautions=tuple(account.cautions),
        changes=tuple(changes),
    )


def _are_long(days: Floats) -> bool:
    return len(days) > 1 and bool(np.diff(days).min() > 1)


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
    numbered = roles.get(clocks[0]) and any(
        len(text) == 6 and text.isdecimal() for text in clocks[0].sample()
    )
    return None if numbered else clocks[0]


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
            account.note("{mark:g} was read as a missing value in {where}.", mark=mark, where=where)
            values[rows] = np.nan
        elif abs(mark) > ordinary.max(initial=0):
            account.warn(
                "{mark:g} in {where} was kept. If it marks a missing value, give missing: {written}.",
                mark=mark,
                where=where,
                written=format(mark, "g"),
            )
    gaps = chosen & np.isnan(values)
    if (gaps == chosen).all():
        raise sheet.error(
            Fault.TOO_LITTLE_DATA(
                "column {column} has no values in the chosen rows", column=quoted(column.name)
            )
        )
    if gaps.any():
        account.note(
            "{column} has no value in {rows} of {total:,}.",
            column=quoted(column.name),
            rows=counted(gaps.sum(), "row"),
            total=chosen.sum(),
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
                if each[one] != each[other]
                and (not is_numeric(each) or each.words & _PLACES)
                and not role_of(each)
            ]
            hint = say("Keep one row for each time, or choose one place with `where`.")
            if labels:
                condition = f"where: {{{labels[0].name}: {labels[0][one]}}}"
                hint = say("Choose one series, as with {option}.", option=condition)
            raise sheet.error(
                Fault.DUPLICATE(
                    "this row has the same time as line {line}, and another value", line=sheet.lines[one]
                ),
                hint,
                row=other,
            )
    if len(again):
        account.note("Repeated rows were left out ({lines}).", lines=on_lines(sheet.lines[rows[again]]))
    return np.delete(rows, again)
