"""Runs that stop and go on, so that a filter can change their state between intervals."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from denguelab.engine.job import DONE, Answer
from denguelab.engine.solver import Solver
from denguelab.model import Model

# The counts that a filter compares the runs with are far noisier than this.
_TOLERANCE = 1e-3


class Stepper(Solver):
    """Advances one run for each entry of `draws`, over any interval up to `horizon`.

    The `driven` parameters take a new value in each interval. Below `floor`, errors are held in absolute
    terms.
    """

    def __init__(
        self,
        model: Model,
        horizon: float,
        outcome: str,
        draws: Mapping[str, np.ndarray],
        driven: Collection[str],
        runs: int,
        floor: float,
    ) -> None:
        super().__init__(model, [horizon], [outcome], [*draws, *driven], tolerance=_TOLERANCE)
        columns = {**draws, **{name: np.full(runs, model.values[name]) for name in driven}}
        self.values = self.system.values({name: columns[column] for name, column in self._columns.items()})
        inputs = self.program()[0].inputs
        self._whole = self._job(self.values, runs)._replace(
            floors=np.full(runs, floor), times=np.array([math.inf]), deep=True
        )
        self._rows = {inputs[row]: place for place, row in enumerate(self._whole.varied_rows)}

    def advance(
        self,
        state: np.ndarray,
        start: float,
        end: float,
        driven: Mapping[str, np.ndarray],
        events: bool = True,
    ) -> np.ndarray:
        """From [compartment, run] at `start` to the same at `end`, with the outcome's gain as a last row.

        A run that fails is NaN.
        """
        whole, runs = self._whole, state.shape[1]
        for name, values in driven.items():
            whole.varied[self._rows[name]] = values
        first = int((whole.breaks[:, 1:] > start).any(axis=0).argmax())
        last = int((whole.breaks[:, :-1] < end).any(axis=0).sum())
        breaks, levels = whole.breaks[:, first : last + 1], whole.levels[:, first:last].copy()
        if firing := len(self.model.events):
            # An event fires as its segment starts, and not again when a run goes on within that segment.
            levels[:, :, -firing:] *= ((breaks[:, :-1] >= start) & events)[:, :, None]
        job = whole._replace(
            initial=np.ascontiguousarray(state),
            breaks=breaks.clip(start, end),
            levels=levels,
            together=len(breaks) == 1,
            first_step=(end - start) / 3,
        )
        final = np.empty((runs, len(state) + 1))
        answer = Answer(
            np.empty((1, runs, 0)), final, np.empty((runs, 0, 2)), np.full(runs, -1), np.empty(runs)
        )
        self._integrate(job, answer, {**self.values, **driven}, np.isfinite(state).all(axis=0))
        final[answer.status != DONE] = np.nan
        return np.ascontiguousarray(final.T)
