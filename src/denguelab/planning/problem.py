"""What a plan is judged by: an objective and limits, in a setting that may be uncertain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from denguelab.core.errors import Location
from denguelab.model import Model
from denguelab.model.calculus import gradients
from denguelab.model.draws import DrawSource, as_columns, with_draws
from denguelab.model.expression import ZERO, Expr, Name, add, multiply, substitute
from denguelab.planning.decisions import Changes, DecisionVariable, Plan
from denguelab.planning.prices import LUMPS_DISCOUNTED, LUMPS_PAID, Prices


@dataclass(frozen=True)
class Functional:
    """One number about a run.

    A "sum" is the integral of `running` plus `final` at the end, and a "peak" is the highest value of
    `running`. "R" is the highest R(t) from the time `since` on.
    """

    kind: Literal["sum", "peak", "R", "R0"]
    running: Expr = ZERO
    final: Expr = ZERO
    since: float = 0.0

    @property
    def pointwise(self) -> Expr:
        """The part that is evaluated at an instant, and not integrated."""
        return self.running if self.kind == "peak" else self.final


def priced_sum(rate: Expr, meanings: Mapping[str, Expr], final: Expr = ZERO) -> Functional:
    """The integral of a rate that may name the `meanings` of prices, with the lump sums that those imply."""
    weights = gradients([rate], meanings)[0]
    lumps = [
        multiply(weights.get(name, ZERO), Name(lump))
        for name, lump in (("spending", LUMPS_PAID), ("cost", LUMPS_DISCOUNTED))
    ]
    return Functional("sum", substitute([rate], meanings)[0], add(final, *lumps))


@dataclass(frozen=True)
class Limit:
    """The measure is at most `bound`, or with a `sign` of -1, at least. `text` is how the user wrote it."""

    text: str
    measure: Functional
    bound: float
    sign: int = 1
    location: Location | None = field(default=None, compare=False)

    @property
    def scale(self) -> float:
        return abs(self.bound) or 1.0

    def excess(self, values: np.ndarray) -> np.ndarray:
        """By what share of the bound the values break the limit; zero or less where they keep it."""
        return self.sign * (values - self.bound) / self.scale


@dataclass(frozen=True, eq=False)
class Setting:
    """The model, the time and the prices. With `draws`, every plan is run on each of them."""

    model: Model
    horizon: float
    prices: Prices = field(default_factory=Prices)
    draws: Mapping[str, np.ndarray] = field(default_factory=dict)
    threads: int | None = None
    scheduler: Any = None

    def __getstate__(self) -> dict[str, Any]:
        """It goes to a worker without its client."""
        return {**vars(self), "scheduler": None}

    @property
    def count(self) -> int:
        return max(map(len, self.draws.values()), default=1)

    def total(self, name: str) -> Functional:
        """The run's `spending`, `cost` or `dalys`."""
        return priced_sum(Name(name), self.prices.meanings(self.model))

    def outcome(self, name: str) -> Functional:
        return Functional("sum", self.model.outcomes[name].expression)

    def scenario(self, plan: Plan) -> Changes:
        return plan.changes(self.model, self.horizon)

    def drawn(self, source: DrawSource, count: int, seed: int) -> "Setting":
        return replace(
            self, model=with_draws(self.model, source.names), draws=as_columns(source.draw(count, seed))
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """Under draws the objective is a mean; each limit holds with the `probability`, or else on average."""

    setting: Setting
    objective: Functional
    decisions: tuple[DecisionVariable, ...]
    limits: tuple[Limit, ...] = ()
    probability: float | None = None

    @property
    def measures(self) -> list[Functional]:
        return [self.objective, *(each.measure for each in self.limits)]

    @property
    def is_smooth(self) -> bool:
        """Whether it has exact derivatives, which a reproduction number does not."""
        return all(each.kind in ("sum", "peak") for each in self.measures)

    @property
    def in_rounds(self) -> bool:
        return any(each.rounds for each in self.decisions)

    def breaches(self, limit: Limit, values: np.ndarray) -> np.ndarray:
        """From [plan, draw, piece] to [plan, row] of numbers that are zero or less if the limit is kept."""
        excess = limit.excess(values)
        if not self.setting.draws:
            return _squashed(excess[:, 0])
        worst = excess.max(axis=2)
        if self.probability is None:
            return _squashed(worst.mean(axis=1, keepdims=True))
        return (
            _squashed(np.sort(worst, axis=1)) @ _quantile_weights(self.probability, worst.shape[1])[:, None]
        )


def _squashed(excess: np.ndarray) -> np.ndarray:
    """Outbreaks grow exponentially, so a logarithm keeps a limit that is far off nearly linear."""
    return np.sign(excess) * np.log1p(np.abs(excess))


def _quantile_weights(probability: float, count: int) -> np.ndarray:
    """Harrell and Davis's weights of sorted draws, which give a quantile that is smooth in the plan.

    A plan that only just reaches the probability on its own draws would miss it on half of all fresh ones,
    so the quantile is taken higher, by the sampling error at 95% confidence.
    """
    from scipy.special import betainc

    aim = min(probability + 1.645 * math.sqrt(probability * (1 - probability) / count), count / (count + 1))
    return np.diff(betainc(aim * (count + 1), (1 - aim) * (count + 1), np.linspace(0, 1, count + 1)))
