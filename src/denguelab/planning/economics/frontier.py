"""Cost-effectiveness: the frontier, and what uncertainty does to the choice.

The rules of dominance are those of Drummond and others, Methods for the Economic Evaluation of Health Care
Programmes. Costs and effects are arrays over options, or [option, draw]; more effect is better.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

# Differences below this share of the largest value are the solver's error, and decide nothing.
_NOISE = 1e-8
_SAME_PRICE = 1e-5

Status = Literal["reference", "efficient", "dominated", "extendedly dominated", "equal"]


@dataclass(frozen=True)
class Standing:
    """`against` is the option that the ICER is taken from, or one that dominates or equals this one."""

    status: Status
    icer: float | None = None
    against: int | None = None


def _levelled(values: Sequence[float] | np.ndarray) -> np.ndarray:
    """The values, with those that differ only by noise made equal."""
    levelled = np.array(values, dtype=float)
    order, noise = np.argsort(levelled), _NOISE * np.abs(levelled).max()
    for lower, higher in pairwise(order):
        if levelled[higher] - levelled[lower] <= noise:
            levelled[higher] = levelled[lower]
    return levelled


def standings(costs: Sequence[float] | np.ndarray, effects: Sequence[float] | np.ndarray) -> list[Standing]:
    """Where each option stands. The frontier starts at the cheapest, which is the reference."""
    cost, effect = _levelled(costs), _levelled(effects)

    def icer(before: int, after: int) -> float:
        return float((cost[after] - cost[before]) / (effect[after] - effect[before]))

    found: dict[int, Standing] = {}
    frontier: list[int] = []
    for option in np.lexsort((-effect, cost)).tolist():
        if frontier and effect[option] <= effect[frontier[-1]]:
            same = (cost[option], effect[option]) == (cost[frontier[-1]], effect[frontier[-1]])
            found[option] = Standing("equal" if same else "dominated", against=frontier[-1])
            continue
        while len(frontier) > 1 and icer(*frontier[-2:]) > icer(frontier[-1], option) * (1 + _NOISE):
            found[frontier.pop()] = Standing("extendedly dominated")
        frontier.append(option)
    for option in [each for each, standing in found.items() if standing.status == "extendedly dominated"]:
        # Plans for one budget each stop a hair short of it, which does not make one of them the cheaper.
        dearest = cost[option] + _SAME_PRICE * abs(cost[option])
        if better := [each for each in frontier if cost[each] <= dearest and effect[each] > effect[option]]:
            found[option] = Standing("dominated", against=better[-1])
    found[frontier[0]] = Standing("reference")
    for before, option in pairwise(frontier):
        found[option] = Standing("efficient", icer(before, option), before)
    return [found[option] for option in range(len(cost))]


def net_benefits(costs: np.ndarray, effects: np.ndarray, willingness: float) -> np.ndarray:
    return willingness * effects - costs


def acceptability(costs: np.ndarray, effects: np.ndarray, willingness: float) -> np.ndarray:
    """For each option, the share of draws in which it has the greatest net benefit. Ties go to the first."""
    benefits = net_benefits(costs, effects, willingness)
    best = benefits >= benefits.max(axis=0) - _NOISE * np.abs(benefits).max(axis=0)
    return np.bincount(best.argmax(axis=0), minlength=len(costs)) / costs.shape[1]


def perfect_information(costs: np.ndarray, effects: np.ndarray, willingness: float) -> float:
    """The EVPI: the mean gain from choosing anew in each draw, over the choice that is best on average."""
    benefits = net_benefits(costs, effects, willingness)
    return float((benefits.max(axis=0) - benefits[benefits.mean(axis=1).argmax()]).mean())
