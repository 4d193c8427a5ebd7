"""One element of the time mesh as a CasADi function, built from the model's own expressions.

The method is Radau IIA collocation with three stages: of order 5, and stable however stiff the model is
(Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5).
"""

import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import casadi
import numpy as np

from denguelab.engine.system import System
from denguelab.model.expression import Call, Expr, Name, Number, fold
from denguelab.model.plans import TESTS

STAGES = 3
POINTS = np.array(casadi.collocation_points(STAGES, "radau"))

_FOLDED: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "*": operator.mul,
    "^": operator.pow,
    "min": casadi.fmin,
    "max": casadi.fmax,
    "and": casadi.logic_and,
    "or": casadi.logic_or,
    **TESTS,
}
_CALLED: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "inv": lambda part: 1 / part,
    "not": casadi.logic_not,
    "if": casadi.if_else,
    "abs": casadi.fabs,
    **{name: getattr(casadi, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
}


def to_casadi(expressions: Iterable[Expr], values: Mapping[str, Any]) -> Any:
    """A column of expressions, in which each name is a number or a CasADi symbol."""

    def leaf(node: Number | Name) -> Any:
        return casadi.SX(values[node.name] if isinstance(node, Name) else node.value)

    def combine(node: Call, parts: list[Any]) -> Any:
        if node.operator in _FOLDED:
            return reduce(_FOLDED[node.operator], parts)
        return _CALLED[node.operator](*parts)

    return casadi.vertcat(casadi.SX(0, 1), *fold(expressions, leaf, combine))


class Element:
    """The functions of one element, and their exact derivatives.

    Its unknowns are the scaled states at its start and at each stage, then a scaled level for each decision
    variable. Its data are its start and length, the timeline's levels, and the scales of those unknowns. Its
    results are the defects of collocation, each of the system's integrals, then the `spots` at each stage.
    Compartments that are not among the `states` are empty throughout.

    An infected state is its scale times the sinh of its unknown. A plan moves it by orders of magnitude, and
    Newton's method follows that only on a scale that is logarithmic.
    """

    def __init__(
        self,
        system: System,
        states: Sequence[str],
        decisions: Sequence[Collection[str]],
        spots: Sequence[Expr],
    ) -> None:
        count = len(states)
        unknowns, scales = (casadi.SX.sym(name, (STAGES + 1) * count + len(decisions)) for name in "ws")
        start, length, levels = casadi.SX.sym("t"), casadi.SX.sym("h"), casadi.SX.sym("p", len(system.levels))
        true, units = unknowns * scales, casadi.SX(scales)
        for at in np.flatnonzero(np.tile(np.isin(states, system.model.infected), STAGES + 1)).tolist():
            true[at] = scales[at] * casadi.sinh(unknowns[at])
            units[at] = scales[at] * casadi.cosh(unknowns[at])
        values = {**system.model.values, **dict.fromkeys(system.states, 0.0)}
        values |= {name: levels[at] for at, name in enumerate(system.levels)}
        for at, members in enumerate(decisions, (STAGES + 1) * count):
            values |= {name: values[name] + true[at] for name in members}
        rows = [*map(system.states.index, states), *range(len(system.states), len(system.rates))]

        def at_stage(expressions: Iterable[Expr], stage: int) -> Any:
            own = {name: true[stage * count + at] for at, name in enumerate(states)}
            return to_casadi(expressions, {**values, **own, "t": start + length * [0, *POINTS][stage]})

        before = casadi.vertcat(true[:count], casadi.SX(len(system.outcomes), 1))
        if system.jumps:
            before += at_stage([system.jumps[row] for row in rows], 0)
        stages = range(1, STAGES + 1)
        rates = casadi.horzcat(*(at_stage([system.rates[row] for row in rows], each) for each in stages))
        reached = casadi.repmat(before, 1, STAGES) + length * casadi.mtimes(rates, _integration_weights().T)
        inner = slice(count, (STAGES + 1) * count)
        results = casadi.vertcat(
            (true[inner] - casadi.vec(reached[:count, :])) / units[inner],
            reached[count:, -1],
            *(at_stage(spots, each) for each in stages),
        )
        results = casadi.densify(casadi.cse(results))
        data, weights = casadi.vertcat(start, length, levels, scales), casadi.SX.sym("l", results.numel())
        self.values = casadi.Function("values", [unknowns, data], [results])
        self.jacobian = casadi.Function("jacobian", [unknowns, data], [casadi.jacobian(results, unknowns)])
        curvature = casadi.hessian(casadi.dot(weights, results), unknowns)[0]
        self.hessian = casadi.Function("hessian", [unknowns, data, weights], [curvature])


def _integration_weights() -> np.ndarray:
    """[stage, other stage]: the integral up to a stage of the polynomial through the rates."""
    powers = np.arange(STAGES)
    return (POINTS[:, None] ** (powers + 1) / (powers + 1)) @ np.linalg.inv(POINTS[:, None] ** powers)
