"""Many stochastic runs of one model. A replicate depends only on the seed and on its own number."""

import datetime
import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.core.errors import ComputationError, Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.core.words import listed
from denguelab.engine.diagnosis import when
from denguelab.engine.memory import check_fits
from denguelab.engine.parallel import Portable, map_chunks
from denguelab.engine.simulation import run_times
from denguelab.engine.solver import checked_outputs
from denguelab.engine.stochastic import jumps, variates
from denguelab.engine.stochastic.network import compile_network
from denguelab.engine.system import System, one_draw
from denguelab.model import Model
from denguelab.model.evaluation import Evaluator
from denguelab.model.validation import check_value

if TYPE_CHECKING:
    import xarray as xr

METHODS = ("auto", "exact", "tau-leap")
# A run that is expected to hold fewer moves than this is made exactly.
_FEW_MOVES = 1e5
_CHUNK = 64

# Some replicates' numbers, and their own values of any varied settings.
_Chunk = tuple[Sequence[int], Mapping[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Replicates:
    series: np.ndarray  # [output, replicate, time]
    gone: np.ndarray  # [replicate]; when the last infection ended, or NaN if it has not
    method: str
    notes: tuple[str, ...]


def _check_counts(model: Model) -> list[str]:
    """Refuse a model whose compartments are not numbers of individuals, and note those that are rounded."""
    for name, each in model.compartments.items():
        if each.signed:
            raise InputError(
                Fault.NOT_APPLICABLE(
                    "'{name}' is not a count, so the model has no stochastic runs", name=name
                ),
                each.location,
            )
    values = model.values
    broken = {name for name in model.compartments if abs(values[name] - round(values[name])) > 1e-6}
    for group in model.populations:
        total = sum(values[name] for name in group)
        if len(group) > 1 and 0.5 < total < 1.5 and len(broken.intersection(group)) > 1:
            raise InputError(
                Fault.NOT_APPLICABLE(
                    "{group} add up to {total:.4g}, so they seem to be shares of a population",
                    group=", ".join(group[:6]),
                    total=total,
                ),
                model.compartments[group[0]].location,
                say("Stochastic runs need numbers of individuals."),
            )
    few = [name for name in model.compartments if name in broken and values[name] < 100]
    shown = listed((f"{name} = {values[name]:.4g}" for name in few), 6)
    return [say("Each run rounds {values} up or down at random, keeping the mean.", values=shown)] * bool(few)


def _chosen_method(model: Model, method: str, horizon: float) -> str:
    if method not in METHODS:
        raise InputError(
            Fault.UNKNOWN_NAME("unknown method '{method}'", method=method), hint=suggest(method, METHODS)
        )
    if method != "auto":
        return method
    rates = Evaluator(model.expand(flow.rate for flow in model.flows.values()))
    point = {**model.values, **{name: each.values[0] for name, each in model.inputs.items()}, "t": 0.0}
    moves = horizon * np.abs(rates(point)).sum() + 5 * sum(model.values[each] for each in model.compartments)
    return "exact" if moves <= _FEW_MOVES else "tau-leap"


class _Runner(Portable):
    def __init__(
        self,
        model: Model,
        times: np.ndarray,
        outputs: Sequence[str],
        varied: Collection[str],
        exact: bool,
        seed: int,
    ) -> None:
        self._system = System(model, varied, [name for name in outputs if name in model.outcomes])
        self._network, self._program = compile_network(self._system, outputs, times, exact)
        self._horizon, self._seed = times[-1], seed

    def __call__(self, chunk: _Chunk) -> tuple[np.ndarray, np.ndarray]:
        """The series, and each replicate's marks."""
        numbers, draws = chunk
        system, network = self._system, self._network
        values = system.values(draws)
        timeline, initial = system.timeline(values, self._horizon), system.initial(values)
        count, first = len(numbers), len(system.levels)
        runs = jumps.Runs(
            breaks=np.array(timeline.breaks),
            levels=timeline.levels,
            inputs=np.zeros((count, network.inputs)),
            initial=np.empty((count, len(initial))),
            generators=np.empty((count, variates.STATE_ROWS)),
            series=np.empty((count, len(network.output_rows), len(network.times) - 1)),
            marks=np.zeros((count, jumps.MARKS)),
            rates=np.empty((count, network.flows)),
        )
        for column, name in enumerate(self._program.inputs[first:], first):
            runs.inputs[:, column] = values[name]
        for row, number in enumerate(numbers):
            own = one_draw(values, row) if draws else values
            for name, setting in system.model.settings.items() if draws else ():
                check_value(system.model, setting, own[name], None)
            random = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(int(number),)))
            runs.initial[row] = _whole(initial[:, min(row, initial.shape[1] - 1)], random.random())
            runs.generators[row] = variates.state_of(random)
        jumps.run(network, runs, self._program.width)
        for row in np.flatnonzero(runs.marks[:, jumps.STATUS]).tolist():
            raise self._error(runs.marks[row], runs.rates[row], numbers[row])
        return runs.series, runs.marks

    def _error(self, marks: np.ndarray, last_rates: np.ndarray, number: int) -> ComputationError:
        model = self._system.model
        rates = np.nan_to_num(np.abs(last_rates), nan=math.inf)
        flow = list(model.flows.values())[int(rates.argmax())]
        place = say("{moment} of replicate {number}", moment=when(model, marks[jumps.TIME]), number=number)
        if marks[jumps.STATUS] == jumps.TOO_LONG:
            exact = self._network.small == math.inf
            hint = say(
                "Shorten the run, or use the method 'tau-leap'."
                if exact
                else "Shorten the run, or slow that flow down."
            )
            return ComputationError(
                Fault.RUN_FAILED(
                    "the run would take too many steps to end; flow '{flow}' is the fastest {place}",
                    flow=flow.name,
                    place=place,
                ),
                flow.location,
                hint,
            )
        if rates.max() < 1e15:
            return ComputationError(
                Fault.NOT_FINITE("an outcome or an event is not a finite number {place}", place=place)
            )
        hint = say("A population can die out by chance, so guard a division, as in x / max(N, 1).")
        return ComputationError(
            Fault.NOT_FINITE("flow '{flow}' is not a finite number {place}", flow=flow.name, place=place),
            flow.location,
            hint,
        )


def _whole(values: np.ndarray, offset: float) -> np.ndarray:
    """Whole numbers with those means. Rounding the running sum keeps a whole total as it is."""
    fractions = np.where(np.abs(values - np.rint(values)) < 1e-6, 0.0, values % 1)
    return np.rint(values - fractions) + np.diff(np.floor(np.cumsum(fractions) + offset), prepend=0)


def run_replicates(
    model: Model,
    numbers: Sequence[int],
    times: np.ndarray,
    outputs: Sequence[str],
    *,
    seed: int,
    method: str,
    draws: Mapping[str, np.ndarray] | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> Replicates:
    """`draws` gives each replicate its own value of some settings."""
    draws = draws or {}
    notes, method = _check_counts(model), _chosen_method(model, method, times[-1])
    check_fits(
        len(outputs) * len(numbers) * len(times), say("the result"), say("Ask for fewer replicates or times.")
    )
    work = _Runner(model, times, checked_outputs(model, outputs), tuple(draws), method == "exact", seed)
    series, marks = np.empty((len(outputs), len(numbers), len(times))), np.empty((len(numbers), jumps.MARKS))
    parts = [slice(start, start + _CHUNK) for start in range(0, len(numbers), _CHUNK)]

    def chunks() -> Iterator[_Chunk]:
        return ((numbers[rows], {name: each[rows] for name, each in draws.items()}) for rows in parts)

    for rows, result in zip(parts, map_chunks(work, chunks(), threads, scheduler), strict=True):
        series[:, rows], marks[rows] = result[0].swapaxes(0, 1), result[1]
        advance("Running replicates", min(rows.stop, len(numbers)), len(numbers))
    names = [*model.flows, *model.events]
    for transfer, count in zip(*np.unique(marks[:, jumps.STARVED], return_counts=True), strict=True):
        if transfer >= 0:
            template = "In {count:,} run(s), '{flow}' was cut short with nobody left to move."
            notes.append(say(template, count=count, flow=names[int(transfer)]))
    return Replicates(series, marks[:, jumps.GONE].copy(), method, tuple(notes))


def replicate_numbers(replicates: int | Iterable[int]) -> Sequence[int]:
    numbers = list(replicates) if isinstance(replicates, Iterable) else [replicates]
    if not numbers or not all(isinstance(each, int | np.integer) and each >= 0 for each in numbers):
        raise InputError(
            Fault.WRONG_TYPE("`replicates` must be a whole number, or a list of the replicates' numbers")
        )
    if isinstance(replicates, Iterable):
        return numbers
    if replicates < 1:
        raise InputError(Fault.OUT_OF_RANGE("there must be at least one replicate"))
    return range(replicates)


def stochastic(
    model: Model,
    until: float | str | datetime.date | None = None,
    *,
    replicates: int | Iterable[int] = 100,
    times: Sequence[float] | np.ndarray | None = None,
    outputs: Sequence[str] | None = None,
    method: str = "auto",
    seed: int = 1,
    threads: int | None = None,
    scheduler: Any = None,
) -> "xr.Dataset":
    """Stochastic runs, as an xarray Dataset over `replicate` and `time`.

    `replicates` is the number of runs, or a list of the runs to repeat.

    The outputs are by default every compartment and outcome. The coordinate `gone` is the time at which the
    last infection ended, or NaN if the run ends with some.
    """
    import xarray as xr

    grid, numbers = run_times(model, until, times), replicate_numbers(replicates)
    names = checked_outputs(model, outputs or [*model.compartments, *model.outcomes])
    runs = run_replicates(
        model, numbers, grid, names, seed=seed, method=method, threads=threads, scheduler=scheduler
    )
    for note in runs.notes:
        warnings.warn(note, stacklevel=2)
    return xr.Dataset(
        {name: (("replicate", "time"), values) for name, values in zip(names, runs.series, strict=True)},
        coords={
            "replicate": np.array(numbers),
            "time": grid,
            **({"gone": ("replicate", runs.gone)} if model.infected else {}),
        },
        attrs={"method": runs.method, "seed": seed},
    )
