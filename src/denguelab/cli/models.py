"""Commands that list, show, check, convert and start files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from denguelab.cli.common import (
    InfectedOption,
    JsonOption,
    ModelArgument,
    SetOption,
    open_model,
    pairs,
    print_json,
    print_table,
    warn,
)
from denguelab.core.messages import marked, say

commands = typer.Typer()


class Kind(StrEnum):
    model = "model"
    study = "study"


@commands.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write them.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Write a commented model and study to start from."""
    from denguelab.study import inventory

    model, study = inventory.new(folder)
    if as_json:
        print_json({"model": str(model), "study": str(study)})
    else:
        command = f'denguelab run "{study}"'
        template = "Wrote {model} and {study}. Run them with:\n  {command}"
        print(say(template, model=model, study=study, command=command))


@commands.command()
def models(as_json: JsonOption = False) -> None:
    """List the built-in models and studies."""
    from denguelab.study import inventory

    library = inventory.models()
    if as_json:
        print_json(library.to_dict())
    else:
        print_table((say("model"), say("title")), library.models.items())
        print_table((say("study"), say("title")), library.studies.items())


@commands.command()
def measures(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Your own prices, effects and measures.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the measures that a programme can buy, with the evidence for each."""
    from denguelab.measures import calls
    from denguelab.measures.section import overview

    catalogue = calls.measures(file)
    if as_json:
        print_json(catalogue.to_dict())
    else:
        header = (say("measure"), say("usual programme"), say("cost a person, US$"), say("evidence"))
        print_table(header, overview(catalogue))
        print(say("With --json, every value is listed with its source."))


@commands.command()
def show(
    model: ModelArgument,
    settings: SetOption = None,
    source: Annotated[
        bool, typer.Option("--source", help="Print the file itself, to copy and change.")
    ] = False,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a model's values, flows and equations, or the file of a built-in study."""
    from denguelab.model.summary import summary
    from denguelab.model.yaml_reader import read_text
    from denguelab.study.inventory import is_study, locate_file

    path = locate_file(model)
    if source or is_study(path):
        text = read_text(path)
        # Windows adds a carriage return of its own to each line that is printed.
        print_json({"source": text}) if as_json else print(text.replace("\r\n", "\n"), end="")
        return
    shown = summary(open_model(model, settings, infected))
    if as_json:
        print_json(shown)
        return
    print(*filter(None, (shown[key] for key in ("name", "about", "source"))), sep="\n")
    listed = ", ".join(shown["infected"]) or say("not listed")
    print(say("Time is in {unit}s. Infected: {names}.", unit=shown["time_unit"], names=listed))
    titles = {"parameters": say("parameter"), "controls": say("control"), "compartments": say("compartment")}
    for key, title in titles.items():
        rows = [
            (name, each["value"], each["unit"], each["about"] + f" {say('(assumed)')}" * each["assumed"])
            for name, each in shown[key].items()
        ]
        if rows:
            print_table((title, say("value"), say("unit"), say("meaning")), rows)
    print_table(
        (say("flow"), say("from"), say("to"), say("amount")),
        ((name, each["from"], each["to"], each["rate"]) for name, each in shown["flows"].items()),
    )
    for key, template in (
        ("equations", "d{name}/dt = {formula}"),
        ("define", "{name} = {formula}"),
        ("outcomes", marked("outcome {name} = {formula}")),
    ):
        for name, text in shown[key].items():
            print(say(template, name=name, formula=text))


@commands.command()
def check(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A model, SBML or study file, or a built-in name.")
    ],
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a model or a study without running it."""
    from denguelab.study import inventory

    checked = inventory.check(file, infected=infected)
    warn(checked.warnings)
    if as_json:
        print_json(checked.to_dict())
    else:
        print(checked.summary)


@commands.command()
def schema(kind: Annotated[Kind, typer.Argument(help="The kind of file.")]) -> None:
    """Print the JSON Schema of model or study files, for an editor."""
    from denguelab.library import schema as schemas

    print(schemas.schema(kind.value), end="")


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
