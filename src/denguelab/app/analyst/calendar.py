"""Step 4: measures on a calendar, with the forecast answering each change."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from threading import Lock

from htmltools import Tag, TagList, tags
from starlette.responses import JSONResponse, Response

from denguelab.app.analyst.frame import go_to, link_button, page, post
from denguelab.app.analyst.making import FIT, fitted
from denguelab.app.analyst.results import notices, remake
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.widgets import alert, caution, field, hint, report, row, tick
from denguelab.core.errors import DenguelabError, Fault, InputError
from denguelab.core.messages import Severity, marked, say, translated
from denguelab.core.words import date_text
from denguelab.measures.cautions import about_evidence
from denguelab.measures.measure import MOST_ROUNDS, Measure, Programme
from denguelab.measures.programmes import read_programme
from denguelab.model.document import Node
from denguelab.outlook.calendar import Calendar, Tried
from denguelab.surveillance.account import day

# A calendar's solvers are for one thread at a time.
running = Lock()
_COVERAGE = {
    "area": marked("% of the area"),
    "houses": marked("% of houses"),
    "people": marked("% of people"),
}


@lru_cache(maxsize=4)
def _calendar(folder: Path, written: int) -> Calendar | None:
    outlook = fitted(folder)
    return Calendar(outlook) if outlook else None


def calendar_of(work: Work) -> Calendar | None:
    file = work.folder / FIT
    usable = work.made_from and not work.made_from["many"] and file.exists()
    return _calendar(work.folder, file.stat().st_mtime_ns) if usable else None


def _fields(work: Work, calendar: Calendar) -> Mapping[str, str]:
    """As they were left; or else the best mix for the budget, and each other measure's usual programme."""
    if work.calendar is not None:
        return work.calendar
    planned, typed = calendar.outlook.plan.mix if calendar.outlook.plan else {}, dict[str, str]()
    for each in calendar.outlook.choices.quick:
        own = planned.get(each.name, each.programme)
        values = {
            "coverage": f"{100 * own.coverage:g}",
            "from": day(own.starts[0]),
            "rounds": len(own.starts),
            "every": each.measure.every,
        }
        typed |= {f"{each.name} {key}": str(value) for key, value in values.items()}
    return typed | dict.fromkeys(planned, "on")


def _programme(calendar: Calendar, measure: Measure, typed: Mapping[str, str]) -> Programme:
    first, last = calendar.first_day, calendar.last_day

    def ordinal(node: Node) -> float:
        if not first <= node.date().toordinal() <= last:
            template = "the first round must be in the season, from {first} to {last}"
            raise node.error(
                Fault.OUTSIDE_DATES(template, first=date_text(day(first)), last=date_text(day(last)))
            )
        return node.date().toordinal()

    def within(key: str, least: int, most: int) -> float:
        with suppress(ValueError):
            if least <= (value := float(typed.get(f"{measure.name} {key}", ""))) <= most:
                return value
        template = "a number of {title} is missing, or is not between {least} and {most}"
        raise InputError(
            Fault.OUT_OF_RANGE(template, title=measure.title_in_sentence, least=least, most=most)
        )

    given = {
        "coverage": within("coverage", 0, 100) / 100,
        "rounds": round(within("rounds", 1, MOST_ROUNDS)),
        "every": round(within("every", 1, 365)),
        "from": typed.get(f"{measure.name} from"),
    }
    return read_programme(measure, Node.of(given), ordinal)


def tried_in(work: Work, calendar: Calendar) -> Tried | None:
    typed = _fields(work, calendar)
    mix = {
        name: _programme(calendar, each, typed) for name, each in calendar.measures.items() if name in typed
    }
    return calendar.tried(mix) if mix else None


def _answer(work: Work, calendar: Calendar) -> tuple[TagList, dict[str, float]]:
    """The page's answer, and what each chosen measure would cost at a coverage of 1%."""
    try:
        tried = tried_in(work, calendar)
    except DenguelabError as error:
        return TagList(alert(str(error))), {}
    chart = report(calendar.figure(tried, (7.0, 2.9)))
    if tried is None:
        return TagList(tags.p(say("Tick a measure to see what it would do."), class_="headline"), chart), {}
    prices = {name: calendar.cost(name, Programme(0.01, each.starts)) for name, each in tried.mix.items()}
    spent, options, over = tried.effects.cost.mean(), calendar.outlook.options, []
    if options.budget and spent > options.budget:
        template = "The expected cost, {currency} {spent:,.0f}, is above the budget of {budget:,.0f}."
        over.append(say(template, spent=spent, budget=options.budget, currency=options.catalogue.currency))
    if any(each.starts[-1] > calendar.last_day for each in tried.mix.values()):
        over.append(
            say("Some rounds come after this season. They are paid for, but their effect is not counted.")
        )
    cautions = [
        *(each for each in calendar.outlook.cautions if each.severity is Severity.SERIOUS),
        *about_evidence([calendar.measures[name] for name in tried.mix]),
    ]
    warnings = map(caution, [*over, *(each.text for each in cautions)])
    return TagList(tags.p(calendar.answer(tried), class_="headline"), chart, *warnings), prices


def _measure(calendar: Calendar, measure: Measure, typed: Mapping[str, str], price: float | None) -> Tag:
    def entry(title: str, key: str, kind: str = "number", **more: object) -> Tag:
        name = f"{measure.name} {key}"
        return field(title, name, typed.get(name), kind, required=True, **more)

    last, currency = calendar.last_day, calendar.outlook.options.catalogue.currency
    spent = price and round(price * float(typed[f"{measure.name} coverage"]))
    rounds = (
        entry(say("Rounds"), "rounds", min=1, max=MOST_ROUNDS),
        entry(say("Days apart"), "every", min=1, max=365),
    )
    title = TagList(translated(measure.title), tags.small(say("weak evidence")) if measure.weak else None)
    cost = say("Expected cost, {currency}", currency=currency)
    return tags.fieldset(
        tags.legend(tick(title, measure.name, measure.name in typed)),
        row(
            entry(say(_COVERAGE[measure.covers]), "coverage", min=0, max=100),
            field(cost, "", spent, "number", min=0, data_price=price or 0),
            entry(say("Start"), "from", "date", min=str(day(calendar.first_day)), max=str(day(last))),
            tags.div(*rounds, class_="fields", hidden=measure.paid == "year"),
        ),
        data_measure=measure.name,
    )


def show(visit: Visit) -> Response:
    work, title = visit.work, say("Try measures on a calendar")
    if not work.made_from:
        return go_to(f"{work.address}/place")
    calendar = calendar_of(work)
    if calendar is None or not calendar.measures:
        reason = say(
            "The calendar needs a fit of one place, made by this release, with a model that takes the "
            "measures."
        )
        return page(title, tags.h1(title), *remake(work, reason), work=work, step="calendar")
    with running:
        (answer, prices), typed = _answer(work, calendar), _fields(work, calendar)
        ranked = (each.measure for each in calendar.outlook.choices.quick)
        measures = [_measure(calendar, each, typed, prices.get(each.name)) for each in ranked]
    form = post(
        f"{work.address}/calendar",
        hint(say("The measures with the lowest cost for each DALY averted come first.")),
        *measures,
        row(link_button(say("Get the briefing"), f"{work.address}/briefing")),
        id="calendar",
    )
    both = tags.div(tags.div(answer, id="answer", aria_live="polite"), form, class_="calendar")
    return page(title, tags.h1(title), *notices(work), both, work=work, step="calendar")


def change(visit: Visit) -> Response:
    work = visit.work
    if (calendar := calendar_of(work)) is None:
        return go_to(f"{work.address}/calendar")
    work.calendar = dict(visit.sent)
    with running:
        answer, prices = _answer(work, calendar)
        if prices or not any(name in work.calendar for name in calendar.measures):
            work.save()
    return JSONResponse({"answer": str(answer), "prices": prices})
