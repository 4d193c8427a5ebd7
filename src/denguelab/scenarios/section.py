"""The sections that compare a study's scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from denguelab.analysis import seasonal_section
from denguelab.capability.protocol import Run
from denguelab.capability.study import BASELINE
from denguelab.core.messages import marked, say
from denguelab.core.words import number, percent, r0_text, sentence
from denguelab.model.labels import family_of, labels_of
from denguelab.report.blocks import Block, Heading, Items, Part, Section, Shown, Table, Text
from denguelab.report.model_pages import changes_text
from denguelab.report.words import duration, moment, outcome_words
from denguelab.scenarios import figures
from denguelab.scenarios.answer import answer_blocks
from denguelab.scenarios.result import Comparison, Scenario

# A table with more cells than this would be too large for a spreadsheet to be of use.
_MOST_CELLS = 3_000_000


def r0_cell(scenario: Scenario) -> Shown:
    span = scenario.reproduction.span
    if scenario.r0 is not None:
        return Shown(
            scenario.r0, f"{scenario.r0:.3f}" if abs(scenario.r0 - 1) > 1e-3 else r0_text(scenario.r0)
        )
    low, high = map(r0_text, span) if span else ("–", "–")
    return Shown(None, low if low == high else say("{low} to {high}", low=low, high=high))


def _comparison_table(result: Comparison, name: str, scenarios: Sequence[Scenario]) -> Table:
    outcome, watched = result.study.outcome, result.watched
    model = result.study.model
    header = list(scenarios[0].levels) or [say("Scenario")]
    header += [sentence(outcome_words(outcome)), say("Averted"), say("Efficiency (%)")] if outcome else []
    header += [say("Peak"), say("Time of peak")] * bool(watched) + ["R0"] * bool(model.infected)
    rows = []
    for each in scenarios:
        row: list[Any] = [each.level_text(key) for key in each.levels] or [each.name]
        if outcome:
            index = each.efficiency[outcome]
            row += [each.totals[outcome], each.averted[outcome], Shown(index, _index_text(index))]
        if each.peak:
            row += [each.peak.value, Shown(each.peak.time, moment(model, each.peak.time))]
        rows.append(row + [r0_cell(each)] * bool(model.infected))
    sentences = [say("Totals over {duration}.", duration=duration(model, result.study.horizon))]
    if outcome:
        sentences.append(
            say("The efficiency index is the percentage of the baseline's total that is averted.")
        )
    if watched:
        sentences.append(say("The peak is that of {watched}.", watched=figures.watched_words(model, watched)))
    if any(each.reproduction.span for each in scenarios):
        sentences.append(
            say("Where rates change with time, R0 is given from its lowest to its highest value.")
        )
    return Table(name, " ".join(sentences), header, rows, 100)


def _index_text(index: float | None) -> str:
    if index is None:
        return "–"
    return percent(index / 100).rstrip("%") if 99.995 <= index < 100 else f"{index:.2f}"


def _outcome_tables(result: Comparison) -> Iterator[Block]:
    scenarios, model = list(result.scenarios.values()), result.study.model
    rows = [
        (each.name, name, total, each.averted[name], each.efficiency[name])
        for each in scenarios
        for name, total in each.totals.items()
    ]
    whole = [name for name in model.outcomes if family_of(name) == name][:8]
    if len(whole) > 1:
        header = [say("Scenario"), *(sentence(outcome_words(name)) for name in whole)]
        units = "; ".join(f"{name}: {about}" for name in whole if (about := model.outcomes[name].about))
        table = [[each.name, *(each.totals[name] for name in whole)] for each in scenarios]
        template = "The total of every outcome ({units})." if units else "The total of every outcome."
        yield Table("", say(template, units=units), header, table)
    members = [name for name in model.outcomes if name != family_of(name) == result.study.outcome]
    if members:
        shown = scenarios[:7]
        table = [[", ".join(labels_of(name)), *(each.totals[name] for each in shown)] for name in members]
        caption = say(
            "{outcome} in each stratum.", outcome=sentence(outcome_words(result.study.outcome or ""))
        )
        yield Table("", caption, [say("Stratum"), *(each.name for each in shown)], table, 30)
    if rows:
        columns = ("scenario", "outcome", "total", "averted", "efficiency")
        yield Table("outcomes", say("every outcome of every scenario"), columns, rows, 0)


def _series_table(scenarios: Sequence[Scenario]) -> Block:
    model, times = scenarios[0].model, scenarios[0].run.times
    cells = len(scenarios) * len(times)
    states = list(model.compartments) if cells * len(model.compartments) <= _MOST_CELLS else []
    outcomes = [name for name in model.outcomes if states or family_of(name) == name]
    dates = [[model.date_at(time) for time in times]] if model.start else []
    header = ["scenario", "time", *["date"] * len(dates), *states, *(f"total {name}" for name in outcomes)]
    rows: list[Sequence[Any]] = []
    for each in scenarios:
        columns = [each.run.states[name].tolist() for name in states]
        columns += [each.run.running_totals[name].tolist() for name in outcomes]
        rows += zip([each.name] * len(times), times.tolist(), *dates, *columns, strict=True)
    caption = say("compartments and running totals by time")
    if not states:
        caption = say("running totals by time; the compartments are too many to list")
    return Table("time-series", caption, header, rows, 0)


def _comparison(result: Comparison) -> Iterator[Block]:
    scenarios = list(result.scenarios.values())
    baseline, outcome = scenarios[0], result.study.outcome
    yield _comparison_table(result, "scenarios", scenarios)
    if outcome and len(scenarios) > 1:
        yield figures.totals_figure(scenarios[:40], outcome)
    yield from _outcome_tables(result)
    if len(scenarios) > 1:
        yield Heading(say("What each scenario changes"))
        changes = {
            each.name: "; ".join(changes_text(each.model, baseline.model)[:12]) for each in scenarios[1:]
        }
        yield Items([f"{name}: {text or say('nothing')}" for name, text in changes.items()])
    if schedule := figures.schedule_figure(scenarios[: figures.MOST_LINES]):
        yield schedule


def _course(result: Comparison) -> Iterator[Block]:
    every = list(result.scenarios.values())
    scenarios, outcome = every[: figures.MOST_LINES], result.study.outcome
    if len(scenarios) < len(every):
        template = "The figures show the first {shown} of {count} scenarios; the tables hold them all."
        yield Text(say(template, shown=len(scenarios), count=len(every)))
    if outcome:
        yield figures.epidemic_figure(scenarios, outcome)
    if result.watched:
        yield figures.prevalence_figure(scenarios, result.watched)
    yield _series_table(every)


def _transmission(result: Comparison) -> Iterator[Block]:
    scenarios = list(result.scenarios.values())
    if not result.study.model.infected:
        return
    basic = result.scenarios[BASELINE].reproduction
    sentences = [
        say(
            "R0 is the spectral radius of the next-generation matrix, at the state that the population "
            "settles to without infection."
        )
    ]
    if basic.r0 and basic.per_cycle:
        template = (
            "It counts one step, from a person to mosquitoes or back, and is {r0} in the baseline. Its "
            "square, {per_cycle}, is the number of people that one person infects through mosquitoes. Both "
            "cross 1 together."
        )
        sentences.append(say(template, r0=number(basic.r0), per_cycle=number(basic.per_cycle)))
    distant = say(
        "That state may be years away, as under vaccination, so the figure follows R(t) along each run."
    )
    yield Text(" ".join([*sentences, distant]))
    yield figures.effective_figure(scenarios[: figures.MOST_LINES])
    yield Items([f"{each.name}: {note}" for each in scenarios for note in each.reproduction.notes][:12])
    rows = [
        (each.name, *pair)
        for each in scenarios
        if each.effective
        for pair in zip(*(part.tolist() for part in each.effective), strict=True)
    ]
    yield Table("effective-r", say("R(t) by time"), ("scenario", "time", "R(t)"), rows, 0)


def _grids(result: Comparison) -> Iterator[Block]:
    for title, points in result.grids.items():
        yield Heading(title)
        if outcome := result.study.outcome:
            yield figures.grid_figure(title, points, outcome, result.watched)
        yield _comparison_table(result, f"grid-{title}", points)


def part(result: Comparison) -> Part:
    sections = (
        (marked("The scenarios compared") if len(result.scenarios) > 1 else marked("Totals"), _comparison),
        (marked("The course of the outbreak"), _course),
        (marked("Transmission"), _transmission),
        (marked("Level by level"), _grids),
    )
    return Part(answer_blocks(result), [Section(say(title), list(each(result))) for title, each in sections])


def parts(result: Comparison, run: Run) -> Iterator[Part]:
    single = Text(
        say(
            "Each number in this section is from one run at central values, so it differs from those in the "
            "opening, which are means over the draws."
        )
    )
    drawn = {"plan", "uncertainty"} <= run.results.keys()
    own = replace(part(result), rank=40, secondary=True, preface=[single] * drawn)
    typical = Text(say("Each number in this section is from one typical draw, with no chance events."))
    yield replace(own, lead=[typical, *own.lead], rank=55).quiet() if result.study.filtered else own
    if result.seasonal:
        yield Part((), [seasonal_section.section(result.seasonal)], rank=90)
