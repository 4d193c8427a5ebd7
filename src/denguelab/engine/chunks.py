"""A chunk of draws: how large it is, and the work that runs one."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from denguelab.engine.parallel import Portable
from denguelab.engine.solver import LANES, Solver
from denguelab.model import Model

# A chunk's draws times the model's flows. It keeps a chunk of a large model short enough to interrupt.
_CHUNK_WORK = 1 << 17


def chunk_size(solver: Solver) -> int:
    """How many draws make a chunk. It does not depend on who runs them."""
    return min(solver.chunk_size, LANES * max(1, _CHUNK_WORK // LANES // max(len(solver.model.flows), 1)))


class Runs(Portable):
    """Turns a chunk of draws into each output's series, which draws failed, and why the first of them did."""

    def __init__(
        self, model: Model, times: Any, outputs: Sequence[str], varied: Collection[str], tolerance: float
    ) -> None:
        self.solver = Solver(model, times, outputs, varied, tolerance=tolerance)

    def __call__(self, draws: Mapping[str, np.ndarray]) -> tuple[list[np.ndarray], np.ndarray, str]:
        batch = self.solver.run(draws)
        cause = str(batch.error(int(batch.failed.argmax()))) if batch.failed.any() else ""
        return list(batch.series.values()), batch.failed, cause
