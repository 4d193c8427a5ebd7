"""Finding and opening a model: built in, a model file or SBML."""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from denguelab.core.collector import collector_paused
from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.library import built_in
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.equations.infection import with_missing_infected
from denguelab.model.labels import split_names
from denguelab.model.place_data import with_place_data
from denguelab.model.reader import read_infected, read_model
from denguelab.model.relapse import with_relapsing
from denguelab.model.sources import Readers, Readings, Sources, Table
from denguelab.model.yaml_reader import read_text


def _read_table(path: Path, **options: Any) -> Table:
    from denguelab.surveillance import read_table

    return read_table(path, **options)


def _read_readings(path: Path, **options: Any) -> Readings:
    from denguelab.surveillance import read_series

    series = read_series(path, **options)
    values, notes = series.values.tolist(), (*series.changes, *series.warnings)
    if series.dates is None or series.ends is None:
        return Readings([] if series.times is None else series.times.tolist(), values, False, (), notes)
    lengths = [(end - start).days + 1 for start, end in zip(series.dates, series.ends, strict=True)]
    return Readings([each.toordinal() for each in series.dates], values, True, lengths, notes)


# These import the table reader only for a model that names a file.
READERS = Readers(_read_table, _read_readings)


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
        template = "'{text}' is neither a file nor one of the built-in models"
        if kind == "studies":
            template = "'{text}' is neither a file nor one of the built-in studies"
        raise InputError(Fault.NO_SUCH_FILE(template, text=text, kind=kind), location, suggest(text, library))
    return path


@collector_paused()
def load(
    model: str | os.PathLike[str] | Model,
    *,
    infected: str | Iterable[str] | None = None,
    start: str | datetime.date | None = None,
    inputs: Mapping[str, Any] | None = None,
) -> Model:
    """Open a built-in model by name, or a model or SBML file.

    As in a study, `infected` names the infected compartments, `start` is the date of time 0, and `inputs`
    gives a place's weather, strata and matrices.
    """
    opened = _completed(_opened(model, infected))
    if start is not None:
        opened = replace(opened, start=Node.of(start, "start").date())
    return with_inputs(opened, inputs) if inputs else opened


def _completed(model: Model) -> Model:
    """The model with every compartment that carries infection among its infected."""
    return with_missing_infected(with_relapsing(model))


def _opened(model: str | os.PathLike[str] | Model, infected: str | Iterable[str] | None) -> Model:
    names = split_names(infected) if isinstance(infected, str) else infected
    listed = None if names is None else Node.of(list(names), "infected")
    if isinstance(model, Model):
        return model if listed is None else replace(model, infected=read_infected(model, listed.items()))
    path = find(model, "models")
    text = read_text(path)
    # Which terms of an equation are new infections depends on the infected, so the readers must know them.
    if text.lstrip().startswith("<"):
        from denguelab.model.sbml import read_sbml

        return read_sbml(text, str(path), listed)
    return read_model(text, str(path), READERS, listed)


def with_inputs(model: Model, node: Node | Mapping[str, Any], folder: Path = Path()) -> Model:
    """The model with a place's weather, districts and matrices, as under a study's `inputs`.

    Files are found from `folder`. New labels mean reading the model's file again, so call this before `set`.
    """
    return _completed(with_place_data(model, Node.of(node, "inputs"), Sources(folder, READERS)))
