"""The share of a study's report that says how sure its answers are."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from denguelab.capability.protocol import Run
from denguelab.capability.study import BASELINE
from denguelab.core.cautions import Caution
from denguelab.core.messages import say
from denguelab.core.words import listed, number, percent, r0_text, rounded, sentence, span
from denguelab.model import Model
from denguelab.model.labels import family_of, labels_of
from denguelab.report.blocks import Block, Figure, Part, Section, Shown, Table, Text
from denguelab.report.words import moment, outcome_words
from denguelab.scenarios.figures import rate_words, watched_words
from denguelab.uncertainty import sensitivity_section, stochastic_section
from denguelab.uncertainty.cautions import Code
from denguelab.uncertainty.figures import bands_figure, intervals_figure
from denguelab.uncertainty.propagation import Spread
from denguelab.uncertainty.result import Uncertainty
from denguelab.uncertainty.summary import BAND_COLUMNS, ENDS, Interval

# With fewer draws, the ends of a 95% interval rest on a handful of them.
_FEW_DRAWS = 200
_MOST_NAMED = 4
_MOST_ROWS = 40


def _cell(interval: Interval | None, text: Callable[[float], str] = rounded) -> Shown:
    known = interval is not None and interval.median == interval.median
    return Shown(interval.median, span(interval, text)) if interval and known else Shown(None, "–")


def _share(share: float | None) -> Shown:
    return Shown(share, percent(share))


def _of_draws(share: float) -> str:
    template = "every draw" if share == 1 else "no draw" if share == 0 else "{share} of the draws"
    return say(template, share=percent(share))


def _outcome_answer(result: Uncertainty, outcome: str) -> Iterator[Block]:
    words, before = outcome_words(outcome), result.scenarios[BASELINE].totals[outcome]
    others = [(name, each) for name, each in result.scenarios.items() if name != BASELINE]
    others.sort(key=lambda pair: -pair[1].averted[outcome].median)
    sentences = [
        say(
            "Over {draws:,} draws from {source}, the baseline has a median of {median} {outcome} (95% "
            "interval {low} to {high}).",
            draws=result.draws,
            source=result.source,
            median=rounded(before.median),
            outcome=words,
            low=rounded(before.low),
            high=rounded(before.high),
        )
    ]
    if others:
        averts = (
            say("“{name}” averts {averted}", name=name, averted=span(each.averted[outcome]))
            for name, each in others[:_MOST_NAMED]
        )
        sentences.append(say("Draw for draw, {effects}.", effects=listed(averts)))
    if len(others) > 1:
        name, best = max(result.scenarios.items(), key=lambda pair: pair[1].probability_best or 0)
        draws = _of_draws(best.probability_best or 0)
        sentences.append(
            say("“{name}” has the fewest {outcome} in {draws}.", name=name, outcome=words, draws=draws)
        )
    yield Text(" ".join(sentences), strong=result.study.filtered)
    mixed = [
        f"“{name}” ({_of_draws(each.probability_worse)})"
        for name, each in others
        if each.probability_better and each.probability_worse and each.probability_worse >= ENDS[0]
    ]
    if mixed:
        yield Caution(
            Code.MAY_HARM,
            "It is not sure that these help, since they can add to the {words}: {mixed}.",
            {"words": words, "mixed": listed(mixed)},
        )


def _r0_answer(result: Uncertainty, fitted: bool) -> Iterator[Block]:
    chances = {
        name: each.probability_r0_below_1
        for name, each in result.scenarios.items()
        if each.probability_r0_below_1 is not None
    }
    if not chances:
        return
    # A fit gives the same interval from more draws, and two that differ in the last digit would puzzle.
    baseline = None if fitted and not result.distributions else result.scenarios[BASELINE].r0
    sentences = (
        [say("Over the draws, R0 is {r0} in the baseline.", r0=span(baseline, r0_text))] if baseline else []
    )
    likely = sorted((name for name in chances if chances[name]), key=lambda name: -chances[name])
    if likely:
        shares = (say("{share} in “{name}”", share=percent(chances[name]), name=name) for name in likely)
        sentences.append(
            say("The probability that R0 is below 1 is {shares}.", shares=listed(shares, _MOST_NAMED + 1))
        )
        if rest := [f"“{name}”" for name in chances if name not in likely]:
            sentences.append(say("It is below 1 in no draw of {names}.", names=listed(rest, _MOST_NAMED)))
    elif len(result.scenarios) > 1:
        sentences.append(say("R0 is below 1 in no draw of any scenario with steady rates."))
    else:
        sentences.append(say("R0 is below 1 in no draw."))
    yield Text(" ".join(sentences))


def _cautions(result: Uncertainty) -> Iterator[Block]:
    failing = {name: each for name, each in result.scenarios.items() if each.failed}
    if failing:
        counts = listed(
            (say("{failed:,} in “{name}”", failed=each.failed, name=name) for name, each in failing.items()),
            _MOST_NAMED,
        )
        yield Caution(
            Code.FAILED_DRAWS,
            "Some of the {draws:,} draws could not be run and are left out, which may bias the intervals: "
            "{counts}. In the first, {cause}.",
            {"draws": result.draws, "counts": counts, "cause": next(iter(failing.values())).cause},
        )
    missing = [
        say(
            "{r0_missing:,} of {r0_draws:,} draws of “{name}”",
            r0_missing=each.r0_missing,
            r0_draws=each.r0_draws,
            name=name,
        )
        for name, each in result.scenarios.items()
        if each.r0 and each.r0_missing
    ]
    if missing:
        yield Caution(
            Code.R0_MISSING,
            "R0 does not exist in {missing}; its intervals leave those out.",
            {"missing": listed(missing, _MOST_NAMED)},
        )
    if result.outlying:
        values = listed(
            say(
                "{name} = {value}, against {distribution}",
                name=name,
                value=number(value),
                distribution=result.distributions[name].text,
            )
            for name, value in result.outlying.items()
        )
        yield Caution(
            Code.OUTLYING_VALUES,
            "The single runs use values that the draws all but rule out: {values}. The intervals follow "
            "the distributions, so the two describe different situations.",
            {"values": values},
        )
    if result.draws < _FEW_DRAWS:
        yield Caution(
            Code.FEW_DRAWS,
            "{draws} draws are too few to place the ends of a 95% interval; raise `draws`.",
            {"draws": result.draws},
        )


def _outcome_table(scenarios: Mapping[str, Spread], outcome: str) -> Table:
    header = [say("Scenario"), sentence(outcome_words(outcome))]
    rows: list[list[Any]] = [[name, _cell(each.totals[outcome])] for name, each in scenarios.items()]
    caption = say("Medians, with 95% intervals.")
    if len(scenarios) > 1:
        header += [say("Averted"), say("Efficiency (%)"), say("Beats baseline"), say("Best")]
        caption = say(
            "Medians, with 95% intervals. The last columns are the shares of the draws in which a scenario "
            "does so."
        )
        for row, each in zip(rows, scenarios.values(), strict=True):
            efficiency = _cell(each.efficiency[outcome], lambda value: percent(value / 100).replace("%", ""))
            compared = [_cell(each.averted[outcome]), efficiency, _share(each.probability_better)]
            row += [*([None] * 3 if row[0] == BASELINE else compared), _share(each.probability_best)]
    return Table("", caption, header, rows, 100)


def _course_table(result: Uncertainty) -> Iterator[Block]:
    model, scenarios = result.study.model, result.scenarios
    columns: dict[str, Callable[[Spread], Shown]] = {}
    sentences = [say("Medians, with 95% intervals.")]
    if watched := result.watched:
        columns[say("Peak")] = lambda each: _cell(each.peak)
        columns[say("Time of peak")] = lambda each: _cell(each.peak_time, lambda time: moment(model, time))
        sentences.append(say("The peak is that of {watched}.", watched=watched_words(model, watched)))
    if sought := max(each.r0_draws for each in scenarios.values()):
        columns["R0"] = lambda each: _cell(each.r0, r0_text)
        columns[say("R0 below 1")] = lambda each: _share(each.probability_r0_below_1)
        if sought < result.draws:
            sentences.append(say("R0 is from the first {draws:,} draws.", draws=sought))
    if model.infected and not all(each.r0_draws for each in scenarios.values()):
        sentences.append(say("A scenario whose rates change with time has no single R0."))
    if columns:
        rows = [[name, *(cell(each) for cell in columns.values())] for name, each in scenarios.items()]
        yield Table("", " ".join(sentences), [say("Scenario"), *columns], rows, 100)


def _other_outcomes(scenarios: Mapping[str, Spread], outcome: str) -> Iterator[Block]:
    rows = [
        (
            ", ".join(labels_of(name)) if family_of(name) == outcome else outcome_words(name),
            scenario,
            _cell(each.totals[name]),
            None if scenario == BASELINE else _cell(each.averted[name]),
        )
        for name in sorted(scenarios[BASELINE].totals, key=lambda name: name != family_of(name))
        if name != outcome
        for scenario, each in scenarios.items()
    ]
    if rows:
        header = list(map(say, ("Outcome or stratum", "Scenario", "Total", "Averted")))
        yield Table("", say("The other outcomes: medians, with 95% intervals."), header, rows, _MOST_ROWS)


def _figures(result: Uncertainty) -> Iterator[Figure]:
    model, outcome = result.study.model, result.study.outcome
    scenarios: dict[str, Spread] = dict(list(result.scenarios.items())[:_MOST_ROWS])
    panels: dict[str, tuple[list[Interval | None], float]] = {}
    if outcome and len(scenarios) > 1:
        averted = [None if name == BASELINE else each.averted[outcome] for name, each in scenarios.items()]
        panels[say("{outcome} averted", outcome=outcome_words(outcome))] = averted, 0
        if any(each.r0 for each in scenarios.values()):
            panels["R0"] = [each.r0 for each in scenarios.values()], 1
        yield intervals_figure(list(scenarios), panels)
    if outcome:
        kind, title = "incidence", rate_words(model, outcome)
    elif watched := result.watched:
        kind, title = "prevalence", watched_words(model, watched)
    else:
        return
    yield bands_figure(model, {name: each.bands[kind] for name, each in scenarios.items()}, title)


def _files(model: Model, scenarios: Mapping[str, Spread]) -> Iterator[Block]:
    intervals = [
        (name, kind, outcome, *vars(interval).values())
        for name, each in scenarios.items()
        for kind, group in (
            ("total", each.totals),
            ("averted", each.averted),
            ("efficiency", each.efficiency),
            *((kind, {"": getattr(each, kind)}) for kind in ("peak", "peak_time", "r0")),
        )
        for outcome, interval in group.items()
        if interval
    ]
    header = ("scenario", "quantity", "outcome", "median", "low", "high", "mean")
    yield Table("uncertainty", say("every median, 95% interval and mean"), header, intervals, 0)
    bands = [
        (name, kind, time, *([model.date_at(time)] if model.start else []), *quantiles)
        for name, each in scenarios.items()
        for kind, band in each.bands.items()
        for time, *quantiles in band.rows()
    ]
    columns = ["scenario", "curve", "time", *["date"] * bool(model.start), *BAND_COLUMNS]
    yield Table("uncertainty-bands", say("the bands by time"), columns, bands, 0)


def _evidence(result: Uncertainty) -> Iterator[Block]:
    model, outcome = result.study.model, result.study.outcome
    template = (
        "Every scenario is run on the same {draws:,} draws of {varied} from {source}, so what it averts is "
        "counted draw by draw. All other values, and the form of the model, are taken as known; the "
        "intervals are too narrow if they are not."
    )
    yield Text(say(template, draws=result.draws, varied=listed(result.varied), source=result.source))
    if outcome:
        yield _outcome_table(result.scenarios, outcome)
    yield from _figures(result)
    yield from _course_table(result)
    if outcome:
        yield from _other_outcomes(result.scenarios, outcome)
    if result.distributions:
        yield sensitivity_section.distribution_table(model, result.distributions)
    yield from _files(model, result.scenarios)


def parts(result: Uncertainty, run: Run) -> Iterator[Part]:
    if result.chance:
        evidence = stochastic_section.section(result.chance, result.source)
        yield Part(list(stochastic_section.answer(result.chance)), [evidence], rank=30)
    outcome = result.study.outcome
    lead: list[Block] = []
    sections = []
    if result.scenarios:
        lead += [
            *(_outcome_answer(result, outcome) if outcome else ()),
            *_r0_answer(result, "fit" in run.results),
            *_cautions(result),
        ]
        sections.append(Section(say("How sure this is"), list(_evidence(result))))
    if result.sensitivity:
        lead += sensitivity_section.answer(result.sensitivity, outcome)
        sections.append(sensitivity_section.section(result.sensitivity, result.examined))
    yield Part(lead, sections, rank=50, secondary=True)
