"""The `denguelab` command. Heavy libraries are imported inside the commands that need them."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from denguelab.cli import analysis, cases, models, outlook, runs, services, uncertainty
from denguelab.cli.waiting import showing_progress
from denguelab.core.errors import ComputationError, InputError
from denguelab.core.messages import say
from denguelab.core.version import __version__

app = typer.Typer(
    help="Dengue transmission and control: from a case file to an outlook, and from a model to a plan.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _group in (outlook, models, runs, analysis, uncertainty, cases, services):
    app.add_typer(_group.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"denguelab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Declare the options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. The exit status is 0 when done, 2 for bad input and 1 for a failed computation."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its legacy code page, which would spoil a name such as β.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    if arguments is None:
        # The shells of Windows leave ~ to the program. Typer would expand wildcards too, and take
        # cases[1].csv for cases1.csv, so it is given the arguments ready.
        arguments = [os.path.expanduser(each) if each[:2] in ("~/", "~\\") else each for each in sys.argv[1:]]
        # The libraries make millions of lasting objects, and searching those for garbage takes a tenth of the
        # time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with showing_progress():
            app(arguments, prog_name="denguelab")
    except (InputError, ComputationError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print(say("The memory ran out. Ask for fewer draws, times or outputs."), file=sys.stderr)
        sys.exit(1)
