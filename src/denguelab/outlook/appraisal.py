"""What each measure of the catalogue would avert and cost in the place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.progress import advance
from denguelab.filtering.result import ends_of
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.effects import Use
from denguelab.measures.field import Field, two_parts
from denguelab.measures.measure import Measure, Programme
from denguelab.measures.values import drawn
from denguelab.model.evaluation import evaluate
from denguelab.outlook.burden import YEARS, Burden
from denguelab.outlook.impact import DELAYS, Impact
from denguelab.outlook.season import Mix, Season, Shares
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import ENDS, Interval, interval_of

# Cases that come back within so many years after the ten count as delayed.
YEARS_AFTER = 5
# The field model is run for so many of the draws, and its shares are repeated for the others.
_FIELD_DRAWS = 64
# A later start is chosen only if it gains this much more than an earlier one.
_CLEARLY_BETTER = 1.03


@dataclass(frozen=True, eq=False)
class Effects:
    """For each draw. Cases are reported ones. Admissions and DALYs leave out what is only delayed."""

    averted: np.ndarray
    delayed: np.ndarray
    admissions: np.ndarray
    dalys: np.ndarray
    baseline: np.ndarray
    cost: np.ndarray

    @property
    def cost_per_daly(self) -> Interval:
        """It is infinite in a draw that averts no DALY."""
        ratios = np.where(self.dalys > 0, self.cost / np.maximum(self.dalys, 1e-100), np.inf)
        median, low, high = np.quantile(ratios, [0.5, *ENDS], method="nearest").tolist()
        return Interval(
            median, low, high, self.cost.mean() / self.dalys.mean() if self.dalys.mean() > 0 else np.inf
        )

    def of(self, name: str) -> Interval:
        return interval_of(getattr(self, name))

    @property
    def intervals(self) -> dict[str, Interval]:
        return {**{name: self.of(name) for name in vars(self)}, "cost_per_daly": self.cost_per_daly}

    def to_dict(self) -> dict[str, Any]:
        keys = {"admissions": "admissions_averted", "dalys": "dalys_averted"}
        return {keys.get(name, name): ends_of(each) for name, each in self.intervals.items()}


@dataclass(frozen=True)
class Appraisal(Impact):
    """A measure of the catalogue, whose `level` is its coverage. The starts of its rounds are ordinals."""

    measure: Measure
    programme: Programme
    effects: Effects

    def to_dict(self) -> dict[str, Any]:
        own = {key: getattr(self.measure, key) for key in ("title", "horizon", "evidence", "weak")}
        return {**super().to_dict(), **own, **programme_dict(self.programme), **self.effects.to_dict()}


def programme_dict(programme: Programme) -> dict[str, Any]:
    return {"coverage": programme.coverage, "dates": [str(day(each)) for each in programme.starts]}


def _appraisal(
    measure: Measure, programme: Programme, days: float, effects: Effects, shares: np.ndarray
) -> Appraisal:
    """`shares` of the cases are averted, as [weeks of delay, draw]."""
    averted = shares * effects.baseline
    return Appraisal(
        name=measure.name,
        about=measure.title,
        level=programme.coverage,
        unit="",
        weeks=round(days / 7),
        baseline=effects.of("baseline"),
        averted=tuple(map(interval_of, averted)),
        shares=tuple(map(interval_of, shares)),
        lost_a_week=interval_of((averted[0] - averted[-1]) / (len(shares) - 1 or np.nan)),
        measure=measure,
        programme=programme,
        effects=effects,
    )


def ranked(appraisals: list[Appraisal]) -> list[Appraisal]:
    return sorted(appraisals, key=lambda each: (each.effects.cost_per_daly.median, -each.averted[0].median))


def season_effects(season: Season, burden: Burden, mix: Mix, shares: Shares, at: int) -> Effects:
    averted, delayed = shares.averted[at] * season.totals, shares.delayed[at] * season.totals
    admissions = burden.admissions(averted - delayed)
    dalys = burden.dalys(averted - delayed, admissions)
    return Effects(averted, delayed, admissions, dalys, season.totals, season.total_cost(mix))


def best_start(starts: list[int], gains: np.ndarray) -> int:
    return starts[int(np.argmax(gains >= min(gains.max() / _CLEARLY_BETTER, gains.max())))]


def quick(season: Season, burden: Burden, programmes: Mix, dated: Mapping[str, bool]) -> list[Appraisal]:
    """Each at its best start, unless it is `dated` already."""
    advance("Trying the measures", 0, 2)
    starts, free = season.starts(8), [name for name in programmes if not dated[name]]
    gains = season.gains([{name: programmes[name].later(start)} for name in free for start in starts])
    delays = {
        name: best_start(starts, own) for name, own in zip(free, gains.reshape(-1, len(starts)), strict=True)
    }
    chosen = {name: each.later(delays.get(name, 0)) for name, each in programmes.items()}
    advance("Trying the measures", 1, 2)
    shares = season.shares(
        [{name: each.later(7 * delay)} for name, each in chosen.items() for delay in DELAYS]
    )
    found = []
    for first, (name, each) in zip(range(0, len(shares.averted), len(DELAYS)), chosen.items(), strict=True):
        effects = season_effects(season, burden, {name: each}, shares, first)
        own = shares.averted[first : first + len(DELAYS)]
        found.append(
            _appraisal(
                season.catalogue.measures[name], each.later(season.first_day), season.days, effects, own
            )
        )
    return ranked(found)


def lasting(
    catalogue: Catalogue, burden: Burden, programmes: Mix, population: float, first_day: int, seed: int
) -> list[Appraisal]:
    """Over ten years in the field model.

    A measure that covers an area treats all of that share of the place.
    """
    assert burden.yearly is not None and burden.forces is not None
    count, model = len(burden.yearly), two_parts()
    uses = [Use(catalogue, catalogue.measures[name], len(each.starts)) for name, each in programmes.items()]
    values = drawn(
        {key: each for use in uses for key, each in use.measure.parameters.items()}, _FIELD_DRAWS, seed
    )
    # Draws with like forces of infection share one run, so that each keeps about its own.
    order = np.argsort(burden.forces, kind="stable")
    run_of = np.argsort(order) * _FIELD_DRAWS // count
    used = order[count // _FIELD_DRAWS // 2 :: count // _FIELD_DRAWS]
    place = {key: burden.values[key][used] for key in ("roaming", "imported")}
    draws = {**values, **catalogue.people.settings(model), **place, "force_of_infection": burden.forces[used]}
    runs: list[tuple[float, Mix, dict[str, Any]]] = [(0.5, {}, draws)]
    runs += [
        (each.coverage, {name: Programme(1, each.starts)}, draws)
        if catalogue.measures[name].covers == "area"
        else (1, {name: each}, draws)
        for name, each in programmes.items()
    ]
    totals = Field(model, uses, 365.25 * np.arange(YEARS + YEARS_AFTER + 1)).run(runs)

    def yearly_of(outcome: str) -> np.ndarray:
        """As [run, draw, year]."""
        parts = zip(runs, (each[outcome] for each in totals), strict=True)
        return np.diff([share * treated + (1 - share) * rest for (share, _, _), (treated, rest) in parts])[
            :, run_of
        ]

    cases, severe = yearly_of("cases"), yearly_of("severe")
    discount = (1 + burden.values["discount"][:, None]) ** -(np.arange(YEARS + YEARS_AFTER) + 0.5)
    baseline, found = YEARS * burden.yearly, []

    def averted(
        yearly: np.ndarray, at: int, weights: np.ndarray | float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """In the ten years, and the part of that which comes back, as shares of the ten years' total."""
        fewer = (yearly[0] - yearly[at]) * weights / yearly[0, :, :YEARS].sum(axis=1, keepdims=True)
        within = fewer[:, :YEARS].sum(axis=1)
        return within, (-fewer[:, YEARS:].sum(axis=1)).clip(0, within.clip(0))

    for at, use in enumerate(uses, 1):
        programme, own = programmes[use.measure.name], drawn(use.measure.parameters, count, seed)
        own |= {key: values[key][run_of] for key in own if key != use.measure.parameter("cost")}
        days = np.arange(int(YEARS * 365.25))[:, None] + 0.5
        paid = evaluate(use.price, {**own, **use.settings(programme), "t": days}) * (
            1 + burden.values["discount"]
        ) ** (-days / 365.25)
        share, delayed = averted(cases, at)
        net = [
            baseline * np.subtract(*averted(each, at, weights))
            for each, weights in ((severe, 1.0), (cases, discount), (severe, discount))
        ]
        dalys = burden.dalys(net[1], burden.admissions(net[2]))
        cost = paid.sum(axis=0) * programme.coverage * population
        effects = Effects(
            share * baseline, delayed * baseline, burden.admissions(net[0]), dalys, baseline, cost
        )
        found.append(
            _appraisal(use.measure, programme.later(first_day), YEARS * 365.25, effects, share[None])
        )
    return ranked(found)
