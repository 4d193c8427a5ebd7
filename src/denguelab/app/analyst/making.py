"""Making the outlook of a piece of work, and keeping its fit for the calendar."""

import pickle
from pathlib import Path
from typing import Any

from denguelab.core.files import write_file
from denguelab.core.version import __version__
from denguelab.outlook.result import Outlook
from denguelab.places import calls

# The results open in every release. This file is only a short cut, for the release that wrote it.
FIT = f"fit-{__version__}.pickle"


def make(cases: Path, results: Path, arguments: dict[str, Any], folder: Path) -> None:
    made = calls.outlook(cases, out=results, **arguments)
    if isinstance(made, Outlook):
        write_file(folder / FIT, pickle.dumps(made))


def fitted(folder: Path) -> Outlook | None:
    """Only `make` writes this file: every upload goes into a folder below it."""
    try:
        found = pickle.loads((folder / FIT).read_bytes())
    except (OSError, pickle.UnpicklingError, AttributeError, ImportError, EOFError, TypeError):
        return None
    return found if isinstance(found, Outlook) else None
