"""The filter's part of a report: R(t), how the counts were read, and what was assumed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.capability.study import Study
from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity, formatted, marked, say, translated
from denguelab.core.words import date_text, number, span
from denguelab.filtering.estimates import FEWEST_CASES
from denguelab.filtering.result import FilteredFit, bands_of
from denguelab.report.blocks import Block, Figure, Heading, Items, Part, Section, Shown, Table, Text
from denguelab.report.style import BLUE, INK, date_axis, dates_of
from denguelab.surveillance.account import day

# By the least chance that R(t) is above 1.
_TRENDS = (
    (0.975, marked("Transmission is growing: each case now causes {r} new ones.")),
    (0.75, marked("Transmission is probably growing: each case now causes {r} new ones.")),
    (
        0.25,
        marked(
            "It is not clear whether transmission is growing or falling: each case now causes {r} new ones."
        ),
    ),
    (0.025, marked("Transmission is probably falling: each case now causes {r} new ones.")),
    (0, marked("Transmission is falling: each case now causes {r} new ones.")),
)
_MEANINGS = {
    "reporting": marked("share of the model's cases that are reported"),
    "dispersion": marked("k of the counts' negative binomial noise; the smaller, the noisier"),
    "immunity": marked("share of the people who are immune when the counts begin"),
    "imports": marked("infections from elsewhere, as a share of those in a quiet period"),
}


def notices(cautions: Iterable[Caution], severity: Severity) -> list[Caution]:
    return [each for each in cautions if each.severity is severity]


def r_sentence(fit: FilteredFit) -> str:
    if fit.r is None:
        return say("There are too few recent cases to say whether transmission is growing.")
    template = next(text for least, text in _TRENDS if fit.r.above_one >= least)
    return say(template, r=span(fit.r.interval, lambda value: formatted(value, ".1f")))


def r_figure(fit: FilteredFit) -> Iterator[Figure]:
    history, found = fit.history, fit.reproduction
    if sum(map(bool, found.values())) < 2:
        return
    low, median, high = bands_of(each.interval if each else None for each in found.values())
    dates = dates_of(history.ends[list(found)])

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.fill_between(dates, low, high, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(dates, median, color=BLUE, marker=".", markersize=3)
        axes.axhline(1, color=INK, linewidth=0.9, linestyle="--")
        axes.set(ylabel=say("R(t)"), ylim=(0, None), xlim=(dates[0], dates[-1] + np.timedelta64(3, "D")))
        date_axis(axes)

    caption = say(
        "R(t), the cases that one case causes, with its 95% range. Above 1, transmission grows. Each point "
        "uses the counts up to its date. There is no point where four weeks had fewer than {cases} cases.",
        cases=FEWEST_CASES,
    )
    yield Figure("reproduction", caption, draw, (8.0, 2.4))


def nowcast_table(fit: FilteredFit) -> Iterator[Block]:
    history = fit.history
    if not fit.nowcast:
        return
    rows = [
        (day(history.starts[at]), int(history.counts[at]), *map(round, (each.median, each.low, each.high)))
        for at, each in reversed(list(fit.nowcast.items()))
    ]
    caption = say(
        "The latest counts are incomplete. They are corrected by the delays in '{column}' in recent months."
        if history.reports
        else "The latest counts are incomplete, so the model estimates them from the counts before.",
        column=history.reports and history.reports.column,
    )
    header = ("From", "Reported so far", "Expected in the end", "Low (2.5%)", "High (97.5%)")
    yield Table("nowcast", caption, tuple(map(say, header)), rows, 8)


def _estimates_table(fit: FilteredFit) -> Table:
    model, priors = fit.options.place.model, fit.priors
    rows = []
    for name, each in fit.estimates.items():
        if name in fit.options.priors.estimate:
            setting = model.settings[model.members(name)[0]]
            template = "{meaning}, in {scale}" if setting.about and setting.unit else "{meaning}{scale}"
            about = say(template, meaning=translated(setting.about), scale=translated(setting.unit))
        else:
            about = say(_MEANINGS[name.removeprefix("fit.")])
        rows.append(
            (name, about, priors[name].text, Shown(each.median, span(each, lambda value: number(value, 2))))
        )
    caption = say(
        "Counts cannot pin these values down, so do not quote them as findings. Every range on this page "
        "carries their spread. The priors are assumed, unless the study gives its own."
    )
    return Table(
        "fit-estimates", caption, tuple(map(say, ("Name", "Meaning", "Prior", "After the counts"))), rows
    )


def method(fit: FilteredFit, cautions: tuple[Caution, ...]) -> Iterator[Block]:
    series, history, model = fit.options.series, fit.history, fit.options.place.model
    used = say(
        "{cases:,.0f} cases in {periods:,} {unit}s were used, from {first} to {last}.",
        cases=np.nansum(history.counts),
        periods=np.isfinite(history.counts).sum(),
        unit=history.cadence.unit,
        first=date_text(day(history.starts[0])),
        last=date_text(day(history.ends[-1])),
    )
    yield Heading(say("How {file} was read", file=Path(series.file).name))
    yield Items([used, *series.notes, *(each.text for each in cautions if each.severity is Severity.NOTE)])
    yield Heading(say("The model"))
    yield Text(
        say(
            "The model “{model}” is led through the counts by a filter, which corrects its state after "
            "each one. Transmission has a yearly season and is free to drift, and so is the share of cases "
            "that is reported. {members} versions of the model run side by side, each with its own values, "
            "and count by how well they have predicted.",
            model=translated(model.name),
            members=len(fit.filtered.bank.members),
        )
    )
    yield _estimates_table(fit)


def part(fit: FilteredFit) -> Part:
    """For a study with no outlook, which would say all this and more."""
    start = say(
        "The scenarios start from the state of {date}.", date=date_text(day(fit.history.ends[-1] + 1))
    )
    lead = [Text(f"{r_sentence(fit)} {start}", strong=True)]
    cautions = [*notices(fit.cautions, Severity.SERIOUS), *notices(fit.cautions, Severity.WARNING)]
    evidence = [*r_figure(fit), *nowcast_table(fit), *method(fit, fit.cautions)]
    return Part([*lead, *cautions], [Section(say("The fit to the counts"), evidence)])


def among_others(own: Part, fit: FilteredFit, study: Study) -> Part:
    """The part opens a study's report alone, unless there is something to compare and the fit can bear it."""
    compares = len(study.scenarios) > 1 or study.has(("grids", "sensitivity", "chance"))
    if compares and not notices(fit.cautions, Severity.SERIOUS):
        return replace(own.quiet(Text(r_sentence(fit))), rank=60)
    return replace(own, alone=True)
