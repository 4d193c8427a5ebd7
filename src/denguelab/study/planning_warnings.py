"""Reasons not to take a plan at face value."""

from collections.abc import Iterator
from dataclasses import replace

from denguelab.core.errors import DenguelabError
from denguelab.planning.levers import Plan
from denguelab.planning.problem import Measure
from denguelab.planning.scoring import measured
from denguelab.study.planning_results import Recommendation

# A plan that meets a target on R0 should leave less than this share of the outcome.
_LEFT = 0.2
# Of what a plan averts, this share should still be averted after as long again.
_LASTING, _HARDLY = 0.7, 0.1
ONLY_DELAY = "Nearly all of the gain is delay."
# A limit with no stated probability should hold in this share of the draws.
_USUALLY = 0.95


def warnings_about(found: Recommendation, counted_until: float) -> Iterator[str]:
    for check in (_unsolved, _idle_target, _put_off, _unsafe, _spent_anyway):
        yield from check(found)
    if any(each.start < counted_until * (1 - 1e-9) for each in found.spells):
        yield (
            "The plan starts before the fitted counts end, so it says what could have been done. "
            "To plan from today, give that date as its earliest start (`from` under `optimise`)."
        )


def _count(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _unsolved(found: Recommendation) -> Iterator[str]:
    if not found.attempt.converged:
        pressing = " and ".join(f"'{each.limit.text}'" for each in found.limits if each.binds)
        yield (
            f"The solver did not converge{f' against the limit {pressing}' * bool(pressing)}. "
            "The numbers given for this plan are right, but a better plan may exist."
        )
    elif not found.attempt.settled:
        yield (
            "The objective had not settled on the finest grid that was solved, so a finer plan may do better."
        )


def _idle_target(found: Recommendation) -> Iterator[str]:
    if found.outcome and any(each.measure.kind == "R0" for each in found.problem.limits):
        left, before = found.best.mean("outcome"), found.baseline.mean("outcome")
        if left > _LEFT * before > 0:
            yield (
                f"The plan meets its target on R0 and still leaves {_count(left)} of {_count(before)} "
                f"{found.outcome}. R0 describes a state that may be decades away. "
                "Set the target on R(t) by a date, or on an outcome."
            )


def _put_off(found: Recommendation) -> Iterator[str]:
    """A plan gains nothing from what happens after the end, so it may only move the outbreak there."""
    if found.outcome is None or (averted := found.baseline.mean("outcome") - found.best.mean("outcome")) <= 0:
        return
    setting = replace(found.problem.setting, horizon=2 * found.problem.setting.horizon)
    total = Measure("sum", setting.model.outcomes[found.outcome].expression)
    try:
        before, left = (float(measured(setting, each, [total]).mean()) for each in ({}, found.scenario))
    except DenguelabError:
        # The model need not run past the study's end, as when its weather stops there.
        return
    if before - left < _LASTING * averted:
        verdict = ONLY_DELAY if before - left < _HARDLY * averted else "Much of the gain is delay."
        yield (
            f"{verdict} If the run goes on for as long again, it has "
            f"{_count(left)} {found.outcome} with the plan and {_count(before)} without."
        )


def _unsafe(found: Recommendation) -> Iterator[str]:
    problem = found.problem
    for each in found.limits if found.source else ():
        if problem.probability and each.share < problem.probability:
            yield (
                f"On fresh draws the limit '{each.limit.text}' holds in {each.share:.1%}, short of the "
                f"{problem.probability:.1%} asked for. Raise `draws` under `optimise`."
            )
        elif not problem.probability and each.share < _USUALLY:
            basis = "on the average" if problem.setting.draws else "for one set of values"
            yield (
                f"The limit '{each.limit.text}' is broken in {1 - each.share:.0%} of fresh draws, since it "
                f"was set {basis}. To be surer of it, give a `probability` under `optimise`."
            )


def _spent_anyway(found: Recommendation) -> Iterator[str]:
    if found.budget is None:
        return
    setting, layout = found.problem.setting, found.plan.layout
    unused = Plan(layout, layout.filled([each.idle for each in layout.levers]))
    changes = unused.changes(setting.model, setting.horizon)
    if spent := float(measured(setting, changes, [setting.total("spending")]).mean()):
        yield f"The budget includes {_count(spent)} that the study spends on controls whatever the plan is."
