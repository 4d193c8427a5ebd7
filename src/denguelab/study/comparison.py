"""Each scenario's run, and how it compares with the baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from denguelab.analysis.events import after_events, uninfected_events
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import effective_r, r0
from denguelab.analysis.snapshot import changes_with_time
from denguelab.core.errors import ComputationError, DenguelabError
from denguelab.core.progress import advance
from denguelab.engine.simulation import Peak, Simulation, output_times, simulate
from denguelab.engine.timeline import build_timeline
from denguelab.model import Model, Window
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Number, names_in
from denguelab.model.labels import family_of
from denguelab.model.parts import Moment
from denguelab.model.reader import read_infected
from denguelab.study.file import BASELINE, HARMS, Study, is_filtered

# A smaller share of a total is within the solver's error.
_NOISE = 1e-7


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
        return _written(self.levels[name])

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

        def time(moment: Moment) -> float:
            return float(evaluate(model.time_of(moment), model.values))

        def inside(window: Window) -> bool:
            start = time(window.start)
            length = time(window.duration) if window.duration and not window.every else math.inf
            return (
                start < self.run.times[-1] and min(start + length, time(window.until or Number(math.inf))) > 0
            )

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
        return {
            **(
                {"levels": {name: _level(self.model, name, each) for name, each in self.levels.items()}}
                if self.levels
                else {}
            ),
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
    scenarios: Mapping[str, Scenario]
    grids: Mapping[str, Sequence[Scenario]]
    # The compartments whose sum is the curve with the `peak`.
    watched: tuple[str, ...]


def watched_compartments(study: Study) -> tuple[str, ...]:
    """Those that `peak` names; else where `cases` flow to; else the infected of the population counted."""
    model = study.model
    if "peak" in study.blocks:
        return read_infected(model, study.blocks["peak"].items())

    def targets(outcome: str | None) -> list[str]:
        counted = [model.outcomes[outcome].expression] if outcome and outcome in model.outcomes else []
        names = names_in(
            counted, {**model.totals, **{k: v for k, v in model.meanings.items() if k not in model.flows}}
        )
        return [target for name in names if name in model.flows and (target := model.flows[name].target)]

    infected = set(model.infected)
    if ill := [name for name in targets("cases") if name in infected]:
        return tuple(dict.fromkeys(ill))
    hosts = {family_of(name) for name in targets(study.outcome) or model.infected[:1]}
    joined = {name for group in model.populations if hosts & set(map(family_of, group)) for name in group}
    return tuple(name for name in model.infected if name in joined)


def _peak(run: Simulation, watched: Sequence[str]) -> Peak | None:
    if len(watched) <= 1:
        return run.peaks[watched[0]] if watched else None
    # The solver finds the peak of each compartment. That of a sum is closed in on, from a grid of its own.
    times = np.linspace(0, run.times[-1], 1001)
    for _ in range(2):
        states = simulate(run.model, times=times).states
        curve = np.sum([states[name] for name in watched], axis=0)
        best = int(curve.argmax())
        peak = Peak(float(curve[best]), float(times[best]))
        times = np.linspace(times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], 201)
    return peak


def _affordable(model: Model, times: np.ndarray, budget: float) -> np.ndarray:
    """Some of the times: all for a small model, and a dozen for one with thousands of compartments."""
    count = int(max(12, min(len(times), budget / len(model.compartments) ** 2)))
    return np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))


def _reproduction(run: Simulation) -> Reproduction:
    """Events such as a release can leave another disease-free state, so the span takes that in too."""
    horizon = run.times[-1]
    found = [_without_events(run.model, run.times)]
    if not (run.model.infected and uninfected_events(run.model)):
        return found[0]
    try:
        found.append(_without_events(after_events(run.model, horizon), run.times))
    except ComputationError as error:
        return Reproduction(notes=(f"There is no R0 after the events: {error.message}.",))
    values = [value for each in found for value in each.span or [each.r0] if value is not None]
    if not values:
        return found[0]
    note = "The span of R0 takes in the states that the population settles to before and after the events."
    return Reproduction(span=(min(values), max(values)), notes=(note,))


def _without_events(model: Model, run_times: np.ndarray) -> Reproduction:
    if not model.infected:
        return Reproduction(
            notes=("There is no R0, since the model does not list its infected compartments.",)
        )
    try:
        if not changes_with_time(model):
            basic = r0(model)
            return Reproduction(float(basic), basic.per_cycle, None, basic.notes)
        breaks = build_timeline(model, model.values, run_times[-1]).breaks[0]
        middles = ((breaks[:-1] + breaks[1:]) / 2)[np.diff(breaks) > 0]
        times = np.concatenate([each[_affordable(model, each, 2e4)] for each in (middles, run_times[:-1])])
        values = NextGeneration(model).basic(time=times)
        if np.isnan(values).any():
            return Reproduction(notes=("R0 does not exist at some times of the run.",))
        return Reproduction(span=(float(values.min()), float(values.max())))
    except ComputationError as error:
        return Reproduction(notes=(f"There is no R0: {error.message}.",))


def _effective(run: Simulation) -> tuple[np.ndarray, np.ndarray] | None:
    if not run.model.infected:
        return None
    model, horizon = run.model, run.times[-1]
    times = run.times[_affordable(model, run.times, 2e6)][:-1]
    # R(t) jumps where a schedule does, so it is taken on both sides.
    scheduled = replace(model, inputs={}, events={})
    breaks = build_timeline(scheduled, model.values, horizon).breaks[0]
    breaks = breaks if len(breaks) <= 2 * len(times) else breaks[[0, -1]]
    times = np.unique(np.concatenate([times, breaks[:-1], np.maximum(breaks[1:] - 1e-9 * horizon, 0)]))
    return times, effective_r(simulate(model, times=times))


def run_scenario(
    study: Study, name: str, model: Model, watched: Sequence[str], baseline: Scenario | None
) -> Scenario:
    """One scenario, without its R(t)."""
    try:
        run = simulate(model, times=output_times(model, study.horizon, study.every))
    except DenguelabError as error:
        raise type(error)(f"{error.message}, in the scenario '{name}'", error.location, error.hint) from None
    # The filter finds R(t), but not how much of it is R0 and how much immunity.
    reproduction = Reproduction() if is_filtered(study.blocks) else _reproduction(run)
    before = (baseline or run).totals
    averted = {
        each: 0.0 if math.isclose(total, run.totals[each], rel_tol=_NOISE) else total - run.totals[each]
        for each, total in before.items()
    }
    worse = [each for each in dict.fromkeys([study.outcome, *HARMS]) if each and averted.get(each, 0) < 0]
    if baseline and baseline.r0 and reproduction.r0 and reproduction.r0 > baseline.r0 * (1 + _NOISE):
        worse.append("R0")
    efficiency = {each: 100 * averted[each] / total if total else None for each, total in before.items()}
    return Scenario(name, run, _peak(run, watched), reproduction, averted, efficiency, tuple(worse))


def compare(study: Study) -> Comparison:
    """Run every scenario and every point of the grids."""
    watched = watched_compartments(study)
    total = len(study.scenarios) + sum(len(grid.points()) for grid in study.grids.values())
    done = iter(range(total))
    scenarios: dict[str, Scenario] = {}
    for name, model in study.scenario_models().items():
        advance("Running scenarios", next(done), total)
        scenario = run_scenario(study, name, model, watched, scenarios.get(BASELINE))
        scenarios[name] = replace(scenario, effective=_effective(scenario.run))
    grids: dict[str, list[Scenario]] = {}
    for title, grid in study.grids.items():
        for levels in grid.points():
            advance("Running scenarios", next(done), total)
            name = ", ".join(f"{key} = {_written(node)}" for key, node in levels.items())
            point = run_scenario(
                study, name, study.model.set({**grid.fixed, **levels}), watched, scenarios[BASELINE]
            )
            # A thousand runs of a large model would not fit in memory, and only these curves are drawn.
            slim = replace(point.run, states={each: point.run.states[each].copy() for each in watched})
            slim = replace(
                slim, running_totals={key: each.copy() for key, each in slim.running_totals.items()}
            )
            grids.setdefault(title, []).append(replace(point, run=slim, levels=levels))
    return Comparison(scenarios, grids, watched)


def _written(node: Node) -> str:
    if isinstance(node.value, dict):
        return " ".join(f"{key} {_written(each)}".removeprefix("value ") for key, each in node.value.items())
    return "; ".join(map(_written, node.value)) if isinstance(node.value, list) else node.text()
