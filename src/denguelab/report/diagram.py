"""The flow diagram of a model."""

from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.model.labels import family_of
from denguelab.report.blocks import Block, Figure, Text
from denguelab.report.diagram_layout import Layout, lay_out
from denguelab.report.style import BLUE, GREY, INK, RED, label

_MOST_BOXES = 60
_LETTER = np.array([0.055, 0.13])


def flow_diagram(model: Model) -> Block:
    if len(set(map(family_of, model.compartments))) > _MOST_BOXES:
        template = "With more than {most} kinds of compartment, the model is too large to draw."
        return Text(say(template, most=_MOST_BOXES))
    layout = lay_out(model)
    points = np.vstack([*layout.centres.values(), *layout.arrows.values()])
    margin = np.array([layout.box_width / 2 + 0.35, 0.5])
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    infected = set(map(family_of, model.infected))

    def draw(figure: Any) -> None:
        figure.set_layout_engine(None)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_axis_off()
        _boxes(axes, layout, infected)
        for link, path in layout.arrows.items():
            _arrow(axes, path, RED if link in layout.infecting else INK)
        _names(axes, layout)

    caption = say(
        "The compartments and the flows between them. Infected compartments and new infections are orange; "
        "short grey arrows are flows from and to the outside, such as births and deaths."
    )
    if model.strata:
        caption += " " + say("A box stands for all its strata ({strata}).", strata=", ".join(model.strata))
    width, height = high - low
    return Figure("flow-diagram", caption, draw, (float(width), float(height)))


def _arrow(axes: Any, path: np.ndarray, colour: str) -> None:
    direction = (path[-1] - path[-2]) / np.hypot(*(path[-1] - path[-2]))
    base, side = path[-1] - 0.1 * direction, 0.04 * direction[::-1] * [-1, 1]
    shaft = np.vstack([path[np.hypot(*(path - path[-1]).T) > 0.1], base])
    axes.plot(*shaft.T, color=colour, linewidth=1.1)
    axes.fill(*np.array([path[-1], base + side, base - side]).T, color=colour, linewidth=0)


def _boxes(axes: Any, layout: Layout, infected: set[str]) -> None:
    from matplotlib.patches import FancyBboxPatch

    half = layout.half_box
    for name, centre in layout.centres.items():
        edge, fill = (RED, "#fbe5d6") if name in infected else (BLUE, "#e3f0f8")
        style = "round,pad=0,rounding_size=0.06"
        axes.add_patch(
            FancyBboxPatch(
                centre - half, 2 * half[0], 2 * half[1], boxstyle=style, edgecolor=edge, facecolor=fill
            )
        )
        axes.text(*centre, label(name, 18), ha="center", va="center", fontsize=10)
        if name in layout.entered:
            corner = centre + half * [-0.7, 1]
            _arrow(axes, np.array([corner + np.array([-0.14, 0.24]), corner]), GREY)
        if name in layout.left:
            corner = centre + half * [0.3, -1]
            _arrow(axes, np.array([corner, corner + np.array([0.08, -0.24])]), GREY)


def _names(axes: Any, layout: Layout) -> None:
    """Name each arrow where there is room; the list of flows has the rest."""
    taken = [(centre, layout.half_box) for centre in layout.centres.values()]
    for link, path in layout.arrows.items():
        text = label(layout.names[link], 18)
        half = _LETTER * [len(text), 1] / 2
        others = np.vstack(
            [np.full((1, 2), np.inf), *(each for key, each in layout.arrows.items() if key != link)]
        )
        for share in (0.5, 0.35, 0.65, 0.2, 0.8):
            at = int(share * (len(path) - 1))
            before, after = path[max(at - 1, 0)], path[min(at + 1, len(path) - 1)]
            run, rise = np.abs(after - before)
            place = (path[at] + after) / 2 + np.array([0, 0.1 * (rise < 0.1 * run)])
            clear = not any((np.abs(place - centre) < half + size).all() for centre, size in taken)
            if clear and not (np.abs(others - place) < half).all(axis=1).any():
                backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.4}
                axes.text(*place, text, ha="center", va="center", fontsize=7, color="#444444", bbox=backing)
                taken.append((place, half))
                break
