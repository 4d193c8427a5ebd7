"""Maximum likelihood from several starts, by L-BFGS-B with each gradient taken in one batch."""

import numpy as np

from denguelab.core.progress import advance
from denguelab.fitting.likelihood import Likelihood
from denguelab.fitting.tempering import Particles

# A score this large lies within a billionth of a prior's end.
_FARTHEST = 6.0
_STEP = 1e-5


def maximise(likelihood: Likelihood, starts: np.ndarray, scale: np.ndarray, evaluations: int) -> Particles:
    """Where each start ends, the best first.

    `scale` is the size of a first step in each score, and `evaluations` the most gradients a start gets.
    """
    ends = []
    for done, start in enumerate(starts):
        advance("Maximising the likelihood", done, len(starts))
        ends.append(_local_maximum(likelihood, start, scale, evaluations))
    return Particles(np.array(ends), likelihood(np.array(ends))).ranked()


def _local_maximum(
    likelihood: Likelihood, start: np.ndarray, scale: np.ndarray, evaluations: int
) -> np.ndarray:
    from scipy.optimize import minimize

    size = len(start)
    offsets = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    # The line search cannot back away from infinity, but can from a step that is merely worse.
    first = likelihood(np.array([start, start]))[0]
    wall = -first + abs(first) + 1

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        levels = likelihood(point * scale + offsets)
        if not np.isfinite(levels[0]):
            return wall, np.zeros(size)
        known = np.isfinite(levels[1:]).reshape(2, size)
        above, below = np.where(known, levels[1:].reshape(2, size), levels[0])
        return -levels[0], scale * (below - above) / (_STEP * np.maximum(known.sum(axis=0), 1))

    reach = np.maximum(_FARTHEST, np.abs(start)) / scale
    options = {"maxfun": evaluations, "ftol": 1e-11, "gtol": 1e-5, "maxcor": 20}
    bounds = np.column_stack([-reach, reach])
    found = minimize(objective, start / scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return scale * found.x
