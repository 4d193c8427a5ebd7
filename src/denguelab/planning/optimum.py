"""The best plan for a problem, and the simpler plans that it is compared with."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.core.words import counted, listed
from denguelab.model.expression import add
from denguelab.planning.decisions import CONTINUOUSLY, NEVER, DecisionVariable, Layout, Plan
from denguelab.planning.prices import use_of
from denguelab.planning.problem import Functional, Limit, Problem, Setting
from denguelab.planning.rounds import evenly_spaced, on_whole_days, regular_plans
from denguelab.planning.scoring import Evaluation, evaluated, mean_of
from denguelab.planning.search import Search
from denguelab.planning.steps import (
    SETTLED,
    Attempt,
    Transcriber,
    coarse_layout,
    first_margins,
    is_better,
    kept_inside,
    step_starts,
)

_STARTS, _ROUGH_LEVELS = 3, 56
# How many levels a search takes on, with known values and with draws.
_MOST_LEVELS = {False: 110, True: 56}


@dataclass(frozen=True, eq=False)
class Optimum:
    """`constant` is the best plan that never changes, and `even` the best with evenly spaced rounds.

    Each is None if no such plan keeps the limits. `problem` has any decision variable that is not worth its
    lump sums held at rest.
    """

    problem: Problem
    best: Attempt
    constant: Evaluation | None
    even: Evaluation | None = None


def _paid_by_the_round(setting: Setting, decision: DecisionVariable) -> bool:
    catalogued = decision.rounds is not None and bool(decision.rounds.times)
    return catalogued or any(map(setting.prices.by_the_round, decision.members))


def ways_to_use(setting: Setting, decision: DecisionVariable) -> list[DecisionVariable]:
    """The decision variable, and its forms that avoid a jump or a kink in cost, which no slope shows.

    Those have fewer rounds, no use at all, or levels on one side of "not used" alone.
    """
    prices, ways = setting.prices, [decision]
    if decision.rounds and _paid_by_the_round(setting, decision):
        ways += [
            replace(decision, rounds=replace(decision.rounds, count=count))
            for count in range(1, decision.rounds.count)
        ]
    if decision.low < decision.idle < decision.high and not prices.controls.keys().isdisjoint(
        decision.members
    ):
        ways += [replace(decision, high=decision.idle), replace(decision, low=decision.idle)]
    has_lumps = any(name in prices.controls and prices.controls[name].has_lumps for name in decision.members)
    if has_lumps and (decision.rounds or decision.rest == decision.idle):
        ways.append(replace(decision, low=decision.idle, high=decision.idle, step=NEVER, rounds=None))
    return ways


def _local_optimum(search: Search, start: Plan, *, dates: bool = True) -> Attempt:
    """The best plan near a start, just inside the limits. `dates` lets rounds move."""

    def attempt(start: Plan, margins: np.ndarray) -> Attempt:
        plan, converged = search.refined(start.numbers, margins, dates=dates)
        if dates and not search.layout.is_level.all():
            plan, converged = on_whole_days(search, plan.numbers, margins)
        return Attempt(evaluated(search.problem, plan), converged, "search")

    return kept_inside(search.problem, attempt(start, first_margins(search.problem)), attempt)


def _searched(search: Search, starts: Sequence[np.ndarray]) -> Attempt:
    """The best attempt, which also records what each start led to."""
    attempts = [_local_optimum(search, Plan(search.layout, each)) for each in starts]
    reached = tuple(each.evaluation.objective if each.evaluation.feasible else None for each in attempts)
    return replace(min(attempts, key=lambda each: each.evaluation.rank), starts=reached)


def _held_search(problem: Problem) -> Search:
    return Search(problem, Layout(problem.decisions).with_steps([NEVER] * len(problem.decisions)))


def _held_starts(search: Search) -> list[np.ndarray]:
    starts = list(search.ranked(search.samples())[:_STARTS])
    if not search.layout.is_level.all():
        starts[1:] = [starts[1 % len(starts)], *search.ranked(regular_plans(search.layout, starts[0]))[:2]]
    return starts


def _best_held(problem: Problem) -> Attempt:
    """The best plan in which each decision variable has one level, and any rounds have their best dates."""
    search = _held_search(problem)
    return _searched(search, _held_starts(search))


def _screened(problem: Problem) -> Attempt | None:
    """Nearly that plan, with its dates from a few of the draws. None if it has no dates, or few draws."""
    search = _held_search(problem)
    if search.layout.is_level.all() or not (screen := search.screen):
        return None
    margins = first_margins(problem)
    starts = (screen.refined(each, margins)[0].numbers for each in _held_starts(screen))
    found = search.ranked(np.array([on_whole_days(screen, each, margins)[0].numbers for each in starts]))
    return _local_optimum(search, Plan(search.layout, found[0]), dates=False)


def _ranked_choices(problem: Problem) -> list[tuple[Problem, Attempt]]:
    """Each way to use the controls with its best held plan, best first.

    Where there are many numbers of rounds, all are screened, and only one that leads is searched in full.
    """
    ways = [ways_to_use(problem.setting, each) for each in problem.decisions]
    choices = [replace(problem, decisions=decisions) for decisions in product(*ways)]
    screened = {
        at: found for at, each in enumerate(choices) if len(choices) > 2 and (found := _screened(each))
    }
    attempts = [screened.get(at) or _best_held(each) for at, each in enumerate(choices)]
    while True:
        order = sorted(range(len(choices)), key=lambda at: attempts[at].evaluation.rank)
        if not (first := screened.pop(order[0], None)):
            return [(choices[at], attempts[at]) for at in order]
        full = _best_held(choices[order[0]])
        attempts[order[0]] = (
            replace(first, starts=full.starts) if is_better(first.evaluation, full.evaluation) else full
        )


def _affordable_layout(problem: Problem, changing: Collection[str]) -> Layout:
    """The shortest steps that a search can take on for these controls, with one level for the rest."""
    most = max(2, _MOST_LEVELS[bool(problem.setting.draws)] // len(changing))
    layout = coarse_layout(problem, most)
    return layout.with_steps([each.step if each.name in changing else NEVER for each in layout.decisions])


def _by_search(problem: Problem, held: Plan) -> Attempt:
    """First on long steps for all controls, then on shorter ones for those that turn out to be of use."""
    changing = [each.name for each in problem.decisions if each.may_change]
    layout = _affordable_layout(problem, changing)
    found = _searched(Search(problem, layout), [each.numbers for each in step_starts(held, layout)])
    parts = layout.parts(found.evaluation.plan.numbers)
    used = [
        decision.name for decision, own in parts if decision.name in changing and (own != decision.rest).any()
    ]
    if 0 < len(used) < len(changing):
        layout = _affordable_layout(problem, used)
        finer = _searched(Search(problem, layout), [found.evaluation.plan.on(layout).numbers])
        found = (
            replace(finer, starts=found.starts) if is_better(finer.evaluation, found.evaluation) else found
        )
    pairs = zip(problem.decisions, found.evaluation.plan.layout.decisions, strict=True)
    if step := max(
        (now.step for asked, now in pairs if now.name in used and now.step != asked.step), default=0
    ):
        template = (
            "Levels change every {step}: shorter steps are too many to search over the draws, though they "
            "might do a little better."
            if problem.setting.draws
            else "Levels change every {step}: shorter steps are too many to search for this problem, though "
            "they might do a little better."
        )
        return replace(found, notes=(say(template, step=counted(step, problem.setting.model.time_unit)),))
    return found


def _rough(problem: Problem, held: Plan) -> Plan:
    """A quick optimum on long steps, which has about the sizes that a transcription is scaled by."""
    layout = coarse_layout(problem, max(7, _ROUGH_LEVELS // len(problem.decisions)))
    return Search(problem, layout, rough=True).refined(held.on(layout).numbers, first_margins(problem))[0]


def _best_changing(problem: Problem, steady: Evaluation) -> Attempt:
    held, transcribed = steady.plan, None
    # An objective of exactly zero, as when no bite gets through, gives IPOPT nothing to be scaled by.
    flat = steady.feasible and steady.objective == 0 and (held.numbers != held.layout.rest).any()
    if problem.is_smooth and not flat and not problem.setting.draws and held.layout.is_level.all():
        transcriber = Transcriber(problem, held)
        try:
            transcribed = transcriber.best(_rough(problem, held)) if transcriber.affordable else None
        except ComputationError:
            # The transcription ended at a plan that the model cannot run; the search avoids those.
            transcribed = None
    if transcribed and transcribed.converged and transcribed.settled:
        return transcribed
    searched = _by_search(problem, held)
    return (
        transcribed
        if transcribed and is_better(transcribed.evaluation, searched.evaluation, SETTLED)
        else searched
    )


def find_optimum(problem: Problem) -> Optimum:
    """The best plan that was found. If it breaks a limit, then no plan was found that keeps them all."""
    held = _ranked_choices(problem)
    chosen, best = held[0]
    simplest = best.evaluation
    # Decision variables that change with time are worth more, so using all of them always gets a try.
    for choice, start in [*held[:3], *(pair for pair in held[3:] if pair[0].decisions == problem.decisions)]:
        if any(each.may_change for each in choice.decisions):
            found = _best_changing(choice, start.evaluation)
            if is_better(found.evaluation, best.evaluation):
                chosen, best = choice, found
            elif best is start:
                best = replace(best, converged=best.converged and found.converged)
    if not chosen.in_rounds:
        return Optimum(chosen, best, simplest if simplest.feasible else None)
    return Optimum(chosen, best, _spread_out(chosen, best.evaluation), _evenly(chosen, best.evaluation.plan))


def _evenly(problem: Problem, plan: Plan) -> Evaluation | None:
    search = Search(problem, plan.layout)
    even, _ = search.refined(evenly_spaced(plan.layout, plan.numbers), first_margins(problem), dates=False)
    evaluation = evaluated(problem, even)
    return evaluation if evaluation.feasible else None


def _spread_out(problem: Problem, best: Evaluation) -> Evaluation | None:
    """The best constant plan that uses no more of each control than the rounds do.

    Steady use has no price to compare with if rounds are paid for one by one.
    """
    setting, decisions, limits = problem.setting, [], list(problem.limits)
    for decision in problem.decisions:
        if decision.rounds:
            if _paid_by_the_round(setting, decision):
                return None
            low, high = min(decision.low, decision.idle), max(decision.high, decision.idle)
            use = Functional(
                "sum", add(*(use_of(name, decision.idle, low, high) for name in decision.members))
            )
            limits.append(Limit(decision.name, use, mean_of(setting, best.changes, use)))
            decision = replace(decision, low=low, high=high, rounds=None)
        decisions.append(decision)
    found = _best_held(replace(problem, decisions=tuple(decisions), limits=tuple(limits))).evaluation
    return evaluated(problem, found.plan) if found.feasible else None


def why_infeasible(optimum: Optimum, problem: Problem) -> ComputationError:
    """An error that names the one limit that no plan keeps, or else the fewest that conflict."""

    def nearest(limits: Sequence[Limit]) -> Attempt:
        if len(limits) == len(problem.limits):
            return optimum.best
        decisions = tuple(
            coarse if asked.step == CONTINUOUSLY else asked
            for asked, coarse in zip(problem.decisions, coarse_layout(problem, 100).decisions, strict=True)
        )
        return find_optimum(replace(problem, decisions=decisions, limits=tuple(limits))).best

    limits, best = list(problem.limits), optimum.best
    for limit in problem.limits:
        fewer = [each for each in limits if each is not limit]
        if fewer and not (found := nearest(fewer)).evaluation.feasible:
            limits, best = fewer, found
    worst = int(best.evaluation.breaches.argmax())
    limit, values = limits[worst], best.evaluation.values[1 + worst]
    if problem.probability:
        template = "the nearest keeps it in {kept:.0%} of the draws, too few to be sure of {probability:.0%}"
    elif problem.setting.draws:
        template = "the nearest gives {mean:,.6g} on average"
    else:
        template = "the nearest gives {mean:,.6g}"
    kept = np.mean(limit.excess(values) <= 0)
    message = Fault.INFEASIBLE(
        "no plan was found that keeps the limit {names}: {reach}"
        if len(limits) == 1
        else "no plan was found that keeps the limits {names} together: for '{worst}', {reach}",
        names=listed(f"'{each.text}'" for each in limits),
        worst=limit.text,
        reach=say(template, mean=values.mean(), kept=kept, probability=problem.probability),
    )
    hint = say("Loosen a limit, widen the range of a control, or add another control.")
    if not best.converged:
        hint = say("The solver did not converge, so such a plan may still exist.") + " " + hint
    return ComputationError(message, limit.location, hint)
