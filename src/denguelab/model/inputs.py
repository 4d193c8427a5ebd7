"""Series that a model takes from outside: readings from a file, points, or a curve for every year."""

import datetime
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, extended
from denguelab.core.messages import say
from denguelab.core.weather_units import CELSIUS, RAIN, TEMPERATURE, unit_named
from denguelab.model.cautions import Code
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import names_in
from denguelab.model.parts import Input
from denguelab.model.rules import read_range, text_of
from denguelab.model.sources import SERIES_OPTIONS, Readings, Sources
from denguelab.model.structure import CALENDAR_YEAR, DAYS_IN
from denguelab.model.tables import one_of

_SHARED = ("interpolation", "range", "unit", "about", "source")
INPUT_FORMS = {
    "file": ("file", "column", "value", "longest_gap", "from", "until", "typical_year", *SERIES_OPTIONS),
    "points": ("points", "period"),
    "monthly": ("monthly",),
}
INPUT_KEYS = (*(key for keys in INPUT_FORMS.values() for key in keys), *_SHARED)

_MONTHS = [datetime.date(CALENDAR_YEAR + month // 12, month % 12 + 1, 1).toordinal() for month in range(13)]
# Months, and the last week of a year, are a little longer than the others without anything being missing.
_LONGEST_STEP = 1.6
_NAMES = {
    TEMPERATURE: re.compile(r"^T(\[|$)|(?i:temperat|(^|_)temp($|_|\[))"),
    RAIN: re.compile("(?i)(^|_)rain|precip"),
}


def read_input(name: str, node: Node, sources: Sources, label: str = "", unit: str = "") -> Input:
    """`label` is the column to read, if the entry names none. `unit` is the one that the model needs."""
    if not isinstance(node.value, dict):
        raise node.error(
            Fault.MISSING("input {label} needs a file, points or monthly values", label=node.label),
            say("Write {{file: weather.csv, column: temperature}}. A constant belongs under `parameters`."),
        )
    node.fields(INPUT_KEYS)
    form = one_of(node, list(INPUT_FORMS))
    fields = node.fields([*INPUT_FORMS[form], *_SHARED])
    linear = "interpolation" not in fields or fields["interpolation"].choice(["linear", "step"]) == "linear"
    described = {key: text_of(fields, key) for key in ("unit", "about", "source")}
    period = None
    if form == "points":
        readings = _points(fields["points"])
        period = _period(fields["period"], readings) if "period" in fields else None
    elif form == "monthly":
        readings, period = _yearly(_twelve(fields["monthly"]), linear), DAYS_IN["year"]
    else:
        wanted = _weather(name, described["unit"] or unit)
        readings = _within(_from_file(node, sources, label, wanted), fields)
        if "typical_year" in fields and fields["typical_year"].flag():
            readings, period = _yearly(_monthly_means(readings, node), linear), DAYS_IN["year"]
        else:
            readings = _placed(_bridged(name, readings, node, linear, sources), linear)
    if len(readings.times) < 2 and period is None:
        raise node.key_error(Fault.TOO_LITTLE_DATA("input '{name}' needs at least two values", name=name))
    times, values = tuple(map(float, readings.times)), tuple(map(float, readings.values))
    limits = read_range(fields["range"]) if "range" in fields else None
    series = Input(
        name,
        times,
        values,
        readings.dated,
        linear,
        period,
        **described,
        range=limits,
        location=node.key_location,
    )
    check_range(series, name, limits)
    return _in_unit(series, unit, sources)


def check_range(series: Input, name: str, limits: tuple[float, float] | None) -> None:
    """Refuse a series that leaves the range of the value `name`, for which it stands."""
    low, high = limits or (-math.inf, math.inf)
    values = np.array(series.values)
    # A change of unit may leave a value on the limit just outside it.
    outside = np.flatnonzero(
        (values < low - 1e-9 * abs(low) - 1e-12) | (values > high + 1e-9 * abs(high) + 1e-12)
    )
    if not len(outside):
        return
    time = series.times[outside[0]]
    hint = say("Correct or shorten the series, or widen `range` in the model file.")
    if unit := unit_named(series.unit):
        template = "If it is not in {unit}, give its `unit`, or for a file its `{kind}_unit`."
        hint += " " + say(template, unit=unit.name, kind=unit.kind)
    yearly = series.dated and series.period
    message = Fault.OUT_OF_RANGE(
        "'{name}' is {value:g} at {time}, outside its range of {low:g} to {high:g}",
        name=name,
        value=values[outside[0]],
        time=f"{datetime.date.fromordinal(int(time)):%d %B}" if yearly else _shown(time, series.dated),
        low=low,
        high=high,
    )
    if len(outside) > 1:
        message = extended(message, "{cause}, as are {others:,} more of its values", others=len(outside) - 1)
    raise InputError(message, series.location, hint)


def unit_needed(name: str, unit: str, value: float | None) -> str:
    """A parameter's unit. A temperature that has none is in °C if its value is that of mild air."""
    mild = value is not None and 10 <= value <= 40 and _NAMES[TEMPERATURE].search(name)
    return unit or (CELSIUS.name if mild else "")


def _weather(name: str, unit: str) -> dict[str, str | None]:
    """What the name and the unit of an input say of the column to read. Not all that is in mm is rain."""
    known = unit_named(unit)
    named = next((kind for kind, pattern in _NAMES.items() if pattern.search(name)), None)
    if known is None:
        return {"kind": None if unit or len(name) == 1 else named}
    return {"kind": known.kind if known.kind in (TEMPERATURE, named) else None, "to": unit}


def _in_unit(series: Input, unit: str, sources: Sources) -> Input:
    own, needed = unit_named(series.unit), unit_named(unit)
    if own and needed and own.kind == needed.kind and not own.equals(needed):
        units = {"name": series.name, "own": own.name, "needed": needed.name}
        sources.cautions.append(
            Caution(Code.MODEL_FILE, "'{name}' was converted from {own} to {needed}", units)
        )
        values = tuple(own.converted(np.array(series.values), needed).tolist())
        return replace(series, values=values, unit=unit, range=None)
    if needed and series.unit and (own is None or own.kind != needed.kind):
        template = "'{name}' is given in {own}, and is used as if it were in {needed}"
        units = {"name": series.name, "own": series.unit, "needed": unit}
        sources.cautions.append(Caution(Code.MODEL_FILE, template, units))
    return series


def _points(node: Node) -> Readings:
    keys = [Node(key, each.key_location, node.key) for key, each in node.entries().items()]
    if not keys:
        raise node.key_error(
            Fault.MISSING("'points' is empty"), say("Write {{0: 24, 30: 27}}, or use dates.")
        )
    dated = keys[0].looks_like_date()
    times = [_time(key, dated) for key in keys]
    for key, time, before in zip(keys[1:], times[1:], times, strict=False):
        if time <= before:
            raise key.error(
                Fault.BAD_DATA("the points must be in order of time, but {text} is not", text=key.text())
            )
    return Readings(times, [each.number() for each in node.entries().values()], dated)


def _time(node: Node, dated: bool) -> float:
    if node.looks_like_date() != dated:
        template = (
            "'{text}' must be a date, like the series' times"
            if dated
            else "'{text}' must be a number, like the series' times"
        )
        raise node.error(Fault.WRONG_TYPE(template, text=node.text()))
    return node.date().toordinal() if dated else node.number()


def _period(node: Node, readings: Readings) -> float:
    period = node.number()
    if period <= readings.times[-1] - readings.times[0]:
        raise node.error(
            Fault.CONFLICT("the period must be longer than the time from the first point to the last"),
            say("The series returns to its first point by itself."),
        )
    return period


def _twelve(node: Node) -> list[float]:
    if len(node.items()) != 12:
        raise node.error(
            Fault.WRONG_TYPE("'monthly' needs 12 values, January first, not {count}", count=len(node.items()))
        )
    return [each.number() for each in node.items()]


def _yearly(values: list[float], linear: bool) -> Readings:
    """A month's value stands at its middle for straight lines, and holds from its first day for steps."""
    middles = [(first + after) / 2 for first, after in itertools.pairwise(_MONTHS)]
    return Readings(middles if linear else _MONTHS[:12], values, True)


def _from_file(node: Node, sources: Sources, label: str, wanted: Mapping[str, str | None]) -> Readings:
    fields = node.entries()
    if "column" not in fields and "value" not in fields and (label or any(wanted.values())):
        return sources.readings(fields, column=label or None, **wanted)
    if one_of(node, ("column", "value")) == "column":
        return sources.readings(fields, column=fields["column"].text(), **wanted)
    formula = fields["value"]
    expression = formula.expression()
    names = names_in([expression])
    # A mean of columns has their unit. Any other formula may be a conversion itself.
    trials = np.array([-3.0, 1.0, 300.0])
    is_mean = np.allclose(evaluate(expression, dict.fromkeys(names, trials)), trials)
    columns = {name: sources.readings(fields, column=name, **(wanted if is_mean else {})) for name in names}
    if not columns:
        raise formula.error(
            Fault.MISSING("'value' must use a column of the file"), say("For example (tmax + tmin) / 2.")
        )
    known = [dict(zip(each.times, each.values, strict=True)) for each in columns.values()]
    lengths = {
        time: length
        for each in columns.values()
        for time, length in zip(each.times, each.lengths, strict=False)
    }
    times = sorted(set().union(*known))
    table = np.array([[each.get(time, math.nan) for time in times] for each in known])
    values = evaluate(expression, dict(zip(columns, table, strict=True)))
    missing, dated = np.isnan(table).any(axis=0), next(iter(columns.values())).dated
    for row in np.flatnonzero(~missing & ~np.isfinite(values)):
        raise formula.error(
            Fault.NOT_FINITE("'value' is not a finite number at {time}", time=_shown(times[row], dated))
        )
    return Readings(
        times,
        np.where(missing, math.nan, values).tolist(),
        dated,
        [lengths[time] for time in times] if lengths else (),
        [note for each in columns.values() for note in each.notes],
    )


def _shown(time: float, dated: bool) -> str:
    return str(datetime.date.fromordinal(int(time))) if dated else say("time {time:g}", time=time)


def _rows(readings: Readings, kept: Sequence[int]) -> Readings:
    times, values, lengths = (
        [each[row] for row in kept] if each else []
        for each in (readings.times, readings.values, readings.lengths)
    )
    return Readings(times, values, readings.dated, lengths, readings.notes)


def _within(readings: Readings, fields: Mapping[str, Node]) -> Readings:
    first = _time(fields["from"], readings.dated) if "from" in fields else -math.inf
    last = _time(fields["until"], readings.dated) if "until" in fields else math.inf
    return _rows(readings, [row for row, time in enumerate(readings.times) if first <= time <= last])


def _monthly_means(readings: Readings, node: Node) -> list[float]:
    if not readings.dated:
        raise node.key_error(
            Fault.NOT_APPLICABLE("a typical year of {label} needs a file with dates", label=node.label)
        )
    months: list[list[float]] = [[] for _ in range(12)]
    for time, value in zip(readings.times, readings.values, strict=True):
        if not math.isnan(value):
            months[datetime.date.fromordinal(int(time)).month - 1].append(value)
    for month, values in zip(_MONTHS, months, strict=False):
        if not values:
            missing = f"{datetime.date.fromordinal(month):%B}"
            template = "a typical year of {label} needs every month, but {missing} has no value"
            raise node.key_error(Fault.TOO_LITTLE_DATA(template, label=node.label, missing=missing))
    return [math.fsum(values) / len(values) for values in months]


def _bridged(name: str, readings: Readings, node: Node, linear: bool, sources: Sources) -> Readings:
    """The readings that exist. A gap between them is refused unless the entry allows one so long."""
    present = np.flatnonzero(~np.isnan(readings.values))
    result = _rows(readings, present.tolist())
    if len(present) < 2:
        return result
    spans = np.diff(result.times)
    usual = np.maximum(np.median(np.diff(readings.times)), result.lengths[:-1] or 0)
    gaps = np.flatnonzero((spans > _LONGEST_STEP * usual) | (np.diff(present) > 1))
    if not gaps.size:
        return result
    worst = gaps[np.argmax(spans[gaps])]
    first, last = (_shown(time, readings.dated) for time in result.times[worst : worst + 2])
    fields, found = node.entries(), {"name": name, "size": gaps.size, "first": first, "last": last}
    if spans[worst] > (fields["longest_gap"].number() if "longest_gap" in fields else 0):
        message = Fault.TOO_LITTLE_DATA(
            "'{name}' has {size} gap(s); the longest has no value between {first} and {last}", **found
        )
        hint = say(
            "To bridge them, add `longest_gap: {gap}`. To avoid them, add `from` or `until`.",
            gap=f"{spans[worst]:g}",
        )
        raise node.key_error(message, " ".join([*readings.notes, hint]))
    template = (
        "{size} gap(s) in '{name}' are bridged with straight lines; the longest lies between {first} and "
        "{last}"
        if linear
        else "{size} gap(s) in '{name}' are bridged by holding the last value; the longest lies between "
        "{first} and {last}"
    )
    sources.cautions.append(Caution(Code.MODEL_FILE, template, found))
    return result


def _placed(readings: Readings, linear: bool) -> Readings:
    """A row for a week or a month is a mean, so lines join the middles. The series covers its last row."""
    if not readings.lengths:
        return readings
    times, values = list(readings.times), list(readings.values)
    end = times[-1] + readings.lengths[-1]
    if linear and max(readings.lengths) > 1:
        middles = [time + length / 2 for time, length in zip(times, readings.lengths, strict=True)]
        times, values = [times[0], *middles], [values[0], *values]
    return Readings([*times, end], [*values, values[-1]], True)
