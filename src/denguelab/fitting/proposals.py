"""Metropolis-Hastings proposals, learnt from a cloud of scores.

Rates multiply, so the ridges of a likelihood are nearly straight in the logarithms of the values, while the
ends of the priors are smooth only in scores. Proposals are therefore made in both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from denguelab.fitting.likelihood import log_prior
from denguelab.fitting.mixture import fitted_mixture
from denguelab.fitting.problem import Problem
from denguelab.uncertainty.distributions import Distribution

# From points to new ones and the log of the Hastings ratio, as emcee's MHMove takes it.
Proposal = Callable[[np.ndarray, np.random.RandomState], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class _Logarithms:
    """Coordinates that are the logarithm of each value that cannot be negative, and else the value."""

    priors: Sequence[Distribution]
    logged: np.ndarray

    def of(self, scores: np.ndarray) -> np.ndarray:
        values = np.array(
            [each.ppf(row) for each, row in zip(self.priors, special.ndtr(scores.T), strict=True)]
        ).T
        return np.log(values, out=values, where=self.logged)

    def _values(self, points: np.ndarray) -> np.ndarray:
        return np.exp(points, out=points.copy(), where=self.logged).T

    def _log_prior(self, points: np.ndarray) -> np.ndarray:
        densities = [each.logpdf(row) for each, row in zip(self.priors, self._values(points), strict=True)]
        return np.sum(densities, axis=0) + points[:, self.logged].sum(axis=1)

    def in_scores(self, proposal: Proposal) -> Proposal:
        def propose(scores: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
            with np.errstate(all="ignore"):
                points = self.of(scores)
                moved, ratio = proposal(points, random)
                shares = [each.cdf(row) for each, row in zip(self.priors, self._values(moved), strict=True)]
                fresh = special.ndtri(shares).T
                before, after = self._log_prior(np.vstack([points, moved])).reshape(2, -1)
                ratio = ratio + after - before + log_prior(scores) - log_prior(fresh)
            possible = np.isfinite(ratio)
            return np.where(possible[:, None], fresh, scores), np.where(possible, ratio, -np.inf)

        return propose


def proposals(
    problem: Problem, scores: np.ndarray, parts: int, random: np.random.RandomState
) -> list[Proposal]:
    """Two that leap anywhere in the cloud, then two that step along it."""
    priors = list(problem.priors.values())
    logarithms = _Logarithms(priors, np.array([each.low >= 0 and not each.dated for each in priors]))
    with np.errstate(all="ignore"):
        points = logarithms.of(scores)
    plain = fitted_mixture(scores, parts, random)
    usable = points[np.isfinite(points).all(axis=1)]
    if len(usable) < len(points) / 2:
        return [plain.leap, plain.leap, plain.step, plain.step]
    logged = fitted_mixture(usable, parts, random)
    return [plain.leap, logarithms.in_scores(logged.leap), plain.step, logarithms.in_scores(logged.step)]
