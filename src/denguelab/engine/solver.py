"""A model made ready to run, for one draw or for batch after batch."""

import math
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.core.errors import ComputationError, DenguelabError, Fault, InputError, suggest
from denguelab.engine import explicit
from denguelab.engine.assembly import has_wide_vectors
from denguelab.engine.diagnosis import diagnose
from denguelab.engine.job import (
    DONE,
    FIRING,
    LINE,
    NEGATIVE,
    NOT_FINITE,
    REBOUND,
    SETTING,
    STIFF,
    Answer,
    Job,
)
from denguelab.engine.program import Program, compile_program
from denguelab.engine.runge_kutta import Steps, compile_steps
from denguelab.engine.system import System, one_draw
from denguelab.engine.timeline import Timeline, timeline_settings
from denguelab.model import Model
from denguelab.model.validation import bounds, check_value

LANES = 16
# Half as many lanes are quicker where registers are narrow, or where the rows would leave the first cache.
_MOST_COMPARTMENTS_IN_ALL_LANES = 32
# The error allowed in each step. If the rates are smooth, totals are within about 1e-6 of their final value.
BATCH_TOLERANCE = 2e-6
# One run is so cheap that it may as well be right to every digit shown.
SINGLE_TOLERANCE = 1e-11
# A model with more flows runs one draw at a time: its rows would leave the cache, and compile slowly.
MOST_FLOWS_IN_LANES = 3000
_INVALID = -1


@dataclass(frozen=True)
class Batch:
    """The runs of a batch. Every number of a failed draw is NaN, and `error(draw)` says why it failed."""

    series: Mapping[str, np.ndarray]  # for each output, [draw, time]; outcomes are running totals
    states: np.ndarray  # [compartment, draw, time], if they were asked for
    final: np.ndarray  # [draw, compartment], at the last time
    peaks: np.ndarray  # [draw, compartment, value or time], if they were asked for
    values: Mapping[str, Any]  # of every setting: a number, or [draw]
    failed: np.ndarray  # [draw]
    stiff: np.ndarray  # [draw]; true where the stiff method took over
    error: Callable[[int], DenguelabError]


class Solver:
    """Runs a model at the given output times, with the `varied` settings taken from each batch of draws.

    `outputs` are outcomes and compartments; a name that is both means the outcome. `run` may be called from
    several threads at once. For `brief` work a large model takes the lanes of a small one. That is a fifth
    slower, but Numba need not compile the integrator for a second width.
    """

    def __init__(
        self,
        model: Model,
        times: Sequence[float] | np.ndarray,
        outputs: Sequence[str],
        varied: Collection[str] = (),
        *,
        states: bool = False,
        peaks: bool = False,
        tolerance: float = BATCH_TOLERANCE,
        brief: bool = False,
    ) -> None:
        self.model = model
        self.times = checked_times(times)
        self.outputs = checked_outputs(model, outputs)
        if not 1e-14 <= tolerance <= 1e-2:
            raise InputError(
                Fault.OUT_OF_RANGE(
                    "the tolerance must be between 1e-14 and 0.01, not {tolerance:g}", tolerance=tolerance
                )
            )
        self.tolerance = tolerance
        self.with_peaks, self._brief = peaks, brief
        self._columns = {member: column for column in varied for member in model.members(column)}
        self.system = System(model, self._columns, [name for name in self.outputs if name in model.outcomes])
        rows = {name: row for row, name in enumerate((*self.system.states, *self.system.outcomes))}
        every_state = range(len(self.system.states) * states)
        self._output_rows = np.array([*(rows[name] for name in self.outputs), *every_state], dtype=np.int64)
        kinds = (
            [SETTING] * len(model.schedules) + [LINE] * len(self.system.lines) + [FIRING] * len(model.events)
        )
        self._level_kinds = np.array(kinds, dtype=np.int64)
        self._compiled: tuple[Program, Steps] | None = None
        self._compiling = threading.Lock()
        # The shape of the timeline does not depend on the draws' values, unless it is made from them.
        probe = self.system.values({name: np.full(2, model.values[name]) for name in self._columns})
        self._timeline = self.system.timeline(probe, self.times[-1])
        timing = timeline_settings(model, self.system.breakpoints) if len(self._timeline.breaks) > 1 else ()
        self._timing = [name for name in timing if name in probe and np.ndim(probe[name])]
        self._bounds = {name: bounds(model, name) for name in model.settings if np.ndim(probe[name])}
        # Without time in the rates there is no forcing, and one program serves whatever is varied.
        own = [*model.schedules, *(name for name, value in probe.items() if np.ndim(value))]
        self._own = self.system.used.intersection(own) if self.system.timed else None

    @property
    def chunk_size(self) -> int:
        """How many draws to give `run` at once: enough to hide its overhead, in at most about 50 MB."""
        timeline = self._timeline
        own = timeline.levels[0].size + timeline.breaks.shape[1] if len(timeline.breaks) > 1 else 0
        numbers = (
            len(self._output_rows) * len(self.times) + 6 * len(self.system.rates) + 2 * len(self._bounds)
        )
        return int(np.clip(6e6 // (numbers + 4 * own) // LANES * LANES, LANES, 4096))

    def program(self) -> tuple[Program, Steps]:
        """The kernels and their step. One run has a batch's lanes, since Numba compiles each width anew."""
        with self._compiling:
            if self._compiled is None:
                system = self.system
                small = self._brief or len(system.states) <= _MOST_COMPARTMENTS_IN_ALL_LANES
                wide = small and has_wide_vectors()
                width = 1 if len(self.model.flows) > MOST_FLOWS_IN_LANES else LANES if wide else LANES // 2
                groups = (system.rates, system.jumps) if system.jumps else (system.rates,)
                program = compile_program(
                    groups, system.states, system.levels, width, system.lines, self._own
                )
                self._compiled = (
                    program,
                    compile_steps(program, len(system.states), tuple(system.counted.tolist())),
                )
            return self._compiled

    def run(self, draws: Mapping[str, Any] | None = None) -> Batch:
        """Run one draw for each entry of the arrays in `draws`, or the model as it is."""
        columns = {
            name: np.asarray((draws or {})[column], dtype=float) for name, column in self._columns.items()
        }
        count = max(map(len, columns.values()), default=1)
        values = self.system.values(columns)
        valid = self._within_bounds(values, count)
        answer = Answer(
            series=np.empty((len(self._output_rows), count, len(self.times))),
            final=np.empty((count, len(self.system.rates))),
            peaks=np.empty((count, len(self.system.states) * self.with_peaks, 2)),
            status=np.full(count, _INVALID),
            ended=np.empty(count),
        )
        stiff = np.zeros(count, dtype=bool)
        if valid.any():
            usable = values if valid.all() else self._without(values, valid)
            stiff = self._integrate(self._job(usable, count), answer, usable, valid)
        return self._batch(answer, values, stiff)

    def _within_bounds(self, values: Mapping[str, Any], count: int) -> np.ndarray:
        valid = np.ones(count, dtype=bool)
        for name, (low, high) in self._bounds.items():
            value = values[name]
            valid &= np.isfinite(value) & (value >= low - 1e-14) & (value <= high + 1e-14)
        return valid

    def _without(self, values: Mapping[str, Any], valid: np.ndarray) -> dict[str, Any]:
        """Values in which a valid draw stands in for each invalid one, which would spoil the timeline."""
        stand_in = np.where(valid, np.arange(len(valid)), valid.argmax())
        return {name: value[stand_in] if np.ndim(value) else value for name, value in values.items()}

    def _timelines(self, values: Mapping[str, Any], count: int) -> tuple[Timeline, np.ndarray]:
        """The timelines, and the number of each draw's. Neighbours that agree share one."""
        if not self._timing:
            return self._timeline, np.zeros(count, dtype=np.int64)
        columns = np.array([values[name] for name in self._timing])
        new = np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))
        firsts = {name: each[new] if np.ndim(each) else each for name, each in values.items()}
        return self.system.timeline(firsts, self.times[-1]), np.cumsum(new, dtype=np.int64) - 1

    def _job(self, values: Mapping[str, Any], count: int) -> Job:
        system, (program, steps) = self.system, self.program()
        timeline, timelines = self._timelines(values, count)
        inputs = [0.0] * len(system.levels) + [values[name] for name in program.inputs[len(system.levels) :]]
        varied = [row for row, value in enumerate(inputs) if isinstance(value, np.ndarray)]
        initial = system.initial(values)
        shared = len(timeline.breaks) == 1 or bool((timeline.breaks == timeline.breaks[0]).all())
        return Job(
            prepare=program.prepare.address,
            forcing=program.forcing.address if program.forcing else 0,
            rates=program.kernels[0].address,
            step=steps.trial.address,
            accept=steps.accept.address,
            shared_step=0,
            jump=program.kernels[1].address if system.jumps else 0,
            constant_rows=program.rows,
            forcing_rows=1 + program.forcing_terms if system.timed else 0,
            constants=np.array([0.0 if isinstance(value, np.ndarray) else value for value in inputs]),
            varied_rows=np.array(varied, dtype=np.int64),
            varied=np.array([inputs[row] for row in varied]).reshape(len(varied), count),
            initial=initial,
            floors=system.floors(initial),
            counted=system.counted,
            breaks=np.array(timeline.breaks[:1] if shared else timeline.breaks),
            levels=timeline.levels,
            timelines=timelines,
            level_kinds=self._level_kinds,
            times=np.append(self.times, math.inf),
            output_rows=self._output_rows,
            tolerance=self.tolerance,
            first_step=1e-3 * self.times[-1],
            deep=False,
            check_breaks=bool(system.breakpoints),
            continuous=system.continuous,
            together=shared and timeline.levels.shape[1] > 1,
        )

    def _integrate(
        self, job: Job, answer: Answer, values: Mapping[str, Any], valid: np.ndarray
    ) -> np.ndarray:
        """Run the valid draws, try again with more care where that fails, and say which were stiff."""

        def attempt(chosen: np.ndarray, job: Job) -> None:
            if not chosen.any():
                return
            draws, (program, steps) = np.flatnonzero(chosen), self.program()
            if job.together and job.forcing:
                job = job._replace(shared_step=steps.shared(len(draws) * job.levels.shape[1]))
            explicit.integrate(job, answer, draws, program.width)

        attempt(valid, job)
        if answer.status.any():
            deep = job._replace(deep=True)
            # Noise below the floor can also come back as a negative number or a blow-up.
            # And a run that crawls may only be chasing the rounding of the time, which `deep` allows for.
            attempt((answer.status == REBOUND) | (answer.status == STIFF), deep)
            careful = deep._replace(tolerance=min(job.tolerance, 1e-10))
            attempt((answer.status == NEGATIVE) | (answer.status == NOT_FINITE), careful)
        stiff = answer.status == STIFF
        for draw in np.flatnonzero(stiff):
            from denguelab.engine.stiff import integrate_stiff

            integrate_stiff(self.system, one_draw(values, int(draw)), job, answer, int(draw))
        return stiff

    def _batch(self, answer: Answer, values: Mapping[str, Any], stiff: np.ndarray) -> Batch:
        failed = answer.status != DONE
        count = len(self.system.states)
        final = np.maximum(answer.final[:, :count], np.where(self.system.counted[:count], 0, -np.inf))
        if failed.any():
            answer.series[:, failed] = answer.peaks[failed] = final[failed] = np.nan

        def error(draw: int) -> DenguelabError:
            own = one_draw(values, draw)
            if answer.status[draw] != _INVALID:
                ending = int(answer.status[draw]), float(answer.ended[draw]), answer.final[draw]
                return diagnose(self.system, own, self.times[-1], *ending)
            try:
                for name in sorted(self._bounds, key=lambda name: name not in self._columns):
                    check_value(self.model, self.model.settings[name], own[name], None)
            except InputError as fault:
                return fault
            return ComputationError(Fault.OUT_OF_RANGE("a value lies outside its range"))

        series = dict(zip(self.outputs, answer.series, strict=False))
        return Batch(series, answer.series[len(series) :], final, answer.peaks, values, failed, stiff, error)


def checked_outputs(model: Model, outputs: Sequence[str]) -> tuple[str, ...]:
    """Each name once, if all are outcomes or compartments. A stratified compartment gives its members."""
    names: list[str] = []
    for name in [outputs] if isinstance(outputs, str) else outputs:
        found = model.matching(name, model.outcomes) or model.matching(name, model.compartments)
        if not found:
            choices = [*model.outcomes, *model.compartments]
            raise InputError(
                Fault.UNKNOWN_NAME("'{name}' is neither an outcome nor a compartment", name=name),
                hint=suggest(name, choices),
            )
        names += found
    return tuple(dict.fromkeys(names))


def checked_times(times: Any) -> np.ndarray:
    """Output times as an array, if they are numbers that rise from 0 or later."""
    try:
        checked = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(Fault.WRONG_TYPE("the output times must be numbers")) from None
    if checked.ndim != 1 or not len(checked) or not np.isfinite(checked).all():
        raise InputError(Fault.WRONG_TYPE("the output times must be a list of finite numbers"))
    if checked[0] < 0 or (np.diff(checked) <= 0).any():
        raise InputError(Fault.OUT_OF_RANGE("the output times must rise, and start at 0 or later"))
    return checked
