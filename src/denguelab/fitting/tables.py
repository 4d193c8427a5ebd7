"""Tables of a fit."""

from collections.abc import Callable, Iterator
from functools import partial

from denguelab.capability.study import BASELINE
from denguelab.core.messages import say
from denguelab.core.words import listed, number, percent, sentence, span
from denguelab.fitting.backtest import Backtest
from denguelab.fitting.projection import HUB_COLUMNS, Projection
from denguelab.fitting.result import Fit
from denguelab.fitting.scoring import LEVELS, Score, interval_score
from denguelab.report.blocks import Shown, Table
from denguelab.report.words import moment, outcome_words
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.summary import BAND_COLUMNS

_SAVED_DRAWS = 2000


def value_text(fit: Fit, name: str) -> Callable[[float], str]:
    """How an unknown's values are written: as dates, or with digits enough to tell its interval's ends
    apart."""
    if fit.problem.priors[name].dated:
        return partial(moment, fit.model)
    interval = fit.estimates[name]
    low, high = interval.low, interval.high
    apart = (digits for digits in (3, 4, 5) if number(low, digits - 1) != number(high, digits - 1))
    return partial(number, digits=next(apart, 6))


def estimates_table(fit: Fit) -> Table:
    rows, chains = [], fit.posterior.chains
    for place, (name, each) in enumerate(fit.estimates.items()):
        prior, text = fit.problem.priors[name], value_text(fit, name)
        values = (each.median, each.low, each.high, fit.estimate.most_likely[name])
        cells = [Shown(fit.model.date_at(value) if prior.dated else value, text(value)) for value in values]
        rhat, size = float(chains.rhat[place]), float(chains.effective[place])
        rows.append((name, prior.text, *cells, Shown(rhat, f"{rhat:.3f}"), Shown(size, f"{size:,.0f}")))
    header = list(map(say, ("Name", "Prior", "Median", "2.5%", "97.5%", "Most likely", "R-hat", "ESS")))
    sentences = [
        say(
            "The estimates. “Most likely” is the maximum of the likelihood, and ESS the effective sample "
            "size."
        )
    ]
    if isinstance(fit.problem.dispersion, Distribution):
        sentences.append(say("The smaller the dispersion, the noisier the counts."))
    return Table("fit-estimates", " ".join(sentences), header, rows)


def surveys_table(fit: Fit) -> Table:
    rows = []
    for check in fit.agreement.surveys:
        survey = check.survey
        share = percent(survey.positive / survey.tested)
        found = say("{positive:,} of {tested:,} ({share})", **vars(survey), share=share)
        rows.append(
            (
                moment(fit.model, survey.time),
                listed(survey.compartments, 4),
                found,
                span(check.fitted, percent),
            )
        )
    header = list(map(say, ("Date", "Counted as positive", "Found", "Fitted (95%)")))
    return Table("", say("The serosurveys."), header, rows)


def averted_table(fit: Fit) -> Table:
    words = outcome_words(fit.problem.outcome)
    kinds = {
        say("all"): {name: (each.total, each.averted) for name, each in fit.scenarios.items()},
        say("reported"): {
            name: (each.reported, each.reported_averted) for name, each in fit.scenarios.items()
        },
    }
    rows = [
        (
            kind,
            name,
            Shown(total.median, span(total)),
            None if name == BASELINE else Shown(averted.median, span(averted)),
        )
        for kind, scenarios in kinds.items()
        for name, (total, averted) in scenarios.items()
    ]
    template = "{outcome} in all, and those that surveillance would see: medians, with 95% intervals."
    caption = say(template, outcome=sentence(words))
    return Table("", caption, (sentence(words), say("Scenario"), say("Total"), say("Averted")), rows)


def projection_tables(projection: Projection) -> Iterator[Table]:
    columns = [projection.at(level) for level in (0.5, 0.25, 0.75, 0.025, 0.975)]
    rows = [
        (*projection.cadence.dates(step), *(int(each[step - 1]) for each in columns))
        for step in projection.steps
    ]
    header = (say("From"), say("To"), say("Median"), "25%", "75%", "2.5%", "97.5%")
    yield Table("", say("The reported counts to come, in the baseline."), header, rows, 13)
    yield Table(
        "projection", say("23 quantiles in the hubverse layout"), HUB_COLUMNS, projection.hub_rows(), 0
    )


def _score_cells(score: Score) -> list[object]:
    shares = (score.coverage_50, score.coverage_95, score.baseline_coverage_50, score.baseline_coverage_95)
    scores = (score.wis, score.baseline_wis, score.relative_wis)
    return [
        score.projections,
        *(Shown(each, number(each, 3)) for each in scores),
        *(Shown(each, percent(each)) for each in shares),
    ]


def backtest_tables(backtest: Backtest) -> Iterator[Table]:
    scores = {**{str(key): each for key, each in backtest.by_horizon.items()}, say("all"): backtest.overall}
    header = (
        sentence(say("{unit}s ahead", unit=backtest.unit)),
        *map(say, ("Projections", "Score", "Persistence score", "Ratio")),
        *map(say, ("In 50%", "In 95%", "Persistence in 50%", "Persistence in 95%")),
    )
    caption = say(
        "The mean weighted interval score, which is like an error in counts, so lower is better; and the "
        "shares of the counts that fell in the intervals. Persistence repeats the last count."
    )
    yield Table("backtest", caption, header, [(key, *_score_cells(each)) for key, each in scores.items()])
    rows = [
        (
            *(each.made, each.horizon, each.seen.end, each.seen.cases),
            *(each.model[LEVELS.index(level)].item() for level in (0.5, 0.025, 0.975)),
            *(float(interval_score(quantiles, each.seen.cases)) for quantiles in (each.model, each.baseline)),
        )
        for each in backtest.trials
    ]
    columns = ("made", "horizon", "end", "counted", "median", "2.5%", "97.5%", "wis", "baseline_wis")
    yield Table("backtest-projections", say("every projection and its score"), columns, rows, 0)


def saved_tables(fit: Fit) -> Iterator[Table]:
    agreement, course = fit.agreement, fit.course
    columns = zip(
        agreement.expected.tolist(), agreement.quantiles.T.tolist(), agreement.residuals.tolist(), strict=True
    )
    rows = [
        (row.start, row.end, row.cases, expected, *quantiles, residual)
        for row, (expected, quantiles, residual) in zip(fit.problem.rows, columns, strict=True)
    ]
    header = ("start", "end", "counted", "expected", *BAND_COLUMNS, "residual")
    yield Table("fit", say("each count, its prediction and its residual"), header, rows, 0)
    bands = {
        "R(t)": course.effective,
        "R0": course.r0_by_time,
        "share infected": course.infection and course.infection.by_time,
    }
    curves = [
        (name, time, fit.model.date_at(time), *quantiles)
        for name, band in bands.items()
        if band
        for time, *quantiles in band.rows()
    ]
    if curves:
        heads = ("curve", "time", "date", *BAND_COLUMNS)
        yield Table("fit-course", say("R(t) and the share infected"), heads, curves, 0)
    draws = fit.posterior.some(min(_SAVED_DRAWS, len(fit.posterior.scores)), 1)
    values = list(zip(*(each.tolist() for each in draws.values()), strict=True))
    yield Table(
        "posterior", say("{count:,} draws from the posterior", count=len(values)), list(draws), values, 0
    )
