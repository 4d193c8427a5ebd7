"""Commands for R0, steady states and the whole analysis of a paper."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguelab.cli.common import (
    JsonOption,
    OutOption,
    SettingArgument,
    opens_model,
    option,
    print_json,
    print_lead,
    print_report,
    print_table,
)
from denguelab.core.messages import say

if TYPE_CHECKING:
    from denguelab.model import Model
    from denguelab.report.blocks import Table

commands = typer.Typer()

_MOST_ROWS = 40

VariedEnd = Annotated[
    str | None, typer.Option(metavar="VALUE", help="An end of the span; by default one that shows R0 = 1.")
]


def _show(result: Any, tables: Iterable["Table"]) -> None:
    """Print the findings of a search for equilibria, its tables, and how it was done."""
    from denguelab.report.html import cell_text

    print(*(textwrap.fill(each, 100) for each in result.findings), sep="\n")
    for table in (each for each in tables if each.rows):
        print_table(table.header, (list(map(cell_text, row)) for row in table.rows[: table.shown]))
        if len(table.rows) > table.shown:
            template = "These are {shown} of {rows} rows; --json gives them all."
            print(say(template, shown=table.shown, rows=len(table.rows)))
    print(*(textwrap.fill(each, 100) for each in (*result.notes, result.search)), sep="\n")


@commands.command()
@opens_model
def r0(
    model: "Model",
    at: str = option("T", "Hold changing rates as they are at this time or date.", default="0"),
    as_json: JsonOption = False,
) -> None:
    """The basic reproduction number, the disease-free state and elasticities."""
    from denguelab.analysis import reproduction, seasonal

    result = reproduction.r0(model, at)
    seasons = seasonal.seasonal_r0(model) if seasonal.is_seasonal(model) else None
    answer = result.to_dict() | ({"seasonal": seasons.to_dict()} if seasons else {})
    if as_json:
        print_json(answer)
        return
    print(f"R0 = {result:.7g}")
    if result.per_cycle:
        template = (
            "That is for one step, from host to vector or back. For a whole cycle it is R0^2 = {value:.7g}."
        )
        print(say(template, value=result.per_cycle))
    for line in (*answer["notes"], *(seasons.summary() if seasons else ())):
        print(line)
    present = [(name, value) for name, value in result.disease_free.items() if value != 0]
    print_table((say("compartment"), say("disease-free value")), present[:_MOST_ROWS])
    ranked = sorted(
        (each for each in result.elasticities.items() if abs(each[1]) > 0), key=lambda each: -abs(each[1])
    )
    for header, rows in (
        ((say("parameter"), say("elasticity of R0")), ranked),
        ((say("control"), say("derivative of R0")), list(answer["derivatives"].items())),
    ):
        if rows:
            print_table(header, rows[:_MOST_ROWS])
    if max(len(present), len(ranked), len(answer["derivatives"])) > _MOST_ROWS:
        print(say("Tables stop at {most_rows} rows; --json gives them whole.", most_rows=_MOST_ROWS))


@commands.command()
@opens_model
def threshold(
    model: "Model",
    name: SettingArgument,
    as_json: JsonOption = False,
) -> None:
    """The value of one setting at which R0 is 1."""
    from denguelab.analysis import threshold as search

    result = search.threshold(model, name)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result.reason)


@commands.command()
@opens_model
def equilibria(
    model: "Model",
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """The non-negative equilibria, their stability and invasion numbers."""

    from denguelab.analysis import calls, dynamics_section

    result = calls.equilibria(model)
    report = out and result.write(out)
    if as_json:
        print_json(result.to_dict())
        return
    tables = (dynamics_section.overview, dynamics_section.state_table)
    _show(result, [table(result) for table in tables if result.states])
    if report:
        print_report(report)


@commands.command()
@opens_model
def bifurcation(
    model: "Model",
    name: SettingArgument,
    low: VariedEnd = None,
    high: VariedEnd = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow the equilibria as one setting varies: thresholds, folds and Hopf points."""
    from denguelab.analysis import calls, dynamics_section

    result = calls.bifurcation(model, name, low, high)
    report = out and result.write(out)
    if as_json:
        print_json(result.to_dict())
        return
    _show(result, [dynamics_section.point_table(result)])
    if report:
        print_report(report)
    else:
        print(say("Give --out DIR to have the diagram drawn."))


@commands.command()
@opens_model
def analyse(
    model: "Model",
    out: OutOption = None,
    vary: str | None = option("NAME", "The setting of the bifurcation diagram."),
    low: VariedEnd = None,
    high: VariedEnd = None,
    over: str | None = option("A,B", "The two settings of the contour plot of R0."),
    until: str | None = option("T", "The end of the run for the outcomes' totals; by default a year."),
    as_json: JsonOption = False,
) -> None:
    """Derive R0, equilibria, stability and sensitivity, and write them as a report and as LaTeX."""
    from denguelab.analysis import calls
    from denguelab.core.files import check_writable
    from denguelab.model.labels import split_names

    folder = out or Path(f"{Path(model.file).stem}-analysis")
    check_writable(folder)
    pair = None if over is None else split_names(over)
    result = calls.analyse(model, vary=vary, low=low, high=high, over=pair, until=until)
    report = result.write(folder)
    if as_json:
        print_json(result.to_dict())
        return
    print_lead(result.page())
    forms = result.closed_forms
    if forms.r0:
        print(*(f"{each.name} = {each.text}" for each in forms.needed_for(forms.r0)), sep="\n", end="\n\n")
    print_report(report)


@commands.command()
def reproduce(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="One published model, or field for the trials.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Recompute the papers' claims and redraw their figures, by default in the folder reproduce-results."""
    from denguelab.audit import calls
    from denguelab.audit.section import tally, value_text

    result = calls.reproduce(model)
    if as_json:
        if out:
            result.write(out)
        print_json(result.to_dict())
        return
    rows = (
        (
            each.model,
            each.where,
            each.claim,
            value_text(each.published),
            value_text(each.computed),
            say("{verdict} (calibrated)", verdict=each.verdict)
            if each.kind == "calibrated"
            else each.verdict,
        )
        for each in result.claims
    )
    print_table(list(map(say, ("model", "where", "claim", "published", "computed", "verdict"))), rows)
    print(tally(result.claims))
    report = result.write(out or Path("reproduce-results"))
    print(say("The causes and the figures are in {report}", report=report))
