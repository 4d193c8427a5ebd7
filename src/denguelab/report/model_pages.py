"""Sections that describe a model: its diagram, equations and values."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from denguelab.core.messages import say
from denguelab.core.words import date_text, listed, number
from denguelab.model import Event, Model, Quantity, Window
from denguelab.model.expression import ZERO, Expr, Number, names_in, walk
from denguelab.model.labels import family_of
from denguelab.model.parts import Moment
from denguelab.model.printing import to_text
from denguelab.report.blocks import Block, Formulas, Heading, Items, Section, Shown, Table, Text
from denguelab.report.diagram import flow_diagram

_MOST_FORMULAS = 40
_MOST_PARTS = 400

Value = TypeVar("Value")


def _brief(expression: Expr) -> str:
    return number(expression.value, 6) if isinstance(expression, Number) else to_text(expression)


def _moment(model: Model, moment: Moment) -> str:
    if isinstance(moment, datetime.date):
        return date_text(moment)
    date = model.date_at(moment.value) if isinstance(moment, Number) and moment.value.is_integer() else None
    return date_text(date) if date else say("{unit} {time}", unit=model.time_unit, time=_brief(moment))


def _length(model: Model, length: Expr) -> str:
    template = "{length} {unit}" if length is Number(1) else "{length} {unit}s"
    return say(template, length=_brief(length), unit=model.time_unit)


def window_text(model: Model, window: Window) -> str:
    """Such as "0.6 for 1 day every 7 days from day 0 until day 84"."""
    words = [_brief(window.value)]
    if window.duration:
        words.append(say("for {length}", length=_length(model, window.duration)))
    if window.every:
        words.append(say("every {length}", length=_length(model, window.every)))
    if window.start is not ZERO or not window.every:
        words.append(say("from {moment}", moment=_moment(model, window.start)))
    if window.until:
        words.append(say("until {moment}", moment=_moment(model, window.until)))
    return " ".join(words)


def _schedule_text(model: Model, windows: Sequence[Window]) -> str:
    if len(windows) > 3:
        return say("a schedule of {count} windows", count=len(windows))
    first, *later = (window_text(model, each) for each in windows)
    return "; ".join([first, *(say("then {window}", window=each) for each in later)])


def changes_text(model: Model, baseline: Model) -> list[str]:
    """How a scenario's settings differ from the baseline's. Strata that change alike are named once."""
    changes: dict[tuple[str, str], list[str]] = {}
    for name, each in model.settings.items():
        windows = model.schedules.get(name, ())
        if windows and windows != baseline.schedules.get(name):
            text = _schedule_text(model, windows)
        elif (
            name not in baseline.settings
            or each.expression is not baseline.settings[name].expression
            or (not windows and name in baseline.schedules)
        ):
            text = number(model.values[name], 6)
        else:
            continue
        changes.setdefault((family_of(name), text), []).append(name)
    return [
        f"{family if len(names) == len(model.families.get(family, names)) else listed(names, 4)} = {text}"
        for (family, text), names in changes.items()
    ]


def _first_of_each(group: Mapping[str, Value]) -> dict[str, Value]:
    """Everything, or where that is too much to read, one member of each stratified name."""
    if len(group) <= _MOST_FORMULAS:
        return dict(group)
    first: dict[str, str] = {}
    for name in group:
        first.setdefault(family_of(name), name)
    return {name: group[name] for name in list(first.values())[: 2 * _MOST_FORMULAS]}


def _formulas(group: Mapping[str, Expr], *, rates: bool = False) -> list[Block]:
    shown = {name: each for name, each in _first_of_each(group).items() if len(walk([each])) <= _MOST_PARTS}
    blocks: list[Block] = [Formulas(list(shown.items()), rates)] if shown else []
    if len(shown) < len(group):
        template = "{shown} of {count:,} are shown; the model file gives them all."
        blocks.append(Text(say(template, shown=len(shown), count=len(group))))
    return blocks


def equation_blocks(model: Model) -> list[Block]:
    blocks = _formulas(model.equations, rates=True)
    if model.definitions:
        blocks += [Text(say("where"))]
        blocks += _formulas({name: each.expression for name, each in model.definitions.items()})
    if model.outcomes:
        blocks += [Text(say("Each outcome is the running total of a rate, which may name flows:"))]
        blocks += _formulas({name: each.expression for name, each in model.outcomes.items()})
    return blocks


def flow_table(model: Model) -> Table:
    rows = [
        (name, flow.source or "", flow.target or "", to_text(flow.rate))
        for name, flow in _first_of_each(model.flows).items()
    ]
    caption = say("Each flow's amount per {unit}.", unit=model.time_unit)
    if len(rows) < len(model.flows):
        caption += " " + say("One of each stratified flow is listed.")
    return Table("flows", caption, (say("Flow"), say("From"), say("To"), say("Amount")), rows, 80)


def _source(quantity: Quantity, model: Model) -> str:
    changed = quantity.location is None or quantity.location.file != model.file
    if quantity.assumed:
        return say("assumed: {source}" if quantity.source else "assumed", source=quantity.source)
    return quantity.source or (say("set for this run") if changed and model.file else "")


def _value_rows(model: Model, group: Mapping[str, Quantity]) -> Iterable[tuple[object, ...]]:
    shown = _first_of_each(group) if model.strata else group
    for name in dict.fromkeys([*shown, *group]):
        each, value = group[name], model.values[name]
        formula = to_text(each.expression) if names_in([each.expression]) else ""
        scheduled = say("scheduled") * (name in model.schedules)
        about = "; ".join(filter(None, [each.about, formula and f"= {formula}", scheduled]))
        yield name, Shown(value, number(value, 5)), each.unit, about, _source(each, model)


def value_tables(model: Model) -> list[Block]:
    """Parameters, controls and initial values, with units and sources."""
    groups = (
        ("parameters", say("Parameters."), model.parameters),
        ("controls", say("Controls, at their levels in the baseline."), model.controls),
        ("initial-values", say("Compartments, with their values at the start."), model.compartments),
    )
    header = (say("Name"), say("Value"), say("Unit"), say("Meaning"), say("Source"))
    blocks: list[Block] = []
    for name, caption, group in groups:
        if group:
            shown = len(_first_of_each(group)) if model.strata else 120
            blocks.append(Table(name, caption, header, list(_value_rows(model, group)), shown))
    series = [(name, each.unit, each.about, each.source) for name, each in model.inputs.items()]
    if series:
        blocks.append(Table("", say("Inputs that change with time."), (header[0], *header[2:]), series))
    return blocks


def _event_text(event: Event) -> str:
    source, target = (end or say("outside") for end in (event.source, event.target))
    template = "{name} moves {amount} from {source} to {target}"
    return say(template, name=event.name, amount=to_text(event.amount), source=source, target=target)


def model_sections(model: Model) -> list[Section]:
    """The model's structure, then its values."""
    source = model.source and say("Source: {source}", source=model.source)
    about = [Text(text) for text in (model.about, source) if text]
    schedules = [
        f"{name} = {window_text(model, each)}"
        for name, windows in model.schedules.items()
        for each in windows
    ]
    events = [_event_text(each) for each in _first_of_each(model.events).values()]
    timed: list[Block] = (
        [Heading(say("Schedules and events")), Items([*schedules[:40], *events])]
        if schedules or events
        else []
    )
    structure = [*about, flow_diagram(model), Heading(say("Equations")), *equation_blocks(model)]
    return [
        Section(say("The model"), structure),
        Section(say("Values and their sources"), [*value_tables(model), *timed]),
        Section(say("Flows"), [flow_table(model)], folded=True),
    ]
