"""Saying why a run failed: when, and in which flow."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from denguelab.core.errors import ComputationError, Fault
from denguelab.engine.explicit import NEGATIVE, STIFF
from denguelab.engine.system import System
from denguelab.model import Model
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Call, walk


def when(model: Model, time: float) -> str:
    date = model.date_at(time)
    return f"at time {time:.6g}" + (f" ({date})" if date else "")


def diagnose(
    system: System, values: Mapping[str, float], horizon: float, status: int, time: float, state: np.ndarray
) -> ComputationError:
    """The error for a run that stopped at `time` in `state`."""
    model = system.model
    timeline = system.timeline(values, horizon)
    segment = min(int(np.searchsorted(timeline.breaks[0], time, "right")), timeline.levels.shape[1]) - 1
    levels = dict(zip(system.levels, timeline.levels[0, segment], strict=True))
    point = {**values, **levels, **dict(zip(system.states, state, strict=False)), "t": time}
    parts: list[tuple[str, Any]] = [("flow", each) for each in model.flows.values()]
    expressions = [each.rate for each in model.flows.values()]
    # An event is suspected only in the instant after it.
    if time - timeline.breaks[0, segment] <= 1e-9 * horizon:
        parts += [("event", each) for each in model.events.values()]
        expressions += system.event_amounts.values()
    transfers = len(parts)
    parts += [("outcome", model.outcomes[name]) for name in system.outcomes]
    expanded = system.expand([*expressions, *(model.outcomes[name].expression for name in system.outcomes)])
    amounts = Evaluator(expanded).stacked(point)
    moment = when(model, time)

    lowest = np.where(system.counted, state, np.inf).argmin()
    if status == NEGATIVE or (state[lowest] < -1e-6 * np.abs(state).max() and system.counted[lowest]):
        name = system.states[lowest]
        signs = [(part.source == name) - (part.target == name) for _, part in parts[:transfers]]
        drains = np.nan_to_num(amounts[:transfers] * signs)
        fired = [
            index
            for index in range(len(model.flows), transfers)
            if signs[index] and levels[f"{parts[index][1].name} fires"]
        ]
        kind, part = parts[fired[0] if fired else int(drains.argmax())]
        return ComputationError(
            Fault.RUN_FAILED(
                "{kind} '{part}' takes more from '{name}' than it holds, {moment}",
                kind=kind,
                part=part.name,
                name=name,
                moment=moment,
            ),
            part.location,
            f"Make it fall to zero as {name} does: multiply by {name}, or cap it with min(..., {name}).",
        )
    broken = np.flatnonzero(~np.isfinite(amounts))
    if len(broken):
        kind, part = parts[broken[0]]
        return ComputationError(
            Fault.NOT_FINITE(
                "{kind} '{part}' {fault} {moment}",
                kind=kind,
                part=part.name,
                fault=_fault(expanded[broken[0]], point),
                moment=moment,
            ),
            part.location,
            "Check the values that it uses, or guard it with if(...) or max(...).",
        )
    return _too_fast(parts, expanded, amounts, point, system, status, moment)


def _fault(expression: Any, point: Mapping[str, float]) -> str:
    nodes = walk([expression])
    for node, value in zip(nodes, Evaluator(nodes)(point), strict=True):
        if isinstance(node, Call) and not np.isfinite(value):
            causes = {
                "inv": "divides by zero",
                "sqrt": "takes the root of a negative number",
                "log": "takes the logarithm of a number that is not positive",
                "^": "takes a power that does not exist or is too large",
            }
            return causes.get(node.operator, "blows up")
    return "blows up"


def _too_fast(
    parts: list[tuple[str, Any]],
    expanded: Any,
    amounts: np.ndarray,
    point: Mapping[str, float],
    system: System,
    status: int,
    moment: str,
) -> ComputationError:
    """Blame what changes most, for its size, over an instant on either side."""
    slopes = Evaluator(system.rates).stacked(point)
    instant = 1e-9 * max(point["t"], 1e-3)
    change = np.zeros(len(parts))
    for shift in (instant, -instant):
        moved = {
            name: point[name] + shift * slope for name, slope in zip(system.states, slopes, strict=False)
        }
        nearby = Evaluator(expanded).stacked({**point, **moved, "t": point["t"] + shift})
        with np.errstate(all="ignore"):
            change = np.maximum(change, np.nan_to_num(np.abs(nearby - amounts), nan=np.inf))
    kind, part = parts[int(change.argmax())]
    if status == STIFF:
        return ComputationError(
            Fault.RUN_FAILED(
                "{kind} '{part}' switches back and forth too fast to follow {moment}",
                kind=kind,
                part=part.name,
                moment=moment,
            ),
            part.location,
            "Replace a sharp switch on a compartment by a smooth one, such as x / (x + small).",
        )
    return ComputationError(
        Fault.RUN_FAILED(
            "{kind} '{part}' blows up or stops being a number {moment}",
            kind=kind,
            part=part.name,
            moment=moment,
        ),
        part.location,
        "Look for unbounded growth, a division by something that reaches zero, "
        "or the root of a negative number.",
    )
