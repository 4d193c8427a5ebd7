"""The cost-effectiveness frontier, acceptability curves and the value of information."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.planning.economics.appraisal import Appraisal, Choice, Curves
from denguelab.planning.prices import Prices
from denguelab.planning.words import in_currency, per_averted
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, GREY, INK, RED, label, legend, line_style
from denguelab.report.words import outcome_words

_MOST_NAMED = 9
_MARKERS = "osD^vP*X<"


def _plane(choices: Sequence[Choice]) -> tuple[list[float], list[float]]:
    """The places of choices on the cost-effectiveness plane."""
    return [each.averted for each in choices], [each.added_cost for each in choices]


def frontier_figure(appraisal: Appraisal, prices: Prices) -> Figure:
    frontier, choices = appraisal.frontier, appraisal.choices
    # Points often lie on top of one another, so the legend names them.
    named = list(choices) if len(choices) <= _MOST_NAMED else frontier[:_MOST_NAMED]
    others = [each for each in choices if each not in named]
    spans = [np.ptp([each.averted for each in group]) for group in (frontier, choices)]
    helpful = [each for each in choices if each.averted >= frontier[0].averted - spans[0] / 2]
    close_up = 0 < spans[0] < 0.25 * spans[1]

    def panel(axes: Any, shown: Sequence[Choice]) -> None:
        axes.plot(*_plane(frontier), color=BLUE, label=say("frontier"))
        if rest := [each for each in others if each in shown]:
            axes.plot(*_plane(rest), ".", color=GREY, label=say("other choices"))
        for index, each in enumerate(named):
            if each in shown:
                colour = line_style(index)["color"]
                face = colour if each in frontier else "white"
                axes.plot(*_plane([each]), _MARKERS[index], color=colour, mfc=face, label=label(each.name))
        axes.set_xlabel(label(say("{effect} averted", effect=outcome_words(appraisal.effect))))
        axes.locator_params(axis="x", nbins=5)

    def draw(figure: Any) -> None:
        panels = figure.subplots(1, 1 + close_up, squeeze=False)[0]
        panel(panels[0], choices)
        panels[0].set_ylabel(label(in_currency(say("net cost"), prices)))
        if close_up:
            panel(panels[1], helpful)
            panels[1].set_title(say("Near the frontier"))
        legend(figure, panels[0])

    caption = say(
        "Cost and effect against the baseline. Lower and further right is better; filled marks are on the "
        "frontier."
    )
    return Figure("frontier", caption, draw, (8.0, 4.2))


def acceptability_figure(appraisal: Appraisal, curves: Curves, prices: Prices) -> Figure:
    highest = curves.chances.max(axis=0)
    shown = sorted(at for at in np.argsort(-highest, kind="stable")[:_MOST_NAMED] if highest[at] >= 0.02)

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        for index, at in enumerate(shown):
            name = label(appraisal.choices[at].name)
            left.plot(curves.willingness, 100 * curves.chances[:, at], label=name, **line_style(index))
        chosen = curves.chances[np.arange(len(curves.best)), curves.best]
        left.plot(
            curves.willingness, 100 * chosen, "o", color="#dddddd", zorder=1.8, label=say("best on average")
        )
        left.set(title=say("Chance of being the best value"), ylabel=say("% of draws"), ylim=(-2, 102))
        right.plot(curves.willingness, curves.evpi, color=RED)
        right.set(
            title=say("Expected value of perfect information"), ylabel=label(in_currency("EVPI", prices))
        )
        right.set_ylim(bottom=0)
        price = f"{prices.currency or say('willingness to pay')} {per_averted(appraisal.effect)}"
        for axes in (left, right):
            axes.set_xlabel(label(price, 50))
            axes.locator_params(axis="x", nbins=5)
            axes.margins(x=0)
            if appraisal.willingness is not None:
                axes.axvline(appraisal.willingness, color=INK, linestyle=":", linewidth=1)
        legend(figure, left)

    caption = say(
        "How sure the choice is, by the willingness to pay. Choices that are hardly ever best are left out."
    )
    return Figure("acceptability", caption, draw, (8.0, 3.8))
