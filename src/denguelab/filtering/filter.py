"""The filter through a whole history.

Its answer depends on that history alone, whatever it was given before.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.core.progress import check_cancelled
from denguelab.engine.memory import check_fits
from denguelab.engine.products import STACKED
from denguelab.filtering.covariates import EFFECTS, covariates
from denguelab.filtering.drift import DriftingModel
from denguelab.filtering.history import History
from denguelab.filtering.kalman import Bank, Belief, weights_of
from denguelab.filtering.members import Priors, draw_members
from denguelab.filtering.state_space import COUNT, Period, StateSpace
from denguelab.fitting.climatology import measured_inputs, with_weather_known
from denguelab.model import Model
from denguelab.surveillance.account import day

# A member's work grows with the square of its compartments, so a large model gets fewer.
MEMBERS, _FEWEST_MEMBERS, _SMALL_MODEL = 256, 32, 16
# A quiet period has the lower quartile of the counts of this many days before it.
_QUIET_DAYS = 3 * 365
# A model's measured inputs may change within this many days of the end, once later rows are known.
_UNSETTLED_DAYS = 62
# Enough to give the weather and the controls of the time after the counts.
_DAYS_AHEAD = 200
# An unfinished count that is already high is taken as this share of its end, with this relative variance.
# Assumed.
_HIGH_SO_FAR = (0.8, 0.04)
# The estimates look back on the predictions for at most so many counts.
_PREDICTIONS = 160


@dataclass(frozen=True, eq=False)
class Filtered:
    """What the filter believes at the end of one `period` of a history."""

    bank: Bank
    history: History
    # The place's model, with its weather as it was known then.
    model: Model
    period: Period
    belief: Belief
    # For each period, as [3, member]: the mean and variance of the logarithm of its count, and the fit,
    # before it.
    predicted: tuple[np.ndarray, ...]
    seed: int

    def periods_ahead(self, edges: np.ndarray) -> list[Period]:
        history, edges = self.history, np.append(self.history.edges[-1], edges[1:])
        quiet = float(quiet_levels(history)[-1])
        spans = zip(edges.tolist(), edges[1:].tolist(), covariates(history, edges), strict=False)
        return [Period(start, end, terms, quiet) for start, end, terms in spans]


def quiet_levels(history: History) -> np.ndarray:
    """The count a day when it is low, as it was known at the end of each period."""
    earlier = pd.Series(history.corrected).rolling(history.periods_in(_QUIET_DAYS), min_periods=1)
    return np.asarray(earlier.quantile(0.25).ffill().fillna(0).to_numpy() / history.days + 1 / 7)


class Filter:
    """Give `through` any history of one place. It goes on from the latest belief that still holds for it."""

    def __init__(self, place: DriftingModel, priors: Priors, seed: int, most_members: int = MEMBERS) -> None:
        space = StateSpace(place, tuple(priors.estimate))
        count = int(np.clip(MEMBERS * (_SMALL_MODEL / space.size) ** 2, _FEWEST_MEMBERS, MEMBERS))
        count = min(STACKED * round(count / STACKED), most_members)
        needed = 60 * count * (space.size + 10) ** 2
        check_fits(needed, say("the filter of this model"), say("Use fewer compartments."))
        self.bank, self.seed = Bank(space, draw_members(priors, count, seed)), seed
        self._inputs = np.empty((0, 0))
        # The belief after so many periods.
        self._beliefs: dict[int, Belief] = {}
        self._predicted: list[np.ndarray] = []
        # How many periods came from a checkpoint, and still hold.
        self.resumed = 0

    def checkpoint(self, history: History, most: int) -> dict[str, Any]:
        """The latest belief after at most so many periods of the history that was last filtered."""
        if not (done := max((each for each in self._beliefs if each <= most), default=0)):
            return {"done": 0}
        first = np.flatnonzero(np.isfinite(history.counts[:done]))[-_PREDICTIONS:].min(initial=done - 1)
        belief = {f"belief {name}": each for name, each in vars(self._beliefs[done]).items()}
        predicted = np.array(self._predicted[first:done])
        return {"done": done, **belief, "inputs": self._inputs[:done], "predicted": predicted}

    def restore(self, checkpoint: Mapping[str, np.ndarray]) -> None:
        """Go on from that of a filter with the same place, priors, seed and members."""
        if done := int(checkpoint["done"]):
            self.resumed, self._inputs, predicted = done, checkpoint["inputs"], checkpoint["predicted"]
            self._beliefs = {done: Belief(*(checkpoint[f"belief {each.name}"] for each in fields(Belief)))}
            self._predicted = [np.full_like(predicted[0], np.nan)] * (done - len(predicted)) + list(predicted)

    def through(self, history: History) -> Filtered:
        return list(self.beliefs(history, 1))[-1]

    def beliefs(self, history: History, latest: int) -> Iterator[Filtered]:
        """At the end of each of the `latest` periods. All have the whole history."""
        bank, place = self.bank, self.bank.space.place
        last_day = int(history.ends[-1])
        model = with_weather_known(place.model, day(history.today), day(last_day + _DAYS_AHEAD))
        stepper = bank.space.stepper(model, bank.runs, last_day + 1)
        edges, terms, known = history.edges, covariates(history, history.edges), history.completeness
        quiet = quiet_levels(history)[np.arange(-1, len(history) - 1).clip(0)]

        def period_at(index: int) -> Period:
            return Period(int(edges[index]), int(edges[index + 1]), terms[index], float(quiet[index]))

        seen = np.where(known.share > 0, history.evened, np.nan)
        shares = known.share * (history.ends - history.starts + 1) / np.diff(edges)
        early = history.corrected[:2]
        first_count = (np.nanmean(early) if np.isfinite(early).any() else seen[0]) + 0.5
        first_counts = np.full(len(history), first_count)
        inputs = np.column_stack([seen, shares, known.variance, edges[1:], quiet, first_counts, terms])
        settled = len(history) - (history.periods_in(_UNSETTLED_DAYS) if measured_inputs(place.model) else 0)
        done = self._resume(inputs, min(settled, len(history) - latest))
        effects = [EFFECTS[kind] for kind in history.weather]
        entry = bank.space.size + COUNT
        with np.errstate(all="ignore"):
            count = np.nan_to_num(first_count, nan=0.5)
            belief = self._beliefs.get(done) or bank.first_belief(stepper, period_at(0), count, effects)
        for index in range(done, len(history)):
            check_cancelled()
            period = period_at(index)
            with np.errstate(all="ignore"):
                belief = bank.predict(belief, stepper, period)
                _check_alive(belief, period)
                before = belief.means[:, entry], belief.covariances[:, entry, entry], belief.fit
                self._predicted.append(np.array(before, dtype=np.float32))
                if known.unknown[index]:
                    # An unfinished count is a lower bound, which is news only if it is more than was
                    # expected.
                    if np.log(seen[index]) > weights_of(belief.fit) @ belief.means[:, entry]:
                        belief = bank.update(belief, seen[index], *_HIGH_SO_FAR)
                elif not np.isnan(seen[index]):
                    belief = bank.update(belief, seen[index], shares[index], known.variance[index])
            if index < settled:
                self._keep(index + 1, belief)
            if index >= len(history) - latest:
                yield Filtered(bank, history, model, period, belief, tuple(self._predicted), self.seed)

    def _resume(self, inputs: np.ndarray, most: int) -> int:
        """Forget what does not hold for these inputs, and say how many periods are already filtered."""
        both = max(min(len(inputs), len(self._inputs), most), 0)
        old, new = self._inputs[:both], inputs[:both]
        same = (
            ((old == new) | (np.isnan(old) & np.isnan(new))).all(axis=1) if both else np.empty(0, dtype=bool)
        )
        shared = int(np.append(same, False).argmin())
        self._beliefs = {count: each for count, each in self._beliefs.items() if count <= shared}
        done = max(self._beliefs, default=0)
        self._inputs, self._predicted = inputs, self._predicted[:done]
        self.resumed = min(self.resumed, done)
        return done

    def _keep(self, count: int, belief: Belief) -> None:
        """Older beliefs are kept ever further apart, so that a long history takes little memory."""
        self._beliefs = {at: each for at, each in self._beliefs.items() if count - at <= 4 * (at & -at)}
        self._beliefs[count] = belief


def _check_alive(belief: Belief, period: Period) -> None:
    if not np.isfinite(belief.fit).any():
        raise ComputationError(
            Fault.RUN_FAILED(
                "the filter cannot run the model through the period from {start}", start=day(period.start)
            ),
            hint=say(
                "Check that `denguelab simulate` runs it for as long, and that its infection can spread."
            ),
        )
