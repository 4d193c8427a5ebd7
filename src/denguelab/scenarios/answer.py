"""A comparison of scenarios, in plain words."""

from collections.abc import Iterator

from denguelab.capability.study import BASELINE
from denguelab.core.cautions import Caution
from denguelab.core.messages import marked, say
from denguelab.core.words import listed, number, percent, r0_text, rounded
from denguelab.engine.simulation import Peak
from denguelab.model import Model
from denguelab.report.blocks import Block, Text
from denguelab.report.words import duration, moment, outcome_words
from denguelab.scenarios.cautions import Code, cautions_about
from denguelab.scenarios.figures import watched_words
from denguelab.scenarios.result import Comparison, Scenario


def _effect(scenario: Scenario, baseline: Scenario, outcome: str, averts: str, cuts: str, **more: str) -> str:
    """One of two templates: `cuts`, if what is averted would round to the whole of the baseline's total."""
    before, averted, left = baseline.totals[outcome], scenario.averted[outcome], scenario.totals[outcome]
    return say(
        cuts if rounded(averted) == rounded(before) and left > 0 else averts,
        name=scenario.name,
        outcome=outcome_words(outcome),
        before=rounded(before),
        averted=rounded(averted),
        left=rounded(left),
        share=percent(averted / abs(before) if before else None),
        **more,
    )


def _headline(result: Comparison, outcome: str) -> Iterator[Block]:
    baseline, *others = result.scenarios.values()
    span = duration(baseline.model, result.study.horizon)
    ranked = sorted(others, key=lambda each: each.totals[outcome])
    best = next((each for each in ranked if each.averted[outcome] > 0), None)
    if best is None:
        template = (
            "No scenario does better than the baseline, with {total} {outcome} in {span}."
            if others
            else "The model gives {total} {outcome} in {span}."
        )
        total = rounded(baseline.totals[outcome])
        yield Text(say(template, total=total, outcome=outcome_words(outcome), span=span), strong=True)
        return
    averts = marked("The scenario “{name}” averts {averted} of {before} {outcome} ({share}) in {span}.")
    cuts = marked("The scenario “{name}” cuts {outcome} from {before} to {left} in {span}.")
    yield Text(_effect(best, baseline, outcome, averts, cuts, span=span), strong=True)
    if len(others) > 1:
        following = (
            say("“{name}” leaves {total}", name=each.name, total=rounded(each.totals[outcome]))
            for each in ranked[1:4]
        )
        yield Text(
            say(
                "Of the {count} scenarios it leaves the fewest, {total}; {following}. This ranks them by "
                "effect alone, whatever they cost.",
                count=len(others),
                total=rounded(best.totals[outcome]),
                following=listed(following),
            )
        )


def _peak(result: Comparison, model: Model, peak: Peak) -> str:
    in_days = model.time_unit == "day"
    if peak.time >= result.study.horizon * (1 - 1e-9):
        template = "In the baseline, the number of {watched} is at its highest, {peak}, when the run ends."
    elif peak.time <= 0:
        template = "In the baseline, the number of {watched} never exceeds the {peak} at the start."
    elif in_days or model.start:
        template = "In the baseline, the number of {watched} peaks at {peak} on {when}."
    else:
        template = "In the baseline, the number of {watched} peaks at {peak} in {when}."
    when = moment(model, round(peak.time) if in_days and not model.start and peak.time > 10 else peak.time)
    return say(template, watched=watched_words(model, result.watched), peak=rounded(peak.value), when=when)


def _r0(value: float, per_cycle: float | None) -> str:
    r0 = r0_text(value)
    if per_cycle:
        template = "{r0} ({per_cycle} for each cycle from person to mosquito to person)"
        r0 = say(template, r0=r0, per_cycle=number(per_cycle, 3))
    if value > 1:
        return say("R0 is {r0}, which is above 1, so an outbreak can start.", r0=r0)
    return say(
        "R0 is {r0}, which is not above 1, so a few imported cases would not start an outbreak.", r0=r0
    )


def _baseline(result: Comparison) -> Iterator[Block]:
    baseline = result.scenarios[BASELINE]
    sentences = [_peak(result, baseline.model, baseline.peak)] if baseline.peak else []
    basic = baseline.reproduction
    if basic.r0 is not None:
        sentences.append(_r0(basic.r0, basic.per_cycle))
    elif basic.span:
        low, high = map(r0_text, basic.span)
        sentences.append(say("R0 changes with time, between {low} and {high}.", low=low, high=high))
    elif baseline.model.infected:
        sentences += basic.notes
    if sentences:
        yield Text(" ".join(sentences))


def _grids(result: Comparison, outcome: str) -> Iterator[Block]:
    baseline = result.scenarios[BASELINE]
    for title, points in result.grids.items():
        best = min(points, key=lambda each: each.totals[outcome])
        if (len(result.scenarios) == 1 or len(result.grids) == 1) and best.averted[outcome] > 0:
            enough = next(each for each in points if each.averted[outcome] >= 0.95 * best.averted[outcome])
            averts = marked(
                "In the grid “{title}”, the best point is {name}, which averts {averted} of {before} "
                "{outcome} ({share})."
            )
            cuts = marked(
                "In the grid “{title}”, the best point is {name}, which cuts {outcome} from {before} to "
                "{left}."
            )
            sentences = [_effect(best, baseline, outcome, averts, cuts, title=title)]
            if enough is not best and len(best.levels) == 1:
                sentences.append(say("The first to give 95% of that effect is {name}.", name=enough.name))
            yield Text(" ".join(sentences))
        if worse := [each for each in points if each.worse]:
            yield Caution(
                Code.WORSE,
                "In the grid “{title}”, these make things worse than the baseline: {worse}.",
                {"title": title, "worse": listed((each.name for each in worse), 5)},
            )


def answer_blocks(result: Comparison) -> list[Block]:
    """What the scenarios show, then the reasons for care."""
    scenarios, outcome = list(result.scenarios.values()), result.study.outcome
    if outcome is None:
        unranked = Text(
            say(
                "The model names no outcomes, so scenarios are compared by their peaks and final values "
                "alone."
            )
        )
        return [*_baseline(result), unranked, *cautions_about(scenarios, None)]
    # A plan has an answer of its own, which a ranking of nothing else would only repeat.
    only_plans = 0 < len(result.study.planned) == len(scenarios) - 1
    return [
        *(() if only_plans else _headline(result, outcome)),
        *_baseline(result),
        *_grids(result, outcome),
        *cautions_about(scenarios, outcome),
    ]
