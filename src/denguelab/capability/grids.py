"""Grids: a scenario for every combination of some levels."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.printing import number_text

MOST_POINTS = 1000


@dataclass(frozen=True)
class Grid:
    """The levels of some settings, and the changes that hold at every point."""

    levels: Mapping[str, tuple[Node, ...]]
    fixed: Mapping[str, Node]

    def points(self) -> list[dict[str, Node]]:
        return [
            dict(zip(self.levels, each, strict=True)) for each in itertools.product(*self.levels.values())
        ]


def read_grid(node: Node) -> Grid:
    """A list, or `{from, to, points}`, gives levels. Anything else is read as in a scenario."""
    levels, fixed = {}, {}
    for name, entry in node.entries().items():
        if isinstance(entry.value, list):
            levels[name] = tuple(
                replace(each, key=name, key_location=entry.key_location) for each in entry.value
            )
        elif isinstance(entry.value, dict) and "value" not in entry.value:
            levels[name] = _evenly(entry)
        else:
            fixed[name] = entry
    count = math.prod(map(len, levels.values()))
    if not levels or not count:
        raise node.key_error(
            Fault.MISSING("the grid {label} has no levels", label=node.label),
            say("List them, as in `c: [0, 0.05, 0.1]`."),
        )
    if count > MOST_POINTS:
        raise node.key_error(
            Fault.TOO_LARGE(
                "the grid {label} has {count:,} points, above the limit of {most_points:,}",
                label=node.label,
                count=count,
                most_points=MOST_POINTS,
            ),
            say("Use fewer levels, or dl.ensemble from Python."),
        )
    return Grid(levels, fixed)


def _evenly(entry: Node) -> tuple[Node, ...]:
    keys = ("from", "to", "points")
    fields = entry.fields(keys, required=keys)
    count = fields["points"].integer(2)
    if count > MOST_POINTS:
        raise fields["points"].error(
            Fault.TOO_LARGE("a grid has at most {most_points:,} points", most_points=MOST_POINTS)
        )
    values = np.linspace(fields["from"].number(), fields["to"].number(), count)
    return tuple(replace(entry, value=number_text(float(f"{value:.12g}"))) for value in values)
