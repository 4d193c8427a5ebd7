"""Equilibria, bifurcation and local sensitivity as blocks of a report."""

import math
from collections.abc import Iterable, Sequence

from denguelab.analysis.bifurcation import Bifurcation, SpecialPoint
from denguelab.analysis.contour import Contour
from denguelab.analysis.elasticity_table import Elasticities, Sensitivity
from denguelab.analysis.equilibria import Equilibria, Equilibrium
from denguelab.analysis.figures import SPECIAL_POINTS, bifurcation_figure, contour_figure, tornado
from denguelab.core.messages import say
from denguelab.core.words import listed, number
from denguelab.report.blocks import Block, Items, Section, Shown, Table, Text
from denguelab.report.words import duration, outcome_words

_MOST_COLUMNS = 6
_MOST_TORNADOES = 2


def _exact(value: float | None, digits: int = 6) -> Shown:
    return Shown(value, number(value, digits))


def _said(texts: Iterable[str]) -> list[Block]:
    return [Text(text) for text in texts]


def _eigenvalue(value: complex) -> str:
    return f"{value.real:.4g}" + f" ± {abs(value.imag):.4g}i" * bool(value.imag)


def overview(result: Equilibria) -> Table:
    several = len(result.strains) > 1

    def invasion(each: Equilibrium) -> str:
        return "; ".join(f"{name}: " * several + number(value, 6) for name, value in each.invasion.items())

    rows = [
        (place, each.title, each.stability, "".join(map(_eigenvalue, each.eigenvalues[:1])), invasion(each))
        for place, each in enumerate(result.states, 1)
    ]
    header = list(map(say, ("Number", "Kind", "Local stability", "Leading eigenvalue", "Invasion number")))
    caption = say("The equilibria. Eigenvalues are per {unit}.", unit=result.model.time_unit)
    return Table("equilibria", caption, header, rows, 24)


def state_table(result: Equilibria) -> Table:
    """A column for each equilibrium, or for the few that matter most: the stable ones come first."""
    ranked = sorted(enumerate(result.states, 1), key=lambda each: (not each[1].stable, -len(each[1].strains)))
    chosen = sorted(ranked[:_MOST_COLUMNS], key=lambda each: each[0])
    rows = [
        (name, *(_exact(each.state[name]) for _, each in chosen))
        for name in result.model.compartments
        if len(result.model.compartments) <= 30 or any(each.state[name] != 0 for _, each in chosen)
    ]
    header = (say("Compartment"), *(f"{place}: {say(each.kind)}" for place, each in chosen))
    template = (
        "The compartments at each equilibrium for {shown} of the {count}."
        if len(chosen) < len(ranked)
        else "The compartments at each equilibrium."
    )
    return Table("equilibrium-states", say(template, shown=len(chosen), count=len(ranked)), header, rows, 30)


def equilibria_blocks(result: Equilibria) -> list[Block]:
    blocks: list[Block] = [Items(result.findings)]
    if result.states:
        eigenvalues = [
            (place, value.real, value.imag)
            for place, each in enumerate(result.states, 1)
            for value in each.eigenvalues
        ]
        header = ("equilibrium", "real", "imaginary")
        blocks += [overview(result), state_table(result)]
        blocks += [Table("eigenvalues", say("every eigenvalue"), header, eigenvalues, 0)]
    return [*blocks, *_said([*result.notes, result.search])]


def _detail(point: SpecialPoint) -> str:
    if point.direction:
        return say("forward" if point.direction == "forward" else "backward")
    return say("period {period}", period=number(point.period, 5)) if point.period else ""


def point_table(result: Bifurcation) -> Table:
    rows = [
        (
            say("Hopf") if each.kind == "hopf" else say(SPECIAL_POINTS[each.kind][1]),
            _exact(each.value, 7),
            _exact(each.r0),
            f"{each.branch + 1}: {result.branches[each.branch].title}",
            _detail(each),
        )
        for each in result.points
    ]
    header = (say("Point"), result.name, "R0", say("Branch"), say("Detail"))
    return Table("special-points", say("Where branches meet, turn or change stability."), header, rows, 20)


def bifurcation_section(result: Bifurcation) -> Section:
    blocks: list[Block] = [Items(result.findings)]
    if result.branches:
        names = list(result.model.compartments)
        rows = [
            (place, each.title, *row)
            for place, each in enumerate(result.branches, 1)
            for row in zip(each.values, each.stable, *(each.states[name] for name in names), strict=True)
        ]
        header = ("branch", "kind", result.name, "stable", *names)
        blocks += [bifurcation_figure(result), *[point_table(result)] * bool(result.points)]
        blocks += [Table("branches", say("the points of every branch"), header, rows, 0)]
    return Section(
        say("Bifurcation in {name}", name=result.name), [*blocks, *_said([*result.notes, result.search])]
    )


def sensitivity_tables(result: Elasticities) -> list[Table]:
    columns = [*([("R0", result.r0)] if result.r0 else []), *result.totals.items()]
    titles = [title for title, _ in columns]
    span = duration(result.model, result.until or 0)
    over = [say("Totals are over {span}.", span=span)] if result.totals else []
    first = columns[0][1]
    order = dict.fromkeys([*(name for _, each in columns for name, _ in each.ranked()), *first.elasticities])

    def cells(values: Sequence[float]) -> list[Shown]:
        return [Shown(each, say("jumps") if math.isinf(each) else number(each)) for each in values]

    shares = [(name, *cells([each.elasticities[name] for _, each in columns])) for name in order]
    slopes = [(name, *cells([each.derivatives[name] for _, each in columns])) for name in first.derivatives]
    per_unit = " ".join([say("The change per unit of each control, for small changes only."), *over])
    per_cent = " ".join([say("The % change for a rise of 1%."), *over])
    tables = [
        Table("elasticities", per_cent, (say("Elasticity in"), *titles), shares, 40),
        Table("derivatives", per_unit, (say("Derivative in"), *titles), slopes, 40),
    ]
    return [each for each in tables if each.rows]


def most_influential(sensitivity: Sensitivity, subject: str) -> list[str]:
    largest = [f"{name} ({share:+.3g})" for name, share in sensitivity.ranked()[:3]]
    text = say(
        "The largest elasticities of {subject} are in {names}.", subject=subject, names=listed(largest)
    )
    return [text] if largest else []


def sensitivity_section(result: Elasticities) -> Section:
    charts = [("tornado-r0", "R0", result.r0)] if result.r0 else []
    span = duration(result.model, result.until or 0)
    charts += [
        (f"tornado-{place}", say("{outcome} in {span}", outcome=outcome_words(name), span=span), each)
        for place, (name, each) in enumerate(result.totals.items(), 1)
    ]
    blocks: list[Block] = []
    for name, subject, each in [chart for chart in charts if chart[2].ranked()][:_MOST_TORNADOES]:
        blocks += [*_said(most_influential(each, subject)), tornado(name, subject, each)]
    return Section(say("Local sensitivity"), [*blocks, *sensitivity_tables(result), *_said(result.notes)])


def contour_section(result: Contour) -> Section:
    names = (result.first, result.second)
    rows = [
        (across, up, value)
        for up, row in zip(result.second_values.tolist(), result.r0.tolist(), strict=True)
        for across, value in zip(result.first_values.tolist(), row, strict=True)
    ]
    blocks = [*_said([result.summary, *result.notes]), contour_figure(result)]
    blocks.append(Table("contour", say("R0 on the grid"), (*names, "r0"), rows, 0))
    if result.line:
        blocks.append(Table("r0-is-1", say("pairs at which R0 is 1"), names, result.line, 0))
    return Section(say("R0 over {first} and {second}", first=result.first, second=result.second), blocks)
