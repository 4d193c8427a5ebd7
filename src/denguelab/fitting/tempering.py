"""Leading particles from the prior to the posterior by tempering (Del Moral and others 2006).

Chains that all began at one optimum would agree with each other while missing every other mode.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.fitting.likelihood import Likelihood, log_prior
from denguelab.fitting.proposals import proposals
from denguelab.uncertainty.distributions import quasi_random

_PRIOR_POINTS, _POINTS = 2048, 512
_MOST_STAGES, _MOST_MOVES = 80, 16
_FEWEST_USABLE = 32
_PARTS = 4
# Points this close in log-likelihood are on the same top.
_SAME = 0.05


@dataclass(frozen=True, eq=False)
class Particles:
    scores: np.ndarray  # [point, unknown]
    log_likelihoods: np.ndarray  # [point]

    def __getitem__(self, chosen: np.ndarray | slice) -> "Particles":
        return Particles(self.scores[chosen], self.log_likelihoods[chosen])

    def ranked(self) -> "Particles":
        """With the most likely point first."""
        return self[np.argsort(-self.log_likelihoods, kind="stable")]

    def best(self, count: int) -> np.ndarray:
        return self.ranked().scores[:count]

    def joined(self, other: "Particles") -> "Particles":
        return Particles(
            np.vstack([self.scores, other.scores]), np.append(self.log_likelihoods, other.log_likelihoods)
        )

    @property
    def agreeing(self) -> int:
        """How many of the points are as likely as the best."""
        return int(np.sum(self.log_likelihoods > self.log_likelihoods.max() - _SAME))


def prior_particles(likelihood: Likelihood, seed: int) -> Particles:
    """Points spread evenly over the priors."""
    advance("Exploring the priors", 0, 1)
    scores = special.ndtri(quasi_random(len(likelihood.problem.priors), _PRIOR_POINTS, seed)).T
    log_likelihoods = likelihood(scores)
    if (usable := int(np.isfinite(log_likelihoods).sum())) < _FEWEST_USABLE:
        failure = likelihood.first_failure(likelihood.problem.values_at(scores))
        raise ComputationError(
            Fault.RUN_FAILED(
                "only {usable} of {count:,} draws from the priors can be run; in the first that fails, "
                "{cause}",
                usable=usable,
                count=_PRIOR_POINTS,
                cause=failure.message if failure else say("the likelihood is not a finite number"),
            ),
            failure.location if failure else None,
            say("Narrow the priors to values for which the model holds."),
        )
    return Particles(scores, log_likelihoods)


def _weights(log_likelihoods: np.ndarray, rise: float) -> np.ndarray:
    weights = np.exp(rise * (log_likelihoods - log_likelihoods.max()))
    return weights / weights.sum()


def _rise(log_likelihoods: np.ndarray, most: float) -> float:
    """The greatest rise in the likelihood's power that leaves about half of the points in play."""
    wanted, rise = min(len(log_likelihoods), _POINTS) / 2, most
    while rise > 1e-30 and 1 / np.sum(_weights(log_likelihoods, rise) ** 2) < wanted:
        rise *= 0.8
    return rise


def tempered(likelihood: Likelihood, prior: Particles, random: np.random.RandomState) -> Particles:
    particles, left = prior[np.isfinite(prior.log_likelihoods)], 1.0
    for stage in range(_MOST_STAGES):
        advance("Finding the posterior", stage, stage + 1 - np.log2(1 - left + 1e-6))
        rise = _rise(particles.log_likelihoods, left)
        left -= rise
        marks = (np.arange(_POINTS) + random.uniform()) / _POINTS
        chosen = np.searchsorted(np.cumsum(_weights(particles.log_likelihoods, rise))[:-1], marks)
        particles = moved(likelihood, particles[chosen], 1 - left, _PARTS, random)
        if left <= 0:
            break
    return particles


def moved(
    likelihood: Likelihood, particles: Particles, power: float, parts: int, random: np.random.RandomState
) -> Particles:
    """Metropolis-Hastings steps, until most points have moved."""
    scores, log_likelihoods = particles.scores, particles.log_likelihoods
    count = len(scores)
    moves = proposals(likelihood.problem, scores, parts, random)
    stirred = np.zeros(count, dtype=bool)
    for move in range(_MOST_MOVES):
        fresh, ratio = moves[move % len(moves)](scores, random)
        own = likelihood(fresh)
        with np.errstate(invalid="ignore"):
            gain = power * (own - log_likelihoods) + log_prior(fresh) - log_prior(scores) + ratio
        taken = -random.standard_exponential(count) < gain
        scores, log_likelihoods = (
            np.where(taken[:, None], fresh, scores),
            np.where(taken, own, log_likelihoods),
        )
        stirred |= taken
        if move >= 3 and stirred.mean() > 0.9:
            break
    return Particles(scores, log_likelihoods)
