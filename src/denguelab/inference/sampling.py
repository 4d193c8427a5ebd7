"""Sampling the posterior with emcee, every chain in one batch, until ArviZ finds that they agree."""

import warnings
from dataclasses import dataclass

import numpy as np

from denguelab.engine.solver import LANES
from denguelab.inference.annealing import Cloud
from denguelab.inference.likelihood import Likelihood, log_prior
from denguelab.inference.mixture import Mixture, fitted_mixture
from denguelab.progress import advance

# The limit of Vehtari and others (2021).
RHAT_LIMIT = 1.01
_WARM_UP, _FIRST_ROUND = 100, 400
# Chains further apart than this have yet to settle, so their draws only serve to improve the proposal.
_UNSETTLED = 1.04
_MOST_KEPT = 1000
_MOST_PARTS = 16


@dataclass(frozen=True)
class Effort:
    """Sampling ends at this effective size, once the chains agree, or else after so many steps of each."""

    effective_size: int = 1000
    steps: int = 20_000


@dataclass(frozen=True, eq=False)
class Chains:
    scores: np.ndarray  # [chain, draw, unknown]
    log_posterior: np.ndarray  # [chain, draw], up to a constant
    rhat: np.ndarray  # [unknown]
    # The lesser of the bulk and the tail effective sample size.
    effective: np.ndarray  # [unknown]
    steps: int

    def enough(self, effort: Effort) -> bool:
        return bool(np.all(self.rhat < RHAT_LIMIT) and np.all(self.effective >= effort.effective_size))


def _judged(scores: np.ndarray, log_posterior: np.ndarray, steps: int) -> Chains:
    """Chains thinned to the draws that are kept. Ranks, and so these measures, are the same for values."""
    import xarray

    stride = -(-scores.shape[1] // _MOST_KEPT)
    scores, log_posterior = scores[:, ::stride], log_posterior[:, ::stride]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # ArviZ announces its next version on import, and remarks on chains that never moved.
        warnings.simplefilter("ignore")
        import arviz

        draws = xarray.Dataset({"score": (("chain", "draw", "unknown"), scores)})
        rhat = arviz.rhat(draws)["score"].to_numpy()
        sizes = [arviz.ess(draws, method=method)["score"].to_numpy() for method in ("bulk", "tail")]
    return Chains(scores, log_posterior, rhat, np.minimum(*sizes), steps)


def _walked(
    likelihood: Likelihood, points: np.ndarray, mixture: Mixture, steps: range, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """Scores as [chain, step, unknown], and the log posterior."""
    import emcee

    size = points.shape[1]
    moves = [
        (emcee.moves.MHMove(mixture.propose), 0.7),
        (emcee.moves.DEMove(), 0.15),
        # Short steps follow a curved ridge, which long ones leave.
        (emcee.moves.DEMove(gamma0=0.35 / np.sqrt(size)), 0.15),
    ]
    sampler = emcee.EnsembleSampler(
        len(points), size, lambda scores: likelihood(scores) + log_prior(scores), moves=moves, vectorize=True
    )
    state = emcee.State(points, random_state=np.random.RandomState(random.randint(2**31)).get_state())
    walk = sampler.sample(state, iterations=len(steps), skip_initial_state_check=True)
    for step, _ in zip(steps, walk, strict=True):
        if step % 20 == 0:
            advance("Sampling the posterior", step, steps.stop)
    return sampler.get_chain().swapaxes(0, 1), sampler.get_log_prob().T


def sample(
    likelihood: Likelihood, cloud: Cloud, optima: np.ndarray, effort: Effort, random: np.random.RandomState
) -> Chains:
    """Chains start all over the cloud, and a few at the `optima`, in case the cloud has missed one."""
    size = cloud.scores.shape[1]
    count = 2 * LANES * -(-3 * size // (2 * LANES))
    points = np.vstack([optima, cloud.scores[random.permutation(len(cloud.scores))]])[:count]
    mixture = fitted_mixture(cloud.scores, _MOST_PARTS, random)
    scores, heights = _walked(likelihood, points, mixture, range(_WARM_UP), random)
    seen = np.vstack([cloud.scores, scores[:, _WARM_UP // 4 :].reshape(-1, size)])
    done, length, settled = 0, min(_FIRST_ROUND, effort.steps), False
    while True:
        mixture = fitted_mixture(seen, _MOST_PARTS, random)
        more = _walked(likelihood, scores[:, -1], mixture, range(done, done + length), random)
        scores, heights = (np.hstack([scores, more[0]]), np.hstack([heights, more[1]])) if settled else more
        done += length
        chains = _judged(scores, heights, done)
        if chains.enough(effort) or done >= effort.steps:
            return chains
        seen = scores.reshape(-1, size)
        length = min(max(scores.shape[1], done // 2), effort.steps - done)
        # The last steps are too few to stand alone.
        settled = bool(np.all(chains.rhat < _UNSETTLED)) or length < scores.shape[1]
