"""The time and peak memory of a study as its draws grow tenfold. Each size runs in a process of its own."""

import resource
import subprocess
import sys
import time


def measure(draws):
    import denguelab as dl

    study = {
        "model": "cape-verde",
        "until": 84,
        "scenarios": {"steady": {"c": 0.084}, "weekly": {"c": {"value": 0.6, "every": 7, "for": 1}}},
        "uncertain": {"B": "uniform(0.8, 1.2)", "mu_m": "uniform(1/14, 1/8)"},
    }
    dl.run(study)
    began = time.perf_counter()
    dl.run({**study, "draws": draws})
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {draws:,} | {time.perf_counter() - began:.1f} | {peak:,.0f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(int(sys.argv[1]))
    else:
        print("| draws of three scenarios | seconds | peak MB |\n|---|---|---|", flush=True)
        for count in (10_000, 100_000, 1_000_000):
            subprocess.run([sys.executable, __file__, str(count)], check=True)
