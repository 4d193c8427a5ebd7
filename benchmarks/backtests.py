"""Back-tests of 1- to 4-week projections for Yap, Fiji and the last three seasons of San Juan's counts.

DENGUELAB_TEST_DATA=FOLDER python benchmarks/backtests.py
"""

from fiji import fiji
from fitting import data, yap

import denguelab as dl


def san_juan(year: int) -> dict:
    return {
        "model": "weather-outbreak",
        "inputs": {
            "temperature": {
                "file": data("weather/san_juan_daily.csv"),
                "column": "TAVG",
                "from": f"{year}-01-01",
                "until": f"{year + 1}-12-31",
                "longest_gap": 7,
            }
        },
        # Counts cannot tell immunity from fewer mosquitoes and less reporting, so those two stand in for it.
        "set": {"N": 2_200_000},
        "fit": {
            "cases": {
                "file": data("cases/san_juan_testing_data.csv"),
                "where": {"season": f"{year}/{year + 1}"},
                "count": "total_cases",
            },
            "estimate": {"mosquitoes": "loguniform(0.02, 20)", "I": "loguniform(1, 100000)"},
            "reporting": "loguniform(0.0001, 1)",
            "backtest": {"every": 3},
        },
    }


def main() -> None:
    studies = {
        "Yap 2011": yap(backtest={"every": 1}),
        "Fiji 2013-14": fiji(backtest={"every": 2}),
        **{f"San Juan {year}-{year - 1999}": san_juan(year) for year in (2010, 2011, 2012)},
    }
    print(
        "| counts | weeks ahead | projections | WIS | persistence | ratio | in 50% | in 95% | persistence "
        "in 95% |"
    )
    for name, study in studies.items():
        tested = dl.run(study, threads=1).fit.backtest
        for horizon, each in {**tested.by_horizon, "all": tested.overall}.items():
            print(
                f"| {name} | {horizon} | {each.projections} | {each.wis:.1f} | {each.baseline_wis:.1f} | "
                f"{each.relative_wis:.2f} | {each.coverage_50:.0%} | {each.coverage_95:.0%} | "
                f"{each.baseline_coverage_95:.0%} |"
            )
        print(f"{len(tested.unconverged)} of {len(tested.dates)} refits did not converge", flush=True)


if __name__ == "__main__":
    main()
