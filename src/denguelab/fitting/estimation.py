"""From a problem to its greatest likelihood and its posterior."""

from dataclasses import dataclass

import numpy as np

from denguelab.capability.protocol import Compute
from denguelab.fitting.likelihood import FINE_TOLERANCE, Likelihood
from denguelab.fitting.maximum import maximise
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.problem import Problem
from denguelab.fitting.sampling import Effort, sample
from denguelab.fitting.tempering import Particles, prior_particles, tempered

_STARTS, _LATE_STARTS = 8, 2


@dataclass(frozen=True, eq=False)
class Estimate:
    posterior: Posterior
    # Where each start of the search for the maximum ended, the best first.
    maxima: Particles
    # The values at which single runs are made.
    centre: dict[str, float]
    # The share of the priors in which the model cannot be run, and why the first such draw cannot.
    impossible: float
    cause: str

    @property
    def most_likely(self) -> dict[str, float]:
        values = self.posterior.problem.values_at(self.maxima.scores[:1])
        return {name: float(each[0]) for name, each in values.items()}


def _generator(seed: int) -> np.random.RandomState:
    """The kind that emcee uses, for a seed of any size."""
    return np.random.RandomState(np.random.MT19937(seed))


def estimate(problem: Problem, effort: Effort, seed: int, compute: Compute) -> Estimate:
    random = _generator(seed)
    likelihood = Likelihood(problem, threads=compute.threads, scheduler=compute.scheduler)
    fine = Likelihood(problem, tolerance=FINE_TOLERANCE)
    prior = prior_particles(likelihood, seed)
    maxima = maximise(fine, prior.best(_STARTS), np.full(len(problem.priors), 0.1), 80)
    particles = tempered(likelihood, prior, random)
    posterior = Posterior(problem, sample(likelihood, particles, maxima.scores[:2], effort, random))
    # The posterior shows how long a step should be, and may have found higher ground.
    starts = np.vstack([maxima.scores[:1], particles.best(_LATE_STARTS)])
    late = maximise(fine, starts, np.maximum(posterior.scores.std(axis=0), 1e-6), 300)
    maxima = late.joined(maxima[1:]).ranked()
    failed = ~np.isfinite(prior.log_likelihoods)
    failure = likelihood.first_failure(problem.values_at(prior.scores[failed][:2])) if failed.any() else None
    cause = failure.message if failure else ""
    return Estimate(posterior, maxima, posterior.centre(likelihood), float(failed.mean()), cause)


def posterior_alone(problem: Problem, effort: Effort, seed: int, threads: int | None = 1) -> Posterior:
    """For refits, which need no maximum."""
    random = _generator(seed)
    likelihood = Likelihood(problem, threads=threads)
    particles = tempered(likelihood, prior_particles(likelihood, seed), random)
    return Posterior(problem, sample(likelihood, particles, particles.best(0), effort, random))
