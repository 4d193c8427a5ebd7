"""A model as the integrators see it: expanded rates and jumps, and the values for a batch of draws."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from denguelab.engine.breakpoints import Breakpoints
from denguelab.engine.timeline import Timeline, build_timeline, input_lines, level_names
from denguelab.model import Model
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO, Expr, Name, choose, multiply, names_in, substitute

_breakpoints = lru_cache(maxsize=16)(Breakpoints)


@lru_cache(maxsize=16)
def _with_lines(expressions: tuple[Expr, ...], lines: tuple[tuple[str, Expr], ...]) -> tuple[Expr, ...]:
    return tuple(substitute(expressions, dict(lines))) if lines else expressions


@lru_cache(maxsize=16)
def _names(expressions: tuple[Expr, ...]) -> frozenset[str]:
    return frozenset(names_in(expressions))


class System:
    """The equations of the compartments, then of the chosen outcomes, when the `varied` settings vary."""

    def __init__(self, model: Model, varied: Collection[str] = (), outcomes: Sequence[str] = ()) -> None:
        self.model = model
        self.varied = tuple(varied)
        self.states = tuple(model.compartments)
        self.outcomes = tuple(outcomes)
        self.levels = level_names(model)
        counts = [model.outcomes[name].expression for name in outcomes]
        written = tuple(model.expand([*model.equations.values(), *counts], derived=True, keep=self.varied))
        self.rates = _with_lines(written, tuple(input_lines(model).items()))
        self.jumps: tuple[Expr, ...] = ()
        if model.events:
            self.jumps = self.expand([*self._moved(), *model.event_shares(counts, self.event_amounts)])
        # The time in an input's line makes no breakpoint, so the inputs keep their names here.
        self.breakpoints = _breakpoints(written, frozenset((*self.states, *self.levels, *model.inputs)))
        self.lines = self.levels[len(model.schedules) :][: 2 * len(model.inputs)]
        self.used = _names(self.rates)
        self.timed = not self.used.isdisjoint(("t", *self.lines))
        # Whether the rates keep their value across a break at which no setting changes and no event fires.
        self.continuous = not self.breakpoints and all(
            series.linear and not model.input_times(name)[1] for name, series in model.inputs.items()
        )
        self.counted = np.array(
            [not each.signed for each in model.compartments.values()] + [False] * len(counts)
        )
        meanings = model.setting_meanings(self.varied)
        self._settings = [*meanings, *self.varied]
        self._evaluate_settings = Evaluator(map(Name, self._settings), meanings) if self.varied else None

    def expand(self, expressions: Sequence[Expr]) -> tuple[Expr, ...]:
        """Expressions in compartments, `t`, the names of `values` and those of the timeline's levels."""
        expanded = self.model.expand(expressions, derived=True, keep=self.varied)
        return _with_lines(tuple(expanded), tuple(input_lines(self.model).items()))

    @cached_property
    def event_amounts(self) -> dict[str, Expr]:
        """What each event moves as a segment starts: nothing, unless it fires then."""
        return {
            name: choose(fires := Name(f"{name} fires"), multiply(fires, event.amount), ZERO)
            for name, event in self.model.events.items()
        }

    def _moved(self) -> Collection[Expr]:
        return self.model.balance(
            (each, self.event_amounts[name]) for name, each in self.model.events.items()
        ).values()

    def values(self, draws: Mapping[str, Any]) -> Mapping[str, Any]:
        """Every setting and `initial(X)`: a number, or an array where it follows the draws."""
        if self._evaluate_settings is None:
            return self.model.values
        return dict(zip(self._settings, self._evaluate_settings(draws), strict=True))

    def timeline(self, values: Mapping[str, Any], horizon: float) -> Timeline:
        return build_timeline(self.model, values, horizon, self.breakpoints)

    def initial(self, values: Mapping[str, Any]) -> np.ndarray:
        """Initial values as [compartment, draw or 1]."""
        columns = [values[name] for name in self.states]
        initial = np.empty((len(columns), max(map(np.size, columns))))
        for row, column in enumerate(columns):
            initial[row] = column
        # Rounding can leave N - I - R a hair below zero, which must not seed a negative population.
        return np.where(self.counted[: len(columns), None], np.maximum(initial, 0), initial)

    def floors(self, initial: np.ndarray) -> np.ndarray:
        """For each draw, a size well below any that matters, so that a model may count in any unit."""
        sizes = np.abs(initial)
        largest = sizes.max(axis=0)
        floors = np.minimum(0.1 * np.where(sizes > 0, sizes, np.inf).min(axis=0), 1e-8 * largest)
        if self.model.infected:
            # An infection that has yet to arrive will grow from amounts of unknown size.
            floors = np.where(sizes[self._infected_rows].any(axis=0), floors, 1e-5 * floors)
        return np.where(largest > 0, floors, 1e-12)

    @cached_property
    def _infected_rows(self) -> np.ndarray:
        return np.isin(self.states, self.model.infected)


def one_draw(values: Mapping[str, Any], draw: int) -> dict[str, float]:
    return {name: float(value[draw] if np.ndim(value) else value) for name, value in values.items()}
