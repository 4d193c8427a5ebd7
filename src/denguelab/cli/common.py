"""What every command shares: options, and how answers and notes are printed."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguelab.errors import InputError

if TYPE_CHECKING:
    from denguelab.model import Model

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
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def pairs(items: Iterable[str] | None, option: str) -> list[tuple[str, str]]:
    """Split each NAME=VALUE given to a repeated option."""
    split = []
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} needs NAME=VALUE, not '{item}'")
        split.append((name.strip(), value.strip()))
    return split


def open_model(name: str, settings: list[str] | None = None, infected: str | None = None) -> "Model":
    """Load the MODEL of a command line, with its --set and --infected options."""
    from denguelab.loading import load

    return load(name, infected=infected).set(dict(pairs(settings, "--set")))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(answer: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that does not exist is null."""
    print(json.dumps(_finite(answer), indent=2, allow_nan=False))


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
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.7g}"
    return "" if value is None else str(value)


def warn(messages: Iterable[object]) -> None:
    """Print warnings on standard error, so that --json output stays clean."""
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)
