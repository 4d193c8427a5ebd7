"""A priced plan of spraying rounds, over a posterior, with daily weather: python benchmarks/rounds.py

On one core, it times the fit alone, and then the whole study. That adds the plan on 64 draws, and its score
on fresh draws.
"""

import tempfile
import time
from pathlib import Path

from racing import one_core
from weather import write_weather

import denguelab as dl
from denguelab.library import built_in


def study(folder):
    counts = built_in("studies")["example-fit-to-plan"].with_name("example-fit-simulated.csv")
    return {
        "format": 1,
        "model": "weather-outbreak",
        "start": "2024-01-01",
        "until": "2024-12-30",
        "inputs": {"temperature": write_weather(folder, "2024-01-01")},
        "set": {"N": 50000},
        "fit": {
            "cases": str(counts),
            "until": "2024-03-18",
            "outcome": "cases",
            "estimate": {"mosquitoes": "uniform(0.1, 10)", "I": "loguniform(0.1, 1000)"},
            "reporting": "uniform(0.15, 0.25)",
            "dispersion": "loguniform(2, 200)",
        },
        "outcome": "cases",
        "costs": {"controls": {"adulticide": {"per_level": 20000, "per_round": 10000}}},
        "optimise": {
            "budget": 150000,
            "from": "2024-03-18",
            "controls": {"adulticide": {"rounds": 8, "for": 1, "apart": 7}},
        },
    }


def main():
    one_core()
    with tempfile.TemporaryDirectory() as folder:
        whole = study(Path(folder))
        fit = {key: each for key, each in whole.items() if key not in ("costs", "optimise")}
        seconds = []
        # The first run is not counted, since it loads the libraries.
        for each in (fit, fit, whole):
            began = time.process_time()
            results = dl.run(each, threads=1)
            seconds.append(time.process_time() - began)
    best = results.plan.optimum.to_dict()
    print(f"The fit takes {seconds[1]:.1f} s, and with the plan {seconds[2]:.1f} s.")
    print(f"There are {best['objective']:,.1f} cases, with these rounds:")
    print(*(f"{each['first_day']} at {each['level']:.3f}" for each in best["plan"]), sep="\n")


if __name__ == "__main__":
    main()
