"""Scoring forecasts against what was then counted, as the forecasting hubs do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# The 23 quantiles that forecasting hubs collect.
LEVELS = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)
_WALKS = 5000


def interval_score(quantiles: np.ndarray, observed: float | np.ndarray) -> np.ndarray:
    """The weighted interval score of Bracher and others (2021): twice the mean loss over the last axis."""
    error = quantiles - np.asarray(observed)[..., None]
    return np.asarray(2 * np.mean(((error >= 0) - np.array(LEVELS)) * error, axis=-1))


def persistence(history: np.ndarray, horizons: int, seed: int) -> np.ndarray:
    """Quantiles [horizon, level] of a random walk from the last count, by past changes of either sign.

    This is the hubs' flat baseline. `history` has NaN for a gap.
    """
    changes = np.diff(history)
    changes = changes[np.isfinite(changes)]
    steps = np.concatenate([changes, -changes]) if len(changes) else np.zeros(1)
    walks = np.random.default_rng(seed).choice(steps, (horizons, _WALKS)).cumsum(axis=0)
    known = history[np.isfinite(history)]
    return np.maximum(known[-1] + np.quantile(np.sort(np.hstack([walks, -walks])), LEVELS, axis=1).T, 0)


@dataclass(frozen=True)
class Score:
    """Mean weighted interval scores, and the shares of the counts within the 50% and 95% intervals."""

    projections: int
    wis: float
    baseline_wis: float
    coverage_50: float
    coverage_95: float
    baseline_coverage_50: float
    baseline_coverage_95: float

    @property
    def relative_wis(self) -> float:
        """Below 1 is better than the baseline."""
        return self.wis / self.baseline_wis if self.baseline_wis else float("nan")

    def to_dict(self) -> dict[str, float]:
        return {**vars(self), "relative_wis": self.relative_wis}


def score(
    forecasts: np.ndarray,
    baselines: np.ndarray,
    seen: np.ndarray,
    scale: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Score:
    """Of quantiles as [forecast, level], on the counts' own scale or on another, such as `np.log1p`."""

    def covered(quantiles: np.ndarray, lower: float) -> float:
        place = LEVELS.index(lower)
        return float(
            np.mean((quantiles[:, place].round() <= seen) & (seen <= quantiles[:, -1 - place].round()))
        )

    both = (forecasts, baselines)
    scores = (float(interval_score(scale(each), scale(seen)).mean()) for each in both)
    return Score(len(seen), *scores, *(covered(each, lower) for each in both for lower in (0.25, 0.025)))
