"""Which scenarios or combinations of controls are worth their cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from denguelab.capability.study import Changes
from denguelab.core.cautions import Caution, Cautioned, listing
from denguelab.core.errors import in_scenario
from denguelab.core.progress import advance
from denguelab.core.serial import fields_of
from denguelab.model.roles import round_names
from denguelab.planning.cautions import Code
from denguelab.planning.economics import frontier as economics
from denguelab.planning.economics.frontier import Standing
from denguelab.planning.economics.options import DALYS
from denguelab.planning.problem import Functional, Setting
from denguelab.planning.scoring import measured

_CURVE_POINTS = 101


@dataclass(frozen=True)
class Choice:
    """One scenario, as means over any draws. `added_cost` and `averted` are against the baseline."""

    name: str
    spending: float
    cost: float
    added_cost: float
    total: float
    averted: float
    # The study's own outcome, if the effect is another.
    outcome_averted: float | None
    standing: Standing
    net_benefit: float | None
    chance_best: float | None

    @property
    def acer(self) -> float | None:
        return self.added_cost / self.averted if self.averted > 0 else None


@dataclass(frozen=True, eq=False)
class Curves:
    """By the willingness to pay: [point, choice] chances of being best, the best on average, and the EVPI."""

    willingness: np.ndarray
    chances: np.ndarray
    best: np.ndarray
    evpi: np.ndarray


@dataclass(frozen=True, eq=False)
class Appraisal(Cautioned):
    effect: str
    willingness: float | None
    choices: tuple[Choice, ...]
    draws: int
    curves: Curves | None = field(repr=False)
    evpi: float | None
    cautions: tuple[Caution, ...]

    @property
    def frontier(self) -> list[Choice]:
        kept = [each for each in self.choices if each.standing.status in ("reference", "efficient")]
        return sorted(kept, key=lambda each: each.cost)

    @property
    def best(self) -> Choice | None:
        """The choice with the greatest net benefit, if there is a willingness to pay."""
        return (
            None if self.willingness is None else max(self.frontier, key=lambda each: each.net_benefit or 0)
        )

    def against(self, choice: Choice) -> str | None:
        return None if choice.standing.against is None else self.choices[choice.standing.against].name

    def to_dict(self) -> dict[str, Any]:
        curves, names = self.curves, [each.name for each in self.choices]
        return {
            "effect": self.effect,
            "willingness_to_pay": self.willingness,
            "draws": self.draws,
            "best": self.best and self.best.name,
            "frontier": [each.name for each in self.frontier],
            "choices": {
                each.name: fields_of(each, "name", "standing")
                | {"acer": each.acer, **vars(each.standing), "against": self.against(each)}
                for each in self.choices
            },
            "evpi": self.evpi,
            "curves": curves
            and {
                "willingness_to_pay": curves.willingness.tolist(),
                "acceptability": dict(zip(names, curves.chances.T.tolist(), strict=True)),
                "evpi": curves.evpi.tolist(),
            },
            **listing(self.cautions),
        }


def _unpriced(setting: Setting, scenarios: Mapping[str, Changes]) -> Iterator[Caution]:
    model = setting.model
    paid = {each for name in setting.prices.controls for each in (name, *round_names(model, name))}
    changed = dict.fromkeys(name for changes in scenarios.values() for name in changes)
    if free := [name for name in changed if not paid.issuperset(model.members(name))]:
        template = (
            "Changing {free} has no price, so it counts as free. That flatters the scenarios that do so."
        )
        yield Caution(Code.UNPRICED, template, {"free": ", ".join(free[:8])})


def _curves(costs: np.ndarray, effects: np.ndarray, top: float) -> Curves:
    points = np.linspace(0, top, _CURVE_POINTS)
    return Curves(
        points,
        np.array([economics.acceptability(costs, effects, each) for each in points]),
        np.array([economics.net_benefits(costs, effects, each).mean(axis=1).argmax() for each in points]),
        np.array([economics.perfect_information(costs, effects, each) for each in points]),
    )


def _measured(setting: Setting, scenarios: Mapping[str, Changes], measures: list[Functional]) -> np.ndarray:
    """As [measure, scenario, draw]."""
    values: list[np.ndarray] = []
    for name, changes in scenarios.items():
        advance("Costing scenarios", len(values), len(scenarios))
        with in_scenario(name):
            values.append(measured(setting, changes, measures))
    return np.stack(values, axis=1)


def appraise(
    setting: Setting,
    scenarios: Mapping[str, Changes],
    effect: str,
    outcome: str | None,
    willingness: float | None,
) -> Appraisal:
    """Compare scenarios on the same draws. The first is the baseline."""

    def total(name: str) -> Functional:
        return setting.total("dalys") if name == DALYS else setting.outcome(name)

    measures = [setting.total("spending"), setting.total("cost"), total(effect), total(outcome or effect)]
    spending, costs, totals, outcomes = _measured(setting, scenarios, measures)
    # Without this, a scenario that changes nothing would get a ratio of two rounding errors.
    added, averted, fewer = (
        np.where(np.isclose(each, each[0], rtol=1e-6 if setting.draws else 1e-9, atol=0), 0, each - each[0])
        for each in (costs, -totals, -outcomes)
    )
    standings = economics.standings(added.mean(axis=1), averted.mean(axis=1))
    benefits = None if willingness is None else economics.net_benefits(added, averted, willingness)
    curves = chances = evpi = None
    if setting.draws:
        ratios = [each.icer for each in standings if each.icer]
        top = 2 * (willingness or (float(np.median(ratios)) if ratios else _typical(added, averted)))
        curves = _curves(added, averted, top)
        if willingness is not None:
            chances = economics.acceptability(added, averted, willingness)
            evpi = economics.perfect_information(added, averted, willingness)
    choices = tuple(
        Choice(
            name=name,
            spending=float(spending[at].mean()),
            cost=float(costs[at].mean()),
            added_cost=float(added[at].mean()),
            total=float(totals[at].mean()),
            averted=float(averted[at].mean()),
            outcome_averted=float(fewer[at].mean()) if outcome not in (None, effect) else None,
            standing=standings[at],
            net_benefit=None if benefits is None else float(benefits[at].mean()),
            chance_best=None if chances is None else float(chances[at]),
        )
        for at, name in enumerate(scenarios)
    )
    draws = setting.count * bool(setting.draws)
    return Appraisal(effect, willingness, choices, draws, curves, evpi, tuple(_unpriced(setting, scenarios)))


def _typical(costs: np.ndarray, effects: np.ndarray) -> float:
    """A price for a unit of effect at which the two are of a size."""
    return float(np.abs(costs).mean() / (np.abs(effects).mean() or 1)) or 1.0
