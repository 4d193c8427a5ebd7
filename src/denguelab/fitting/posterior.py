"""The draws of a fit, and summaries of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denguelab.core.messages import say
from denguelab.fitting.likelihood import Likelihood, log_prior
from denguelab.fitting.problem import Problem
from denguelab.fitting.sampling import Chains


@dataclass(frozen=True, eq=False)
class Posterior:
    """A source of draws for scenarios and plans."""

    problem: Problem
    chains: Chains

    @cached_property
    def scores(self) -> np.ndarray:
        """[draw, unknown], chain after chain."""
        return self.chains.scores.reshape(-1, self.chains.scores.shape[2])

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        return self.problem.values_at(self.scores)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.problem.estimate)

    @property
    def about(self) -> str:
        return say("the fit's posterior")

    def places(self, count: int, seed: int) -> np.ndarray:
        """No draw is taken twice until all have been."""
        return np.resize(np.random.default_rng(seed).permutation(len(self.scores)), count)

    def some(self, count: int, seed: int) -> dict[str, np.ndarray]:
        """Draws of every unknown, with reporting and dispersion."""
        places = self.places(count, seed)
        return {name: each[places] for name, each in self.values.items()}

    def draw(self, count: int, seed: int) -> dict[str, np.ndarray]:
        return {name: each for name, each in self.some(count, seed).items() if name in self.problem.estimate}

    def centre(self, likelihood: Likelihood) -> dict[str, float]:
        """The medians; or, if together they fit badly, as on a curved ridge, a good draw near them."""
        point = np.median(self.scores, axis=0, keepdims=True)
        log_posterior = self.chains.log_posterior.ravel()
        if not likelihood(point) + log_prior(point) >= np.median(log_posterior):
            good = self.scores[log_posterior >= np.median(log_posterior)]
            apart = (good - point) / np.maximum(self.scores.std(axis=0), 1e-12)
            point = good[[np.sum(apart**2, axis=1).argmin()]]
        return {name: float(each[0]) for name, each in self.problem.values_at(point).items()}
