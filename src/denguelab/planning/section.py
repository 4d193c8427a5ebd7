"""The part of a report that gives the best plan, and what is worth its cost."""

from collections.abc import Iterator
from dataclasses import replace

from denguelab.capability.protocol import Run
from denguelab.core.messages import marked, say
from denguelab.core.words import counted, date_text, listed, number, percent, sentence
from denguelab.core.yaml_writer import one_line
from denguelab.model import Model
from denguelab.planning.answer import answer_blocks
from denguelab.planning.conditions_section import condition_blocks
from denguelab.planning.economics import section as economics
from denguelab.planning.figures import plan_figure
from denguelab.planning.recommendation import Recommendation, Score, interval
from denguelab.planning.result import Planning
from denguelab.planning.words import in_currency
from denguelab.report.blocks import Block, File, Heading, Items, Listing, Part, Section, Shown, Table
from denguelab.report.words import outcome_words

_MOST_ROWS_SHOWN = 30
_METHODS = {
    "transcription": marked("The plan comes from direct transcription (Radau collocation, solved by IPOPT)."),
    "search": marked(
        "The plan comes from a search that runs many plans in the engine (SLSQP from the best of a wide "
        "sample)."
    ),
}


def scenario_text(score: Score) -> str:
    """The plan as it is written under `scenarios` in a study file."""
    lines = ["scenarios:", f"  {one_line(score.name)}:"]
    for name, change in score.changes.items():
        if isinstance(change, list):
            lines += [f"    {one_line(name)}:", *(f"      - {one_line(window)}" for window in change)]
        else:
            lines.append(f"    {one_line(name)}: {one_line(change)}")
    return "\n".join(lines) + "\n"


def _plan_table(found: Recommendation, model: Model) -> Table:
    header = list(map(say, ("control", "level", "unit", "from", "until")))
    header += [say("first day"), say("last day")] * bool(model.start)
    rows = []
    for row in found.rows():
        control, level, start, until, *days = row.values()
        unit = model.controls[model.members(control)[0]].unit
        rows.append([control, level, unit, start, until, *(Shown(each, date_text(each)) for each in days)])
    caption = say(
        "The plan. Times are {unit}s from the start, and a level holds up to, not including, its end. "
        "At other times a control is as in the baseline.",
        unit=model.time_unit,
    )
    return Table("plan", caption, header, rows, _MOST_ROWS_SHOWN)


def _cell(score: Score, key: str) -> Shown:
    values, mean = score.values[key], score.mean(key)
    low, high = interval(values)
    if high - low > 1e-6 * abs(mean):
        text = say("{mean} ({low} to {high})", mean=number(mean), low=number(low, 3), high=number(high, 3))
        return Shown(mean, text)
    return Shown(mean, number(mean, 6 if key == "objective" else 4))


def _compared(found: Recommendation) -> Table:
    prices = found.problem.setting.prices
    titles = {
        "objective": say("Objective"),
        "outcome": sentence(outcome_words(found.outcome or "")),
        "spending": in_currency(say("Spending"), prices),
        "cost": in_currency(say("Cost with illness"), prices),
        "dalys": say("DALYs"),
    }
    hidden = {"objective"} if found.aim in (found.outcome, "spending") else set()
    hidden |= set() if prices.outcomes else {"cost"}
    keys = [key for key in found.best.values if key not in hidden]
    scores = filter(None, (found.best, found.even, found.constant, found.baseline))
    caption = say("The plan beside simpler ones. The objective is {aim}.", aim=found.aim)
    if found.source:
        caption += " " + say("Means over fresh draws, with the range that holds 95% of them.")
    rows = [[each.name, *(_cell(each, key) for key in keys)] for each in scores]
    return Table("plans-compared", caption, [say("Plan"), *(titles[key] for key in keys)], rows)


def _plan(found: Recommendation, model: Model) -> Iterator[Block]:
    if found.spells:
        yield plan_figure(found)
    yield _plan_table(found, model)
    yield _compared(found)
    if found.limits:
        drawn = bool(found.source)
        means = [say("Mean under the plan"), say("Draws that keep it")]
        header = [say("Limit"), *(means if drawn else [say("Under the plan")])]
        rows = [
            [each.limit.text, each.value, *[Shown(each.share, percent(each.share))] * drawn]
            for each in found.limits
        ]
        yield Table("plan-limits", say("The limits."), header, rows)
    text = scenario_text(found.best)
    yield File("plan.yaml", text, say("the plan as a scenario, to paste into a study"))
    if text.count("\n") <= _MOST_ROWS_SHOWN:
        yield Listing(text)


def _method(found: Recommendation) -> Iterator[Block]:
    attempt, setting = found.attempt, found.problem.setting
    checked = say("Every number is from running that plan in the engine afterwards.")
    facts = [f"{say(_METHODS[attempt.method])} {checked}"]
    if attempt.starts:
        reached = listed(say("no solution") if each is None else number(each, 6) for each in attempt.starts)
        template = (
            "From {starts} it reached {reached}. "
            "The method is local, so a better plan far from all of them cannot be ruled out."
        )
        facts.append(say(template, starts=counted(len(attempt.starts), "start"), reached=reached))
    if len(attempt.grids) > 1:
        grids = listed(
            say("{value} on {steps}", value=number(value, 7), steps=counted(steps, "step"))
            for steps, value in attempt.grids
        )
        facts.append(say("As the grid was refined, the objective was {grids}.", grids=grids))
    if found.source:
        template = (
            "It was chosen on {draws:,} draws, where its objective is {seen}, and scored on {fresh:,} fresh "
            "draws, where the mean is {mean}."
            if setting.draws
            else "It was chosen at the study's own values, where its objective is {seen}, and scored on "
            "{fresh:,} fresh draws, where the mean is {mean}."
        )
        seen, mean = number(attempt.evaluation.objective, 6), number(found.objective, 6)
        facts.append(say(template, draws=setting.count, seen=seen, fresh=found.fresh_draws, mean=mean))
    yield Items(facts)
    if found.conditions:
        yield Heading(say("The conditions for an optimum"))
        yield from condition_blocks(found, found.conditions)


def part(result: Planning, model: Model) -> Part:
    found, money = result.optimum, economics.part(result, model)
    if found is None:
        return money
    return Part(
        [*answer_blocks(found), *money.lead],
        [
            Section(say("The plan"), list(_plan(found, model))),
            *money.sections,
            Section(say("How the plan was found"), list(_method(found)), folded=True),
        ],
    )


def parts(result: Planning, run: Run) -> Iterator[Part]:
    """A plan or a best value is the answer. The scenarios would repeat it, in slightly different numbers."""
    valued = result.economics is not None and result.economics.willingness is not None
    settles = bool(result.optimum or valued)
    # That doing nothing is the cheapest is no answer, so the scenarios then come first.
    yield replace(part(result, run.study.model), rank=10 if settles else 45, settles=settles)
