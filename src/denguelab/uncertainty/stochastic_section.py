"""Stochastic runs in a report."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import formatted, say
from denguelab.core.words import listed, number, span
from denguelab.model.units import unit_notices
from denguelab.report.blocks import Block, Figure, Page, Section, Shown, Table, Text
from denguelab.report.style import GREY, label, legend, line_style, time_axis, time_values
from denguelab.report.words import duration, moment, outcome_words
from denguelab.scenarios.figures import MOST_LINES
from denguelab.uncertainty.cautions import Code
from denguelab.uncertainty.stochastic import Chance, Ending, Share

_MOST_NAMED = 5


def _share(share: Share) -> str:
    form = ".0%" if 0.05 <= share.probability <= 0.95 else ".1%"
    median, low, high = (formatted(each, form) for each in astuple(share))
    return say("{median} ({low} to {high})", median=median, low=low, high=high)


def answer(results: Mapping[str, Chance]) -> Iterator[Block]:
    first = next(iter(results.values()))
    several = len(results) > 1
    chances = (
        say("{share} in “{name}”", share=_share(each.outbreak), name=name)
        if several
        else _share(each.outbreak)
        for name, each in results.items()
    )
    headline = say(
        "From {arrivals} and no other infection, the chance of an outbreak of at least {threshold} {outcome} "
        "within {duration} is {chances}."
        if first.introduced
        else "From the model's initial state, the chance of an outbreak of at least {threshold} {outcome} "
        "within {duration} is {chances}.",
        arrivals=first.arrivals,
        threshold=number(first.threshold),
        outcome=outcome_words(first.outcome),
        duration=duration(first.model, first.until),
        chances=listed(chances, _MOST_NAMED),
    )
    yield Text(headline, strong=True)
    template = "“{scenario}”: {note}" if several else "{note}"
    for name, each in results.items():
        yield from (
            Caution(Code.STOCHASTIC_RUNS, template, {"scenario": name, "note": note}) for note in each.notes
        )


def _figure(results: Mapping[str, Chance]) -> Figure:
    first = next(iter(results.values()))

    def draw(figure: Any) -> None:
        sizes, endings = figure.subplots(1, 2, sharey=True)
        top = max(10.0, 2 * first.threshold, *(each.totals.max() for each in results.values()))
        amounts, times = np.geomspace(1, 1.2 * top, 400), np.linspace(0, first.until, 400)
        for place, (name, each) in enumerate(list(results.items())[:MOST_LINES]):
            step, style = 100 / len(each.totals), line_style(place)
            reached = 100 - step * np.searchsorted(np.sort(each.totals), amounts)
            sizes.plot(amounts, reached, label=label(name), **style)
            present = 100 - step * np.searchsorted(np.sort(each.times), times, "right")
            endings.plot(time_values(first.model, times), present, **style)
        sizes.axvline(first.threshold, color=GREY, linewidth=1, linestyle=":")
        sizes.set(xscale="log", xlabel=outcome_words(first.outcome), ylabel=say("% of runs"), ylim=(-2, 102))
        sizes.locator_params(axis="x", numticks=5)
        sizes.set_title(say("Reach at least so many"))
        endings.set_title(say("Infection not yet gone for good"))
        time_axis(endings, first.model, first.until)
        if len(results) > 1:
            legend(figure, sizes)

    caption = say("How large the runs grow, and how long they last. The dotted line marks an outbreak.")
    return Figure("chance", caption, draw)


def _ending(result: Chance, ending: Ending | None) -> Shown:
    if ending is None:
        return Shown(None, "–")
    return Shown(
        ending.median, say("after the end") if ending.median is None else moment(result.model, ending.median)
    )


def section(results: Mapping[str, Chance], source: str = "") -> Section:
    first = next(iter(results.values()))
    drawn = (
        say("Each has its own draw from {source}.", source=source)
        if source
        else say("They take every value as known exactly.")
    )
    methods = listed(dict.fromkeys(each.method for each in results.values()))
    rows = [
        (
            name,
            Shown(each.outbreak.probability, _share(each.outbreak)),
            Shown(size.median, span(size)) if (size := each.outbreak_size) else Shown(None, "–"),
            _ending(each, each.time_outbreak_gone),
            Shown(each.gone.probability, _share(each.gone)),
        )
        for name, each in results.items()
    ]
    runs = [
        (name, replicate, *pair)
        for name, each in results.items()
        for replicate, pair in enumerate(zip(each.totals.tolist(), each.times.tolist(), strict=True))
    ]
    titles = ("Scenario", "Outbreak", "Size of an outbreak", "Half of outbreaks over by", "Gone at the end")
    header = list(map(say, titles))
    blocks: list[Block] = [
        Text(
            say(
                "These are {runs:,} runs in whole individuals, by the {methods} method. {drawn} The model's "
                "people are all alike and mix evenly, so a real introduction tends to die out more often.",
                runs=len(first.totals),
                methods=methods,
                drawn=drawn,
            )
        ),
        Table("chance", say("Probabilities and medians, with 95% intervals."), header, rows),
        _figure(results),
        Table("chance-runs", say("each run"), ("scenario", "replicate", first.outcome, "time gone"), runs, 0),
    ]
    return Section(say("What chance decides"), blocks)


def page(result: Chance) -> Page:
    results = {result.model.name: result}
    return Page(
        result.model.name,
        say("Stochastic runs."),
        [*answer(results), *unit_notices(result.model)],
        [section(results)],
    )
