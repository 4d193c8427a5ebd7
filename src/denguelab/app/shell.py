"""The modeller's page, with its six steps and the period that they share."""

from pathlib import Path
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, render, ui

from denguelab.app import choose, compare, explore, fit, plan, save
from denguelab.app.state import State
from denguelab.app.widgets import field, form, row, shown_problem
from denguelab.core.messages import marked, say
from denguelab.report.html import STYLE

_STEPS = {
    marked("1. Model"): choose,
    marked("2. Explore"): explore,
    marked("3. Scenarios"): compare,
    marked("4. Fit"): fit,
    marked("5. Plan"): plan,
    marked("6. Report"): save,
}


def _page() -> Tag:
    panels = (
        ui.nav_panel(say(title), step.page(), value=step.__name__.rpartition(".")[2])
        for title, step in _STEPS.items()
    )
    return ui.page_fluid(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="report.css"),
            tags.link(rel="stylesheet", href="www/app.css"),
            tags.script(src="www/app.js", defer=True),
        ),
        tags.header(tags.h1(tags.a("denguelab", href="/")), ui.output_ui("period"), class_="top"),
        ui.output_ui("period_problem"),
        tags.main(ui.navset_underline(*panels, id="step")),
        title="denguelab",
        lang="en",
    )


def _server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
    state = State(inputs, outputs)
    session.on_ended(state.close)
    for step in _STEPS.values():
        step.serve(state)

    @render.ui
    def period() -> TagChild:
        state.moved()
        model = state.fresh_model()
        with reactive.isolate():
            horizon = state.study().horizon
        length = field(
            say("Run for ({unit}s)", unit=model.time_unit), "until", horizon, "number", required=True, min="0"
        )
        fields = row(tags.strong(model.name), field(say("Start"), "start", model.start, "date"), length)
        return form("set_period", fields, live=True)

    @state.on("set_period", shown_problem(state, "period_problem"))
    def set_period(sent: Any) -> None:
        state.change(start=sent["start"], until=sent["until"])


def application() -> App:
    return App(
        _page(), _server, static_assets={"/www": Path(__file__).with_name("www"), "/report.css": STYLE}
    )
