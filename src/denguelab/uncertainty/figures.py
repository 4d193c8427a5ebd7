"""Figures of uncertain results: bands over time, and intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.report.blocks import Figure
from denguelab.report.style import GREY, label, line_style, time_axis, time_values, wrapped
from denguelab.scenarios.figures import MOST_LINES
from denguelab.uncertainty.summary import Band, Interval

MOST_PANELS, _COLUMNS = 12, 3


def panel_grid(figure: Any, count: int) -> list[Any]:
    """`count` panels, row by row."""
    columns = min(count, 2 if count == 4 else _COLUMNS)
    panels = list(figure.subplots(-(-count // columns), columns, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def grid_height(count: int, row: float) -> float:
    return 0.7 + row * -(-count // _COLUMNS)


def plot_bands(axes: Any, times: np.ndarray, quantiles: np.ndarray, colour: str, **line: Any) -> None:
    """The 95% and 50% bands, and the median as a line with those options."""
    low, lower, median, upper, high = quantiles
    axes.fill_between(times, low, high, color=colour, alpha=0.16, linewidth=0)
    axes.fill_between(times, lower, upper, color=colour, alpha=0.28, linewidth=0)
    axes.plot(times, median, color=colour, **line)


def bands_figure(model: Model, bands: Mapping[str, Band], title: str) -> Figure:
    """A panel for each scenario. Where the baseline dwarfs a scenario, that one has its own scale."""
    shown = dict(list(bands.items())[:MOST_PANELS])
    tops = [float(np.nanmax(band.quantiles)) for band in shown.values()]
    own_scale = [0 < top < max(tops) / 12 for top in tops]

    def draw(figure: Any) -> None:
        panels = panel_grid(figure, len(shown))
        for place, (axes, (name, band)) in enumerate(zip(panels, shown.items(), strict=True)):
            times, colour = time_values(model, band.times), line_style(place)["color"]
            plot_bands(axes, times, band.quantiles, colour)
            lines = [label(name, 30), *[say("(on a smaller scale)")] * own_scale[place]]
            axes.set_title("\n".join(lines), fontsize=9)
            top = tops[place] if own_scale[place] else max(tops)
            axes.set_ylim(min(0.0, np.nanmin(band.quantiles[0])), 1.05 * top if top > 0 else None)
            axes.locator_params(nbins=4)
            time_axis(axes, model, band.times[-1])
            if model.start and len(shown) > 1:
                axes.tick_params(axis="x", labelsize=7)
        figure.supylabel(wrapped(title, 40), fontsize=9)

    template = "The median, and the bands that hold 50% and 95% of the draws at each time: {title}."
    sentences = [say(template, title=title)]
    if len(shown) < len(bands):
        sentences.append(
            say("The first {shown} of {count} scenarios are shown.", shown=len(shown), count=len(bands))
        )
    return Figure(
        "uncertainty-bands", " ".join(sentences), draw, (8.0, max(3.0, grid_height(len(shown), 1.9)))
    )


def _plot_intervals(axes: Any, intervals: Sequence[Interval | None]) -> None:
    """A dot and a line for each, from the top down, in the scenarios' colours."""
    for place, each in enumerate(intervals):
        if each:
            colour = line_style(place)["color"] if place < MOST_LINES else GREY
            axes.plot(
                [each.low, each.high], [place, place], color=colour, linewidth=2.2, solid_capstyle="butt"
            )
            axes.plot(each.median, place, "o", color=colour, markersize=5, clip_on=False)
    axes.set_ylim(len(intervals) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.locator_params(axis="x", nbins=4)


def intervals_figure(
    names: Sequence[str], panels: Mapping[str, tuple[Sequence[Interval | None], float]]
) -> Figure:
    """For each title, the scenarios' intervals and the value at which to draw a rule."""

    def draw(figure: Any) -> None:
        every = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (title, (intervals, rule)) in zip(every, panels.items(), strict=True):
            _plot_intervals(axes, intervals)
            axes.axvline(rule, color=GREY, linewidth=1, linestyle=":")
            axes.set_xlabel(wrapped(title, 28))
        every[0].set_yticks(range(len(names)), [label(name, 32) for name in names])

    caption = say("The median of each scenario, and the interval that holds 95% of its draws.")
    return Figure("uncertainty-intervals", caption, draw, (8.0, 0.9 + 0.3 * len(names)))
