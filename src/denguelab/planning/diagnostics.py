"""Reasons not to take a plan at face value."""

from collections.abc import Iterator
from dataclasses import replace

from denguelab.core.cautions import Caution
from denguelab.core.errors import DenguelabError
from denguelab.core.words import listed
from denguelab.planning.cautions import Code
from denguelab.planning.decisions import Plan
from denguelab.planning.recommendation import Recommendation
from denguelab.planning.scoring import mean_of

# A plan that meets a target on R0 should leave less than this share of the outcome.
_LEFT = 0.2
# Of what a plan averts, this share should still be averted after as long again.
_LASTING, _HARDLY = 0.7, 0.1
# A limit with no stated probability should hold in this share of the draws.
_USUALLY = 0.95


def cautions_about(found: Recommendation, counted_until: float) -> Iterator[Caution]:
    for check in (_unsolved, _idle_target, _put_off, _unsafe, _spent_anyway):
        yield from check(found)
    if any(each.start < counted_until * (1 - 1e-9) for each in found.spells):
        yield Caution(
            Code.STARTS_IN_THE_PAST,
            "The plan starts before the fitted counts end, so it says what could have been done. To "
            "plan from today, give that date as its earliest start (`from` under `optimise`).",
        )


def _count(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _unsolved(found: Recommendation) -> Iterator[Caution]:
    if not found.attempt.converged:
        pressing = listed(f"'{each.limit.text}'" for each in found.limits if each.binds)
        template = (
            "The solver did not converge against the limit {pressing}. The numbers given for this plan are "
            "right, but a better plan may exist."
            if pressing
            else "The solver did not converge. The numbers given for this plan are right, but a better plan "
            "may exist."
        )
        yield Caution(Code.NOT_CONVERGED, template, {"pressing": pressing})
    elif not found.attempt.settled:
        yield Caution(
            Code.NOT_SETTLED,
            "The objective had not settled on the finest grid that was solved, so a finer plan may do "
            "better.",
        )


def _idle_target(found: Recommendation) -> Iterator[Caution]:
    if found.outcome and any(each.measure.kind == "R0" for each in found.problem.limits):
        left, before = found.best.mean("outcome"), found.baseline.mean("outcome")
        if left > _LEFT * before > 0:
            yield Caution(
                Code.IDLE_TARGET,
                "The plan meets its target on R0 and still leaves {left} of {before} {outcome}. R0 "
                "describes a state that may be decades away. Set the target on R(t) by a date, or on "
                "an outcome.",
                {"left": _count(left), "before": _count(before), "outcome": found.outcome},
            )


def _put_off(found: Recommendation) -> Iterator[Caution]:
    """A plan gains nothing from what happens after the end, so it may only move the outbreak there."""
    if found.outcome is None or (averted := found.baseline.mean("outcome") - found.best.mean("outcome")) <= 0:
        return
    setting = replace(found.problem.setting, horizon=2 * found.problem.setting.horizon)
    try:
        before, left = (
            mean_of(setting, each, setting.outcome(found.outcome)) for each in ({}, found.scenario)
        )
    except DenguelabError:
        # The model need not run past the study's end, as when its weather stops there.
        return
    arguments = {"left": _count(left), "outcome": found.outcome, "before": _count(before)}
    if before - left < _HARDLY * averted:
        yield Caution(
            Code.ONLY_DELAY,
            "Nearly all of the gain is delay. If the run goes on for as long again, it has {left} {outcome} "
            "with the plan and {before} without.",
            arguments,
        )
    elif before - left < _LASTING * averted:
        yield Caution(
            Code.MUCH_DELAY,
            "Much of the gain is delay. If the run goes on for as long again, it has {left} {outcome} with "
            "the plan and {before} without.",
            arguments,
        )


def _unsafe(found: Recommendation) -> Iterator[Caution]:
    problem = found.problem
    for each in found.limits if found.source else ():
        if problem.probability and each.share < problem.probability:
            yield Caution(
                Code.LIMIT_BROKEN,
                "On fresh draws the limit '{limit}' holds in {share:.1%}, short of the "
                "{probability:.1%} asked for. Raise `draws` under `optimise`.",
                {"limit": each.limit.text, "share": each.share, "probability": problem.probability},
            )
        elif not problem.probability and each.share < _USUALLY:
            yield Caution(
                Code.LIMIT_BROKEN,
                "The limit '{limit}' is broken in {share:.0%} of fresh draws, since it was set on the "
                "average. To be surer of it, give a `probability` under `optimise`."
                if problem.setting.draws
                else "The limit '{limit}' is broken in {share:.0%} of fresh draws, since it was set for one "
                "set of values. To be surer of it, give a `probability` under `optimise`.",
                {"limit": each.limit.text, "share": 1 - each.share},
            )


def _spent_anyway(found: Recommendation) -> Iterator[Caution]:
    if found.budget is None:
        return
    setting, layout = found.problem.setting, found.plan.layout
    unused = Plan(layout, layout.filled([each.idle for each in layout.decisions]))
    if spent := mean_of(setting, setting.scenario(unused), setting.total("spending")):
        yield Caution(
            Code.SPENT_ANYWAY,
            "The budget includes {spent} that the study spends on controls whatever the plan is.",
            {"spent": _count(spent)},
        )
