"""What the logarithm of transmission is regressed on: the time of year, and the recent weather."""

import numpy as np

from denguelab.filtering.history import History, Readings
from denguelab.fitting.climatology import continued, harmonics

# Transmission follows the mean of this many days before a period. Rain must first become mosquitoes. Assumed.
_MEMORY = {"temperature": 28, "rain": 56}
# The standard deviation of the prior of each effect: for a degree, and for rain of e times the usual.
# Assumed.
EFFECTS = {"temperature": 0.05, "rain": 0.05}


def _departures(kind: str, readings: Readings, starts: np.ndarray) -> np.ndarray:
    """How the days before each start differ from all those before it. 0 where nothing was measured."""
    days, values = readings
    if not len(days):
        return np.zeros(len(starts))
    step = float(np.median(np.diff(days[:30]))) if len(days) > 1 else 7.0
    if len(later := np.arange(days[-1] + step, starts[-1], step)):
        days, values = np.append(days, later), np.append(values, continued(days, values, later))
    sums = np.append(0.0, np.cumsum(values))
    before = np.searchsorted(days, starts)
    first = np.searchsorted(days, starts - max(_MEMORY[kind], 1.1 * step))
    with np.errstate(all="ignore"):
        recent, usual = (sums[before] - sums[first]) / (before - first), sums[before] / before
        departures = np.log((recent + 0.2 * usual) / (1.2 * usual)) if kind == "rain" else recent - usual
    return np.where(np.isfinite(departures), departures, 0.0)


def covariates(history: History, edges: np.ndarray) -> np.ndarray:
    """As [period, term], for the periods between `edges`.

    Weather after the last reading is the usual weather.
    """
    weather = (_departures(kind, each, edges[:-1]) for kind, each in history.weather.items())
    return np.column_stack([harmonics((edges[:-1] + edges[1:]) / 2), *weather])
