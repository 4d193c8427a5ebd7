"""One run of a model."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.notebook import table
from denguelab.engine.memory import check_fits
from denguelab.engine.solver import SINGLE_TOLERANCE, Solver, checked_times
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.schedule import read_moment
from denguelab.model.structure import DAYS_IN

if TYPE_CHECKING:
    import pandas as pd

_MOST_DEFAULT_POINTS = 4000


@dataclass(frozen=True)
class Peak:
    value: float
    time: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """A run. `final`, `totals` and `peaks` do not depend on the output times."""

    final: Mapping[str, float]
    totals: Mapping[str, float]
    peaks: Mapping[str, Peak]
    method: str
    model: Model = field(repr=False)
    times: np.ndarray = field(repr=False)
    states: Mapping[str, np.ndarray] = field(repr=False)
    running_totals: Mapping[str, np.ndarray] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "until": float(self.times[-1]),
            "method": self.method,
            "final": dict(self.final),
            "totals": dict(self.totals),
            "peaks": {name: {"value": peak.value, "time": peak.time} for name, peak in self.peaks.items()},
        }

    def to_frame(self) -> "pd.DataFrame":
        """Compartments and running totals by time. A total with a compartment's name is `total NAME`."""
        import pandas as pd

        dates = {"date": [self.model.date_at(time) for time in self.times]} if self.model.start else {}
        totals = {
            f"total {name}" if name in self.states else name: each
            for name, each in self.running_totals.items()
        }
        return pd.DataFrame({**dates, **self.states, **totals}, index=pd.Index(self.times, name="time"))

    def _repr_html_(self) -> str:
        rows = ((name, self.final[name], peak.value, peak.time) for name, peak in self.peaks.items())
        return table(("outcome", "total"), self.totals.items()) + table(
            ("compartment", "final", "peak", "time of peak"), rows
        )


def horizon_of(model: Model, until: float | str | datetime.date | Node) -> float:
    """The length of a run that ends at a time or a date."""
    node = Node.of(until, "until")
    horizon = float(evaluate(model.time_of(read_moment(node), node.location), {}))
    if not 0 < horizon < np.inf:
        raise node.error(
            Fault.OUT_OF_RANGE("the run must end after it starts, but 'until' is {text}", text=node.text())
        )
    return horizon


def output_times(model: Model, horizon: float, every: float | None = None) -> np.ndarray:
    """Times from 0 to the horizon: by default each day, or finer or coarser for a short or a long run."""
    if every is None:
        every = 1 / DAYS_IN[model.time_unit]
        every *= np.ceil(horizon / every / _MOST_DEFAULT_POINTS)
        every = every if horizon / every >= 20 else horizon / 100
    if not 0 < every < np.inf:
        raise InputError(
            Fault.OUT_OF_RANGE("the time between outputs must be above zero, not {every:g}", every=every)
        )
    size = len(model.compartments) + len(model.outcomes) + 2
    check_fits(horizon / every * size, "the output", "Ask for output less often.")
    return np.append(every * np.arange(max(np.ceil(horizon / every - 1e-9), 1)), horizon)


def run_times(
    model: Model,
    until: float | str | datetime.date | None,
    times: Sequence[float] | np.ndarray | None,
    every: float | None = None,
) -> np.ndarray:
    """The output times of a run that is given its end, its times, or both."""
    if until is None and times is None:
        raise InputError(
            Fault.MISSING("the run has no end"), hint=say("Give `until`, or the output `times`.")
        )
    if times is None:
        return output_times(model, horizon_of(model, until or 0), every)
    grid = checked_times(times)
    if until is not None and (horizon := horizon_of(model, until)) != grid[-1]:
        grid = checked_times(np.append(grid, horizon))
    return grid


def simulate(
    model: Model,
    until: float | str | datetime.date | None = None,
    *,
    every: float | None = None,
    times: Sequence[float] | np.ndarray | None = None,
    tolerance: float = SINGLE_TOLERANCE,
) -> Simulation:
    """Run a model from time 0 to `until`, with output `every` so often, or at `times`."""
    grid = run_times(model, until, times, every)
    solver = Solver(model, grid, list(model.outcomes), states=True, peaks=True, tolerance=tolerance)
    batch = solver.run()
    if batch.failed[0]:
        raise batch.error(0)
    running = {name: series[0] for name, series in batch.series.items()}
    return Simulation(
        final=dict(zip(model.compartments, batch.final[0].tolist(), strict=True)),
        totals={name: float(series[-1]) for name, series in running.items()},
        peaks={
            name: Peak(*peak) for name, peak in zip(model.compartments, batch.peaks[0].tolist(), strict=True)
        },
        method="stiff" if batch.stiff[0] else "explicit",
        model=model,
        times=grid,
        states=dict(zip(model.compartments, batch.states[:, 0], strict=True)),
        running_totals=running,
    )
