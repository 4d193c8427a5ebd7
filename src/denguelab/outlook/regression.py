"""A seasonal statistical forecast: for each horizon, a ridge regression on recent levels and the season."""

from functools import cache

import numpy as np
import pandas as pd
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


@cache
def _standard_errors(count: int) -> np.ndarray:
    return np.asarray(special.stdtrit(_FREEDOM, (np.arange(count) + 0.5) / count) * np.sqrt(1 - 2 / _FREEDOM))


def regression_quantiles(history: History, horizons: int, count: int) -> np.ndarray:
    """Evenly spaced quantiles of log(1 + cases) in a period of the usual length, as [horizon, quantile]."""
    spread = _standard_errors(count)
    known = np.flatnonzero(np.isfinite(history.corrected))
    # Incomplete periods at the end are forecast too.
    behind, periods = len(history) - 1 - known[-1], known[-1] + 1
    seen = np.isfinite(history.corrected[:periods])
    logs = np.interp(np.arange(periods), known, np.log1p(history.corrected[known]))
    windows = sorted({history.periods_in(days) for days in _WINDOWS} - {1})
    lags = [pd.Series(logs).rolling(each, min_periods=1).mean().to_numpy() - logs for each in windows]
    terms = np.column_stack([*lags, logs - logs[seen].mean(), harmonics(history.starts[:periods])])
    weeks = history.days / 7
    quantiles = np.empty((horizons, len(spread)))
    for row, ahead in enumerate(behind + np.arange(1, horizons + 1)):
        pairs = np.flatnonzero(seen[:-ahead] & seen[ahead:])
        before, changes = terms[pairs], logs[pairs + ahead] - logs[pairs]
        variance = usual = _USUAL_ERROR**2 * ahead * weeks
        # A normal prior is a penalty in proportion to the errors' variance, so a regular season is believed
        # more.
        for _ in range(4):
            inverse = np.linalg.inv(
                before.T @ before + variance / (_EFFECT**2 * weeks) * np.eye(terms.shape[1])
            )
            effects = inverse @ before.T @ changes
            errors = changes - before @ effects
            variance = (errors @ errors + 4 * usual) / (len(errors) + 4)
        scale = np.sqrt(variance * (1 + ahead * terms[-1] @ inverse @ terms[-1]))
        quantiles[row] = logs[-1] + terms[-1] @ effects + min(scale, _WIDEST) * spread
    return quantiles.clip(0, None)


def novelty(history: History) -> float:
    """The largest change over the last weeks, in standard deviations of earlier changes over as long."""
    logs = np.log1p(history.corrected[np.isfinite(history.corrected)])
    recent, found = history.periods_in(56), [0.0]
    for lag in range(1, min(recent, len(logs) - recent - 1) + 1):
        changes = logs[lag:] - logs[:-lag]
        earlier = changes[:-recent]
        found.append(abs(changes[-1]) / np.sqrt((earlier @ earlier + 0.1) / len(earlier)))
    return float(max(found))
