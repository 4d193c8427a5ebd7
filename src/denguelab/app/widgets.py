"""Pieces of pages. Forms are plain HTML, which www/app.js sends to the server as one mapping of texts."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import reactive, render, ui

from denguelab.app.parameters import Adjustable
from denguelab.app.state import State, without
from denguelab.app.tasks import Quick
from denguelab.app.worker import html_of
from denguelab.core.messages import say
from denguelab.core.words import sentence
from denguelab.report.blocks import Block


def control(tag: Callable[..., Tag], *content: TagChild, **attributes: Any) -> Tag:
    """A field that Shiny leaves alone. It would otherwise take any name for the id of an input."""
    return tag(*content, data_shiny_no_bind_input=True, **attributes)


def form(event: str, *content: TagChild, live: bool = False) -> Tag:
    """A `live` form is sent whenever a field changes."""
    return tags.form(*content, data_event=event, data_live=live, autocomplete="off")


def row(*content: TagChild) -> Tag:
    return tags.div(*content, class_="fields")


def field(title: TagChild, name: str, value: object = "", kind: str = "text", **more: Any) -> Tag:
    step = "any" if kind == "number" else None
    value = number_or_text(value)
    box = control(tags.input, type=kind, name=name, value=value, step=step, class_="form-control", **more)
    return tags.label(tags.span(title), box, class_=f"field {kind}")


def number_or_text(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def choice(
    title: TagChild, name: str, options: Mapping[str, str] | Iterable[str], chosen: object = ""
) -> Tag:
    titles = options if isinstance(options, Mapping) else {each: each for each in options}
    listed = (tags.option(text, value=key, selected=key == chosen) for key, text in titles.items())
    return tags.label(
        tags.span(title), control(tags.select, *listed, name=name, class_="form-select"), class_="field"
    )


def tick(title: TagChild, name: str, checked: bool) -> Tag:
    box = control(tags.input, type="checkbox", name=name, checked=checked, class_="form-check-input")
    return tags.label(box, " ", title, class_="tick")


def submit(title: str) -> Tag:
    return tags.button(title, type="submit", class_="btn btn-primary")


def button(title: str, event: str, value: str = "", **more: Any) -> Tag:
    return tags.button(
        title, type="button", data_event=event, value=value, class_="btn btn-outline-secondary", **more
    )


def hint(*text: TagChild) -> Tag:
    return tags.p(*text, class_="hint")


def alert(text: str) -> Tag | None:
    if not text:
        return None
    starts_with_file = ":" in text.partition(" ")[0]
    return tags.pre(text if starts_with_file else sentence(text), role="alert", class_="problem")


def caution(text: str) -> Tag:
    return tags.p(text, class_="warning")


def report(*blocks: Block) -> Tag:
    return tags.div(HTML(html_of(blocks)), class_="report")


def setting_title(adjustable: Adjustable) -> TagList:
    unit = f" ({adjustable.unit})" * (adjustable.unit not in adjustable.about)
    return TagList(f"{sentence(adjustable.about)}{unit} ", tags.code(adjustable.name))


def setting_options(adjustables: Iterable[Adjustable]) -> dict[str, str]:
    return {each.name: f"{each.about} ({each.name})" if each.about else each.name for each in adjustables}


def shown_problem(
    state: State, output: str, problem: reactive.Value[str] | None = None
) -> reactive.Value[str]:
    """The text of a fault, which that output shows while there is one."""
    text = reactive.Value("") if problem is None else problem

    @state.output(id=output)
    @render.ui
    def shown() -> TagChild:
        return alert(text())

    return text


def show_live(state: State, output: str, live: Quick[TagList], waiting: str) -> None:
    @state.output(id=output)
    @render.ui
    def shown() -> TagChild:
        outcome = live.outcome()
        if outcome is None:
            return tags.p(waiting, role="status")
        return alert(outcome) if isinstance(outcome, str) else outcome


def job_outputs(step: str) -> TagList:
    """Where `show_job` puts the progress and the results of a step's long work."""
    bar = tags.div(ui.output_ui(f"{step}_progress"), ui.output_ui(f"{step}_cancel"), class_="working")
    return TagList(bar, ui.output_ui(f"{step}_problem"), ui.output_ui(f"{step}_result"))


def show_job(state: State, step: str, extra: TagChild = None, ignored: Iterable[str] = ()) -> None:
    """Results are marked as out of date once the study differs in any but the `ignored` keys."""
    job, running, unseen = state.jobs[step], reactive.Value(False), tuple(ignored)
    stale = reactive.Value(False)

    @reactive.effect
    def follow() -> None:
        # These two change far less often than what they are made from, so buttons keep the keyboard's focus.
        running.set(job.progress() is not None)
        found = state.finished().get(step)
        stale.set(found is not None and without(found[0], unseen) != without(state.draft(), unseen))

    @state.output(id=f"{step}_progress")
    @render.ui
    def progress() -> TagChild:
        news = job.progress()
        return news and tags.label(
            f"{news[0]}… ", tags.progress(value=f"{news[1]:.3f}", max="1"), role="status"
        )

    @state.output(id=f"{step}_cancel")
    @render.ui
    def cancel() -> TagChild:
        return button(say("Cancel"), f"{step}_stop") if running() else None

    shown_problem(state, f"{step}_problem", job.problem)

    @state.output(id=f"{step}_result")
    @render.ui
    def result() -> TagChild:
        found = state.finished().get(step)
        if found is None or running():
            return None
        old = caution(
            say("The study has changed since this was made. Run this step again to bring it up to date.")
        )
        return TagList(old if stale() else None, extra, HTML(found[1].views[step]))

    state.on(f"{step}_stop", job.problem)(lambda _: job.stop(say("Cancelled.")))
