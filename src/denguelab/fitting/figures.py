"""Figures of a fit."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.fitting.backtest import Backtest
from denguelab.fitting.problem import DAY
from denguelab.fitting.result import Fit
from denguelab.fitting.scoring import LEVELS
from denguelab.model import Model
from denguelab.report import style
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, GREY, INK, ORANGE, RED
from denguelab.report.words import outcome_words
from denguelab.surveillance import CaseRow
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.figures import MOST_PANELS, grid_height, panel_grid, plot_bands
from denguelab.uncertainty.summary import BAND_SHARES, Band

_EPOCH = datetime.date(1970, 1, 1)
_BAND_PLACES = [LEVELS.index(round(share, 3)) for share in BAND_SHARES]


def _edges(rows: Sequence[CaseRow]) -> np.ndarray:
    """Matplotlib's date numbers, as [row, first or after]."""
    return np.array([((row.start - _EPOCH).days, (row.end + DAY - _EPOCH).days) for row in rows], dtype=float)


def _bands(axes: Any, times: np.ndarray, quantiles: np.ndarray, colour: str, name: str = "") -> None:
    plot_bands(axes, times, quantiles, colour, label=name, linewidth=1.3)


def _stepped(axes: Any, rows: Sequence[CaseRow], quantiles: np.ndarray, colour: str, name: str) -> None:
    """Each interval's band over its own days, with a break at every gap."""
    edges = _edges(rows)
    gaps = 2 * (np.flatnonzero(edges[1:, 0] > edges[:-1, 1]) + 1)
    times = np.insert(edges.ravel(), gaps, np.nan)
    _bands(axes, times, np.insert(quantiles.repeat(2, axis=1), gaps, np.nan, axis=1), colour, name)


def _scales(rows: Sequence[CaseRow]) -> tuple[np.ndarray, bool]:
    """What to multiply each count by, and whether that gives rates, as very different lengths need."""
    days = np.array([row.days for row in rows])
    return (7 / days, True) if days.max() > 1.5 * days.min() else (np.ones(len(rows)), False)


def _counts_label(fit: Fit, rate: bool) -> str:
    template = "reported {outcome} a week" if rate else "reported {outcome}"
    return style.wrapped(say(template, outcome=outcome_words(fit.problem.outcome)))


def _dots(axes: Any, rows: Sequence[CaseRow], values: np.ndarray, name: str = "") -> None:
    size = 3.5 if len(rows) < 120 else 2
    axes.plot(_edges(rows).mean(axis=1), values, "o", color=INK, markersize=size, label=name, clip_on=False)


def counts_figure(fit: Fit) -> Figure:
    rows, ahead = list(fit.problem.rows), fit.projection
    later = [CaseRow(*ahead.cadence.dates(step), 0) for step in ahead.steps] if ahead else []
    scales, rate = _scales(rows + later)
    own = scales[: len(rows)]

    def draw(figure: Any) -> None:
        above, below = figure.subplots(2, 1, sharex=True, height_ratios=[3, 1])
        _stepped(above, rows, fit.agreement.quantiles * own, BLUE, say("fit"))
        if ahead:
            _stepped(
                above, later, ahead.quantiles[_BAND_PLACES] * scales[len(rows) :], ORANGE, say("projection")
            )
        _dots(above, rows, fit.problem.counts * own, say("counted"))
        above.set_ylim(0, None)
        above.margins(x=0)
        above.set_ylabel(_counts_label(fit, rate))
        below.axhspan(-1.96, 1.96, color=BLUE, alpha=0.1, linewidth=0)
        below.axhline(0, color=GREY, linewidth=1)
        _dots(below, rows, fit.agreement.residuals)
        below.set_ylabel(say("residual"))
        below.set_ylim(np.array([-1.1, 1.1]) * max(2.7, np.abs(fit.agreement.residuals).max()))
        style.time_axis(below, fit.model)
        style.legend(figure, above)

    sentences = [
        say("The counts, with the median and the 50% and 95% bands that the fit predicts for each."),
        *[say("Their intervals differ in length, so all are drawn as rates.")] * rate,
        say(
            "Below, each count's distance from the fit in standard deviations: 19 in 20 should lie in the "
            "shaded strip, in no pattern."
        ),
    ]
    return Figure("fit", " ".join(sentences), draw, (8.0, 4.8))


def _prior_panel(axes: Any, model: Model, prior: Distribution, draws: np.ndarray) -> None:
    logarithmic = prior.family == "loguniform"
    forth, back = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    low, high = forth(np.quantile(draws, [0.001, 0.999]))
    least, most = forth(prior.ppf([0.0005, 0.9995]))
    # A posterior far narrower than its prior would be a bare line on the prior's own scale.
    room = 1.5 * (high - low) or 1e-6 * max(abs(low), 1)
    edges = back(np.linspace(max(low - room, min(least, low)), min(high + room, max(most, high)), 70))
    places = style.time_values(model, edges) if prior.dated else edges
    shares = np.histogram(draws, edges)[0] / len(draws)
    axes.stairs(shares, places, fill=True, color=BLUE, alpha=0.6, label=say("posterior"))
    axes.plot(
        (places[1:] + places[:-1]) / 2,
        np.diff(prior.cdf(edges)),
        color=RED,
        linestyle="--",
        label=say("prior"),
    )
    axes.set_yticks([])
    axes.set_ylim(0, None)
    axes.margins(x=0)
    if prior.dated:
        style.time_axis(axes, model)
        axes.tick_params(axis="x", labelsize=7)
    elif logarithmic:
        axes.set_xscale("log")
        if edges[-1] < 30 * edges[0]:
            axes.set_xticks(sorted({float(f"{each:.2g}") for each in edges[[8, 34, 60]]}))
            axes.set_xticks([], minor=True)
            axes.set_xlim(edges[0], edges[-1])
    else:
        axes.locator_params(axis="x", nbins=4)


def priors_figure(fit: Fit) -> Figure:
    priors = dict(list(fit.problem.priors.items())[: 2 * MOST_PANELS])

    def draw(figure: Any) -> None:
        panels = panel_grid(figure, len(priors))
        for axes, (name, prior) in zip(panels, priors.items(), strict=True):
            _prior_panel(axes, fit.model, prior, fit.posterior.values[name])
            axes.set_title(style.label(name, 30))
        style.legend(figure, panels[0])

    caption = say(
        "What was believed before the data (the prior) and after (the posterior), around the range of the "
        "posterior. Where the two are alike, the data have added little."
    )
    return Figure("fit-priors", caption, draw, (8.0, grid_height(len(priors), 1.6)))


def _band(axes: Any, model: Model, band: Band, colour: str, name: str = "", scale: float = 1) -> None:
    _bands(axes, style.time_values(model, band.times), scale * band.quantiles, colour, name)
    style.time_axis(axes, model, band.times[-1])


def course_figure(fit: Fit) -> Figure:
    course, model = fit.course, fit.model

    def draw(figure: Any) -> None:
        panels = panel_grid(figure, bool(course.effective) + bool(course.infection))
        if course.effective:
            if course.r0_by_time:
                _band(panels[0], model, course.r0_by_time, ORANGE, say("R0 in the conditions of the day"))
            _band(panels[0], model, course.effective, BLUE, "R(t)")
            panels[0].axhline(1, color=GREY, linewidth=1, linestyle=":")
            panels[0].set_title(say("Reproduction number"))
            style.legend(figure, panels[0])
        if course.infection:
            _band(panels[-1], model, course.infection.by_time, BLUE, scale=100)
            panels[-1].set_title(say("Infections since the start, per 100 people"))
        for axes in panels:
            axes.set_ylim(0, None)

    caption = say(
        "The outbreak behind the counts: medians, with the bands that hold 50% and 95% of the draws."
    )
    return Figure("fit-course", caption, draw, (8.0, 3.3))


def backtest_figure(fit: Fit, backtest: Backtest) -> Figure:
    rows = fit.problem.rows
    scales, rate = _scales([*rows, *(each.seen for each in backtest.trials)])

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        for place, date in enumerate(backtest.dates):
            trials = [each for each in backtest.trials if each.made == date]
            own = [7 / each.seen.days if rate else 1 for each in trials]
            quantiles = np.array([each.model[_BAND_PLACES] for each in trials]).T * own
            _stepped(
                axes, [each.seen for each in trials], quantiles, ORANGE, say("projections") * (place == 0)
            )
        counts = fit.problem.counts * scales[: len(rows)]
        _dots(axes, rows, counts, say("counted"))
        axes.set_ylim(0, min(axes.get_ylim()[1], 3 * counts.max()))
        axes.set_ylabel(_counts_label(fit, rate))
        style.time_axis(axes, fit.model)
        style.legend(figure, axes)

    caption = say("What each refit projected, with its 50% and 95% bands, and what was then counted.")
    return Figure("backtest", caption, draw)
