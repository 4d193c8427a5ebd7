"""Seconds from typing a command to its end, on a warm cache, beside importing the libraries alone."""

import statistics
import subprocess
import sys
import tempfile
import time

COMMANDS = {
    "python -c 'import numpy, scipy.integrate, numba'": ["-c", "import numpy, scipy.integrate, numba"],
    **{
        f"denguelab {line}": ["-m", "denguelab", *line.split()]
        for line in (
            "--help",
            "r0 cape-verde",
            "simulate cape-verde --until 84",
            "run cape-verde-2009",
            "reproduce",
        )
    },
}


def seconds(arguments, folder):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    print("| command | seconds |\n|---|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for title, arguments in COMMANDS.items():
            seconds(arguments, folder)
            print(
                f"| `{title}` | {statistics.median(seconds(arguments, folder) for _ in range(3)):.2f} |",
                flush=True,
            )
