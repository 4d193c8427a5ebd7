"""How long `denguelab analyse` takes, from a new process to the finished report.

python benchmarks/analyse.py [MODEL ...]
"""

import json
import os
import subprocess
import sys
import tempfile
import time

MODELS = ("cape-verde", "six-controls", "wolbachia-severe", "spray-wolbachia", "two-strain", "dengue")


def measure(model: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "denguelab", "analyse", model, "--out", folder, "--json"]
        before, began = os.times(), time.perf_counter()
        answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        elapsed, after = time.perf_counter() - began, os.times()
    # Windows does not report the time of a child process, and gives 0.
    used = after.children_user + after.children_system - before.children_user - before.children_system
    closed = "yes" if answer["closed_forms"]["r0"] else "no"
    return f"| `{model}` | {len(answer['disease_free'])} | {closed} | {used:.1f} | {elapsed:.1f} |"


def main() -> None:
    # The first run ever also compiles the integrator, which is then cached.
    measure(MODELS[0])
    print("| model | compartments | R0 in closed form | CPU, s | elapsed, s |")
    print("|---|--:|---|--:|--:|")
    for model in sys.argv[1:] or MODELS:
        print(measure(model), flush=True)


if __name__ == "__main__":
    main()
