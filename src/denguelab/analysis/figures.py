"""The bifurcation diagram, the tornado chart and the contours of R0."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from denguelab.analysis.bifurcation import Bifurcation, Branch
from denguelab.analysis.contour import Contour
from denguelab.analysis.elasticity_table import Sensitivity
from denguelab.analysis.equilibria.results import STABILITY
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.model import Model
from denguelab.model.labels import family_of
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, COLOURS, GREY, INK, RED, label, legend, wrapped

_MOST_BARS = 16
_DASHES = {True: "-", False: "--", None: ":"}
# The marker and the name of each kind.
SPECIAL_POINTS = {
    "threshold": ("o", marked("threshold")),
    "invasion": ("D", marked("invasion")),
    "fold": ("s", marked("fold")),
    "hopf": ("^", marked("Hopf point")),
    "branch point": ("X", marked("branch point")),
}


def axis_title(model: Model, name: str) -> str:
    setting = model.settings[model.members(name)[0]]
    about = f": {setting.about}" * bool(setting.about)
    return label(f"{name}{about}", 46) + f" ({label(setting.unit, 20)})" * bool(setting.unit)


def plotted(model: Model) -> list[str]:
    """What a diagram adds up: the first population's infected, or with none, the first compartment."""
    if not model.infected:
        return list(model.compartments)[:1]
    first = next(each for each in model.populations if model.infected[0] in each)
    families = set(map(family_of, first))
    return [name for name in model.infected if family_of(name) in families]


def _height(states: Mapping[str, Any], names: list[str]) -> np.ndarray:
    return np.nansum(np.array([states[name] for name in names], dtype=float), axis=0)


def _stretches(branch: Branch) -> Iterator[tuple[bool | None, slice]]:
    start = 0
    for stable, run in groupby(branch.stable):
        length = len(list(run))
        yield stable, slice(start, start + length + 1)
        start += length


def _draw_branches(axes: Any, result: Bifurcation, place: Any) -> None:
    """`place` gives the horizontal position of values of the setting."""
    names = plotted(result.model)
    colours: dict[str, str] = {}
    many = len({each.title for each in result.branches}) > len(COLOURS)
    # Where branches overlap, a stable stretch must not hide behind an unstable one, nor dashes fill in.
    free = next((each.title for each in result.branches if each.kind == "disease-free"), "")
    for branch in result.branches:
        if free and branch.kind in ("trivial", "disease-free") and branch.title != free:
            continue
        title = say(branch.kind) if many else branch.title
        if title not in colours:
            colours[title] = INK if branch.kind == "disease-free" else COLOURS[len(colours) % len(COLOURS)]
            axes.plot([], [], color=colours[title], linewidth=5, label=label(title))
        across, up = place(np.array(branch.values)), _height(branch.states, names)
        for stable, part in _stretches(branch):
            axes.plot(across[part], up[part], _DASHES[stable], color=colours[title], zorder=2 + bool(stable))
    for stable, dashes in _DASHES.items():
        if any(stable in each.stable for each in result.branches):
            axes.plot([], [], dashes, color=GREY, label=say(STABILITY[stable]))
    for kind, (marker, words) in SPECIAL_POINTS.items():
        if points := [each for each in result.points if each.kind == kind]:
            across = place(np.array([each.value for each in points]))
            up = np.array([_height(each.state, names) for each in points])
            axes.plot(across, up, marker, color=INK, markerfacecolor="white", zorder=4, label=say(words))


def bifurcation_figure(result: Bifurcation) -> Figure:
    """Against the setting, and where R0 moves one way with it, also against R0 around 1."""
    values, numbers = np.array(result.r0).reshape(-1, 2).T
    steps = np.diff(numbers)[np.diff(values) > 1e-9 * (result.high - result.low)]
    monotone = len(steps) > 0 and bool((steps >= 0).all() or (steps <= 0).all())
    close_up = monotone and bool(numbers.min() < 1 < numbers.max())
    summed = list(dict.fromkeys(map(family_of, plotted(result.model))))

    terms = summed if len(summed) <= 6 else [*summed[:5], say("{count:,} more", count=len(summed) - 5)]

    def draw(figure: Any) -> None:
        panels = np.atleast_1d(figure.subplots(1, 1 + close_up))
        _draw_branches(panels[0], result, lambda each: each)
        panels[0].set(xlim=(result.low, result.high), xlabel=axis_title(result.model, result.name))
        panels[0].set_ylabel(wrapped(" + ".join(terms), 36))
        panels[0].locator_params(axis="x", nbins=5)
        if close_up:
            _draw_close_up(panels[1], result, values, numbers)
        legend(figure, panels[0])

    sentences = [
        say("Equilibria as {name} varies: the total of {terms}.", name=result.name, terms=listed(terms))
    ]
    if close_up:
        sentences.append(say("The right panel is a closer look, against R0."))
    return Figure("bifurcation", " ".join(sentences), draw)


def _draw_close_up(axes: Any, result: Bifurcation, values: np.ndarray, numbers: np.ndarray) -> None:
    from scipy.interpolate import PchipInterpolator

    distinct = np.append(True, np.diff(values) > 1e-9 * (result.high - result.low))
    _draw_branches(axes, result, PchipInterpolator(values[distinct], numbers[distinct], extrapolate=False))
    folds = [each.r0 for each in result.points if each.kind == "fold" and each.r0]
    reach = max([1.8 * abs(each - 1) for each in folds] or [0.3])
    low, high = max(1 - reach, numbers.min()), min(1 + reach, numbers.max())
    top = 0.0
    for line in axes.get_lines():
        across, up = (np.asarray(each, dtype=float) for each in line.get_data())
        top = up[(low <= across) & (across <= high)].max(initial=top)
    axes.set(xlim=(low, high), ylim=(-0.05 * (top or 1), 1.1 * (top or 1)), xlabel="R0")


def tornado(name: str, subject: str, sensitivity: Sensitivity) -> Figure:
    ranked = sensitivity.ranked()
    shown = ranked[:_MOST_BARS]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        shares = [each for _, each in shown]
        bars = axes.barh(range(len(shown)), shares, color=[RED if each > 0 else BLUE for each in shares])
        axes.bar_label(bars, [f"{each:+.3g}".replace("-", "−") for each in shares], padding=3, fontsize=8)
        axes.set_yticks(range(len(shown)), [label(each, 30) for each, _ in shown])
        reach = 1.2 * max(map(abs, shares))
        axes.set(xlim=(-reach, reach), ylim=(len(shown) - 0.4, -0.6))
        axes.set_xlabel(say("% change in {subject} for a rise of 1%", subject=label(subject, 50)))
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.grid(axis="y", visible=False)

    sentences = [say("Elasticities of {subject}.", subject=subject)]
    if len(shown) < len(ranked):
        sentences.append(
            say("These are the largest {shown} of {count}.", shown=len(shown), count=len(ranked))
        )
    return Figure(name, " ".join(sentences), draw, (7.0, 0.9 + 0.21 * len(shown)))


def contour_figure(result: Contour) -> Figure:
    model = result.model

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        grid = result.first_values, result.second_values, np.ma.masked_invalid(result.r0)
        figure.colorbar(axes.contourf(*grid, levels=12, cmap="YlOrBr"), label="R0")
        if np.nanmin(result.r0) < 1 < np.nanmax(result.r0):
            axes.contour(*grid, levels=[1], colors=BLUE, linewidths=2.2)
            axes.plot([], [], color=BLUE, linewidth=2.2, label="R0 = 1")
        now = [{model.values[each] for each in model.members(name)} for name in (result.first, result.second)]
        if all(
            len(own) == 1 and side[0] <= min(own) <= side[-1] for own, side in zip(now, grid, strict=False)
        ):
            axes.plot(
                *map(min, now), "o", color=INK, markerfacecolor="white", clip_on=False, label=say("as set")
            )
        axes.set(xlabel=axis_title(model, result.first), ylabel=axis_title(model, result.second))
        axes.grid(visible=False)
        axes.locator_params(axis="x", nbins=5)
        legend(figure, axes)

    caption = say("R0 over {first} and {second}.", first=result.first, second=result.second)
    return Figure("contour", caption, draw, (6.4, 4.8))
