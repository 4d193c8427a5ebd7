"""The ways to begin: a built-in model, an example study, uploaded files, or an edited model."""

import datetime
from collections.abc import Iterable
from pathlib import Path

from denguelab.app.workspace import STUDY, Draft, Workspace
from denguelab.capability.study import FORMAT
from denguelab.core.errors import Fault, InputError
from denguelab.core.files import confined_to
from denguelab.core.messages import say
from denguelab.formats.loading import load
from denguelab.library import built_in
from denguelab.model.structure import DAYS_IN
from denguelab.model.yaml_reader import parse_document, read_text
from denguelab.study.file import open_study
from denguelab.study.inventory import is_study

_MODEL_ENDINGS = (".yaml", ".yml", ".xml", ".sbml")


def draft_of_model(workspace: Workspace, name: str) -> Draft:
    """A year from today of a built-in model, or of a file in the workspace."""
    with confined_to(workspace.folder):
        model = load(name if name in built_in("models") else workspace.folder / name)
    start = model.start or datetime.date.today()
    until = round(365 / DAYS_IN[model.time_unit]) if model.time_unit != "year" else 10
    return {"format": FORMAT, "name": model.name, "model": name, "start": str(start), "until": until}


def _draft_of_study(workspace: Workspace, name: str) -> Draft:
    path = workspace.folder / name
    if path.parent != workspace.folder:
        template = "the study '{name}' must be at the top of the archive, and not in a folder"
        raise InputError(Fault.CANNOT_READ(template, name=name))
    with confined_to(workspace.folder):
        draft = parse_document(open_study(path).text, name).to_python()
    path.unlink()
    return dict(draft)


def draft_of_example(workspace: Workspace, name: str) -> Draft:
    path = built_in("studies")[name]
    text = read_text(path)
    for data in path.parent.iterdir():
        if data.suffix != ".yaml" and data.name in text:
            workspace.save(data.name, data.read_bytes())
    return _draft_of_study(workspace, workspace.save(STUDY, text.encode()))


def draft_of_uploads(workspace: Workspace, uploads: Iterable[tuple[str, Path]]) -> Draft:
    """Keep the uploads, and open the one study among them, or else the one model."""
    names = [each for name, path in uploads for each in workspace.take(name, path)]
    documents = [name for name in names if name.lower().endswith(_MODEL_ENDINGS)]
    with confined_to(workspace.folder):
        studies = [name for name in documents if is_study(workspace.folder / name)]
    if len(studies or documents) != 1:
        found = ", ".join(studies or documents) or say("none")
        raise InputError(
            Fault.AMBIGUOUS("one study or one model is needed, but these files hold {found}", found=found),
            hint=say(
                "Choose a saved study (.zip), or a model (.yaml or .xml) together with the tables that it "
                "names. Case counts go in step 4."
            ),
        )
    name = (studies or documents)[0]
    if not studies and name.casefold() == STUDY:
        name = (workspace.folder / name).rename(workspace.folder / "model.yaml").name
    return _draft_of_study(workspace, name) if studies else draft_of_model(workspace, name)


def lone_model(workspace: Workspace) -> str | None:
    """The workspace's one YAML file, if it looks like a model, however faulty."""
    paths = [each for each in workspace.folder.iterdir() if each.suffix.lower() in (".yaml", ".yml")]
    try:
        return paths[0].name if len(paths) == 1 and "compartments" in read_text(paths[0]) else None
    except InputError:
        return None
