"""One page for a director: the situation, one chart, the options and how far to trust them.

The evidence and the method follow on later pages.
"""

from collections.abc import Iterator
from dataclasses import replace

from denguelab.core.messages import Severity, say, translated, translation_notice
from denguelab.core.words import listed
from denguelab.filtering.section import notices
from denguelab.measures.cautions import Code
from denguelab.measures.section import findings, programme_text
from denguelab.outlook import figures, section
from denguelab.outlook.appraisal import Appraisal, Effects
from denguelab.outlook.calendar import Calendar, Tried
from denguelab.outlook.result import Outlook
from denguelab.outlook.season import Mix
from denguelab.outlook.words import amount_text, cell, programme_cells
from denguelab.report.blocks import Block, Heading, Items, Page, Section, Table, Text
from denguelab.surveillance import account

BRIEFING = "briefing.html"
# So many rows and cautions fit on the page. The rest are on later pages.
_QUICK, _LASTING, _CAUTIONS = 3, 2, 2


def _row(title: str, effects: Effects, weak: bool) -> tuple[object, ...]:
    money = (cell(effects.of("cost"), amount_text), cell(effects.cost_per_daly, amount_text))
    return title, cell(effects.of("averted")), *money, say("weak") if weak else say("a trial")


def _alone(each: Appraisal) -> tuple[object, ...]:
    title = f"{translated(each.about)}: {programme_text(each.measure, each.programme)}"
    return _row(title, each.effects, each.measure.weak)


def _options(outlook: Outlook, tried: Tried | None, brief: bool) -> Iterator[Block]:
    own, catalogue = outlook.choices, outlook.options.catalogue

    def mixed(title: str, mix: Mix, effects: Effects) -> tuple[object, ...]:
        names = listed(catalogue.measures[name].title_in_sentence for name in mix)
        return _row(f"{title}: {names}", effects, any(catalogue.measures[name].weak for name in mix))

    now = [mixed(say("Our calendar of measures"), tried.mix, tried.effects)] if tried else []
    if own.plan and own.plan.mix:
        title = say(
            "The best mix for {currency} {budget:,.0f}", currency=catalogue.currency, budget=own.plan.budget
        )
        now.append(mixed(title, own.plan.mix, own.plan.effects))
    # The best measure that a trial supports always has a row.
    first = own.quick[: _QUICK - len(now)] if brief else own.quick
    supported = [each for each in own.quick if not each.measure.weak][:1]
    now += [_alone(each) for each in own.quick if any(each is other for other in (*first, *supported))]
    columns = (
        say("Reported cases averted"),
        say("Cost, {currency}", currency=catalogue.currency),
        say("{currency} for each DALY", currency=catalogue.currency),
        say("Evidence"),
    )
    if now:
        heading = say("This season, of about {total} cases", total=cell(own.quick[0].baseline).text)
        yield Table("", "", (heading, *columns), now)
    if own.lasting:
        heading = say("Over ten years, of about {total} cases", total=cell(own.lasting[0].baseline).text)
        yield Table(
            "", "", (heading, *columns), list(map(_alone, own.lasting[: _LASTING if brief else None]))
        )


def _mixes(outlook: Outlook, tried: Tried | None) -> Iterator[Block]:
    measures = outlook.options.catalogue.measures
    for title, own in ((say("Our calendar of measures"), tried), (say("The best mix"), outlook.plan)):
        if own and own.mix:
            rows = [programme_cells(measures[name], each) for name, each in own.mix.items()]
            caption = say(
                "Of the cases averted, about {delayed} would only be delayed.",
                delayed=cell(own.effects.of("delayed")).text,
            )
            yield Heading(title)
            yield Table("", caption, (say("Measure"), say("Programme"), say("Dates")), rows)


def briefing(outlook: Outlook, calendar: Calendar | None = None, tried: Tried | None = None) -> Page:
    """With measures that were `tried` on a `calendar`, the chart shows them."""
    serious, warnings = (notices(outlook.cautions, each) for each in (Severity.SERIOUS, Severity.WARNING))
    size = (8.0, 2.4)
    chart = (
        calendar.figure(tried, size)
        if calendar and tried
        else replace(figures.forecast_figure(outlook), size=size)
    )
    options = [] if serious else list(_options(outlook, tried, brief=True))
    # Those about the measures are summed up below, and how the file was read is the analyst's matter.
    own = [each for each in warnings if each.code not in list(Code)]
    first = [each.text for each in own if each.code != account.Code.CASE_FILE][:_CAUTIONS]
    trust = [section.trust(outlook), *first]
    if options:
        trust.append(
            say(
                "The effects come from a few trials elsewhere, and a measure with weak evidence may avert "
                "nothing. Check the prices before you spend."
            )
        )
    trust += [say("Further cautions are on the next pages.")] * (len(own) > len(first))
    lead: list[Block] = [
        *serious,
        Text(section.headline(outlook), strong=True),
        Text(section.next_months(outlook)),
        chart,
        *([Heading(say("The options")), *options] if options else ()),
        Text(
            say("Numbers in brackets are 95% ranges.")
            + f" {say('A DALY is a year of healthy life lost.')}" * bool(options)
        ),
        Heading(say("How far to trust it")),
        Items([*trust, *filter(None, [translation_notice()])]),
    ]
    measures = [each.measure for each in (*outlook.choices.quick, *outlook.choices.lasting)]
    sections = [
        Section(say("Where we are"), [Text(section.now(outlook)), Text(outlook.status.rule), *warnings]),
        Section(say("All the options"), [*_mixes(outlook, tried), *_options(outlook, None, brief=False)]),
        Section(say("The evidence for each measure"), [findings(measures)] if measures else []),
        Section(say("How this was worked out"), list(section.how(outlook))),
    ]
    title = say("Dengue briefing: {place}", place=outlook.options.location)
    return Page(
        title,
        section.subtitle(outlook.history, outlook.fit.options.population),
        lead,
        sections,
        briefing=True,
    )
