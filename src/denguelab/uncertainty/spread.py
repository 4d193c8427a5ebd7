"""What a scenario's results come to over all draws."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from denguelab.uncertainty.summary import ENDS, Interval

# The quantiles of a band: the central 95% and 50%, and the median.
BAND_SHARES = (ENDS[0], 0.25, 0.5, 0.75, ENDS[1])


@dataclass(frozen=True, eq=False)
class Band:
    times: np.ndarray
    quantiles: np.ndarray  # [BAND_SHARES, time]


@dataclass(frozen=True, eq=False)
class Spread:
    """One scenario. What it averts is taken draw by draw, against the baseline with the same values."""

    totals: Mapping[str, Interval]
    averted: Mapping[str, Interval]
    # The percentage of the baseline's total that is averted.
    efficiency: Mapping[str, Interval]
    peak: Interval | None
    peak_time: Interval | None
    # None where rates change with time, or the model has no R0.
    r0: Interval | None
    probability_r0_below_1: float | None
    # How many draws R0 was sought in, and in how many of them it does not exist.
    r0_draws: int
    r0_missing: int
    # In the outcome that ranks the scenarios: below the baseline, above it, and the lowest of all.
    probability_better: float | None
    probability_worse: float | None
    probability_best: float | None
    # The draws that could not be run and are left out, and why the first could not.
    failed: int
    cause: str
    # "incidence" and "running_total" of that outcome, and "prevalence" of the watched compartments.
    bands: Mapping[str, Band] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {name: plain(each) for name, each in value.items()}
            return asdict(value) if isinstance(value, Interval) else value

        return {name: plain(value) for name, value in vars(self).items() if name != "bands"}
