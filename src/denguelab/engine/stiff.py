"""One stiff run, by SciPy's LSODA on the compiled rates and Jacobian."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import BDF, LSODA
from scipy.optimize import minimize_scalar

from denguelab.core.silence import silenced
from denguelab.engine.job import (
    BELOW_ZERO,
    DONE,
    EARLY,
    GROWN_BACK,
    MARGIN,
    NEGATIVE,
    NOT_FINITE,
    REBOUND,
    STIFF,
    Answer,
    Job,
)
from denguelab.engine.program import CompiledFunction
from denguelab.engine.system import System
from denguelab.model.calculus import gradients
from denguelab.model.structure import DAYS_IN

# A run is given up if so many steps cover fewer than so many days, with ten times as many steps still to go.
_STEPS_BETWEEN_CHECKS, _FEWEST_DAYS = 50_000, 100
# Where an inflow touches zero, its rounding defeats a purely relative tolerance, and LSODA may not notice the
# stiffness. So while a run crawls BDF goes on, with the usual absolute tolerance for the compartments that
# turn over so often in those fewest days.
_STEPS_TO_EASE, _FAST = 200, 1e4
# LSODA factors a dense Jacobian; beyond this size SciPy's BDF with a sparse one is quicker.
_LARGEST_DENSE = 400


def integrate_stiff(system: System, values: Mapping[str, float], job: Job, answer: Answer, draw: int) -> None:
    """Fill in the answer for one draw, whose settings are `values`."""
    run = _Run(system, values, job, answer, draw)
    with silenced("lsoda"), np.errstate(all="ignore"):
        status = run.through_segments()
        if status == REBOUND:
            run = _Run(system, values, job, answer, draw, deep=run.fallen)
            status = run.through_segments()
    answer.status[draw], answer.ended[draw], answer.final[draw] = status, run.time, run.state


def _depth(time: float, curve: Callable[[float], np.ndarray], row: int) -> float:
    return -curve(time)[row]


class _Run:
    def __init__(
        self,
        system: System,
        values: Mapping[str, float],
        job: Job,
        answer: Answer,
        draw: int,
        deep: Any = None,
    ) -> None:
        self.system, self.values, self.job = system, values, job
        self.series, self.peaks = answer.series[:, draw], answer.peaks[draw]
        self.breaks, self.levels = (
            each[min(job.timelines[draw], len(each) - 1)] for each in (job.breaks, job.levels)
        )
        column = min(draw, len(job.floors) - 1)
        self.count, self.floor = len(system.states), job.floors[column]
        self.time = self.breaks[0]
        self.state = np.append(job.initial[:, column], np.zeros(len(system.outcomes)))
        self.risen, self.fallen = np.zeros((2, len(self.state)), dtype=bool)
        # LSODA's errors add up faster than the explicit pair's, so it is held to a tighter tolerance.
        self.tolerance = max(job.tolerance / 100, 1e-12)
        self.deep = deep is not None
        self.absolute = np.where(deep if self.deep else self.fallen, 1e-150, self.tolerance * self.floor)
        slopes = gradients(system.rates, system.states)
        position = {name: index for index, name in enumerate(system.states)}
        places = [(row, position[name]) for row, each in enumerate(slopes) for name in each]
        self.places = tuple(np.array(places, dtype=int).reshape(-1, 2).T)
        self.rates, self.slopes, self.jumps = (
            CompiledFunction(expressions, system.states)
            for expressions in (
                system.rates,
                [slope for each in slopes for slope in each.values()],
                system.jumps,
            )
        )
        self.written = 0
        self.peaks[:, 0], self.peaks[:, 1] = self.state[: len(self.peaks)], 0.0
        self.write(lambda times: self.state[:, None], 0.0)

    def through_segments(self) -> int:
        for start, end, levels in zip(self.breaks, self.breaks[1:], self.levels, strict=False):
            if end > start:
                values = {**self.values, **dict(zip(self.system.levels, levels, strict=True))}
                for function in (self.rates, self.slopes, self.jumps):
                    function.bind(values)
                if self.system.jumps:
                    self.state = self.state + self.jumps(start, self.state[: self.count])
                    self.raise_peaks()
                if (status := self.segment(start, end)) != DONE:
                    return status
        return DONE

    def segment(self, start: float, end: float) -> int:
        early = min(self.breaks[-1], EARLY)
        after, before = (min(MARGIN * max(each, early), (end - start) / 2) for each in (start, end))
        earliest, latest = start + after, end - before
        size = len(self.state)

        # Time counts from the segment's start, where a stiff transient needs the finest steps.
        def inside(function: CompiledFunction) -> Callable[[float, np.ndarray], np.ndarray]:
            return lambda time, state: function(min(max(start + time, earliest), latest), state[: self.count])

        def jacobian(time: float, state: np.ndarray) -> Any:
            entries = np.nan_to_num(inside(self.slopes)(time, state), posinf=0.0, neginf=0.0)
            if size > _LARGEST_DENSE:
                return sparse.csc_array((entries, self.places), shape=(size, size))
            matrix = np.zeros((size, size))
            matrix[self.places] = entries
            return matrix

        rates = inside(self.rates)
        slope = rates(0.0, self.state)
        if not np.isfinite([self.state, slope]).all():
            return NOT_FINITE

        def begin(method: Any, time: float, eased: Any) -> Any:
            absolute = self.absolute + self.tolerance * self.floor * eased
            return method(
                rates, time, self.state, end - start, rtol=self.tolerance, atol=absolute, jac=jacobian
            )

        solver, eased, looked = begin(BDF if size > _LARGEST_DENSE else LSODA, 0.0, False), False, start
        checked, least = start, _FEWEST_DAYS / DAYS_IN[self.system.model.time_unit]
        for steps in itertools.count(1):
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                return NOT_FINITE
            finished = solver.status == "finished"
            self.time, self.state = end if finished else start + solver.t, solver.y.copy()
            self.write(lambda times, own=solver: own.dense_output()(times - start), self.time)  # type: ignore[misc]
            if len(self.peaks):
                last, slope = slope, rates(solver.t, solver.y)
                self.find_peaks(solver, start, np.flatnonzero(((last > 0) & (slope < 0))[: self.count]))
            if (status := self.judge()) != DONE or finished:
                return status
            if steps % _STEPS_TO_EASE == 0 and (self.deep or eased or not solver.njev):
                crawls = self.time - looked < least * _STEPS_TO_EASE / _STEPS_BETWEEN_CHECKS
                fast = crawls & (jacobian(solver.t, self.state).diagonal() * least < -_FAST)
                if eased != fast.any():
                    solver, eased = begin(BDF, solver.t, fast), not eased
                looked = self.time
            if steps % _STEPS_BETWEEN_CHECKS == 0:
                if self.time - checked < min(least, (end - self.time) / 10):
                    break
                checked = self.time
        return STIFF

    def judge(self) -> int:
        counted = self.job.counted
        self.fallen |= self.risen & (self.state < self.floor) & counted
        self.risen |= self.state > self.floor
        sunk = (counted & (self.state < -BELOW_ZERO * self.floor)).any()
        returned = (self.fallen & (np.abs(self.state) > GROWN_BACK * self.floor)).any()
        if not self.deep and (returned or (sunk and self.fallen.any())):
            return REBOUND
        return NEGATIVE if sunk else DONE

    def write(self, interpolate: Callable[[np.ndarray], np.ndarray], until: float) -> None:
        if self.job.times[self.written] <= until:
            due = slice(self.written, int(np.searchsorted(self.job.times, until, "right")))
            values = interpolate(self.job.times[due])
            self.series[:, due] = np.where(self.job.counted[:, None], np.maximum(values, 0), values)[
                self.job.output_rows
            ]
            self.written = due.stop

    def find_peaks(self, solver: Any, start: float, turning: np.ndarray) -> None:
        for row in turning:
            span, curve = (solver.t_old, solver.t), solver.dense_output()
            found = minimize_scalar(_depth, bounds=span, args=(curve, row))
            if -found.fun > self.peaks[row, 0]:
                self.peaks[row] = -found.fun, start + found.x
        self.raise_peaks()

    def raise_peaks(self) -> None:
        higher = np.flatnonzero(self.state[: len(self.peaks)] > self.peaks[:, 0])
        self.peaks[higher, 0], self.peaks[higher, 1] = self.state[higher], self.time
