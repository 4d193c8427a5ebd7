"""The counts and surveys that the posterior predicts, beside those that were seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.fitting.likelihood import Likelihood, count_cdf, random_counts
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.problem import DAY, Survey
from denguelab.surveillance import CaseRow
from denguelab.uncertainty.summary import BAND_SHARES, Interval, interval_of

_DRAWS, _FEWEST_DRAWS = 2000, 200
# Counts are far cheaper to draw than runs.
_COUNTS_A_DRAW = 5


@dataclass(frozen=True)
class SurveyCheck:
    survey: Survey
    # The share of tests that the model makes positive.
    fitted: Interval
    # The chance of a result at least as far out, on its side.
    tail: float


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    expected: np.ndarray  # [row]: the median of the mean count
    quantiles: np.ndarray  # [share of BAND_SHARES, row], of the count itself
    # Each count's place in its predictive distribution, as a standard normal value.
    residuals: np.ndarray  # [row]
    # The share of the counts that lie in their 95% band.
    inside: float
    # The correlation of each residual with that of the next interval, where there is no gap between them.
    autocorrelation: float
    surveys: tuple[SurveyCheck, ...]


def _drawn_counts(means: np.ndarray, dispersion: np.ndarray, seed: int) -> np.ndarray:
    means, dispersion = (each.repeat(_COUNTS_A_DRAW, axis=0) for each in (means, dispersion))
    return random_counts(means, dispersion, np.random.default_rng(seed))


def count_quantiles(counts: np.ndarray, shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """As [share, column]. A quantile of counts is itself a count."""
    return np.quantile(counts, shares, axis=0, method="inverted_cdf")


def predicted_counts(posterior: Posterior, groups: Sequence[Sequence[CaseRow]], seed: int) -> np.ndarray:
    """Draws of the reported count in each group of intervals, as [draw, group]."""
    problem, values = posterior.problem, posterior.some(_DRAWS, seed)
    likelihood = Likelihood(problem, [row for group in groups for row in group])
    means = likelihood.expected(values).counts
    usable = np.isfinite(means).all(axis=1)
    if usable.mean() < 0.99:
        failure = likelihood.first_failure({name: each[~usable] for name, each in values.items()})
        raise ComputationError(
            Fault.RUN_FAILED(
                "{share:.0%} of the fitted draws cannot be run on to {end}; in the first, {cause}"
                if failure
                else "{share:.0%} of the fitted draws cannot be run on to {end}",
                share=1 - usable.mean(),
                end=groups[-1][-1].end,
                cause=failure and failure.message,
            ),
            hint=say("Project less far, or narrow the priors to values for which the model holds."),
        )
    counts = _drawn_counts(means[usable], problem.column("dispersion", values)[usable], seed)
    return np.add.reduceat(counts, np.cumsum([0, *map(len, groups[:-1])]), axis=1)


def _autocorrelation(rows: Sequence[CaseRow], residuals: np.ndarray) -> float:
    joined = np.array([row.start == before.end + DAY for before, row in pairwise(rows)])
    apart = residuals - residuals.mean()
    if not joined.any() or not apart.any():
        return 0.0
    return float(np.sum((apart[:-1] * apart[1:])[joined]) / np.sum(apart**2))


def _survey_check(survey: Survey, chances: np.ndarray) -> SurveyCheck:
    at_most = special.bdtr(survey.positive, survey.tested, chances).mean()
    at_least = special.bdtr(survey.tested - survey.positive, survey.tested, 1 - chances).mean()
    return SurveyCheck(survey, interval_of(chances), float(min(at_most, at_least)))


def predictive_check(posterior: Posterior, seed: int) -> PredictiveCheck:
    problem = posterior.problem
    seen = problem.counts
    values = posterior.some(int(np.clip(4e5 // len(seen), _FEWEST_DRAWS, _DRAWS)), seed)
    expected = Likelihood(problem).expected(values)
    usable = np.isfinite(expected.counts).all(axis=1)
    means, dispersion = expected.counts[usable], problem.column("dispersion", values)[usable]
    quantiles = count_quantiles(_drawn_counts(means, dispersion, seed), BAND_SHARES)
    # The middle of each count's own step, so that a run of zeros where none is expected has residual 0.
    places = (count_cdf(seen - 1, means, dispersion) + count_cdf(seen, means, dispersion)).mean(axis=0) / 2
    residuals = special.ndtri(np.clip(places, 1e-12, 1 - 1e-12))
    return PredictiveCheck(
        expected=np.median(means, axis=0),
        quantiles=quantiles,
        residuals=residuals,
        inside=float(np.mean((quantiles[0] <= seen) & (seen <= quantiles[-1]))),
        autocorrelation=_autocorrelation(problem.rows, residuals),
        surveys=tuple(map(_survey_check, problem.surveys, expected.positive[usable].T)),
    )
