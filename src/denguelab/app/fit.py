"""Step 4, second half: choose what to estimate, fit, and read the warnings."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app import counts
from denguelab.app.parameters import adjustable_populations, adjustable_values, first_priors, other_seeds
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
    tick,
)
from denguelab.app.workspace import Draft
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.fitting.observations import RUN_IN
from denguelab.model import Model
from denguelab.model.labels import family_of
from denguelab.model.structure import DAYS_IN
from denguelab.study.blocks import PLAN_KEYS

# The model runs at least this long after the last count.
_OUTLOOK = datetime.timedelta(days=84)
_LONGEST_LEAD = datetime.timedelta(days=366)
_SURVEY = ("date", "tested", "positive")


def page() -> TagList:
    return TagList(counts.page(), ui.output_ui("fit_form"), job_outputs("fit"))


def _estimates(model: Model, chosen: Mapping[str, str]) -> TagList:
    def line(name: str, title: TagChild, prior: str) -> Tag:
        box = field(
            tags.span(say("Range of {name}", name=name), class_="visually-hidden"),
            f"prior:{name}",
            chosen.get(name, prior),
        )
        return tags.div(tick(title, f"estimate:{name}", name in chosen), box, class_="estimate")

    known = {each.name: each for each in adjustable_values(model)}
    first = [
        line(name, setting_title(known[name]) if name in known else tags.code(name), "") for name in chosen
    ]
    rest = [line(name, setting_title(each), each.prior) for name, each in known.items() if name not in chosen]
    return TagList(*first, tags.details(tags.summary(say("Other values")), *rest))


def _survey(model: Model, surveys: Any) -> Tag:
    if surveys:
        return hint(say("The study's own serosurveys are used too."))
    others = dict.fromkeys(family_of(name) for name in model.compartments if name not in model.infected)
    return tags.details(
        tags.summary(say("Add a serosurvey")),
        row(
            field(say("Date of the survey"), "survey:date", kind="date"),
            field(say("People tested"), "survey:tested", kind="number"),
            field(say("Positive"), "survey:positive", kind="number"),
            choice(
                say("Who has antibodies"),
                "survey:compartments",
                {name: f"{model.compartments[model.members(name)[0]].about} ({name})" for name in others},
            ),
        ),
    )


def _form(model: Model, block: Mapping[str, Any]) -> Tag:
    outcomes = [name for name in model.outcomes if name == family_of(name) or name == block.get("outcome")]
    return form(
        "start_fit",
        tags.h2(say("Fit the model to these counts")),
        row(
            ui.output_ui("population"),
            choice(say("The counts are of"), "outcome", outcomes, block.get("outcome", "cases")),
            field(
                say("Share that is reported"),
                "reporting",
                block.get("reporting", "1" if block else "uniform(0, 1)"),
                required=True,
            ),
            field(say("Use counts from"), "from", block.get("from"), "date"),
            field(say("Up to, not including"), "until", block.get("until"), "date"),
        ),
        hint(
            say(
                "Give your own population, and one outbreak at a time. Tick what is unknown: "
                "uniform(a, b) means anything from a to b, and loguniform suits an unknown order of "
                "magnitude."
            )
        ),
        _estimates(model, (block.get("estimate") or {}) if block else first_priors(model)),
        tick(say("Nobody is infected at the start but those that are estimated"), "only_seed", not block),
        _survey(model, block.get("serosurveys")),
        submit(say("Fit")),
    )


def _prefixed(sent: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): value for key, value in sent.items() if key.startswith(prefix)}


def _block(earlier: Mapping[str, Any], sent: Mapping[str, str], cases: Mapping[str, Any]) -> dict[str, Any]:
    typed = {key: sent.get(key) for key in ("outcome", "reporting", "from", "until")}
    block = {**earlier, "cases": cases, **typed}
    block["estimate"] = {name: sent[f"prior:{name}"] for name in _prefixed(sent, "estimate:")}
    if survey := _prefixed(sent, "survey:"):
        given = [bool(survey[key]) for key in _SURVEY]
        if any(given) and not all(given):
            raise InputError(
                Fault.MISSING("a serosurvey needs its date, the number tested and the number positive")
            )
        block["serosurveys"] = [survey] * all(given)
    return {key: value for key, value in block.items() if value}


def _period(
    draft: Draft, model: Model, horizon: float, first: datetime.date, last: datetime.date
) -> dict[str, Any]:
    """A start and an end that take the counts in, if the study's own do not."""
    if model.start and datetime.timedelta(0) <= first - model.start <= _LONGEST_LEAD:
        if "until" not in draft or (model.date_at(horizon) or last) >= last:
            return {}
        start = model.start
    else:
        start = first - RUN_IN
    weeks = math.ceil((last + _OUTLOOK - start).days / 7)
    return {"start": str(start), "until": 7 * weeks / DAYS_IN[model.time_unit]}


def serve(state: State) -> None:
    reading, problem = counts.serve(state), state.jobs["fit"].problem
    is_read = reactive.Value(False)

    @reactive.effect
    def follow() -> None:
        # The form stays as it was typed while the file is read again.
        if isinstance(read := reading.outcome(), counts.Reading) and read.series:
            is_read.set(True)

    @reactive.effect
    @reactive.event(state.opened)
    def forget() -> None:
        is_read.set(False)

    @render.ui
    def fit_form() -> TagChild:
        model = state.fresh_model()
        if not is_read():
            return None
        if not model.outcomes:
            return hint(say("The model has no outcomes, so there is nothing to compare with counts."))
        with reactive.isolate():
            return _form(model, state.draft().get("fit") or {})

    @render.ui
    def population() -> TagChild:
        model = state.study().model
        return [
            field(setting_title(each), f"set:{each.name}", each.value, "number", required=True)
            for each in adjustable_populations(model)
        ]

    @state.on("start_fit", problem)
    def start(sent: Any) -> None:
        read, study, draft = reading.outcome(), state.study(), state.draft()
        if not isinstance(read, counts.Reading) or read.series is None:
            raise InputError(
                Fault.TOO_LITTLE_DATA("there are no counts to fit"), hint=say("Upload a file first.")
            )
        first, last = read.series.rows[0].start, read.series.rows[-1].end
        first = max(first, datetime.date.fromisoformat(sent["from"])) if sent["from"] else first
        last = min(last, datetime.date.fromisoformat(sent["until"])) if sent["until"] else last
        if last < first:
            raise InputError(
                Fault.TOO_LITTLE_DATA("no count lies between those dates"),
                hint=say("The file has {summary}.", summary=read.series.summary),
            )
        block = _block(draft.get("fit") or {}, sent, read.options)
        known = _prefixed(sent, "set:")
        if "only_seed" in sent:
            known |= dict.fromkeys(other_seeds(study.model, block.get("estimate", ())), "0")
        state.change(set={**(draft.get("set") or {}), **known})
        state.redraw()
        keys = {"fit": block, **_period(draft, study.model, study.horizon, first, last)}
        state.run("fit", {**without(state.draft(), PLAN_KEYS), **keys}, keep=list(keys))

    @state.on("use_fit", problem)
    def use(_: Any) -> None:
        current, before = state.estimates(), state.draft().get("set") or {}
        after = {**before, **(state.finished()["fit"][1].fitted if current is None else current)}
        state.change(set=after)
        # The fit estimates these very values, so whatever rests on it is as current as it was.
        state.finished.set(
            {
                step: ({**ran, "set": after} if current and (ran.get("set") or {}) == before else ran, result)
                for step, (ran, result) in state.finished().items()
            }
        )
        state.redraw()
        ui.update_navset("step", "explore")

    @state.on("drop_fit", problem)
    def drop(_: Any) -> None:
        study = state.study()
        state.change(fit=None, start=study.model.start and str(study.model.start), until=study.horizon)
        state.forget("fit")

    actions = row(
        button(say("Put the estimates on the sliders"), "use_fit"),
        button(say("Leave the fit out of the study"), "drop_fit"),
    )
    show_job(state, "fit", actions, ignored=(*PLAN_KEYS, "name"))
