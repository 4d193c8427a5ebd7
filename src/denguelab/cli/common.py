"""What every command shares: options, and how answers and notes are printed."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguelab.core.errors import Fault, InputError, speaking_as_asked
from denguelab.core.messages import formatted, say
from denguelab.core.serial import json_text

if TYPE_CHECKING:
    from denguelab.model import Model
    from denguelab.report.blocks import Page


def option(metavar: str, about: str, *flags: str, default: Any = None, **limits: Any) -> Any:
    """The default of a command's parameter that makes it an option. A `default` of ... requires it."""
    return typer.Option(default, *flags, metavar=metavar, help=about, **limits)


ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A built-in name, or a model or SBML file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter, control or initial value."),
]
InfectedOption = Annotated[
    str | None,
    typer.Option("--infected", metavar="A,B", help="Name the infected compartments, as SBML files need."),
]
SettingArgument = Annotated[
    str, typer.Argument(metavar="NAME", help="A control, parameter or initial value.")
]
UntilOption = Annotated[
    str, typer.Option(metavar="T", help="The end: a time, or a date if the model has a start.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for the report and its files.")
]
LanguageOption = Annotated[
    str | None, typer.Option("--language", metavar="en|es|pt", help="English, Spanish or Portuguese.")
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", metavar="N", min=0, help="The seed of all random draws.")
]
ThreadsOption = Annotated[
    int | None, typer.Option("--threads", metavar="N", min=1, help="Use this many cores, not all.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run draws on this Dask scheduler.")
]


def sharing(name: str, group: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options that are the parameters of `group`.

    Its argument `name` gets the group's result.
    """
    shared = inspect.signature(group).parameters

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            command(**{name: group(**{key: given.pop(key) for key in shared})}, **given)

        own = inspect.signature(command).parameters.values()
        every = [part for each in own for part in (shared.values() if each.name == name else [each])]
        named = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in every]
        run.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in named}
        return run

    return decorate


def in_its_language(command: Callable[..., None]) -> Callable[..., None]:
    """Run a command in the language of its option --language."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        with speaking_as_asked(given["language"]):
            command(**given)

    return run


def pairs(items: Iterable[str] | None, option: str) -> list[tuple[str, str]]:
    """Split each NAME=VALUE given to a repeated option."""
    split = []
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(
                Fault.SYNTAX("{option} needs NAME=VALUE, not '{item}'", option=option, item=item)
            )
        split.append((name.strip(), value.strip()))
    return split


def open_model(model: ModelArgument, settings: SetOption = None, infected: InfectedOption = None) -> "Model":
    """Load the MODEL of a command line, with its --set and --infected options."""
    from denguelab.formats.loading import load
    from denguelab.model.units import unit_cautions

    opened = load(model, infected=infected).set(dict(pairs(settings, "--set")))
    warn([*(each.text for each in unit_cautions(opened)), *opened.notes])
    return opened


opens_model = sharing("model", open_model)


def print_json(answer: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that does not exist is null."""
    print(json_text(answer))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows under a header. Cells are never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    listed = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, title in enumerate(header):
        numeric = any(isinstance(row[position], int | float) for row in listed)
        table.add_column(Text(title), justify="right" if numeric else "left", overflow="fold")
    for row in listed:
        table.add_row(*(Text(_cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return formatted(value, ",.0f" if 1e6 <= abs(value) < 1e15 else ",.7g")
    return "" if value is None else str(value)


def warn(messages: Iterable[object]) -> None:
    """Print warnings on standard error, so that --json output stays clean."""
    for message in messages:
        print(say("warning: {message}", message=message), file=sys.stderr)


def print_report(path: Path) -> None:
    print(say("The report is {report}", report=path))


def print_lead(page: "Page") -> None:
    """Print a report's opening answer."""
    import textwrap

    from denguelab.core.cautions import Caution
    from denguelab.report.blocks import Items, Text

    for block in page.lead:
        if isinstance(block, Text | Caution):
            text = say("Caution: {text}", text=block.text) if isinstance(block, Caution) else block.text
            print(textwrap.fill(text, 100), end="\n\n")
        elif isinstance(block, Items) and block.items:
            print(
                *(textwrap.fill(f"- {item}", 100, subsequent_indent="  ") for item in block.items),
                sep="\n",
                end="\n\n",
            )
