"""What changes with time from outside: schedules, input series and events, for one draw or many.

Values are numbers, or arrays with one entry for each draw.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.engine.breakpoints import Breakpoints
from denguelab.model import Event, Input, Model, Window
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import TIME, Expr, Name, Number, add, multiply, names_in
from denguelab.model.parts import Moment
from denguelab.model.structure import DAYS_IN
from denguelab.model.validation import check_formulas

MOST_BREAKS = 1_000_000
# An inclusive event fires early by this share of its time, and so before the output at that time.
_EARLY = 4e-12


@dataclass(frozen=True)
class Timeline:
    """Segments within which nothing jumps. The first axis is over draws, or has length 1 if they agree.

    A segment may have no length. `levels` follows `level_names`.
    """

    breaks: np.ndarray  # [draw, segment + 1]
    levels: np.ndarray  # [draw, segment, level]


def level_names(model: Model) -> tuple[str, ...]:
    """Scheduled settings, each input's line, and for each event how often it fires as a segment starts."""
    lines = (f"{name} {part}" for name in model.inputs for part in ("intercept", "slope"))
    return (*model.schedules, *lines, *(f"{name} fires" for name in model.events))


def input_lines(model: Model) -> dict[str, Expr]:
    """Each input within a segment, in the names of its levels."""
    return {
        name: add(
            Name(f"{name} intercept"), *([multiply(Name(f"{name} slope"), TIME)] if series.linear else [])
        )
        for name, series in model.inputs.items()
    }


def timeline_settings(model: Model, breakpoints: Breakpoints) -> set[str]:
    """The names whose values a timeline depends on."""
    windows = (window for each in model.schedules.values() for window in each)
    parts: list[Moment | None] = [part for each in windows for part in each.parts.values()]
    parts += [part for each in model.events.values() for part in (*each.times, each.every, each.until)]
    return {*model.schedules, *breakpoints.names, *names_in(each for each in parts if isinstance(each, Expr))}


def build_timeline(
    model: Model, values: Mapping[str, Any], horizon: float, breakpoints: Breakpoints | None = None
) -> Timeline:
    """Cut the time from 0 to the horizon at every change."""
    firings = [_firings(model, event, values, horizon) for event in model.events.values()]
    points = [np.array([[0.0, horizon]]), *firings, *_edges(model, values, horizon)]
    for first, every in breakpoints.at(values) if breakpoints else ():
        points.append(_repeated(_column(first), every, horizon, None))
    if any(each.range for each in model.definitions.values()):
        times = np.linspace(0, horizon, int(np.clip(4 * horizon * DAYS_IN[model.time_unit], 1000, 100_000)))
        check_formulas(model, times, {name: each[0] for name, each in levels_at(model, times).items()})
    draws = max(len(each) for each in points)
    shared = np.unique(np.clip(np.concatenate([each[0] for each in points if len(each) == 1]), 0, horizon))
    own = [np.clip(each, 0, horizon) for each in points if len(each) > 1]
    # Rounds on whole days add nothing to the breaks of daily weather, and then all draws have the same.
    own = [each for each in own if (shared.take(shared.searchsorted(each), mode="clip") != each).any()]
    breaks = np.sort(np.hstack([np.broadcast_to(shared, (draws, len(shared))), *own]), axis=1)
    starts, middles = breaks[:, :-1], (breaks[:, :-1] + breaks[:, 1:]) / 2
    levels = [_scheduled(model, name, values, middles) for name in model.schedules]
    for series in model.inputs.values():
        times = middles if own else middles[:1]
        level, slope = _input_at(model, series, times)
        levels += [level - slope * times, slope]
    levels += [_count_matches(starts, times) for times in firings]
    draws = max([draws, *map(len, levels)])
    stacked = np.empty((draws, middles.shape[1], len(levels)))
    for column, level in enumerate(levels):
        stacked[:, :, column] = level
    return Timeline(np.ascontiguousarray(np.broadcast_to(breaks, (draws, breaks.shape[1]))), stacked)


def levels_at(
    model: Model, times: np.ndarray, values: Mapping[str, Any] | None = None
) -> dict[str, np.ndarray]:
    """Each schedule and input at `times`, as [draw or 1, time]. A change counts from its own time."""
    times = np.atleast_2d(np.asarray(times, dtype=float))
    nudged = times + 1e-12 * np.maximum(np.abs(times), 1)
    found = {name: _scheduled(model, name, values or model.values, nudged) for name in model.schedules}
    for name, series in model.inputs.items():
        _check_covered(model, series, times.min(), times.max())
        found[name] = _input_at(model, series, times if series.linear else nudged)[0]
    return found


def _column(value: Any) -> np.ndarray:
    return np.asarray(value, dtype=float).reshape(-1, 1)


def _value(
    model: Model, moment: Moment | None, values: Mapping[str, Any], location: Location | None
) -> np.ndarray:
    if moment is None:
        return _column(math.inf)
    time = model.time_of(moment, location)
    if isinstance(time, Name):
        return _column(values[time.name])
    return _column(time.value if isinstance(time, Number) else evaluate(time, values))


def _repeated(first: np.ndarray, every: Any, horizon: float, location: Location | None) -> np.ndarray:
    """`first` and its repeats, from the last one at or before time 0 to the horizon."""
    if every is None:
        return first
    every = _column(every)
    if not np.all(every > 0):
        raise InputError(Fault.OUT_OF_RANGE("'every' must be above zero"), location)
    skipped = np.maximum(np.floor(-first / every), 0)
    count = np.max((horizon - first) / every - skipped)
    if count > MOST_BREAKS:
        raise InputError(
            Fault.TOO_LARGE(
                "something repeats {count:.3g} times in the run, above the limit of {most_breaks:,}",
                count=count,
                most_breaks=MOST_BREAKS,
            ),
            location,
            say("Repeat it less often, or use its average level."),
        )
    return first + every * (skipped + np.arange(max(int(count) + 1, 1)))


def _parts(model: Model, window: Window, values: Mapping[str, Any]) -> list[np.ndarray]:
    """A window's start, end, period and length of a round. What it does not give is infinite."""
    return [
        _value(model, each, values, window.location)
        for each in (window.start, window.until, window.every, window.duration)
    ]


def _edges(model: Model, values: Mapping[str, Any], horizon: float) -> Iterator[np.ndarray]:
    for windows in model.schedules.values():
        for window in windows:
            start, until, every, duration = _parts(model, window, values)
            starts = _repeated(start, every if window.every else None, horizon, window.location)
            yield np.minimum(starts, until)
            yield np.minimum(starts + duration, until)
            yield until
    for series in model.inputs.values():
        _check_covered(model, series, 0, horizon)
        times, period = model.input_times(series.name)
        if period:
            times = _repeated(times[:, None] % period, period, horizon, series.location).ravel()
        yield times[None, (times > 0) & (times < horizon)]


def _scheduled(model: Model, name: str, values: Mapping[str, Any], times: np.ndarray) -> np.ndarray:
    level = _column(values[name]) + np.zeros_like(times)
    for window in model.schedules[name]:
        start, until, every, duration = _parts(model, window, values)
        elapsed = (times - start) % every if window.every else times - start
        inside = (times >= start) & (times < until) & (elapsed < duration)
        level = np.where(inside, _value(model, window.value, values, window.location), level)
    return level


def _firings(model: Model, event: Event, values: Mapping[str, Any], horizon: float) -> np.ndarray:
    """The times of an event, with the horizon in place of those that fall outside the run."""
    every = _value(model, event.every, values, event.location) if event.every else None
    until = _value(model, event.until, values, event.location)
    rounds = [
        _repeated(_value(model, each, values, event.location), every, horizon, event.location)
        for each in event.times
    ]
    draws = max(map(len, [until, *rounds]))
    times = np.hstack([np.broadcast_to(each, (draws, each.shape[1])) for each in rounds])
    # Rounding must not let a repeat at `until` itself slip in.
    due = (times >= 0) & (times < until * (1 - 1e-12) - 1e-12 * min(horizon, 1))
    times = times * (1 - _EARLY * event.inclusive)
    return np.where(due & (times < horizon - 1e-12 * horizon), times, horizon)


def _count_matches(starts: np.ndarray, times: np.ndarray) -> np.ndarray:
    times = np.broadcast_to(np.sort(times, axis=1), (len(starts), times.shape[1]))
    return np.array(
        [
            np.searchsorted(own, row, "right") - np.searchsorted(own, row)
            for own, row in zip(times, starts, strict=True)
        ]
    )


def _check_covered(model: Model, series: Input, first: float, last: float) -> None:
    times, period = model.input_times(series.name)
    if period or (times[0] <= first + 1e-9 and last <= times[-1] + 1e-9):
        return
    moments = [
        str(model.date_at(each) or say("time {time:g}", time=each))
        for each in (times[0], times[-1], first, last)
    ]
    raise InputError(
        Fault.OUTSIDE_DATES(
            "input '{series}' runs from {first} to {last}, but is needed from {needed_from} to {needed_to}",
            series=series.name,
            first=moments[0],
            last=moments[1],
            needed_from=moments[2],
            needed_to=moments[3],
        ),
        series.location,
        say("Give a longer series, or change the start or the end of the run."),
    )


def _input_at(model: Model, series: Input, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A series' value and slope at each time."""
    times, period = model.input_times(series.name)
    values = np.array(series.values)
    if period:
        at = times[0] + (at - times[0]) % period
        if times[-1] < times[0] + period:
            times, values = np.append(times, times[0] + period), np.append(values, values[0])
    index = np.clip(np.searchsorted(times, at, "right") - 1, 0, len(times) - 1)
    slopes = np.append(np.diff(values) / np.diff(times), 0.0)[index] if series.linear else np.zeros(at.shape)
    return values[index] + slopes * (at - times[index]), slopes
