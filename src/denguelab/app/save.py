"""Step 6: download the report, and the study that gives it."""

from collections.abc import Iterator
from typing import Any

from htmltools import TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app.state import State
from denguelab.app.widgets import field, form, hint, job_outputs, row, show_job, submit
from denguelab.app.workspace import STUDY, archive_of
from denguelab.core.messages import say


def page() -> TagList:
    before, after = say(
        "It holds your model, settings and data. Open it again in step 1, or unzip it and run {command} for "
        "the same numbers.",
        command="\0",
    ).split("\0")
    return TagList(
        tags.h2(say("The study")),
        row(ui.download_button("study_archive", say("Download the study (.zip)"))),
        hint(before, tags.code(f"denguelab run {STUDY}"), after),
        tags.h2(say("The report")),
        ui.output_ui("report_form"),
        job_outputs("report"),
    )


def serve(state: State) -> None:
    @render.ui
    def report_form() -> TagChild:
        state.opened()
        with reactive.isolate():
            name = state.study().name
        return form(
            "start_report",
            row(field(say("Title"), "name", name, required=True), submit(say("Make the report"))),
        )

    @state.on("start_report", state.jobs["report"].problem)
    def start(sent: Any) -> None:
        state.change(name=sent["name"].strip())
        # The fit or the plan may have been made from this very study.
        same = [each for each in state.finished().values() if each[0] == state.draft()]
        if same:
            state.finished.set({**state.finished(), "report": same[0]})
        else:
            state.run("report", state.draft())

    @render.download_button(filename="study.zip", media_type="application/zip")
    def study_archive() -> Iterator[bytes]:
        yield archive_of(state.workspace.files_of(state.draft()))

    @render.download_button(filename="report.html", media_type="text/html")
    def report_page() -> Iterator[str | bytes]:
        yield state.finished()["report"][1].page

    @render.download_button(filename="results.zip", media_type="application/zip")
    def report_archive() -> Iterator[bytes]:
        yield archive_of(state.finished()["report"][1].files)

    downloads = row(
        ui.download_button("report_page", say("Download the report")),
        ui.download_button("report_archive", say("Download it with its tables and figures (.zip)")),
    )
    show_job(state, "report", downloads)
