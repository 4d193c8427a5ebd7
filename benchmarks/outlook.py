"""The time and memory of the whole `outlook` command, for ever longer parts of San Juan's 23 years of weeks.

DENGUELAB_TEST_DATA=FOLDER python benchmarks/outlook.py
"""

import os
import subprocess
import sys
import tempfile
import time

from fitting import data


def measure(*arguments: str) -> tuple[float, float]:
    """The seconds and megabytes of a fresh process."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def main() -> None:
    imports = min(measure("-c", "import numba, pandas, scipy.linalg, matplotlib.figure") for _ in range(3))[0]
    print(f"Importing the libraries alone takes {imports:.1f} s.\n| years | s | ratio to the imports | MB |")
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "denguelab", "outlook", data("cases/san_juan_weekly.csv"), "--population", "2400000")
        for years in (6, 12, 23):
            runs = sorted(
                measure(*command, "--as-of", f"{1990 + years}-04-28", "--out", folder) for _ in range(3)
            )
            print(
                f"| {years} | {runs[1][0]:.1f} | {runs[1][0] / imports:.1f} | {runs[1][1]:.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
