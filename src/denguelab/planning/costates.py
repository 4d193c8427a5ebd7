"""Testing a plan against Pontryagin's conditions, with nothing from the optimiser but its multipliers.

The adjoints are integrated back along the engine's own run, by the implicit midpoint rule.
"""

from typing import Any

import numpy as np

from denguelab.engine.simulation import simulate
from denguelab.engine.system import System
from denguelab.engine.timeline import levels_at
from denguelab.model import Model
from denguelab.model.calculus import gradients
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO, Expr, arguments_of, names_in
from denguelab.planning.conditions import Conditions
from denguelab.planning.decisions import Plan
from denguelab.planning.problem import Problem
from denguelab.planning.steps import Attempt
from denguelab.planning.transcription import Multipliers, mesh_of, step_of

_FINENESS = 8


def residual_of(problem: Problem, conditions: Conditions, attempt: Attempt) -> float | None:
    """The slope of H in the levels that are free to follow it, as a share of the terms that cancel in it.

    It is 0 at an optimum. None means that the plan cannot be tested: its method gives no multipliers, or an
    event depends on the plan.
    """
    setting, plan = problem.setting, attempt.evaluation.plan
    model = setting.model.set(attempt.evaluation.changes)
    moving = {*model.compartments, *(name for each in problem.decisions for name in each.members)}
    amounts = model.expand([each.amount for each in model.events.values()], derived=True)
    if attempt.multipliers is None or not moving.isdisjoint(names_in(amounts)):
        return None
    edges = mesh_of(System(model), plan.layout, setting.horizon, _FINENESS)[0]
    edges = np.unique(np.concatenate([edges, attempt.multipliers.times]).round(10).clip(0, setting.horizon))
    middles, lengths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    point = _along(problem, model, middles) | _weights(problem, conditions, attempt.multipliers, edges)
    end = _along(problem, model, np.array([setting.horizon * (1 - 1e-10)]))
    end |= {name: point[name][-1:] for name in conditions.multipliers}
    point |= _adjoints(conditions, point, end, lengths)
    return _unbalanced(conditions, plan, point, lengths)


def _along(problem: Problem, model: Model, times: np.ndarray) -> dict[str, np.ndarray]:
    point: dict[str, Any] = {**model.values, **simulate(model, times=times).states, "t": times}
    point |= {name: level[0] for name, level in levels_at(model, times).items()}
    point |= {each.name: point[each.members[0]] for each in problem.decisions}
    return {name: np.broadcast_to(each, times.shape) for name, each in point.items()}


def _weights(
    problem: Problem, conditions: Conditions, multipliers: Multipliers, edges: np.ndarray
) -> dict[str, np.ndarray]:
    """Each limit's multiplier in each interval. That of a ceiling is spread over the one that ends at it."""
    found = {}
    for name, limit, own in zip(conditions.multipliers, problem.limits, multipliers.weights[1:], strict=True):
        found[name] = np.full(len(edges) - 1, own[0])
        if limit.measure.kind == "peak":
            places = np.searchsorted(edges, multipliers.times - 1e-9) - 1
            found[name] = np.bincount(places, own, len(edges) - 1) / np.diff(edges)
    return found


def _stacked(expressions: list[Expr], point: dict[str, np.ndarray]) -> np.ndarray:
    """As [time, expression]."""
    return Evaluator(expressions).stacked(point, point["t"].shape)


def _adjoints(
    conditions: Conditions, point: dict[str, np.ndarray], end: dict[str, np.ndarray], lengths: np.ndarray
) -> dict[str, np.ndarray]:
    """Each adjoint at the middle of each interval. Their equations are linear in them."""
    names, rates = list(conditions.rates), list(conditions.rates.values())
    slopes = gradients(rates, names)
    places = [(at, names.index(name)) for at, row in enumerate(slopes) for name in row]
    rows, columns = np.array(places, int).reshape(-1, 2).T
    entries = _stacked([each for row in slopes for each in row.values()] or [ZERO], point)
    sources = _stacked(rates, point | dict.fromkeys(names, np.zeros(len(lengths))))
    later, found = _stacked(list(conditions.ends.values()), end)[0], np.empty_like(sources)
    for at in reversed(range(len(lengths))):
        matrix = np.eye(len(names))
        matrix[rows, columns] += lengths[at] / 2 * entries[at, : len(rows)]
        found[at] = np.linalg.solve(matrix, later - lengths[at] / 2 * sources[at])
        later = 2 * found[at] - later
    return dict(zip(names, found.T, strict=True))


def _unbalanced(
    conditions: Conditions, plan: Plan, point: dict[str, np.ndarray], lengths: np.ndarray
) -> float:
    layout, numbers = plan.layout, plan.numbers
    steps, names = step_of(layout, point["t"]), [each.name for each in layout.decisions]
    slopes, sizes = np.zeros((2, len(numbers)))
    for rule in conditions.rules:
        own = steps[:, names.index(rule.decision.name)]
        terms = lengths[:, None] * _stacked(list(arguments_of(rule.slope, "+") or [rule.slope]), point)
        slopes += np.bincount(own[own >= 0], terms[own >= 0].sum(axis=1), len(numbers))
        sizes += np.bincount(own[own >= 0], np.abs(terms[own >= 0]).sum(axis=1), len(numbers))
        if rule.decision.low < rule.decision.idle < rule.decision.high:
            # A price has a kink at "not used", where no one slope holds.
            slopes[own[(own >= 0) & (numbers[own] == rule.decision.idle)]] = 0
    scales = layout.scales(numbers)
    room = np.minimum(np.where(slopes > 0, numbers - layout.low, layout.high - numbers), scales)
    weights = np.maximum(room, np.abs(numbers - layout.rest))
    return float(np.abs(slopes) @ room / (sizes @ weights or 1.0))
