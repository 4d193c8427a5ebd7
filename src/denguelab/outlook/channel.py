"""The endemic channel: the quartiles of the same time of year in earlier years."""

from dataclasses import dataclass

import numpy as np

from denguelab.filtering.history import History
from denguelab.fitting.climatology import YEAR

FEWEST_YEARS, ADVISED_YEARS, MOST_YEARS = 3, 5, 7
# A week is compared with the same week of earlier years and its two neighbours, and a month with the same
# month.
_NEAR = 10.4
# No period with this many cases or fewer is above the epidemic threshold. Assumed.
LEAST_THRESHOLD = 5


@dataclass(frozen=True, eq=False)
class Channel:
    """For each period. All are NaN where fewer than FEWEST_YEARS earlier years have a count."""

    lower: np.ndarray
    median: np.ndarray
    upper: np.ndarray
    years: np.ndarray

    @property
    def threshold(self) -> np.ndarray:
        """The upper quartile, raised where counts are so small or so even that chance alone would pass it."""
        return np.maximum(np.maximum(self.upper, self.median + 2 * np.sqrt(self.median)), LEAST_THRESHOLD)


def earlier_counts(history: History, start: int, after: int, near: float = _NEAR) -> tuple[np.ndarray, int]:
    """Counts from the same dates in earlier years, scaled to the period's length, and the number of years.

    Dates are matched, not week numbers, so a year of 53 weeks moves nothing.
    """
    ago = (start + after - history.starts - history.ends - 1) / 2
    years = np.round(ago / YEAR)
    apart = np.abs(ago - years * YEAR)
    known = (years >= 1) & (years <= MOST_YEARS) & np.isfinite(history.corrected)
    # A year counts if it has the period itself, and not just a neighbour.
    used = np.unique(years[known & (apart <= history.days / 2 + 1)])
    chosen = known & np.isin(years, used) & (apart <= max(near, history.days / 2))
    return history.corrected[chosen] * (after - start) / history.days, len(used)


def channel_of(history: History, starts: np.ndarray, afters: np.ndarray) -> Channel:
    """For the periods from the days `starts` up to the days `afters`."""
    rows = []
    for start, after in zip(starts, afters, strict=True):
        counts, years = earlier_counts(history, start, after)
        rows.append(
            [*(np.quantile(counts, [0.25, 0.5, 0.75]) if years >= FEWEST_YEARS else [np.nan] * 3), years]
        )
    return Channel(*np.array(rows).T)
