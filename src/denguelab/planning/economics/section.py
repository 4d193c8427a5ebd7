"""The part of a report that weighs costs against health."""

from collections.abc import Iterator
from typing import Any

from denguelab.core.cautions import Caution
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
    "per_level": "a {unit}, for each unit of level",
    "per_dose": "a dose",
    "per_round": "a round",
    "one_off": "once, if used",
    "cost": "each",
    "dalys": "DALYs each",
}


def _effects(choice: Choice, appraisal: Appraisal, prices: Prices) -> str:
    averts = (
        f"{'averts' if choice.averted >= 0 else 'adds'} {rounded(abs(choice.averted))} "
        f"{outcome_words(appraisal.effect)}"
    )
    net = f"{'costs' if choice.added_cost > 0 else 'saves'} {money(abs(choice.added_cost), prices)}"
    net = net if choice.added_cost else "costs nothing"
    return f"{averts} and {net}{' once illness is counted' * bool(prices.outcomes)}"


def _answer(appraisal: Appraisal, prices: Prices) -> Iterator[Block]:
    best, per, count = appraisal.best, per_averted(appraisal.effect), len(appraisal.choices)
    baseline, (cheapest, *dearer) = appraisal.choices[0], appraisal.frontier
    mean = ", on average" * bool(appraisal.draws)
    chosen = best or cheapest
    what = "" if chosen is baseline else f", which {_effects(chosen, appraisal, prices)}{mean}"
    if best and appraisal.willingness is not None:
        worth = f"At {money(appraisal.willingness, prices)} {per}"
        yield Text(f"{worth}, the best value of the {count} choices is “{best.name}”{what}.", strong=True)
    else:
        yield Text(f"The cheapest of the {count} choices is “{cheapest.name}”{what}.", strong=True)
    if dearer:
        steps = listed((f"“{each.name}” at {money(each.standing.icer or 0, prices)}" for each in dearer), 5)
        yield Text(
            f"From “{cheapest.name}”, the efficient steps up, with their extra cost {per}, are {steps}."
        )
    else:
        yield Text(f"No other choice averts more {outcome_words(appraisal.effect)}.")
    if best and best.chance_best is not None and appraisal.evpi is not None:
        likeliest = max(appraisal.choices, key=lambda each: each.chance_best or 0)
        rival = f" and “{likeliest.name}” in {percent(likeliest.chance_best)}, but that does worse on average"
        yield Text(
            f"“{best.name}” is the best value in {percent(best.chance_best)} of {appraisal.draws:,} draws"
            f"{rival * (likeliest.chance_best != best.chance_best)}. "
            f"Knowing the uncertain values before choosing would be worth {money(appraisal.evpi, prices)} "
            "(the EVPI)."
        )
    yield from appraisal.cautions


def _row(choice: Choice, appraisal: Appraisal) -> dict[str, Any]:
    status, chance = choice.standing.status, choice.chance_best
    link = {"dominated": "by", "equal": "to"}.get(status)
    return {
        "Choice": choice.name,
        "Spending": choice.spending,
        "Net cost": choice.added_cost,
        f"{sentence(outcome_words(appraisal.effect))} averted": choice.averted,
        "ACER": Shown(choice.acer, "saves") if (choice.acer or 0) < 0 else choice.acer,
        "ICER": choice.standing.icer,
        "Net benefit": choice.net_benefit,
        "Chance best": None if chance is None else Shown(chance, percent(chance)),
        # The CSV file also says which choice dominates or equals this one.
        "Standing": Shown(f"{status} {link} {appraisal.against(choice)}" if link else status, status),
    }


def _choices_table(appraisal: Appraisal, prices: Prices) -> Table:
    frontier = appraisal.frontier
    others = sorted((each for each in appraisal.choices if each not in frontier), key=lambda each: each.cost)
    rows = [_row(each, appraisal) for each in (*frontier, *others)]
    filled = [title for title in rows[0] if any(row[title] is not None for row in rows)]
    caption = (
        f"{in_currency('The frontier, then the rest by cost', prices)}. Spending is on controls, as paid. "
        "Net cost "
        "counts illness and discounting too, and is against the baseline. The ACER is net cost "
        f"{per_averted(appraisal.effect)}, "
        "and the ICER is the same for the step from the choice before on the frontier. "
        "A choice is dominated if another averts as much for no more, and extendedly so if a mix of two does."
    ) + f" These are means over {appraisal.draws:,} draws." * bool(appraisal.draws)
    cells = [[row[title] for title in filled] for row in rows]
    return Table("cost-effectiveness", caption, filled, cells, _MOST_ROWS_SHOWN)


def _worth(appraisal: Appraisal, prices: Prices) -> Iterator[Block]:
    yield frontier_figure(appraisal, prices)
    yield _choices_table(appraisal, prices)
    if curves := appraisal.curves:
        yield acceptability_figure(appraisal, curves, prices)
        rows = zip(curves.willingness.tolist(), curves.evpi.tolist(), *curves.chances.T.tolist(), strict=True)
        header = ["willingness to pay", "EVPI", *(each.name for each in appraisal.choices)]
        yield Table("acceptability", "the EVPI and each choice's chance of being best", header, list(rows), 0)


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
            "no plan keeps the limits" if not each.best else "yes" if each.converged else "not converged",
        ]
        for each in points
    ]
    caption = (
        f"{in_currency('The best plan for each budget', planning.costs.prices)}. "
        "results.json holds the plans."
    )
    yield Table(
        "budget-curve", caption, ["Budget", "Spending", *map(sentence, titles.values()), "Solved"], rows
    )


def _prices(planning: Planning, unit: str) -> Iterator[Block]:
    prices, rows = planning.costs.prices, []
    for each in planning.costs.quotes:
        price = each.text if each.value is None else Shown(each.value, number(each.value, 5))
        origin = "; ".join(filter(None, ["assumed" * each.assumed, each.source])) or "not stated"
        rows.append([each.name, price, _KINDS[each.kind].format(unit=unit), origin])
    rates = [f"{100 * each:g}%" for each in (prices.cost_discount, prices.health_discount)]
    caption = in_currency("The prices", prices) + ". A level counts from the control's “not used” value. "
    discounted = f"Costs are discounted at {rates[0]} a year and DALYs at {rates[1]}."
    caption += discounted if prices.cost_discount or prices.health_discount else "Nothing is discounted."
    if rows:
        yield Table("prices", caption, ["For", "Price", "Counted", "Source"], rows)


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
        lead = [Text(f"The baseline costs {money(appraisal.choices[0].cost, prices)}.")]
    if appraisal and planning.optimum and (budget := planning.optimum.budget) is not None:
        dear = [
            each
            for each in appraisal.choices[1:]
            if each.spending > budget and each.name not in planning.scenarios
        ]
        spent = listed((f"“{each.name}” ({money(each.spending, prices)})" for each in dear), 4)
        lead += [Text(f"These spend more than the budget: {spent}.")] * bool(dear)
    if assumed := list(dict.fromkeys(each.name for each in planning.costs.quotes if each.assumed)):
        lead.append(
            Caution(
                Code.ASSUMED_PRICES,
                "The prices of {assumed} are assumed. Put in local ones before spending on this.",
                {"assumed": listed(assumed)},
            )
        )
    return Part(
        lead,
        [
            Section("What more money buys", list(_budgets(planning))),
            Section("Value for money", [*worth, *_prices(planning, model.time_unit)]),
        ],
    )
