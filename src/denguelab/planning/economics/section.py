"""The part of a report that weighs costs against health."""

from collections.abc import Iterator
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.messages import marked, say
from denguelab.core.words import listed, number, percent, rounded, sentence
from denguelab.model import Model
from denguelab.planning.cautions import Code
from denguelab.planning.economics.appraisal import Appraisal, Choice
from denguelab.planning.economics.figures import acceptability_figure, frontier_figure
from denguelab.planning.figures import budget_figure
from denguelab.planning.prices import Prices
from denguelab.planning.result import Planning
from denguelab.planning.words import in_currency, money, per_averted
from denguelab.report.blocks import Block, Part, Section, Shown, Table, Text
from denguelab.report.words import outcome_words

_MOST_ROWS_SHOWN = 20
_KINDS = {
    "per_level": marked("a {unit}, for each unit of level"),
    "per_dose": marked("a dose"),
    "per_round": marked("a round"),
    "one_off": marked("once, if used"),
    "cost": marked("each"),
    "dalys": marked("DALYs each"),
}
# By whether a choice averts anything, and the sign of its net cost.
_EFFECTS = {
    (True, 1): marked("“{name}”, which averts {amount} {effect} and costs {money}"),
    (True, 0): marked("“{name}”, which averts {amount} {effect} and costs nothing"),
    (True, -1): marked("“{name}”, which averts {amount} {effect} and saves {money}"),
    (False, 1): marked("“{name}”, which adds {amount} {effect} and costs {money}"),
    (False, 0): marked("“{name}”, which adds {amount} {effect} and costs nothing"),
    (False, -1): marked("“{name}”, which adds {amount} {effect} and saves {money}"),
}
_AGAINST = {"dominated": marked("dominated by {other}"), "equal": marked("equal to {other}")}


def _described(choice: Choice, appraisal: Appraisal, prices: Prices) -> str:
    """A choice's name, and unless it is the baseline, what it does."""
    if choice is appraisal.choices[0]:
        return f"“{choice.name}”"
    template = _EFFECTS[choice.averted >= 0, (choice.added_cost > 0) - (choice.added_cost < 0)]
    sizes = {"amount": rounded(abs(choice.averted)), "money": money(abs(choice.added_cost), prices)}
    text = say(template, name=choice.name, effect=outcome_words(appraisal.effect), **sizes)
    text = say("{choice} once illness is counted", choice=text) if prices.outcomes else text
    return say("{choice}, on average", choice=text) if appraisal.draws else text


def _answer(appraisal: Appraisal, prices: Prices) -> Iterator[Block]:
    best, per, (cheapest, *dearer) = appraisal.best, per_averted(appraisal.effect), appraisal.frontier
    template = (
        "At {worth} {per}, the best value of the {count} choices is {choice}."
        if best
        else "The cheapest of the {count} choices is {choice}."
    )
    worth, choice = money(appraisal.willingness or 0, prices), _described(best or cheapest, appraisal, prices)
    yield Text(say(template, worth=worth, per=per, count=len(appraisal.choices), choice=choice), strong=True)
    if dearer:
        steps = (
            say("“{name}” at {icer}", name=each.name, icer=money(each.standing.icer or 0, prices))
            for each in dearer
        )
        template = "From “{name}”, the efficient steps up, with their extra cost {per}, are {steps}."
        yield Text(say(template, name=cheapest.name, per=per, steps=listed(steps, 5)))
    else:
        yield Text(say("No other choice averts more {effect}.", effect=outcome_words(appraisal.effect)))
    if best and best.chance_best is not None and appraisal.evpi is not None:
        rival = max(appraisal.choices, key=lambda each: each.chance_best or 0)
        template = (
            "“{best}” is the best value in {share} of {draws:,} draws."
            if rival.chance_best == best.chance_best
            else "“{best}” is the best value in {share} of {draws:,} draws and “{rival}” in {other}, but "
            "that does worse on average."
        )
        shares = {"share": percent(best.chance_best), "other": percent(rival.chance_best)}
        sureness = say(template, best=best.name, rival=rival.name, draws=appraisal.draws, **shares)
        template = "Knowing the uncertain values before choosing would be worth {evpi} (the EVPI)."
        yield Text(f"{sureness} {say(template, evpi=money(appraisal.evpi, prices))}")
    yield from appraisal.cautions


def _row(choice: Choice, appraisal: Appraisal) -> dict[str, Any]:
    status, chance = choice.standing.status, choice.chance_best
    # The CSV file also says which choice dominates or equals this one.
    standing = say(_AGAINST.get(status, status), other=appraisal.against(choice))
    return {
        say("Choice"): choice.name,
        say("Spending"): choice.spending,
        say("Net cost"): choice.added_cost,
        sentence(say("{effect} averted", effect=outcome_words(appraisal.effect))): choice.averted,
        "ACER": Shown(choice.acer, say("saves")) if (choice.acer or 0) < 0 else choice.acer,
        "ICER": choice.standing.icer,
        say("Net benefit"): choice.net_benefit,
        say("Chance best"): None if chance is None else Shown(chance, percent(chance)),
        say("Standing"): Shown(standing, say(status)),
    }


def _choices_table(appraisal: Appraisal, prices: Prices) -> Table:
    frontier = appraisal.frontier
    others = sorted((each for each in appraisal.choices if each not in frontier), key=lambda each: each.cost)
    rows = [_row(each, appraisal) for each in (*frontier, *others)]
    filled = [title for title in rows[0] if any(row[title] is not None for row in rows)]
    caption = say(
        "{title}. Spending is on controls, as paid. Net cost counts illness and discounting too, and is "
        "against the baseline. The ACER is net cost {per}, and the ICER is the same for the step from the "
        "choice before on the frontier. A choice is dominated if another averts as much for no more, and "
        "extendedly so if a mix of two does.",
        title=in_currency(say("The frontier, then the rest by cost"), prices),
        per=per_averted(appraisal.effect),
    )
    if appraisal.draws:
        caption += " " + say("These are means over {draws:,} draws.", draws=appraisal.draws)
    cells = [[row[title] for title in filled] for row in rows]
    return Table("cost-effectiveness", caption, filled, cells, _MOST_ROWS_SHOWN)


def _worth(appraisal: Appraisal, prices: Prices) -> Iterator[Block]:
    yield frontier_figure(appraisal, prices)
    yield _choices_table(appraisal, prices)
    if curves := appraisal.curves:
        yield acceptability_figure(appraisal, curves, prices)
        rows = zip(curves.willingness.tolist(), curves.evpi.tolist(), *curves.chances.T.tolist(), strict=True)
        header = [say("willingness to pay"), "EVPI", *(each.name for each in appraisal.choices)]
        caption = say("the EVPI and each choice's chance of being best")
        yield Table("acceptability", caption, header, list(rows), 0)


def _budgets(planning: Planning) -> Iterator[Block]:
    found, points = planning.optimum, planning.budgets
    if found is None or not points:
        return
    outcome = found.outcome
    titles = {"objective": found.aim} | (
        {"outcome": outcome_words(outcome)} if outcome and outcome != found.aim else {}
    )
    if any(each.best for each in points):
        yield budget_figure(found, points, "objective", found.aim)
    rows = [
        [
            each.budget,
            *(each.best and each.best.mean(key) for key in ("spending", *titles)),
            say(
                "no plan keeps the limits" if not each.best else "yes" if each.converged else "not converged"
            ),
        ]
        for each in points
    ]
    title = in_currency(say("The best plan for each budget"), planning.costs.prices)
    header = [say("Budget"), say("Spending"), *map(sentence, titles.values()), say("Solved")]
    yield Table("budget-curve", say("{title}. results.json holds the plans.", title=title), header, rows)


def _prices(planning: Planning, unit: str) -> Iterator[Block]:
    prices, rows = planning.costs.prices, []
    for each in planning.costs.quotes:
        price = each.text if each.value is None else Shown(each.value, number(each.value, 5))
        origin = "; ".join(filter(None, [say("assumed") * each.assumed, each.source])) or say("not stated")
        rows.append([each.name, price, say(_KINDS[each.kind], unit=unit), origin])
    title = in_currency(say("The prices"), prices)
    caption = say("{title}. A level counts from the control's “not used” value.", title=title)
    template = (
        "Costs are discounted at {costs:g}% a year and DALYs at {health:g}%."
        if prices.cost_discount or prices.health_discount
        else "Nothing is discounted."
    )
    caption += " " + say(template, costs=100 * prices.cost_discount, health=100 * prices.health_discount)
    if rows:
        yield Table("prices", caption, [say("For"), say("Price"), say("Counted"), say("Source")], rows)


def part(planning: Planning, model: Model) -> Part:
    appraisal, prices = planning.economics, planning.costs.prices
    lead: list[Block] = []
    worth: list[Block] = []
    if appraisal and len(appraisal.choices) > 1:
        worth = list(_worth(appraisal, prices))
        answer = list(_answer(appraisal, prices))
        # Beside a plan, a ranking belongs in the opening only if the study asks for it.
        if planning.optimum is None or appraisal.willingness is not None:
            lead = answer
        else:
            worth[:0] = [Text(each.text) if isinstance(each, Text) else each for each in answer]
    elif appraisal and not planning.optimum:
        lead = [Text(say("The baseline costs {cost}.", cost=money(appraisal.choices[0].cost, prices)))]
    if appraisal and planning.optimum and (budget := planning.optimum.budget) is not None:
        dear = [
            each
            for each in appraisal.choices[1:]
            if each.spending > budget and each.name not in planning.scenarios
        ]
        spent = listed((f"“{each.name}” ({money(each.spending, prices)})" for each in dear), 4)
        lead += [Text(say("These spend more than the budget: {spent}.", spent=spent))] * bool(dear)
    if assumed := list(dict.fromkeys(each.name for each in planning.costs.quotes if each.assumed)):
        template = "The prices of {assumed} are assumed. Put in local ones before spending on this."
        lead.append(Caution(Code.ASSUMED_PRICES, template, {"assumed": listed(assumed)}))
    return Part(
        lead,
        [
            Section(say("What more money buys"), list(_budgets(planning))),
            Section(say("Value for money"), [*worth, *_prices(planning, model.time_unit)]),
        ],
    )
