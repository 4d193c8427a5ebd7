"""The value of one setting at which R0 is 1."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from denguelab.analysis.events import uninfected_events
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import r0
from denguelab.analysis.seasonal import is_seasonal, seasonal_r0
from denguelab.analysis.snapshot import changes_with_time, snapshot
from denguelab.core.errors import DenguelabError
from denguelab.core.messages import formatted, say
from denguelab.core.notebook import paragraphs
from denguelab.model import Model
from denguelab.model.validation import bounds

_POINTS = 65
_LARGEST_SEASONAL, _DOUBLINGS = 40, 8


@dataclass(frozen=True)
class Threshold:
    """Where R0 crosses 1. With several crossings, `value` is the one nearest the setting's present value."""

    name: str
    value: float | None
    # The answer in words: which side has R0 below 1, or why there is no value.
    reason: str
    crossings: tuple[float, ...]
    searched: tuple[float, float]
    # Where R0 passes 1 without taking that value, as when a population collapses.
    jumps: tuple[float, ...] = ()
    # For a model with seasons, where the periodic R0 is 1, if that was found.
    periodic: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _repr_html_(self) -> str:
        return paragraphs(self.reason)


def threshold(model: Model, name: str) -> Threshold:
    """The value of a parameter or control at which R0 is 1.

    The search covers its range. If it has none, the search covers a factor of a million either way.
    """
    found = _at_the_start(model, name)
    if len(model.compartments) > _LARGEST_SEASONAL or not is_seasonal(model):
        return found
    periodic = _through_the_seasons(model, found)
    if periodic is None:
        seasons = say("No value was found at which the periodic R0 is 1.")
    else:
        template = "Over the seasons together, the periodic R0 is 1 at {name} = {value:.4g}."
        seasons = say(template, name=name, value=periodic)
    return replace(found, reason=f"{found.reason} {seasons}", periodic=periodic)


def _root(excess: Callable[[float], float], low: float, high: float, **tolerances: float) -> float:
    """Brent's method, which also stops where R0 jumps or does not exist."""
    return float(brentq(lambda value: np.nan_to_num(excess(value)), low, high, disp=False, **tolerances))


def _through_the_seasons(model: Model, found: Threshold) -> float | None:
    """Each value costs whole seasons, so steps double outwards from the crossing at the start."""
    members = model.members(found.name)
    # Setting a value would wipe out its schedule.
    if any(each in model.schedules or each not in model.settings for each in members):
        return None

    @cache
    def excess(value: float) -> float:
        try:
            periodic = seasonal_r0(model.set({found.name: value}), times=[0.0]).periodic
        except DenguelabError:
            return math.nan
        return math.nan if periodic is None else periodic - 1

    low, high = found.searched
    centre = found.value or model.values[members[0]] or min(high, 1.0) / 16
    for step in range(_DOUBLINGS):
        for factor in (2.0, 0.5):
            ends = np.clip([centre * factor**step, centre * factor ** (step + 1)], low, high).tolist()
            if excess(ends[0]) * excess(ends[1]) <= 0:
                root = _root(excess, *ends, rtol=1e-6)
                return root if abs(excess(root)) < 1e-4 else None
    return None


def _at_the_start(model: Model, name: str) -> Threshold:
    held = snapshot(model)
    member = held.members(name)[0]
    present = held.values[member]
    generation = NextGeneration(held, [name])
    grid = _grid(*bounds(held, member), present)
    numbers = generation.basic({name: grid})
    known = np.isfinite(numbers)
    if not known.any():
        r0(held)
    grid, numbers = grid[known], numbers[known]
    searched = float(grid[0]), float(grid[-1])

    def excess(value: float) -> float:
        return float(generation.basic({name: [value]})[0] - 1)

    # Where R0 passes 1, and whether it falls there.
    found: dict[float, bool] = {}
    jumps: dict[float, bool] = {}
    for index in np.flatnonzero((numbers[:-1] < 1) != (numbers[1:] < 1)):
        low, high = grid[index : index + 2]
        root = _root(excess, low, high, xtol=1e-14 * (high - low), rtol=1e-14)
        falls = bool(numbers[index + 1] < 1)
        if abs(excess(root)) < 1e-6:
            found[root] = falls
        else:
            jumps[float(low if abs(root - low) < 1e-9 * (high - low) else root)] = falls
    value = min(found, key=lambda each: abs(each - present), default=None)
    if value is None:
        sentences = [_why_none(name, grid, numbers, jumps)]
        if uninfected_events(model, model.members(name)):
            sentences.append(say("Events are left out of R0, so compare runs to see what they do."))
    else:
        template = (
            "R0 is 1 at {name} = {value:.6g}, and below 1 just above that value."
            if found[value]
            else "R0 is 1 at {name} = {value:.6g}, and below 1 just below that value."
        )
        sentences = [say(template, name=name, value=value)]
    if len(found) > 1:
        values = ", ".join(formatted(each, ".6g") for each in found)
        sentences.append(say("It crosses 1 at each of {values}.", values=values))
    if changes_with_time(model):
        sentences.append(
            say("The rates change with time; this holds for the rates as they are at the start.")
        )
    return Threshold(name, value, " ".join(sentences), tuple(found), searched, tuple(jumps))


def _grid(low: float, high: float, present: float) -> np.ndarray:
    """Even steps, and steps that grow from each end, since a threshold may lie very near one."""
    scale = abs(present) or 1.0
    if math.isfinite(low) and math.isfinite(high):
        shares = np.concatenate([np.linspace(0, 1, _POINTS), np.geomspace(1e-8, 0.01, 7)])
        points = low + (high - low) * shares
    else:
        sizes = scale * np.geomspace(1e-6, 1e6, _POINTS)
        points = np.concatenate([[0.0, low, high], sizes, -sizes if present < 0 else []])
    return np.unique(np.append(points[np.isfinite(points) & (points >= low) & (points <= high)], present))


def _why_none(name: str, grid: np.ndarray, numbers: np.ndarray, jumps: Mapping[float, bool]) -> str:
    if jumps:
        value, falls = next(iter(jumps.items()))
        template = (
            "R0 jumps across 1 at {name} = {value:.6g}, and is below 1 just above that value."
            if falls
            else "R0 jumps across 1 at {name} = {value:.6g}, and is below 1 just below that value."
        )
        return say(template, name=name, value=value)
    if np.ptp(numbers) <= 1e-9 * numbers.max():
        at = 0
        template = "No {name} from {low:g} to {high:g} brings R0 to 1: R0 is {r0:.6g} whatever its value."
    elif numbers[0] >= 1:
        at = int(numbers.argmin())
        template = (
            "No {name} from {low:g} to {high:g} brings R0 to 1: it stays above 1, and is lowest, {r0:.6g}, "
            "at {name} = {value:.6g}."
        )
    else:
        at = int(numbers.argmax())
        template = (
            "No {name} from {low:g} to {high:g} brings R0 to 1: it stays below 1, and is highest, {r0:.6g}, "
            "at {name} = {value:.6g}."
        )
    return say(template, name=name, low=grid[0], high=grid[-1], r0=numbers[at], value=grid[at])
