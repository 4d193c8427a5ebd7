"""From reported cases to all cases, admissions and DALYs, and how much dengue a place has in a usual year."""

from dataclasses import dataclass

import numpy as np

from denguelab.filtering.history import History
from denguelab.fitting.climatology import YEAR
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.field import two_parts, yearly_cases
from denguelab.measures.values import drawn

YEARS, FEWEST_YEARS = 10, 2
# Yearly forces of infection that counts alone may imply. The highest of 382 places in Cattarino and others
# (2020) are near the upper end.
_FORCES = np.geomspace(0.0005, 0.06, 40)
# Assumed: the least spread of the yearly counts, and the most people who can fall ill in one outbreak, and in
# each of ten years.
_LEAST_SPREAD, _MOST_ILL, _MOST_ILL_A_YEAR = 0.5, 0.45, 0.04


@dataclass(frozen=True, eq=False)
class Burden:
    """Each array has an entry for each draw. `yearly` and `forces` are None where too little is known."""

    values: dict[str, np.ndarray]
    # The mean of the reported cases a year over the next ten years, and the force of infection behind them.
    yearly: np.ndarray | None
    forces: np.ndarray | None
    # Whether the counts are too many for the catalogue's share reported, and for a steady force of infection.
    raised: bool = False
    saturated: bool = False

    def admissions(self, reported: np.ndarray) -> np.ndarray:
        """Those who are admitted are taken to be among the reported."""
        return reported * np.minimum(self.values["admitted"] / self.values["reported"], 1)

    def dalys(self, reported: np.ndarray, admissions: np.ndarray) -> np.ndarray:
        own = self.values
        further = own["dalys_of_an_admission"] - own["dalys_of_a_case"] + own["fatality"] * own["years_lost"]
        return reported / own["reported"] * own["dalys_of_a_case"] + admissions * further


def _yearly(history: History, shares: np.ndarray) -> np.ndarray | None:
    """The mean of the last ten years, which is uncertain since years differ so much."""
    from scipy.special import ndtri

    year = history.periods_in(YEAR)
    blocks = history.corrected[::-1][: len(history) // year * year].reshape(-1, year)[:YEARS]
    totals = (
        np.array([np.nanmean(each) for each in blocks if np.isfinite(each).mean() >= 0.75])
        * YEAR
        / history.days
    )
    if len(totals) < FEWEST_YEARS or not totals.any():
        return None
    spread = max(totals.std(ddof=1) / totals.mean(), _LEAST_SPREAD) * np.sqrt(1 / len(totals) + 1 / YEARS)
    return np.asarray(totals.mean() * np.exp(np.sqrt(np.log1p(spread**2)) * ndtri(shares)))


def burden_of(history: History, population: float, catalogue: Catalogue, count: int, seed: int) -> Burden:
    """The counts and the share reported give the force of infection.

    A force that the user gives decides the share in its turn, unless the user gives that too.
    """
    values, random = drawn(catalogue.burden, count, seed), np.random.default_rng(seed)
    shares = [(random.permutation(count) + 0.5) / count for _ in range(2)]
    yearly, people = _yearly(history, shares[0]), catalogue.people
    least = np.nansum(history.counts[-history.periods_in(YEAR) :]) / (_MOST_ILL * population)
    reported, forces, saturated = np.maximum(values["reported"], least), None, False
    is_given = "reported" in catalogue.changed_burden
    if yearly is not None or people.force or people.serosurvey:
        model = two_parts()
        model = model.set(
            {key: each for key, each in people.settings(model).items() if key != "force_of_infection"}
        )
        if (forces := people.forces(model, shares[1])) is not None:
            ill = population * yearly_cases(model, forces)
            yearly = reported * ill if yearly is None else yearly
            reported = reported if is_given else np.maximum(yearly / ill, 0.001)
            saturated = bool(np.median(yearly / ill) > 1)
        elif yearly is not None:
            reported = (
                reported if is_given else np.maximum(reported, yearly / (_MOST_ILL_A_YEAR * population))
            )
            ill = population * np.maximum.accumulate(yearly_cases(model, _FORCES))
            forces = np.interp(yearly / reported, ill, _FORCES)
            saturated = bool(np.median(yearly / reported) > ill[-1])
    raised = bool(np.median(reported) > 2 * np.median(values["reported"]))
    return Burden({**values, "reported": np.minimum(reported, 1)}, yearly, forces, raised, saturated)
