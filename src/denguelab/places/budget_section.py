"""The part of the page that says where a budget should go."""

from collections.abc import Iterator

from denguelab.core.messages import say
from denguelab.core.words import date_text, listed, number, span
from denguelab.measures.section import findings
from denguelab.outlook.words import amount_text, cases_text, cell, chance_text, programme_cells
from denguelab.places.allocation import Allocation, Sharing
from denguelab.places.result import Overview
from denguelab.report.blocks import Block, Heading, Shown, Table, Text
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import interval_of


def answer(overview: Overview) -> Iterator[str]:
    if not (plan := overview.plan):
        return
    if not plan.best.taken:
        yield say("No measure that the budget buys is likely to avert a reported case in any place.")
        return
    yield say(
        "The best use of {currency} {budget:,.0f} this season is in {places}. It would avert about {averted} "
        "reported cases, and about {delayed} of those would only be delayed. Shared out by population, the "
        "same money would avert about {even}.",
        currency=overview.catalogue.currency,
        budget=plan.budget,
        places=listed(plan.best.taken, 6),
        averted=span(plan.best.of(0), cases_text),
        delayed=span(plan.best.of(1), cases_text),
        even=span(plan.by_population.of(0), cases_text),
    )

    yield say(
        "The plan is chosen for its average, in which a large epidemic counts heavily. On average it averts "
        "{best} cases for good, and sharing by population {even}. The chance that it averts more is "
        "{chance}.",
        best=cases_text(plan.best.kept.mean()),
        even=cases_text(plan.by_population.kept.mean()),
        chance=chance_text(plan.chance_better),
    )


def _money(value: float) -> Shown:
    return Shown(value, number(round(value)))


def _places(overview: Overview, plan: Allocation) -> Table:
    even = plan.by_population.taken
    rows = [
        (
            *(overview.places[name].link, _money(each.price), each.weeks, cell(each.averted())),
            cell(interval_of(each.draws[1].astype(float))),
            cell(even[name].averted()) if name in even else 0,
        )
        for name, each in plan.best.taken.items()
    ]
    header = [
        *(say("Place"), say("Set aside, {currency}", currency=overview.catalogue.currency), say("Weeks")),
        *map(say, ("Reported cases averted", "Of those, only delayed", "Averted if shared by population")),
    ]
    caption = say(
        "The places that get money. Cases are counted over each one's own season, of the weeks shown."
    )
    return Table("plan", caption, header, rows)


def _measures(overview: Overview, plan: Allocation) -> Table:
    measures = overview.catalogue.measures
    rows = [
        (
            place,
            *programme_cells(measures[name], each)[:2],
            Shown(day(each.starts[0]), date_text(day(each.starts[0]))),
            _money(offer.costs[name]),
            cell(offer.averted(name)),
        )
        for place, offer in plan.best.taken.items()
        for name, each in offer.mix.items()
    ]
    header = [
        *(say("Place"), say("Measure"), say("Programme"), say("From")),
        *(say("Set aside, {currency}", currency=overview.catalogue.currency), say("Reported cases averted")),
    ]
    caption = say(
        "What each place would do. Its cases averted are divided among its measures in proportion to what "
        "each would avert alone."
    )
    return Table("plan-measures", caption, header, rows)


def _comparison(overview: Overview, plan: Allocation) -> Table:
    def row(title: str, sharing: Sharing) -> tuple[object, ...]:
        averted, delayed, cost = map(sharing.of, range(3))
        spent = _money(sharing.price), cell(cost, amount_text)
        return title, len(sharing.taken), *spent, cell(averted), cell(delayed)

    currency = overview.catalogue.currency
    header = [
        *(say("The money goes"), say("Places"), say("Set aside, {currency}", currency=currency)),
        say("Cost, {currency}", currency=currency),
        *map(say, ("Reported cases averted", "Of those, only delayed")),
    ]
    caption = say(
        "By population, each place buys the best mix that it can for its share. A share that is too small to "
        "buy anything is not spent."
    )
    rows = [row(say("as in the plan"), plan.best), row(say("by population"), plan.by_population)]
    return Table("plan-compared", caption, header, rows)


def blocks(overview: Overview) -> Iterator[Block]:
    if not (plan := overview.plan) or not plan.best.taken:
        return
    yield _places(overview, plan)
    yield _measures(overview, plan)
    yield _comparison(overview, plan)
    yield Text(
        say(
            "The chance that the plan costs more than the budget is {over}.",
            over=chance_text(plan.chance_over_budget),
        )
    )
    yield Text(
        say(
            "The plan counts reported cases, so it favours places that report more of their cases. It does "
            "not weigh fairness, the limits of local teams, or infection that spreads between places."
        )
    )

    yield Heading(say("The evidence for each measure"))
    yield findings(overview.planned)
