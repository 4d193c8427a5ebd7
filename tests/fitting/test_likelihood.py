import math

import numpy as np
import pytest
from scipy import special, stats
from support.outbreaks import arrivals, day, problem_of

from denguelab.fitting.likelihood import Likelihood, count_cdf, count_log_likelihood, log_prior, random_counts
from denguelab.fitting.proposals import proposals


@pytest.mark.parametrize("dispersion", [0.3, 40.0, math.inf])
def test_count_distributions_agree_with_scipy(dispersion):
    counts, means, size = np.array([0.0, 3, 5000]), np.array([0.2, 7.5, 4800]), np.array([[dispersion]])
    law = (
        stats.poisson(means)
        if math.isinf(dispersion)
        else stats.nbinom(dispersion, 1 / (1 + means / dispersion))
    )
    np.testing.assert_allclose(
        count_log_likelihood(counts, means, size).ravel(), law.logpmf(counts), rtol=1e-9
    )
    np.testing.assert_allclose(count_cdf(counts, means, size).ravel(), law.cdf(counts), rtol=1e-9)
    drawn = random_counts(np.tile(means, (100_000, 1)), size, np.random.default_rng(1))
    np.testing.assert_allclose(drawn.var(axis=0), means + means**2 / dispersion, rtol=0.06)


@pytest.mark.parametrize(("unit", "days"), [("day", 1), ("week", 7), ("year", 365.25)])
def test_each_count_covers_its_own_days_and_a_gap_is_not_a_zero(tmp_path, unit, days):
    """The model starts a year before the counts, and one week is missing."""
    opens, counts = 364 + np.array([0, 7, 14, 28, 35]), [9, 12, 8, 11, 10]
    study = arrivals(
        tmp_path, counts, opens, unit=unit, reporting=0.25, study={"set": {"growth": 0.002 * days}}
    )
    likelihood, values = Likelihood(problem_of(study)), {"a": np.array([3.0 * days])}
    means = 0.25 * 3 * (np.exp(0.002 * (opens + 7)) - np.exp(0.002 * opens)) / 0.002
    np.testing.assert_allclose(likelihood.expected(values).counts[0], means, rtol=1e-4)
    np.testing.assert_allclose(
        likelihood.pointwise(values)[0], stats.poisson.logpmf(counts, means), rtol=1e-4
    )


def test_a_serosurvey_is_binomial_in_the_share_that_would_test_positive(tmp_path):
    survey = {
        "date": day(500),
        "tested": 200,
        "positive": 31,
        "compartments": "R",
        "sensitivity": 0.9,
        "specificity": 0.97,
    }
    problem = problem_of(arrivals(tmp_path, [14, 15, 13], serosurveys=[survey]))
    chance = 0.9 * 0.1 + 0.03 * 0.9
    heights = Likelihood(problem).pointwise({"a": np.array([2.0])})
    assert heights[0, -1] == pytest.approx(stats.binom.logpmf(31, 200, chance))
    assert (len(problem.known_on(day(13)).rows), problem.known_on(day(13)).surveys) == (2, ())


@pytest.mark.parametrize("move", range(4))
def test_every_proposal_leaves_its_target_unchanged(tmp_path, move):
    """With no data the target is the prior.

    The proposals are learnt from a cloud that is wrong on purpose.
    """
    priors = {"a": "uniform(0, 20)", "b": "gamma(mean=1, sd=0.5)", "growth": "normal(0, 0.01)"}
    problem, random = (
        problem_of(arrivals(tmp_path, [14, 15, 13], estimate=priors)),
        np.random.RandomState(move),
    )
    wrong = np.vstack([random.normal(0.8, 0.4, (500, 3)), random.normal(-0.5, 1.2, (500, 3))])
    propose, scores = proposals(problem, wrong, 3, random)[move], random.standard_normal((4000, 3))
    first = scores
    for _ in range(20):
        fresh, ratio = propose(scores, random)
        taken = np.log(random.uniform(size=len(scores))) < log_prior(fresh) - log_prior(scores) + ratio
        scores = np.where(taken[:, None], fresh, scores)
    assert np.mean(scores != first) > 0.9
    assert min(stats.kstest(special.ndtr(each), "uniform").pvalue for each in scores.T) > 0.001
