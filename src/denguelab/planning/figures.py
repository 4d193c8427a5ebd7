"""Figures of a plan, and of what more money buys."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.core.words import listed
from denguelab.engine.timeline import levels_at
from denguelab.planning.answer import control_words
from denguelab.planning.recommendation import BudgetPoint, Recommendation, interval
from denguelab.planning.words import in_currency
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, GREY, RED, label, legend, time_axis, time_values, wrapped

_MOST_PANELS = 8


def plan_figure(found: Recommendation) -> Figure:
    setting, spells = found.problem.setting, found.spells
    model, used = setting.model, {each.control for each in spells}
    rival = found.constant if found.constant and found.constant.changes != found.scenario else None
    decisions = [
        each
        for each in found.plan.layout.decisions
        if each.name in used or (rival and rival.changes[each.name] != each.idle)
    ]
    shown = decisions[:_MOST_PANELS]
    edges = np.unique(
        [0, setting.horizon, *(time for each in found.plan.spells() for time in (each.start, each.until))]
    )
    middles, times = (edges[:-1] + edges[1:]) / 2, time_values(model, edges)

    def levels(changes: Any, name: str) -> np.ndarray:
        planned = model.set(changes)
        return levels_at(planned, middles).get(name, np.full((1, len(middles)), planned.values[name]))[0]

    def draw(figure: Any) -> None:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, decision in zip(panels, shown, strict=True):
            own = levels(found.scenario, decision.members[0])
            if decision.rounds and decision.rounds.times:
                rounds = [each for each in spells if each.control == decision.name]
                own = own * [any(each.start < time < each.until for each in rounds) for time in middles]
            axes.stairs(own, times, baseline=decision.idle, fill=True, color=BLUE, alpha=0.2)
            axes.stairs(own, times, baseline=None, color=BLUE, linewidth=1.6, label=label(found.best.name))
            if rival:
                steady = levels(rival.changes, decision.members[0])
                axes.stairs(steady, times, baseline=None, color=RED, ls="--", lw=1.3, label=label(rival.name))
            axes.set_title(label(control_words(model, decision), 90), fontsize=9)
            axes.set_ylabel(wrapped(model.controls[decision.members[0]].unit or say("level"), 14))
            time_axis(axes, model, setting.horizon)
            axes.use_sticky_edges = False
            axes.autoscale_view()
            axes.label_outer()
        legend(figure, panels[0])

    caption = say("The level of each control that is used.")
    if rest := [each.name for each in decisions[len(shown) :]]:
        caption += " " + say("Not shown: {names}.", names=listed(rest, 4))
    return Figure("plan", caption, draw, (8.0, 1.2 + 1.35 * len(shown)))


def budget_figure(found: Recommendation, points: Sequence[BudgetPoint], key: str, title: str) -> Figure:
    """The value named `key` under the best plan for each budget."""
    solved = {each.budget: each.best for each in points if each.best}
    solved |= {} if found.budget is None else {found.budget: found.best}
    budgets = sorted(solved)
    scores = [solved[each] for each in budgets]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        means = [each.mean(key) for each in scores]
        axes.plot(budgets, means, "o-", color=BLUE, label=say("best plan for the budget"))
        if found.source:
            lows, highs = zip(*(interval(each.values[key]) for each in scores), strict=True)
            axes.fill_between(budgets, lows, highs, color=BLUE, alpha=0.15, lw=0, label=say("95% of draws"))
        if found.budget is not None:
            axes.axvline(found.budget, color=GREY, linestyle="--", label=say("the study's budget"))
        axes.set_xlabel(label(in_currency(say("budget"), found.problem.setting.prices)))
        axes.set_ylabel(wrapped(title))
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]) if min(means) < 0 else 0)
        legend(figure, axes)

    caption = say("What each budget can reach. Only the dots are computed.")
    return Figure("budget-curve", caption, draw, (8.0, 3.3))
