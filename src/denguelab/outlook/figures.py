"""The outlook's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import language, marked, say, translated
from denguelab.core.words import rounded
from denguelab.filtering.result import bands_of
from denguelab.fitting.scoring import LEVELS
from denguelab.outlook.appraisal import Appraisal
from denguelab.outlook.channel import Channel
from denguelab.outlook.impact import DELAYS, Impact
from denguelab.outlook.result import Outlook
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, COLOURS, INK, RED, date_axis, dates_of, label, legend
from denguelab.report.words import outcome_words

# The zones as ministries colour them, in tints that also differ in lightness.
_ZONES = (
    (marked("Success: below the lower quartile"), "#b5dcc4"),
    (marked("Safety: up to the median"), "#fdf6c3"),
    (marked("Alert: up to the threshold"), "#fbd09a"),
    (marked("Epidemic: above the threshold"), "#f9dcdc"),
)
_MEDIAN, _HALF, _MOST = LEVELS.index(0.5), LEVELS.index(0.25), LEVELS.index(0.025)
_SHOWN_MEASURES = len(COLOURS)
_THRESHOLD = {"color": RED, "linewidth": 1.1, "linestyle": "--"}


def _middles(starts: np.ndarray, afters: np.ndarray) -> np.ndarray:
    return dates_of((starts + afters) // 2)


def _counts(axes: Any, outlook: Outlook, periods: int) -> np.ndarray:
    """Draw the latest counts, and what the incomplete ones will come to. Gives their dates."""
    history, nowcast = outlook.history, outlook.fit.nowcast
    dates = _middles(history.starts, history.ends + 1)
    shown = np.arange(len(history))[-periods:]
    whole = np.where(np.isin(shown, list(nowcast)), np.nan, history.counts[shown])
    size = 3.5 if periods < 120 else 0
    axes.plot(
        dates[shown], whole, "o-", color=INK, markersize=size, linewidth=1.1, label=say("Reported cases")
    )
    if late := [index for index in shown if index in nowcast]:
        low, median, high = bands_of(nowcast[at] for at in late)
        axes.plot(
            dates[late],
            history.counts[late],
            "o",
            color=INK,
            markerfacecolor="white",
            markersize=3.5,
            label=say("Reported so far"),
        )
        axes.errorbar(
            dates[late],
            median,
            (median - low, high - median),
            fmt="D",
            color=BLUE,
            markersize=3,
            linewidth=0.9,
            label=say("Expected in the end"),
        )
    axes.set_ylabel(say("cases a {unit}", unit=history.cadence.unit))
    axes.margins(x=0.008)
    date_axis(axes)
    return np.asarray(dates[shown])


def _zones(axes: Any, dates: np.ndarray, channel: Channel, top: float) -> None:
    edges = (0 * channel.lower, channel.lower, channel.median, channel.threshold, top + 0 * channel.lower)
    for (name, colour), low, high in zip(_ZONES, edges, edges[1:], strict=False):
        axes.fill_between(dates, low, high, color=colour, linewidth=0, label=say(name), zorder=0)
    axes.plot(dates, channel.threshold, **_THRESHOLD)


def channel_figure(outlook: Outlook) -> Figure:
    channel = outlook.channel
    known = np.isfinite(channel.median).any()

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        dates = _counts(axes, outlook, len(channel.median))
        top = max(axes.get_ylim()[1], 1.1 * np.nanmax(channel.threshold, initial=0))
        if known:
            _zones(axes, dates, channel, top)
            axes.grid(False)
        axes.set_ylim(0, top)

        legend(figure, axes)

    caption = say(
        "The last year against the endemic channel. The zones are the quartiles of the same time of year in "
        "up to {years:.0f} earlier years. The dashed line is the epidemic threshold."
        if known
        else "The latest counts. There are too few earlier years to draw an endemic channel.",
        years=channel.years.max(),
    )
    return Figure("channel", caption, draw, (8.0, 3.7))


def _fan(axes: Any, dates: np.ndarray, quantiles: np.ndarray, named: bool = True) -> None:
    for place, alpha, name in ((_MOST, 0.16, marked("95% range")), (_HALF, 0.3, marked("50% range"))):
        band = quantiles[:, place], quantiles[:, -1 - place]
        axes.fill_between(dates, *band, color=BLUE, alpha=alpha, linewidth=0, label=say(name) * named)
    axes.plot(dates, quantiles[:, _MEDIAN], color=BLUE, label=say("Forecast (median)") * named)


def forecast_figure(outlook: Outlook) -> Figure:
    made, history = outlook.forecast, outlook.history
    periods = min(history.periods_in(182), len(history))
    quantiles = made.quantiles
    thresholds = np.append(outlook.channel.threshold[-periods:], outlook.channel_ahead.threshold)
    # The far end of the widest range would flatten everything else.
    usual = np.nanmax([*history.counts[-periods:], *quantiles[:, -1 - _HALF], *thresholds, 5])
    top = 1.05 * min(max(quantiles[:, -1 - _MOST].max(), usual), 1.8 * usual)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        past, ahead = _counts(axes, outlook, periods), _middles(made.edges[:-1], made.edges[1:])
        _fan(axes, ahead, quantiles)
        if np.isfinite(thresholds).any():
            axes.plot(np.append(past, ahead), thresholds, **_THRESHOLD, label=say("Epidemic threshold"))
        axes.set_ylim(0, top)

        legend(figure, axes)

    caption = say("The cases that will be reported if nothing new is done.")
    if (highest := quantiles[:, -1 - _MOST].max()) > top:
        caption += " " + say("The 95% range runs off the top, to {highest:,.0f}.", highest=highest)
    return Figure("forecast", caption, draw, (8.0, 3.2), opens=True)


def track_record_figure(outlook: Outlook) -> Figure:
    record, history = outlook.track_record, outlook.history
    ahead, periods = record.forecasts.shape[1], min(history.periods_in(4 * 365), len(history))
    dates = _middles(history.starts, history.ends + 1)
    # Forecasts that overlap could not be told apart.
    apart, shown = min(ahead, max(len(history) // 5, 2)), list[int]()
    for place, origin in reversed(list(enumerate(record.origins))):
        if origin >= len(history) - periods and origin + apart <= (
            record.origins[shown[-1]] if shown else len(history) - 1
        ):
            shown.append(place)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _counts(axes, outlook, periods)
        for place in shown:
            targets = dates[record.origins[place] + 1 :][:apart]
            _fan(axes, targets, record.forecasts[place, :apart], place == shown[0])
        axes.set_yscale("symlog", linthresh=10, linscale=0.6)
        axes.set_ylim(0.8 * axes.dataLim.y0, None)

        legend(figure, axes)

    caption = say(
        "Some of the past forecasts, each made only from what was known at its start. The scale is "
        "logarithmic."
    )
    return Figure("track-record", caption, draw, (8.0, 3.2))


def _name(measure: Impact) -> str:
    """A measure's own name is made of English words, so another language gives its title."""
    titled = isinstance(measure, Appraisal) and language() != "en"
    return translated(measure.about if titled else outcome_words(measure.name))


def delay_figure(measures: Sequence[Impact], file: str = "delay") -> Figure:
    shown = sorted(measures, key=lambda each: -each.averted[0].median)[:_SHOWN_MEASURES]

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        for place, (measure, marker) in enumerate(zip(shown, "osD^vP", strict=False)):
            low, median, high = 100 * bands_of(measure.shares)
            weeks = np.array(DELAYS) + 0.09 * (place - (len(shown) - 1) / 2)
            name = label(_name(measure), 52)
            axes.errorbar(
                weeks,
                median,
                (median - low, high - median),
                marker=marker,
                markersize=4,
                elinewidth=0.9,
                label=name,
            )
        axes.set(
            xticks=DELAYS,
            xlabel=say("weeks of delay before the start"),
            ylabel=say("% of reported cases averted"),
        )
        axes.set_ylim(min(axes.dataLim.y0, 0), None)
        legend(figure, axes)

    return Figure(file, say("What each measure averts if it starts late, with 95% ranges."), draw, (8.0, 3.0))


def ranking_figure(name: str, ranked: Sequence[Appraisal], currency: str) -> Figure:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        ends = bands_of(each.effects.cost_per_daly for each in ranked).T
        finite = ends[np.isfinite(ends) & (ends > 0)]
        least, most = (finite.min() / 2, 2 * finite.max()) if len(finite) else (1, 10)
        for place, (each, (low, median, high)) in enumerate(zip(ranked, ends.clip(least, most), strict=True)):
            axes.plot([low, high], [place] * 2, color="C0", linewidth=1.2)
            axes.plot(median, place, "o", color="C0", markerfacecolor="white" if each.measure.weak else "C0")
        axes.set(xscale="log", xlim=(least, most), ylim=(len(ranked) - 0.5, -0.5))
        axes.set_yticks(range(len(ranked)), [label(translated(each.about), 52) for each in ranked])
        axes.xaxis.set_major_formatter(lambda value, _: rounded(value))
        axes.xaxis.set_minor_formatter(lambda *_: "")
        axes.set_xlabel(label(say("{currency} for each DALY averted", currency=currency)))

    caption = say("The cost of each DALY averted, with 95% ranges. An open circle marks weak evidence.")
    return Figure(name, caption, draw, (8.0, 0.9 + 0.3 * len(ranked)))
