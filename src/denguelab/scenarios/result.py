"""Each scenario's results, beside those of the baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from denguelab.analysis.seasonal import SeasonalR0
from denguelab.capability.study import Study
from denguelab.engine.simulation import Peak, Simulation
from denguelab.model import Model, Window
from denguelab.model.document import Node


@dataclass(frozen=True)
class Reproduction:
    """R0 if the rates are steady; else its least and greatest values, were conditions held still."""

    r0: float | None = None
    per_cycle: float | None = None
    span: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Scenario:
    """One scenario's results. `efficiency` is the percentage of the baseline's total that is averted."""

    name: str
    run: Simulation = field(repr=False)
    peak: Peak | None
    reproduction: Reproduction = field(repr=False)
    averted: Mapping[str, float]
    efficiency: Mapping[str, float | None] = field(repr=False)
    # The harms that exceed the baseline's, and "R0" if that does.
    worse: tuple[str, ...] = ()
    # R(t) at some of the run's times.
    effective: tuple[np.ndarray, np.ndarray] | None = field(default=None, repr=False)
    # For a point of a grid, its level of each setting.
    levels: Mapping[str, Node] = field(default_factory=dict, repr=False)

    @property
    def model(self) -> Model:
        return self.run.model

    @property
    def totals(self) -> Mapping[str, float]:
        return self.run.totals

    @property
    def final(self) -> Mapping[str, float]:
        return self.run.final

    @property
    def r0(self) -> float | None:
        return self.reproduction.r0

    def level_text(self, name: str) -> str:
        return written(self.levels[name])

    def incidence(self, outcome: str) -> np.ndarray:
        """The outcome's mean rate between each two output times."""
        return np.diff(self.run.running_totals[outcome]) / np.diff(self.run.times)

    def still_growing(self, outcome: str) -> bool:
        """Whether the run ends with R(t) above 1 and the outcome on the rise."""
        # Whole stretches are compared, since rounds of control make the rate swing from day to day.
        edges = self.run.times[-1] * np.array([4, 5, 6]) / 6
        earlier, later = np.diff(np.interp(edges, self.run.times, self.run.running_totals[outcome]))
        return bool(self.effective is not None and self.effective[1][-1] > 1 and later > 1.01 * earlier > 0)

    def is_unfinished(self, outcome: str, baseline: "Scenario") -> bool:
        """Whether the run's last tenth, were it repeated, would undo much of what is averted."""
        since = 0.9 * self.run.times[-1]
        own, usual = (
            each.totals[outcome] - np.interp(since, each.run.times, each.run.running_totals[outcome])
            for each in (self, baseline)
        )
        return bool(own - usual > 0.1 * self.averted[outcome] > 1e-3 * baseline.totals[outcome] > 0)

    @property
    def idle_schedules(self) -> list[str]:
        """The scheduled settings none of whose windows falls within the run."""
        model = self.model

        def inside(window: Window) -> bool:
            start = model.time_at(window.start)
            length = model.time_at(window.duration) if window.duration and not window.every else math.inf
            until = model.time_at(window.until) if window.until else math.inf
            return start < self.run.times[-1] and min(start + length, until) > 0

        return [name for name, windows in model.schedules.items() if not any(map(inside, windows))]

    @property
    def regrows_from_a_fraction(self) -> bool:
        """Whether an outbreak grows from what is left after the infected have fallen to under half a one."""
        if not self.model.infected:
            return False
        infected = np.sum([self.run.states[name] for name in self.model.infected], axis=0)
        earlier, later = np.maximum.accumulate(infected), np.maximum.accumulate(infected[::-1])[::-1]
        reseeded = any(each.target in self.model.infected for each in self.model.events.values())
        return not reseeded and bool(((earlier >= 1) & (infected < 0.5) & (later > 100)).any())

    def to_dict(self) -> dict[str, Any]:
        levels = {name: _level(self.model, name, each) for name, each in self.levels.items()}
        return {
            **({"levels": levels} if levels else {}),
            **self.run.to_dict(),
            "peak": self.peak and asdict(self.peak),
            "averted": dict(self.averted),
            "efficiency": dict(self.efficiency),
            "worse": list(self.worse),
            "r0": self.r0,
            "r0_per_cycle": self.reproduction.per_cycle,
            "r0_span": self.reproduction.span,
            "notes": list(self.reproduction.notes),
        }


def _level(model: Model, name: str, node: Node) -> Any:
    """A grid's level as a number, or as it was written if it is a date or a window."""
    if isinstance(node.value, str) and not node.looks_like_date():
        return model.values[model.members(name)[0]]
    return node.to_python()


@dataclass(frozen=True, eq=False)
class Comparison:
    study: Study
    scenarios: Mapping[str, Scenario]
    grids: Mapping[str, Sequence[Scenario]]
    # The compartments whose sum is the curve with the `peak`.
    watched: tuple[str, ...]
    seasonal: SeasonalR0 | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "peak_of": list(self.watched),
            "scenarios": {name: each.to_dict() for name, each in self.scenarios.items()},
            "grids": {name: [each.to_dict() for each in grid] for name, grid in self.grids.items()},
            **({"seasonal": self.seasonal.to_dict()} if self.seasonal else {}),
        }


def evenly_spaced(items: Sequence[Any] | np.ndarray, most: int) -> list[Any]:
    """At most so many of the items, from the first to the last."""
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(len(items), most))]


def written(node: Node) -> str:
    if isinstance(node.value, dict):
        return " ".join(f"{key} {written(each)}".removeprefix("value ") for key, each in node.value.items())
    return "; ".join(map(written, node.value)) if isinstance(node.value, list) else node.text()
