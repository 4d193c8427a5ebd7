"""Finding and opening a model: built in, a model file or SBML."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from denguelab.errors import InputError, Location, suggest
from denguelab.library import built_in
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.reader import read_model
from denguelab.model.yaml_reader import read_text


def find(
    name: str | os.PathLike[str], kind: str, folder: Path = Path(), location: Location | None = None
) -> Path:
    """The file for a built-in name of one kind ('models' or 'studies'), or for a path from `folder`."""
    library = built_in(kind)
    text = os.fspath(name)
    if isinstance(name, str) and name in library:
        return library[name]
    # A study saved on Windows must also run elsewhere.
    path = folder / Path(text.replace("\\", "/") if os.sep == "/" and location else text).expanduser()
    if not path.suffix and len(Path(text).parts) <= 1 and not os.path.lexists(path):
        raise InputError(
            f"'{text}' is neither a file nor one of the built-in {kind}", location, suggest(text, library)
        )
    return path


def load(model: str | os.PathLike[str] | Model, *, infected: str | Iterable[str] | None = None) -> Model:
    """Open a built-in model by name, or a model or SBML file. `infected` names the infected compartments."""
    if not isinstance(model, Model):
        path = find(model, "models")
        text = read_text(path)
        if text.lstrip().startswith("<"):
            from denguelab.model.sbml import read_sbml

            model = read_sbml(text, str(path))
        else:
            model = read_model(text, str(path))
    if infected is None:
        return model
    names = infected.split(",") if isinstance(infected, str) else infected
    chosen = [Node.of(name, "infected").choice(model.compartments, "compartment") for name in names]
    return replace(model, infected=tuple(dict.fromkeys(chosen)))
