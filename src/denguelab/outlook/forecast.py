"""The forecast from one origin: the filter's paths, joined with the seasonal regression."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denguelab.filtering.filter import Filtered
from denguelab.filtering.history import History
from denguelab.filtering.paths import PATHS, Paths
from denguelab.fitting.climatology import YEAR
from denguelab.fitting.prediction import count_quantiles
from denguelab.fitting.projection import Projection
from denguelab.fitting.scoring import LEVELS
from denguelab.outlook.regression import Pool, Regression, novelty, regression

# The novelty at which the regression begins to lose its weight, and that at which it has none. Assumed.
_UNHEARD_OF = (4, 6)


def regression_weight(history: History) -> float:
    """0 for up to a year of counts, as only the model sees an outbreak turn, and a half from three years on.

    It falls to 0 again if the counts have just moved as they never did before, since the regression can only
    expect them to come back.
    """
    years = np.isfinite(history.corrected).sum() * history.days / YEAR
    return float(np.clip((years - 1) / 4, 0, 0.5) * np.interp(novelty(history), _UNHEARD_OF, [1, 0]))


def projection_of(history: History, quantiles: np.ndarray, location: str) -> Projection:
    """Quantiles [period, level] that follow a history, ready to be written for a forecasting hub."""
    return Projection(history.cadence, quantiles.T, location, history.cadence.hub_target("cases"))


@dataclass(frozen=True, eq=False)
class Forecast:
    paths: Paths
    # [period, path]: the reported cases.
    counts: np.ndarray
    regression: Regression

    @property
    def edges(self) -> np.ndarray:
        return self.paths.edges

    @cached_property
    def quantiles(self) -> np.ndarray:
        """As [period, level of LEVELS]."""
        return count_quantiles(self.counts.T, LEVELS).T


def blended(history: History, ordered: np.ndarray, seasonal: Regression, population: float) -> np.ndarray:
    """The model's counts, as [period, rank], averaged with the regression's quantiles on the log scale."""
    if weight := regression_weight(history):
        lengths = np.diff(history.edges_ahead(len(ordered)))[:, None] / history.days
        logs = np.log1p(lengths * np.expm1(seasonal.quantiles(ordered.shape[1])))
        ordered = np.expm1((1 - weight) * np.log1p(ordered) + weight * logs).round()
    return np.asarray(np.minimum(ordered, population))


def forecast(
    filtered: Filtered,
    population: float,
    periods: int | None = None,
    count: int = PATHS,
    pool: Pool | None = None,
) -> Forecast:
    """Each path keeps its ranks, so sums over time and the effects of control agree with the quantiles."""
    history = filtered.history
    paths = Paths(filtered, history.edges_ahead(periods or history.horizons), count)
    order, counts = np.lexsort((paths.baseline, paths.counts)), np.empty(paths.counts.shape)
    ordered = np.take_along_axis(paths.counts, order, axis=1)
    seasonal = regression(history, len(counts), pool)
    np.put_along_axis(counts, order, blended(history, ordered, seasonal, population), axis=1)
    return Forecast(paths, counts, seasonal)
