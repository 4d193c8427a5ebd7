"""Putting rounds on whole days."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from denguelab.planning.decisions import DecisionVariable, Layout, Plan
from denguelab.planning.search import Search

_MOST_MOVES = 200


def evenly_spaced(layout: Layout, numbers: np.ndarray, first: float = 0.0, last: float = 1.0) -> np.ndarray:
    """The plan with its rounds at equal intervals, between two shares of the time that is allowed."""
    numbers = numbers.copy()
    for decision, own in layout.parts(numbers):
        count = len(decision.earliest)
        own[decision.levels :] = decision.slack * np.linspace(first, last, count, endpoint=False)
    return _rounded(layout, numbers)


def regular_plans(layout: Layout, numbers: np.ndarray) -> np.ndarray:
    """The plan with its rounds early, late, close together and far apart."""
    spans = combinations_with_replacement(np.linspace(0, 1, 9), 2)
    return np.array([evenly_spaced(layout, numbers, *each) for each in spans])


def _rounded(layout: Layout, numbers: np.ndarray) -> np.ndarray:
    numbers = numbers.copy()
    for decision, own in layout.parts(numbers):
        if decision.rounds:
            own[1:] = np.sort(np.round(own[1:] / decision.rounds.day)) * decision.rounds.day
    return numbers


def on_whole_days(search: Search, start: np.ndarray, margins: np.ndarray) -> tuple[Plan, bool]:
    """Round the dates, then move rounds and set the levels anew in turn, until no move helps."""
    layout = search.layout
    plan, converged = search.refined(_rounded(layout, start), margins, dates=False)
    for _ in range(4):
        moved = _moved(search, plan.numbers)
        if np.array_equal(moved, plan.numbers):
            break
        plan, converged = search.refined(moved, margins, dates=False)
        if np.array_equal(moved, plan.numbers):
            break
    return plan, converged


def _moved(search: Search, numbers: np.ndarray) -> np.ndarray:
    places = 24 if search.problem.setting.draws else 400
    for _ in range(_MOST_MOVES):
        plans = []
        for decision, own in zip(search.layout.decisions, search.layout.slices, strict=True):
            for delays in _neighbours(decision, numbers[own], places):
                plans.append(numbers.copy())
                plans[-1][own][1:] = delays
        best = search.ranked(np.array([numbers, *search.shortlist(np.array(plans))]))[0]
        if np.allclose(best, numbers, rtol=0, atol=1e-9):
            break
        numbers = best
    return numbers


def _neighbours(decision: DecisionVariable, numbers: np.ndarray, places: int) -> Iterator[np.ndarray]:
    """The delays after one round moves to any of so many places, or several in a row move by some days."""
    if not decision.rounds:
        return
    day, starts = decision.rounds.day, decision.starts(numbers)
    index = np.arange(len(starts))
    days = np.arange(decision.start, decision.until, day)
    targets = days[:: len(days) // places + 1, None]
    shifts = day * np.array([[-1], [1], [-4], [4]])
    moved = [np.where(index == at, targets, starts) for at in index]
    moved += [
        starts + shifts * ((index >= first) & (index <= last))
        for first, last in combinations_with_replacement(index, 2)
    ]
    delays = np.round((np.sort(np.vstack(moved)) - decision.earliest) / day) * day
    yield from delays[(np.diff(delays, prepend=0, append=decision.slack) >= -1e-9).all(axis=1)]
