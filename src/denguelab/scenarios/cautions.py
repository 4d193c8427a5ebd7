"""The reasons not to take the scenarios' totals at face value."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum

from denguelab.core.cautions import Caution
from denguelab.core.messages import say
from denguelab.core.words import listed, r0_text, rounded
from denguelab.model.labels import family_of
from denguelab.report.model_pages import changes_text
from denguelab.report.words import outcome_words
from denguelab.scenarios.result import Scenario

_MOST_CAUTIONS = 3


class Code(StrEnum):
    WORSE = "worse_than_baseline"
    STILL_GROWING = "still_growing"
    PUT_OFF = "put_off"
    REGROWS = "regrows_from_a_fraction"
    SLOW_EFFECT = "slow_effect"
    IDLE_SCHEDULE = "idle_schedule"


def _names(scenarios: Iterable[Scenario]) -> str:
    return listed(f"“{each.name}”" for each in scenarios)


def _worse(scenarios: Sequence[Scenario], baseline: Scenario) -> Iterator[Caution]:
    worse = [each for each in scenarios if each.worse]
    for scenario in worse[:_MOST_CAUTIONS]:
        rises = [
            say(
                "R0 from {before} to {after}",
                before=r0_text(baseline.r0 or 0),
                after=r0_text(scenario.r0 or 0),
            )
            if name == "R0" and name not in scenario.totals
            else say(
                "{outcome} by {rise}", outcome=outcome_words(name), rise=rounded(-scenario.averted[name])
            )
            for name in scenario.worse
        ]
        changes = "; ".join(changes_text(scenario.model, baseline.model))
        yield Caution(
            Code.WORSE,
            "The scenario “{scenario}” ({changes}) makes things worse: it raises {rises}."
            if 0 < len(changes) <= 70
            else "The scenario “{scenario}” makes things worse: it raises {rises}.",
            {"scenario": scenario.name, "changes": changes, "rises": listed(rises)},
        )
    if rest := worse[_MOST_CAUTIONS:]:
        yield Caution(
            Code.WORSE, "These also make things worse than the baseline: {rest}.", {"rest": _names(rest)}
        )


def _misleading(scenarios: Sequence[Scenario], baseline: Scenario, outcome: str) -> Iterator[Caution]:
    words = outcome_words(outcome)
    if growing := [each for each in scenarios if each.still_growing(outcome)]:
        yield Caution(
            Code.STILL_GROWING,
            "The outbreak is still growing when the run ends in {growing}. Some of the {words} may be put "
            "off rather than averted; run for longer to find out.",
            {"growing": _names(growing), "words": words},
        )
    if late := [each for each in scenarios if each not in growing and each.is_unfinished(outcome, baseline)]:
        yield Caution(
            Code.PUT_OFF,
            "In {late}, the run ends with more new {words} than in the baseline, so part of what counts as "
            "averted is only put off. Run for longer to see how much.",
            {"late": _names(late), "words": words},
        )
    if faded := [each for each in scenarios if each.regrows_from_a_fraction]:
        yield Caution(
            Code.REGROWS,
            "In {faded}, the infection falls to a fraction of one individual and then grows back. A real "
            "chain would probably have ended there, and need a new case from outside.",
            {"faded": _names(faded)},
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
            Code.SLOW_EFFECT,
            "R0 is below 1 in {slow}, yet most of the {words} still happen. R0 describes the state that "
            "the population would reach in the long run, not the one it is in now; R(t) shows that.",
            {"slow": _names(slow), "words": words},
        )


def _idle(scenarios: Sequence[Scenario]) -> Iterator[Caution]:
    shared = scenarios[0].idle_schedules
    for each in scenarios:
        if names := [name for name in each.idle_schedules if each is scenarios[0] or name not in shared]:
            yield Caution(
                Code.IDLE_SCHEDULE,
                "In “{scenario}”, the schedule of {names} lies wholly outside the run, so it does nothing. "
                "Check its dates.",
                {"scenario": each.name, "names": listed(dict.fromkeys(map(family_of, names)))},
            )


def cautions_about(scenarios: Sequence[Scenario], outcome: str | None) -> list[Caution]:
    """The reasons not to take the scenarios' totals at face value. The first scenario is the baseline."""
    return [
        *_idle(scenarios),
        *_worse(scenarios, scenarios[0]),
        *(_misleading(scenarios, scenarios[0], outcome) if outcome else ()),
    ]
