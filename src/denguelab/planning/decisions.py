"""The controls that a plan sets, and how a vector of numbers stands for a plan."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from denguelab.model import Model, Window
from denguelab.model.expression import Name, Number
from denguelab.model.printing import to_text
from denguelab.model.roles import NO_ROUND
from denguelab.model.structure import DAYS_IN

CONTINUOUSLY, NEVER = 0.0, math.inf

Changes = dict[str, Any]


@dataclass(frozen=True)
class Rounds:
    """Rounds of one `length` that start on whole days, at least `pitch` apart."""

    count: int
    length: float
    pitch: float
    day: float
    # For a measure of the catalogue: the parameters that hold the times. Its level is then held throughout.
    times: tuple[str, ...] = ()

    def at(self, starts: Sequence[Any]) -> Changes:
        return dict.fromkeys(self.times, NO_ROUND) | dict(zip(self.times, starts, strict=False))


@dataclass(frozen=True)
class DecisionVariable:
    """A control, or several strata of one that move together, with what is allowed from `start` to `until`.

    Its numbers are a level for each `step` of time. With `rounds` they are one level, then how long each
    round is put off from its earliest start.
    """

    name: str
    members: tuple[str, ...]
    low: float
    high: float
    idle: float
    start: float
    until: float
    step: float = NEVER
    rounds: Rounds | None = None
    # What the control does outside that time, such as past spraying: windows that the plan's own follow.
    kept: tuple[Window, ...] = ()

    @property
    def rest(self) -> float:
        """The allowed level that is nearest to "not used"."""
        return min(max(self.idle, self.low), self.high)

    @property
    def fullest(self) -> float:
        return self.high if self.high - self.rest >= self.rest - self.low else self.low

    @property
    def may_change(self) -> bool:
        """Whether a plan can give it different levels at different times."""
        return self.step != NEVER and self.high > self.low

    @cached_property
    def edges(self) -> np.ndarray:
        return np.array([self.start, *(self.start + self.step * np.arange(1, self.levels)), self.until])

    @property
    def levels(self) -> int:
        return max(1, math.ceil((self.until - self.start) / self.step - 1e-9))

    @property
    def size(self) -> int:
        return self.levels + (self.rounds.count if self.rounds else 0)

    @cached_property
    def earliest(self) -> np.ndarray:
        """The first time at which each round can start."""
        return self.start + self.rounds.pitch * np.arange(self.rounds.count) if self.rounds else np.zeros(0)

    @property
    def slack(self) -> float:
        """The longest delay, in whole days, that still lets the last round end in time."""
        if not self.rounds:
            return 0.0
        spare = self.until - self.rounds.length - self.earliest[-1]
        return math.floor(spare / self.rounds.day + 1e-9) * self.rounds.day

    def starts(self, numbers: np.ndarray) -> np.ndarray:
        """When the rounds start. Sorting keeps them in order and apart, whatever the delays."""
        return self.earliest + np.sort(numbers[..., self.levels :], axis=-1)

    def is_steady(self, horizon: float) -> bool:
        one_level = bool(self.step) and not self.rounds and self.levels == 1
        return one_level and self.start <= 0 and self.until >= horizon


@dataclass(frozen=True)
class Spell:
    """A time for which a plan holds one control at one level."""

    control: str
    start: float
    until: float
    level: float


@dataclass(frozen=True, eq=False)
class Layout:
    """The numbers of several decision variables, one after another."""

    decisions: tuple[DecisionVariable, ...]

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *(each.size for each in self.decisions)]))]

    def parts(self, numbers: np.ndarray) -> list[tuple[DecisionVariable, np.ndarray]]:
        return [
            (decision, numbers[..., own]) for decision, own in zip(self.decisions, self.slices, strict=True)
        ]

    def filled(self, levels: Sequence[float], delays: Sequence[float] | None = None) -> np.ndarray:
        """A vector with one value for all the levels of each control, and one for all its delays."""
        values = np.column_stack([levels, delays or np.zeros(len(levels))])
        counts = [count for each in self.decisions for count in (each.levels, len(each.earliest))]
        return np.repeat(values.ravel().astype(float), counts)

    @cached_property
    def low(self) -> np.ndarray:
        return self.filled([each.low for each in self.decisions])

    @cached_property
    def high(self) -> np.ndarray:
        return self.filled([each.high for each in self.decisions], [each.slack for each in self.decisions])

    @cached_property
    def rest(self) -> np.ndarray:
        return self.filled([each.rest for each in self.decisions])

    @cached_property
    def is_level(self) -> np.ndarray:
        return self.filled([1.0] * len(self.decisions)) > 0

    def scales(self, numbers: np.ndarray) -> np.ndarray:
        """The size of a telling change in each number. A range of 0 to 1 may hide a best level of 0.0001."""
        spans = np.array([each.high - each.low or 1.0 for each in self.decisions])
        shares = np.array([np.abs(own[: each.levels] - each.rest).max() for each, own in self.parts(numbers)])
        shares = shares / spans
        sizes = spans * np.maximum(shares, 0.1 * shares.max(initial=0) or 0.01)
        return self.filled(list(sizes), [each.slack / 8 or 1.0 for each in self.decisions])

    def with_steps(self, steps: Sequence[float]) -> "Layout":
        return Layout(
            tuple(replace(each, step=step) for each, step in zip(self.decisions, steps, strict=True))
        )

    def template(self, model: Model, horizon: float) -> tuple[Model, list[str]]:
        """The model with a new parameter for each number of a plan, and the names of those parameters."""
        values: dict[str, float] = {}
        changes: Changes = {}
        for decision in self.decisions:
            names = [Name(f"{decision.name} number {index}") for index in range(decision.size)]
            numbers = [*[decision.fullest] * decision.levels, *decision.earliest]
            values |= {name.name: number for name, number in zip(names, numbers, strict=True)}
            if decision.rounds and decision.rounds.times:
                changes |= {decision.name: names[0], **decision.rounds.at(names[1:])}
            elif decision.rounds:
                rounds = (
                    Window(names[0], each, duration=Number(decision.rounds.length)) for each in names[1:]
                )
                changes[decision.name] = [*decision.kept, *rounds]
            elif decision.is_steady(horizon):
                changes[decision.name] = names[0]
            else:
                spans = zip(names, pairwise(map(Number, decision.edges)), strict=True)
                changes[decision.name] = [*decision.kept, *(Window(name, *ends) for name, ends in spans)]
        return model.with_parameters(values).set(changes), list(values)

    def columns(self, plans: np.ndarray) -> np.ndarray:
        """The values of the template's parameters, for each row of `plans`."""
        parts = [
            each
            for decision, own in self.parts(plans)
            for each in (own[:, : decision.levels], decision.starts(own))
        ]
        return np.hstack([plans[:, :0], *parts])


@dataclass(frozen=True, eq=False)
class Plan:
    layout: Layout
    numbers: np.ndarray

    def on(self, layout: Layout) -> "Plan":
        """The nearest plan with the same decision variables and other steps."""
        parts = [np.zeros(0)]
        for (old, own), new in zip(self.layout.parts(self.numbers), layout.decisions, strict=True):
            middles = (new.edges[:-1] + new.edges[1:]) / 2
            parts += [own[np.searchsorted(old.edges, middles) - 1], own[old.levels :]]
        return Plan(layout, np.concatenate(parts))

    def tidied(self) -> "Plan":
        """With levels as they are written down: on a bound if they all but touch it, and to seven digits."""
        layout, numbers = self.layout, self.numbers
        spans = layout.high - layout.low
        near = np.clip(1e-5 * layout.scales(numbers), 1e-11 * spans, 1e-6 * spans)
        numbers = np.where(layout.is_level, [float(f"{each:.7g}") for each in numbers], numbers)
        for bound in (layout.high, layout.low, layout.rest):
            numbers = np.where(np.abs(numbers - bound) <= near, bound, numbers)
        return Plan(layout, np.clip(numbers, layout.low, layout.high))

    def spells(self) -> list[Spell]:
        """Every round and every stretch at one level, including those in which a control is not used."""
        spells: list[Spell] = []
        for decision, own in self.layout.parts(self.numbers):
            if decision.rounds:
                starts, length = decision.starts(own).tolist(), decision.rounds.length
                spells += [Spell(decision.name, each, each + length, float(own[0])) for each in starts]
            else:
                firsts = np.flatnonzero(np.diff(own, prepend=np.nan) != 0)
                edges = decision.edges[[*firsts, -1]].tolist()
                spells += map(Spell, [decision.name] * len(firsts), edges, edges[1:], own[firsts].tolist())
        return spells

    def changes(self, model: Model, horizon: float) -> Changes:
        """The plan as a scenario: plain data for `model.set`, or for a study file."""
        changes: Changes = {}
        spells = self.spells()
        for decision in self.layout.decisions:
            own = [each for each in spells if each.control == decision.name]
            if decision.rounds and decision.rounds.times:
                times = decision.rounds.at([_moment(model, each.start) for each in own])
                needed = {name: each for name, each in times.items() if each != model.values[name]}
                changes |= {decision.name: own[0].level, **(needed or times)}
                continue
            usual = (
                {decision.idle} if decision.kept else {model.values[member] for member in decision.members}
            )
            windows = [_written(model, each) for each in decision.kept] + [
                {"value": each.level, "from": _moment(model, each.start), "until": _moment(model, each.until)}
                for each in own
                if {each.level} != usual
            ]
            changes[decision.name] = windows if windows and not decision.is_steady(horizon) else own[0].level
        return changes


def _written(model: Model, window: Window) -> dict[str, Any]:
    """A window as it stands in a study file."""
    written: dict[str, Any] = {}
    for key, part in window.parts.items():
        if isinstance(part, Number):
            written[key] = _moment(model, part.value) if key in ("from", "until") else part.value
        else:
            written[key] = part if isinstance(part, datetime.date) else to_text(part)
    return written


def _moment(model: Model, time: float) -> float | datetime.date:
    days = time * DAYS_IN[model.time_unit]
    return (abs(days - round(days)) < 1e-9 and model.date_at(time)) or float(f"{time:.15g}")
