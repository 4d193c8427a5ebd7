"""Schedules, input series and repeated events, built from SBML's parameters, rules and events."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from denguelab.model import expression as ex
from denguelab.model.expression import ONE, TIME, ZERO, Call, Expr, Name, Number
from denguelab.model.model import Model
from denguelab.model.parts import Event, Moment, Window
from denguelab.model.sbml.identifiers import Identifiers


@dataclass(frozen=True)
class Variable:
    """An SBML parameter that is given by a formula at all times if `ruled`, and otherwise at the start."""

    key: str
    formula: Expr
    ruled: bool = False
    # The scheduled setting or the input whose level this is.
    stands_for: str = ""


@dataclass(frozen=True)
class Switch:
    """An SBML event. One that `moves` goes last, since amounts may use a level that changes just then."""

    key: str
    trigger: Expr
    assignments: Mapping[str, Expr]
    moves: bool = False


def _test(left: Expr, sign: str, right: Expr) -> Expr:
    return Call(sign, [left, right])


def _floor(value: Expr) -> Expr:
    return Call("floor", [value])


class Scheduler:
    """The variables and switches that make a model's timing, written in SBML ids."""

    def __init__(self, model: Model, ids: Identifiers) -> None:
        self._model = model
        self._ids = ids
        self.variables: list[Variable] = []
        self.switches: list[Switch] = []
        for name in ids.following:
            self.variables.append(Variable(ids.levels[name], self._level(name), True, name))
        for name in model.inputs:
            self.variables.append(Variable(ids.levels[name], self._series(name), True, name))
        if model.events:
            self._add_events()

    def _variable(self, wanted: str, formula: Expr, ruled: bool = False) -> Name:
        self.variables.append(Variable(key := self._ids.spelling.fresh(wanted), formula, ruled))
        return Name(key)

    def _switch(
        self, wanted: str, trigger: Expr, assignments: Mapping[str, Expr], moves: bool = False
    ) -> None:
        self.switches.append(Switch(self._ids.spelling.fresh(wanted), trigger, assignments, moves))

    def _constant(self, moment: Moment, owner: Window | Event) -> Expr:
        return self._ids.constant(self._model.time_of(moment, owner.location))

    def _level(self, name: str) -> Expr:
        if name not in self._model.schedules:
            return self._ids.running(self._model.settings[name].expression)
        level = self._ids.constant(Name(name))
        for window in self._model.schedules[name]:
            level = ex.choose(self._is_open(name, window), self._constant(window.value, window), level)
        return level

    def _is_open(self, name: str, window: Window) -> Expr:
        """Events open and close a window, since a solver can step over a short piece of a formula."""
        start = self._constant(window.start, window)
        ends = [] if window.until is None else [self._constant(window.until, window)]
        duration = window.duration and self._constant(window.duration, window)
        waits, after = [], {}
        if window.every and duration:
            every = self._constant(window.every, window)
            over = ex.add(_floor(ex.divide(ex.negate(ex.add(start, duration)), every)), ONE)
            rounds = self._variable(f"{name}_rounds", Call("max", [ZERO, over]))
            start = ex.add(start, ex.multiply(rounds, every))
            waits = [_test(start, "<", end) for end in ends]
            after = {rounds.name: ex.add(rounds, ONE)}
        ends += [ex.add(start, duration)] if duration else []
        at_start = ex.joined("and", [_test(start, "<=", ZERO), *(_test(end, ">", ZERO) for end in ends)])
        is_open = self._variable(f"{name}_in_use", at_start)
        waits += [_test(is_open, "==", ZERO)] if after else []
        self._switch(
            f"{name}_begins", ex.joined("and", [_test(TIME, ">=", start), *waits]), {is_open.name: ONE}
        )
        if ends:
            closing = Call("and", [_test(TIME, ">=", ex.joined("min", ends)), _test(is_open, "==", ONE)])
            self._switch(f"{name}_ends", closing, {is_open.name: ZERO, **after})
        return is_open

    def _series(self, name: str) -> Expr:
        series = self._model.inputs[name]
        times, period = self._model.input_times(name)
        values = list(series.values)
        clock: Expr = TIME
        if period:
            turns = _floor(ex.divide(ex.subtract(TIME, Number(times[0])), Number(period)))
            clock = self._variable(
                f"{name}_clock", ex.subtract(TIME, ex.multiply(Number(period), turns)), True
            )
            if times[-1] < times[0] + period:
                times, values = np.append(times, times[0] + period), [*values, values[0]]

        def piece(first: int, after: int) -> Expr:
            """Halving the points keeps the formula shallow, and quick to evaluate."""
            if after - first > 1:
                middle = (first + after) // 2
                before = _test(clock, "<", Number(times[middle]))
                return ex.choose(before, piece(first, middle), piece(middle, after))
            if not series.linear or after == len(times):
                return Number(values[first])
            slope = (values[after] - values[first]) / (times[after] - times[first])
            return ex.add(
                Number(values[first]), ex.multiply(Number(slope), ex.subtract(clock, Number(times[first])))
            )

        return piece(0, len(times))

    def _add_events(self) -> None:
        """One SBML event does them all, so that those which coincide see the same state, as they do here."""
        model, ids = self._model, self._ids
        assignments: dict[str, Expr] = {}
        amounts, triggers = {}, []
        for name, event in model.events.items():
            dues = [self._due(event, moment) for moment in event.times]
            assignments |= {done.name: ex.add(done, due) for done, due in dues}
            triggers += [due for _, due in dues]
            count = ex.add(*(due for _, due in dues))
            amounts[name] = ex.choose(count, ex.multiply(count, ids.running(event.amount)), ZERO)
        gains = model.balance((event, amounts[name]) for name, event in model.events.items())
        changes = {ids.own[name]: gain for name, gain in gains.items()}
        shares = model.event_shares(
            [each.expression for each in model.outcomes.values()], {name: Name(name) for name in amounts}
        )
        changes |= {
            key: ids.running(share, amounts) for key, share in zip(ids.totals.values(), shares, strict=True)
        }
        assignments |= {
            key: ex.add(Name(key), change) for key, change in changes.items() if change is not ZERO
        }
        self._switch("events", ex.joined("or", triggers), assignments, moves=True)

    def _due(self, event: Event, moment: Moment) -> tuple[Name, Expr]:
        """The count of the rounds that are over, and whether the next one is due."""
        first = self._constant(moment, event)
        if event.every is None:
            done = self._variable(f"{event.name}_done", _test(first, "<", ZERO))
            return done, Call("and", [_test(TIME, ">=", first), _test(done, "==", ZERO)])
        every = self._constant(event.every, event)
        done = self._variable(
            f"{event.name}_done", Call("max", [ZERO, ex.negate(_floor(ex.divide(first, every)))])
        )
        tests = [_test(TIME, ">=", ex.add(first, ex.multiply(done, every)))]
        if event.until is not None:
            # Rounding must not let a repeat at `until` itself slip in.
            rounds = ex.divide(ex.subtract(self._constant(event.until, event), first), every)
            tests.append(_test(ex.add(done, Number(1e-9)), "<", rounds))
        return done, ex.joined("and", tests)
