"""Running every scenario on the same draws, and keeping only summaries of each chunk of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from denguelab.analysis.events import uninfected_events
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.snapshot import changes_with_time
from denguelab.capability.protocol import Compute
from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.core.serial import fields_of
from denguelab.engine.chunks import chunk_size
from denguelab.engine.parallel import Portable, map_chunks
from denguelab.engine.solver import Batch, Solver
from denguelab.model import Flow, Model, Quantity
from denguelab.model.draws import DrawSource, as_columns, column_of
from denguelab.model.expression import Name, add
from denguelab.uncertainty.summary import BAND_SHARES, Band, Interval, Summaries, Summary

# The draws that are made at once. Each later block has a seed of its own.
_BLOCK = 1 << 16
_LARGEST_CHUNK = 2048
# The order statistics kept of a total, and of each time of a band.
_TOTAL_POINTS, _BAND_POINTS = 8192, 512
# Two runs that differ by a smaller share than this differ within the solver's error.
_NOISE = 2e-6
# No file can spell this name.
_WATCHED = "watched compartments"

# A scenario, and what is summarised of it.
_Key = tuple[str, str]
# The number of a chunk's first draw, and its values.
_Chunk = tuple[int, dict[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Request:
    """What to summarise. The models come from `with_draws`, and the first is the baseline."""

    models: Mapping[str, Model]
    varied: Sequence[str]
    times: np.ndarray
    # The first outcome ranks the scenarios and has the bands.
    outcomes: Sequence[str]
    watched: Sequence[str]

    @property
    def r0_draws(self) -> int:
        """R0 costs far more than a run, and grows faster with the model, so only the first draws get one."""
        size = len(next(iter(self.models.values())).compartments)
        return int(np.clip(2 ** int(np.log2(2e7 / size**2 + 1)), 64, _BLOCK))


@dataclass(frozen=True, eq=False)
class Spread:
    """One scenario. What it averts is taken draw by draw, against the baseline with the same values."""

    totals: Mapping[str, Interval]
    averted: Mapping[str, Interval]
    # The percentage of the baseline's total that is averted.
    efficiency: Mapping[str, Interval]
    peak: Interval | None
    peak_time: Interval | None
    # None where rates change with time, or the model has no R0.
    r0: Interval | None
    probability_r0_below_1: float | None
    # How many draws R0 was sought in, and in how many of them it does not exist.
    r0_draws: int
    r0_missing: int
    # In the outcome that ranks the scenarios: below the baseline, above it, and the lowest of all.
    probability_better: float | None
    probability_worse: float | None
    probability_best: float | None
    # The draws that could not be run and are left out, and why the first could not.
    failed: int
    cause: str
    # "incidence" and "running_total" of that outcome, and "prevalence" of the watched compartments.
    bands: Mapping[str, Band] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self, "bands")


def _with_watched_sum(model: Model, watched: Sequence[str]) -> Model:
    """The model with one more compartment that follows a sum, so that the solver finds the sum's peak."""
    total = Quantity(_WATCHED, add(*map(Name, watched)), signed=True)
    change = Flow(_WATCHED, None, _WATCHED, add(*(model.equations[name] for name in watched)))
    events = {
        f"{name} {_WATCHED}": replace(
            event,
            source=_WATCHED if event.source in watched else None,
            target=_WATCHED if event.target in watched else None,
        )
        for name, event in model.events.items()
        if (event.source in watched) != (event.target in watched)
    }
    return replace(
        model,
        compartments={**model.compartments, _WATCHED: total},
        flows={**model.flows, _WATCHED: change},
        events={**model.events, **events},
    )


class _Summariser(Portable):
    """Turns a chunk of draws into summaries, and the first cause of failure in each scenario."""

    def __init__(self, request: Request) -> None:
        self._request = request
        columns, watched = list(map(column_of, request.varied)), request.watched
        outputs = [*request.outcomes, *[_WATCHED] * bool(watched)]
        self._solvers = {
            name: Solver(
                _with_watched_sum(model, watched) if watched else model,
                request.times,
                outputs,
                columns,
                peaks=bool(watched),
            )
            for name, model in request.models.items()
        }
        self._generations = {
            name: NextGeneration(model, columns)
            for name, model in request.models.items()
            if model.infected and not changes_with_time(model) and not uninfected_events(model, columns)
        }
        largest = min(_LARGEST_CHUNK, *map(chunk_size, self._solvers.values()))
        self.chunk_size = 1 << largest.bit_length() - 1
        quantities = len(request.models) * (3 * len(request.outcomes) + 6)
        self._points = int(np.clip(2e6 // quantities, _BAND_POINTS, _TOTAL_POINTS))

    def __call__(self, chunk: _Chunk) -> tuple[dict[_Key, Summary], dict[str, str]]:
        first, draws = chunk
        summaries: dict[_Key, Summary] = {}
        causes = {}
        values: dict[_Key, np.ndarray] = {}
        for name, solver in self._solvers.items():
            batch = solver.run(draws)
            if batch.failed.any():
                causes[name] = batch.error(int(batch.failed.argmax())).message
            summaries |= {(name, key): Summary.of(each, _BAND_POINTS) for key, each in self._curves(batch)}
            values |= {(name, key): each for key, each in self._figures(batch)}
        if self._request.outcomes:
            values |= _compared({name: values[name, "totals"] for name in self._solvers})
        if (wanted := self._request.r0_draws - first) > 0:
            for name, generation in self._generations.items():
                r0 = generation.basic({column: each[:wanted] for column, each in draws.items()})
                values[name, "r0"] = np.column_stack([r0, _where_known(r0 < 1, r0)])
        return summaries | {key: Summary.of(each, self._points) for key, each in values.items()}, causes

    def _curves(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        if self._request.outcomes:
            running = batch.series[self._request.outcomes[0]]
            yield "incidence", np.diff(running) / np.diff(self._request.times)
            yield "running_total", running
        if self._request.watched:
            # The sum is carried apart from its terms, so rounding can leave it a hair below zero.
            yield "prevalence", np.maximum(batch.series[_WATCHED], 0)

    def _figures(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        yield "failed", batch.failed
        if self._request.outcomes:
            yield "totals", np.column_stack([batch.series[name][:, -1] for name in self._request.outcomes])
        if self._request.watched:
            yield "peak", batch.peaks[:, -1].copy()


def _where_known(truth: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.nan, truth)


def _compared(totals: Mapping[str, np.ndarray]) -> dict[_Key, np.ndarray]:
    """Each scenario against the first, draw by draw, from totals as [draw, outcome]."""
    before = next(iter(totals.values()))
    ranked = np.array([each[:, 0] for each in totals.values()])
    lowest = ranked.min(axis=0)
    best = ranked <= lowest + _NOISE * np.abs(lowest)
    found = {}
    for (name, own), is_best in zip(totals.items(), best, strict=True):
        averted = np.where(np.abs(before - own) <= _NOISE * np.abs(before), 0.0, before - own)
        gain = averted[:, 0]
        # Scenarios that tie share the draw.
        share = _where_known(is_best / np.maximum(best.sum(axis=0), 1), lowest)
        found[name, "averted"] = averted
        found[name, "efficiency"] = 100 * (averted / np.where(before == 0, np.nan, before))
        found[name, "ranks"] = np.column_stack(
            [_where_known(gain > 0, gain), _where_known(gain < 0, gain), share]
        )
    return found


def _chunks(source: DrawSource, count: int, seed: int, size: int) -> Iterator[_Chunk]:
    for block in range(0, count, _BLOCK):
        own_seed = int(np.random.SeedSequence([seed, block]).generate_state(1)[0]) if block else seed
        length = min(_BLOCK, count - block)
        columns = as_columns(source.draw(length, own_seed))
        for start in range(0, length, size):
            yield block + start, {name: each[start : start + size] for name, each in columns.items()}


def _spread(request: Request, summaries: Mapping[str, Summary], cause: str) -> Spread:
    def by_outcome(key: str) -> dict[str, Any]:
        return (
            dict(zip(request.outcomes, summaries[key].intervals(), strict=True)) if key in summaries else {}
        )

    peak = summaries["peak"].intervals() if request.watched else [None, None]
    ranks = summaries["ranks"].means.tolist() if request.outcomes else [None] * 3
    r0 = summaries.get("r0")
    known = int(r0.counts[0]) if r0 else 0
    middles = (request.times[:-1] + request.times[1:]) / 2
    curves = {"incidence": middles, "running_total": request.times, "prevalence": request.times}
    return Spread(
        totals=by_outcome("totals"),
        averted=by_outcome("averted"),
        efficiency=by_outcome("efficiency"),
        peak=peak[0],
        peak_time=peak[1],
        r0=r0.intervals()[0] if r0 and known else None,
        probability_r0_below_1=float(r0.means[1]) if r0 and known else None,
        r0_draws=r0.draws if r0 else 0,
        r0_missing=r0.draws - known if r0 else 0,
        probability_better=ranks[0],
        probability_worse=ranks[1],
        probability_best=ranks[2],
        failed=int(summaries["failed"].sums[0]),
        cause=cause,
        bands={
            key: Band(times, summaries[key].quantiles(BAND_SHARES))
            for key, times in curves.items()
            if key in summaries
        },
    )


def propagate(
    request: Request, source: DrawSource, count: int, seed: int, compute: Compute
) -> dict[str, Spread]:
    """Each scenario's results over `count` draws from `source`."""
    work = _Summariser(request)
    gathered: Summaries[_Key] = Summaries()
    causes: dict[str, str] = {}
    results = map_chunks(
        work, _chunks(source, count, seed, work.chunk_size), compute.threads, compute.scheduler
    )
    for done, (summaries, failures) in enumerate(results, 1):
        gathered.add(summaries)
        causes = failures | causes
        advance("Running draws", min(done * work.chunk_size, count), count)
    whole = gathered.whole()
    spreads = {}
    for name in request.models:
        own = {key: summary for (scenario, key), summary in whole.items() if scenario == name}
        spreads[name] = spread = _spread(request, own, causes.get(name, ""))
        if spread.failed > count / 2:
            raise ComputationError(
                Fault.RUN_FAILED(
                    "{failed:,} of {count:,} draws cannot be run in the scenario '{name}'; in the first, "
                    "{cause}",
                    failed=spread.failed,
                    count=count,
                    name=name,
                    cause=spread.cause,
                ),
                hint=say("Narrow the distributions to values for which the model holds."),
            )
    return spreads
