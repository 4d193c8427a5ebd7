"""Paths that go on from the filtered state.

Their shocks are drawn once, so that any control meets the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.filtering.drift import IMPORTS, TRANSMISSION
from denguelab.filtering.filter import Filtered
from denguelab.filtering.kalman import OUTLIERS, OUTLYING_DISPERSION, weights_of
from denguelab.filtering.members import Members
from denguelab.filtering.state_space import DRIFT, REPORTING, Period
from denguelab.fitting.likelihood import random_counts
from denguelab.model import Model

PATHS = 2000


@dataclass(frozen=True, eq=False)
class Sample:
    """States that are drawn from a belief, each with the values of its own member."""

    members: Members
    states: np.ndarray  # [path, entry]
    amounts: np.ndarray  # [compartment, path]
    totals: np.ndarray  # [population, path]
    neutral: np.ndarray


def shares_of(weights: np.ndarray, count: int) -> np.ndarray:
    """The member of each of so many draws. Systematic sampling gives each its due share."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)


def sample(filtered: Filtered, count: int, random: np.random.Generator) -> Sample:
    belief, space = filtered.belief, filtered.bank.space
    chosen = shares_of(weights_of(belief.fit), count)
    states = np.empty((count, belief.means.shape[1]))
    normals = random.standard_normal(states.shape)
    used, firsts = np.unique(chosen, return_index=True)
    values, vectors = np.linalg.eigh(belief.covariances[used])
    # The symmetric root does not depend on the signs that the library gives to the vectors.
    roots = (vectors * np.sqrt(values.clip(0))[:, None, :]) @ vectors.transpose(0, 2, 1)
    for member, root, first, after in zip(used, roots, firsts, [*firsts[1:], count], strict=True):
        states[first:after] = belief.means[member] + normals[first:after] @ root
    totals = belief.totals[:, chosen]
    amounts = space.balanced(space.amounts(states), totals)
    return Sample(filtered.bank.members.take(chosen), states, amounts, totals, belief.neutral[chosen])


def generator(filtered: Filtered, purpose: int) -> np.random.Generator:
    """Random numbers that depend only on the seed, the origin and what they are for."""
    return np.random.default_rng([filtered.seed, int(filtered.history.ends[-1]), purpose])


def noisy_sizes(dispersion: np.ndarray, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """The dispersion of each of the counts [..., path], some of which are outliers."""
    return np.where(random.random(shape) < OUTLIERS, OUTLYING_DISPERSION, dispersion)


class Paths:
    """Over the periods between the days `edges`. Arrays are [period, path]."""

    def __init__(
        self, filtered: Filtered, edges: np.ndarray, count: int = PATHS, purpose: int = 0, calm: bool = False
    ) -> None:
        """`calm` paths start from the same states, and meet no shocks."""
        self.filtered, self.edges = filtered, edges
        self.periods: list[Period] = filtered.periods_ahead(edges)
        self._random = random = generator(filtered, purpose)
        self.start = start = sample(filtered, count, random)
        space, states = filtered.bank.space, start.states.copy()
        self.transmission, self.reporting = np.empty((2, len(self.periods), count))
        wandering = slice(space.size + DRIFT, space.size + REPORTING + 1)

        def shocks(*shape: int) -> np.ndarray:
            return np.zeros(shape) if calm else random.standard_normal(shape)

        for index, period in enumerate(self.periods):
            kept, added = space.memories(start.members, period)
            states[:, wandering] = states[:, wandering] * kept.T + np.sqrt(added.T) * shocks(count, 2)
            self.transmission[index] = start.neutral * np.exp(space.log_transmission(states, period))
            self.reporting[index] = np.exp(states[:, space.size + REPORTING])
        self._jumps = shocks(*self.transmission.shape)

    def expected(
        self,
        model: Model,
        chosen: np.ndarray | slice = slice(None),
        levels: Mapping[str, np.ndarray] | None = None,
    ) -> np.ndarray:
        """The means of the counts under `model`, which is the filtered one with other controls.

        There is a run for each `chosen` path, and `levels` gives parameters a value for each period and run.
        """
        space = self.filtered.bank.space
        levels = {**(levels or {}), TRANSMISSION: self.transmission[:, chosen]}
        members, amounts = self.start.members.take(chosen), self.start.amounts[:, chosen]
        stepper = space.stepper(model, members, int(self.edges[-1]), tuple(levels))
        means = np.empty_like(levels[TRANSMISSION])
        for index, period in enumerate(self.periods):
            driven = {name: each[index] for name, each in levels.items()} | {
                IMPORTS: space.imports(members, period)
            }
            moved = stepper.advance(amounts, space.time(period.start), space.time(period.end), driven)
            log_count = space.log_count(members, moved[-1], period)
            jump = np.exp(
                np.sqrt(space.jump_variance(members, log_count, period)) * self._jumps[index, chosen]
            )
            means[index] = np.exp(log_count) * self.reporting[index, chosen] * jump
            jumped = moved[:-1] * np.where(space.infected[:, None], jump, 1.0)
            amounts = space.balanced(jumped, space.populations @ moved[:-1])
        failed = np.isnan(means).any(axis=0)
        if failed.mean() > 0.02:
            raise ComputationError(
                Fault.RUN_FAILED(
                    "the model cannot be run on from the filtered state in {share:.0%} of the paths",
                    share=failed.mean(),
                ),
                hint=say("Look for a flow that can take more from a compartment than it holds."),
            )
        # A neighbour has the same member or the next, and so stands in for one of the few that fail.
        working = np.flatnonzero(~failed)
        return means.take(
            working.take(np.searchsorted(working, np.arange(len(members))), mode="clip"), axis=1
        )

    @cached_property
    def baseline(self) -> np.ndarray:
        return self.expected(self.filtered.model)

    @cached_property
    def counts(self) -> np.ndarray:
        """The counts that would be reported with no new control."""
        sizes = noisy_sizes(self.start.members.dispersion, self.baseline.shape, self._random)
        return random_counts(self.baseline, sizes, self._random)
