"""The explicit integrator's lanes on their timelines: entering a segment, and finding the forcing in it."""

from typing import Any

import numpy as np

from denguelab.engine import tableau
from denguelab.engine import workspace as at
from denguelab.engine.compiling import inlined
from denguelab.engine.job import EARLY, FIRING, LINE, MARGIN, Job
from denguelab.engine.lanes import (
    call_kernel,
    equal,
    first_lane,
    fused,
    larger,
    smaller,
    where,
)
from denguelab.engine.workspace import block, moment_rows


@inlined
def force(job: Any, own: Any, size: int, moment: int, time: Any) -> None:
    """Fill in the forcing of one moment, at a time that is kept off the breaks."""
    rows = moment_rows(job, own, size, moment)
    rows[0] = smaller(larger(time, own[at.EARLIEST]), own[at.LATEST])
    if job.forcing:
        call_kernel(job.forcing, rows, own, block(own, size, at.CONSTANTS), rows + 1)


@inlined
def tabulate(job: Any, own: Any, size: int, table: Any, entry: int, start: float, end: float) -> None:
    """The forcing of one step, then its start and end. Here the lanes stand for the moments of that step."""
    rows, nodes = moment_rows(job, own, size, 0), own[at.NODES]
    force(job, own, size, 0, where(nodes < 1.0, fused(nodes, end - start, start), end))
    for moment in range(at.MOMENTS):
        for row in range(job.forcing_rows):
            table[entry, moment * job.forcing_rows + row] = rows[row, moment]
    table[entry, -2], table[entry, -1] = start, end


@inlined
def tabulate_segments(job: Any, own: Any, size: int, table: Any) -> None:
    constants = block(own, size, at.CONSTANTS)
    call_kernel(job.prepare, own, own, constants, constants + job.constants.shape[0])
    for moment in range(at.MOMENTS):
        own[at.NODES, moment] = tableau.NODES[moment + 1]
    for segment in range(job.levels.shape[1]):
        enter_segment(job, own, size, -1, 0, segment)
        tabulate(job, own, size, table, segment, job.breaks[0, segment], job.breaks[0, segment + 1])


@inlined
def enter_segment(job: Any, own: Any, size: int, lanes: int, timeline: int, segment: int) -> int:
    """Give the lanes that segment. Says in which of them a setting changes or an event fires."""
    cut = min(timeline, job.breaks.shape[0] - 1)
    start, end = job.breaks[cut, segment], job.breaks[cut, segment + 1]
    early, half = min(job.breaks[0, -1], EARLY), 0.5 * (end - start)
    own[at.SEGMENT] = where(lanes, segment, own[at.SEGMENT])
    # Lanes that keep together share their times and lines, idle or not, since any may compute the forcing.
    timed = -1 if job.together else lanes
    own[at.START], own[at.END] = where(timed, start, own[at.START]), where(timed, end, own[at.END])
    own[at.EARLIEST] = where(timed, start + min(MARGIN * max(start, early), half), own[at.EARLIEST])
    own[at.LATEST] = where(timed, end - min(MARGIN * max(end, early), half), own[at.LATEST])
    constants, changed = block(own, size, at.CONSTANTS), 0
    for row, kind in enumerate(job.level_kinds):
        level, old = job.levels[timeline, segment, row], constants[row]
        if kind != LINE:
            changed |= -1 if kind == FIRING and level > 0.0 else ~equal(old, level)
        constants[row] = where(timed if kind == LINE else lanes, level, old)
    return lanes & changed


@inlined
def move_on(job: Any, own: Any, size: int, waiting: int) -> tuple[int, int]:
    """Move lanes to their next segment that has some length. Gives those that have one, and the changed."""
    entered = changed = 0
    while waiting:
        lane = first_lane(waiting)
        timeline, last = own[at.TIMELINE, lane], own[at.SEGMENT, lane]
        lanes = waiting & equal(own[at.TIMELINE], timeline) & equal(own[at.SEGMENT], last)
        waiting &= ~lanes
        cut = min(int(timeline), job.breaks.shape[0] - 1)
        for segment in range(int(last) + 1, job.levels.shape[1]):
            if job.breaks[cut, segment + 1] > job.breaks[cut, segment]:
                entered |= lanes
                changed |= enter_segment(job, own, size, lanes, int(timeline), segment)
                break
    return entered, changed


def smooth_breaks(job: Job) -> np.ndarray:
    """For each segment, whether only the inputs' lines change at its end, and it and the next have length."""
    levels, firings = job.levels[:, :, job.level_kinds != LINE], job.levels[:, 1:, job.level_kinds == FIRING]
    eventful = (levels[:, 1:] != levels[:, :-1]).any(axis=(0, 2)) | firings.any(axis=(0, 2))
    long = np.diff(job.breaks[0]) > 1e-9 * job.breaks[0, -1]
    return np.append(long[:-1] & long[1:] & ~eventful, False)
