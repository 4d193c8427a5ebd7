"""A seasonal statistical forecast: for each horizon, a ridge regression on recent levels and the season."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from denguelab.filtering.history import History
from denguelab.fitting.climatology import harmonics

# The change in log(1 + count) is regressed on how the last count differs from the means over so many days.
_WINDOWS = (14, 28, 56, 112, 364)
# The standard deviation of each effect's prior in a weekly series, and the errors' degrees of freedom.
# Assumed.
_EFFECT, _FREEDOM = 0.1, 6
# Errors are taken as this large in a week until there are some to see, and never as wider than the second.
_USUAL_ERROR, _WIDEST = 0.4, 1.5
# The prior of the errors' variance counts as so many errors. Assumed.
_PRIOR_ERRORS = 4


@cache
def _standard_errors(count: int) -> np.ndarray:
    return np.asarray(special.stdtrit(_FREEDOM, (np.arange(count) + 0.5) / count) * np.sqrt(1 - 2 / _FREEDOM))


@dataclass(frozen=True, eq=False)
class Pool:
    """What a place borrows from many places, whose counts end when its own do."""

    # [period, term]: the mean of their recent changes and levels. It is regressed on, too.
    trend: np.ndarray
    # For each step ahead, the effects and the errors' variance of one regression through all of them.
    effects: np.ndarray
    variances: np.ndarray


@dataclass(frozen=True, eq=False)
class Regression:
    """Of log(1 + cases) in a period of the usual length, for each horizon."""

    centres: np.ndarray
    scales: np.ndarray
    # [horizon, period]: what it missed by, from each earlier period; NaN where that is not known.
    errors: np.ndarray

    def quantiles(self, count: int) -> np.ndarray:
        """Evenly spaced, as [horizon, quantile]."""
        return np.asarray(self.centres[:, None] + self.scales[:, None] * _standard_errors(count)).clip(0)


class _Design:
    """The terms of a history, up to its last count that can be used."""

    def __init__(self, history: History) -> None:
        known = np.flatnonzero(np.isfinite(history.corrected))
        # Incomplete periods at the end are forecast too.
        self.behind, periods = len(history) - 1 - known[-1], known[-1] + 1
        self.seen = np.isfinite(history.corrected[:periods])
        self.logs = logs = np.interp(np.arange(periods), known, np.log1p(history.corrected[known]))
        windows = np.array(sorted({history.periods_in(days) for days in _WINDOWS} - {1}))
        sums, afters = np.append(0, logs.cumsum()), np.arange(1, periods + 1)[:, None]
        firsts = (afters - windows).clip(0)
        means = (sums[afters] - sums[firsts]) / (afters - firsts)
        self.recent = np.column_stack([means - logs[:, None], logs - logs[self.seen].mean()])
        self._season = harmonics(history.starts[:periods])
        self.span = slice(-len(history), -self.behind or None)

    def terms(self, trend: np.ndarray | None) -> np.ndarray:
        return np.column_stack([self.recent, self._season, *([] if trend is None else [trend[self.span]])])

    def changes(self, ahead: int) -> tuple[np.ndarray, np.ndarray]:
        """The periods from which a change over so many is known, and those changes."""
        pairs = np.flatnonzero(self.seen[:-ahead] & self.seen[ahead:])
        return pairs, self.logs[pairs + ahead] - self.logs[pairs]


def pooled(histories: Sequence[History], periods: int, steps: int) -> Pool:
    """For places with up to so many `periods` of counts, and for up to so many `steps` ahead."""
    designs, weeks = list(map(_Design, histories)), histories[0].days / 7
    sums, counts = np.zeros((periods, designs[0].recent.shape[1])), np.zeros((periods, 1))
    for each in designs:
        sums[each.span] += each.recent * each.seen[:, None]
        counts[each.span] += each.seen[:, None]
    trend = sums / counts.clip(1)
    terms = [each.terms(trend) for each in designs]
    effects, variances = np.empty((steps, terms[0].shape[1])), np.empty(steps)
    for row, ahead in enumerate(range(1, steps + 1)):
        found = [each.changes(ahead) for each in designs]
        before = np.vstack([own[pairs] for own, (pairs, _) in zip(terms, found, strict=True)])
        changes, usual = np.concatenate([own for _, own in found]), _USUAL_ERROR**2 * ahead * weeks
        penalty = usual / (_EFFECT**2 * weeks) * np.eye(before.shape[1])
        effects[row] = np.linalg.solve(before.T @ before + penalty, before.T @ changes)
        errors = changes - before @ effects[row]
        variances[row] = (errors @ errors + _PRIOR_ERRORS * usual) / (len(errors) + _PRIOR_ERRORS)
    return Pool(trend, effects, variances)


def regression(history: History, horizons: int, pool: Pool | None = None) -> Regression:
    """With a `pool`, the priors of the effects and of the errors' variance are centred on the pool's."""
    design, weeks = _Design(history), history.days / 7
    if pool and design.behind + horizons > len(pool.effects):
        pool = None
    terms = design.terms(pool.trend if pool else None)
    centres, scales = np.empty((2, horizons))
    missed, penalty = np.full((horizons, len(history)), np.nan), np.eye(terms.shape[1]) / (_EFFECT**2 * weeks)
    for row, ahead in enumerate(design.behind + np.arange(1, horizons + 1)):
        pairs, changes = design.changes(ahead)
        prior = pool.effects[ahead - 1] if pool else np.zeros(terms.shape[1])
        variance = usual = pool.variances[ahead - 1] if pool else _USUAL_ERROR**2 * ahead * weeks
        before = terms[pairs]
        squares, products = before.T @ before, before.T @ (changes - before @ prior)
        # A normal prior is a penalty in proportion to the errors' variance, so a regular season is believed
        # more.
        for _ in range(4):
            inverse = np.linalg.inv(squares + variance * penalty)
            effects = prior + inverse @ products
            errors = changes - before @ effects
            variance = (errors @ errors + _PRIOR_ERRORS * usual) / (len(errors) + _PRIOR_ERRORS)
        centres[row], missed[row, pairs] = design.logs[-1] + terms[-1] @ effects, errors
        scales[row] = min(np.sqrt(variance * (1 + ahead * terms[-1] @ inverse @ terms[-1])), _WIDEST)
    return Regression(centres, scales, missed)


def novelty(history: History) -> float:
    """The largest change over the last weeks, in standard deviations of earlier changes over as long."""
    logs = np.log1p(history.corrected[np.isfinite(history.corrected)])
    recent, found = history.periods_in(56), [0.0]
    for lag in range(1, min(recent, len(logs) - recent - 1) + 1):
        changes = logs[lag:] - logs[:-lag]
        earlier = changes[:-recent]
        found.append(abs(changes[-1]) / np.sqrt((earlier @ earlier + 0.1) / len(earlier)))
    return float(max(found))
