"""Step 3: scenarios side by side, with schedules by date."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from htmltools import HTML, TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app.parameters import adjustable_controls, adjustable_values
from denguelab.app.state import State
from denguelab.app.tasks import Quick
from denguelab.app.widgets import (
    button,
    choice,
    field,
    form,
    hint,
    row,
    setting_options,
    show_live,
    shown_problem,
    submit,
)
from denguelab.app.worker import part_html
from denguelab.capability.protocol import Compute
from denguelab.capability.study import BASELINE, Study
from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.report.blocks import Text
from denguelab.report.model_pages import changes_text
from denguelab.scenarios import section as report
from denguelab.study.running import run_study

_WINDOW = ("from", "until", "every", "for")
_UNFITTED = marked(
    "These runs use the sliders' values, so they may be far from the counts and from the report. "
    "Press Fit in step 4 to bring the fit up to date."
)


def page() -> TagList:
    return TagList(*map(ui.output_ui, ("measure_form", "measure_problem", "scenario_list", "comparison")))


def _compared(study: Study, estimates: Mapping[str, float] | None, has_fit: bool) -> TagList:
    part = report.part(run_study(replace(study, model=study.model.set(estimates)), Compute()).comparison)
    if estimates is not None:
        note = Text(
            say(
                "These runs use the fit's central values. Read its cautions in step 4; the report adds "
                "intervals."
            )
        )
        part = replace(part, lead=[*part.lead, note])
    elif has_fit:
        part = replace(part, lead=[Caution("unfitted", _UNFITTED), *part.lead])
    return TagList(HTML(part_html(part)))


def _with_measure(changes: dict[str, Any], sent: dict[str, str]) -> dict[str, Any]:
    window = {key: sent[key] for key in _WINDOW if sent[key]}
    if not window:
        return {**changes, sent["control"]: sent["value"]}
    earlier = changes.get(sent["control"], [])
    if not isinstance(earlier, list):
        earlier = [earlier if isinstance(earlier, dict) else {"value": earlier}]
    return {**changes, sent["control"]: [*earlier, {"value": sent["value"], **window}]}


def serve(state: State) -> None:
    problem = shown_problem(state, "measure_problem")
    live: Quick[TagList] = Quick()
    show_live(state, "comparison", live, say("Running the scenarios…"))

    @render.ui
    def measure_form() -> TagChild:
        model = state.fresh_model()

        options = setting_options(adjustable_controls(model, each_member=True) or adjustable_values(model))
        return form(
            "add_measure",
            row(
                field(say("Scenario"), "name", required=True, maxlength="80"),
                choice(say("Measure"), "control", options),
                field(say("Level"), "value", kind="number", required=True),
            ),
            row(
                field(say("From"), "from", kind="date"),
                field(say("Up to, not including"), "until", kind="date"),
                field(say("A round every ({unit}s)", unit=model.time_unit), "every", kind="number"),
                field(say("Each lasting ({unit}s)", unit=model.time_unit), "for", kind="number"),
                submit(say("Add to the scenario")),
            ),
            hint(
                say(
                    "Leave the second row empty for the whole run. Use a name again to add more measures "
                    "to it."
                )
            ),
        )

    @state.on("add_measure", problem)
    def add(sent: Any) -> None:
        name, scenarios = sent["name"].strip(), state.draft().get("scenarios") or {}
        if name in ("", BASELINE):
            raise InputError(
                Fault.DUPLICATE("the scenario needs a name of its own"),
                hint=say("The baseline is always shown."),
            )
        if sent["every"] and not sent["for"]:
            raise InputError(Fault.MISSING("rounds need a length"), hint=say("Fill in “Each lasting”."))
        state.change(scenarios={**scenarios, name: _with_measure(scenarios.get(name) or {}, sent)})

    @state.on("remove_scenario", problem)
    def remove(name: Any) -> None:
        state.change(scenarios={key: each for key, each in state.draft()["scenarios"].items() if key != name})

    @reactive.effect
    def follow() -> None:
        live.outcome.set(None)
        if state.inputs["step"]() == "compare":
            study, estimates, has_fit = state.study(), state.estimates(), "fit" in state.draft()
            live.request(lambda: _compared(study, estimates, has_fit), state.workspace)

    @render.ui
    def scenario_list() -> TagChild:
        models = state.study().scenario_models()
        items = [
            tags.li(
                tags.strong(name),
                f": {'; '.join(changes_text(model, models[BASELINE]))} ",
                button(say("Remove"), "remove_scenario", name, aria_label=say("Remove {name}", name=name)),
            )
            for name, model in models.items()
            if name != BASELINE
        ]
        return tags.ul(*items, class_="kept") if items else hint(say("No scenario is kept yet."))
