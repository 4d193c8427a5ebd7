"""The mix of quick measures, with its coverages and dates, that averts the most within a budget.

Each measure is tried alone at several sizes and dates. The mixes that those promise most from are then run
whole, and the best few are improved by moving their dates, so the search starts from several points.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from denguelab.core.progress import advance
from denguelab.measures.measure import MOST_COVERAGE, Measure, Programme
from denguelab.outlook.appraisal import Effects, best_start, programme_dict, season_effects
from denguelab.outlook.burden import Burden
from denguelab.outlook.season import FEW, Mix, Season

# The least coverage that is worth organising. Assumed.
LEAST_COVERAGE = 0.02
# Each measure in a mix must add this share to its gain.
_WORTH_ADDING = 0.01
# A plan that averts fewer reported cases than this, on average, is replaced by doing nothing.
_FEWEST_AVERTED = 0.1
_SHARES_OF_BUDGET = (1, 0.75, 0.5, 0.25)
_RUN_WHOLE, _IMPROVED, _MOVES = 24, 4, (-21, -7, 7, 21)
# For many budgets at once: the coverages, and how many mixes are run on few draws, and then on all.
_COVERAGES, _TRIED_A_BUDGET, _KEPT = (0.6, 0.45, 0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03, LEAST_COVERAGE), 8, 3


@dataclass(frozen=True, eq=False)
class Plan:
    """The starts of rounds are ordinals. `next_best` uses another set of measures, if there is one."""

    budget: float
    weeks: int
    mix: Mix
    costs: Mapping[str, float]
    effects: Effects
    next_best: Mix | None
    # The share of the draws in which it averts more than the next best, or else than doing nothing.
    chance_best: float

    @property
    def chance_over_budget(self) -> float:
        return float(np.mean(self.effects.cost > self.budget))

    def to_dict(self) -> dict[str, Any]:
        return {
            "budget": self.budget,
            "weeks": self.weeks,
            "measures": mix_list(self.mix, cost=self.costs),
            **self.effects.to_dict(),
            "next_best": self.next_best and mix_list(self.next_best),
            "chance_of_beating_next_best": self.chance_best,
            "chance_over_budget": self.chance_over_budget,
        }


def mix_list(mix: Mix, **further: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For JSON. Each of `further` has a value for each measure."""
    return [
        {"name": name, **programme_dict(each), **{key: values[name] for key, values in further.items()}}
        for name, each in mix.items()
    ]


class _Search:
    def __init__(self, season: Season, usual: Mix, budget: float) -> None:
        self.season, self.usual, self.budget = season, usual, budget
        self._prices: dict[tuple[str, int], float] = {}

    def cost(self, name: str, programme: Programme) -> float:
        """What is set aside for it: the mean of its cost, or the median if that is more."""
        key = name, len(programme.starts)
        if key not in self._prices:
            costs = self.season.cost(name, replace(programme, coverage=1))
            self._prices[key] = max(costs.mean(), np.median(costs))
        return self._prices[key] * programme.coverage

    def most(self, name: str) -> float:
        return max(MOST_COVERAGE, self.usual[name].coverage)

    def sizes(self, name: str, shape: Programme) -> list[Programme]:
        price = self.cost(name, replace(shape, coverage=1))
        full = min(self.budget / price, self.most(name) / min(_SHARES_OF_BUDGET)) if price else np.inf
        coverages = {_written(min(share * full, self.most(name))) for share in _SHARES_OF_BUDGET}
        return [replace(shape, coverage=each) for each in sorted(coverages)[::-1] if each >= LEAST_COVERAGE]

    def alone(self) -> dict[str, list[tuple[Programme, float]]]:
        """For each measure, the programmes that no cheaper one of it matches, with their gains."""
        starts, measures = self.season.starts(8), self.season.catalogue.measures
        shapes = [
            (name, sizes)
            for name, usual in self.usual.items()
            for shape in _shapes(measures[name], usual, self.season.days)
            if (sizes := self.sizes(name, shape))
        ]
        gains = self.season.gains(
            [{name: sizes[0].later(start)} for name, sizes in shapes for start in starts]
        )
        pairs = zip(shapes, gains.reshape(-1, len(starts)), strict=True)
        tried = [
            (name, each.later(best_start(starts, own))) for (name, sizes), own in pairs for each in sizes
        ]
        tried.sort(key=lambda each: self.cost(*each))
        found: dict[str, list[tuple[Programme, float]]] = {}
        for (name, programme), gain in zip(
            tried, self.season.gains([dict([each]) for each in tried]), strict=True
        ):
            if name not in found or gain > found[name][-1][1]:
                found.setdefault(name, []).append((programme, gain))
        return found

    def promising(self) -> list[Mix]:
        """The best for each set of measures, if each averted its share of what the others leave."""
        fronts: dict[frozenset[str], list[tuple[float, float, Mix]]] = {frozenset(): [(0.0, 1.0, {})]}
        for name, options in self.alone().items():
            for names, front in list(fronts.items()):
                more = [
                    (cost + self.cost(name, programme), left * (1 - gain), {**mix, name: programme})
                    for cost, left, mix in front
                    for programme, gain in options
                    if cost + self.cost(name, programme) <= self.budget
                ]
                for each in sorted(more, key=lambda each: each[0]):
                    kept = fronts.setdefault(names | {name}, [])
                    if not kept or each[1] < kept[-1][1]:
                        kept.append(each)
        ends = [each for names, front in fronts.items() if names for each in front[-2:]]
        ends.sort(key=lambda each: -(1 - each[1]) * (1 - _WORTH_ADDING * len(each[2])))
        # A measure alone always stays, so that there is something to compare with.
        return [self.filled(each[2]) for at, each in enumerate(ends) if at < _RUN_WHOLE or len(each[2]) == 1]

    def filled(self, mix: Mix) -> Mix:
        """With what is left of the budget spent on more coverage."""
        growing = {name: each for name, each in mix.items() if each.coverage < self.most(name)}
        spare = self.budget - sum(self.cost(*each) for each in mix.items())
        factor = 1 + spare / (sum(self.cost(*each) for each in growing.items()) or np.inf)
        for name, each in growing.items():
            growing[name] = replace(each, coverage=_written(min(each.coverage * factor, self.most(name))))
        return {**mix, **growing}

    def best_of(self, mixes: Sequence[Mix], draws: slice = FEW) -> list[Mix]:
        """The best for each set of measures, from the best down."""
        scores = self.season.gains(mixes, draws) * [1 - _WORTH_ADDING * len(each) for each in mixes]
        best: dict[frozenset[str], Mix] = {}
        for at in np.argsort(-scores, kind="stable"):
            best.setdefault(frozenset(mixes[at]), mixes[at])
        return list(best.values())

    def moved(self, mix: Mix) -> list[Mix]:
        moves = ((name, each.later(days)) for name, each in mix.items() for days in _MOVES)
        return [mix, *({**mix, name: each} for name, each in moves if 0 <= each.starts[0] < self.season.days)]


def _written(coverage: float) -> float:
    """In whole per cent, or in tenths of one below 10%."""
    steps = 100 if coverage >= 0.1 else 1000
    return float(np.floor(coverage * steps + 1e-9) / steps)


def _shapes(measure: Measure, usual: Programme, days: int) -> list[Programme]:
    """The usual rounds, one alone, and twice and four times as many if it is repeated."""
    count = len(usual.starts)
    counts = {1, count, *((2 * count, 4 * count) if count > 1 else ())}
    return [measure.programme(each) for each in sorted(counts) if (each - 1) * measure.every < days]


class _Ladder(_Search):
    """The same search for many budgets at once, with sizes that do not depend on any of them."""

    def sizes(self, name: str, shape: Programme) -> list[Programme]:
        every = (replace(shape, coverage=each) for each in (self.most(name), *_COVERAGES))
        return [each for each in every if self.cost(name, each) <= self.budget]

    def front(self) -> list[tuple[float, float, Mix]]:
        """Mixes by rising cost, each with the share that it leaves, which is less than any cheaper one's."""
        front: list[tuple[float, float, Mix]] = [(0.0, 1.0, {})]
        for name, options in self.alone().items():
            more = [
                (cost + self.cost(name, each), left * (1 - gain), {**mix, name: each})
                for cost, left, mix in front
                for each, gain in options
            ]
            every, front = sorted([*front, *more], key=lambda each: each[:2]), []
            for each in every:
                if each[0] <= self.budget and (not front or each[1] < front[-1][1]):
                    front.append(each)
        return front[1:]


def best_mixes(season: Season, usual: Mix, budgets: Sequence[float]) -> list[tuple[Mix, dict[str, float]]]:
    """For each budget, a good mix with what is set aside for each measure. It may be empty."""
    search = _Ladder(season, usual, max(budgets))
    front = search.front() if cheapest(season, usual)[1] <= search.budget else []
    front.sort(key=lambda each: -(1 - each[1]) * (1 - _WORTH_ADDING * len(each[2])))
    found = []
    for budget in budgets:
        search.budget, sets = budget, dict[frozenset[str], Mix]()
        for cost, _, mix in front:
            if cost <= budget and len(sets) < _TRIED_A_BUDGET:
                sets.setdefault(frozenset(mix), mix)
        kept = search.best_of(list(map(search.filled, sets.values())))[:_KEPT] if sets else []
        best = search.best_of(kept, slice(None))[0] if kept else {}
        found.append((best, {name: search.cost(name, each) for name, each in best.items()}))
    return found


def cheapest(season: Season, usual: Mix) -> tuple[str, float]:
    """The measure that the least money buys, and that money."""
    search = _Search(season, usual, 0)
    costs = {name: search.cost(name, Programme(LEAST_COVERAGE, (0,))) for name in usual}
    return min(costs.items(), key=lambda each: each[1])


def best_plan(season: Season, burden: Burden, usual: Mix, budget: float) -> Plan:
    search = _Search(season, usual, budget)
    advance("Sharing out the budget", 0, 4)
    mixes = search.best_of(search.promising())[:_IMPROVED]
    for done in range(1, 4):
        advance("Sharing out the budget", done, 4)
        mixes = search.best_of([each for mix in mixes for each in search.moved(mix)])
    mixes = search.best_of(mixes, slice(None))[:2]
    shares = season.shares(mixes)
    if (shares.averted[0] * season.totals).mean() < _FEWEST_AVERTED:
        mixes, shares = [{}], season.shares([{}])
    kept = shares.averted - shares.delayed
    rival = kept[1] if len(mixes) > 1 else 0
    best, *rest = map(season.dated, mixes)
    return Plan(
        budget=budget,
        weeks=round(season.days / 7),
        mix=best,
        costs={name: search.cost(name, each) for name, each in mixes[0].items()},
        effects=season_effects(season, burden, mixes[0], shares, 0),
        next_best=rest[0] if rest else None,
        chance_best=float(np.mean(kept[0] > rival) + np.mean(kept[0] == rival) / 2),
    )
