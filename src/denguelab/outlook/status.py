"""The alert level, and the rule that gives it."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from denguelab.core.messages import marked, say
from denguelab.filtering.estimates import Reproduction
from denguelab.filtering.history import History
from denguelab.filtering.result import FilteredFit
from denguelab.outlook.channel import LEAST_THRESHOLD, Channel

# Transmission is growing if R(t) is above 1 with at least this chance.
GROWING = 0.9


class Level(StrEnum):
    NORMAL = marked("normal")
    ALERT = marked("alert")
    EPIDEMIC = marked("epidemic")
    UNKNOWN = marked("unknown")


def periods_in_a_row(history: History) -> int:
    """How many periods above the threshold make an epidemic: two weeks, or one month."""
    return history.periods_in(14)


def rule(history: History, has_threshold: bool) -> str:
    arguments = {"unit": history.cadence.unit, "chance": GROWING, "least": LEAST_THRESHOLD}
    if not has_threshold:
        template = (
            "Without three earlier years there is no epidemic threshold. The level is then “alert” if R(t) "
            "is above 1 with a chance of at least {chance:.0%}, and otherwise “unknown”."
        )
        return say(template, **arguments)
    sentences = (
        say(
            "The level is “epidemic” if the last two {unit}s are both above the epidemic threshold, and "
            "“alert” if only the last is."
            if periods_in_a_row(history) > 1
            else "The level is “epidemic” if the last {unit} is above the epidemic threshold.",
            **arguments,
        ),
        say(
            "It is “alert” too if the last {unit} is above the median of earlier years, and either R(t) is "
            "above 1 with a chance of at least {chance:.0%} or an epidemic within four weeks is more likely "
            "than not. Otherwise it is “normal”.",
            **arguments,
        ),
        say(
            "The threshold is the upper quartile of earlier years. So that chance alone does not pass it, it "
            "is at least {least} cases, and at least the median plus twice its square root.",
            **arguments,
        ),
    )
    return " ".join(sentences)


@dataclass(frozen=True)
class Status:
    level: Level
    # The latest period of which enough is reported, and its count as corrected.
    index: int
    cases: float
    # NaN without a channel.
    median: float
    threshold: float
    r: Reproduction | None
    rule: str


@dataclass(frozen=True, eq=False)
class Exceedance:
    """The chances of counts above the threshold. All are NaN where there is none."""

    # For each period of the forecast: that it is above; that any up to it is; that the level has been
    # "epidemic".
    above: np.ndarray
    crossed: np.ndarray
    epidemic: np.ndarray


def _judged_counts(fit: FilteredFit) -> np.ndarray:
    """Each period's count, or the median of what it will come to."""
    counts = fit.history.evened.copy()
    counts[list(fit.nowcast)] = [each.median for each in fit.nowcast.values()]
    return counts


def exceedance(fit: FilteredFit, channel: Channel, paths: np.ndarray, ahead: Channel) -> Exceedance:
    """Of the forecast's counts [period, path], whose channel is `ahead`."""
    above = paths > ahead.threshold[:, None]
    now = np.full(paths.shape[1], _judged_counts(fit)[-1] > channel.threshold[-1])
    epidemic = above & np.vstack([now, above[:-1]]) if periods_in_a_row(fit.history) > 1 else above
    unknown = 0 * ahead.threshold
    ever = (np.logical_or.accumulate(each).mean(axis=1) + unknown.cumsum() for each in (above, epidemic))
    return Exceedance(above.mean(axis=1) + unknown, *ever)


def status_of(fit: FilteredFit, channel: Channel, chances: Exceedance) -> Status:
    """`channel` is that of the latest periods."""
    history, counts = fit.history, _judged_counts(fit)
    judged = np.isfinite(history.corrected)
    # However unfinished a count is, it cannot fall back under the threshold.
    judged[-len(channel.median) :] |= history.evened[-len(channel.median) :] > channel.threshold
    latest = np.flatnonzero(judged)[-periods_in_a_row(history) :]
    places = np.maximum(latest - len(history), -len(channel.median))
    cases, median, thresholds = counts[latest[-1]], channel.median[places[-1]], channel.threshold[places]
    above = counts[latest] > thresholds
    rising = (fit.r and fit.r.above_one >= GROWING) or chances.epidemic[history.periods_in(28) - 1] > 0.5
    if above.all():
        level = Level.EPIDEMIC
    elif above[-1] or (rising and not cases <= median):
        level = Level.ALERT
    else:
        level = Level.UNKNOWN if np.isnan(median) else Level.NORMAL
    return Status(
        level, int(latest[-1]), cases, median, thresholds[-1], fit.r, rule(history, np.isfinite(median))
    )
