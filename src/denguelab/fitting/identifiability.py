"""Which unknowns the data leave open, from the Fisher information at draws of the posterior.

The width of the posterior cannot show this: where two values count only as a product, the ends of their
priors can make each look well known.
"""

from dataclasses import dataclass

import numpy as np

from denguelab.core.graphs import components
from denguelab.fitting.likelihood import FINE_TOLERANCE, Likelihood
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.problem import Problem, ends_abruptly

_POINTS = 24
_STEP = 1e-4
# In units in which the prior has 1. With less, the data narrow a direction by under a fifth.
_LITTLE = 0.5


@dataclass(frozen=True)
class Unidentified:
    # The unknowns of which the data would say little even if all the others were known.
    alone: tuple[str, ...]
    # Groups in which a change in one is made up for by the others.
    together: tuple[tuple[str, ...], ...]


def _standardised(likelihood: Likelihood, scores: np.ndarray) -> np.ndarray:
    """How fast each observation's mean moves with each score, in its standard deviations."""
    problem, size = likelihood.problem, len(scores)
    values = problem.values_at(scores + _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
    expected = likelihood.expected(values)
    mean, chance = expected.counts[0], expected.positive[0]
    tested = np.array([each.tested for each in problem.surveys])
    variances = np.append(
        mean + mean**2 / problem.column("dispersion", values)[0], chance * (1 - chance) / tested
    )
    above, below = np.hstack([expected.counts, expected.positive])[1:].reshape(2, size, -1)
    return (above - below) / (2 * _STEP * np.sqrt(variances))


def _stretch(problem: Problem, scores: np.ndarray) -> np.ndarray:
    """Scores crowd together at the ends of a flat prior, where the data would seem to say nothing."""
    flat = list(map(ends_abruptly, problem.priors.values(), (scores > 0).tolist()))
    return np.where(flat, np.sqrt(2 * np.pi / 12) * np.exp(scores**2 / 2), 1.0)


def _links(information: np.ndarray) -> np.ndarray:
    """[unknown, unknown]: true where both owe most of their uncertainty to the same open directions."""
    strengths, directions = np.linalg.eigh(information)
    parts = directions / np.sqrt(1 + np.maximum(strengths, 0))
    loose = parts[:, strengths < _LITTLE] / np.linalg.norm(parts, axis=1, keepdims=True)
    shared = loose @ loose.T
    mostly = np.diag(shared) > 0.5
    return (np.abs(shared) > 0.25) & np.outer(mostly, mostly)


def unidentified(posterior: Posterior, seed: int) -> Unidentified:
    """The dispersion moves no mean, and is left out."""

    problem = posterior.problem
    likelihood = Likelihood(problem, tolerance=FINE_TOLERANCE)
    kept = np.array([name != problem.name_of("dispersion") for name in problem.priors])
    names = np.array(list(problem.priors))[kept]
    slopes = [
        (_standardised(likelihood, scores) * _stretch(problem, scores)[:, None])[kept]
        for scores in posterior.scores[posterior.places(_POINTS, seed)]
    ]
    informations = [each @ each.T for each in slopes if np.isfinite(each).all()]
    if not informations or not len(names):
        return Unidentified((), ())
    alone = np.median([np.diag(each) for each in informations], axis=0) < _LITTLE
    links = (np.mean([_links(each) for each in informations], axis=0) > 0.5) & np.outer(~alone, ~alone)
    linked = names[np.diag(links)].tolist()
    groups = components(linked, (pair for pair in names[np.argwhere(links)].tolist() if {*pair} <= {*linked}))
    alone |= np.isin(names, [group[0] for group in groups if len(group) == 1])
    return Unidentified(tuple(names[alone].tolist()), tuple(tuple(each) for each in groups if len(each) > 1))
