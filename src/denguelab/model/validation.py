"""What must hold of every model, whichever way it was made."""

import datetime
import math
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from graphlib import CycleError, TopologicalSorter

import numpy as np

from denguelab.core.errors import Fault, InputError, Location, extended
from denguelab.core.messages import say
from denguelab.model.calculus import gradients
from denguelab.model.document import locate
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Expr, Name, inline, names_in, walk
from denguelab.model.parser import initial_name
from denguelab.model.parts import Event, Moment, Quantity, Window
from denguelab.model.structure import AnyStructure, Structure

MOST_COMPARTMENTS = 20_000


def validated(model: AnyStructure) -> AnyStructure:
    """The model, whose names are all known, unless it is circular or has an impossible value."""
    places = {
        name: each.location
        for group in (model.outcomes, model.flows, model.definitions)
        for name, each in group.items()
    }
    _check_acyclic(model.meanings, places)
    check_settings(model)
    _check_uses_of_events(model)
    check_formulas(model, np.zeros(1), {})
    return model


def check_count(compartments: int, location: Location | None) -> None:
    if compartments > MOST_COMPARTMENTS:
        template = "the model has {compartments:,} compartments, above the limit of {limit:,}"
        raise InputError(
            Fault.TOO_LARGE(template, compartments=compartments, limit=MOST_COMPARTMENTS), location
        )


def check_settings(model: Structure) -> None:
    """Refuse settings and schedules that vary, are circular or are out of range."""
    constants = _constants(model)
    with_compartments = constants | model.compartments.keys()
    for name, quantity in model.settings.items():
        allowed = with_compartments if name in model.compartments else constants
        _check_constant(model, quantity.expression, allowed, f"'{name}'", quantity.location)
    meanings = model.setting_meanings()
    _check_acyclic(meanings, {name: each.location for name, each in model.settings.items()})
    # Causes come before their effects, so the error names the value that is really at fault.
    for node in walk(map(Name, model.settings), meanings):
        if isinstance(node, Name) and node.name in model.settings:
            quantity = model.settings[node.name]
            check_value(model, quantity, model.values[node.name], quantity.location)
    for name, windows in model.schedules.items():
        for window in windows:
            _check_window(model, name, window, constants)
    for event in model.events.values():
        _check_event(model, event, constants)


def bounds(model: Structure, name: str) -> tuple[float, float]:
    """The least and greatest values that a setting may take."""
    quantity = model.settings[name]
    counted = name in model.compartments and not quantity.signed
    return quantity.range or (0.0 if counted else -math.inf, math.inf)


def check_value(model: Structure, quantity: Quantity, value: float, location: Location | None) -> None:
    name = quantity.name
    if not math.isfinite(value):
        raise InputError(
            Fault.NOT_FINITE("'{name}' is not a finite number", name=name),
            location,
            say("Look for a division by zero, or the root or logarithm of a negative number."),
        )
    if quantity.range:
        _check_within(name, value, quantity.range, location)
    elif value < bounds(model, name)[0] - _slack(value):
        template = "compartment '{name}' starts at {value:g}, below zero"
        raise InputError(Fault.OUT_OF_RANGE(template, name=name, value=value), location)


def _slack(value: float) -> float:
    """Rounding may leave 1 - 0.9 - 0.1 just outside a range."""
    return 1e-14 * max(1.0, abs(value))


def _check_within(name: str, value: float, limits: tuple[float, float], location: Location | None) -> None:
    low, high = limits
    if value < low - _slack(value) or value > high + _slack(value):
        template = "'{name}' is {value:g}, outside its range of {low:g} to {high:g}"
        raise InputError(
            Fault.OUT_OF_RANGE(template, name=name, value=value, low=low, high=high),
            location,
            say("Choose a value in the range, or widen `range` in the model file."),
        )


def check_formulas(model: Structure, times: np.ndarray, levels: Mapping[str, np.ndarray]) -> None:
    """Refuse a formula of time that stands for a parameter, and leaves its range at one of the `times`.

    `levels` holds the inputs and schedules at those times. A formula that needs anything else is passed over.
    """
    constants = {name: model.values[name] for name in _constants(model) if name not in model.schedules}
    for name, each in model.definitions.items():
        if each.range is None:
            continue
        known, formula = {**constants, **levels, "t": times}, model.expand([each.expression])[0]
        if known.keys() >= set(names_in([formula])):
            values = np.broadcast_to(evaluate(formula, known), times.shape)
            for at in (values.argmin(), values.argmax()):
                try:
                    _check_within(name, values[at], each.range, each.location)
                except InputError as error:
                    message = extended(error.message, "{cause}, at time {time:g}", time=times[at])
                    raise InputError(message, error.location, error.hint) from None


def _constants(model: Structure) -> set[str]:
    return {*model.constants, *map(initial_name, model.compartments)}


def _check_constant(
    model: Structure, expression: Expr, allowed: Collection[str], owner: str, location: Location | None
) -> None:
    for name in names_in([expression]):
        if name not in allowed:
            hint = say("Write a quantity that changes under `define`.")
            if name in model.compartments:
                hint += " " + say("For the initial value, write {initial}.", initial=initial_name(name))
            raise InputError(
                Fault.BAD_MODEL("{owner} is a constant, so it cannot use '{name}'", owner=owner, name=name),
                locate(location, name),
                hint,
            )


def _check_acyclic(meanings: Mapping[str, Expr], places: Mapping[str, Location | None]) -> None:
    try:
        TopologicalSorter({name: names_in([each]) for name, each in meanings.items()}).prepare()
    except CycleError as error:
        cycle: list[str] = error.args[1][::-1]
        shown: Iterable[str] = cycle if len(cycle) < 12 else [*cycle[:6], "...", *cycle[-3:]]
        location = next((places[name] for name in cycle if places.get(name)), None)
        raise InputError(
            Fault.BAD_MODEL("circular definition: {shown}", shown=" -> ".join(shown)),
            location,
            say("Give one of these a value of its own."),
        ) from None


def _time(
    model: Structure, constants: Collection[str], owner: str, location: Location | None, moment: Moment
) -> float:
    """A part of a window or of an event, as a number. Errors call that its `owner`."""
    part = model.time_of(moment, location)
    _check_constant(model, part, constants, owner, location)
    if not math.isfinite(value := model.time_at(part)):
        raise InputError(Fault.NOT_FINITE("{owner} holds a number that is not finite", owner=owner), location)
    return value


def _check_window(model: Structure, name: str, window: Window, constants: Collection[str]) -> None:
    number = partial(_time, model, constants, say("a window of '{name}'", name=name), window.location)
    check_value(model, model.settings[name], number(window.value), window.location)
    start = number(window.start)
    if window.until is not None and number(window.until) <= start:
        raise InputError(
            Fault.CONFLICT("a window of '{name}' ends no later than it starts", name=name), window.location
        )
    for key, length in (("every", window.every), ("for", window.duration)):
        if length is not None and number(length) <= 0:
            raise InputError(
                Fault.OUT_OF_RANGE("'{key}' must be above zero in a window of '{name}'", key=key, name=name),
                window.location,
            )
    if window.every and window.duration and number(window.duration) > number(window.every):
        raise InputError(
            Fault.CONFLICT("each round of '{name}' lasts longer than the time between rounds", name=name),
            window.location,
            say("Make `for` at most `every`."),
        )


def _check_event(model: Structure, event: Event, constants: Collection[str]) -> None:
    def number(moment: Moment) -> float:
        if isinstance(moment, datetime.date) and model.start is None:
            # A study may yet give the start; a run without one is refused.
            return math.nan
        owner = say("a time of event '{name}'", name=event.name)
        return _time(model, constants, owner, event.location, moment)

    times = [number(each) for each in event.times]
    if event.every is not None and number(event.every) <= 0:
        raise InputError(
            Fault.OUT_OF_RANGE("'every' must be above zero in event '{event}'", event=event.name),
            event.location,
        )
    until = math.nan if event.until is None else number(event.until)
    if any(until <= each for each in times):
        raise InputError(
            Fault.CONFLICT("event '{event}' ends no later than it starts", event=event.name), event.location
        )


def _check_uses_of_events(model: Structure) -> None:
    """An event is an amount and not a rate, so only an outcome can use it, by adding a multiple of it."""
    if not model.events:
        return
    meanings = {name: each for name, each in model.meanings.items() if name not in model.events}
    users = [(each.name, each.rate, each.location) for each in model.flows.values()]
    users += [(each.name, each.amount, each.location) for each in model.events.values()]
    if not model.events.keys().isdisjoint(names_in((user[1] for user in users), meanings)):
        for name, expression, location in users:
            for used in model.events.keys() & names_in([expression], meanings):
                template = "'{name}' uses the event '{used}', which only an outcome can"
                raise InputError(Fault.BAD_MODEL(template, name=name, used=used), location)
    outcomes = list(model.outcomes.values())
    rates = inline((each.expression for each in outcomes), meanings)
    for outcome, slopes in zip(outcomes, gradients(rates, model.events), strict=True):
        if not model.events.keys().isdisjoint(names_in(slopes.values())):
            raise InputError(
                Fault.BAD_MODEL("outcome '{outcome}' can only add multiples of events", outcome=outcome.name),
                outcome.location,
                say("Write it as `infection + arrival` or `0.3 * arrival`."),
            )
