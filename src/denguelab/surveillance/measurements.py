"""A column of temperature or rain in the unit that is wanted, with no value that cannot be weather."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.core.weather_units import (
    CELSIUS,
    FAHRENHEIT,
    INCHES,
    KELVIN,
    METRES,
    RAIN,
    TEMPERATURE,
    USUAL,
    WEATHER,
    Unit,
    unit_of,
)
from denguelab.surveillance.account import Account, on_lines, option, quoted
from denguelab.surveillance.columns import Column, Floats, Sheet
from denguelab.surveillance.hours import DAILY
from denguelab.surveillance.publishers import (
    HOTTEST_CELSIUS,
    HOTTEST_FAHRENHEIT,
    in_steps,
    may_be_american,
    published_units,
    publisher_of,
    values_of,
)
from denguelab.surveillance.weather_headings import is_difference, kind_of, stated_unit

WEATHER_OPTIONS = ("temperature_unit", "rain_unit", "daily")
# Just beyond the world's records: in °C for the air, and in mm for a day of rain.
_COLDEST, _HOTTEST, _WETTEST = -90.0, 60.0, 2000.0
# ERA5's packing of its numbers leaves rain this many mm below zero.
_ROUNDING = 0.01
# The °C by which a reading may stand off both its neighbours, and a group of them off the rest. Assumed.
_SPIKE, _SPLIT = 15.0, 20.0


@dataclass(frozen=True)
class Wanted:
    """What a series is read for. `given` holds the file's units, as the user says they are."""

    kind: str | None = None
    to: Unit | None = None
    given: Mapping[str, Unit] = field(default_factory=dict)
    daily: str | None = None
    # Only departures from the usual matter, so any column of the kind will do, and rain in any unit.
    relative: bool = False

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Wanted":
        """From the WEATHER_OPTIONS among `options`."""
        given = {kind: unit_of(kind, str(text)) for kind in WEATHER if (text := options.get(f"{kind}_unit"))}
        daily = str(options.get("daily") or "").lower() or None
        if daily and daily not in DAILY:
            raise InputError(
                Fault.WRONG_TYPE("daily cannot be '{text}'", text=daily), hint=suggest(daily, DAILY)
            )
        return Wanted(given=given, daily=daily)

    def kind_in(self, column: Column) -> str | None:
        if is_difference(column.name):
            return None
        return self.kind or kind_of(column.name) or (next(iter(self.given)) if len(self.given) == 1 else None)


@dataclass(frozen=True)
class Measured:
    """`rate` says that each value is rain for a unit of time, and `change` how the values were converted."""

    values: Floats
    rate: bool = False
    change: str = ""


def measured(
    sheet: Sheet, column: Column, values: Floats, wanted: Wanted, units: Mapping[str, Unit], account: Account
) -> Measured:
    """`values` are NaN in the rows that are not chosen, and `units` come from a row under the headings."""
    kind, name = wanted.kind_in(column), quoted(column.name)
    if kind is None:
        if wanted.to and (said := stated_unit(sheet, column, wanted.to.kind, units)):
            _warn_unconverted(name, said[0], wanted.to, say("Convert it with `value`."), account)
        return Measured(values)
    source, reason = _source(sheet, column, kind, wanted, units, account)
    to = wanted.to if wanted.to and wanted.to.kind == kind else USUAL[kind] if kind in wanted.given else None
    if to is None:
        if seeming := source or next(iter(_suspects(sheet, values, USUAL[kind])), None):
            hint = say(
                "To have a column converted, give the input `unit: {symbol}`.", symbol=USUAL[kind].name
            )
            _warn_unconverted(name, seeming, USUAL[kind], hint, account)
        return Measured(values, bool(source and source.rate))
    taken = source or to
    if kind == TEMPERATURE or not (source or wanted.relative):
        _refuse_other_unit(sheet, column, values, taken, reason)
        if source is None and may_be_american(sheet):
            other = FAHRENHEIT if kind == TEMPERATURE else INCHES
            account.warn(
                "{name} is taken to be in {unit}, although NOAA also writes such files in {other}. To "
                "settle it, give {option}.",
                name=name,
                unit=to.name,
                other=other.name,
                option=option(f"{kind}_unit", "UNIT"),
            )
    values = taken.converted(_possible(sheet, column, values, taken, account), to)
    template = "{name} was converted from {unit} to {other}, {reason}."
    change = (
        "" if taken.equals(to) else say(template, name=name, unit=taken.name, other=to.name, reason=reason)
    )
    return Measured(values, bool(source and source.rate), change)


def _warn_unconverted(name: str, unit: Unit, usual: Unit, hint: str, account: Account) -> None:
    if not unit.equals(usual):
        account.warn(
            "{name} seems to be in {unit}, and its numbers are used as they are. {hint}",
            name=name,
            unit=unit.name,
            hint=hint,
        )


def _source(
    sheet: Sheet, column: Column, kind: str, wanted: Wanted, units: Mapping[str, Unit], account: Account
) -> tuple[Unit | None, str]:
    """The column's unit, and who says so."""
    said = stated_unit(sheet, column, kind, units)
    if given := wanted.given.get(kind):
        if said and not said[0].equals(given):
            account.warn(
                "{column} is read in {unit}, as you said, although {source} gives {other}.",
                column=quoted(column.name),
                unit=given.name,
                source=said[1],
                other=said[0].name,
            )
        return given, say("as you said")
    if said:
        return said[0], say("since {source} gives that unit", source=said[1])
    if kind_of(column.name) and (published := published_units(sheet).get(kind)):
        return published, say(
            "since the file is laid out as those of {publisher} are", publisher=publisher_of(sheet)
        )
    return None, ""


def _is_air(values: Floats, unit: Unit) -> bool:
    """Whether the values, in that unit, could be temperatures of the air, but for a few bad cells."""
    celsius = unit.converted(values[~np.isnan(values)], CELSIUS)
    beyond = celsius[(celsius < _COLDEST) | (celsius > _HOTTEST)]
    many = len(np.unique(beyond)) > 3 and len(beyond) > 0.02 * len(celsius)
    distinct = np.unique(celsius)
    # Two groups of values, far apart, are in two units.
    split = (np.diff(distinct[3:-3]) > _SPLIT).any()
    return not (many or split) and -HOTTEST_CELSIUS < np.median(celsius) < HOTTEST_CELSIUS


def _suspects(sheet: Sheet, values: Floats, taken: Unit) -> list[Unit]:
    """The units that the values seem to be in, if they do not seem to be in `taken`."""
    present = values[~np.isnan(values)]
    if taken.kind == TEMPERATURE:
        tenths = [unit_of(TEMPERATURE, "tenths of C")] * bool(
            in_steps(present, 1) and np.median(present) > HOTTEST_FAHRENHEIT
        )
        others = [] if _is_air(values, taken) else [CELSIUS, FAHRENHEIT, KELVIN, *tenths]
        return [each for each in others if _is_air(values, each)]
    if not taken.equals(USUAL[RAIN]) or not present.any():
        return []
    if 0 < present.max() < 0.5 and not in_steps(present, 0.01) and np.median(present[present > 0]) < 0.03:
        return [METRES]
    heat = values_of(sheet, TEMPERATURE)
    if not len(heat) or np.median(heat) <= HOTTEST_CELSIUS:
        return []
    if np.median(heat) < HOTTEST_FAHRENHEIT:
        return [INCHES]
    return [unit_of(RAIN, "tenths of mm")] * in_steps(np.append(heat, present), 1)


def _refuse_other_unit(sheet: Sheet, column: Column, values: Floats, taken: Unit, reason: str) -> None:
    suspects = _suspects(sheet, values, taken)
    if not suspects and (taken.kind == RAIN or _is_air(values, taken)):
        return
    key = f"{taken.kind}_unit"
    hints = []
    for unit in suspects:
        text = unit.name.replace("°", "")
        mend = option(key, quoted(text) if " " in text else text)
        hints.append(say("If it is in {unit}, give {option}.", unit=unit.name, option=mend))
    if taken.kind == RAIN:
        hints.append(say("If it is in {unit}, say so with the same option.", unit=taken.name))
    raise sheet.error(
        Fault.AMBIGUOUS(
            "{column} runs from {low:g} to {high:g}, which does not look like {kind} in {unit}{reason}",
            column=quoted(column.name),
            low=np.nanmin(values),
            high=np.nanmax(values),
            kind=taken.kind,
            unit=taken.name,
            reason=" " + say("(it is read so {reason})", reason=reason) if reason else "",
        ),
        " ".join(hints)
        or say(
            "Keep the column to one unit, and name it with {option}. For a mark of missing values, give "
            "{other_option}.",
            option=option(key, "UNIT"),
            other_option=option("missing", "MARK"),
        ),
    )


def _possible(sheet: Sheet, column: Column, values: Floats, unit: Unit, account: Account) -> Floats:
    """The values, with a gap for each that no weather has ever had."""
    usual = unit.converted(values, USUAL[unit.kind])
    if unit.kind == TEMPERATURE:
        bad = (usual < _COLDEST) | (usual > _HOTTEST)
        rows = np.flatnonzero(~np.isnan(usual) & ~bad)
        steps = np.diff(usual[rows])
        spikes = rows[1:-1][
            (np.minimum(abs(steps[:-1]), abs(steps[1:])) > _SPIKE) & (steps[:-1] * steps[1:] < 0)
        ]
        if len(spikes):
            account.warn(
                "{value:g} in {column} is far from the readings beside it ({lines}), and was kept. If it "
                "is wrong, empty its cell.",
                value=values[spikes[0]],
                column=quoted(column.name),
                lines=on_lines(sheet.lines[spikes]),
            )
    else:
        # The total of a month or a year may pass the record for a day, and so may a brief downpour's rate.
        wettest = max(_WETTEST, 30 * np.nanquantile(usual, 0.75)) * max(1.0, unit.scale * unit.rate)
        bad = (usual < -_ROUNDING) | (usual > wettest)
        values = np.maximum(values, 0)
    if bad.any():
        account.warn(
            "{text} in {column} cannot be {kind} in {unit}. Such cells were left as gaps ({lines}).",
            text=quoted(column[np.argmax(bad)]),
            column=quoted(column.name),
            kind=unit.kind,
            unit=unit.name,
            lines=on_lines(sheet.lines[bad]),
        )
    return np.where(bad, np.nan, values)
