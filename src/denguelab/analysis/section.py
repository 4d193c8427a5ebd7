"""The report of `analyse`, as a page and as LaTeX."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from denguelab.analysis import dynamics_section, seasonal_section
from denguelab.analysis import formulas_section as formulas
from denguelab.analysis.complete import Analysis
from denguelab.analysis.snapshot import changes_with_time
from denguelab.analysis.threshold import Threshold
from denguelab.core.messages import say
from denguelab.core.words import listed, number
from denguelab.report.blocks import Block, File, Items, Page, Section, Shown, Table, Text
from denguelab.report.latex import document
from denguelab.report.model_pages import model_sections

TEX_FILE = "analysis.tex"
_MOST_THRESHOLDS = 4


def _headline(result: Analysis) -> str:
    basic = result.r0
    if basic is None:
        return say("This model has no R0.")
    if changes_with_time(result.model):
        return say("R0 is {r0} with the rates as they are at the start.", r0=number(basic, 5))
    if abs(basic - 1) < 1e-9:
        template = "R0 is {r0}, so infection is on the threshold."
    elif basic > 1:
        template = "R0 is {r0}, above 1, so infection can invade."
    else:
        template = "R0 is {r0}, below 1, so a few infections die out."
    sentences = [say(template, r0=number(basic, 5))]
    if basic.per_cycle:
        template = "Squared, for each cycle from person to person, it is {square}."
        sentences.append(say(template, square=number(basic.per_cycle)))
    return " ".join(sentences)


def _controls(thresholds: Sequence[Threshold], seasonal: bool) -> Iterator[str]:
    if reached := [f"{each.name} = {number(each.value)}" for each in thresholds if each.value is not None]:
        levels = listed(reached, _MOST_THRESHOLDS + 1)
        yield say("With one control changed at a time, R0 is 1 at {levels}.", levels=levels)
    yield from (each.reason for each in thresholds if each.value is None and each.jumps)
    if short := [each.name for each in thresholds if each.value is None and not each.jumps]:
        yield say("No level of {names} alone brings R0 to 1.", names=listed(short, len(short), " or "))
    if thresholds and seasonal:
        yield say("That is for the rates at the start.")
        if lasting := [f"{each.name} = {number(each.periodic, 4)}" for each in thresholds if each.periodic]:
            yield say("The periodic R0 is 1 at {levels}.", levels=listed(lasting, _MOST_THRESHOLDS + 1))


def _lead(result: Analysis) -> list[Block]:
    points = result.seasonal.summary()[:3:2] if result.seasonal else []
    if result.thresholds:
        points.append(" ".join(_controls(result.thresholds, result.seasonal is not None)))
    if result.equilibria:
        points += [" ".join(result.equilibria.findings[:2]), *result.equilibria.competition]
    if result.bifurcation:
        points += result.bifurcation.findings[: 3 if result.bifurcation.bistable else 1]
    if result.elasticities and result.elasticities.r0:
        points += dynamics_section.most_influential(result.elasticities.r0, "R0")
    template = (
        "Positivity is {positivity}, and a bounded invariant region is {invariant_region}. Of the "
        "Castillo-Chavez conditions, which suffice for global stability but are not needed for it, H1 is "
        "{castillo_chavez_h1} and H2 is {castillo_chavez_h2}."
    )
    points.append(
        say(template, **{key: say(each.verdict) for key, each in result.conditions.verdicts.items()})
    )
    return [Text(_headline(result), strong=True), Items(points), *result.cautions]


def _numerical_state(result: Analysis) -> list[Block]:
    state = {} if result.r0 is None else result.r0.disease_free
    rows = [(name, Shown(value, number(value, 7))) for name, value in state.items() if value != 0]
    caption = say("The disease-free state to which the model settles. Empty compartments are left out.")
    return [Table("disease-free", caption, (say("Compartment"), say("Value")), rows, 30)] if rows else []


def _thresholds(result: Analysis) -> list[Block]:
    rows = [(each.name, Shown(each.value, number(each.value, 6)), each.reason) for each in result.thresholds]
    caption = say("The level of each control at which R0 is 1, with the others as set.")
    header = (say("Control"), say("Threshold"), say("Meaning"))
    return [Table("thresholds", caption, header, rows)] if rows else []


def _sections(result: Analysis) -> list[Section]:
    forms, names = result.closed_forms, formulas.Abbreviations(result.closed_forms)
    structure, *values = model_sections(result.model)
    # Each abbreviation is spelt out where it is first used, so the sections are made in their order.
    sections = [
        structure,
        Section(
            say("Without infection"), [*formulas.free_state_blocks(forms, names), *_numerical_state(result)]
        ),
        Section(say("The basic reproduction number"), formulas.r0_blocks(forms, names) + _thresholds(result)),
    ]
    if result.seasonal:
        sections.append(seasonal_section.section(result.seasonal))
    searched = dynamics_section.equilibria_blocks(result.equilibria) if result.equilibria else []
    sections.append(Section(say("Equilibria"), [*searched, *formulas.endemic_blocks(forms, names)]))
    proofs = formulas.condition_blocks(result.conditions, result.model, names)
    sections.append(Section(say("Positivity and global stability"), proofs))
    if result.bifurcation:
        sections.append(dynamics_section.bifurcation_section(result.bifurcation))
    if result.elasticities:
        sections.append(dynamics_section.sensitivity_section(result.elasticities))
    if result.contour:
        sections.append(dynamics_section.contour_section(result.contour))
    return [
        *sections,
        Section(say("Limits of the formulas"), [Items(forms.notes)] * bool(forms.notes)),
        *values,
    ]


def _plain_page(result: Analysis) -> Page:
    return Page(
        say("Analysis of {name}", name=result.model.name),
        say("Derived from the model file"),
        _lead(result),
        _sections(result),
    )


def _latex(result: Analysis, page: Page) -> str:
    names = {*result.model.settings, *(each.name for each in result.closed_forms.parts)}
    return document(page.title, [*page.lead, *page.sections], names)


def analysis_latex(result: Analysis) -> str:
    return _latex(result, _plain_page(result))


def analysis_page(result: Analysis) -> Page:
    page = _plain_page(result)
    source = File(
        TEX_FILE, _latex(result, page), say("this report as LaTeX, which pdflatex compiles in this folder")
    )
    return replace(page, lead=[*page.lead, source])
