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

    def _log_parts(self, points: np.ndarray) -> np.ndarray:
        """Each part's share of the density, as [part, point], up to a constant."""
        power = (_FREEDOM + points.shape[1]) / 2
        return self.log_heights - power * np.log1p(self.distances(points) / _FREEDOM)

    def _noise(self, parts: np.ndarray, random: np.random.RandomState) -> np.ndarray:
        normal = random.standard_normal((len(parts), self.centres.shape[1]))
        return np.einsum("nuv,nv->nu", self.roots[parts], normal)

    def leap(self, points: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        """Points drawn afresh from the mixture, and the log of the Hastings ratio."""
        parts = random.choice(len(self.weights), len(points), p=self.weights)
        widths = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (len(points), 1)))
        fresh = self.centres[parts] + widths * self._noise(parts, random)
        before, after = np.logaddexp.reduce(self._log_parts(np.vstack([points, fresh]))).reshape(2, -1)
        return fresh, before - after

    def step(self, points: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        """A random walk in the shape of the part that each point is in, and the log of the Hastings ratio."""
        count, size = points.shape
        before = self._log_parts(points)
        parts = (before + random.gumbel(size=before.shape)).argmax(axis=0)
        lengths = 2.4 / np.sqrt(size) * 10 ** random.uniform(-0.7, 0.1, (count, 1))
        fresh = points + lengths * self._noise(parts, random)
        after = self._log_parts(fresh)
        gains = after - np.logaddexp.reduce(after) - before + np.logaddexp.reduce(before)
        return fresh, gains[parts, np.arange(count)]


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
