"""Refitting at earlier dates, and scoring the projections against what was then counted."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from denguelab.core.progress import advance
from denguelab.inference.estimation import posterior_alone
from denguelab.inference.prediction import count_quantiles, predicted_counts
from denguelab.inference.problem import Problem
from denguelab.inference.projection import LEVELS, Cadence
from denguelab.inference.sampling import Effort
from denguelab.surveillance import CaseRow

HORIZONS = range(1, 5)
FEWEST_COUNTS = 4
# Scores need less precision than estimates do, and there are many refits.
_EFFORT = Effort(effective_size=400, steps=4000)
_HISTORY, _WALKS = 260, 5000


def interval_score(quantiles: np.ndarray, observed: float, levels: Sequence[float] = LEVELS) -> float:
    """The weighted interval score of Bracher and others (2021), as twice the mean quantile loss."""
    return float(2 * np.mean(((observed <= quantiles) - np.array(levels)) * (quantiles - observed)))


def persistence(history: np.ndarray, horizon: int, seed: int) -> np.ndarray:
    """Quantiles of a random walk from the last count, whose steps are the past changes with either sign.

    This is the baseline of the forecasting hubs. `history` has NaN for a gap.
    """
    changes = np.diff(history)
    changes = changes[np.isfinite(changes)]
    steps = np.concatenate([changes, -changes]) if len(changes) else np.zeros(1)
    walks = np.random.default_rng(seed).choice(steps, (_WALKS, horizon)).sum(axis=1)
    known = history[np.isfinite(history)]
    return np.maximum(known[-1] + np.quantile(np.concatenate([walks, -walks]), LEVELS), 0)


@dataclass(frozen=True, eq=False)
class Trial:
    """One projection, made from the counts up to and including the day `made`."""

    made: datetime.date
    horizon: int
    seen: CaseRow
    model: np.ndarray  # [level of LEVELS]
    baseline: np.ndarray
    converged: bool


@dataclass(frozen=True)
class Score:
    """Mean weighted interval scores, and the shares of the counts within the 50% and 95% intervals."""

    projections: int
    wis: float
    baseline_wis: float
    coverage_50: float
    coverage_95: float
    baseline_coverage_50: float
    baseline_coverage_95: float

    @property
    def relative_wis(self) -> float:
        """Below 1 is better than persistence."""
        return self.wis / self.baseline_wis if self.baseline_wis else float("nan")

    def to_dict(self) -> dict[str, float]:
        return {**vars(self), "relative_wis": self.relative_wis}


def score(trials: Sequence[Trial]) -> Score:
    seen = np.array([each.seen.cases for each in trials])
    model, baseline = np.array([each.model for each in trials]), np.array([each.baseline for each in trials])

    def wis(quantiles: np.ndarray) -> float:
        return float(np.mean(list(map(interval_score, quantiles, seen))))

    def covered(quantiles: np.ndarray, lower: float) -> float:
        place = LEVELS.index(lower)
        return float(np.mean((quantiles[:, place] <= seen) & (seen <= quantiles[:, -1 - place])))

    shares = (covered(each, lower) for each in (model, baseline) for lower in (0.25, 0.025))
    return Score(len(trials), wis(model), wis(baseline), *shares)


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
        return score(self.trials)

    @property
    def by_horizon(self) -> dict[int, Score]:
        groups = {horizon: [each for each in self.trials if each.horizon == horizon] for horizon in HORIZONS}
        return {horizon: score(group) for horizon, group in groups.items() if group}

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


def _trials(
    problem: Problem, date: datetime.date, effort: Effort, seed: int, threads: int | None
) -> Iterator[Trial]:
    known, ahead = problem.known_on(date), targets(problem, date)
    posterior = posterior_alone(known, effort, seed, threads)
    quantiles = count_quantiles(predicted_counts(posterior, list(ahead.values()), seed), LEVELS)
    history = _history(known.rows)
    for (horizon, rows), column in zip(ahead.items(), quantiles.T, strict=True):
        seen = replace(rows[0], end=rows[-1].end, cases=sum(row.cases for row in rows))
        baseline = persistence(history, horizon, seed)
        yield Trial(known.rows[-1].end, horizon, seen, column, baseline, posterior.chains.enough(effort))


def backtest(
    problem: Problem, dates: Sequence[datetime.date], effort: Effort, seed: int, threads: int | None = 1
) -> Backtest:
    """Each date must have `targets`. A refit sees the same priors, weather and schedules as the whole fit."""
    lesser = Effort(min(effort.effective_size, _EFFORT.effective_size), min(effort.steps, _EFFORT.steps))
    trials: list[Trial] = []
    for done, date in enumerate(dates):
        advance("Refitting at earlier dates", done, len(dates))
        trials += _trials(problem, date, lesser, seed, threads)
    return Backtest(tuple(trials), Cadence.of(problem.rows).unit)
