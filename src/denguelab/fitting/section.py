"""The share of a study's report that says what the counts show, and how far to trust the fit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from denguelab.capability.protocol import Run
from denguelab.capability.study import BASELINE, Study
from denguelab.core.words import counted, date_text, listed, number, percent, r0_text, rounded, span
from denguelab.fitting import figures, tables
from denguelab.fitting.problem import DAY
from denguelab.fitting.result import Fit
from denguelab.fitting.tables import value_text
from denguelab.model.expression import Expr, names_in
from denguelab.report.blocks import Block, File, Heading, Items, Part, Section, Text
from denguelab.report.words import outcome_words
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.summary import Interval

_MOST_NAMED = 3


def _counts(fit: Fit) -> str:
    problem = fit.problem
    surveys = f" and {counted(len(problem.surveys), 'serosurvey')}" * bool(problem.surveys)
    first, last = date_text(problem.rows[0].start), date_text(problem.rows[-1].end)
    return (
        f"{problem.counts.sum():,.0f} reported {outcome_words(problem.outcome)} ({first} to {last}){surveys}"
    )


def _values(fit: Fit, names: Iterable[str]) -> str:
    return listed(
        f"{name} is {span(fit.estimates[name], value_text(fit, name))}" for name in islice(names, _MOST_NAMED)
    )


def _fits_r0(fit: Fit) -> bool:
    """Whether there is an R0, and the estimates have any bearing on it."""
    return fit.r0 is not None and not math.isclose(fit.r0.low, fit.r0.high)


def _headline(fit: Fit) -> str:
    course = fit.course
    opening = f"Fitted to {_counts(fit)},"
    if not fit.converged:
        opening = f"The fit to {_counts(fit)} has not converged. So far,"
    if not _fits_r0(fit) or course.r0 is None:
        return f"{opening} {_values(fit, fit.problem.priors)}, with 95% intervals."
    low, high = r0_text(course.r0.low), r0_text(course.r0.high)
    if course.r0_mean:
        opening += f" over the time of the counts, R0 averages {span(course.r0_mean, r0_text)}."
    when = " in the conditions at the start" * bool(course.r0_by_time)
    return f"{opening} R0 is {r0_text(course.r0.median)} (95% interval {low} to {high}){when}."


def _in_schedules(fit: Fit) -> list[str]:
    """The estimates that give the size or the date of a change in a control."""
    windows = (window for each in fit.model.schedules.values() for window in each)
    used = names_in(part for window in windows for part in vars(window).values() if isinstance(part, Expr))
    return [name for name in fit.problem.estimate if name in used]


def _reporting(fit: Fit) -> str:
    given = fit.problem.reporting
    if isinstance(given, Distribution):
        return span(fit.estimates[fit.problem.name_of("reporting")], percent)
    return percent(given)


def _findings(fit: Fit) -> Iterator[str]:
    problem, course = fit.problem, fit.course
    words = outcome_words(problem.outcome)
    if course.r0 and not _fits_r0(fit):
        yield (
            f"R0 at the start is {r0_text(course.r0.median)} by the values given; no estimate bears on it. "
            "(Of several strains, it is the strongest's, which need not be the one that was fitted.)"
        )
    if course.r0_per_cycle:
        yield (
            f"That is {span(course.r0_per_cycle, r0_text)} for each cycle from person to mosquito to person."
        )
    if course.r0 and course.r0_susceptible and course.r0_susceptible < 0.98:
        yield f"It allows for the {percent(1 - course.r0_susceptible)} of the people who cannot be infected."
    if course.r0_mean and not _fits_r0(fit):
        yield f"Over the time of the counts, R0 averages {span(course.r0_mean, r0_text)}."
    if _fits_r0(fit) and (timed := _in_schedules(fit)):
        yield f"In the schedules, {_values(fit, timed)}."
    if isinstance(problem.reporting, Distribution):
        yield f"The share of {words} that is reported is {_reporting(fit)}."
    else:
        yield f"The fit takes it as known that {_reporting(fit)} of {words} are reported."
    if course.infection:
        share = course.infection.counted
        yield (
            f"By the last count, infections since the start came to {span(share, percent)} of the population."
            if share.high <= 1
            else f"By the last count, there had been {span(share)} infections for each person."
        )


def _effect(averted: Interval) -> str:
    added = Interval(-averted.median, -averted.high, -averted.low, -averted.mean)
    return f"adds {span(added)}" if averted.median < 0 else f"averts {span(averted)}"


def _averted(fit: Fit, ranked_by: str | None) -> Iterator[Block]:
    """Which cases the scenarios count, and what they avert of those that surveillance sees."""
    words, before = outcome_words(fit.problem.outcome), fit.scenarios[BASELINE]
    others = [(name, each) for name, each in fit.scenarios.items() if name != BASELINE]
    others = sorted(others, key=lambda pair: pair[1].total.median)[:_MOST_NAMED]
    sentences = []
    if fit.problem.reporting != 1:
        sentences.append(f"The model's totals count all {words}, reported or not.")
    if others and ranked_by != fit.problem.outcome:
        averts = listed(f"“{name}” {_effect(each.averted)}" for name, each in others)
        sentences.append(f"Of {rounded(before.total.median)} {words} in all, {averts}.")
    if others and fit.problem.reporting != 1:
        averts = listed(f"“{name}” {_effect(each.reported_averted)}" for name, each in others)
        sentences.append(f"Of the {rounded(before.reported.median)} that would be reported, {averts}.")
    if sentences:
        yield Text(" ".join(sentences))


def _outlook(fit: Fit) -> Iterator[str]:
    if ahead := fit.projection:
        median, low, high = (number(ahead.at(level)[0]) for level in (0.5, 0.025, 0.975))
        yield (
            f"For the {ahead.cadence.unit} to {date_text(ahead.cadence.edge(1) - DAY)}, the fit projects "
            f"{median} ({low} to {high}) reported {outcome_words(fit.problem.outcome)}."
        )
    if tested := fit.backtest:
        score = tested.overall
        yield (
            f"Refitted at {counted(len(tested.dates), 'earlier date')}, its projections scored "
            f"{number(score.wis, 3)} against {number(score.baseline_wis, 3)} for repeating the last count "
            f"(lower is better), and {percent(score.coverage_95)} of the counts fell in their 95% intervals."
        )


def _method(fit: Fit) -> Iterator[Block]:
    problem, chains, maxima = fit.problem, fit.posterior.chains, fit.estimate.maxima
    if isinstance(problem.dispersion, Distribution):
        noise = "negative binomial noise"
    elif math.isinf(problem.dispersion):
        noise = "Poisson noise"
    else:
        noise = f"negative binomial noise of dispersion {number(problem.dispersion)}"
    yield Heading("How it was fitted")
    yield Text(
        f"Each of the {len(problem.rows):,} counts is compared with the model's “{problem.outcome}” over its "
        f"own days, times the share reported, with {noise}. The greatest log-likelihood is "
        f"{fit.max_log_likelihood:,.2f}, which {maxima.agreeing} of {len(maxima.log_likelihoods)} starts reached. "
        f"The posterior is {len(fit.posterior.scores):,} draws from {len(chains.scores)} chains. The single "
        "runs in this report use central values of it, which are marked “fitted” among the model's values."
    )
    if fit.notes:
        yield Items(fit.notes)
    yield Heading(f"How {Path(fit.series.file).name} was read")
    yield Items([f"It holds {fit.series.summary}.", *fit.series.notes])
    yield from tables.saved_tables(fit)
    yield File("posterior.nc", fit.netcdf, "every chain, for arviz.from_netcdf")


def _evidence(fit: Fit) -> Iterator[Block]:
    yield figures.counts_figure(fit)
    if fit.problem.surveys:
        yield tables.surveys_table(fit)
    yield tables.estimates_table(fit)
    yield figures.priors_figure(fit)
    if fit.course.effective or fit.course.infection:
        yield figures.course_figure(fit)
    if len(fit.scenarios) > 1:
        yield tables.averted_table(fit)
    yield from _method(fit)


def _ahead(fit: Fit) -> Iterator[Block]:
    if fit.projection:
        untested = " To see how it has done so far, add `backtest: true` under `fit`." * (not fit.backtest)
        yield Text(
            "The projection holds if the model, its weather and controls, and the share reported stay as "
            f"given, and if the last counts are complete.{untested}"
        )
        yield from tables.projection_tables(fit.projection)
    if fit.backtest:
        yield Heading("Back-test")
        yield Text(
            "Each refit sees only the counts, serosurveys and weather up to its date; after that it takes "
            "the usual weather. It does see the later controls, and the counts as they now stand, which a "
            "forecast made at the time would not."
        )
        yield figures.backtest_figure(fit, fit.backtest)
        yield from tables.backtest_tables(fit.backtest)


def misfit_opening(fit: Fit) -> list[Block]:
    """The opening of a report whose fit misses its data."""
    return [
        Text(f"The model does not fit the {_counts(fit)}, so its results cannot be relied on.", strong=True),
        *fit.misses,
        Text(
            "What to try: let transmission drift, with `method: filter` under `fit` or with `denguelab "
            "outlook`; fit a single season, with `from` and `until`; give the model its weather, or the "
            "measures that were taken; or widen a prior. The numbers further down are there to help find "
            "the fault."
        ),
    ]


def _verdict(fit: Fit) -> str:
    return _headline(fit) + " But the model does not follow the data well." * bool(fit.misses)


def summary(fit: Fit) -> Text:
    """For an opening that answers another question, in totals that may be far above the counts."""
    problem = fit.problem
    if problem.reporting == 1:
        return Text(_verdict(fit))
    words, share = outcome_words(problem.outcome), _reporting(fit)
    return Text(f"{_verdict(fit)} The model's totals count all {words}, of which {share} are reported.")


def part(fit: Fit, study: Study) -> Part:
    findings = [Text(_verdict(fit), strong=True), Text(" ".join(_findings(fit)))]
    outlook = [Text(text)] if (text := " ".join(_outlook(fit))) else []
    lead = [*findings, *outlook, *_averted(fit, study.outcome)]
    return Part(
        [*lead, *fit.cautions],
        [Section("The fit to the counts", list(_evidence(fit))), Section("Looking ahead", list(_ahead(fit)))],
    )


def parts(fit: Fit, run: Run) -> Iterator[Part]:
    study = run.study
    if fit.misses:
        yield Part([*misfit_opening(fit), *fit.cautions], alone=True)
    if len(study.scenarios) > 1:
        yield replace(part(fit, study).quiet(summary(fit)), rank=60)
    else:
        # A fit with nothing to compare is itself the answer.
        yield replace(part(fit, study), rank=20, settles=not study.has(("grids", "sensitivity")))
