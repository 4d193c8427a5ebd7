"""Giving a model's settings other values or schedules."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from denguelab.errors import InputError
from denguelab.model.document import Node
from denguelab.model.expression import Call, Expr, Name, Number, substitute
from denguelab.model.model import Model
from denguelab.model.parts import Window
from denguelab.model.schedule import read_windows
from denguelab.model.validation import check_settings


def changed(model: Model, changes: Mapping[str, Any]) -> Model:
    """Apply changes: Python values, expressions, windows, or the nodes of a file."""
    if not changes:
        return model
    settings = dict(model.settings)
    schedules = dict(model.schedules)
    for key, change in changes.items():
        node = _as_node(key, change)
        for name in model.members(key, node.key_location):
            value = _read(model, change, node)
            if isinstance(value, tuple):
                if name in model.compartments:
                    raise node.error(
                        f"'{name}' is a compartment, so it takes an initial value and no schedule"
                    )
                schedules[name] = value
            else:
                # `b: 1.1 * b` means a tenth more than it was.
                expression = substitute([value], {name: settings[name].expression})[0]
                settings[name] = replace(
                    settings[name], expression=expression, location=node.location, source="", assumed=False
                )
                schedules.pop(name, None)
    result = replace(
        model,
        parameters={name: settings[name] for name in model.parameters},
        controls={name: settings[name] for name in model.controls},
        compartments={name: settings[name] for name in model.compartments},
        schedules=schedules,
    )
    check_settings(result)
    return result


def _is_windows(change: Any) -> bool:
    return (
        isinstance(change, list | tuple) and bool(change) and all(isinstance(each, Window) for each in change)
    )


def _as_node(key: str, change: Any) -> Node:
    if not isinstance(key, str):
        raise InputError(f"a setting is named by text, not by {key!r}")
    parsed = isinstance(change, Window | Number | Name | Call) or _is_windows(change)
    return Node.of(None if parsed else change, key)


def _read(model: Model, change: Any, node: Node) -> Expr | tuple[Window, ...]:
    if isinstance(change, Number | Name | Call):
        return change
    if isinstance(change, Window):
        return (change,)
    if _is_windows(change):
        return tuple(change)
    if isinstance(node.value, dict | list):
        return read_windows(node, model.names)
    if node.text().lower().lstrip("+-.") in ("nan", "inf") and node.text() not in model.names:
        raise node.error(f"{node.label} must be a finite number, not {node.text()}")
    return node.expression(model.names)
