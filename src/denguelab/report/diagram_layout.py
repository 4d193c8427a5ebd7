"""Placing a model's compartments and routing its flows. Strata are drawn as one box."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.graphs import components
from denguelab.model import Model
from denguelab.model.labels import family_of

Link = tuple[str, str]

# In inches.
BOX_HEIGHT, ROW, GAP = 0.36, 0.95, 0.8
_BENDS = (0.0, 0.3, -0.3, 0.48, -0.48, 0.66, -0.66)
_ALONG = np.linspace(0, 1, 81)[:, None]


@dataclass(frozen=True)
class Layout:
    centres: Mapping[str, np.ndarray]
    box_width: float
    # The points along each arrow, from the edge of one box to the edge of the other.
    arrows: Mapping[Link, np.ndarray]
    names: Mapping[Link, str]
    # Boxes with a flow from the outside, and to it.
    entered: frozenset[str]
    left: frozenset[str]
    # The arrows that carry new infections.
    infecting: frozenset[Link]

    @property
    def half_box(self) -> np.ndarray:
        return np.array([self.box_width, BOX_HEIGHT]) / 2

    def covers(self, points: np.ndarray, name: str, margin: float = 0.0) -> np.ndarray:
        return (np.abs(points - self.centres[name]) <= self.half_box + margin).all(axis=-1)


def _columns(boxes: Sequence[str], links: Sequence[Link]) -> dict[str, int]:
    """Each box's longest distance from a start, leaving out the links that close a loop."""
    onward = {box: [target for source, target in links if source == box] for box in boxes}
    finished: list[str] = []
    seen: set[str] = set()

    def visit(box: str) -> None:
        seen.add(box)
        for target in onward[box]:
            if target not in seen:
                visit(target)
        finished.append(box)

    for box in boxes:
        if box not in seen:
            visit(box)
    column = dict.fromkeys(boxes, 0)
    for box in reversed(finished):
        for target in onward[box]:
            if finished.index(target) < finished.index(box):
                column[target] = max(column[target], column[box] + 1)
    return column


def _band(boxes: Sequence[str], links: Sequence[Link]) -> dict[str, tuple[int, float]]:
    """Column and row within one population. A box sits near those that feed it."""
    column = _columns(boxes, links)
    rows: dict[str, float] = {}
    for place in sorted(set(column.values())):
        stack = [box for box in boxes if column[box] == place]
        wished = {box: np.mean([rows[a] for a, b in links if b == box and a in rows] or [0]) for box in stack}
        stack.sort(key=lambda box: wished[box])
        middle = round(2 * float(np.mean(list(wished.values())))) / 2
        rows |= {box: middle + at - (len(stack) - 1) / 2 for at, box in enumerate(stack)}
    return {box: (column[box], rows[box] - min(rows.values())) for box in boxes}


def _route(layout: Layout, link: Link) -> np.ndarray:
    """The straightest curve that keeps clear of other boxes and does not run along another arrow."""
    start, end = (layout.centres[name] for name in link)
    across = (end - start)[::-1] * [-1, 1] / np.hypot(*(end - start))
    others = [name for name in layout.centres if name not in link]

    def curve(bend: float) -> np.ndarray:
        points = start + (end - start) * _ALONG + 4 * bend * across * _ALONG * (1 - _ALONG)
        return points[~(layout.covers(points, link[0], 0.02) | layout.covers(points, link[1], 0.02))]

    def clashes(points: np.ndarray) -> float:
        boxes = sum(layout.covers(points, name, 0.08).any() for name in others)
        near = (np.hypot(*(points[:, None] - each).T).min(axis=0) < 0.05 for each in layout.arrows.values())
        return float(boxes + sum(each.mean() > 0.3 for each in near))

    return min(map(curve, _BENDS), key=clashes)


def lay_out(model: Model) -> Layout:
    boxes = list(dict.fromkeys(map(family_of, model.compartments)))
    names: dict[Link, dict[str, None]] = {}
    entered, left, infecting = set(), set(), set()
    for flow in model.flows.values():
        source, target = (end and family_of(end) for end in (flow.source, flow.target))
        if source and target and source != target:
            names.setdefault((source, target), {})[family_of(flow.name)] = None
            if model.is_new_infection(flow):
                infecting.add((source, target))
        elif target and not source:
            entered.add(target)
        elif source and not target:
            left.add(source)
    width = max(0.55, 0.2 + 0.085 * min(max(map(len, boxes)), 18))
    centres: dict[str, Any] = {}
    top = 0.0
    for group in components(boxes, list(names)):
        band = _band(group, [link for link in names if link[0] in group])
        centres |= {
            box: np.array([column * (width + GAP), top - row * ROW]) for box, (column, row) in band.items()
        }
        top -= (max(row for _, row in band.values()) + 1.35) * ROW
    arrows: dict[Link, np.ndarray] = {}
    labels = {link: ", ".join(each) for link, each in names.items()}
    layout = Layout(centres, width, arrows, labels, frozenset(entered), frozenset(left), frozenset(infecting))
    for link in sorted(names, key=lambda link: np.hypot(*(centres[link[0]] - centres[link[1]]))):
        arrows[link] = _route(layout, link)
    return layout
