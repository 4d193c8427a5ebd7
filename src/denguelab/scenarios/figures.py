"""Figures of runs: epidemic curves, R(t), schedules and grids."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.core.words import listed, number, rounded
from denguelab.engine.timeline import build_timeline
from denguelab.model import Model
from denguelab.model.labels import family_of
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, GREY, INK, label, legend, line_style, time_axis, time_values, wrapped
from denguelab.report.words import outcome_words
from denguelab.scenarios.result import Scenario, evenly_spaced

Curve = Callable[[Scenario], tuple[np.ndarray, np.ndarray]]

# More lines than this cannot be told apart.
MOST_LINES = 13


def incidence_curve(outcome: str) -> Curve:
    return lambda each: ((each.run.times[:-1] + each.run.times[1:]) / 2, each.incidence(outcome))


def sum_curve(names: Sequence[str]) -> Curve:
    return lambda each: (each.run.times, np.sum([each.run.states[name] for name in names], axis=0))


def watched_words(model: Model, watched: Sequence[str]) -> str:
    """Such as "infectious people (I_h)"."""
    names = " + ".join(dict.fromkeys(map(family_of, watched))) if len(watched) > 1 else watched[0]
    about = model.compartments[watched[0]].about if len(set(map(family_of, watched))) == 1 else ""
    about = about or say("infected") * set(watched).issubset(model.infected)
    return f"{about} ({names})" if about else names


def plot_runs(
    axes: Any, scenarios: Sequence[Scenario], curve: Curve, styles: Sequence[dict[str, Any]] = ()
) -> None:
    model = scenarios[0].model
    for index, scenario in enumerate(scenarios):
        times, values = curve(scenario)
        style = styles[index] if styles else line_style(index)
        axes.plot(time_values(model, times), values, label=label(scenario.name), **style)
    time_axis(axes, model, scenarios[0].run.times[-1])


def _linear_and_log(scenarios: Sequence[Scenario], curve: Curve, title: str, figure: Any) -> None:
    """Where one curve dwarfs another, a second panel shows them all."""
    tops = [top for each in scenarios if (top := curve(each)[1].max()) > 0]
    dwarfed = bool(tops) and max(tops) > 12 * min(tops)
    panels = figure.subplots(1, 1 + dwarfed, squeeze=False)[0]
    for axes in panels:
        plot_runs(axes, scenarios, curve)
    panels[0].set_ylabel(wrapped(title))
    if min(curve(each)[1].min() for each in scenarios) >= 0:
        panels[0].set_ylim(bottom=0)
    if dwarfed:
        panels[1].set(yscale="log", ylim=(max(min(tops) / 300, max(tops) / 1e9), max(tops) * 2))
        panels[1].set_title(say("The same on a logarithmic scale"), fontsize=9)
    legend(figure, panels[0])


def _size(scenarios: Sequence[Scenario], height: float = 3.2) -> tuple[float, float]:
    return 8.0, height + 0.09 * len(scenarios)


def rate_words(model: Model, outcome: str) -> str:
    """Such as "cases a day"."""
    return say("{outcome} a {unit}", outcome=outcome_words(outcome), unit=model.time_unit)


def epidemic_figure(scenarios: Sequence[Scenario], outcome: str) -> Figure:
    title = rate_words(scenarios[0].model, outcome)
    draw = partial(_linear_and_log, scenarios, incidence_curve(outcome), title)
    return Figure(
        "epidemic-curves", say("New {title} in each scenario.", title=title), draw, _size(scenarios)
    )


def prevalence_figure(scenarios: Sequence[Scenario], watched: Sequence[str]) -> Figure:
    title = watched_words(scenarios[0].model, watched)
    draw = partial(_linear_and_log, scenarios, sum_curve(watched), title)
    return Figure(
        "prevalence", say("The number at each moment: {title}.", title=title), draw, _size(scenarios)
    )


def totals_figure(scenarios: Sequence[Scenario], outcome: str) -> Figure:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        totals = [each.totals[outcome] for each in scenarios]
        colours = [line_style(at)["color"] if at < MOST_LINES else GREY for at in range(len(scenarios))]
        bars = axes.barh(range(len(scenarios)), totals, color=colours, height=0.62)
        axes.bar_label(bars, list(map(rounded, totals)), padding=4)
        axes.set_yticks(range(len(scenarios)), [label(each.name, 36) for each in scenarios])
        axes.set(xlabel=f"total {outcome_words(outcome)}", ylim=(len(scenarios) - 0.4, -0.6))
        axes.margins(x=0.14)
        axes.grid(axis="y", visible=False)

    caption = say("Total {outcome} in each scenario.", outcome=outcome_words(outcome))
    return Figure("totals", caption, draw, (8.0, 0.7 + 0.3 * len(scenarios)))


def effective_figure(scenarios: Sequence[Scenario]) -> Figure:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        plot_runs(axes, scenarios, lambda each: each.effective or (np.zeros(0), np.zeros(0)))
        axes.axhline(1, color=GREY, linewidth=1, linestyle=":")
        axes.set(ylabel="R(t)", ylim=(0, None))
        legend(figure, axes)

    caption = say(
        "The effective reproduction number R(t), with the susceptible people, mosquitoes and controls of "
        "each moment. Infection tends to spread while it is above 1."
    )
    return Figure("effective-r", caption, draw, _size(scenarios, 2.9))


def _steps(scenario: Scenario, name: str) -> tuple[np.ndarray, np.ndarray]:
    model, horizon = scenario.model, scenario.run.times[-1]
    if name not in model.schedules:
        return np.array([0, horizon]), np.full(2, model.values[name])
    timeline = build_timeline(model, model.values, horizon)
    levels = timeline.levels[0, :, list(model.schedules).index(name)]
    return np.repeat(timeline.breaks[0], 2)[1:-1], np.repeat(levels, 2)


def schedule_figure(scenarios: Sequence[Scenario]) -> Figure | None:
    """A panel for each setting that some scenario schedules, or for each control that differs among them."""
    model = scenarios[0].model
    scheduled = [name for each in scenarios for name in each.model.schedules]
    differing = [
        name
        for name in model.controls
        if any(each.model.values[name] != model.values[name] for each in scenarios)
    ]
    every = list(dict.fromkeys([*scheduled, *differing]))
    names = every[:8]
    if not scheduled:
        return None

    def draw(figure: Any) -> None:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            plot_runs(axes, scenarios, partial(_steps, name=name))
            setting = model.settings[name]
            axes.set_title(label(f"{name}: {setting.about}" if setting.about else name, 90), fontsize=9)
            axes.set_ylabel(wrapped(setting.unit or say("level"), 14))
            axes.label_outer()
        legend(figure, panels[0])

    sentences = [say("When each measure is used, and at what level.")]
    if every[8:]:
        sentences.append(say("Not shown: {names}.", names=listed(every[8:], 4)))
    return Figure("schedules", " ".join(sentences), draw, _size(scenarios, 0.8 + 1.4 * len(names)))


def grid_figure(title: str, points: Sequence[Scenario], outcome: str, watched: Sequence[str]) -> Figure:
    """The totals by the first setting, with a line for each level of the rest; if none, also the curves."""
    first, *others = points[0].levels
    levels = [each.to_dict()["levels"][first] for each in points]
    numeric = all(isinstance(each, float) for each in levels)
    written = [each.level_text(first) for each in points]
    places = levels if numeric else [list(dict.fromkeys(written)).index(each) for each in written]
    lines: dict[str, list[int]] = {}
    for at, each in enumerate(points):
        lines.setdefault(", ".join(f"{name} = {each.level_text(name)}" for name in others), []).append(at)
    model = points[0].model

    def draw(figure: Any) -> None:
        from matplotlib import colormaps

        panels = figure.subplots(1, 1 if others else 2, squeeze=False)[0]
        shown = evenly_spaced(list(lines) if others else range(len(points)), MOST_LINES)
        colours = [{"color": colour} for colour in colormaps["viridis"](np.linspace(0, 0.88, len(shown)))]
        alone = ("", {"color": INK if len(points) > 1 else BLUE})
        for name, style in zip(shown, colours, strict=True) if others else [alone]:
            chosen = sorted(lines[name], key=lambda at: places[at])
            totals = [points[at].totals[outcome] for at in chosen]
            panels[-1].plot(
                [places[at] for at in chosen], totals, marker="o", markersize=3.5, label=label(name), **style
            )
        unit = model.settings[model.members(first)[0]].unit
        panels[-1].set(
            xlabel=label(f"{first} ({unit})" if unit else first), ylabel=f"total {outcome_words(outcome)}"
        )
        panels[-1].set_ylim(bottom=min(0, *(each.totals[outcome] for each in points)))
        if not numeric:
            ticks = evenly_spaced(list(dict(zip(places, written, strict=True)).items()), MOST_LINES)
            panels[-1].set_xticks(
                [at for at, _ in ticks], [label(text, 24) for _, text in ticks], rotation=40, ha="right"
            )
        if not others:
            curve = sum_curve(watched) if watched else incidence_curve(outcome)
            plot_runs(panels[0], [points[at] for at in shown], curve, colours)
            axis = watched_words(model, watched) if watched else rate_words(model, outcome)
            panels[0].set(ylabel=wrapped(axis), ylim=(0, None))
        legend(figure, panels[0])

    caption = say(
        "{title}: total {outcome} at each of {count} settings of {names}.",
        title=title,
        outcome=outcome_words(outcome),
        count=number(len(points)),
        names=listed([first, *others]),
    )
    return Figure(f"grid-{title}", caption, draw, (8.0, 3.7))
