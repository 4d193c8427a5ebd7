"""Commands for steady states, and for how they move with a setting."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from denguelab.cli.common import (
    InfectedOption,
    JsonOption,
    ModelArgument,
    OutOption,
    SetOption,
    open_model,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from denguelab.report.blocks import Table

commands = typer.Typer()

VariedEnd = Annotated[
    str | None, typer.Option(metavar="VALUE", help="An end of the span; by default one that shows R0 = 1.")
]


def _show(findings: Iterable[str], tables: Iterable["Table"], notes: Iterable[str]) -> None:
    from denguelab.report.html import cell_text

    print(*(textwrap.fill(each, 100) for each in findings), sep="\n")
    for table in (each for each in tables if each.rows):
        print_table(table.header, (list(map(cell_text, row)) for row in table.rows[: table.shown]))
        if len(table.rows) > table.shown:
            print(f"These are {table.shown} of {len(table.rows)} rows; --json gives them all.")
    print(*(textwrap.fill(each, 100) for each in notes), sep="\n")


@commands.command()
def equilibria(
    model: ModelArgument,
    settings: SetOption = None,
    out: OutOption = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """The non-negative equilibria, their stability and invasion numbers."""

    from denguelab.analysis import calls, dynamics_section

    result = calls.equilibria(open_model(model, settings, infected))
    saved = [f"The report is {result.write(out)}"] if out else []
    if as_json:
        print_json(result.to_dict())
    else:
        tables = (
            [dynamics_section.overview(result), dynamics_section.state_table(result)] if result.states else []
        )
        _show(result.findings, tables, [*result.notes, result.search])
        print(*saved, end="\n" * len(saved))


@commands.command()
def bifurcation(
    model: ModelArgument,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A control, parameter or initial value.")],
    low: VariedEnd = None,
    high: VariedEnd = None,
    settings: SetOption = None,
    out: OutOption = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow the equilibria as one setting varies: thresholds, folds and Hopf points."""
    from denguelab.analysis import calls, dynamics_section

    result = calls.bifurcation(open_model(model, settings, infected), name, low, high)
    saved = f"The report is {result.write(out)}" if out else "Give --out DIR to have the diagram drawn."
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result.findings, [dynamics_section.point_table(result)], [*result.notes, result.search])
        print(saved)
