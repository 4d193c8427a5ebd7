"""The measures of a report, with their evidence and every value behind them."""

from collections.abc import Iterator, Mapping, Sequence

from denguelab.core.messages import marked, say, translated
from denguelab.core.words import percent
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.measure import Horizon, Measure, Programme
from denguelab.measures.result import Used
from denguelab.measures.values import Value
from denguelab.report.blocks import Block, Items, Part, Section, Table


def grade(measure: Measure) -> str:
    return say("{evidence}; weak" if measure.weak else "{evidence}", evidence=say(measure.evidence))


def programme_text(measure: Measure, programme: Programme) -> str:
    """Such as "3 rounds in 50% of houses"."""
    share = {
        "area": marked("{share} of the area"),
        "houses": marked("{share} of houses"),
        "people": marked("{share} of people"),
    }[measure.covers]
    reached = say(share, share=percent(programme.coverage))
    if measure.ages:
        return say(
            "{reached} aged {first:g} to {last:g}, then of each new year group",
            reached=reached,
            first=measure.ages[0],
            last=measure.ages[1] - 1,
        )
    if measure.paid == "year":
        days = measure.values["holds"].median * len(programme.starts)
        template = "{reached} for {years:.0f} years" if days > 600 else "{reached} for {months:.0f} months"
        return say(template, reached=reached, years=days / 365.25, months=days / 30.4)
    if len(programme.starts) > 1:
        return say("{rounds} rounds in {reached}", rounds=len(programme.starts), reached=reached)
    return reached if measure.horizon is Horizon.DECADE else say("one round in {reached}", reached=reached)


def overview(catalogue: Catalogue) -> Iterator[tuple[str, ...]]:
    for name, each in catalogue.measures.items():
        price = ""
        if cost := each.values.get("cost"):
            template = "{cost:.2g} a {unit} (assumed)" if cost.assumed else "{cost:.2g} a {unit}"
            price = say(template, cost=cost.median, unit=each.paid)
        evidence = f"{grade(each).capitalize()}. {translated(each.finding)}"
        yield name, programme_text(each, each.programme()), price, evidence


def _rows(title: str, values: Mapping[str, Value]) -> Iterator[tuple[str, ...]]:
    for name, each in values.items():
        origin = [say("assumed")] * each.assumed + [each.source] * bool(each.source)
        origin += [say("US$ of {year}", year=each.year)] * bool(each.year)
        yield title, name, each.text, "; ".join(origin)


def findings(measures: Sequence[Measure]) -> Items:
    def entry(measure: Measure) -> str:
        parts = [f"{translated(measure.title)} ({grade(measure)}).", translated(measure.finding)]
        parts += [say("Sources: {sources}.", sources="; ".join(measure.sources))] * bool(measure.sources)
        parts += [say("You changed: {keys}.", keys=", ".join(measure.changed))] * bool(measure.changed)
        return " ".join(filter(None, parts))

    return Items([entry(each) for each in measures])


def evidence(measures: Sequence[Measure], further: Mapping[str, Value] | None = None) -> Iterator[Block]:
    yield findings(measures)
    rows = [row for each in measures for row in _rows(each.name, each.values)]
    rows += _rows("burden", further or {})
    caption = say("The values behind the measures. Times are in days, and a cost is for each person covered.")
    yield Table(
        "measure-values", caption, tuple(map(say, ("Measure", "Value", "Distribution", "Origin"))), rows, 200
    )


def part(used: Used) -> Part:
    return Part(
        used.cautions, [Section(say("The evidence for each measure"), list(evidence(used.measures)))], 90
    )
