"""The model `dengue` beside what is published, at its literature values and with nothing tuned.

DENGUELAB_TEST_DATA names the folder with weather/san_juan_daily.csv and cases/san_juan_testing_data.csv.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import denguelab as dl

MODEL = dl.load("dengue")
YEAR = 365.25
# Without imports a serotype can fall to a fraction of a person between epidemics.
IMPORTS = {"imported": 0.02}


def temperature():
    degrees = np.arange(26, 32, 0.02)
    peak = degrees[np.argmax([dl.r0(MODEL.set(temperature=each)) for each in degrees])]
    top = dl.r0(MODEL.set(temperature=peak))
    shares = ", ".join(f"{dl.r0(MODEL.set(temperature=each)) / top:.3f}" for each in (20, 25, 32))
    print(f"R0 peaks at {peak:.2f} °C, and is {shares} of that at 20, 25 and 32 °C\n")


def release_threshold(**changes):
    """The least share of carriers at the start from which Wolbachia takes hold."""
    shares = np.linspace(0.001, 0.6, 1200)
    runs = dl.ensemble(MODEL.set(I=0, **changes), {"established": shares}, [60 * YEAR], ["M"]).isel(time=0)
    return shares[np.argmax(runs["M[wolbachia]"].values > runs["M[wild]"].values)]


def thresholds():
    print("| F | s | u | Turelli and Hoffmann | model |\n|---|---|---|---|---|")
    for f, s, u in ((0.95, 1, 0), (0.7, 1, 0), (0.8, 0.8, 0), (0.9, 0.9, 0.05)):
        root = np.sqrt((s + 1 - f) ** 2 + 4 * s * (f * (1 - u) - 1) * (1 - f * u))
        found = release_threshold(w_death=1, w_fecundity=f, incompatibility=s, inheritance=1 - u)
        print(f"| {f} | {s} | {u} | {(s + 1 - f - root) / (2 * s * (1 - f * u)):.3f} | {found:.3f} |")
    print(f"\nWith the default costs the threshold is {release_threshold():.3f}\n")


def replacement():
    print("| mosquitoes a person | R0² | fall in R0² | cases, first 27 months | cases, years 100 to 150 |")
    print("|---|---|---|---|---|")
    for density in (0.75, 1.5, 3):
        place = MODEL.set(IMPORTS, mosquitoes=density)
        before, after = (dl.r0(place.set(established=share, imported=0)) ** 2 for share in (0, 1))
        times = YEAR * np.array([201, 203.25, 300, 350])
        runs = [
            dl.simulate(place.set(release=size, release_start=200 * YEAR), times=times, tolerance=1e-8)
            for size in (0, density)
        ]
        falls = 1 - np.divide(*(np.diff(each.running_totals["cases"])[::2] for each in runs[::-1]))
        print(f"| {density} | {before:.1f} | {1 - after / before:.0%} | {falls[0]:.0%} | {falls[1]:.0%} |")


def san_juan(data):
    weather = {"file": str(data / "weather/san_juan_daily.csv"), "column": "TAVG", "missing": -9999}
    weather |= {"from": "1990-01-01", "until": "2012-12-31", "typical_year": True}
    place = dl.load("dengue", inputs={"temperature": weather}).set(N=2.2e6, imported=0.4)
    months = np.arange(200 * 12, 250 * 12 + 1) * YEAR / 12
    run = dl.simulate(place, times=months, tolerance=1e-8)
    modelled = np.diff(run.running_totals["cases"]).reshape(-1, 12).sum(axis=0)
    rows = pd.DataFrame(dl.read_cases(data / "cases/san_juan_testing_data.csv").to_dict()["rows"])
    weekly = rows.groupby((pd.to_datetime(rows["start"]) + pd.Timedelta(days=3)).dt.month)["cases"].mean()
    by_date = dl.seasonal_r0(place.set(imported=0), times=(np.arange(12) + 0.5) * YEAR / 12)
    print("\n| | J | F | M | A | M | J | J | A | S | O | N | D |\n" + "|---" * 13 + "|")
    for title, values in (("reported cases, %", weekly.to_numpy()), ("model's cases, %", modelled)):
        print(f"| {title} | " + " | ".join(f"{each:.0f}" for each in 100 * values / values.sum()) + " |")
    print("| model's R0 | " + " | ".join(f"{each:.2f}" for each in by_date.by_date) + " |")
    print(f"\nThe periodic R0 is {by_date.periodic:.2f}")


if __name__ == "__main__":
    temperature()
    thresholds()
    replacement()
    san_juan(Path(os.environ["DENGUELAB_TEST_DATA"]))
