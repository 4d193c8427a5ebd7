"""One budget, shared among places and measures.

Each place offers its best mix for several sums of money. At most one offer is taken from each, which is a
multiple-choice knapsack problem.
"""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.filtering.filter import Filtered
from denguelab.filtering.result import ends_of
from denguelab.measures.measure import Horizon
from denguelab.outlook.budget import best_mixes, mix_list
from denguelab.outlook.options import Options
from denguelab.outlook.season import Mix, Season
from denguelab.uncertainty.summary import ENDS, Interval, interval_of

# The sums that are offered to a place, as multiples of its share by population.
_MULTIPLES = (1, 1 / 4, 1 / 2, 2, 4, 8, 16, 32, 128, 512, 2048)


@dataclass(frozen=True, eq=False)
class Offer:
    """A mix for one place, with the money set aside for each measure. Its dates are ordinals."""

    mix: Mix
    costs: Mapping[str, float]
    # The share of the gain that is put down to each measure, in proportion to what it gains alone.
    parts: Mapping[str, float]
    weeks: int
    # [3, draw]: the reported cases that it averts, those of them that are only delayed, and what it costs.
    draws: np.ndarray

    @property
    def price(self) -> float:
        return sum(self.costs.values())

    @property
    def gain(self) -> float:
        """The mean of the cases averted for good. The far tails are too unsure to steer money."""
        kept = (self.draws[0] - self.draws[1]).astype(float)
        return float(kept.clip(*np.quantile(kept, ENDS)).mean())

    def averted(self, measure: str | None = None) -> Interval:
        return interval_of(self.draws[0].astype(float) * (self.parts[measure] if measure else 1))

    def to_dict(self) -> dict[str, Any]:
        averted = {name: ends_of(self.averted(name)) for name in self.mix}
        measures = mix_list(self.mix, cost=self.costs, averted=averted)
        return {"measures": measures, "weeks": self.weeks, **_intervals(self.draws)}


def _intervals(draws: np.ndarray) -> dict[str, Any]:
    keys = ("averted", "delayed", "cost")
    return {key: ends_of(interval_of(each.astype(float))) for key, each in zip(keys, draws, strict=True)}


def offers(filtered: Filtered, options: Options, share: float) -> list[Offer]:
    """The first is what the place's `share` of the budget buys, which may be nothing."""
    assert options.budget
    usual = options.over(Horizon.SEASON)
    budgets = [min(each * share, 1) * options.budget for each in _MULTIPLES]
    season = Season(filtered, options.fit.population, options.catalogue, list(usual))
    found = best_mixes(season, usual, list(dict.fromkeys(budgets)))
    found = [each for at, each in enumerate(found) if each not in found[:at]]
    shares, made = season.shares([mix for mix, _ in found]), []
    alone = [dict([each]) for mix, _ in found for each in mix.items()]
    gains = iter(season.gains(alone).clip(1e-12).tolist() if alone else ())
    for (mix, costs), averted, delayed in zip(found, shares.averted, shares.delayed, strict=True):
        draws = np.array(
            [averted * season.totals, delayed * season.totals, season.total_cost(mix)], np.float32
        )
        own = {name: next(gains) for name in mix}
        parts = {name: each / sum(own.values()) for name, each in own.items()}
        made.append(Offer(season.dated(mix), costs, parts, round(season.days / 7), draws * bool(mix)))
    return made


def knapsack(
    prices: Sequence[Sequence[float]], gains: Sequence[Sequence[float]], budget: float
) -> list[int | None]:
    """Which offer to take from each place, if any.

    It takes, again and again, the step up that gains most for its money and still fits. That misses the best
    choice by no more than the first step that does not fit.
    """
    taken: list[int | None] = [None] * len(prices)
    steps: list[tuple[float, int, int, float]] = []

    def look(place: int) -> None:
        now = taken[place]
        price, gain = (0.0, 0.0) if now is None else (prices[place][now], gains[place][now])
        better = [
            (-(more - gain) / max(dearer - price, 1e-9), place, offer, dearer - price)
            for offer, (dearer, more) in enumerate(zip(prices[place], gains[place], strict=True))
            if more > gain and dearer - price <= budget
        ]
        if better:
            heapq.heappush(steps, min(better))

    for place in range(len(prices)):
        look(place)
    while steps:
        _, place, offer, extra = heapq.heappop(steps)
        if extra <= budget:
            taken[place], budget = offer, budget - extra
        look(place)
    return taken


@dataclass(frozen=True, eq=False)
class Sharing:
    """The offer of each place that gets any money."""

    taken: Mapping[str, Offer]
    # Their sum. A measure works as well, and costs as much, in every place of one draw.
    draws: np.ndarray

    @property
    def price(self) -> float:
        return sum(each.price for each in self.taken.values())

    @property
    def kept(self) -> np.ndarray:
        return np.asarray(self.draws[0] - self.draws[1])

    def of(self, row: int) -> Interval:
        return interval_of(self.draws[row])

    def to_dict(self) -> dict[str, Any]:
        measures = [
            {"place": place, **measure}
            for place, each in self.taken.items()
            for measure in each.to_dict()["measures"]
        ]
        return {
            "measures": measures,
            "places": len(self.taken),
            "set_aside": self.price,
            "mean_averted_for_good": self.kept.mean(),
            **_intervals(self.draws),
        }


@dataclass(frozen=True, eq=False)
class Allocation:
    budget: float
    best: Sharing
    by_population: Sharing

    @property
    def further(self) -> Interval:
        """The cases that are averted for good, beyond those that sharing by population averts."""
        return interval_of(self.best.kept - self.by_population.kept)

    @property
    def chance_better(self) -> float:
        return float(np.mean((1 + np.sign(self.best.kept - self.by_population.kept)) / 2))

    @property
    def chance_over_budget(self) -> float:
        return float(np.mean(self.best.draws[2] > self.budget))

    def to_dict(self) -> dict[str, Any]:
        return {
            "budget": self.budget,
            **self.best.to_dict(),
            "chance_over_budget": self.chance_over_budget,
            "by_population": self.by_population.to_dict(),
            "averted_beyond_by_population": ends_of(self.further),
            "chance_of_beating_by_population": self.chance_better,
        }


def allocate(offered: Mapping[str, Sequence[Offer]], budget: float) -> Allocation:
    every, nothing = list(offered.values()), 0.0 * next(iter(offered.values()))[0].draws.astype(float)
    gains = [[each.gain for each in own] for own in every]
    even: list[int | None] = [0 if own[0].mix else None for own in every]
    greedy = knapsack([[each.price for each in own] for own in every], gains, budget)

    def sharing(choice: Sequence[int | None]) -> Sharing:
        taken = {
            place: own[at] for (place, own), at in zip(offered.items(), choice, strict=True) if at is not None
        }
        taken = dict(sorted(taken.items(), key=lambda each: -each[1].price))
        return Sharing(taken, sum((each.draws for each in taken.values()), nothing))

    def gain(choice: Sequence[int | None]) -> float:
        return sum(own[at] for own, at in zip(gains, choice, strict=True) if at is not None)

    return Allocation(budget, sharing(max(greedy, even, key=gain)), sharing(even))
