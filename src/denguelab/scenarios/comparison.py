"""Each scenario's run, and how it compares with the baseline."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from denguelab.analysis.events import after_events, uninfected_events
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import effective_r, r0
from denguelab.analysis.seasonal import is_seasonal, seasonal_r0
from denguelab.analysis.snapshot import changes_with_time
from denguelab.capability.study import BASELINE, HARMS, Study
from denguelab.core.errors import ComputationError, in_scenario
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.engine.simulation import Peak, Simulation, output_times, simulate
from denguelab.engine.timeline import build_timeline
from denguelab.model import Model
from denguelab.scenarios.result import Comparison, Reproduction, Scenario, evenly_spaced, written

# A smaller share of a total is within the solver's error.
_NOISE = 1e-7
# The periodic R0 of a larger model takes longer than the rest of the study; `r0` gives it on request.
_LARGEST_SEASONAL = 400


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
    return np.array(evenly_spaced(times, int(max(12, budget / len(model.compartments) ** 2))))


def _reproduction(run: Simulation) -> Reproduction:
    """Events such as a release can leave another disease-free state, so the span takes that in too."""
    horizon = run.times[-1]
    found = [_without_events(run.model, run.times)]
    if not (run.model.infected and uninfected_events(run.model)):
        return found[0]
    try:
        found.append(_without_events(after_events(run.model, horizon), run.times))
    except ComputationError as error:
        return Reproduction(notes=(say("There is no R0 after the events: {cause}.", cause=error.message),))
    values = [value for each in found for value in each.span or [each.r0] if value is not None]
    if not values:
        return found[0]
    note = say(
        "The span of R0 takes in the states that the population settles to before and after the events."
    )
    return Reproduction(span=(min(values), max(values)), notes=(note,))


def _without_events(model: Model, run_times: np.ndarray) -> Reproduction:
    if not model.infected:
        return Reproduction(
            notes=(say("There is no R0, since the model does not list its infected compartments."),)
        )
    try:
        if not changes_with_time(model):
            basic = r0(model)
            return Reproduction(float(basic), basic.per_cycle, None, basic.notes)
        breaks = build_timeline(model, model.values, run_times[-1]).breaks[0]
        middles = ((breaks[:-1] + breaks[1:]) / 2)[np.diff(breaks) > 0]
        times = np.concatenate([_affordable(model, each, 2e4) for each in (middles, run_times[:-1])])
        values = NextGeneration(model).basic(time=times)
        if np.isnan(values).any():
            return Reproduction(notes=(say("R0 does not exist at some times of the run."),))
        return Reproduction(span=(float(values.min()), float(values.max())))
    except ComputationError as error:
        return Reproduction(notes=(say("There is no R0: {cause}.", cause=error.message),))


def _effective(run: Simulation) -> tuple[np.ndarray, np.ndarray] | None:
    if not run.model.infected:
        return None
    model, horizon = run.model, run.times[-1]
    times = _affordable(model, run.times, 2e6)[:-1]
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
    with in_scenario(name):
        run = simulate(model, times=output_times(model, study.horizon, study.every))
    reproduction = Reproduction() if study.filtered else _reproduction(run)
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


def compare(study: Study, watched: tuple[str, ...]) -> Comparison:
    """Run every scenario and every point of the grids."""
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
            name = ", ".join(f"{key} = {written(node)}" for key, node in levels.items())
            point = run_scenario(
                study, name, study.model.set({**grid.fixed, **levels}), watched, scenarios[BASELINE]
            )
            # A thousand runs of a large model would not fit in memory, and only these curves are drawn.
            states = {each: point.run.states[each].copy() for each in watched}
            totals = {key: each.copy() for key, each in point.run.running_totals.items()}
            slim = replace(point.run, states=states, running_totals=totals)
            grids.setdefault(title, []).append(replace(point, run=slim, levels=levels))
    model = study.model
    wanted = not study.filtered and model.infected and len(model.compartments) <= _LARGEST_SEASONAL
    seasonal = seasonal_r0(model, until=study.horizon) if wanted and is_seasonal(model) else None
    return Comparison(study, scenarios, grids, watched, seasonal)
