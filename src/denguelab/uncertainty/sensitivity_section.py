"""Global sensitivity in a report."""

from collections.abc import Iterator, Mapping
from typing import Any

from denguelab.core.messages import say
from denguelab.core.words import listed, number
from denguelab.model import Model
from denguelab.model.units import unit_notices
from denguelab.report.blocks import Block, Figure, Page, Section, Table, Text
from denguelab.report.style import BLUE, GREY, INK, RED, SKY, label, legend
from denguelab.report.words import duration, moment, outcome_words
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.indices import Index
from denguelab.uncertainty.sensitivity import COLUMNS, R0, Influence, Sensitivity
from denguelab.uncertainty.summary import ENDS

_MOST_BARS, _MOST_OUTPUTS = 14, 6


def distribution_table(model: Model, distributions: Mapping[str, Distribution]) -> Table:
    rows = []
    for name, each in distributions.items():
        setting = model.settings[model.members(name)[0]]
        text = (lambda time: moment(model, time)) if each.dated else (lambda value: number(value, 3))
        low, high = map(text, each.ppf(ENDS).tolist())
        interval = say("{median} ({low} to {high})", median=text(each.median), low=low, high=high)
        rows.append((name, setting.about, each.text, interval, setting.unit))
    header = list(map(say, ("Name", "Meaning", "Distribution", "Median (95%)", "Unit")))
    return Table("", say("The stated distributions, each drawn independently of the others."), header, rows)


def _leaders(output: str, own: Mapping[str, Influence]) -> str:
    leading = [name for name, each in own.items() if each.total.value >= 0.1][:3] or list(own)[:1]
    shares = (f"{name} ({min(own[name].total.value, 1):.0%})" for name in leading)
    template = "The spread of {outcome} comes mostly from {shares}."
    return say(template, outcome=outcome_words(output), shares=listed(shares))


def answer(result: Sensitivity, outcome: str | None = None) -> Iterator[Block]:
    main = [name for name in (R0, outcome) if name in result.indices and name]
    shown = main if outcome in main else list(result.indices)[:2]
    sentences = [_leaders(name, result.indices[name]) for name in shown]
    sentences.append(say("These are total Sobol indices, which overlap where values act together."))
    yield Text(" ".join(sentences), strong=True)
    yield from result.cautions


def _bars(axes: Any, places: list[float], indices: list[Index], **style: Any) -> None:
    axes.barh(places, [each.value for each in indices], **style)
    axes.hlines(places, [each.low for each in indices], [each.high for each in indices], INK, linewidth=1)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(axis="y", visible=False)


def _figure(output: str, own: Mapping[str, Influence]) -> Figure:
    names, rows = list(own)[:_MOST_BARS], list(own.values())[:_MOST_BARS]
    places = [float(place) for place in range(len(rows))]

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        for shift, kind, colour, title in (
            (-0.19, "total", BLUE, say("in all")),
            (0.19, "first", SKY, say("alone")),
        ):
            indices = [getattr(each, kind) for each in rows]
            _bars(left, [each + shift for each in places], indices, height=0.36, color=colour, label=title)
        signs = [RED if each.prcc.value > 0 else BLUE for each in rows]
        _bars(right, places, [each.prcc for each in rows], height=0.55, color=signs)
        left.set_yticks(places, [label(name, 24) for name in names])
        left.set(ylim=(len(rows) - 0.4, -0.6), xlabel=say("share of the variance (Sobol index)"))
        right.set(xlim=(-1.02, 1.02), xticks=[-1, -0.5, 0, 0.5, 1], xlabel=say("lowers  ←  PRCC  →  raises"))
        legend(figure, left)

    sentences = [say("What {outcome} depends on, with 95% intervals.", outcome=outcome_words(output))]
    if len(rows) < len(own):
        sentences.append(say("The first {shown} of {count} are shown.", shown=len(rows), count=len(own)))
    return Figure(f"sensitivity-{output}", " ".join(sentences), draw, (8.0, 1.2 + 0.3 * len(rows)))


def index_text(index: Index) -> str:
    value, low, high = (round(each, 2) + 0.0 for each in (index.value, index.low, index.high))
    return say("{value:.2f} ({low:.2f} to {high:.2f})", value=value, low=low, high=high)


def section(result: Sensitivity, scenario: str = "") -> Section:
    rows = [
        (output, name, *map(index_text, vars(each).values()))
        for output, own in result.indices.items()
        for name, each in own.items()
    ]
    header = list(map(say, ("Result", "Value", "Sobol, alone", "Sobol, in all", "PRCC")))
    template = "From {runs:,} runs of “{scenario}”." if scenario else "From {runs:,} runs."
    sentences = [say(template, runs=result.runs, scenario=scenario)]
    if result.until:
        sentences.append(
            say("Outcomes are totals over {duration}.", duration=duration(result.model, result.until))
        )
    meaning = say(
        "A Sobol index is the share of a result's variance that is due to one value, alone or in all. The "
        "partial rank correlation (PRCC) gives the direction. Both hold for these distributions only: a "
        "value matters more if its range is wider."
    )
    blocks: list[Block] = [
        Text(" ".join([*sentences, meaning])),
        *(_figure(output, own) for output, own in list(result.indices.items())[:_MOST_OUTPUTS]),
        Table("", say("The indices, with 95% intervals."), header, rows),
        Table("sensitivity", say("every index and interval"), COLUMNS, result.rows(), 0),
    ]
    return Section(say("What the uncertainty comes from"), blocks)


def page(result: Sensitivity) -> Page:
    stated = Section(say("The values that vary"), [distribution_table(result.model, result.distributions)])
    return Page(
        result.model.name,
        say("Global sensitivity."),
        [*answer(result), *unit_notices(result.model)],
        [section(result), stated],
    )
