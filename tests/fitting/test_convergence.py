import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, norm

from denguelab.fitting.sampling import convergence


def test_independent_draws_count_in_full():
    rhat, size = convergence(np.random.default_rng(1).normal(size=(4, 1000, 1)))
    assert (rhat[0], size[0]) == (pytest.approx(1, abs=0.005), pytest.approx(4000, rel=0.15))


def test_the_tail_size_is_that_of_the_5_and_95_percent_points():
    """This chain is slow only beyond those points, so points nearer the middle would flatter it."""
    memory, random = 0.9, np.random.default_rng(1)
    slow = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(8, 20_000, 1)), axis=1)
    edge = norm.ppf(0.05)
    chains = np.where(abs(slow) > -edge, slow, random.uniform(-1, 1, slow.shape))
    # The chance that two draws, so many steps apart, both lie in the lower tail.
    both = [multivariate_normal(cov=[[1, r], [r, 1]]).cdf([edge, edge]) for r in memory ** np.arange(1, 60)]
    correlations = (np.array(both) - 0.05**2) / (0.05 * 0.95)
    assert convergence(chains)[1][0] == pytest.approx(chains.size / (1 + 2 * correlations.sum()), rel=0.1)
