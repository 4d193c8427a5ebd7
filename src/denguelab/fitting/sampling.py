"""Sampling the posterior with emcee, every chain in one batch, until they agree."""

from dataclasses import dataclass

import numpy as np

from denguelab.core.progress import advance
from denguelab.engine.solver import LANES
from denguelab.fitting.likelihood import Likelihood, log_prior
from denguelab.fitting.proposals import proposals
from denguelab.fitting.tempering import Particles, moved

# The limit of Vehtari and others (2021).
RHAT_LIMIT = 1.01
# Their tails. ArviZ's own default differs between its versions.
_TAILS = (0.05, 0.95)
_WARM_UP, _FIRST_ROUND = 100, 400
# Chains further apart than this have yet to settle, so their draws only serve to improve the proposal.
_UNSETTLED, _RESTARTS = 1.04, 2
_MOST_KEPT = 1000
_MOST_PARTS = 32
_CROWD, _SWEEPS = 4000, 3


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


def convergence(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For draws as [chain, draw, unknown], the rank R-hat and the lesser of the bulk and tail sizes."""
    from arviz_stats.base import array_stats

    axes = {"chain_axis": 0, "draw_axis": 1}
    with np.errstate(all="ignore"):
        bulk = array_stats.ess(chains, method="bulk", **axes)
        tail = array_stats.ess(chains, method="tail", prob=_TAILS, **axes)
        return array_stats.rhat(chains, method="rank", **axes), np.minimum(bulk, tail)


def _judged(scores: np.ndarray, log_posterior: np.ndarray, steps: int) -> Chains:
    """Chains thinned to the draws that are kept."""
    stride = -(-scores.shape[1] // _MOST_KEPT)
    scores, log_posterior = scores[:, ::stride], log_posterior[:, ::stride]
    return Chains(scores, log_posterior, *convergence(scores), steps)


def _walked(
    likelihood: Likelihood, points: np.ndarray, seen: np.ndarray, steps: range, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """Scores as [chain, step, unknown], and the log posterior. The proposals are learnt from `seen`."""
    import emcee

    size = points.shape[1]
    learnt = map(emcee.moves.MHMove, proposals(likelihood.problem, seen, _MOST_PARTS, random))
    moves = [*zip(learnt, (0.3, 0.3, 0.15, 0.15), strict=True), (emcee.moves.DEMove(), 0.1)]
    sampler = emcee.EnsembleSampler(
        len(points), size, lambda scores: likelihood(scores) + log_prior(scores), moves=moves, vectorize=True
    )
    state = emcee.State(points, random_state=np.random.RandomState(random.randint(2**31)).get_state())
    walk = sampler.sample(state, iterations=len(steps), skip_initial_state_check=True)
    for step, _ in zip(steps, walk, strict=True):
        if step % 20 == 0:
            advance("Sampling the posterior", step, steps.stop)
    return sampler.get_chain().swapaxes(0, 1), sampler.get_log_prob().T


def _rejuvenated(likelihood: Likelihood, scores: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """A crowd of points that has spread out from `scores`.

    A few slow chains would teach the proposals only where they happen to be, and a crowd costs little more.
    """
    crowd = scores[random.choice(len(scores), _CROWD)]
    particles = Particles(crowd, likelihood(crowd))
    for sweep in range(_SWEEPS):
        advance("Learning the shape of the posterior", sweep, _SWEEPS)
        particles = moved(likelihood, particles, 1.0, _MOST_PARTS, random)
    return particles.scores


def sample(
    likelihood: Likelihood,
    particles: Particles,
    optima: np.ndarray,
    effort: Effort,
    random: np.random.RandomState,
) -> Chains:
    """Chains start at random particles, and a few at the `optima`, in case the particles have missed one."""
    size = particles.scores.shape[1]
    count = 2 * LANES * -(-3 * size // (2 * LANES))
    points = np.vstack([optima, particles.scores[random.permutation(len(particles.scores))]])[:count]
    scores, log_posterior = _walked(likelihood, points, particles.scores, range(_WARM_UP), random)
    seen = np.vstack([particles.scores, scores[:, _WARM_UP // 4 :].reshape(-1, size)])
    points, done, length, settled = scores[:, -1], 0, min(_FIRST_ROUND, effort.steps), False
    while True:
        more = _walked(likelihood, points, seen, range(done, done + length), random)
        scores, log_posterior = (
            (np.hstack([scores, more[0]]), np.hstack([log_posterior, more[1]])) if settled else more
        )
        done += length
        chains = _judged(scores, log_posterior, done)
        if chains.enough(effort) or done >= effort.steps:
            return chains
        points, length = scores[:, -1], min(scores.shape[1], effort.steps - done)
        # Late on, starting again would lose more than it gains.
        late = done > _RESTARTS * _FIRST_ROUND or length < _FIRST_ROUND
        settled = settled or late or bool(np.all(chains.rhat < _UNSETTLED))
        seen = np.vstack([seen, chains.scores[:, :: scores.shape[1] // 100 + 1].reshape(-1, size)])
        if not settled:
            seen = _rejuvenated(likelihood, seen, random)
            points = seen[:count]
