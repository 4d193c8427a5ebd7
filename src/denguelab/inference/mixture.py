"""A mixture of Student's t distributions that imitates a cloud of points, to propose new ones from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Tails heavier than the posterior's keep a chain from sticking in them.
_FREEDOM = 6.0
_ROUNDS = 25
_MOST_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: np.ndarray  # [part]
    centres: np.ndarray  # [part, unknown]
    roots: np.ndarray  # [part, unknown, unknown]: Cholesky factors

    @cached_property
    def _whiteners(self) -> np.ndarray:
        return np.linalg.inv(self.roots).transpose(0, 2, 1)

    @cached_property
    def log_heights(self) -> np.ndarray:
        return (np.log(self.weights) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1))[:, None]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Squared Mahalanobis distances, as [part, point]."""
        whitened = (points - self.centres[:, None]) @ self._whiteners
        return np.einsum("pnu,pnu->pn", whitened, whitened)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        power = (_FREEDOM + points.shape[1]) / 2
        return np.logaddexp.reduce(self.log_heights - power * np.log1p(self.distances(points) / _FREEDOM))

    def propose(self, points: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        """A fresh point for each, and the log of the Hastings ratio, as emcee's MHMove takes them."""
        count = len(points)
        parts = random.choice(len(self.weights), count, p=self.weights)
        steps = np.einsum("nuv,nv->nu", self.roots[parts], random.standard_normal(points.shape))
        fresh = self.centres[parts] + steps * np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return fresh, self.log_density(points) - self.log_density(fresh)


def fitted_mixture(points: np.ndarray, most_parts: int, random: np.random.RandomState) -> Mixture:
    """By expectation-maximisation, with as many parts as the distinct points can support."""
    points = points[random.permutation(len(points))[:_MOST_POINTS]]
    count, size = points.shape
    distinct = np.unique(points, axis=0)
    parts = int(np.clip(len(distinct) // (20 + 10 * size), 1, most_parts))
    spread = np.atleast_2d(np.cov(points.T))
    spread += np.diag(1e-8 * np.diag(spread) + 1e-16)
    whole = np.linalg.cholesky(spread)
    seeds = distinct[random.choice(len(distinct), parts, replace=False)]
    mixture = Mixture(np.full(parts, 1 / parts), seeds, np.tile(whole / 2, (parts, 1, 1)))
    for _ in range(_ROUNDS if parts > 1 else 1):
        heights = mixture.log_heights - mixture.distances(points) / 2
        shares = np.exp(heights - heights.max(axis=0))
        shares /= shares.sum(axis=0)
        shares = shares[shares.sum(axis=1) > min(size + 2, count / parts / 2)]
        sizes = shares.sum(axis=1)
        centres = shares @ points / sizes[:, None]
        apart = points - centres[:, None]
        own = (apart * shares[:, :, None]).transpose(0, 2, 1) @ apart / sizes[:, None, None]
        # A part that settles on copies of one point must keep some width.
        mixture = Mixture(sizes / sizes.sum(), centres, np.linalg.cholesky(own + 1e-5 * spread))
    # One broad part reaches whatever the others have missed.
    return Mixture(
        np.append(0.95 * (mixture.weights + 0.2 / len(mixture.weights)) / 1.2, 0.05),
        np.vstack([mixture.centres, points.mean(axis=0)]),
        np.concatenate([mixture.roots, [1.5 * whole]]),
    )
