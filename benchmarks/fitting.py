"""The time that the Yap fit takes in a fresh process, and its answer.

DENGUELAB_TEST_DATA=FOLDER python benchmarks/fitting.py
"""

import os
import sys
import time
from pathlib import Path


def data(name: str) -> str:
    if "DENGUELAB_TEST_DATA" not in os.environ:
        sys.exit("Set DENGUELAB_TEST_DATA to the folder that holds cases/ and weather/.")
    return str(Path(os.environ["DENGUELAB_TEST_DATA"]) / name)


def yap(**options: object) -> dict:
    return {
        "model": "cape-verde",
        "start": "2011-08-04",
        "set": {"N_h": 7370, "E_h": 0},
        "fit": {
            "cases": data("cases/yap_2011_weekly.csv"),
            "estimate": {"B": "uniform(0.2, 3)", "I_h": "loguniform(0.01, 100)"},
            "reporting": "uniform(0, 1)",
            "dispersion": "loguniform(0.5, 200)",
            **options,
        },
    }


def main() -> None:
    began = time.perf_counter()
    import denguelab as dl

    fit = dl.run(yap(), threads=1).fit
    print(f"{time.perf_counter() - began:.1f} s ({time.process_time():.1f} s of CPU), imports included")
    answer = fit.to_dict()
    print(f"effective sample size {answer['ess']:,.0f}, R-hat {answer['rhat']:.4f}")
    print(f"greatest log-likelihood {fit.max_log_likelihood:.4f}")
    for name, each in answer["parameters"].items():
        print(
            f"{name}: most likely {each['most_likely']:.5g}; posterior {each['median']:.3f} "
            f"({each['low']:.3f} to {each['high']:.3f})"
        )
    print(f"R0 {fit.r0.median:.3f} ({fit.r0.low:.3f} to {fit.r0.high:.3f})")


if __name__ == "__main__":
    main()
