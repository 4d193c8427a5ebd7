"""The command that derives a paper's whole analysis."""

from pathlib import Path
from typing import Annotated

import typer

from denguelab.cli.common import (
    InfectedOption,
    JsonOption,
    ModelArgument,
    OutOption,
    SetOption,
    open_model,
    print_json,
    print_lead,
)
from denguelab.cli.equilibria import VariedEnd

commands = typer.Typer()


@commands.command()
def analyse(
    model: ModelArgument,
    out: OutOption = None,
    settings: SetOption = None,
    vary: Annotated[
        str | None, typer.Option(metavar="NAME", help="The setting of the bifurcation diagram.")
    ] = None,
    low: VariedEnd = None,
    high: VariedEnd = None,
    over: Annotated[
        str | None, typer.Option(metavar="A,B", help="The two settings of the contour plot of R0.")
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="T", help="The end of the run for the outcomes' totals; by default a year."),
    ] = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Derive R0, equilibria, stability and sensitivity, and write them as a report and as LaTeX."""
    from denguelab.analysis import calls
    from denguelab.core.files import check_writable
    from denguelab.model.labels import split_names

    opened = open_model(model, settings, infected)
    folder = out or Path(f"{Path(model).stem}-analysis")
    check_writable(folder)
    pair = None if over is None else split_names(over)
    result = calls.analyse(opened, vary=vary, low=low, high=high, over=pair, until=until)
    report = result.write(folder)
    if as_json:
        print_json(result.to_dict())
        return
    print_lead(result.page())
    forms = result.closed_forms
    if forms.r0:
        print(*(f"{each.name} = {each.text}" for each in forms.needed_for(forms.r0)), sep="\n", end="\n\n")
    print(f"The report is {report}")
