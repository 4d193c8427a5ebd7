"""The random numbers in vector lanes, beside NumPy's from the same seeds."""

import numba
import numpy as np
import pytest

from denguelab.engine.lanes import rows_of
from denguelab.engine.stochastic import variates

MEANS = np.array([10, 10.5, 30, 200, 1e4, 1e6, 1e9, 17])


@numba.njit
def draw(memory, means, masks, found):
    generator, results = rows_of(memory, (0,) * 8), rows_of(found, (0,) * 8)
    for row, lanes in enumerate(masks):
        results[3 * row] = variates.uniform(generator, lanes)
        results[3 * row + 1] = variates.exponential(generator, lanes)
        results[3 * row + 2] = variates.poisson(generator, lanes, rows_of(means, (0,) * 8)[0])


def test_each_lane_has_numpys_numbers_whatever_the_others_draw():
    generators = [np.random.default_rng(seed) for seed in range(8)]
    memory, masks = np.zeros((variates.ROWS, 8)), np.random.default_rng(9).integers(0, 256, 20_000)
    memory[: variates.STATE_ROWS] = np.transpose([variates.state_of(each) for each in generators])
    found = np.empty((len(masks), 3, 8))
    draw(memory, MEANS, masks, found)
    for lane, random in enumerate(generators):
        own = found[masks >> lane & 1 == 1, :, lane]
        expected = [
            (random.random(), random.standard_exponential(), random.poisson(MEANS[lane])) for _ in own
        ]
        assert own == pytest.approx(np.array(expected), rel=1e-15)
