"""The third answer on the outlook's page: what acting would avert and cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from denguelab.core.messages import say, translated
from denguelab.core.words import date_text, listed, number, percent, span
from denguelab.measures.section import evidence, grade, programme_text
from denguelab.outlook import figures
from denguelab.outlook.appraisal import YEARS_AFTER, Appraisal
from denguelab.outlook.budget import Plan
from denguelab.outlook.impact import DELAYS, Impact
from denguelab.outlook.result import Outlook
from denguelab.outlook.season import Mix
from denguelab.outlook.words import (
    amount_text,
    cases_text,
    cell,
    chance_text,
    effect_texts,
    programme_cells,
    share_text,
)
from denguelab.report.blocks import Block, Heading, Shown, Table, Text
from denguelab.report.words import outcome_words
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import interval_of

_CLEARLY_BEST = 0.65


def _mix_text(outlook: Outlook, mix: Mix) -> str:
    measures = outlook.options.catalogue.measures
    return listed(
        say(
            "{title} ({programme}, from {date})",
            title=measures[name].title_in_sentence,
            programme=programme_text(measures[name], each),
            date=date_text(day(each.starts[0])),
        )
        for name, each in mix.items()
    )


def _plan_answer(outlook: Outlook, plan: Plan) -> str:
    weak = any(outlook.options.catalogue.measures[name].weak for name in plan.mix)
    text = say(
        "The best use of {currency} {budget:,.0f} this season is {mix}. It would avert about {averted} of "
        "the {total} cases to be reported in {weeks} weeks, and about {delayed} of those would only be "
        "delayed. The chance that it beats {rival} is {chance}.",
        currency=outlook.options.catalogue.currency,
        budget=plan.budget,
        mix=_mix_text(outlook, plan.mix),
        weeks=plan.weeks,
        rival=say("the next best mix" if plan.next_best else "doing nothing"),
        chance=chance_text(plan.chance_best),
        **effect_texts(plan.effects),
    )
    if plan.next_best is not None and plan.chance_best < _CLEARLY_BEST:
        text += " " + say("So the two are about equally good.")
    return text + " " + say("The evidence for it is weak.") if weak else text


def _best(outlook: Outlook, ranked: Sequence[Appraisal], when: str) -> str:
    """The cheapest for each DALY, and beside one with weak evidence the cheapest that a trial supports."""
    if max(each.averted[0].median for each in ranked) < 1:
        return say("{when}, none of the measures is likely to avert a reported case.", when=when)

    def about(each: Appraisal) -> dict[str, str]:
        currency = outlook.options.catalogue.currency
        return {"title": each.measure.title_in_sentence, "currency": currency, **effect_texts(each.effects)}

    template = (
        "{when}, the best value is {title}, at {currency} {ratio} for each DALY averted. For {currency} "
        "{cost} it would avert about {averted} reported cases."
    )
    text = say(template, when=when, **about(ranked[0]))
    if ranked[0].measure.weak:
        text += " " + say("The evidence for it is weak.")
        if supported := next((each for each in ranked if not each.measure.weak), None):
            template = (
                "Of the measures that a trial supports, the best value is {title}, at {currency} {ratio}."
            )
            text += " " + say(template, **about(supported))
    return text


def answer(outlook: Outlook) -> Iterator[str]:
    own = outlook.choices
    if own.plan and own.plan.mix:
        yield _plan_answer(outlook, own.plan)
    elif own.quick:
        yield _best(outlook, own.quick, say("This season"))
    if own.lasting:
        yield _best(outlook, own.lasting, say("Over ten years"))
    if outlook.what_ifs or not outlook.options.programmes:
        yield _best_what_if(outlook)


def _ranking(outlook: Outlook, name: str, ranked: Sequence[Appraisal], caption: str) -> Iterator[Block]:
    currency = outlook.options.catalogue.currency
    titles = (
        "Measure",
        "Reported cases averted",
        "Of those, only delayed",
        "Admissions averted",
        "DALYs averted",
    )
    header = (
        *map(say, titles),
        say("Cost, {currency}", currency=currency),
        say("{currency} for each DALY", currency=currency),
    )
    rows = [
        (
            translated(each.about),
            *(cell(each.effects.of(key)) for key in ("averted", "delayed", "admissions")),
            *(cell(each.effects.of(key), amount_text) for key in ("dalys", "cost")),
            cell(each.effects.cost_per_daly, amount_text),
        )
        for each in ranked
    ]
    yield Table("", caption, header, rows)
    yield figures.ranking_figure(name, ranked, currency)
    programmes = [
        (
            translated(each.about),
            programme_text(each.measure, each.programme),
            date_text(day(each.programme.starts[0])),
            grade(each.measure),
            cell(each.shares[0], share_text),
        )
        for each in ranked
    ]
    header = tuple(map(say, ("Measure", "Programme", "Start", "Evidence", "Share of cases averted")))
    yield Table("", say("The programmes that were tried."), header, programmes)
    saved = [
        (each.name, each.level, grade(each.measure), key, *vars(own).values())
        for each in ranked
        for key, own in each.effects.intervals.items()
        if key != "baseline"
    ]
    header = ("measure", "coverage", "evidence", "result", "median", "low", "high", "mean")
    yield Table(name, say("these results"), header, saved, 0)


def _plan(outlook: Outlook, plan: Plan) -> Iterator[Block]:
    catalogue = outlook.options.catalogue
    yield Heading(
        say("The best use of {currency} {budget:,.0f}", currency=catalogue.currency, budget=plan.budget)
    )
    rows = [
        (
            *programme_cells(catalogue.measures[name], each),
            Shown(plan.costs[name], amount_text(plan.costs[name])),
            grade(catalogue.measures[name]),
        )
        for name, each in plan.mix.items()
    ]
    header = (
        *map(say, ("Measure", "Programme", "Dates")),
        say("Expected cost, {currency}", currency=catalogue.currency),
        say("Evidence"),
    )
    caption = say("The mix of quick measures that averts the most, not counting cases that are only delayed.")
    yield Table("plan", caption, header, rows)
    own = plan.effects
    text = say(
        "It would avert {admissions} admissions and {dalys} DALYs, at {currency} {ratio} for each DALY. "
        "It costs {currency} {cost}. Since prices are uncertain, the chance that it exceeds the budget is "
        "{chance}.",
        currency=catalogue.currency,
        chance=chance_text(plan.chance_over_budget),
        **effect_texts(own),
    )
    if plan.next_best:
        text += " " + say("The next best mix is {mix}.", mix=_mix_text(outlook, plan.next_best))
    yield Text(text)
    lasting = outlook.choices.lasting
    if lasting and lasting[0].effects.cost_per_daly.median < own.cost_per_daly.median:
        template = (
            "The plan holds quick measures alone. Money that can wait buys more health as {title}: see the "
            "next ten years, below."
        )
        yield Text(say(template, title=translated(lasting[0].about)))


def blocks(outlook: Outlook) -> Iterator[Block]:
    own = outlook.choices
    if own.plan and own.plan.mix:
        yield from _plan(outlook, own.plan)
    if own.quick:
        yield Heading(say("Quick measures, over the coming season"))
        caption = say(
            "Each measure alone, over {weeks} weeks in which about {total} cases would be reported. A case "
            "is only delayed if it comes back in the year after. Admissions and DALYs count unreported "
            "cases too, but not delayed ones.",
            weeks=own.quick[0].weeks,
            total=span(own.quick[0].baseline, cases_text),
        )
        yield from _ranking(outlook, "measures-this-season", own.quick, caption)
        yield figures.delay_figure(own.quick, "delay-of-measures" if outlook.what_ifs else "delay")
    if own.lasting and own.burden:
        yield Heading(say("Lasting measures, over ten years"))
        caption = say(
            "Each measure alone, over ten years in which about {total} cases would be reported. A case is "
            "only delayed if it comes back in the {after} years after. Costs and DALYs are discounted at "
            "{rate:.0%} a year. Do not compare these cases with those of one season.",
            total=span(own.lasting[0].baseline, cases_text),
            after=YEARS_AFTER,
            rate=np.median(own.burden.values["discount"]),
        )
        yield from _ranking(outlook, "measures-over-ten-years", own.lasting, caption)
    if own.burden:
        people = outlook.options.catalogue.people
        template = (
            "Of the people who fall ill, {share} are taken to be reported. The filter's own share differs, "
            "since it counts infections with no illness too. The ages are those of {ages}. The care that a "
            "measure saves is not taken off its cost."
        )
        share = span(interval_of(own.burden.values["reported"]), percent)
        yield Text(say(template, share=share, ages=translated(people.ages_from) or say("the world in 2020")))
    yield from _what_if(outlook)


def behind(outlook: Outlook) -> Iterator[Block]:
    if tried := [each.measure for each in (*outlook.choices.quick, *outlook.choices.lasting)]:
        yield from evidence(tried, outlook.options.catalogue.burden)


def _level(measure: Impact) -> str:
    about, is_share = translated(measure.about), not measure.unit and measure.about.startswith("share of")
    if is_share and about == measure.about:
        return percent(measure.level) + about.removeprefix("share")
    level = percent(measure.level) if is_share else f"{number(measure.level)} {translated(measure.unit)}"
    return ": ".join(filter(None, [about, level.strip()]))


def _best_what_if(outlook: Outlook) -> str:
    if not outlook.what_ifs:
        return say("No measure was tried, since none was given and the model has no control with a range.")
    best = max(outlook.what_ifs, key=lambda each: each.averted[0].median)
    if best.averted[0].median < 1:
        return say("None of the measures that were tried is likely to avert a reported case in that time.")
    return say(
        "If “{name}” began at once ({level}), it would avert about {averted} of those cases. Each week of "
        "delay would lose about {lost}.",
        name=translated(outcome_words(best.name)),
        level=_level(best),
        averted=span(best.averted[0], cases_text),
        lost=span(best.lost_a_week, cases_text),
    )


def _what_if(outlook: Outlook) -> Iterator[Block]:
    if not outlook.what_ifs:
        return
    rows = [
        (
            translated(outcome_words(each.name)),
            _level(each),
            cell(each.averted[0]),
            cell(each.shares[0], share_text),
            cell(each.lost_a_week),
        )
        for each in outlook.what_ifs
    ]
    header = ("Measure", "Assumed level", "Cases averted", "Share averted", "Lost by a week of delay")
    caption = say(
        "Reported cases in {weeks} weeks, of about {total} with no new measure. The levels are not of equal "
        "cost or effort, so this table does not rank the measures.",
        weeks=outlook.what_ifs[0].weeks,
        total=span(outlook.total, cases_text),
    )
    yield Table("", caption, tuple(map(say, header)), rows)
    yield figures.delay_figure(outlook.what_ifs)
    yield Text(
        say(
            "Each path of the forecast is run with and without the measure, on the same chance events. The "
            "ranges carry what is not known of transmission, reporting, immunity and imported cases. They "
            "do not carry the doubt whether a level can be reached. People who escape infection stay "
            "susceptible, so some cases are only put off until after these weeks."
        )
    )
    saved = [
        (each.name, each.level, delay, *vars(each.averted[delay]).values())
        for each in outlook.what_ifs
        for delay in DELAYS
    ]
    header_saved = ("measure", "level", "weeks_of_delay", "median", "low", "high", "mean")
    yield Table("measures", say("the cases averted after each delay"), header_saved, saved, 0)
