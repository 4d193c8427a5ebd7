"""Step 1: pick, upload or edit a model."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app import opening
from denguelab.app.state import FIRST_MODEL, State
from denguelab.app.widgets import (
    caution,
    choice,
    control,
    form,
    hint,
    report,
    row,
    shown_problem,
    submit,
)
from denguelab.app.workspace import STUDY, Draft, Workspace
from denguelab.core.errors import DenguelabError
from denguelab.core.messages import marked, say
from denguelab.model.checks import check
from denguelab.model.yaml_reader import read_text
from denguelab.report.diagram import flow_diagram
from denguelab.study.inventory import models

_MOST_WARNINGS = 5
_STILL_USED = marked(
    "The text is a valid model, but this study's values, scenarios, fit or plan do not suit it. "
    "To start afresh with it, save it as a file and upload that."
)


def page() -> TagList:
    library = models()
    of_models = row(
        choice(say("A built-in model"), "name", library.models, FIRST_MODEL), submit(say("Use this model"))
    )
    of_studies = row(choice(say("Or an example study"), "name", library.studies), submit(say("Open it")))
    own = ui.input_file("own_files", say("Or your own model, or a study that you saved"), multiple=True)
    return TagList(
        tags.div(form("pick_model", of_models), form("pick_example", of_studies), own, class_="ways"),
        hint(say("Opening another model or study starts afresh. To keep this one, download it in step 6.")),
        *map(ui.output_ui, ("model_problem", "model_view", "model_editor")),
    )


def serve(state: State) -> None:
    problem, editing_problem = shown_problem(state, "model_problem"), shown_problem(state, "editor_problem")
    # A file that was refused, with its workspace, so that it can be mended in the editor.
    refused: reactive.Value[tuple[Workspace, str, str] | None] = reactive.Value(None)

    def attempt(
        workspace: Workspace, make: Callable[[Workspace], Draft], shown: reactive.Value[str] = problem
    ) -> bool:
        try:
            state.begin(workspace, make(workspace))
        except DenguelabError as error:
            text = workspace.message(error, generated=shown is editing_problem)
            in_study = error.location is not None and Path(error.location.file).name == STUDY
            shown.set(f"{text}\n{say(_STILL_USED)}" if in_study and shown is editing_problem else text)
            return False
        problem.set("")
        editing_problem.set("")
        refused.set(None)
        return True

    @state.on("pick_model", problem)
    def pick_model(sent: Any) -> None:
        attempt(Workspace(), partial(opening.draft_of_model, name=sent["name"]))

    @state.on("pick_example", problem)
    def pick_example(sent: Any) -> None:
        attempt(Workspace(), partial(opening.draft_of_example, name=sent["name"]))

    @state.on("own_files", problem)
    def upload(files: Any) -> None:
        workspace = Workspace()
        uploads = [(each["name"], Path(each["datapath"])) for each in files]
        opened = attempt(workspace, partial(opening.draft_of_uploads, uploads=uploads))
        if not opened and (name := opening.lone_model(workspace)):
            refused.set((workspace, name, read_text(workspace.folder / name)))

    @state.on("edit_model", editing_problem)
    def edit(sent: Any) -> None:
        earlier, draft = refused(), state.draft()
        workspace = (earlier[0] if earlier else state.workspace).copy()
        own = (workspace.folder / draft["model"]).is_file()
        file = earlier[1] if earlier else draft["model"] if own else "model.yaml"
        name = workspace.save(file, sent["text"].encode(errors="replace"))
        afresh = partial(opening.draft_of_model, name=name)
        attempt(workspace, afresh if earlier else lambda _: {**draft, "model": name}, editing_problem)

    @render.ui
    def model_view() -> TagChild:
        if refused():
            return None
        model = state.fresh_model()
        warnings = [caution(state.workspace.plain(each.text)) for each in check(model)[:_MOST_WARNINGS]]
        diagram = report(flow_diagram(model))
        return TagList(tags.h2(model.name), tags.p(model.about), hint(model.source), *warnings, diagram)

    @render.ui
    def model_editor() -> TagChild:
        earlier = refused()
        text = earlier[2] if earlier else state.fresh_model().text
        # A browser drops the first line break of a text area.
        area = control(
            tags.textarea,
            "\n" + text,
            name="text",
            rows="18",
            wrap="off",
            spellcheck="false",
            aria_label=say("The model file"),
        )
        editor = tags.div(tags.pre(aria_hidden="true"), area, class_="editor")
        content = form("edit_model", editor, ui.output_ui("editor_problem"), submit(say("Use this text")))
        return tags.details(tags.summary(say("Edit the model file")), content, open=earlier is not None)
