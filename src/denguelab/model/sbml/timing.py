"""The annotation from which our own schedules, inputs and events are read back.

They cannot be recovered from the SBML that performs them, so the annotation is trusted, but only while a
stamp shows that this SBML is as we wrote it.
"""

import hashlib
import itertools
import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.expression import Expr, Name, names_in
from denguelab.model.model import Model
from denguelab.model.parts import Event, Input, Moment, Quantity
from denguelab.model.printing import to_text
from denguelab.model.sbml.source import Source, marks
from denguelab.model.schedule import read_moment, read_windows

_TEXTS = ("unit", "about", "source")
_INPUT_KEYS = ("times", "values", "dated", "linear", "period", *_TEXTS)
# The role of a parameter that only performs the timing. Files that are already written hold this word.
AUXILIARY = "clockwork"


def _given(parts: Mapping[str, Moment | None]) -> dict[str, str]:
    return {key: _text(each) for key, each in parts.items() if each is not None}


def _text(moment: Moment) -> str:
    return to_text(moment) if isinstance(moment, Expr) else moment.isoformat()


def counting_events(model: Model) -> list[str]:
    """The outcomes and definitions that name an event, which an SBML formula cannot."""
    quantities = {**model.definitions, **model.outcomes}.values()
    meanings = {**model.totals, **model.meanings}
    return [each.name for each in quantities if model.events.keys() & names_in([each.expression], meanings)]


def timing_of(model: Model) -> str:
    """JSON, or nothing for a model with no timing."""
    if not (model.schedules or model.inputs or model.events):
        return ""
    counting = counting_events(model)
    timing = {
        "schedules": {
            name: [_given(each.parts) for each in windows] for name, windows in model.schedules.items()
        },
        "inputs": {
            name: {key: getattr(each, key) for key in _INPUT_KEYS} for name, each in model.inputs.items()
        },
        "events": {
            name: {
                "from": each.source,
                "to": each.target,
                "about": each.about,
                "at": list(map(_text, each.times)),
            }
            | _given({"amount": each.amount, "every": each.every, "until": each.until})
            | ({"inclusive": True} if each.inclusive else {})
            for name, each in model.events.items()
        },
        **{
            block: {name: to_text(group[name].expression) for name in counting if name in group}
            for block, group in (("define", model.definitions), ("outcomes", model.outcomes))
        },
    }
    return json.dumps(timing)


def stamp_of(source: Source) -> str:
    """A digest of the annotation and of all the SBML that it stands for."""
    import libsbml

    def formula(element: Any) -> str:
        return "" if element is None else libsbml.formulaToL3String(element.getMath()) or ""

    model = source.model
    parts = [marks(model)["timing"]]
    for parameter in model.getListOfParameters():
        if "timed" in marks(parameter):
            key = parameter.getId()
            value = f"{parameter.getValue():.12g}"
            parts += [key, value, formula(model.getRule(key)), formula(model.getInitialAssignment(key))]
    for event in model.getListOfEvents():
        parts += map(formula, (event.getTrigger(), event.getDelay(), event.getPriority()))
        parts += [f"{each.getVariable()}={formula(each)}" for each in event.getListOfEventAssignments()]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def remove_scheduling(source: Source) -> dict[str, Expr]:
    """Take out the SBML that the annotation stands for. Gives the names for those ids that formulas use."""
    model = source.model
    if "timing" not in marks(model):
        return {}
    if marks(model).get("stamp") != stamp_of(source):
        message = Fault.BAD_MODEL(
            "the events, schedules or input series in this file were changed after denguelab wrote it"
        )
        raise source.error(model, message, say("Make the change in the model file, and convert that again."))
    model.getListOfEvents().clear()
    noted = {each.getId(): marks(each) for each in model.getListOfParameters()}
    for key in (key for key, each in noted.items() if each.get("role") == AUXILIARY):
        model.removeRule(key)
        model.removeInitialAssignment(key)
        model.removeParameter(key)
    return {key: Name(each["stands_for"]) for key, each in noted.items() if "stands_for" in each}


def annotated(source: Source, key: str) -> Node:
    """What our export noted on the model as JSON."""
    try:
        return Node.of(json.loads(marks(source.model).get(key, "{}")), key)
    except (ValueError, RecursionError):
        raise source.error(
            source.model, Fault.CANNOT_READ("the annotation '{key}' is damaged", key=key)
        ) from None


def with_timing(model: Model, source: Source, levels: Mapping[str, Expr]) -> Model:
    """`levels` are those that `remove_scheduling` gave."""
    blocks = {key: each.entries() for key, each in annotated(source, "timing").entries().items()}
    for name in set(names_in(levels.values())) - {*model.settings, *blocks.get("inputs", ())}:
        message = Fault.CANNOT_READ("the annotation that names '{name}' is damaged", name=name)
        raise source.error(source.model, message)
    if not blocks:
        return model
    model = replace(model, inputs={name: _input(node) for name, node in blocks.get("inputs", {}).items()})
    known = {*model.names, *blocks.get("events", ())}
    model = replace(
        model,
        events={name: _event(model, node, known) for name, node in blocks.get("events", {}).items()},
        schedules={
            Node.of(name).choice(model.constants, "setting"): read_windows(node, known)
            for name, node in blocks.get("schedules", {}).items()
        },
    )

    def restored(group: Mapping[str, Quantity], block: str) -> dict[str, Quantity]:
        nodes = blocks.get(block, {})
        return {
            name: replace(each, expression=nodes[name].expression(model.names)) if name in nodes else each
            for name, each in group.items()
        }

    return replace(
        model,
        definitions=restored(model.definitions, "define"),
        outcomes=restored(model.outcomes, "outcomes"),
    )


def _input(node: Node) -> Input:
    fields = node.fields(_INPUT_KEYS, required=_INPUT_KEYS)
    times, values = (tuple(each.number() for each in fields[key].items()) for key in ("times", "values"))
    rising = all(time < later for time, later in itertools.pairwise(times))
    if not times or len(times) != len(values) or not rising:
        raise node.error(Fault.CANNOT_READ("the annotation of input {label} is damaged", label=node.label))
    period = fields["period"].number() if fields["period"].value else None
    texts: dict[str, Any] = {key: fields[key].text() for key in _TEXTS}
    return Input(node.key, times, values, fields["dated"].flag(), fields["linear"].flag(), period, **texts)


def _event(model: Model, node: Node, known: Collection[str]) -> Event:
    keys = ("from", "to", "amount", "at", "about")
    fields = node.fields([*keys, "every", "until", "inclusive"], required=keys)
    source, target = (
        fields[key].choice(model.compartments, "compartment") if fields[key].value else None
        for key in keys[:2]
    )
    return Event(
        name=node.key,
        source=source,
        target=target,
        amount=fields["amount"].expression(known),
        times=tuple(read_moment(each, known) for each in fields["at"].items()),
        every=fields["every"].expression(known) if "every" in fields else None,
        until=read_moment(fields["until"], known) if "until" in fields else None,
        about=fields["about"].text(),
        inclusive="inclusive" in fields and fields["inclusive"].flag(),
    )
