"""Processor seconds of whole commands, on the first run after installing and on a later one.

Each is the least of three rounds, since the speed of a shared machine drifts.
"""

import os
import resource
import subprocess
import sys
import tempfile

from racing import one_core

COMMANDS = {
    "python -c 'import numpy, scipy.integrate, numba'": ["-c", "import numpy, scipy.integrate, numba"],
    **{
        f"denguelab {line}": ["-m", "denguelab", *line.split()]
        for line in (
            "--help",
            "r0 cape-verde",
            "simulate cape-verde --until 84",
            "run cape-verde-2009",
            "run one-imported-case",
            "outlook peru --where departamento=Ucayali --population 600000",
            "reproduce",
        )
    },
}


def seconds(arguments, folder):
    """Numba keeps its machine code in the folder, so a new folder makes a first run."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
    began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began


if __name__ == "__main__":
    one_core()
    timings = {title: [] for title in COMMANDS}
    for _ in range(3):
        for title, arguments in COMMANDS.items():
            with tempfile.TemporaryDirectory() as folder:
                timings[title].append([seconds(arguments, folder) for _ in range(2)])
    print("| command | first run, s | later runs, s |\n|---|--:|--:|")
    for title, rounds in timings.items():
        first, later = map(min, zip(*rounds, strict=True))
        print(f"| `{title}` | {first:.1f} | {later:.1f} |")
