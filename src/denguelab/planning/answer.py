"""The recommendation in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from denguelab.core.messages import marked, say
from denguelab.core.words import counted, listed, number, percent, rounded
from denguelab.model import Model
from denguelab.model.structure import DAYS_IN
from denguelab.planning.cautions import Code
from denguelab.planning.decisions import DecisionVariable, Spell
from denguelab.planning.recommendation import Recommendation, Score, interval
from denguelab.planning.words import money
from denguelab.report.blocks import Block, Items, Text
from denguelab.report.words import duration, moment, outcome_words

# A level below this share of the strongest is left to the table.
_FAINT = 0.01
# So much of a budget left over is worth a sentence.
_UNSPENT = 0.02
# By whether another comparison came before, and whether the plan's objective is the lower.
_BESIDE = {
    (False, True): marked("That is {share} less than with {rival} ({amount})."),
    (False, False): marked("That is {share} more than with {rival} ({amount})."),
    (True, True): marked("It is also {share} less than with {rival} ({amount})."),
    (True, False): marked("It is also {share} more than with {rival} ({amount})."),
}


def control_words(model: Model, decision: DecisionVariable) -> str:
    about = model.controls[decision.members[0]].about
    return f"{decision.name} ({about})" if about else decision.name


def _span(model: Model, start: float, until: float) -> str:
    template = "from {start} to {end}" if model.start else "from {start} until {end}"
    end = until - 1e-4 / DAYS_IN[model.time_unit] if model.start else until
    return say(template, start=moment(model, start), end=moment(model, end))


def _level(model: Model, decision: DecisionVariable, spell: Spell) -> str:
    return f"{number(spell.level, 3)} {model.controls[decision.members[0]].unit}".strip()


def _use(model: Model, decision: DecisionVariable, spells: Sequence[Spell], horizon: float) -> str:
    """What to do with one control."""
    control = control_words(model, decision)
    if not spells:
        return say("{control}: do not use.", control=control)
    level = _level(model, decision, spells[0])
    if decision.rounds:
        return say(
            "{control}: {rounds} at {coverage:.0%}, starting on {starts}."
            if decision.rounds.times
            else "{control}: {rounds} of {length} at {level}, starting on {starts}.",
            control=control,
            rounds=counted(len(spells), "round"),
            length=duration(model, decision.rounds.length),
            coverage=spells[0].level,
            level=level,
            starts=listed((moment(model, each.start) for each in spells), 12),
        )
    if len(spells) == 1 and spells[0].until - spells[0].start >= horizon:
        return say("{control}: hold at {level} throughout.", control=control, level=level)
    if len(spells) > 3:
        return _course(model, decision, spells)
    levels = (f"{_level(model, decision, each)} {_span(model, each.start, each.until)}" for each in spells)
    return say("{control}: {levels}.", control=control, levels="; ".join(levels))


def _course(model: Model, decision: DecisionVariable, spells: Sequence[Spell]) -> str:
    """The outline of more levels than a sentence can hold."""
    strongest = max(spells, key=lambda each: abs(each.level - decision.idle))
    least = _FAINT * abs(strongest.level - decision.idle)
    telling = [each for each in spells if abs(each.level - decision.idle) >= least]
    span = _span(model, telling[0].start, telling[-1].until)
    return say(
        "{control}: use {span}; start at {first}, its strongest, and follow the table's {count} levels."
        if telling[0] is strongest
        else "{control}: use {span}; start at {first}, reach {strongest} on {moment}, and follow the table's "
        "{count} levels.",
        control=control_words(model, decision),
        span=say("mainly {span}", span=span) if len(telling) < len(spells) else span,
        first=_level(model, decision, telling[0]),
        strongest=_level(model, decision, strongest),
        moment=moment(model, strongest.start),
        count=len(spells),
    )


def _steps(found: Recommendation) -> Iterator[str]:
    setting = found.problem.setting
    for decision in found.plan.layout.decisions:
        spells = [each for each in found.spells if each.control == decision.name]
        text = _use(setting.model, decision, spells, setting.horizon)
        if len(found.spending) > 1 and (spent := found.spending.get(decision.name)):
            text += " " + say("This costs {cost}.", cost=money(spent, setting.prices))
        yield text


def _headline(found: Recommendation) -> str:
    setting, best = found.problem.setting, found.best
    length = duration(setting.model, setting.horizon)
    span = say("in {length}, on average" if found.source else "in {length}", length=length)
    cost = money(best.mean("spending"), setting.prices) if "spending" in best.values else ""
    takes = marked(
        "The best plan spends {cost} and takes {what} from {before} to {left} {span}."
        if cost
        else "The best plan takes {what} from {before} to {left} {span}."
    )
    if found.outcome is None:
        start, end = number(found.baseline.mean("objective")), number(found.objective)
        return say(takes, cost=cost, what=found.aim, before=start, left=end, span=span)
    before, left = found.baseline.mean("outcome"), best.mean("outcome")
    if not found.spells:
        template = "The best plan is to use no control, which leaves {left} {what} {span}."
    elif left >= before or rounded(before - left) == rounded(before):
        template = takes
    elif cost:
        template = "The best plan spends {cost} and averts {averted} of {before} {what} ({share}) {span}."
    else:
        template = "The best plan averts {averted} of {before} {what} ({share}) {span}."
    amounts = {"before": rounded(before), "left": rounded(left), "averted": rounded(before - left)}
    share = percent((before - left) / abs(before) if before else None)
    return say(template, cost=cost, what=outcome_words(found.outcome), share=share, span=span, **amounts)


def _amount(found: Recommendation, score: Score) -> str:
    value = score.mean("objective")
    if found.aim in ("spending", "cost") and found.aim in score.values:
        return money(value, found.problem.setting.prices)
    return f"{rounded(value)} {outcome_words(found.outcome)}" if found.aim == found.outcome else number(value)


def _aim(found: Recommendation) -> str:
    limits, budget = found.problem.limits, ""
    if found.budget is not None:
        # The budget is the last limit.
        limits = limits[:-1]
        budget = say("a budget of {budget}", budget=money(found.budget, found.problem.setting.prices))
    within = listed(filter(None, [budget, listed(each.text for each in limits)]))
    template = (
        "It minimises {aim}, within {limits}, and reaches {amount}."
        if within
        else "It minimises {aim}, and reaches {amount}."
    )
    return say(template, aim=found.aim, limits=within, amount=_amount(found, found.best))


def _against_simpler(found: Recommendation) -> Iterator[str]:
    setting, in_rounds = found.problem.setting, found.problem.in_rounds
    yield _aim(found)
    steady = say("the best constant plan that uses no more" if in_rounds else "the best constant plan")
    again = False
    for score, rival in ((found.even, say("the same rounds evenly spaced")), (found.constant, steady)):
        if score is None:
            continue
        gain = score.mean("objective") - found.objective
        if score.changes == found.scenario:
            varies = any(not each.step or each.levels > 1 for each in found.problem.decisions)
            if varies and score is found.constant:
                yield say("No plan that changes with time was found to do better.")
        elif gain and score.mean("objective"):
            share = percent(abs(gain / score.mean("objective")))
            yield say(_BESIDE[again, gain > 0], share=share, rival=rival, amount=_amount(found, score))
            again = True
    if found.constant is None and not in_rounds:
        yield say("No constant plan keeps those limits.")
    if found.budget and (left := found.budget - found.best.mean("spending")) > _UNSPENT * found.budget:
        yield say("It leaves {left} of the budget unspent.", left=money(left, setting.prices))


def _sureness(found: Recommendation) -> Iterator[str]:
    if not found.source:
        return
    best = found.best.values
    key = "outcome" if found.outcome else "objective"
    low, high = map(rounded, interval(found.baseline.values[key] - best[key]))
    template = (
        "In 95% of {draws:,} fresh draws from {source}, it averts between {low} and {high} {what}."
        if found.outcome
        else "In 95% of {draws:,} fresh draws from {source}, it averts between {low} and {high} of the "
        "objective."
    )
    what = outcome_words(found.outcome or "")
    yield say(template, draws=found.fresh_draws, source=found.source, low=low, high=high, what=what)
    if found.constant and found.constant.changes != found.scenario:
        share = float(np.mean(best["objective"] < found.constant.values["objective"]))
        yield say("It beats the constant plan in {share} of the draws.", share=percent(share))
    for each in found.limits:
        if each.share < 1 or found.problem.probability:
            template = "The limit {limit} holds in {share} of the draws."
            yield say(template, limit=each.limit.text, share=percent(each.share))


def answer_blocks(found: Recommendation) -> list[Block]:
    """What to do, when, what it costs and averts, how much better that is, and how sure."""
    paragraphs = (" ".join(each(found)) for each in (_against_simpler, _sureness))
    headline = _headline(found)
    if any(each.code is Code.ONLY_DELAY for each in found.cautions):
        headline += " " + say("But it mostly puts the outbreak off.")
    return [
        Text(headline, strong=True),
        Items(list(_steps(found))),
        *map(Text, filter(None, [*paragraphs, *found.attempt.notes])),
        *found.cautions,
    ]
