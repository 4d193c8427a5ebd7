"""The papers' claims and figures, recomputed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from denguelab.analysis.bifurcation import Bifurcation
from denguelab.analysis.contour import Contour
from denguelab.analysis.figures import bifurcation_figure, contour_figure, tornado
from denguelab.audit import trials
from denguelab.audit.claims import DIFFERS, NOT_CHECKABLE, REPRODUCED, Claim, Value
from denguelab.audit.figures import Curves, Redrawn
from denguelab.audit.result import Audit
from denguelab.core.messages import marked, say, translated
from denguelab.core.words import listed, number
from denguelab.model import Model
from denguelab.report.blocks import Block, Figure, Heading, Items, Page, Section, Shown, Table, Text
from denguelab.report.style import BLUE, GREY, RED, SKY, legend, line_style, time_axis, wrapped
from denguelab.uncertainty.figures import panel_grid

_VERDICTS = {
    REPRODUCED: marked("reproduced"),
    trials.CALIBRATED: marked("met by calibration"),
    DIFFERS: marked("different"),
    NOT_CHECKABLE: marked("not checkable"),
}


def value_text(value: Value | None) -> str:
    if isinstance(value, list):
        return f"{number(value[0])} → {number(value[-1])}"
    return value if isinstance(value, str) else number(value and round(value, 10), 6)


def _cell(value: Value) -> Shown | str:
    return Shown(value, value_text(value)) if isinstance(value, float) else value_text(value)


def explanation(claim: Claim) -> str:
    """The cause of a difference, and what comes of testing it."""
    if claim.explained is None:
        return claim.cause
    template = (
        "{cause} With that change the two agree: {published} against {computed}."
        if claim.explained
        else "{cause} With that change the two still differ: {published} against {computed}."
    )
    published, computed = value_text(claim.published_as_read), value_text(claim.computed_as_read)
    return say(template, cause=claim.cause, published=published, computed=computed)


def _verdict(claim: Claim) -> str:
    return (
        trials.CALIBRATED if (claim.kind, claim.verdict) == (trials.CALIBRATED, REPRODUCED) else claim.verdict
    )


def tally(claims: Sequence[Claim], template: str = marked("{count} claims: {verdicts}.")) -> str:
    counts = Counter(map(_verdict, claims))
    verdicts = listed(f"{counts[key]} {say(word)}" for key, word in _VERDICTS.items() if counts[key])
    return say(template, count=len(claims), verdicts=verdicts)


def _curves_figure(model: Model, curves: Curves) -> Figure:
    def draw(figure: Any) -> None:
        panels = panel_grid(figure, len(curves.panels))
        for axes, (title, runs) in zip(panels, curves.panels.items(), strict=True):
            for place, (name, values) in enumerate(runs.items()):
                axes.plot(curves.times, values, label=name, **line_style(place))
            axes.set_ylabel(wrapped(title, 24))
            if min(each.min() for each in runs.values()) < 0.5 * axes.get_ylim()[1]:
                axes.set_ylim(bottom=0)
            time_axis(axes, model)
        legend(figure, panels[0])

    return Figure("", "", draw, (8.0, 4.6 if len(curves.panels) == 4 else 3.0))


def _figure(name: str, model: Model, redrawn: Redrawn) -> Figure:
    content = redrawn.content
    if isinstance(content, Curves):
        figure = _curves_figure(model, content)
    elif isinstance(content, Contour):
        figure = contour_figure(content)
    elif isinstance(content, Bifurcation):
        figure = bifurcation_figure(content)
    else:
        figure = tornado("", "R0", content)
    caption = f"{redrawn.name}. {redrawn.caption} {figure.caption}".strip()
    return replace(figure, name=f"{name}-{redrawn.name.lower()}", caption=caption)


def _paper_blocks(result: Audit, name: str) -> Iterator[Block]:
    model, claims = result.papers[name].model, [each for each in result.claims if each.model == name]
    yield Text(f"{model.source} {tally(claims)}")
    rows = [
        (each.claim, each.where, _cell(each.published), _cell(each.computed), say(each.verdict))
        for each in claims
    ]
    caption = say("A formula is shown at the values that the claim is tested with.")
    yield Table(
        "", caption, list(map(say, ("Claim", "Where", "Published", "Computed", "Verdict"))), rows, 200
    )
    if differences := [
        f"{each.claim} ({each.where}). {explanation(each)}" for each in claims if each.verdict == DIFFERS
    ]:
        yield from (Heading(say("The differences")), Items(differences))
    remarks = [
        f"{each.claim}. {each.note or each.cause}"
        for each in claims
        if each.note or each.verdict == NOT_CHECKABLE
    ]
    if remarks:
        yield from (Heading(say("Remarks")), Items(remarks))
    yield Heading(say("The figures, redrawn from the equations"))
    yield from (_figure(name, model, each) for each in result.figures[name])


def _trial_blocks(claims: Sequence[Claim]) -> Iterator[Block]:
    checks = [each for each in claims if each.kind != trials.CALIBRATED]
    template = marked(
        "Each trial is simulated by its own design. Where our values were calibrated to a trial, agreement "
        "is no evidence for them. The independent checks are {count} claims: {verdicts}."
    )
    yield Text(tally(checks, template))
    rows = [(each.claim, each.where, translated(each.kind), say(each.verdict), each.note) for each in claims]
    caption = say("A trial is reproduced if our median lies within its 95% interval.")
    yield Table("", caption, list(map(say, ("Claim", "Where", "Kind", "Verdict", "Result"))), rows)


def _verdicts_figure(claims: Sequence[Claim]) -> Figure:
    models = list(dict.fromkeys(each.model for each in claims))
    counts = Counter((each.model, _verdict(each)) for each in claims)

    def draw(figure: Any) -> None:
        axes, left = figure.subplots(), np.zeros(len(models))
        for (verdict, words), colour in zip(_VERDICTS.items(), (BLUE, SKY, RED, GREY), strict=True):
            if any(own := [counts[model, verdict] for model in models]):
                axes.barh(models, own, left=left, color=colour, label=say(words))
                left += own
        axes.set(xlabel=say("claims"), ylim=(len(models) - 0.5, -0.5))
        legend(figure, axes)

    return Figure("verdicts", say("The verdicts for each model."), draw, (8.0, 1.1 + 0.3 * len(models)))


def page(result: Audit) -> Page:
    rows = [
        [value_text(cell) if isinstance(cell, list) else cell for cell in astuple(each)]
        for each in result.claims
    ]
    lead: list[Block] = [
        Text(tally(result.claims, marked("We recomputed {count} claims: {verdicts}.")), strong=True),
        _verdicts_figure(result.claims),
        Text(
            say(
                "A number is compared to its printed digits. A formula is compared with the numerical result "
                "at several sets of values. For a statement in words, the bounds are our reading of it."
            )
        ),
        Table("claims", say("every claim and verdict"), [each.name for each in fields(Claim)], rows, 0),
    ]
    sections = [
        Section(f"{paper.model.name} ({name})", list(_paper_blocks(result, name)))
        for name, paper in result.papers.items()
    ]
    if tried := [each for each in result.claims if each.model == trials.MODEL]:
        sections.append(Section(say("The field trials of the measures"), list(_trial_blocks(tried))))
    subjects = listed(dict.fromkeys(each.model for each in result.claims))
    return Page(say("The published results, recomputed"), f"{subjects}.", lead, sections)
