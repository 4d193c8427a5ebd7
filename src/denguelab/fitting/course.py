"""What the posterior says of the outbreak behind the counts: R0, R(t) and the share infected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import r0
from denguelab.analysis.snapshot import changes_with_time
from denguelab.core.errors import ComputationError
from denguelab.core.progress import advance
from denguelab.engine.solver import Solver
from denguelab.fitting.hosts import Hosts, hosts_of, with_outcomes
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.problem import Problem, Values
from denguelab.model import Model
from denguelab.uncertainty.summary import BAND_SHARES, Band, Interval, interval_of

_TIMES = 120
# No file can spell this name.
_INFECTED = "people infected"


@dataclass(frozen=True, eq=False)
class Infection:
    """Infections since time 0, as a share of the people at time 0."""

    by_time: Band
    # When the last count closes, and at the end of `by_time`.
    counted: Interval
    final: Interval
    # At the end of `by_time`, as a share of those who could be infected.
    of_susceptible: Interval


@dataclass(frozen=True, eq=False)
class Course:
    """Whatever the model does not define is None."""

    # With conditions held as they are at time 0.
    r0: Interval | None
    r0_per_cycle: Interval | None
    # The share of the people who can be infected in the disease-free state.
    r0_susceptible: float | None
    # The share of the draws in which R0 does not exist.
    r0_missing: float
    # If the rates change with time: R0 with conditions held as at each time, and its mean over the counts.
    r0_by_time: Band | None
    r0_mean: Interval | None
    effective: Band | None
    infection: Infection | None


def _band(times: np.ndarray, values: np.ndarray) -> Band | None:
    """From values as [draw, time]."""
    whole = values[np.isfinite(values).all(axis=1)]
    return Band(times, np.quantile(whole, BAND_SHARES, axis=0)) if 2 * len(whole) > len(values) else None


def evenly_by(key: np.ndarray, draws: Values, count: int) -> dict[str, np.ndarray]:
    """So many draws at even ranks of a key.

    A random few may hold too much of a small second mode, and then contradict the interval of the key.
    """
    places = np.argsort(key, kind="stable")[((np.arange(count) + 0.5) * len(key) / count).astype(int)]
    return {name: each[places] for name, each in draws.items()}


def _at_each(draws: Values, count: int, times: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A point for every draw and time."""
    return {name: each.repeat(len(times)) for name, each in draws.items()}, np.tile(times, count)


def _setting(fitted: Model, hosts: Hosts | None) -> tuple[bool, float | None]:
    """Whether R0 has a square for each cycle, and the share who are susceptible in the state it describes."""
    try:
        basic = r0(fitted)
    except ComputationError:
        return False, None
    people, susceptible = (
        sum(basic.disease_free[name] or 0.0 for name in group)
        for group in ((hosts.people, hosts.susceptible) if hosts else ((), ()))
    )
    return basic.per_cycle is not None, susceptible / people if susceptible > 0 else None


def _infection(
    hosts: Hosts, states: Mapping[str, np.ndarray], infected: np.ndarray, times: np.ndarray, end: float
) -> Infection | None:
    def total(names: Sequence[str], place: int) -> np.ndarray:
        return sum((states[name][:, place] for name in names), np.zeros(len(infected)))

    people, first = total(hosts.people, 0), total(hosts.susceptible, 0)
    # Births and waning add to those who can be infected. A stage that starts empty is no pool of them.
    pool = np.maximum(first, infected[:, -1] + total(hosts.susceptible, -1))
    with np.errstate(all="ignore"):
        shares = infected / people[:, None]
        of_susceptible = infected[:, -1] / np.where(first > 0.01 * people, pool, people)
    band = _band(times, shares)
    counted = shares[:, np.searchsorted(times, end)]
    return Infection(band, *map(interval_of, (counted, shares[:, -1], of_susceptible))) if band else None


def _r0_by_time(
    problem: Problem, generation: NextGeneration, draws: Values, count: int, times: np.ndarray
) -> tuple[Band | None, Interval | None]:
    values = generation.basic(*_at_each(draws, count, times)).reshape(count, -1)
    inside = (times >= problem.time_of(problem.rows[0].start)) & (times <= problem.end)
    band = _band(times, values)
    return band, interval_of(values[:, inside].mean(axis=1)) if band else None


def course_of(posterior: Posterior, fitted: Model, until: float, seed: int) -> Course:
    """From time 0 to `until`, or to the last count if that is later."""
    advance("Following the fitted outbreak", 0, 1)
    problem = posterior.problem
    model, size = problem.model, len(problem.model.compartments)
    times = np.union1d(np.linspace(0, max(until, problem.end), _TIMES), [problem.end])
    # R0 costs far more than a run, and grows faster with the model.
    many = int(np.clip(2e7 / size**2, 100, 4000)) if problem.estimate else 1
    count = min(many, int(np.clip(4e7 / size**2 / _TIMES, 100, 400)))
    draws = posterior.draw(many, seed)
    generation = NextGeneration(model, problem.estimate) if model.infected else None
    basic = generation.basic(draws) if generation else np.zeros(many)
    followed = evenly_by(basic, draws, count)
    hosts = hosts_of(fitted, problem.outcome, times[-1])
    counted = {_INFECTED: hosts.infections} if hosts else {}
    solver = Solver(with_outcomes(model, counted), times, list(counted), problem.estimate, states=True)
    batch = solver.run(followed)
    states = dict(zip(model.compartments, batch.states, strict=True))
    infection = _infection(hosts, states, batch.series[_INFECTED], times, problem.end) if hosts else None
    if generation is None:
        return Course(None, None, None, 1.0, None, None, None, infection)
    point, points = generation.settings(*_at_each(followed, count, times))
    effective = generation.radius(point | {name: each.ravel() for name, each in states.items()}, points)
    missing = float(np.isnan(basic).mean())
    alternates, susceptible = _setting(fitted, hosts)
    by_time, mean = None, None
    if missing < 0.5 and changes_with_time(model):
        few = min(count, max(20, 2000 // size))
        by_time, mean = _r0_by_time(problem, generation, evenly_by(basic, draws, few), few, times)
    return Course(
        r0=interval_of(basic) if missing < 0.5 else None,
        r0_per_cycle=interval_of(basic**2) if missing < 0.5 and alternates else None,
        r0_susceptible=susceptible,
        r0_missing=missing,
        r0_by_time=by_time,
        r0_mean=mean,
        effective=_band(times, effective.reshape(count, -1)),
        infection=infection,
    )
