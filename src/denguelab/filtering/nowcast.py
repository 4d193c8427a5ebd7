"""How complete the latest counts are, by the chain ladder method (Mack 1993), and what they will come to."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from denguelab.surveillance.delays import Reports

# Cases that are reported more than this many days late are not waited for.
_LONGEST_DELAY = 182
# Delays change over the years, so only those of this many recent periods count.
_RECENT = 26
# Until past periods show otherwise, the share reported varies this much: a correlation between cases.
# Assumed.
_USUAL_CORRELATION, _USUAL_WEIGHT = 0.1, 2
# A count is too uncertain to stand for its period if its share has a larger variance, relative to its square.
_USABLE = 0.1


@dataclass(frozen=True, eq=False)
class Completeness:
    """For each period, the mean of the share reported so far, and its squared coefficient of variation."""

    share: np.ndarray
    variance: np.ndarray
    # Where nothing is known but that the count may yet rise.
    unknown: np.ndarray
    # Whether cases were still arriving at the longest delay that can be seen.
    cut_short: bool = False

    @property
    def usable(self) -> np.ndarray:
        return ~self.unknown & (self.share > 0) & (self.variance <= _USABLE)

    @property
    def incomplete(self) -> np.ndarray:
        """The periods that are expected to gain more than 2%."""
        return np.flatnonzero(self.share < 0.98)

    def unknown_for(self, periods: int) -> "Completeness":
        """With any share equally likely in the latest periods."""
        latest = np.arange(len(self.share))[::-1] < periods
        share, variance = np.where(latest, 0.5, self.share), np.where(latest, 1 / 3, self.variance)
        return replace(self, share=share, variance=variance, unknown=latest)


def completeness_of(ends: np.ndarray, today: int, reports: Reports | None) -> Completeness:
    """Of the periods that end on the days `ends`. With no `reports`, all count as complete."""
    count = len(ends)
    share, variance = np.ones(count), np.zeros(count)
    if reports is None:
        return Completeness(share, variance, np.zeros(count, dtype=bool))
    ages = (today - ends)[::-1]
    ages = ages[: max(np.searchsorted(ages, _LONGEST_DELAY, "right"), 1)]
    # arrived[k, j]: the cases of the k-th latest period that were known when it was as old as the j-th is
    # now.
    period = np.searchsorted(ends, reports.onsets)
    arrived = np.zeros((count, len(ages) + 1))
    np.add.at(
        arrived, (count - 1 - period, np.searchsorted(ages, reports.days - ends[period])), reports.cases
    )
    arrived = arrived.cumsum(axis=1)
    kept = np.ones(len(ages))
    for age in range(len(ages) - 1):
        before, after = arrived[age + 1 : age + 1 + _RECENT, age : age + 2].sum(axis=0)
        kept[age] = before / after if after else 1.0
    latest = np.cumprod(kept[::-1])[::-1]
    share[::-1][: len(ages)] = latest
    for age in np.flatnonzero((latest > 0) & (latest < 1)).tolist():
        settled = age + 1 + np.flatnonzero(share[::-1][age + 1 :] > (1 + latest[age]) / 2)[: 2 * _RECENT]
        totals = arrived[settled, -1] / share[::-1][settled]
        variance[count - 1 - age] = _relative_variance(arrived[settled, age], totals, latest[age])
    cut_short = len(ages) < 3 or kept[-3:].prod() < 0.97
    return Completeness(share, variance, np.zeros(count, dtype=bool), bool(cut_short))


def _relative_variance(seen: np.ndarray, totals: np.ndarray, share: float) -> float:
    """By the moments of a beta-binomial distribution, from what earlier periods showed at the same age."""
    seen, totals = seen[totals > 1], totals[totals > 1]
    excess = ((seen - share * totals) ** 2 / (share * (1 - share) * totals) - 1) / (totals - 1)
    weights = (totals - 1) / (totals + 20)
    correlation = (excess @ weights + _USUAL_CORRELATION * _USUAL_WEIGHT) / (weights.sum() + _USUAL_WEIGHT)
    return float(np.clip(correlation, 0.005, 0.6) * (1 - share) / share)


def final_counts(
    seen: float, share: float, variance: float, means: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Draws of what an incomplete count will come to.

    `means` are draws of its mean, made without that count.
    """
    if share <= 0:
        return seen + random.poisson(means)
    size = (1 - share) / (share * variance) - 1
    shares = random.beta(share * size, (1 - share) * size, len(means))
    # A mean far beyond the forecast must stay possible, or a surge would be corrected towards the past.
    means = np.where(
        random.random(len(means)) < 0.1, means * np.exp(random.normal(0, 1.5, len(means))), means
    )
    expected = np.maximum(means * shares, 1e-12)
    fits = special.xlogy(seen, expected) - expected
    # The Poisson likelihood of a large count is narrower than the gaps between draws, so it is widened a
    # little.
    weights = special.softmax(fits / (1 + seen / 1000))
    chosen = random.choice(len(means), len(means), p=weights)
    return seen + random.poisson(means[chosen] * (1 - shares[chosen]))
