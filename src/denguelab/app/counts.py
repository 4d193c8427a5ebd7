"""Step 4, first half: upload a case file, see how it was read, and correct that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from htmltools import TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app import reading_form
from denguelab.app.counts_figure import counts_figure
from denguelab.app.reading_form import in_form_words, options_of
from denguelab.app.state import State
from denguelab.app.tasks import Quick
from denguelab.app.widgets import alert, caution, form, hint, report
from denguelab.app.workspace import Workspace
from denguelab.core.files import LARGEST_DATA_FILE, confined_to, read_bytes
from denguelab.core.messages import say
from denguelab.study.inventory import models
from denguelab.surveillance.outline import Outline, Preview, preview


@dataclass(frozen=True)
class Reading(Preview):
    # The `cases` of a study's fit.
    options: Mapping[str, Any] = field(kw_only=True)
    figure: TagChild = field(kw_only=True)


def page() -> TagList:
    example = models().studies["example-fit"]
    title = say("Your case counts: a spreadsheet, CSV, DBF or JSON file or a zip of them, as it is")
    return TagList(
        ui.input_file("case_file", title),
        hint(
            say(
                "It needs dates, or weeks or months, with their counts; or one row for each case. It stays "
                "on this computer. To try this step with no file, open “{example}” in step 1.",
                example=example,
            )
        ),
        *map(ui.output_ui, ("reading", "corrections")),
    )


def _read(workspace: Workspace, options: Mapping[str, Any]) -> Reading:
    further = {key: value for key, value in options.items() if key != "file"}
    with confined_to(workspace.folder):
        read = preview(workspace.folder / options["file"].replace("\\", "/"), further)
    return Reading(**vars(read), options=options, figure=read.series and report(counts_figure(read.series)))


def serve(state: State) -> Quick[Reading]:
    live: Quick[Reading] = Quick()
    options: reactive.Value[Mapping[str, Any]] = reactive.Value({})
    problem = reactive.Value("")

    def read(given: Mapping[str, Any]) -> None:
        options.set(given)
        live.outcome.set(None)
        if given:
            workspace = state.workspace
            live.request(lambda: _read(workspace, given), workspace)

    @reactive.effect
    @reactive.event(state.opened)
    def reopen() -> None:
        cases = (state.draft().get("fit") or {}).get("cases") or {}
        read({"file": cases} if isinstance(cases, str) else cases)

    @state.on("case_file", problem)
    def upload(files: Any) -> None:
        workspace, content = state.workspace, read_bytes(Path(files[0]["datapath"]), LARGEST_DATA_FILE)
        # A fit that is already in the study keeps its own file until a new one succeeds.
        read({"file": workspace.save(workspace.unused_name(files[0]["name"]), content)})

    state.on("correct_reading", problem)(lambda sent: read({"file": options()["file"], **options_of(sent)}))

    @render.ui
    def reading() -> TagChild:
        outcome = problem() or live.outcome()
        if isinstance(outcome, Reading) and outcome.error:
            outcome = state.workspace.message(outcome.error)
        if outcome is None or isinstance(outcome, str):
            waiting = tags.p(say("Reading…"), role="status") if options() else None
            return alert(in_form_words(outcome)) if outcome else waiting
        series = outcome.series
        assert series is not None
        summary = tags.strong(f"{outcome.options['file']}: {series.summary}.")
        return TagList(
            tags.p(summary, " ", say("Is that what you expect?")),
            *map(caution, series.warnings),
            tags.div(tags.ul(*map(tags.li, series.notes)), outcome.figure, class_="halves"),
        )

    @render.ui
    def corrections() -> TagChild:
        outcome = live.outcome()
        if outcome is None:
            return None
        read = Preview(Outline()) if isinstance(outcome, str) else outcome
        content = form("correct_reading", reading_form.corrections(options(), read.outline))
        return tags.details(tags.summary(say("Correct how it is read")), content, open=read.series is None)

    return live
