"""How often the outlook's intervals hold the truth, in simulated epidemics with a known control.

python benchmarks/outlook_coverage.py [EPIDEMICS]

The outlook is given the counts and the population alone. The simulation shares no code with it, and has what
it lacks: mosquitoes incubate in three stages, and in half of the places a campaign has already cut the bites.
"""

import datetime
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import denguelab as dl
from denguelab.outlook.impact import averted_by

POPULATION, STAGES, PROTECTION = 500_000, 3, 0.2
# The standard deviation of the logarithm of transmission, and the range of the weeks that are counted.
KINDS = {
    "steady outbreak": (0.0, (10, 26)),
    "drifting outbreak": (0.3, (10, 26)),
    "endemic": (0.3, (160, 212)),
}


def simulate(kind: str, seed: int) -> tuple[np.ndarray, float, float]:
    """The weekly counts, R(t) at their end, and the reported cases that protection averts in 12 weeks."""
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    drift, endemic = KINDS[kind][0], kind == "endemic"
    weeks, death, incubation = random.integers(*KINDS[kind][1]), 1 / random.uniform(6, 10), STAGES / 8
    reporting, size = np.exp(random.uniform(np.log([0.05, 10]), np.log([0.4, 100])))
    susceptible, imports = random.uniform(0.5, 0.9), random.uniform(0.2, 3)
    shocks = [random.normal(0, drift)]
    for _ in range(weeks + 11):
        shocks.append(0.9 * shocks[-1] + random.normal(0, drift * np.sqrt(0.19)))
    season = endemic * 0.3 * np.sin(2 * np.pi * (np.arange(weeks + 12) / 52.18 + random.random()))
    basic = random.uniform(*((1.0, 1.3) if endemic else (1.4, 2.6))) / susceptible * np.exp(shocks + season)
    if random.random() < 0.5:
        basic[weeks - random.integers(4, 9) :] *= 0.7
    survival = (incubation / (incubation + death)) ** STAGES

    def rates(_: float, state: np.ndarray, r0: float, bites: float) -> list[float]:
        s, e, i, *incubating, infectious, _ = state
        infection = (r0 * death / survival * bites * infectious + imports) * s / POPULATION
        entering = [bites * i / 4, *(incubation * each for each in incubating)]
        stages = [entering[at] - (incubation + death) * each for at, each in enumerate(incubating)]
        waning = endemic * (POPULATION - s - e - i) / (4 * 365)
        return [
            waning - infection,
            infection - e / 5,
            e / 5 - i / 4,
            *stages,
            entering[-1] - death * infectious,
            e / 5,
        ]

    def run(state: np.ndarray, levels: np.ndarray, bites: float) -> tuple[np.ndarray, np.ndarray]:
        means = []
        for r0 in levels:
            state = solve_ivp(rates, (0, 7), [*state[:-1], 0], args=(r0, bites), rtol=1e-6).y[:, -1]
            means.append(reporting * state[-1])
        return state, np.array(means)

    state, means = run(np.array([susceptible * POPULATION, 30, 20, 10, 8, 6, 15, 0]), basic[:weeks], 1)
    without, protected = (run(state, basic[weeks:], bites)[1].sum() for bites in (1, 1 - PROTECTION))
    counts = random.negative_binomial(size, size / (size + means))
    return counts, basic[weeks - 1] * state[0] / POPULATION, without - protected


def ranks(job: tuple[str, int]) -> tuple[float, float]:
    """The shares of the outlook's draws that lie below the true R(t) and the true cases averted."""
    counts, r, averted = simulate(*job)
    days = (datetime.date(2018, 1, 7) + datetime.timedelta(weeks=week) for week in range(len(counts)))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "cases.csv"
        file.write_text(
            "date,cases\n" + "".join(f"{day},{count}\n" for day, count in zip(days, counts, strict=True))
        )
        outlook = dl.outlook(file, POPULATION, measures={}, seed=job[1])
    estimate, drawn = outlook.status.r, averted_by(outlook.forecast, {"protection": PROTECTION})
    return np.mean(estimate.draws < r) if estimate else np.nan, np.mean(drawn < averted)


def main(epidemics: int = 100) -> None:
    print("| epidemics | R(t) given | R(t) in 50% | in 90% | averted in 50% | in 90% |")
    with ProcessPoolExecutor(2) as pool:
        found = {
            kind: np.array(list(pool.map(ranks, [(kind, seed) for seed in range(epidemics)])))
            for kind in KINDS
        }
    for kind, each in {**found, "all": np.vstack(list(found.values()))}.items():
        columns = [column[np.isfinite(column)] for column in each.T]
        shares = (
            f"{np.mean(np.abs(column - 0.5) <= half):.0%}" for column in columns for half in (0.25, 0.45)
        )
        print(f"| {kind} | {len(columns[0])} of {len(each)} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
