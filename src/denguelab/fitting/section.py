"""The share of a study's report that says what the counts show, and how far to trust the fit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from denguelab.capability.protocol import Run
from denguelab.capability.study import BASELINE, Study
from denguelab.core.messages import say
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
    return say(
        "{total:,.0f} reported {outcome} ({first} to {last}) and {surveys}"
        if problem.surveys
        else "{total:,.0f} reported {outcome} ({first} to {last})",
        total=problem.counts.sum(),
        outcome=outcome_words(problem.outcome),
        first=date_text(problem.rows[0].start),
        last=date_text(problem.rows[-1].end),
        surveys=counted(len(problem.surveys), "serosurvey"),
    )


def _values(fit: Fit, names: Iterable[str]) -> str:
    return listed(
        say("{name} is {value}", name=name, value=span(fit.estimates[name], value_text(fit, name)))
        for name in islice(names, _MOST_NAMED)
    )


def _fits_r0(fit: Fit) -> bool:
    """Whether there is an R0, and the estimates have any bearing on it."""
    return fit.r0 is not None and not math.isclose(fit.r0.low, fit.r0.high)


def _headline(fit: Fit) -> str:
    course, counts = fit.course, _counts(fit)
    if not _fits_r0(fit) or course.r0 is None:
        template = "Fitted to {counts}, {values}, with 95% intervals."
        return say(template, counts=counts, values=_values(fit, fit.problem.priors))
    template = (
        "Fitted to {counts}, over the time of the counts, R0 averages {average}. R0 is {median} (95% "
        "interval {low} to {high}) in the conditions at the start."
        if course.r0_mean
        else "Fitted to {counts}, R0 is {median} (95% interval {low} to {high})."
    )
    r0 = {key: r0_text(each) for key, each in vars(course.r0).items()}
    return say(template, counts=counts, average=course.r0_mean and span(course.r0_mean, r0_text), **r0)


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
        yield say(
            "R0 at the start is {r0} by the values given; no estimate bears on it. (Of several strains, "
            "it is the strongest's, which need not be the one that was fitted.)",
            r0=r0_text(course.r0.median),
        )
    if course.r0_per_cycle:
        template = "That is {r0_per_cycle} for each cycle from person to mosquito to person."
        yield say(template, r0_per_cycle=span(course.r0_per_cycle, r0_text))
    if course.r0 and course.r0_susceptible and course.r0_susceptible < 0.98:
        template = "It allows for the {share} of the people who cannot be infected."
        yield say(template, share=percent(1 - course.r0_susceptible))
    if course.r0_mean and not _fits_r0(fit):
        yield say(
            "Over the time of the counts, R0 averages {r0_mean}.", r0_mean=span(course.r0_mean, r0_text)
        )
    if _fits_r0(fit) and (timed := _in_schedules(fit)):
        yield say("In the schedules, {values}.", values=_values(fit, timed))
    if isinstance(problem.reporting, Distribution):
        yield say("The share of {outcome} that is reported is {share}.", outcome=words, share=_reporting(fit))
    else:
        template = "The fit takes it as known that {share} of {outcome} are reported."
        yield say(template, share=_reporting(fit), outcome=words)
    if course.infection:
        share = course.infection.counted
        yield (
            say(
                "By the last count, infections since the start came to {share} of the population.",
                share=span(share, percent),
            )
            if share.high <= 1
            else say(
                "By the last count, there had been {share} infections for each person.", share=span(share)
            )
        )


def _effect(name: str, averted: Interval) -> str:
    if averted.median >= 0:
        return say("“{name}” averts {averted}", name=name, averted=span(averted))
    added = Interval(-averted.median, -averted.high, -averted.low, -averted.mean)
    return say("“{name}” adds {added}", name=name, added=span(added))


def _averted(fit: Fit, ranked_by: str | None) -> Iterator[Block]:
    """Which cases the scenarios count, and what they avert of those that surveillance sees."""
    words, before = outcome_words(fit.problem.outcome), fit.scenarios[BASELINE]
    others = [(name, each) for name, each in fit.scenarios.items() if name != BASELINE]
    others = sorted(others, key=lambda pair: pair[1].total.median)[:_MOST_NAMED]
    sentences = []
    if fit.problem.reporting != 1:
        sentences.append(say("The model's totals count all {outcome}, reported or not.", outcome=words))
    if others and ranked_by != fit.problem.outcome:
        averts = listed(_effect(name, each.averted) for name, each in others)
        total = rounded(before.total.median)
        sentences.append(
            say("Of {total} {outcome} in all, {effects}.", total=total, outcome=words, effects=averts)
        )
    if others and fit.problem.reporting != 1:
        averts = listed(_effect(name, each.reported_averted) for name, each in others)
        total = rounded(before.reported.median)
        sentences.append(
            say("Of the {total} that would be reported, {effects}.", total=total, effects=averts)
        )
    if sentences:
        yield Text(" ".join(sentences))


def _outlook(fit: Fit) -> Iterator[str]:
    if ahead := fit.projection:
        median, low, high = (number(ahead.at(level)[0]) for level in (0.5, 0.025, 0.975))
        yield say(
            "For the {unit} to {date}, the fit projects {median} ({low} to {high}) reported {outcome}.",
            unit=ahead.cadence.unit,
            date=date_text(ahead.cadence.edge(1) - DAY),
            median=median,
            low=low,
            high=high,
            outcome=outcome_words(fit.problem.outcome),
        )
    if tested := fit.backtest:
        score = tested.overall
        yield say(
            "Refitted at {dates}, its projections scored {wis} against {baseline_wis} for repeating the "
            "last count (lower is better), and {coverage_95} of the counts fell in their 95% intervals.",
            dates=counted(len(tested.dates), "earlier date"),
            wis=number(score.wis, 3),
            baseline_wis=number(score.baseline_wis, 3),
            coverage_95=percent(score.coverage_95),
        )


def _method(fit: Fit) -> Iterator[Block]:
    problem, chains, maxima = fit.problem, fit.posterior.chains, fit.estimate.maxima
    if isinstance(problem.dispersion, Distribution):
        noise = say("negative binomial noise")
    elif math.isinf(problem.dispersion):
        noise = say("Poisson noise")
    else:
        noise = say(
            "negative binomial noise of dispersion {dispersion}", dispersion=number(problem.dispersion)
        )
    yield Heading(say("How it was fitted"))
    sentences = [
        say(
            "Each of the {count:,} counts is compared with the model's “{outcome}” over its own days, times "
            "the share reported, with {noise}.",
            count=len(problem.rows),
            outcome=problem.outcome,
            noise=noise,
        ),
        say(
            "The greatest log-likelihood is {maximum:,.2f}, which {agreeing} of {starts} starts reached.",
            maximum=fit.max_log_likelihood,
            agreeing=maxima.agreeing,
            starts=len(maxima.scores),
        ),
        say(
            "The posterior is {draws:,} draws from {chains} chains. The single runs in this report use "
            "central values of it, which are marked “fitted” among the model's values.",
            draws=len(fit.posterior.scores),
            chains=len(chains.scores),
        ),
    ]
    yield Text(" ".join(sentences))
    if fit.notes:
        yield Items(fit.notes)
    yield Heading(say("How {name} was read", name=Path(fit.series.file).name))
    yield Items([say("It holds {summary}.", summary=fit.series.summary), *fit.series.notes])
    yield from tables.saved_tables(fit)
    yield File("posterior.nc", fit.netcdf, say("every chain, for arviz.from_netcdf"))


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
        sentences = [
            say(
                "The projection holds if the model, its weather and controls, and the share reported stay as "
                "given, and if the last counts are complete."
            )
        ]
        if not fit.backtest:
            sentences.append(say("To see how it has done so far, add `backtest: true` under `fit`."))
        yield Text(" ".join(sentences))
        yield from tables.projection_tables(fit.projection)
    if fit.backtest:
        yield Heading(say("Back-test"))
        yield Text(
            say(
                "Each refit sees only the counts, serosurveys and weather up to its date; after that it "
                "takes the usual weather. It does see the later controls, and the counts as they now stand, "
                "which a forecast made at the time would not."
            )
        )
        yield figures.backtest_figure(fit, fit.backtest)
        yield from tables.backtest_tables(fit.backtest)


def misfit_opening(fit: Fit) -> list[Block]:
    """The opening of a report whose fit misses its data."""
    return [
        Text(
            say(
                "The model does not fit the {counts}, so its results cannot be relied on.",
                counts=_counts(fit),
            ),
            strong=True,
        ),
        *fit.misses,
        Text(
            say(
                "What to try: let transmission drift, with `method: filter` under `fit` or with `denguelab "
                "outlook`; fit a single season, with `from` and `until`; give the model its weather, or the "
                "measures that were taken; or widen a prior. The numbers further down are there to help find "
                "the fault."
            )
        ),
    ]


def _verdict(fit: Fit) -> str:
    sentences = [*[say("The fit has not converged.")] * (not fit.converged), _headline(fit)]
    if fit.misses:
        sentences.append(say("But the model does not follow the data well."))
    return " ".join(sentences)


def summary(fit: Fit) -> Text:
    """For an opening that answers another question, in totals that may be far above the counts."""
    problem = fit.problem
    if problem.reporting == 1:
        return Text(_verdict(fit))
    words, share = outcome_words(problem.outcome), _reporting(fit)
    totals = say(
        "The model's totals count all {outcome}, of which {share} are reported.", outcome=words, share=share
    )
    return Text(f"{_verdict(fit)} {totals}")


def part(fit: Fit, study: Study) -> Part:
    findings = [Text(_verdict(fit), strong=True), Text(" ".join(_findings(fit)))]
    outlook = [Text(text)] if (text := " ".join(_outlook(fit))) else []
    lead = [*findings, *outlook, *_averted(fit, study.outcome)]
    return Part(
        [*lead, *fit.cautions],
        [
            Section(say("The fit to the counts"), list(_evidence(fit))),
            Section(say("Looking ahead"), list(_ahead(fit))),
        ],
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
