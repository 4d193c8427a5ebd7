"""A model held still and compiled: what each compartment gains and loses, and the slopes of both."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from denguelab.analysis.disease_free import starting_state
from denguelab.analysis.equilibria.signs import gains_and_losses
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.engine.program import CompiledFunction
from denguelab.model import Model
from denguelab.model.calculus import gradients
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO, Expr, Name, inline, names_in, substitute, walk

# Stability needs every eigenvalue of a dense matrix.
MOST_COMPARTMENTS = 2000
# Stands in for an empty population where a rate divides by it, and anything that it causes counts as nothing.
DUST, NOTHING = 1e-120, 1e-50
# No user's name can equal this one.
_VARIED = "varied setting"
# Where every place is coupled to every other, compiling this many operations takes longer than the search.
_MOST_COMPILED = 8000

Function = Callable[[np.ndarray], np.ndarray]


class Balance:
    """The equations of a model that does not change with time, with the `varied` settings at one free value.

    A point is a row of all compartments followed by that value. Methods take a stack of points.
    """

    def __init__(self, model: Model, varied: Sequence[str] = ()) -> None:
        if len(model.compartments) > MOST_COMPARTMENTS:
            raise InputError(
                Fault.TOO_LARGE(
                    "the model has {count:,} compartments, and equilibria are sought in at most "
                    "{most_compartments:,}",
                    count=len(model.compartments),
                    most_compartments=MOST_COMPARTMENTS,
                ),
                hint=say("Analyse it with fewer strata."),
            )
        self.model = model
        self.names = list(model.compartments)
        self.size = len(self.names)
        self.value = model.values[varied[0]] if varied else 0.0
        self.constants = {**model.values, _VARIED: self.value}
        self.infected = np.isin(self.names, model.infected)
        self.signed = np.array([each.signed for each in model.compartments.values()])
        following = _following(model, varied)
        in_rates = {name: each for name, each in following.items() if name not in model.compartments}
        self.flows = substitute(model.flow_rates(), in_rates)
        rates = list(model.balance(zip(model.flows.values(), self.flows, strict=True)).values())
        signed = [name for name in self.names if model.compartments[name].signed]
        splits = gains_and_losses(rates, set(self.names) - set(signed), signed, self.constants)
        sides = [*(each.gain for each in splits), *(each.loss for each in splits)]
        self.active = _active(self.names, rates)
        position = {name: index for index, name in enumerate(self.names)}
        slopes = gradients(sides, self.names)
        places = [(row, position[name]) for row, each in enumerate(slopes) for name in each]
        # Rows of gains come first, then rows of losses.
        self.rows, self.columns = np.array(places, dtype=int).reshape(-1, 2).T
        self._sides = self._compiled(sides)
        self._slopes = self._compiled([slope for each in slopes for slope in each.values()])
        returned = starting_state(model)
        starts = [*map(Name, self.names), *(returned.get(name, ZERO) for name in self.names)]
        self._starts = Evaluator(substitute(starts, following))

    def _compiled(self, expressions: Sequence[Expr]) -> Function:
        """A function from a stack of points to a stack of values."""
        places = {each: index for index, each in enumerate(dict.fromkeys(expressions))}
        spread, names = np.array([places[each] for each in expressions], dtype=int), [*self.names, _VARIED]
        if len(walk(places)) > _MOST_COMPILED:
            evaluate = Evaluator(places)
            return lambda points: evaluate.stacked(
                self.constants | dict(zip(names, points.T, strict=True)), (len(points),)
            )[:, spread]
        function = CompiledFunction(list(places), names)
        function.bind(self.constants)
        return lambda points: np.array([function(0.0, point) for point in points])[:, spread]

    def starts(self, value: float) -> np.ndarray:
        """Two states: the initial one, and the same with the infected returned to where they came from."""
        states = self._starts.stacked({**self.constants, _VARIED: value}).reshape(2, -1)
        return np.where(self.signed, states, np.maximum(states, 0))

    def sides(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Gains and losses, each as [point, compartment]."""
        both = self._evaluate(self._sides, points)
        return both[:, : self.size], both[:, self.size :]

    def slopes(self, points: np.ndarray) -> np.ndarray:
        """The entries that `rows` and `columns` place, as [point, entry]."""
        return self._evaluate(self._slopes, points)

    def _evaluate(self, function: Function, points: np.ndarray) -> np.ndarray:
        results = function(points)
        if (undefined := np.isnan(results).any(axis=1)).any():
            results[undefined] = function(np.array([self.dusted(each) for each in points[undefined]]))
        return results

    def dusted(self, point: np.ndarray, shares: float | np.ndarray = 1.0) -> np.ndarray:
        """The point with a trace in each empty, uninfected compartment."""
        state = point[:-1]
        return np.append(np.where((state == 0) & ~self.infected, DUST * shares, state), point[-1])

    def jacobian(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobian at a point, and its entries' sizes before gains and losses cancel. NaN may occur."""
        both = np.zeros((2 * self.size, self.size))
        both[self.rows, self.columns] = self._slopes(point[None])[0]
        gains, losses = both[: self.size], both[self.size :]
        with np.errstate(invalid="ignore"):
            return gains - losses, np.abs(gains) + np.abs(losses)

    @cached_property
    def scales(self) -> np.ndarray:
        """Each compartment's typical size: that of its population at the start, or else of the largest."""
        start = dict(zip(self.names, np.abs(self.starts(self.value)[0]), strict=True))
        sizes = {}
        for population in self.model.populations:
            apart = set(population) <= set(self.model.infected)
            sizes.update(dict.fromkeys(population, 0.0 if apart else sum(start[name] for name in population)))
        scales = np.array([sizes[name] for name in self.names])
        return np.where(scales > 0, scales, max(scales.max(), *start.values()) or 1.0)

    def points(self, states: np.ndarray, value: float) -> np.ndarray:
        return np.column_stack([states, np.full(len(states), value)])

    def named(self, point: np.ndarray) -> dict[str, float]:
        """A value for every name in `flows`."""
        return {**self.constants, **dict(zip([*self.names, _VARIED], point.tolist(), strict=True))}


def _following(model: Model, varied: Sequence[str]) -> dict[str, Expr]:
    """The settings and initial values that move with the varied ones, written in their value."""
    meanings = model.setting_meanings() | dict.fromkeys(varied, Name(_VARIED))
    written = zip(meanings, inline(map(Name, meanings), meanings), strict=True) if varied else ()
    return {name: each for name, each in written if _VARIED in names_in([each])}


def _active(names: list[str], rates: list[Expr]) -> np.ndarray:
    """False for pure counters: compartments on which nothing depends, unless it is another counter."""
    active = np.ones(len(names), dtype=bool)
    while True:
        used = np.isin(names, names_in(rate for rate, kept in zip(rates, active, strict=True) if kept))
        if (used == active).all():
            return active
        active = used
