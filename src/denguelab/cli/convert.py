"""The command that converts between model files and SBML."""

from pathlib import Path
from typing import Annotated

import typer

from denguelab.cli.common import InfectedOption, JsonOption, ModelArgument, SetOption, pairs, print_json, warn

commands = typer.Typer()


@commands.command()
def convert(
    model: ModelArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write, ending in .xml or .yaml.")],
    settings: SetOption = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a model as SBML (.xml) or as a model file (.yaml)."""
    from denguelab.formats import conversion
    from denguelab.formats.loading import load

    result = conversion.convert(load(model, infected=infected).set(dict(pairs(settings, "--set"))), out)
    warn(result.notes)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
