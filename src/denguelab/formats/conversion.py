"""Writing a model as a model file or as SBML."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from denguelab.core.errors import ComputationError, Fault, InputError, Location, extended
from denguelab.core.files import MEGABYTE, write_file
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs
from denguelab.formats.loading import load
from denguelab.model import Model
from denguelab.model.reader import read_model
from denguelab.model.sbml import to_sbml
from denguelab.model.writer import losses_in_yaml, to_yaml
from denguelab.model.yaml_reader import LARGEST_FILE

_KINDS = {".yaml": "yaml", ".yml": "yaml", ".xml": "sbml", ".sbml": "sbml"}


@dataclass(frozen=True)
class Conversion:
    """A file that was written: its `kind` is 'yaml' or 'sbml'. `notes` say what was assumed or not kept."""

    path: Path
    kind: str
    notes: tuple[str, ...]
    model: Model = field(repr=False)

    def __str__(self) -> str:
        template = "Wrote {path}: a model file with {compartments:,} compartments and {flows:,} flows."
        if self.kind == "sbml":
            template = "Wrote {path}: SBML with {compartments:,} compartments and {flows:,} flows."
        return say(
            template, path=self.path, compartments=len(self.model.compartments), flows=len(self.model.flows)
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": str(self.path),
            "kind": self.kind,
            "compartments": len(self.model.compartments),
            "flows": len(self.model.flows),
            "notes": list(self.notes),
        }

    def _repr_html_(self) -> str:
        return paragraphs(str(self), *self.notes)


def convert(
    model: str | os.PathLike[str] | Model,
    out: str | os.PathLike[str],
    *,
    infected: str | Iterable[str] | None = None,
) -> Conversion:
    """Write a model to `out`: as SBML if that ends in .xml, and as a model file if it ends in .yaml."""
    path = Path(out).expanduser()
    kind = _KINDS.get(path.suffix.lower())
    if kind is None:
        hint = say("End the name in .xml for SBML, or in .yaml for a model file.")
        raise InputError(
            Fault.UNSUPPORTED("the ending does not say what to write"), Location(str(path)), hint
        )
    model = load(model, infected=infected)
    if os.path.isfile(path) and os.path.isfile(model.file) and path.samefile(model.file):
        raise InputError(
            Fault.CONFLICT("this is the file that is being converted"),
            Location(str(path)),
            say("Choose another name."),
        )
    text = to_sbml(model) if kind == "sbml" else to_yaml(model)
    notes = [*model.notes, *(_losses_in_sbml(model) if kind == "sbml" else losses_in_yaml(model))]
    if len(text.encode()) > LARGEST_FILE:
        template = "the file is larger than the {limit} MB that denguelab can read back"
        notes.append(say(template, limit=LARGEST_FILE // MEGABYTE))
    elif kind == "yaml":
        _check_readable(text, path)
    write_file(path, text)
    return Conversion(path, kind, tuple(notes), model)


def _losses_in_sbml(model: Model) -> Iterator[str]:
    if model.roles:
        yield say("`roles` are not kept, so the catalogue's measures cannot act on this copy")
    for name in model.inputs:
        times, period = model.input_times(name)
        if not period:
            template = (
                "input '{name}' is known from time {first:g} to {last:g}; other programs will not stop there"
            )
            yield say(template, name=name, first=times[0], last=times[-1])


def _check_readable(text: str, path: Path) -> None:
    """SBML allows deeper formulas than a model file does."""
    try:
        read_model(text, str(path))
    except InputError as error:
        raise ComputationError(
            extended(error.message, "the model cannot be written as a model file: {cause}"),
            hint=say("Use the original file wherever a model is asked for."),
        ) from None
