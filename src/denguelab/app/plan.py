"""Step 5: enter costs and a budget, and get the plan."""

from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app.parameters import Adjustable, adjustable_controls
from denguelab.app.reading_form import titled
from denguelab.app.state import State, without
from denguelab.app.widgets import (
    button,
    choice,
    field,
    form,
    hint,
    job_outputs,
    row,
    setting_title,
    show_job,
    submit,
)
from denguelab.app.workspace import Draft
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.labels import family_of
from denguelab.study.blocks import PLAN_KEYS

_SHAPES = {
    "weekly": marked("levels that may change each week"),
    "never": marked("one steady level"),
    "rounds": marked("rounds on chosen dates"),
}


def page() -> TagList:
    return TagList(ui.output_ui("plan_form"), job_outputs("plan"))


def _idle(model: Model, name: str) -> float:
    return model.idle[model.members(name)[0]]


def _entered(draft: Draft, model: Model, adjustable: Adjustable) -> tuple[float, float | None]:
    """A measure's strongest level and the cost of a unit of time at it, as far as the study gives them."""
    idle = _idle(model, adjustable.name)
    try:
        ends = [Node.of(each).number() for each in draft["optimise"]["controls"][adjustable.name]["range"]]
    except (KeyError, TypeError, InputError):
        ends = [adjustable.low, adjustable.high]
    level = max(ends, key=lambda end: abs(end - idle))
    try:
        price = Node.of(draft["costs"]["controls"][adjustable.name]["per_level"]).number()
        return level, price * abs(level - idle)
    except (KeyError, TypeError, InputError):
        return level, None


def _form(draft: Draft, model: Model, outcome: str) -> Tag:
    block, unit = draft.get("optimise") or {}, model.time_unit
    measures = [
        tags.fieldset(
            tags.legend(setting_title(adjustable)),
            field(say("Strongest level you could reach"), f"level:{adjustable.name}", level, "number"),
            field(
                say("Cost of one {unit} at that level", unit=unit),
                f"cost:{adjustable.name}",
                cost,
                "number",
                min="0",
            ),
            class_="measure",
        )
        for adjustable in adjustable_controls(model)
        for level, cost in [_entered(draft, model, adjustable)]
    ]
    shapes = {key: say(each) for key, each in _SHAPES.items()}
    outcomes = [name for name in model.outcomes if name == family_of(name)]
    return form(
        "start_plan",
        hint(
            say(
                "Give a cost to each measure that you could use. Half the level is taken to cost half as "
                "much."
            )
        ),
        *measures,
        row(
            field(say("Budget"), "budget", block.get("budget"), "number", required=True, min="0"),
            field(
                say("Currency"), "currency", (draft.get("costs") or {}).get("currency", "US$"), maxlength="12"
            ),
            choice(say("Aim for the fewest"), "minimise", outcomes, block.get("minimise", outcome)),
            field(titled(say("Earliest start"), "from"), "from", block.get("from"), "date"),
        ),
        row(
            choice(
                say("The plan has"), "shape", shapes, "rounds" if "rounds" in block else block.get("changes")
            ),
            field(say("If rounds: how many"), "rounds", block.get("rounds", 4), "number", min="1"),
            field(say("Each lasting ({unit}s)", unit=unit), "for", block.get("for", 1), "number", min="0"),
            submit(say("Find the plan")),
        ),
    )


def _blocks(draft: Draft, model: Model, sent: Mapping[str, str]) -> dict[str, Any]:
    prices, ranges = {}, {}
    for name in (key.removeprefix("cost:") for key, cost in sent.items() if key.startswith("cost:") and cost):
        level = Node.of(
            sent[f"level:{name}"] or None, say("the strongest level of {name}", name=name)
        ).number()
        idle = _idle(model, name)
        if level == idle:
            template = "the strongest level of '{name}' is {level:g}, which means that it is not used"
            raise InputError(Fault.MISSING(template, name=name, level=level))
        prices[name] = {"per_level": f"{sent[f'cost:{name}']} / {abs(level - idle):.12g}"}
        ranges[name] = {"range": sorted((idle, level))}
    if not prices:
        raise InputError(
            Fault.MISSING("no measure has a cost"),
            hint=say("Enter one for each measure that the plan may use."),
        )
    block: dict[str, Any] = {key: sent[key] for key in ("minimise", "budget", "from") if sent[key]}
    block |= (
        {key: sent[key] for key in ("rounds", "for")}
        if sent["shape"] == "rounds"
        else {"changes": sent["shape"]}
    )
    block["controls"] = ranges
    costs = {**(draft.get("costs") or {}), "currency": sent["currency"], "controls": prices}
    return {"costs": {key: each for key, each in costs.items() if each}, "optimise": block}


def serve(state: State) -> None:
    problem = state.jobs["plan"].problem

    @render.ui
    def plan_form() -> TagChild:
        model = state.fresh_model()
        with reactive.isolate():
            draft, outcome = state.draft(), state.study().outcome
        own = None
        if "optimise" in draft:
            own = row(
                button(say("Find the study's own plan"), "own_plan"),
                hint(say("The form below replaces its settings.")),
            )
        if not (adjustable_controls(model) and outcome):
            return own or hint(say("A plan needs a model with controls and outcomes."))
        return TagList(own, _form(draft, model, outcome))

    @state.on("start_plan", problem)
    def start(sent: Any) -> None:
        draft = state.draft()
        state.run("plan", {**draft, **_blocks(draft, state.study().model, sent)}, keep=PLAN_KEYS)

    @state.on("own_plan", problem)
    def own_plan(_: Any) -> None:
        if "optimise" not in state.draft():
            raise InputError(
                Fault.MISSING("the study no longer has a plan of its own"), hint=say("Use the form.")
            )
        state.run("plan", state.draft())

    @state.on("drop_plan", problem)
    def drop(_: Any) -> None:
        state.draft.set(without(state.draft(), PLAN_KEYS))
        state.forget("plan")

    show_job(
        state, "plan", row(button(say("Leave the plan out of the study"), "drop_plan")), ignored=["name"]
    )
