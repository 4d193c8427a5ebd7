"""Many runs of one model, each with its own values."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.engine.chunks import Runs, chunk_size
from denguelab.engine.memory import check_fits
from denguelab.engine.parallel import map_chunks
from denguelab.engine.solver import BATCH_TOLERANCE
from denguelab.model import Model


def ensemble(
    model: Model,
    draws: pd.DataFrame | Mapping[str, Any],
    times: Sequence[float] | np.ndarray,
    outputs: Sequence[str] | None = None,
    threads: int | None = None,
    *,
    tolerance: float = BATCH_TOLERANCE,
    scheduler: Any = None,
) -> xr.Dataset:
    """Run the model once for each row of `draws`, whose columns name parameters, controls or initial values.

    The result holds each output over `draw` and `time`; outcomes, the default, are running totals. A draw
    that fails is NaN and true in the coordinate `failed`, and a warning gives the first cause. `scheduler`
    is a Dask client, or the address of a Dask scheduler.
    """
    frame = pd.DataFrame(draws)
    columns = _columns(frame)
    work = Runs(
        model, times, outputs or list(model.outcomes or model.compartments), tuple(columns), tolerance
    )
    solver, count = work.solver, len(frame)
    check_fits(
        len(solver.outputs) * count * len(solver.times),
        say("the result"),
        say("Ask for fewer draws, times or outputs."),
    )
    series = np.empty((len(solver.outputs), count, len(solver.times)))
    failed = np.zeros(count, dtype=bool)
    size, cause = chunk_size(solver), ""
    solver.program()
    parts = [slice(start, start + size) for start in range(0, count, size)]
    chunks = ({name: column[rows] for name, column in columns.items()} for rows in parts)
    results = map_chunks(work, chunks, threads, scheduler)
    for rows, (own, failures, error) in zip(parts, results, strict=True):
        # Emptying the list frees the chunk's memory for the next one, which is quicker than new memory.
        for whole in series:
            whole[rows] = own.pop(0)
        failed[rows], cause = failures, cause or error
        advance("Running draws", min(rows.stop, count), count)
    if cause:
        first = frame.index[failed.argmax()]
        template = "{failed} of {count} draws failed and are NaN. Draw {first}: {cause}"
        warnings.warn(say(template, failed=failed.sum(), count=count, first=first, cause=cause), stacklevel=2)
    return xr.Dataset(
        {name: (("draw", "time"), values) for name, values in zip(solver.outputs, series, strict=True)},
        coords={"draw": frame.index.to_numpy(), "time": solver.times, "failed": ("draw", failed)},
    )


def _columns(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    if frame.columns.has_duplicates:
        raise InputError(
            Fault.DUPLICATE(
                "the draws have two columns named '{column}'",
                column=frame.columns[frame.columns.duplicated()][0],
            )
        )
    columns = {}
    for name, column in frame.items():
        try:
            columns[str(name)] = column.to_numpy(dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                Fault.WRONG_TYPE(
                    "the column '{name}' of the draws holds something that is not a number", name=name
                )
            ) from None
    return columns
