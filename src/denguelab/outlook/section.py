"""The outlook's page: three answers in plain words, then the evidence for each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity, formatted, marked, say
from denguelab.core.words import date_text, number, percent, sentence, span
from denguelab.filtering.history import History
from denguelab.filtering.section import method, notices, nowcast_table, r_figure, r_sentence
from denguelab.fitting.projection import HUB_COLUMNS, Projection
from denguelab.outlook import figures, measures_section
from denguelab.outlook.forecast import regression_weight
from denguelab.outlook.result import NO_BETTER, Outlook
from denguelab.outlook.status import Level
from denguelab.outlook.words import cases_text, chance_text
from denguelab.report.blocks import Block, Heading, Part, Section, Shown, Table, Text, in_language
from denguelab.surveillance.account import day

_HEADLINES = {
    Level.EPIDEMIC: marked("Epidemic: cases are above the epidemic threshold."),
    Level.ALERT: marked("Alert: an epidemic may be starting."),
    Level.NORMAL: marked("Normal: cases are not above the epidemic threshold."),
    Level.UNKNOWN: marked("No alert level: the file has too few earlier years to say what is normal here."),
}


def headline(outlook: Outlook) -> str:
    if outlook.status.level is Level.ALERT and np.isnan(outlook.status.threshold):
        return say("Alert: cases are rising. The file has too few earlier years to say what is normal here.")
    if outlook.status.level is Level.NORMAL and outlook.chances.epidemic[-1] > 0.5:
        return say("Normal for now, but an epidemic is more likely than not within three months.")
    return say(_HEADLINES[outlook.status.level])


def now(outlook: Outlook) -> str:
    status, history = outlook.status, outlook.history
    estimate = outlook.fit.nowcast.get(status.index)
    arguments = {
        "unit": history.cadence.unit,
        "date": date_text(day(history.ends[status.index])),
        "cases": number(round(history.counts[status.index])),
        "estimate": estimate and span(estimate, cases_text),
        "shared": number(round(status.cases)),
    }
    sentences = [
        say(
            "The {unit} to {date} has {cases} so far, and is expected to reach {estimate} cases."
            if estimate
            else "The count of the {unit} to {date} was {cases}, or {shared} once it is shared with the "
            "{unit} before."
            if status.index in history.late_batches
            else "The count of the {unit} to {date} was {cases}.",
            **arguments,
        )
    ]
    if np.isfinite(status.threshold):
        template = (
            "The usual count for the time of year is {median:,.0f}, and the epidemic threshold is "
            "{threshold:,.0f}."
        )
        sentences.append(say(template, median=status.median, threshold=np.floor(status.threshold)))
    if status.index < len(history) - 1:
        sentences.append(say("Too little is reported of the time after that to judge it."))
    return " ".join([*sentences, r_sentence(outlook.fit)])


def next_months(outlook: Outlook) -> str:
    text = say(
        "In the next {periods} {unit}s, to {date}, expect about {total} reported cases.",
        periods=len(outlook.forecast.counts),
        unit=outlook.history.cadence.unit,
        date=date_text(day(outlook.forecast.edges[-1] - 1)),
        total=span(outlook.total, cases_text),
    )
    if np.isnan([outlook.chances.epidemic[-1], outlook.status.threshold]).any():
        return text
    if outlook.status.level is Level.EPIDEMIC:
        template = "The chance that cases are above the threshold at the end of that time is {last}."
    else:
        template = (
            "The chance of crossing the threshold in that time is {crossing}, and that of an epidemic is "
            "{epidemic}."
        )
    chances = {
        "last": outlook.chances.above[-1],
        "crossing": outlook.chances.crossed[-1],
        "epidemic": outlook.chances.epidemic[-1],
    }
    return f"{text} {say(template, **{name: chance_text(each) for name, each in chances.items()})}"


def _where(outlook: Outlook) -> Iterator[Block]:
    yield figures.channel_figure(outlook)
    yield Text(outlook.status.rule)
    yield from nowcast_table(outlook.fit)
    yield from r_figure(outlook.fit)
    rows = outlook.channel_rows()
    yield Table(
        "channel", say("the counts and the channel"), list(rows[0]), [list(each.values()) for each in rows], 0
    )


def forecast_table(
    name: str, caption: str, projection: Projection, further: Mapping[str, Sequence[Any]]
) -> Table:
    """`further` are more columns, by their headings."""
    levels = {say("Median"): 0.5, say("Low (2.5%)"): 0.025, say("High (97.5%)"): 0.975}
    columns: dict[str, Sequence[Any]] = {
        say("From"): [projection.cadence.edge(step - 1) for step in projection.steps]
    }
    for heading, level in levels.items():
        columns[heading] = [Shown(value, cases_text(value)) for value in projection.at(level)]
    return Table(
        name, caption, [*columns, *further], list(zip(*(columns | dict(further)).values(), strict=True))
    )


def _threshold_columns(outlook: Outlook) -> dict[str, list[Shown]]:
    if not np.isfinite(thresholds := outlook.channel_ahead.threshold).any():
        return {}
    chances = [Shown(each, chance_text(each) if each >= 0 else "–") for each in outlook.chances.above]
    return {
        say("Threshold"): [Shown(each, number(np.floor(each))) for each in thresholds],
        say("Chance above it"): chances,
    }


def _comparison(ratio: float, rival: str) -> str:
    if ratio < NO_BETTER:
        return say("Its errors were {share:.0%} smaller than those of {rival}.", share=1 - ratio, rival=rival)
    return say("It was no better than {rival}.", rival=rival)


def trust(outlook: Outlook) -> str:
    record = outlook.track_record
    flat, seasonal = record.against(record.flat), record.against(record.seasonal)
    if flat is None:
        return say("The series is too short to test the forecast on its own past.")
    sentences = (
        say(
            "The same forecast was made from {origins} earlier dates in this file.",
            origins=len(record.origins),
        ),
        _comparison(flat.relative_wis, say("repeating the last count")),
        _comparison(seasonal.relative_wis, say("the seasonal average")) if seasonal else "",
        say("Its 95% ranges held {share} of the counts.", share=percent(flat.coverage_95)),
    )
    return " ".join(filter(None, sentences))


def _scores_table(outlook: Outlook) -> Table:
    record, rows = outlook.track_record, []
    ahead = record.forecasts.shape[1]
    step = max(ahead // 3, 1)
    span_of = marked("{first} to {last}") if step > 1 else "{first}"
    groups = {
        say(span_of, first=at + 1, last=at + step): slice(at, at + step) for at in range(0, ahead, step)
    }
    for name, horizons in {**groups, say("all"): slice(None)}.items():
        rivals = ((record.flat, np.log1p), (record.flat, np.asarray), (record.seasonal, np.log1p))
        scores = [record.against(rival, scale, horizons) for rival, scale in rivals]
        if first := scores[0]:
            ratios = (
                Shown(each.relative_wis, formatted(each.relative_wis, ".2f")) if each else None
                for each in scores
            )
            shares = (Shown(each, percent(each)) for each in (first.coverage_50, first.coverage_95))
            rows.append((name, *ratios, *shares))
    ratio_titles = ("Against the last count", "The same, in cases", "Against the seasonal average")
    header = (
        sentence(say("{unit}s ahead", unit=outlook.history.cadence.unit)),
        *map(say, ratio_titles),
        *map(say, ("In the 50% range", "In the 95% range")),
    )
    caption = say(
        "The forecast's weighted interval score divided by its rival's: under 1 is better. It is on the log "
        "scale, where every {unit} matters alike. In cases, the peaks matter most.",
        unit=outlook.history.cadence.unit,
    )
    return Table("track-record", caption, header, rows)


def _what_next(outlook: Outlook) -> Iterator[Block]:
    yield figures.forecast_figure(outlook)
    caption = say("Reported cases in each {unit}.", unit=outlook.history.cadence.unit)
    yield forecast_table("forecast", caption, outlook.projection, _threshold_columns(outlook))
    caption = say("23 quantiles in the hubverse format")
    yield Table("forecast-hubverse", caption, HUB_COLUMNS, outlook.projection.hub_rows(), 0)
    yield Heading(say("How well has it done here?"))
    yield Text(trust(outlook))
    if outlook.track_record.against(outlook.track_record.flat):
        yield figures.track_record_figure(outlook)
        yield _scores_table(outlook)


def how(outlook: Outlook) -> Iterator[Block]:
    yield from method(outlook.fit, outlook.cautions)
    yield Text(
        say(
            "The forecast averages the model with a seasonal regression on the counts, which has "
            "{weight:.0%} of the weight."
            if (weight := regression_weight(outlook.history))
            else "The forecast is the model's alone. A seasonal regression on the counts is not used, since "
            "the file has too few earlier periods like the present.",
            weight=weight,
        )
    )


def part(outlook: Outlook) -> Part:
    return in_language(outlook.language, lambda: _part(outlook))


def lead(cautions: Sequence[Caution], answer: Iterable[Block], averted: Iterable[str]) -> list[Block]:
    """A caution that undermines the answer comes first, and then the opening gives no cases averted."""
    serious, ranges = notices(cautions, Severity.SERIOUS), Text(say("Numbers in brackets are 95% ranges."))
    return [
        *serious,
        *answer,
        *map(Text, () if serious else averted),
        ranges,
        *notices(cautions, Severity.WARNING),
    ]


def _part(outlook: Outlook) -> Part:
    answer = [Text(headline(outlook), strong=True), Text(now(outlook)), Text(next_months(outlook))]
    sections = (
        (marked("1. Where are we?"), _where),
        (marked("2. What comes next?"), _what_next),
        (marked("3. What would acting do?"), measures_section.blocks),
        (marked("How this was worked out"), how),
    )
    behind = Section(
        say("The evidence for each measure"), list(measures_section.behind(outlook)), folded=True
    )
    evidence = [Section(say(title), list(blocks(outlook))) for title, blocks in sections]
    return Part(lead(outlook.cautions, answer, measures_section.answer(outlook)), [*evidence, behind])


def subtitle(history: History, population: float) -> str:
    template = "From the counts up to {date}, for {population:,.0f} people."
    return say(template, date=date_text(day(history.ends[-1])), population=population)
