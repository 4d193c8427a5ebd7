"""Step 2: sliders, and the curves that follow them."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app.parameters import Adjustable, adjustable_controls, adjustable_values
from denguelab.app.sketch import sketch
from denguelab.app.state import FIRST_MODEL, State
from denguelab.app.tasks import Quick
from denguelab.app.widgets import (
    button,
    caution,
    control,
    field,
    form,
    hint,
    number_or_text,
    row,
    setting_title,
    show_live,
    shown_problem,
    submit,
)
from denguelab.capability.study import BASELINE, Study
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.core.words import percent, rounded, sentence
from denguelab.report.words import moment, outcome_words
from denguelab.scenarios import figures
from denguelab.scenarios.cautions import cautions_about
from denguelab.scenarios.comparison import run_scenario
from denguelab.scenarios.options import watched_compartments
from denguelab.scenarios.result import Scenario
from denguelab.scenarios.section import r0_cell
from denguelab.study.file import open_study

_TRIAL = marked("with these measures")
_MOST_SLIDERS = 80


def page() -> Tag:
    keep = form(
        "keep_trial",
        row(field(say("Name"), "name", required=True, maxlength="80"), submit(say("Keep as a scenario"))),
    )
    view = tags.div(
        *map(ui.output_ui, ("explore_problem", "unfitted", "preview")), keep, ui.output_ui("explore_note")
    )
    return tags.div(ui.output_ui("sliders", class_="sliders"), view, class_="explore")


def _slider(adjustable: Adjustable, kind: str) -> Tag:
    value, low, high, name = (
        adjustable.value,
        adjustable.low,
        adjustable.high,
        adjustable.about or adjustable.name,
    )
    scale = {"min": str(low), "max": str(high), "step": number_or_text((high - low) / 1000)}
    bar = control(tags.input, type="range", **scale, value=number_or_text(value), aria_label=name)
    shown = f"{value:.0f}" if 1e5 <= value < 1e12 else f"{value:.6g}"
    label = say("{name}, as a number", name=name)
    box = control(tags.input, type="number", step="any", value=shown, aria_label=label, class_="form-control")
    title = tags.div(setting_title(adjustable))
    return tags.div(title, bar, box, class_="slider", data_name=adjustable.name, data_kind=kind)


def _card(title: str, value: str, detail: str, key: str) -> Tag:
    return tags.div(
        tags.div(title), tags.strong(value), tags.div(detail), class_="figure-card", data_figure=key
    )


@lru_cache(maxsize=4)
def _baseline(study: Study) -> Scenario:
    return run_scenario(study, BASELINE, study.model, watched_compartments(study), None)


def preview(study: Study, changes: Mapping[str, Any]) -> TagList:
    baseline, watched, outcome = _baseline(study), watched_compartments(study), study.outcome
    trial = (
        run_scenario(study, say(_TRIAL), study.model.set(changes), watched, baseline) if changes else baseline
    )
    shown = [baseline, trial] if changes else [baseline]
    cards, plots = [], []

    def against(text: str) -> str:
        return say("{value} without them" if changes else "with no further measures", value=text)

    if study.model.infected:
        cards.append(_card("R0", r0_cell(trial).text, against(r0_cell(baseline).text), "r0"))
    if outcome:
        words, index = outcome_words(outcome), trial.efficiency[outcome]
        total, usual = (rounded(each.totals[outcome]) for each in (trial, baseline))
        cards += [
            _card(sentence(words), total, against(usual), "total"),
            _card(say("Averted"), rounded(trial.averted[outcome]), percent(index and index / 100), "averted"),
        ]
        title = say("New {outcome} a {unit}", outcome=words, unit=study.model.time_unit)
        plots.append(sketch(shown, figures.incidence_curve(outcome), title))
    if trial.peak:
        cards.append(
            _card(say("Peak"), rounded(trial.peak.value), moment(study.model, trial.peak.time), "peak")
        )
    if names := watched or list(study.model.compartments)[:1]:
        plots.append(
            sketch(shown, figures.sum_curve(names), sentence(figures.watched_words(study.model, names)))
        )
    cautions = [caution(each.text) for each in cautions_about(shown, outcome)]
    return TagList(tags.div(*cards, class_="cards"), tags.div(*map(HTML, plots), class_="plots"), *cautions)


def warm_up() -> None:
    """Load and compile now, and not at the first move of a slider."""
    study = open_study({"model": FIRST_MODEL, "start": "2000-01-01", "until": 365})
    preview(study, dict.fromkeys(study.model.controls, 0.5))


def serve(state: State) -> None:
    problem, note = shown_problem(state, "explore_problem"), reactive.Value("")
    trial: reactive.Value[Mapping[str, str]] = reactive.Value({})
    live: Quick[TagList] = Quick(in_passing=True)
    show_live(state, "preview", live, say("Running the model…"))
    study = reactive.calc(state.study)

    def has_fit() -> bool:
        return "fit" in state.draft()

    @render.ui
    def sliders() -> TagChild:
        edition = state.moved()
        with reactive.isolate():
            model = study().model
        values = adjustable_values(model)
        controls = [_slider(each, "controls") for each in adjustable_controls(model)[:_MOST_SLIDERS]]
        cut = say("The first {shown} of {count:,} values are shown.", shown=_MOST_SLIDERS, count=len(values))
        return tags.div(
            tags.h2(say("Measures to try")),
            controls or hint(say("The model has no controls.")),
            button(say("Put the measures back"), "reset_trial"),
            tags.h2(say("The place and the disease")),
            hint(say("These hold in every scenario, and in the fit and the plan.")),
            *(_slider(each, "values") for each in values[:_MOST_SLIDERS]),
            hint(cut) if len(values) > _MOST_SLIDERS else None,
            data_edition=edition,
        )

    @reactive.effect
    @reactive.event(state.moved)
    def clear() -> None:
        trial.set({})
        note.set("")
        problem.set("")

    @reactive.effect
    @reactive.event(state.opened)
    def forget() -> None:
        live.outcome.set(None)

    state.on("reset_trial", problem)(lambda _: state.redraw())

    @state.on("move_sliders", problem)
    def move(sent: Any) -> None:
        if int(sent["edition"]) == state.moved():
            if sent["values"]:
                state.change(set={**(state.draft().get("set") or {}), **sent["values"]})
            study().model.set(sent["controls"])
            trial.set(sent["controls"])

    @reactive.effect
    def follow() -> None:
        if state.inputs["step"]() == "explore":
            current, changes = study(), trial()
            live.request(lambda: preview(current, changes), state.workspace)

    @state.on("keep_trial", problem)
    def keep(sent: Any) -> None:
        name, scenarios = sent["name"].strip(), state.draft().get("scenarios") or {}
        if not trial():
            raise InputError(
                Fault.MISSING("there is nothing to keep yet"),
                hint=say("Move a slider under “Measures to try” first."),
            )
        if not name:
            raise InputError(Fault.MISSING("the scenario needs a name"))
        if name in (BASELINE, *scenarios):
            raise InputError(Fault.DUPLICATE("there is already a scenario named '{name}'", name=name))
        state.change(scenarios={**scenarios, name: dict(trial())})
        note.set(say("“{name}” is kept; see step 3.", name=name))

    @render.ui
    def unfitted() -> TagChild:
        estimates, model = state.estimates(), study().model
        if estimates is None:
            return (
                caution(say("These curves do not use the fit. Press Fit in step 4.")) if has_fit() else None
            )
        if all(math.isclose(model.values[model.members(name)[0]], each) for name, each in estimates.items()):
            return None
        return row(
            caution(say("These curves do not use the fit.")), button(say("Use its estimates"), "use_fit")
        )

    @render.ui
    def explore_note() -> TagChild:
        slow = has_fit() or "uncertain" in state.draft()
        single = say("These curves use the sliders' values; the report adds the fit and the uncertainty.")
        return tags.p(f"{note()} {single}" if slow else note(), role="status", class_="hint")
