"""What is built in, checking a file of either kind, and starter files."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from denguelab.core.cautions import Caution, Cautioned, listing
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.files import write_files
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs, table
from denguelab.formats.loading import find, load
from denguelab.library import FOLDER, built_in
from denguelab.model import checks
from denguelab.model.yaml_reader import parse_document, read_text


@dataclass(frozen=True)
class Library:
    """The title of each built-in model and study, by its name."""

    models: dict[str, str]
    studies: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {
            kind: [{"name": name, "title": title} for name, title in each.items()]
            for kind, each in vars(self).items()
        }

    def _repr_html_(self) -> str:
        return "".join(table((kind, say("title")), each.items()) for kind, each in vars(self).items())


def models() -> Library:
    """The built-in models and studies."""

    def titles(kind: str) -> dict[str, str]:
        files = built_in(kind).items()
        return {name: parse_document(read_text(path), name).entries()["name"].text() for name, path in files}

    return Library(titles("models"), titles("studies"))


@dataclass(frozen=True)
class Checked(Cautioned):
    """A file with no errors. `kind` is "model" or "study"."""

    kind: str
    summary: str
    cautions: tuple[Caution, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "summary": self.summary, **listing(self.cautions)}

    def _repr_html_(self) -> str:
        return paragraphs(self.summary, *self.warnings)


def locate_file(name: str | os.PathLike[str]) -> Path:
    """The file of a built-in model or study, or a path."""
    return find(
        name, "studies" if name in built_in("studies") and name not in built_in("models") else "models"
    )


def is_study(path: Path) -> bool:
    text = read_text(path)
    return not text.lstrip().startswith("<") and "model" in parse_document(text, str(path)).entries()


def check(file: str | os.PathLike[str], *, infected: str | None = None) -> Checked:
    """Read a model or a study without running it. A fault raises an error, and a doubt is a warning."""
    path = locate_file(file)
    if is_study(path):
        from denguelab.study.file import open_study
        from denguelab.study.running import check_study

        study = open_study(path)
        template = "The study '{name}' is valid, with {scenarios} scenario(s) counting the baseline."
        summary = say(template, name=study.name, scenarios=len(study.scenarios))
        return Checked("study", summary, tuple(check_study(study)))
    model = load(path, infected=infected)
    template = "The model '{name}' is valid, with {compartments:,} compartments and {flows:,} flows."
    summary = say(template, name=model.name, compartments=len(model.compartments), flows=len(model.flows))
    return Checked("model", summary, tuple(checks.check(model)))


def new(folder: str | os.PathLike[str] = ".") -> list[Path]:
    """Write a commented model and study, and their schemas for editors. Neither file is overwritten."""
    from denguelab.library.schema import schema

    files = {
        name: (FOLDER / "starter" / name).read_text(encoding="utf-8") for name in ("model.yaml", "study.yaml")
    }
    for name in files:
        if (Path(folder) / name).exists():
            raise InputError(
                Fault.CANNOT_WRITE("this file already exists"),
                Location(str(Path(folder) / name)),
                say("Give another folder: `denguelab new FOLDER`."),
            )
    schemas = {f"{kind}.schema.json": schema(kind) for kind in ("model", "study")}
    write_files(Path(folder), files | schemas)
    return [Path(folder) / name for name in files]
