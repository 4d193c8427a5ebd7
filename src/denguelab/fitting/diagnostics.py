"""The reasons not to trust a fit, in plain words."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from denguelab.core.cautions import Caution
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.fitting.backtest import Backtest
from denguelab.fitting.cautions import Code
from denguelab.fitting.course import Course
from denguelab.fitting.estimation import Estimate
from denguelab.fitting.identifiability import Unidentified
from denguelab.fitting.likelihood import Likelihood
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.prediction import PredictiveCheck
from denguelab.fitting.problem import Problem, ends_abruptly
from denguelab.fitting.sampling import RHAT_LIMIT, Chains, Effort
from denguelab.model.labels import labels_of
from denguelab.uncertainty.distributions import Distribution

# Below this effective size, the ends of a 95% interval and R-hat itself are unsure (Vehtari and others 2021).
_FEWEST_EFFECTIVE = 400
_NEARLY_EVERYONE = 0.7
# A result with a smaller chance than this under the fit is in conflict with it.
_SURPRISING = 0.005
# Two totals are far apart if one exceeds the other by this share.
_FAR = 0.5
# For the lower end of a prior, and for the upper.
_IN_THE_TAIL = (
    marked("The estimate of {name} lies far out in the lower tail of its prior, {prior}. {advice}"),
    marked("The estimate of {name} lies far out in the upper tail of its prior, {prior}. {advice}"),
)
_ON_THE_BOUND = (
    marked("The estimate of {name} sits on the lower bound of its prior, {prior}. {advice}"),
    marked("The estimate of {name} sits on the upper bound of its prior, {prior}. {advice}"),
)


def is_converged(chains: Chains) -> bool:
    return chains.enough(Effort(effective_size=_FEWEST_EFFECTIVE))


def convergence(posterior: Posterior) -> Iterator[Caution]:
    chains = posterior.chains
    if is_converged(chains):
        return
    fine = (chains.rhat < RHAT_LIMIT) & (chains.effective >= _FEWEST_EFFECTIVE)
    names = tuple(name for name, own in zip(posterior.problem.priors, fine, strict=True) if not own)
    yield Caution(
        Code.CONVERGENCE,
        "The chains have not converged for {names}, so no estimate or interval here can be relied on. "
        "After {steps:,} steps R-hat is up to {rhat:.3f} (it should be under {rhat_limit}) and the "
        "effective sample size down to {effective:,.0f} (it should be at least {fewest_effective}). "
        "Estimate fewer values, narrow the priors, or raise `steps` under `sampler`.",
        {
            "unknowns": names,
            "names": listed(names),
            "steps": chains.steps,
            "rhat": chains.rhat.max(),
            "rhat_limit": RHAT_LIMIT,
            "effective": chains.effective.min(),
            "fewest_effective": _FEWEST_EFFECTIVE,
        },
    )


def identifiability(weak: Unidentified, pressed: Iterable[Caution]) -> Iterator[Caution]:
    """`pressed` are the cautions about bounds. Data that push a value to a bound do say something of it."""
    moved = {name for each in pressed for name in each.arguments["unknowns"]}
    for group in weak.together:
        yield Caution(
            Code.IDENTIFIABILITY,
            "{names} are not identifiable from these data: a change in one can be made up for by the others, "
            "so their separate estimates rest on the priors. Fix one of them, or give it a prior from other "
            "evidence."
            if len(group) > 2
            else "{names} are not identifiable from these data: a change in one can be made up for by the "
            "other, so their separate estimates rest on the priors. Fix one of them, or give it a prior from "
            "other evidence.",
            {"unknowns": group, "names": listed(group)},
        )
    if alone := tuple(name for name in weak.alone if name not in moved):
        yield Caution(
            Code.IDENTIFIABILITY,
            "{names} is not identifiable from these data: its estimate is little more than the prior."
            if len(alone) == 1
            else "{names} are not identifiable from these data: their estimates are little more than the "
            "prior.",
            {"unknowns": alone, "names": listed(alone)},
        )


def _pressed(prior: Distribution, scores: np.ndarray, upper: bool) -> str | None:
    """The template that says how the draws press against one end of the prior, if they do."""
    near, middle = special.ndtr(np.quantile(-scores if upper else scores, [0.05, 0.5]))
    if not ends_abruptly(prior, upper):
        return _IN_THE_TAIL[upper] if middle < _SURPRISING else None
    # A posterior that is level up to the bound gives a ratio of 0.1, and one that has fallen away far more.
    return _ON_THE_BOUND[upper] if middle < 0.25 and near <= 0.15 * middle else None


def bounds(posterior: Posterior) -> Iterator[Caution]:
    problem = posterior.problem
    advice = say(
        "Widen the prior if values beyond are possible; if they are not, the model or a value that it takes "
        "as known is at fault."
    )
    for (name, prior), scores in zip(problem.priors.items(), posterior.scores.T, strict=True):
        # A large dispersion only says that the counts are as tight as Poisson counts.
        sides = [False] if name == problem.name_of("dispersion") else [False, True]
        arguments = {"unknowns": (name,), "name": name, "prior": prior.text, "advice": advice}
        for template in filter(None, (_pressed(prior, scores, upper) for upper in sides)):
            yield Caution(Code.BOUND, template, arguments)


def depletion(problem: Problem, course: Course, agreement: PredictiveCheck) -> Iterator[Caution]:
    infection = course.infection
    if infection is None or not infection.of_susceptible.median >= _NEARLY_EVERYONE:
        return
    times, shares = infection.by_time.times, infection.by_time.quantiles[2]
    late = [each for each in agreement.surveys if np.interp(each.survey.time, times, shares) > shares[-1] / 2]
    if late and all(each.tail >= _SURPRISING for each in late):
        return
    if late:
        support = say("The serosurvey does not support that.")
    elif problem.surveys:
        support = say("No serosurvey from after the peak supports that.")
    else:
        support = say("No serosurvey supports that.")
    yield Caution(
        Code.DEPLETION,
        "This fit ends the outbreak by infecting nearly everyone ({of_susceptible:.0%} of those who were "
        "susceptible). {support} Counts alone cannot tell this from an outbreak that the season or a "
        "campaign ended after far fewer infections, in which case the reporting, R0 and the cases averted "
        "would all differ.",
        {"of_susceptible": infection.of_susceptible.median, "support": support},
    )


def misfit(problem: Problem, agreement: PredictiveCheck) -> Iterator[Caution]:
    count, residuals = len(problem.rows), agreement.residuals
    outside = round((1 - agreement.inside) * count)
    if outside and special.bdtrc(outside - 1, count, 0.05) < _SURPRISING:
        yield Caution(
            Code.MISFIT,
            "The model does not fit the counts: {outside:,} of {count:,} lie outside their 95% band, so its "
            "estimates may be far out and its intervals are too narrow."
            if isinstance(problem.dispersion, Distribution)
            else "The model does not fit the counts: {outside:,} of {count:,} lie outside their 95% band, so "
            "its estimates may be far out and its intervals are too narrow. Estimate the `dispersion`.",
            {"outside": outside, "count": count},
        )
    elif special.ndtr(-np.abs(residuals).max()) * count < _SURPRISING / 5:
        worst = int(np.abs(residuals).argmax())
        row = problem.rows[worst]
        yield Caution(
            Code.MISFIT,
            "The count of {cases:,.0f} from {start} is far from the {expected:,.1f} that the fit expects, "
            "and may have bent it. Check that count.",
            {"cases": row.cases, "start": row.start, "expected": agreement.expected[worst]},
        )
    seen, expected = problem.counts.sum(), agreement.expected.sum()
    if abs(seen - expected) > max(_FAR * min(seen, expected), 4 * math.sqrt(expected)):
        yield Caution(
            Code.MISFIT,
            "The fit expects {expected:,.0f} cases in all, but {seen:,.0f} were counted. Its totals, and "
            "the cases that it says a scenario averts, may be as far out.",
            {"expected": expected, "seen": seen},
        )
    if agreement.autocorrelation > max(0.3, 2.5 / math.sqrt(count)):
        yield Caution(
            Code.MISFIT,
            "The counts stay above or below the fit for long stretches (the correlation of neighbouring "
            "residuals is {autocorrelation:.2f}). The model misses something in the shape of the outbreak, "
            "and its intervals are too narrow.",
            {"autocorrelation": agreement.autocorrelation},
        )
    for check in agreement.surveys:
        if check.tail < _SURPRISING:
            survey = check.survey
            yield Caution(
                Code.SEROSURVEY,
                "The serosurvey of {time} found {positive:.0%} positive, but the fit gives {fitted:.0%}. "
                "The model cannot explain both it and the counts.",
                {
                    "time": problem.model.date_at(survey.time),
                    "positive": survey.positive / survey.tested,
                    "fitted": check.fitted.median,
                },
            )


def thin_evidence(found: Estimate, course: Course) -> Iterator[Caution]:
    problem = found.posterior.problem
    if (seen := len(problem.rows) + len(problem.surveys)) < 2 * len(problem.priors):
        yield Caution(
            Code.FEW_DATA,
            "There is only 1 observation for {priors} unknowns, so the priors decide much of the answer."
            if seen == 1
            else "There are only {seen} observations for {priors} unknowns, so the priors decide much of the "
            "answer.",
            {"seen": seen, "priors": len(problem.priors)},
        )
    if found.impossible > 0.01:
        yield Caution(
            Code.FAILED_RUNS,
            "The model cannot be run for {impossible:.0%} of the values that the priors allow, and the fit "
            "rules those out. In the first, {cause}."
            if found.cause
            else "The model cannot be run for {impossible:.0%} of the values that the priors allow, and the "
            "fit rules those out.",
            {"impossible": found.impossible, "cause": found.cause},
        )
    if course.r0 and labels_of(problem.outcome):
        yield Caution(
            Code.R0,
            "The counts are of {outcome} alone, but R0 and R(t) are those of the whole model. They follow "
            "the stratum with the most transmission, of which these counts may say nothing.",
            {"outcome": problem.outcome},
        )
    if course.r0 and course.r0_missing:
        yield Caution(
            Code.R0,
            "R0 does not exist in {r0_missing:.1%} of the draws, which its interval omits.",
            {"r0_missing": course.r0_missing},
        )


def held_fixed(found: Estimate, uncertain: Mapping[str, Distribution]) -> Iterator[Caution]:
    """Of values that are drawn after the fit, although the counts have a say in them."""
    problem, names = found.posterior.problem, []
    for name, distribution in uncertain.items():
        wider = replace(problem, estimate={**problem.estimate, name: distribution})
        values = {key: np.full(3, each) for key, each in found.centre.items()}
        levels = Likelihood(wider).pointwise({**values, name: distribution.ppf([0.1, 0.5, 0.9])}).sum(axis=1)
        names += [name] * (not np.ptp(levels) < 2)
    if names:
        yield Caution(
            Code.HELD_FIXED,
            "The fit holds {names} fixed, but the scenarios draw from `uncertain`, so many of their runs "
            "no longer match the counts. Move each under `estimate`.",
            {"unknowns": tuple(names), "names": listed(names)},
        )


def poor_projections(backtest: Backtest) -> Iterator[Caution]:
    score = backtest.overall
    if score.coverage_95 < 0.8:
        yield Caution(
            Code.BACKTEST,
            "In the back-test, this model's projections scored worse than repeating the last count and held "
            "only {coverage:.0%} of the counts in their 95% intervals."
            if score.wis > score.baseline_wis
            else "In the back-test, this model's projections held only {coverage:.0%} of the counts in their "
            "95% intervals.",
            {"coverage": score.coverage_95},
        )
    elif score.wis > score.baseline_wis:
        template = "In the back-test, this model's projections scored worse than repeating the last count."
        yield Caution(Code.BACKTEST, template)
    if dates := backtest.unconverged:
        yield Caution(
            Code.BACKTEST,
            "{dates} of the back-test's {refits} refits did not converge; their scores are counted, but "
            "are rough.",
            {"dates": len(dates), "refits": len(backtest.dates)},
        )
