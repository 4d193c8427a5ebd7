"""The outlook's forecasts beside statsforecast's, and on places that had no say in its defaults.

DENGUELAB_TEST_DATA=FOLDER python benchmarks/forecasts.py

The five series and their scorer are in the folder `forecast`, beside FOLDER. It needs the extra `bench`.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from fitting import data

import denguelab as dl

FOLDER = Path(data("..")).resolve() / "forecast"
sys.path.insert(0, str(FOLDER))
import score  # noqa: E402

COLUMNS = ["log_vs_flat", "natural_vs_flat", "cover_95"]
# The states and departments on which the defaults were chosen, which are left out of the second table.
SEEN = ("AC", "BA", "GO", "MG", "PR", "RJ", "PA", "RN")


def peer(name: str, counts: np.ndarray) -> np.ndarray:
    """Fitted to log(1 + cases). With two years of counts, AutoARIMA is given two yearly waves."""
    from statsforecast.models import AutoARIMA, AutoETS

    logs, widths = np.log1p(counts), [round(100 - 200 * level) for level in score.LEVELS[:11]]
    angles = 2 * np.pi * np.arange(len(logs) + 12) / 52.1775
    waves = np.column_stack([wave(times * angles) for wave in (np.sin, np.cos) for times in (1, 2)])
    seasonal = len(logs) >= 104
    given = {"X": waves[:-12], "X_future": waves[-12:]} if seasonal and name == "AutoARIMA" else {}
    model = AutoARIMA() if name == "AutoARIMA" else AutoETS(season_length=52 if seasonal else 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            made = model.forecast(logs, 12, level=widths, **given)
    except NotImplementedError:
        # AutoETS refuses a very short series, and so is given the baseline's forecast.
        return score.flat(counts)
    keys = [*(f"lo-{each}" for each in widths), "mean", *(f"hi-{each}" for each in widths[::-1])]
    return np.expm1(np.sort(np.column_stack([made[key] for key in keys])).clip(0, 20))


def scores(job: tuple[str, str]) -> dict:
    method, file = job
    series, about, origins = score.load(FOLDER / "places" / file)
    dates = series["date"][origins].tolist()
    if method == "denguelab":
        table = dl.backtest(FOLDER / "places" / file, int(about["population"]), origins=dates).to_frame()
    else:
        made = np.array([peer(method, series["cases"].to_numpy(float)[: origin + 1]) for origin in origins])
        keys = pd.MultiIndex.from_product(
            [dates, range(1, 13), score.LEVELS], names=["origin", "horizon", "level"]
        )
        table = pd.DataFrame({"value": made.ravel()}, keys).reset_index()
    found = score.score(FOLDER / "places" / file, table).loc["all", COLUMNS]
    return {"method": method, "kind": about["kind"], "place": file[:-4], **found}


def state(job: tuple[str, int]) -> list[float]:
    """An origin every 20 weeks from the sixth year."""
    file, where = data("cases/brazil_states_weekly.csv"), {"state": job[0]}
    origins = [row.start for row in dl.read_cases(file, where=where).rows[260:-12:20]]
    record = dl.backtest(file, job[1], origins=origins, where=where).to_dict()["track_record"]
    return [record[key] for key in ("relative_wis", "relative_wis_natural", "coverage_95")]


def main() -> None:
    files = pd.read_csv(FOLDER / "places" / "places.csv")["file"]
    people = pd.read_csv(data("reference/brazil_states_population.csv"))
    people = people[people["year"] == 2024].set_index("state")["population"].drop(list(SEEN))
    with ProcessPoolExecutor(2) as pool:
        jobs = [(method, file) for method in ("denguelab", "AutoETS", "AutoARIMA") for file in files]
        table = pd.DataFrame(pool.map(scores, jobs)).set_index(["method", "kind", "place"])
        print(
            table.round(3).to_string(),
            np.exp(np.log(table).groupby(["method", "kind"]).mean()).round(3),
            sep="\n\n",
        )
        others = np.array(list(pool.map(state, people.items())))
    print(f"\n{len(others)} other states of Brazil: geometric means, and worst", COLUMNS)
    print(
        np.exp(np.log(others).mean(axis=0)).round(3),
        [*others[:, :2].max(axis=0).round(3), others[:, 2].min().round(3)],
    )


if __name__ == "__main__":
    main()
