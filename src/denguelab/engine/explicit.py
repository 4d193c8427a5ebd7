"""The adaptive explicit integrator: compiled once, and given each model's kernels by address.

Each lane advances one draw with its own time and step size, so a draw's result does not depend on which draws
run beside it. A lane takes the next draw when it is done, unless the job keeps the lanes `together`. Then
they wait for each other at every break, and a step that they all share reads its forcing from a table. Where
one such step crosses each segment, a small model marches through many in one call.
The table holds the very numbers that a lane would compute, so the choice changes only the speed.
"""

from typing import Any

import numpy as np

from denguelab.engine import tableau
from denguelab.engine import workspace as at
from denguelab.engine.compiling import compiled, inlined
from denguelab.engine.dense_output import raise_peak, track_peaks, write_outputs
from denguelab.engine.job import (
    BELOW_ZERO,
    DONE,
    EARLY,
    GROWN_BACK,
    NEGATIVE,
    NOT_FINITE,
    REBOUND,
    STIFF,
    Answer,
    Job,
)
from denguelab.engine.lanes import (
    aligned_rows,
    call_kernel,
    equal,
    first_lane,
    fused,
    larger,
    magnitude,
    rows_of,
    smaller,
    where,
)
from denguelab.engine.runge_kutta import LEAST_GROWTH
from denguelab.engine.segments import (
    enter_segment,
    force,
    move_on,
    smooth_breaks,
    tabulate,
    tabulate_segments,
)
from denguelab.engine.workspace import block, method_rows, moment_rows

_DEEPEST_FLOOR = 1e-280
_TIME_ROUNDING = 1e-14
_STEPS_BETWEEN_CHECKS = 2048
# LSODA, called from Python, costs about as much as this many explicit steps.
_STIFF_STEPS = 1e6
# Steps that change a compartment by this share are short for accuracy's sake, and LSODA's would be too.
_BRISK_CHANGE = 3e-4
_BRISK_STEPS = 1e8
# The last step before a break may be this much longer than wanted.
_STRETCH = 1.1
_LARGEST_TABLE = 4_000_000


@inlined
def _deepen(job: Any, own: Any, size: int, accepted: int) -> None:
    """Lower the floor of each compartment that has been above it."""
    stages, floors, alarm = (
        block(own, size, at.STAGES),
        block(own, size, at.FLOORS),
        block(own, size, at.ALARM),
    )
    for row in range(job.initial.shape[0]):
        # Relative accuracy still ends at what the compartment moves within the rounding of the time.
        rounding = magnitude(stages[row]) * own[at.TIME] * (_TIME_ROUNDING / job.tolerance)
        floor = where(alarm[row] > 0.0, _DEEPEST_FLOOR, own[at.FLOOR])
        floors[row] = where(accepted, rounding + floor, floors[row])


@inlined
def _load_draw(job: Any, answer: Any, own: Any, size: int, lane: int, draw: int) -> None:
    state, constants = block(own, size, at.STATE), block(own, size, at.CONSTANTS)
    for index, row in enumerate(job.varied_rows):
        constants[row, lane] = job.varied[index, draw]
    column = min(draw, job.initial.shape[1] - 1)
    for row in range(size):
        state[row, lane] = job.initial[row, column] if row < job.initial.shape[0] else 0.0
    own[at.DRAW, lane], own[at.FLOOR, lane], own[at.TIMELINE, lane] = (
        draw,
        job.floors[column],
        job.timelines[draw],
    )
    if job.times[0] == 0.0:
        for output, row in enumerate(job.output_rows):
            answer.series[output, draw, 0] = state[row, lane]


@inlined
def _begin(job: Any, own: Any, size: int, fresh: int) -> None:
    """Forget the draws that ran in these lanes before."""
    start, written = job.breaks[0, 0], int(job.times[0] == 0.0)
    for row, value in (
        (at.TIME, start),
        (at.CHECKED, start),
        (at.STEPS, 0.0),
        (at.STEP, job.first_step),
        (at.SEGMENT, -1.0),
        (at.STATUS, float(DONE)),
        (at.OUTPUT, float(written)),
        (at.DUE, job.times[written]),
        (at.REGROWN, 0.0),
    ):
        own[row] = where(fresh, value, own[row])
    own[at.LEAST] = -BELOW_ZERO * own[at.FLOOR]
    state, floors, alarm = (
        block(own, size, at.STATE),
        block(own, size, at.FLOORS),
        block(own, size, at.ALARM),
    )
    peak, peak_time = block(own, size, at.PEAK), block(own, size, at.PEAK_TIME)
    for row in range(size):
        floors[row] = where(fresh, own[at.FLOOR], floors[row])
        alarm[row] = where(fresh, 0.0, alarm[row])
        peak[row] = where(fresh, state[row], peak[row])
        peak_time[row] = where(fresh, 0.0, peak_time[row])


@inlined
def _finish_draws(answer: Any, own: Any, size: int, waiting: int) -> None:
    while waiting:
        lane = first_lane(waiting)
        waiting &= waiting - 1
        draw = int(own[at.DRAW, lane])
        answer.status[draw], answer.ended[draw] = own[at.STATUS, lane], own[at.TIME, lane]
        for row in range(size):
            answer.final[draw, row] = block(own, size, at.STATE)[row, lane]
        for row in range(answer.peaks.shape[1]):
            answer.peaks[draw, row, 0] = block(own, size, at.PEAK)[row, lane]
            answer.peaks[draw, row, 1] = block(own, size, at.PEAK_TIME)[row, lane]


@inlined
def _restart(job: Any, answer: Any, own: Any, size: int, lanes: int, changed: int) -> int:
    """Ready lanes whose rates may jump as a segment starts. Gives those in which they are not finite."""
    state, trial, stages = method_rows(own, size)
    constants, moment = block(own, size, at.CONSTANTS), moment_rows(job, own, size, 0)
    if changed:
        call_kernel(job.prepare, own, state, constants, constants + job.constants.shape[0])
    if changed and job.jump:
        call_kernel(job.jump, own + at.TIME, state, constants, trial)
        for row in range(size):
            state[row] = where(changed, state[row] + trial[row], state[row])
        for row in range(answer.peaks.shape[1]):
            raise_peak(own, size, row, changed, state[row], own[at.TIME])
    broken = 0
    if job.check_breaks:
        moment[0] = own[at.TIME]
        if job.forcing:
            call_kernel(job.forcing, moment, state, constants, moment + 1)
        call_kernel(job.rates, moment, state, constants, trial)
        for row in range(size):
            broken |= ~(magnitude(trial[row]) < np.inf)
    force(job, own, size, 0, own[at.TIME])
    call_kernel(job.rates, moment, state, constants, trial)
    for row in range(size):
        stages[row] = where(lanes, trial[row], stages[row])
    return lanes & broken


@inlined
def _mark(own: Any, lanes: int, status: int) -> int:
    if lanes:
        own[at.STATUS] = where(lanes, status, own[at.STATUS])
    return lanes


@inlined
def _too_slow(job: Any, own: Any, size: int, running: int) -> int:
    """The lanes that, at their recent pace, would be better off with the stiff method."""
    own[at.STEPS] = where(running, own[at.STEPS] + 1.0, own[at.STEPS])
    due = running & (own[at.STEPS] >= _STEPS_BETWEEN_CHECKS)
    if not due:
        return 0
    state, slopes = block(own, size, at.STATE), block(own, size, at.STAGES)
    floors, brisk = block(own, size, at.FLOORS), 0
    least = _BRISK_CHANGE + 100.0 * job.tolerance
    for row in range(job.initial.shape[0]):
        brisk |= magnitude(slopes[row] * own[at.STEP]) > least * (magnitude(state[row]) + floors[row])
    steps = where(brisk, _BRISK_STEPS, own[at.STEPS] * 0.0 + _STIFF_STEPS)
    allowed = (steps + 100.0 * job.levels.shape[1]) * (1.0 / _STEPS_BETWEEN_CHECKS)
    slow = job.breaks[0, -1] - own[at.TIME] > allowed * (own[at.TIME] - own[at.CHECKED])
    own[at.STEPS] = where(due, 0.0, own[at.STEPS])
    own[at.CHECKED] = where(due, own[at.TIME], own[at.CHECKED])
    return due & slow


@inlined
def _shared_step(job: Any, own: Any, table: Any, entry: int, running: int, most: int) -> int:
    """Accept at most so many steps of the table, and try the next. Gives the number accepted."""
    own[at.LEFT] = where(running, own[at.FLOOR] * 0.0 + most, -1.0)
    call_kernel(job.shared_step, rows_of(table, (0,)) + entry * table.shape[1], own, own, own)
    return most - int(own[at.LEFT, first_lane(running)])


@inlined
def _march(job: Any, own: Any, table: Any, smooth: Any, size: int, running: int) -> bool:
    """Cross the segments in which `_step` would only accept one step. True if the next one has been tried."""
    lane, stretched = first_lane(running), _STRETCH * own[at.STEP]
    first = last = int(own[at.SEGMENT, lane])
    if running & ~((own[at.TIME] <= own[at.START]) & (stretched >= own[at.END] - own[at.START])):
        return False
    while smooth[last] and job.breaks[0, last + 1] < own[at.DUE, lane]:
        length = job.breaks[0, last + 2] - job.breaks[0, last + 1]
        if running & ((stretched < length) | (own[at.STEPS] >= _STEPS_BETWEEN_CHECKS - 1 - last + first)):
            break
        last += 1
    if last == first:
        return False
    reached = first + _shared_step(job, own, table, first, running, last - first)
    own[at.TIME], own[at.SEGMENT] = job.breaks[0, reached], reached
    own[at.STEPS] = own[at.STEPS] + (reached - first)
    enter_segment(job, own, size, 0, 0, reached)
    return True


@inlined
def _try(job: Any, own: Any, table: Any, size: int, running: int, end: Any) -> None:
    """The trial step to `end`, with the forcing found in the cheapest way."""
    time, forcing = own[at.TIME], moment_rows(job, own, size, 0)
    own[at.SPAN], own[at.SCRATCH], lane, entry = end - time, end, first_lane(running), -1
    start, stop = own[at.TIME, lane], own[at.SCRATCH, lane]
    if table.shape[0] and not running & ~(equal(time, start) & equal(end, stop)):
        entry = int(own[at.SEGMENT, lane])
        if start > own[at.START, lane] or stop < own[at.END, lane]:
            # Most steps that are not a whole segment are one of its halves, which the next draws need too.
            entry = job.levels.shape[1] + 2 * entry + (start > own[at.START, lane])
            if table[entry, -2] != start or table[entry, -1] != stop:
                tabulate(job, own, size, table, entry, start, stop)
        if job.shared_step:
            _shared_step(job, own, table, entry, running, 0)
            return
        for row in range(table.shape[1] - 2):
            forcing[row] = table[entry, row]
    elif job.forcing_rows:
        for moment in range(at.MOMENTS):
            node = tableau.NODES[moment + 1]
            force(job, own, size, moment, fused(node, own[at.SPAN], time) if node < 1.0 else end)
    call_kernel(job.step, forcing, own, own, own)


@inlined
def _step(
    job: Any, answer: Any, own: Any, table: Any, size: int, running: int, tried: bool
) -> tuple[int, int]:
    """Try one step in every running lane. Gives the lanes that reached a break, and those that failed."""
    time = own[at.TIME]
    shortest = 2e-15 * larger(time, 1e-6 * min(job.breaks[0, -1], EARLY))
    wanted = larger(own[at.STEP], shortest)
    # The last step before a break may be a little longer than wanted, and the last two are made equal.
    left = own[at.END] - time
    clipped = _STRETCH * wanted >= left
    end = where(clipped, own[at.END], time + smaller(wanted, 0.5 * left))
    step = end - time
    # No step is short enough for a jump in the rates, so the shortest one may cross it with a larger error.
    # Nor is any step accurate in relative terms where a flow sets in to a compartment that is all but empty.
    cornered = running & (wanted <= shortest)
    floors = block(own, size, at.FLOORS)
    for row in range(size if cornered else 0):
        floors[row] = where(cornered, larger(floors[row], own[at.FLOOR]), floors[row])
    if not tried:
        _try(job, own, table, size, running, end)

    # A step that goes far below zero is shortened, so that the time of running out is found closely.
    error, lowest = own[at.ERROR], own[at.LOWEST]
    overshot = lowest < 2.0 * own[at.LEAST]
    accepted = running & (error <= 1.0) & ~overshot
    if cornered:
        accepted |= cornered & (error <= 1e-10 / (job.tolerance * job.tolerance))
    own[at.ACCEPTED] = where(accepted, own[at.STRICTNESS], 0.0)
    proposed = step * where(overshot, LEAST_GROWTH, own[at.GROWTH])
    proposed = where(accepted & clipped, larger(proposed, wanted), proposed)
    own[at.STEP] = where(running, proposed, own[at.STEP])

    write_outputs(job, answer, own, size, accepted, step, end)
    track_peaks(own, size, answer.peaks.shape[1], accepted, step, end)
    call_kernel(job.accept, own, own, own, own)
    if job.deep:
        _deepen(job, own, size, accepted)
    own[at.TIME] = where(accepted, end, time)
    failed = _mark(own, _too_slow(job, own, size, running), STIFF)
    failed |= _mark(own, accepted & (lowest < own[at.LEAST]), NEGATIVE)
    failed |= _mark(own, cornered & ~accepted, NOT_FINITE)
    # A march does not stop for a rebound, so one may have come before any of those.
    if not job.deep:
        failed |= _mark(own, running & (own[at.REGROWN] > GROWN_BACK * own[at.FLOOR]), REBOUND)
    return accepted & clipped, failed


@compiled
def _run_lanes(
    job: Job,
    answer: Answer,
    draws: np.ndarray,
    memory: np.ndarray,
    table: np.ndarray,
    smooth: np.ndarray,
    lanes: Any,
) -> None:
    own, size = rows_of(memory, lanes), job.counted.shape[0]
    for row, value in enumerate(job.constants):
        block(own, size, at.CONSTANTS)[row] = value
    own[at.STRICTNESS] = 1.0 / job.tolerance
    if table.shape[0]:
        tabulate_segments(job, own, size, table)
    # A lane is idle, has stopped at a break or a failure, has entered a segment, or is running in one.
    idle = (1 << len(lanes)) - 1
    loaded = stopped = failed = entered = changed = running = 0
    while True:
        if stopped and not (job.together and running):
            moved, differing = move_on(job, own, size, stopped & ~failed)
            _finish_draws(answer, own, size, stopped & ~moved)
            idle, entered, changed = idle | stopped & ~moved, entered | moved, changed | differing
            stopped = failed = 0
        elif idle and loaded < draws.shape[0] and not (job.together and entered | running):
            while idle and loaded < draws.shape[0]:
                _load_draw(job, answer, own, size, first_lane(idle), draws[loaded])
                stopped, idle, loaded = stopped | idle & -idle, idle & (idle - 1), loaded + 1
            _begin(job, own, size, stopped)
            changed |= stopped
        elif entered:
            if restarted := entered & changed if job.continuous else entered:
                broken = _restart(job, answer, own, size, restarted, entered & changed)
                stopped = failed = _mark(own, broken, NOT_FINITE)
            running |= entered & ~failed
            entered = changed = 0
        elif running:
            tried = len(smooth) > 0 and not stopped and _march(job, own, table, smooth, size, running)
            arrived, broken = _step(job, answer, own, table, size, running, tried)
            stopped, failed = stopped | arrived | broken, failed | broken
            running &= ~stopped
        else:
            return


def integrate(job: Job, answer: Answer, draws: np.ndarray, width: int) -> None:
    """Run the listed draws, with kernels of that width."""
    moments = at.MOMENTS * job.forcing_rows
    rows = at.first_row(len(job.counted), at.CONSTANTS) + job.constant_rows + max(moments, 1)
    segments = job.levels.shape[1]
    tabled = job.together and job.forcing and width >= at.MOMENTS and segments * moments <= _LARGEST_TABLE
    table = np.zeros((3 * segments if tabled else 0, moments + 2))
    marches = tabled and job.shared_step and job.continuous and not (job.deep or answer.peaks.shape[1])
    smooth = smooth_breaks(job) if marches else np.zeros(0, dtype=bool)
    _run_lanes(job, answer, draws, aligned_rows(rows, width), table, smooth, (0,) * width)
