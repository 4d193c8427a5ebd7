"""Dengue 3 in Fiji's Central Division, 2013-14, with its serosurveys, its clean-up campaign and its weather.

DENGUELAB_TEST_DATA=FOLDER python benchmarks/fiji.py
"""

import numpy as np
from fitting import data

import denguelab as dl
from denguelab.analysis.next_generation import NextGeneration

# Kucharski and others (2018) take adult mosquitoes to live 8 days at 25 °C. In the laboratory they live 30.
FIELD_DEATH = 1 / 8 - 1 / 30
VARIANTS = {
    "steady 27 °C": {"weather": False},
    "weather": {},
    "weather, 8-day mosquitoes": {"field_death": FIELD_DEATH},
    "the same, date estimated": {"field_death": FIELD_DEATH, "date": "uniform(2013-12-01, 2014-06-01)"},
}


def fiji(weather: bool = True, field_death: float = 0.0, date: str = "", **options: object) -> dict:
    temperature = {
        "file": data("weather/fiji_daily.csv"),
        "value": "(max_air_temp + min_air_temp) / 2",
        "until": "2016-01-01",
    }
    return {
        "model": "weather-outbreak",
        "start": "2013-10-15",
        **({"inputs": {"temperature": temperature}} if weather else {}),
        "parameters": {"effect": 0.5, "campaign": "2014-03-08"},
        "set": {
            "N": 342_000,
            "field_death": field_death,
            # A cycle of transmission takes two bites, so this cuts it by `effect`, as in the paper.
            "protection": {"value": "1 - sqrt(1 - effect)", "from": "campaign"},
        },
        "fit": {
            "cases": {"file": data("cases/fiji_2014_suspected.csv"), "count": "Central"},
            "estimate": {
                "mosquitoes": "loguniform(0.2, 50)",
                "I": "loguniform(0.1, 10000)",
                "immune": "uniform(0, 1)",
                "effect": "uniform(0, 1)",
                **({"campaign": date} if date else {}),
            },
            "reporting": "uniform(0, 1)",
            "serosurveys": [
                {"date": "2013-10-15", "tested": 263, "positive": 87, "compartments": "R"},
                {"date": "2015-10-31", "tested": 263, "positive": 140, "compartments": "R"},
            ],
            **options,
        },
    }


def mean_r0(fit: object) -> np.ndarray:
    """For each draw, the mean over the first year of R0 with no one immune and no campaign."""
    draws, days = fit.draws(400)[["mosquitoes"]], np.arange(0.0, 365.0, 3)
    generation = NextGeneration(fit.model.set(immune=0, effect=0), draws.columns)
    values = generation.basic(
        {"mosquitoes": draws["mosquitoes"].repeat(len(days)).to_numpy()}, np.tile(days, len(draws))
    )
    return values.reshape(len(draws), -1).mean(axis=1)


def main() -> None:
    for name, variant in VARIANTS.items():
        fit = dl.run(fiji(**variant), threads=1).fit
        answer = fit.to_dict()
        print(
            f"\n{name}: log-likelihood {fit.max_log_likelihood:.1f}, R-hat {answer['rhat']:.3f}, ESS "
            f"{answer['ess']:,.0f}"
        )
        print("  mean R0 {:.2f} ({:.2f} to {:.2f})".format(*np.quantile(mean_r0(fit), [0.5, 0.025, 0.975])))
        for key, each in {**answer["parameters"], "share infected": answer["share_infected"]}.items():
            shown = each.get("dates") or {part: f"{each[part]:.3g}" for part in ("median", "low", "high")}
            print("  {} {median} ({low} to {high})".format(key, **shown))
        for doubt in fit.doubts:
            print(f"  Caution: {doubt.text}", flush=True)


if __name__ == "__main__":
    main()
