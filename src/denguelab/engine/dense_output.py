"""Outputs and peaks between the ends of a step, from the Runge-Kutta pair's interpolant."""

from typing import Any

from denguelab.engine import tableau
from denguelab.engine import workspace as at
from denguelab.engine.compiling import inlined
from denguelab.engine.lanes import (
    first_lane,
    fused,
    gather,
    larger,
    scatter,
    where,
)
from denguelab.engine.workspace import block, method_rows


@inlined
def _weighted(weights: Any, stages: Any, size: int, row: int) -> Any:
    total = weights[0] * stages[row]
    for stage in range(1, len(weights)):
        total = fused(weights[stage], stages[stage * size + row], total)
    return total


@inlined
def _polynomial(own: Any, size: int, row: int) -> Any:
    stages = block(own, size, at.STAGES)
    return (
        stages[row],
        _weighted(tableau.SQUARE, stages, size, row),
        _weighted(tableau.CUBE, stages, size, row),
        _weighted(tableau.QUARTIC, stages, size, row),
    )


@inlined
def _interpolate(terms: Any, start: Any, step: Any, share: Any) -> Any:
    return fused(
        step * share, fused(share, fused(share, fused(share, terms[3], terms[2]), terms[1]), terms[0]), start
    )


@inlined
def write_outputs(job: Any, answer: Any, own: Any, size: int, accepted: int, step: Any, end: Any) -> None:
    due = accepted & (own[at.DUE] <= end)
    _, draws, times = answer.series.shape
    while due:
        share, places = (own[at.DUE] - own[at.TIME]) / step, fused(own[at.DRAW], times, own[at.OUTPUT])
        # A branch for each lane would be slow, so the lanes that are not due repeat one that is.
        lane = first_lane(due)
        places = where(due, places, own[at.DRAW, lane] * times + own[at.OUTPUT, lane])
        for output, row in enumerate(job.output_rows):
            value = _interpolate(_polynomial(own, size, row), block(own, size, at.STATE)[row], step, share)
            own[at.SCRATCH] = larger(value, 0.0) if job.counted[row] else value
            scatter(
                answer.series,
                places + output * draws * times,
                where(due, own[at.SCRATCH], own[at.SCRATCH, lane]),
            )
        own[at.OUTPUT] = where(due, own[at.OUTPUT] + 1.0, own[at.OUTPUT])
        own[at.DUE] = gather(job.times, own[at.OUTPUT])
        due &= own[at.DUE] <= end


@inlined
def raise_peak(own: Any, size: int, row: int, lanes: int, value: Any, time: Any) -> None:
    peak, peak_time = block(own, size, at.PEAK), block(own, size, at.PEAK_TIME)
    higher = lanes & (value > peak[row])
    peak[row] = where(higher, value, peak[row])
    peak_time[row] = where(higher, time, peak_time[row])


@inlined
def track_peaks(own: Any, size: int, count: int, accepted: int, step: Any, end: Any) -> None:
    state, trial, stages = method_rows(own, size)
    for row in range(count):
        turning = accepted & (stages[row] > 0.0) & (stages[6 * size + row] < 0.0)
        if turning:
            terms = _polynomial(own, size, row)
            share, half = step * 0.0 + 0.5, 0.25
            for _ in range(36):
                slope = terms[0] + share * (
                    2.0 * terms[1] + share * (3.0 * terms[2] + share * 4.0 * terms[3])
                )
                share = where(slope > 0.0, share + half, share - half)
                half *= 0.5
            top = _interpolate(terms, state[row], step, share)
            raise_peak(own, size, row, turning, top, fused(share, step, own[at.TIME]))
        raise_peak(own, size, row, accepted, trial[row], end)
