"""The coming season under quick measures, on paths that go on from the filtered state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from denguelab.core.progress import check_cancelled
from denguelab.filtering.filter import Filtered
from denguelab.filtering.history import History
from denguelab.fitting.climatology import YEAR, harmonics
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.effects import Use, actions_in, people_in, with_factors
from denguelab.measures.measure import KILLS, Action, Programme
from denguelab.measures.values import drawn
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ONE, Expr, Name, multiply
from denguelab.outlook.forecast import forecast

DRAWS = 256
# Dates and mixes are chosen on every so-manyth draw.
FEW = slice(4, None, 8)
# In days: the shortest season, that of a place with no known season, and the time after it in which cases
# that come back count as delayed.
_SHORTEST, _USUAL, AFTER = 140, 182, 364
_MOST_RUNS = 8192

# Each measure's programme, in days from the end of the counts.
Mix = Mapping[str, Programme]


def season_periods(history: History) -> int:
    """Up to the next low point of the usual year. If that is near, the season after it is meant."""
    known = np.isfinite(history.corrected)
    if known.sum() * history.days < 2 * YEAR - 14:
        return history.periods_in(_USUAL)
    logs, year = np.log1p(history.corrected[known]), history.periods_in(364)
    waves = np.linalg.lstsq(harmonics(history.starts[known]), logs - logs.mean())[0]
    lowest = int((harmonics(history.edges_ahead(year)[:-1]) @ waves).argmin()) + 1
    return lowest if lowest * history.days >= _SHORTEST else year


@dataclass(frozen=True, eq=False)
class Shares:
    """Of the season's cases, as [mix, draw]: those averted, and the part of them that occurs later."""

    averted: np.ndarray
    delayed: np.ndarray
    # The share that is averted in each period of the season, as [period, mix, draw].
    by_period: np.ndarray


class Season:
    def __init__(
        self, filtered: Filtered, population: float, catalogue: Catalogue, names: Sequence[str]
    ) -> None:
        history, self.catalogue = filtered.history, catalogue
        self.periods = season_periods(history)
        made = forecast(filtered, population, self.periods + history.periods_in(AFTER), DRAWS)
        self._paths, self.first_day = made.paths, int(made.edges[0])
        self._edges = made.edges - self.first_day
        self.days = int(self._edges[self.periods])
        # [period, draw]: the reported cases with no new measure.
        self.counts = made.counts[: self.periods]
        self.totals = np.minimum(self.counts.sum(axis=0), population)
        model, measures = filtered.model, [catalogue.measures[name] for name in names]
        self._draws = drawn(
            {key: each for own in measures for key, each in own.parameters.items()}, DRAWS, filtered.seed
        )
        self._actions = {each.name: actions_in(model, each) for each in measures}
        self._people = {
            each.name: evaluate(people_in(model, each), model.values) * filtered.bank.space.place.scale
            if each.where
            else population
            for each in measures
        }
        # One parameter for each kind of action stands for all the measures that have it.
        self._keys: dict[tuple[str, Action], str] = {}
        targets = {}
        for name, actions in self._actions.items():
            for action, members in actions.items():
                key = f"{action.kind} left {action.labels}{catalogue.measures[name].where}"
                self._keys[name, action], targets[key] = key, (action.kind, members)
        factors: dict[tuple[str, str], Expr] = {}
        for key, (kind, members) in targets.items():
            factors |= {(kind, each): multiply(factors.get((kind, each), ONE), Name(key)) for each in members}
        self._model = with_factors(model.with_parameters(dict.fromkeys(targets, 1.0)), factors)

    def _values(
        self, name: str, programme: Programme, days: np.ndarray, draws: slice
    ) -> tuple[Use, dict[str, object]]:
        use = Use(self.catalogue, self.catalogue.measures[name], len(programme.starts))
        own = {key: self._draws[key][draws] for key in use.measure.parameters}
        return use, {**own, **use.settings(programme), "t": days[:, None] + 0.5}

    def cost(self, name: str, programme: Programme) -> np.ndarray:
        """For each draw. A programme is paid for whole, even if it runs on after the season."""
        days = np.arange(self._edges[-1] + programme.starts[-1])
        use, values = self._values(name, programme, days, slice(None))
        price = np.resize(evaluate(use.price, values).sum(axis=0), DRAWS)
        return price * programme.coverage * self._people[name]

    def total_cost(self, mix: Mix) -> np.ndarray:
        return sum((self.cost(*each) for each in mix.items()), np.zeros(DRAWS))

    def dated(self, mix: Mix) -> Mix:
        """In the order of their starts, which become ordinals."""
        return {
            name: mix[name].later(self.first_day) for name in sorted(mix, key=lambda name: mix[name].starts)
        }

    def _left(self, name: str, programme: Programme, draws: slice) -> dict[str, np.ndarray]:
        """What each action leaves of its role, as the mean over each period."""
        use, values = self._values(name, programme, np.arange(self._edges[-1]), draws)
        lengths, left = np.diff(self._edges)[:, None], {}
        for action in self._actions[name]:
            daily = np.broadcast_to(
                evaluate(use.left(action), values), (self._edges[-1], len(self.totals[draws]))
            )
            kills = action.kind == KILLS
            mean = np.add.reduceat(np.log(daily.clip(1e-6)) if kills else daily, self._edges[:-1]) / lengths
            left[self._keys[name, action]] = np.exp(mean) if kills else mean
        return left

    def shares(self, mixes: Sequence[Mix], draws: slice = slice(None)) -> Shares:
        paths = np.arange(DRAWS)[draws]
        step = _MOST_RUNS // len(paths)
        every = [{}, *mixes]
        means = np.concatenate(
            [self._means(every[at : at + step], paths, draws) for at in range(0, len(every), step)], axis=1
        )
        during, after = means[: self.periods].sum(axis=0), means[self.periods :].sum(axis=0)
        averted = 1 - during[1:] / during[0]
        delayed = ((after[1:] - after[0]) / during[0]).clip(0, averted.clip(0))
        return Shares(averted, delayed, 1 - means[: self.periods, 1:] / means[: self.periods, :1])

    def _means(self, mixes: Sequence[Mix], paths: np.ndarray, draws: slice) -> np.ndarray:
        check_cancelled()
        shape = (len(self._edges) - 1, len(mixes), len(paths))
        levels = {key: np.ones(shape) for key in self._keys.values()}
        programmes = {each for mix in mixes for each in mix.items()}
        known = {each: self._left(*each, draws) for each in programmes}
        for at, mix in enumerate(mixes):
            for key, left in (item for each in mix.items() for item in known[each].items()):
                levels[key][:, at] *= left
        flat = {key: each.reshape(shape[0], -1) for key, each in levels.items()}
        return self._paths.expected(self._model, np.tile(paths, len(mixes)), flat).reshape(shape)

    def gains(self, mixes: Sequence[Mix], draws: slice = FEW) -> np.ndarray:
        """The mean share of the season's cases that each mix averts and does not just delay."""
        found = self.shares(mixes, draws)
        return np.asarray((found.averted - found.delayed).mean(axis=1))

    def starts(self, count: int) -> list[int]:
        """Days on which a programme might begin, in whole weeks and spread over the season."""
        return sorted({7 * round(each) for each in np.linspace(0, self.days / 7 - 6, count)})
