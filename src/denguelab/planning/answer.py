"""The recommendation in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from denguelab.core.words import counted, listed, number, percent, rounded, sentence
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


def control_words(model: Model, decision: DecisionVariable) -> str:
    about = model.controls[decision.members[0]].about
    return f"{decision.name} ({about})" if about else decision.name


def _span(model: Model, start: float, until: float) -> str:
    if model.start:
        return f"from {moment(model, start)} to {moment(model, until - 1e-4 / DAYS_IN[model.time_unit])}"
    return f"from {moment(model, start)} until {moment(model, until)}"


def _use(model: Model, decision: DecisionVariable, spells: Sequence[Spell], horizon: float) -> str:
    """What to do with one control."""
    if not spells:
        return "do not use"
    unit = model.controls[decision.members[0]].unit

    def level(spell: Spell) -> str:
        return f"{number(spell.level, 3)} {unit}".strip()

    if decision.rounds:
        rounds = f"{counted(len(spells), 'round')} of {duration(model, decision.rounds.length)}"
        starts = listed((moment(model, each.start) for each in spells), 12)
        if decision.rounds.times:
            return f"{counted(len(spells), 'round')} at {spells[0].level:.0%}, starting on {starts}"
        return f"{rounds} at {level(spells[0])}, starting on {starts}"
    if len(spells) == 1 and spells[0].until - spells[0].start >= horizon:
        return f"hold at {level(spells[0])} throughout"
    if len(spells) <= 3:
        return "; ".join(f"{level(each)} {_span(model, each.start, each.until)}" for each in spells)
    strongest = max(spells, key=lambda each: abs(each.level - decision.idle))
    telling = [
        each
        for each in spells
        if abs(each.level - decision.idle) >= _FAINT * abs(strongest.level - decision.idle)
    ]
    first, last = telling[0], telling[-1]
    course = f"start at {level(first)}" + (
        ", its strongest,"
        if first is strongest
        else f", reach {level(strongest)} on {moment(model, strongest.start)},"
    )
    mainly = "mainly " * (len(telling) < len(spells))
    return (
        f"use {mainly}{_span(model, first.start, last.until)}; "
        f"{course} and follow the table's {len(spells)} levels"
    )


def _steps(found: Recommendation) -> Items:
    setting, items = found.problem.setting, []
    for decision in found.plan.layout.decisions:
        spells = [each for each in found.spells if each.control == decision.name]
        spent = found.spending.get(decision.name) if len(found.spending) > 1 else None
        cost = f" This costs {money(spent, setting.prices)}." if spent else ""
        use = _use(setting.model, decision, spells, setting.horizon)
        items.append(f"{control_words(setting.model, decision)}: {use}.{cost}")
    return Items(items)


def _headline(found: Recommendation) -> str:
    setting, best = found.problem.setting, found.best
    span = f"in {duration(setting.model, setting.horizon)}" + ", on average" * bool(found.source)
    cost = f"spends {money(best.mean('spending'), setting.prices)} and " if "spending" in best.values else ""
    if found.outcome is None:
        start = number(found.baseline.mean("objective"))
        return f"The best plan {cost}takes {found.aim} from {start} to {number(found.objective)} {span}."
    words, before, left = outcome_words(found.outcome), found.baseline.mean("outcome"), best.mean("outcome")
    if not found.spells:
        return f"The best plan is to use no control, which leaves {rounded(left)} {words} {span}."
    if left >= before or rounded(before - left) == rounded(before):
        return f"The best plan {cost}takes {words} from {rounded(before)} to {rounded(left)} {span}."
    share = percent((before - left) / abs(before) if before else None)
    return (
        f"The best plan {cost}averts {rounded(before - left)} of {rounded(before)} {words} ({share}) {span}."
    )


def _amount(found: Recommendation, score: Score) -> str:
    value = score.mean("objective")
    if found.aim in ("spending", "cost") and found.aim in score.values:
        return money(value, found.problem.setting.prices)
    return f"{rounded(value)} {outcome_words(found.outcome)}" if found.aim == found.outcome else number(value)


def _against_simpler(found: Recommendation) -> Iterator[str]:
    setting, decisions = found.problem.setting, found.problem.decisions
    limits = listed(
        each.text
        for each in found.problem.limits
        if each.measure != setting.total("spending") or found.budget is None
    )
    budget = "" if found.budget is None else f"a budget of {money(found.budget, setting.prices)}"
    within = " and ".join(filter(None, [budget, limits]))
    yield (
        f"It minimises {found.aim}{f', within {within}' * bool(within)}, "
        f"and reaches {_amount(found, found.best)}."
    )
    in_rounds = found.problem.in_rounds
    rivals = [
        (found.even, "the same rounds evenly spaced"),
        (found.constant, "the best constant plan" + " that uses no more" * in_rounds),
    ]
    opening = "That is"
    for score, name in rivals:
        if score is None:
            continue
        gain = score.mean("objective") - found.objective
        if score.changes == found.scenario:
            varies = any(not each.step or each.levels > 1 for each in decisions)
            yield "No plan that changes with time was found to do better." * (
                varies and score is found.constant
            )
        elif gain and score.mean("objective"):
            share = percent(abs(gain / score.mean("objective")))
            yield (
                f"{opening} {share} {'less' if gain > 0 else 'more'} than with {name} "
                f"({_amount(found, score)})."
            )
            opening = "It is also"
    if found.constant is None and not in_rounds:
        yield "No constant plan keeps those limits."
    if found.budget and (left := found.budget - found.best.mean("spending")) > _UNSPENT * found.budget:
        yield f"It leaves {money(left, setting.prices)} of the budget unspent."


def _sureness(found: Recommendation) -> Iterator[str]:
    if not found.source:
        return
    best = found.best.values
    key, words = (
        ("outcome", outcome_words(found.outcome)) if found.outcome else ("objective", "of the objective")
    )
    low, high = interval(found.baseline.values[key] - best[key])
    yield (
        f"In 95% of {found.fresh_draws:,} fresh draws from {found.source}, "
        f"it averts between {rounded(low)} and {rounded(high)} {words}."
    )
    if found.constant and found.constant.changes != found.scenario:
        share = float(np.mean(best["objective"] < found.constant.values["objective"]))
        yield f"It beats the constant plan in {percent(share)} of the draws."
    for each in found.limits:
        if each.share < 1 or found.problem.probability:
            yield sentence(f"the limit {each.limit.text} holds in {percent(each.share)} of the draws.")


def answer_blocks(found: Recommendation) -> list[Block]:
    """What to do, when, what it costs and averts, how much better that is, and how sure."""
    paragraphs = (" ".join(filter(None, each(found))) for each in (_against_simpler, _sureness))
    delays = any(each.code is Code.ONLY_DELAY for each in found.cautions)
    return [
        Text(_headline(found) + " But it mostly puts the outbreak off." * delays, strong=True),
        _steps(found),
        *map(Text, filter(None, [*paragraphs, *found.attempt.notes])),
        *found.cautions,
    ]
