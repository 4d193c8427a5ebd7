"""Giving a model's settings other values or schedules."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from denguelab.core.errors import Fault, InputError
from denguelab.model.document import Node
from denguelab.model.expression import Expr, substitute
from denguelab.model.parts import Window
from denguelab.model.schedule import read_windows
from denguelab.model.structure import AnyStructure, Structure
from denguelab.model.validation import check_settings


def changed(model: AnyStructure, changes: Mapping[str, Any]) -> AnyStructure:
    """Apply changes: Python values, expressions, dates, windows, or the nodes of a file."""
    if not changes:
        return model
    settings = dict(model.settings)
    schedules = dict(model.schedules)
    for key, change in changes.items():
        if not isinstance(key, str):
            raise InputError(Fault.WRONG_TYPE("a setting is named by text, not by {key!r}", key=key))
        parsed = _already_parsed(change)
        node = Node.of(None if parsed else change, key)
        members = model.members(key, node.key_location)
        given = parsed or _read(model, node)
        for name in members:
            value = _for_member(model, given, name, node)
            if isinstance(value, tuple):
                if name in model.compartments:
                    template = "'{name}' is a compartment, so it takes an initial value and no schedule"
                    raise node.error(Fault.CONFLICT(template, name=name))
                schedules[name] = value
            else:
                # `b: 1.1 * b` means a tenth more than it was.
                expression = substitute([value], {name: settings[name].expression})[0]
                settings[name] = replace(
                    settings[name], expression=expression, location=node.location, source="", assumed=False
                )
                schedules.pop(name, None)
    result = replace(model, schedules=schedules).with_settings(settings)
    check_settings(result)
    return result


def _already_parsed(change: Any) -> Expr | tuple[Window, ...] | None:
    if isinstance(change, Expr):
        return change
    windows = tuple(change) if isinstance(change, list | tuple) else (change,)
    return windows if all(isinstance(each, Window) for each in windows) else None


def _read(model: Structure, node: Node) -> Expr | tuple[Window, ...]:
    if isinstance(node.value, dict | list):
        return read_windows(node, model.known)
    if node.text().lower().lstrip("+-.") in ("nan", "inf") and node.text() not in model.names:
        template = "{label} must be a finite number, not {text}"
        raise node.error(Fault.NOT_FINITE(template, label=node.label, text=node.text()))
    if node.is_iso_date():
        return model.time_of(node.date(), node.location)
    return node.expression(model.known)


def _for_member(
    model: Structure, given: Expr | tuple[Window, ...], member: str, node: Node
) -> Expr | tuple[Window, ...]:
    """What was given, with each stratified name in it taking the labels of `member`."""
    if not model.families:
        return given

    def own(window: Window) -> Window:
        parts = {key: part for key, part in vars(window).items() if isinstance(part, Expr)}
        labelled: dict[str, Any] = {key: model.for_member(part, member) for key, part in parts.items()}
        return replace(window, **labelled)

    try:
        return tuple(map(own, given)) if isinstance(given, tuple) else model.for_member(given, member)
    except InputError as error:
        raise node.error(error.message, error.hint) from None
