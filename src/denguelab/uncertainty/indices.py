"""Sobol indices and partial rank correlations, each with a 95% interval."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

_RESAMPLES = 200


@dataclass(frozen=True)
class Index:
    value: float
    low: float
    high: float

    @property
    def reach(self) -> float:
        return (self.high - self.low) / 2


def _problem(count: int) -> dict[str, object]:
    return {"num_vars": count, "names": [f"x{at}" for at in range(count)], "bounds": [[0.0, 1.0]] * count}


def design(count: int, samples: int, seed: int) -> np.ndarray:
    """Saltelli's points in the unit cube as [sample, run, input].

    A sample's first and last are independent.
    """
    from SALib.sample import sobol

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*balance properties")
        points = sobol.sample(_problem(count), samples, calc_second_order=False, seed=seed)
    return np.clip(points, 2.0**-31, 1 - 2.0**-31).reshape(samples, count + 2, count)


def sobol_indices(results: np.ndarray, seed: int) -> tuple[list[Index], list[Index]]:
    """First-order and total indices, from the results of a design as [sample, run]."""
    from SALib.analyze import sobol

    found = sobol.analyze(
        _problem(results.shape[1] - 2),
        results.ravel(),
        calc_second_order=False,
        num_resamples=_RESAMPLES,
        # SALib takes a seed of 0 for none.
        seed=seed + 1,
    )

    def indices(values: Sequence[float], reaches: Sequence[float]) -> list[Index]:
        pairs = zip(map(float, values), map(float, reaches), strict=True)
        return [Index(value, value - reach, value + reach) for value, reach in pairs]

    return indices(found["S1"], found["S1_conf"]), indices(found["ST"], found["ST_conf"])


def partial_rank_correlations(inputs: np.ndarray, results: np.ndarray) -> tuple[list[Index], float]:
    """From inputs as [run, input]: each PRCC, and the share of the result's ranks that they explain.

    The intervals are Fisher's, with the variance that Fieller, Hartley and Pearson give for ranks.
    """
    ranks = stats.rankdata(np.column_stack([inputs, results]), axis=0)
    # The ridge keeps the inverse defined where one input alone sets the order of the results.
    inverse = np.linalg.inv(np.corrcoef(ranks.T) + 1e-10 * np.eye(ranks.shape[1]))
    values = np.clip(
        -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * np.diag(inverse)[:-1]), -1 + 1e-12, 1 - 1e-12
    )
    reach = stats.norm.ppf(0.975) * np.sqrt(1.06 / max(len(results) - inputs.shape[1] - 2, 1))
    ends = np.tanh(np.arctanh(values) + np.array([[0], [-reach], [reach]]))
    return [Index(*each) for each in ends.T.tolist()], float(1 - 1 / inverse[-1, -1])
