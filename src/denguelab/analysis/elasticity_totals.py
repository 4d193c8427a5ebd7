"""Derivatives of outcome totals, by extrapolated differences of runs at a very tight tolerance.

Unlike sensitivity equations, differences also follow a setting into the times of schedules and events. Each
derivative is taken from both sides, so a kink or a poor estimate shows as a disagreement.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from denguelab.core import progress
from denguelab.engine.solver import Solver
from denguelab.model import Model
from denguelab.model.expression import ONE, Expr, Name, add, multiply

_OFFSETS = np.array([1.0, 2.0, 4.0, -1.0, -2.0, -4.0])
# Richardson's weights for differences over 1, 2 and 4 steps: of third order, and of second to check it by.
_THIRD, _SECOND = np.array([8 / 3, -2, 1 / 3]), np.array([2.0, -1.0, 0.0])
_STEPS = (1e-4, 2e-6, 4e-8)
_TOLERANCE, _TRUSTED = 1e-13, 1e-4
_DRAWS_AT_ONCE = 96


def total_derivatives(
    model: Model, horizon: float, scaled: Mapping[str, Sequence[str]], shifted: Mapping[str, Sequence[str]]
) -> tuple[np.ndarray, np.ndarray]:
    """The totals, and their derivatives as [group, outcome], with NaN where one could not be settled.

    The settings of a `scaled` group grow by a common share, and those of a `shifted` one by a common amount.
    """
    groups = [*scaled.values(), *shifted.values()]
    handles = [f"change {index}" for index in range(len(groups))]
    handled = _with_handles(model, dict(zip(handles, groups, strict=True)), handles[: len(scaled)])
    solver = Solver(handled, [horizon], list(model.outcomes), handles, tolerance=_TOLERANCE)
    base = solver.run({name: np.zeros(2) for name in handles})
    if base.failed[0]:
        raise base.error(0)
    totals = np.array([series[0, -1] for series in base.series.values()])
    units = np.array([1.0] * len(scaled) + [_reach(model, names[0]) for names in shifted.values()])
    slopes = np.full((len(groups), len(totals)), np.nan)
    for step in _STEPS:
        pending = np.flatnonzero(np.isnan(slopes).any(axis=1))
        if len(pending):
            moves = (units[pending, None] * step * _OFFSETS).ravel()
            runs = _totals(solver, handles, np.repeat(pending, len(_OFFSETS)), moves)
            quotients = ((runs - totals) / moves[:, None]).reshape(len(pending), 2, 3, -1)
            found = _extrapolated(quotients, np.abs(totals) / units[pending, None])
            slopes[pending] = np.where(np.isnan(slopes[pending]), found, slopes[pending])
    return totals, slopes


def _reach(model: Model, name: str) -> float:
    low, high = model.settings[name].range or (-np.inf, np.inf)
    return min(high - low, max(abs(model.values[name]), 1.0)) or 1.0


def _with_handles(model: Model, groups: Mapping[str, Sequence[str]], scaled: Sequence[str]) -> Model:
    """The model with a further parameter that moves each group, so that derived settings still follow."""
    factors = {name: add(ONE, Name(handle)) for handle in scaled for name in groups[handle]}
    shifts = {name: Name(each) for each, names in groups.items() if each not in scaled for name in names}

    def moved(name: str, value: Expr) -> Expr:
        value = multiply(value, factors.get(name, ONE))
        return add(value, shifts[name]) if name in shifts else value

    settings = {
        name: replace(each, expression=moved(name, each.expression)) for name, each in model.constants.items()
    }
    schedules = {
        name: tuple(replace(each, value=moved(name, each.value)) for each in windows)
        for name, windows in model.schedules.items()
    }
    handled = model.with_settings(settings).with_parameters(dict.fromkeys(groups, 0.0))
    return replace(handled, schedules=schedules)


def _totals(solver: Solver, handles: Sequence[str], chosen: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """[run, outcome], where each run moves the `chosen` handle alone. One outside a range is NaN."""
    parts = []
    for start in range(0, len(moves), _DRAWS_AT_ONCE):
        progress.advance("Varying each parameter", start, len(moves))
        rows = slice(start, start + _DRAWS_AT_ONCE)
        batch = solver.run({name: moves[rows] * (chosen[rows] == at) for at, name in enumerate(handles)})
        parts.append(np.column_stack([series[:, -1] for series in batch.series.values()]))
    return np.concatenate(parts)


def _extrapolated(quotients: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """From [group, side, step, outcome] to [group, outcome]. At the end of a range one side must do."""
    third, second = (np.einsum("gsko,k->gso", quotients, weights) for weights in (_THIRD, _SECOND))
    above, below = (np.where(np.isnan(third[:, side]), third[:, 1 - side], third[:, side]) for side in (0, 1))
    slopes = (above + below) / 2
    error = np.fmax(np.abs(above - below), np.fmax(*np.abs(third - second).swapaxes(0, 1)))
    settled = error <= _TRUSTED * np.maximum(np.abs(slopes), 1e-2 * sizes)
    return np.where(settled, np.where(np.abs(slopes) <= np.maximum(error, 1e-8 * sizes), 0.0, slopes), np.nan)
