"""Refitting at earlier dates, and scoring the projections against what was then counted."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from denguelab.capability.protocol import Compute
from denguelab.core.progress import advance
from denguelab.engine.parallel import map_chunks
from denguelab.fitting.climatology import with_weather_known
from denguelab.fitting.estimation import posterior_alone
from denguelab.fitting.prediction import count_quantiles, predicted_counts
from denguelab.fitting.problem import Problem
from denguelab.fitting.projection import Cadence
from denguelab.fitting.sampling import Effort
from denguelab.fitting.scoring import LEVELS, Score, persistence, score
from denguelab.surveillance import CaseRow

HORIZONS = range(1, 5)
FEWEST_COUNTS = 4
# Scores need less precision than estimates do, and there are many refits.
_EFFORT = Effort(effective_size=400, steps=4000)
_HISTORY = 260


@dataclass(frozen=True, eq=False)
class Trial:
    """One projection, made from the counts up to and including the day `made`."""

    made: datetime.date
    horizon: int
    seen: CaseRow
    model: np.ndarray  # [level of LEVELS]
    baseline: np.ndarray
    converged: bool


def _score(trials: Sequence[Trial]) -> Score:
    parts = [(each.model, each.baseline, each.seen.cases) for each in trials]
    forecasts, baselines, seen = map(np.array, zip(*parts, strict=True))
    return score(forecasts, baselines, seen)


@dataclass(frozen=True, eq=False)
class Backtest:
    trials: tuple[Trial, ...]
    unit: str

    @property
    def dates(self) -> list[datetime.date]:
        return sorted({each.made for each in self.trials})

    @property
    def unconverged(self) -> list[datetime.date]:
        return sorted({each.made for each in self.trials if not each.converged})

    @property
    def overall(self) -> Score:
        return _score(self.trials)

    @property
    def by_horizon(self) -> dict[int, Score]:
        groups = {horizon: [each for each in self.trials if each.horizon == horizon] for horizon in HORIZONS}
        return {horizon: _score(group) for horizon, group in groups.items() if group}

    def to_dict(self) -> dict[str, Any]:
        return {
            "unit": self.unit,
            "dates": list(map(str, self.dates)),
            "unconverged": list(map(str, self.unconverged)),
            "overall": self.overall.to_dict(),
            "horizons": [{"horizon": key, **each.to_dict()} for key, each in self.by_horizon.items()],
        }


def targets(problem: Problem, date: datetime.date) -> dict[int, list[CaseRow]]:
    """For each horizon, the counts against which a refit on that date can be scored."""
    known = problem.known_on(date).rows
    if len(known) < FEWEST_COUNTS or np.isnan(_history(known)).all():
        return {}
    later, cadence = problem.rows[len(known) :], Cadence.of(known)
    return {horizon: rows for horizon in HORIZONS if (rows := cadence.observed(later, horizon))}


def _history(rows: Sequence[CaseRow]) -> np.ndarray:
    cadence = Cadence.of(rows)
    count = min(_HISTORY, (rows[-1].end - rows[0].start).days // (cadence.edge(1) - cadence.origin).days + 1)
    groups = (cadence.observed(rows, step) for step in range(-count, 1))
    return np.array([sum(row.cases for row in group) if group else np.nan for group in groups])


def _refit(
    problem: Problem, effort: Effort, seed: int, threads: int | None, date: datetime.date
) -> list[Trial]:
    known, ahead = problem.known_on(date), targets(problem, date)
    known = replace(known, model=with_weather_known(known.model, date, problem.rows[-1].end))
    posterior = posterior_alone(known, effort, seed, threads)
    quantiles = count_quantiles(predicted_counts(posterior, list(ahead.values()), seed), LEVELS)
    baselines = persistence(_history(known.rows), max(ahead), seed)
    made, converged, trials = known.rows[-1].end, posterior.chains.enough(effort), []
    for (horizon, rows), column in zip(ahead.items(), quantiles.T, strict=True):
        seen = replace(rows[0], end=rows[-1].end, cases=sum(row.cases for row in rows))
        trials.append(Trial(made, horizon, seen, column, baselines[horizon - 1], converged))
    return trials


def backtest(
    problem: Problem, dates: Sequence[datetime.date], effort: Effort, seed: int, compute: Compute
) -> Backtest:
    """Each date must have `targets`.

    A refit sees the priors and schedules of the whole fit, but no later weather.
    """
    lesser = Effort(min(effort.effective_size, _EFFORT.effective_size), min(effort.steps, _EFFORT.steps))
    trials: list[Trial] = []
    # On a cluster each worker takes a whole refit. Here one refit at a time has all the threads.
    threads = 1 if compute.scheduler else compute.threads
    refits = map_chunks(partial(_refit, problem, lesser, seed, threads), dates, 1, compute.scheduler)
    for done in range(len(dates)):
        advance("Refitting at earlier dates", done, len(dates))
        trials += next(refits)
    return Backtest(tuple(trials), Cadence.of(problem.rows).unit)
