"""Saying why a run failed: when, and in which flow. A cause is named only if the run's state shows it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import marked, say
from denguelab.engine.job import NEGATIVE, STIFF
from denguelab.engine.system import System
from denguelab.model import Model
from denguelab.model.calculus import gradients
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import COMPARISONS, ZERO, Call, Expr, names_in, walk

_CAUSES = {
    "inv": marked("{kind} '{part}' divides by zero {moment}"),
    "sqrt": marked("{kind} '{part}' takes the root of a negative number {moment}"),
    "log": marked("{kind} '{part}' takes the logarithm of a number that is not positive {moment}"),
    "^": marked("{kind} '{part}' takes a power that does not exist or is too large {moment}"),
}
_BLOWS_UP = marked("{kind} '{part}' blows up {moment}")
# An amount that has grown so many times since the start, where the run can go no further, has no bound.
_UNBOUNDED = 1e6
# The two sides of a switch are level if they differ by less than this share.
_LEVEL = 1e-4


def when(model: Model, time: float) -> str:
    date = model.date_at(time)
    return say("at time {time:.6g} ({date})" if date else "at time {time:.6g}", time=time, date=str(date))


def diagnose(
    system: System, values: Mapping[str, float], horizon: float, status: int, time: float, state: np.ndarray
) -> ComputationError:
    """The error for a run that stopped at `time` in `state`."""
    stop = _Stop(system, values, horizon, time, state)
    lowest = int(np.where(system.counted, state, np.inf).argmin())
    sunk = status == NEGATIVE or (state[lowest] < -1e-6 * np.abs(state).max() and system.counted[lowest])
    return (
        (stop.drain(system.states[lowest]) if sunk else None)
        or stop.not_a_number(stop.point)
        or (stop.chatter() if status == STIFF else stop.growth() or stop.edge_of_domain())
        or stop.pace(status)
    )


class _Stop:
    """A run where it stopped. Each method gives the error for one cause, or None if that is not the cause."""

    def __init__(
        self, system: System, values: Mapping[str, float], horizon: float, time: float, state: np.ndarray
    ) -> None:
        self.system, self.values, model = system, values, system.model
        timeline = system.timeline(values, horizon)
        segment = min(int(np.searchsorted(timeline.breaks[0], time, "right")), timeline.levels.shape[1]) - 1
        levels = dict(zip(system.levels, timeline.levels[0, segment], strict=True))
        self.point = {**values, **levels, **dict(zip(system.states, state, strict=False)), "t": time}
        self.instant = 1e-9 * max(time, 1e-3)
        self.parts: list[tuple[str, Any]] = [("flow", each) for each in model.flows.values()]
        expressions = [each.rate for each in model.flows.values()]
        # An event is suspected only in the instant after it.
        for name, event in model.events.items():
            if levels[f"{name} fires"] and time - timeline.breaks[0, segment] <= 1e3 * self.instant:
                self.parts.append(("event", event))
                expressions.append(system.event_amounts[name])
        self.parts += [("outcome", model.outcomes[name]) for name in system.outcomes]
        self.expanded = system.expand(
            [*expressions, *(model.outcomes[name].expression for name in system.outcomes)]
        )
        self.amounts_at = Evaluator(self.expanded).stacked
        self.amounts = self.amounts_at(self.point)

    def error(
        self, code: Fault, index: int, template: str, hint: str, **arguments: object
    ) -> ComputationError:
        kind, part = self.parts[index]
        moment = when(self.system.model, self.point["t"])
        message = code(template, kind=kind, part=part.name, moment=moment, **arguments)
        return ComputationError(message, part.location, hint)

    def drain(self, name: str) -> ComputationError | None:
        """An event took too much from the compartment, or a flow goes on taking when it is empty."""
        signs = np.array(
            [
                0 if kind == "outcome" else (part.source == name) - (part.target == name)
                for kind, part in self.parts
            ]
        )
        fired = [index for index, (kind, _) in enumerate(self.parts) if kind == "event" and signs[index]]
        drains = np.nan_to_num(self.amounts_at({**self.point, name: 0.0}) * signs)
        if not fired and drains.max() <= 0:
            return None
        return self.error(
            Fault.RUN_FAILED,
            max(fired or range(len(drains)), key=lambda index: (drains[index], signs[index])),
            marked("{kind} '{part}' takes more from '{name}' than it holds, {moment}"),
            say(
                "Make it fall to zero as {name} does: multiply by {name}, or cap it with min(..., {name}).",
                name=name,
            ),
            name=name,
        )

    def not_a_number(self, point: Mapping[str, float]) -> ComputationError | None:
        for index in np.flatnonzero(~np.isfinite(self.amounts_at(point))):
            nodes = walk([self.expanded[index]])
            broken = (
                node
                for node, value in zip(nodes, Evaluator(nodes)(point), strict=True)
                if not np.isfinite(value)
            )
            first = next(broken)
            return self.error(
                Fault.NOT_FINITE,
                int(index),
                _CAUSES.get(first.operator if isinstance(first, Call) else "", _BLOWS_UP),
                say("Check the values that it uses, or guard it with if(...) or max(...)."),
            )
        return None

    def edge_of_domain(self) -> ComputationError | None:
        """A formula stops being a number in the next instant."""
        slopes = zip(self.system.states, Evaluator(self.system.rates).stacked(self.point), strict=False)
        ahead = {name: self.point[name] + self.instant * slope for name, slope in slopes}
        return self.not_a_number({**self.point, **ahead, "t": self.point["t"] + self.instant})

    def growth(self) -> ComputationError | None:
        initial = {name: self.values[name] for name in self.system.states}
        at_start = np.abs(self.amounts_at({**self.point, **initial, "t": 0.0}))
        sizes = np.abs(self.amounts)
        grown = np.flatnonzero(sizes > _UNBOUNDED * np.where(at_start > 0, at_start, max(at_start.max(), 1)))
        if not len(grown):
            return None
        return self.error(
            Fault.RUN_FAILED,
            int(grown[sizes[grown].argmax()]),
            _BLOWS_UP,
            say("Look for unbounded growth, or a division by something that reaches zero."),
        )

    def chatter(self) -> ComputationError | None:
        """A flow holds a switch on a compartment, and the run lies on that switch."""
        states = set(self.system.states)
        for index, expression in enumerate(self.expanded):
            for node in walk([expression]):
                if isinstance(node, Call) and node.operator in (*COMPARISONS, "abs"):
                    used = states.intersection(names_in([node]))
                    left, right = (*node.arguments, ZERO)[:2]
                    if used and self.is_level(left, right, used):
                        return self.error(
                            Fault.RUN_FAILED,
                            index,
                            marked("{kind} '{part}' switches back and forth too fast to follow {moment}"),
                            say(
                                "Replace a sharp switch on a compartment by a smooth one, such as x / (x + "
                                "small)."
                            ),
                        )
        return None

    def is_level(self, left: Expr, right: Expr, used: set[str]) -> bool:
        """Whether a slight change in one of the compartments puts either side above the other."""
        sides = Evaluator([left, right])
        for name in used:
            size = max(abs(self.point[name]), 1e-3 * abs(self.values[name]), 1e-6)
            one, other = sides({**self.point, name: self.point[name] + _LEVEL * size * np.array([-1, 1])})
            if np.prod(np.sign(one - other + np.zeros(2))) < 0:
                return True
        return False

    def pace(self, status: int) -> ComputationError:
        """With no cause to show, name the flow that reacts most quickly to a compartment."""
        slopes = gradients(self.expanded, self.system.states)
        owners = [index for index, each in enumerate(slopes) for _ in each]
        quickness = np.abs(Evaluator(slope for each in slopes for slope in each.values()).stacked(self.point))
        template = marked(
            "{moment} the run would take too many steps to reach its end; {kind} '{part}' reacts most "
            "quickly there"
            if status == STIFF
            else "{moment} the run could not be followed any further; "
            "{kind} '{part}' reacts most quickly there"
        )
        return self.error(
            Fault.RUN_FAILED,
            owners[np.nan_to_num(quickness).argmax()] if owners else int(np.abs(self.amounts).argmax()),
            template,
            say("Shorten the run, or replace what is very fast by its average or its steady level."),
        )
