"""Means and quantiles of many quantities over any number of draws, in a fixed amount of memory.

A summary keeps evenly spaced order statistics. Summaries are merged in pairs of equal size, as by Munro and
Paterson, so that a million draws pass through only about ten roundings. Up to the capacity nothing is lost.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Generic, TypeVar

import numpy as np

Key = TypeVar("Key")

# The share of the draws that an interval holds.
LEVEL = 0.95
ENDS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
# The quantiles of a band: the central 95% and 50%, and the median.
BAND_SHARES = (ENDS[0], 0.25, 0.5, 0.75, ENDS[1])
BAND_COLUMNS = ("2.5%", "25%", "50%", "75%", "97.5%")


@dataclass(frozen=True)
class Interval:
    """The median, the ends of the central 95%, and the mean. All are NaN if no draw has a value."""

    median: float
    low: float
    high: float
    mean: float


@dataclass(frozen=True, eq=False)
class Band:
    times: np.ndarray
    quantiles: np.ndarray  # [BAND_SHARES, time]

    def rows(self) -> list[tuple[float, ...]]:
        """Each time, followed by its quantiles."""
        return list(zip(self.times.tolist(), *self.quantiles.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Summary:
    """Some quantities over `draws` draws. A draw in which a quantity is NaN does not count towards it."""

    draws: int
    capacity: int
    points: np.ndarray  # [quantity, rank], rising, with NaN last; each stands for an equal share of the draws
    sums: np.ndarray  # [quantity]
    counts: np.ndarray  # [quantity]

    @staticmethod
    def of(values: np.ndarray, capacity: int) -> "Summary":
        """From values as [draw] or [draw, quantity]."""
        ordered = np.array(values.reshape(len(values), -1).T, dtype=float, order="C")
        ordered.sort()
        known = ~np.isnan(ordered)
        points = _respaced(ordered, min(capacity, len(values)))
        return Summary(len(values), capacity, points, ordered.sum(axis=1, where=known), known.sum(axis=1))

    def merged(self, other: "Summary") -> "Summary":
        draws = self.draws + other.draws
        size = min(draws, 2 * self.capacity)
        own = round(size * self.draws / draws)
        points = np.hstack([_respaced(self.points, own), _respaced(other.points, size - own)])
        points.sort()
        points = _respaced(points, min(draws, self.capacity))
        return Summary(draws, self.capacity, points, self.sums + other.sums, self.counts + other.counts)

    @property
    def means(self) -> np.ndarray:
        return self.sums / np.where(self.counts, self.counts, np.nan)

    def quantiles(self, shares: Sequence[float]) -> np.ndarray:
        """As [share, quantity]."""
        known = (~np.isnan(self.points)).sum(axis=1, keepdims=True)
        places = np.clip(known * np.array(shares) - 0.5, 0, np.maximum(known - 1, 0))
        below, above = (
            np.take_along_axis(self.points, end(places).astype(int), axis=1) for end in (np.floor, np.ceil)
        )
        return (below + places % 1 * (above - below)).T

    def intervals(self) -> list[Interval]:
        return [Interval(*each) for each in np.vstack([self.quantiles([0.5, *ENDS]), self.means]).T.tolist()]


def _respaced(points: np.ndarray, size: int) -> np.ndarray:
    """The middles of `size` equal shares of each sorted row."""
    count = points.shape[1]
    if size == count:
        return points
    places = np.clip((np.arange(size) + 0.5) * count / max(size, 1) - 0.5, 0, count - 1)
    below, above = (points.take(end(places).astype(int), axis=1) for end in (np.floor, np.ceil))
    return below + places % 1 * (above - below)


class Summaries(Generic[Key]):
    """Gathers the summaries of chunk after chunk, each under its key."""

    def __init__(self) -> None:
        self._stacks: dict[Key, list[Summary]] = {}

    def add(self, chunk: Mapping[Key, Summary]) -> None:
        for key, summary in chunk.items():
            stack = self._stacks.setdefault(key, [])
            while stack and stack[-1].draws <= summary.draws:
                summary = stack.pop().merged(summary)
            stack.append(summary)

    def whole(self) -> dict[Key, Summary]:
        return {key: reduce(Summary.merged, reversed(stack)) for key, stack in self._stacks.items()}


def interval_of(values: np.ndarray) -> Interval:
    """Of the values that exist."""
    known = values[np.isfinite(values)]
    if not len(known):
        return Interval(np.nan, np.nan, np.nan, np.nan)
    median, low, high = np.quantile(known, [0.5, *ENDS]).tolist()
    return Interval(median, low, high, float(known.mean()))
