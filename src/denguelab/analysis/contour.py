"""R0 over two settings, and the line on which it is 1."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import r0
from denguelab.analysis.snapshot import changes_with_time, snapshot
from denguelab.analysis.spans import End, span
from denguelab.core import progress
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.serial import fields_of
from denguelab.core.words import listed
from denguelab.model import Model

_MOST_POINTS, _REFINEMENTS = 401, 30


@dataclass(frozen=True, eq=False)
class Contour:
    """`r0` is [value of second, value of first], as Matplotlib takes it, and NaN where it does not exist."""

    first: str
    second: str
    first_values: np.ndarray = field(repr=False)
    second_values: np.ndarray = field(repr=False)
    r0: np.ndarray = field(repr=False)
    # The pairs (first, second) on the lines of the grid at which R0 is 1, in order of the first.
    line: tuple[tuple[float, float], ...] = field(repr=False)
    summary: str
    notes: tuple[str, ...]
    model: Model = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self, "model")


def contour(
    model: Model,
    first: str,
    second: str,
    first_span: tuple[End, End] = (None, None),
    second_span: tuple[End, End] = (None, None),
    points: int | None = None,
) -> Contour:
    """R0 on a grid of `points` by `points`. An end that is left out is chosen so that R0 = 1 shows."""
    held = snapshot(model)
    if set(held.members(first)) & set(held.members(second)):
        raise InputError(
            Fault.DUPLICATE("'{first}' and '{second}' are the same setting", first=first, second=second),
            hint=say("Choose two different ones."),
        )
    if points is None:
        points = 41 if len(model.compartments) <= 40 else 11
    if not 2 <= points <= _MOST_POINTS:
        raise InputError(
            Fault.OUT_OF_RANGE(
                "a side of the grid takes 2 to {most_points} points, not {points}",
                most_points=_MOST_POINTS,
                points=points,
            )
        )
    generation = NextGeneration(held, [first, second])
    across = np.linspace(*span(held, first, *first_span), points)
    up = np.linspace(*span(held, second, *second_span), points)

    def basic(pairs: np.ndarray) -> np.ndarray:
        return generation.basic({first: pairs[:, 0], second: pairs[:, 1]})

    grid = np.stack(np.meshgrid(across, up), axis=-1)
    numbers = np.zeros((points, points))
    batches = min(points, points**2 * len(model.compartments) // 4000 + 1)
    for rows in np.array_split(np.arange(points), batches):
        progress.advance("Computing R0 on a grid", rows[0], points)
        numbers[rows] = basic(grid[rows].reshape(-1, 2)).reshape(-1, points)
    known = numbers[np.isfinite(numbers)]
    if not known.size:
        r0(held.set({first: across[0], second: up[0]}))
    notes = []
    if changes_with_time(model):
        notes.append(say("The rates change with time; R0 is for the rates as they are at the start."))
    if known.size < numbers.size:
        missing = numbers.size - known.size
        notes.append(
            say("R0 does not exist at {missing} of the {count} points.", missing=missing, count=numbers.size)
        )
    spans = [
        say("{name} from {low:g} to {high:g}", name=name, low=values[0], high=values[-1])
        for name, values in ((first, across), (second, up))
    ]
    template = (
        "For {spans}, R0 runs from {low:.4g} to {high:.4g}, and is below 1 in part."
        if known.min() < 1 <= known.max()
        else "For {spans}, R0 runs from {low:.4g} to {high:.4g}, and never crosses 1."
    )
    summary = say(template, spans=listed(spans), low=known.min(), high=known.max())
    line = _line(basic, grid, numbers)
    return Contour(first, second, across, up, numbers, line, summary, tuple(notes), model)


def _line(
    basic: Callable[[np.ndarray], np.ndarray], grid: np.ndarray, numbers: np.ndarray
) -> tuple[tuple[float, float], ...]:
    """Narrow down each crossing between neighbours by the Illinois method. A jump across 1 is left out."""
    nodes = np.dstack([grid, numbers - 1])
    kept, latest = (
        np.concatenate([nodes[part].reshape(-1, 3), nodes[:, part].reshape(-1, 3)])
        for part in (slice(None, -1), slice(1, None))
    )
    crossed = ((kept[:, 2] < 0) != (latest[:, 2] < 0)) & np.isfinite(kept[:, 2] + latest[:, 2])
    kept, latest = kept[crossed], latest[crossed]
    for turn in range(_REFINEMENTS):
        excess = np.abs(latest[:, 2])
        # What is still far from 1 after half of the turns is a jump, near which states are slow to settle.
        moving = np.flatnonzero((excess > 1e-10) & ((excess < 1e-3) | (turn < _REFINEMENTS // 2)))
        if not len(moving):
            break
        progress.advance("Finding where R0 is 1", turn, _REFINEMENTS)
        one, other = kept[moving], latest[moving]
        middle = other + (one - other) * (other[:, 2] / (other[:, 2] - one[:, 2]))[:, None]
        middle[:, 2] = basic(middle) - 1
        same_side = (middle[:, 2] < 0) == (other[:, 2] < 0)
        kept[moving], latest[moving] = np.where(same_side[:, None], one * [1, 1, 0.5], other), middle
    return tuple(sorted({(x, y) for x, y, gap in latest.tolist() if abs(gap) < 1e-7}))
