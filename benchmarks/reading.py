"""Time the reading of long case files, beside a pandas script that is told their layout.

Run it as `python benchmarks/reading.py`. Times are CPU seconds, the least of three.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import denguelab as dl

SIZES = (100_000, 1_000_000)
WEEKS = 500


def weekly_counts(size: int, random: np.random.Generator) -> pd.DataFrame:
    rows = np.arange(size)
    days = pd.date_range("2010-01-03", periods=WEEKS, freq="7D").strftime("%d/%m/%Y")
    return pd.DataFrame(
        {
            "district": [f"District {each}" for each in rows // WEEKS],
            "date": days[rows % WEEKS],
            "cases": random.poisson(20, size),
            "rainfall": random.gamma(2, 20, size).round(1),
        }
    )


def list_of_cases(size: int, random: np.random.Generator) -> pd.DataFrame:
    days = pd.date_range("2020-01-01", periods=1500).strftime("%d/%m/%Y")
    return pd.DataFrame(
        {
            "id": [f"C{each:07}" for each in range(size)],
            "date": random.choice(days, size),
            "age": random.integers(0, 90, size),
            "sex": random.choice(["F", "M"], size),
            "district": [f"District {each}" for each in random.integers(0, 500, size)],
        }
    )


def with_denguelab(path: Path) -> list[float]:
    return [row.cases for row in dl.read_cases(path).rows]


def with_pandas(path: Path) -> list[float]:
    frame = pd.read_csv(path)
    dated = frame.groupby(pd.to_datetime(frame["date"], format="%d/%m/%Y"))
    return (dated["cases"].sum() if "cases" in frame else dated.size()).tolist()


def timed(work: Callable[[], list[float]]) -> tuple[float, list[float]]:
    seconds = []
    for _ in range(3):
        begun = time.process_time()
        result = work()
        seconds.append(time.process_time() - begun)
    return min(seconds), result


def main() -> None:
    print("| file | rows | MB | denguelab, s | pandas, s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for layout in (weekly_counts, list_of_cases):
            for size in SIZES:
                layout(size, np.random.default_rng(1)).to_csv(path, index=False)
                ours, counts = timed(partial(with_denguelab, path))
                theirs, expected = timed(partial(with_pandas, path))
                if counts != expected:
                    raise SystemExit(f"The two readers disagree on {layout.__name__}.")
                name, megabytes = layout.__name__.replace("_", " "), path.stat().st_size / 1e6
                print(f"| {name} | {size:,} | {megabytes:.0f} | {ours:.2f} | {theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
