"""A comparison of scenarios, in plain words."""

from collections.abc import Iterator, Sequence

from denguelab.model.labels import family_of
from denguelab.pages.curves import watched_words
from denguelab.report.blocks import Block, Caution, Text
from denguelab.report.model_pages import changes_text
from denguelab.report.words import duration, listed, moment, number, outcome_words, percent, rounded
from denguelab.study.comparison import Scenario
from denguelab.study.file import BASELINE
from denguelab.study.running import StudyResult

_MOST_CAUTIONS = 3


def quoted(scenario: Scenario) -> str:
    return f"“{scenario.name}”"


def _changes(scenario: Scenario, baseline: Scenario) -> str:
    """What a scenario changes, in brackets, if that is short."""
    changes = "; ".join(changes_text(scenario.model, baseline.model))
    return f" ({changes})" if 0 < len(changes) <= 70 else ""


def _averts(scenario: Scenario, baseline: Scenario, outcome: str) -> str:
    before, averted = baseline.totals[outcome], scenario.averted[outcome]
    left = scenario.totals[outcome]
    if rounded(averted) == rounded(before) and left > 0:
        return f"cuts {outcome_words(outcome)} from {rounded(before)} to {rounded(left)}"
    return (
        f"averts {rounded(averted)} of {rounded(before)} {outcome_words(outcome)} "
        f"({percent(averted / abs(before) if before else None)})"
    )


def _headline(result: StudyResult, outcome: str) -> Iterator[Block]:
    baseline, *others = result.scenarios.values()
    span = duration(baseline.model, result.study.horizon)
    total = f"{rounded(baseline.totals[outcome])} {outcome_words(outcome)}"
    ranked = sorted(others, key=lambda each: each.totals[outcome])
    helpful = [each for each in ranked if each.averted[outcome] > 0]
    if not others:
        yield Text(f"The model gives {total} in {span}.", strong=True)
    elif not helpful:
        yield Text(f"No scenario does better than the baseline, with {total} in {span}.", strong=True)
    else:
        best = helpful[0]
        yield Text(f"The scenario {quoted(best)} {_averts(best, baseline, outcome)} in {span}.", strong=True)
        if len(others) > 1:
            following = [f"{quoted(each)} leaves {rounded(each.totals[outcome])}" for each in ranked[1:4]]
            yield Text(
                f"Of the {len(others)} scenarios it leaves the fewest, {rounded(best.totals[outcome])}; "
                f"{listed(following)}. "
                "This ranks them by effect alone, whatever they cost."
            )


def _baseline(result: StudyResult) -> Iterator[Block]:
    baseline = result.scenarios[BASELINE]
    model, sentences = baseline.model, []
    if peak := baseline.peak:
        what = watched_words(model, result.comparison.watched)
        if peak.time >= result.study.horizon * (1 - 1e-9):
            sentences.append(
                f"In the baseline, the number of {what} is at its highest, {rounded(peak.value)}, "
                "when the run ends."
            )
        elif peak.time <= 0:
            sentences.append(
                f"In the baseline, the number of {what} never exceeds the {rounded(peak.value)} at the start."
            )
        else:
            when = moment(
                model,
                round(peak.time)
                if model.time_unit == "day" and not model.start and peak.time > 10
                else peak.time,
            )
            sentences.append(
                f"In the baseline, the number of {what} peaks at {rounded(peak.value)} "
                f"{'on' if model.time_unit == 'day' or model.start else 'in'} {when}."
            )
    basic = baseline.reproduction
    if basic.r0 is not None:
        cycle = (
            f" ({number(basic.per_cycle, 3)} for each cycle from person to mosquito to person)"
            if basic.per_cycle
            else ""
        )
        verdict = (
            "above 1, so an outbreak can start"
            if basic.r0 > 1
            else "not above 1, so a few imported cases would not start an outbreak"
        )
        sentences.append(f"R0 is {r0_text(basic.r0)}{cycle}, which is {verdict}.")
    elif basic.span:
        sentences.append(
            f"R0 changes with time, between {r0_text(basic.span[0])} and {r0_text(basic.span[1])}."
        )
    elif model.infected:
        sentences += basic.notes
    if sentences:
        yield Text(" ".join(sentences))


def r0_text(value: float) -> str:
    """Enough digits to show which side of 1 it is on."""
    return next((text for digits in (2, 3, 4, 6) if float(text := f"{value:.{digits}f}") != 1), "1.00")


def _worse(scenarios: Sequence[Scenario], baseline: Scenario) -> Iterator[Caution]:
    worse = [each for each in scenarios if each.worse]
    for scenario in worse[:_MOST_CAUTIONS]:
        rises = [
            f"R0 from {r0_text(baseline.r0 or 0)} to {r0_text(scenario.r0 or 0)}"
            if name == "R0" and name not in scenario.totals
            else f"{outcome_words(name)} by {rounded(-scenario.averted[name])}"
            for name in scenario.worse
        ]
        yield Caution(
            f"The scenario {quoted(scenario)}{_changes(scenario, baseline)} makes things worse: "
            f"it raises {listed(rises)}."
        )
    if rest := worse[_MOST_CAUTIONS:]:
        yield Caution(f"These also make things worse than the baseline: {listed(map(quoted, rest))}.")


def _misleading(scenarios: Sequence[Scenario], baseline: Scenario, outcome: str) -> Iterator[Caution]:
    words = outcome_words(outcome)
    if growing := [each for each in scenarios if each.still_growing(outcome)]:
        yield Caution(
            f"The outbreak is still growing when the run ends in {listed(map(quoted, growing))}. "
            f"Some of the {words} "
            "may be put off rather than averted; run for longer to find out."
        )
    if late := [each for each in scenarios if each not in growing and each.is_unfinished(outcome, baseline)]:
        yield Caution(
            f"In {listed(map(quoted, late))}, the run ends with more new {words} than in the baseline, so "
            "part of what counts as averted is only put off. Run for longer to see how much."
        )
    if faded := [each for each in scenarios if each.regrows_from_a_fraction]:
        yield Caution(
            f"In {listed(map(quoted, faded))}, the infection falls to a fraction of one individual and then "
            "grows back. A real chain would probably have ended there, and need a new case from outside."
        )
    slow = [
        each
        for each in scenarios
        if each.r0 is not None
        and each.r0 < 1 < (baseline.r0 or 0)
        and each.totals[outcome] > 0.5 * baseline.totals[outcome] > 0
    ]
    if slow:
        yield Caution(
            f"R0 is below 1 in {listed(map(quoted, slow))}, yet most of the {words} still happen. "
            "R0 describes "
            "the state that the population would reach in the long run, not the one it is in now; "
            "R(t) shows that."
        )


def _grids(result: StudyResult, outcome: str) -> Iterator[Block]:
    baseline = result.scenarios[BASELINE]
    for title, points in result.comparison.grids.items():
        best = min(points, key=lambda each: each.totals[outcome])
        if (len(result.scenarios) == 1 or len(result.comparison.grids) == 1) and best.averted[outcome] > 0:
            enough = next(each for each in points if each.averted[outcome] >= 0.95 * best.averted[outcome])
            yield Text(
                f"In the grid “{title}”, the best point is {best.name}, "
                f"which {_averts(best, baseline, outcome)}."
                + f" The first to give 95% of that effect is {enough.name}."
                * (enough is not best and len(best.levels) == 1)
            )
        if worse := [each for each in points if each.worse]:
            yield Caution(
                f"In the grid “{title}”, these make things worse than the baseline: "
                f"{listed((each.name for each in worse), 5)}."
            )


def _idle(scenarios: Sequence[Scenario]) -> Iterator[Caution]:
    shared = scenarios[0].idle_schedules
    for each in scenarios:
        if names := [name for name in each.idle_schedules if each is scenarios[0] or name not in shared]:
            yield Caution(
                f"In {quoted(each)}, the schedule of {listed(dict.fromkeys(map(family_of, names)))} lies "
                "wholly outside the run, so it does nothing. Check its dates."
            )


def care_blocks(scenarios: Sequence[Scenario], outcome: str | None) -> list[Caution]:
    """The reasons not to take the scenarios' totals at face value. The first scenario is the baseline."""
    return [
        *_idle(scenarios),
        *_worse(scenarios, scenarios[0]),
        *(_misleading(scenarios, scenarios[0], outcome) if outcome else ()),
    ]


def answer_blocks(result: StudyResult) -> list[Block]:
    """What the scenarios show, then the reasons for care."""
    scenarios, outcome = list(result.scenarios.values()), result.study.outcome
    if outcome is None:
        unranked = Text(
            "The model names no outcomes, so scenarios are compared by their peaks and final values alone."
        )
        return [*_baseline(result), unranked, *care_blocks(scenarios, None)]
    # A plan has an answer of its own, which a ranking of nothing else would only repeat.
    only_plans = result.plan and 0 < len(result.plan.scenarios) == len(scenarios) - 1
    return [
        *(() if only_plans else _headline(result, outcome)),
        *_baseline(result),
        *_grids(result, outcome),
        *care_blocks(scenarios, outcome),
    ]
