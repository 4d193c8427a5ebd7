"""The field model against published formulas and against limits in which its answer is known."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support.digits import shown

import denguelab as dl
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Name

TRAITS = ("biting", "to_person", "to_mosquito", "incubation", "eggs", "survival", "development", "lifespan")


@pytest.fixture(scope="module")
def model():
    return dl.load("dengue")


def traits(model, temperature):
    curves = model.expand((Name(f"curve[{name}]") for name in TRAITS), derived=True)
    return [evaluate(each, {**model.values, "temperature": temperature}) for each in curves]


def test_the_traits_give_the_published_temperature_curve(model):
    degrees = np.arange(1800, 3400) / 100
    a, b, c, incubation, eggs, survival, development, life = traits(model, degrees)
    relative = np.sqrt(
        a**2 * b * c * np.exp(-1 / life / incubation) * eggs * survival * development * life**3
    )
    assert degrees[relative.argmax()] == 29.04
    assert list(np.interp([20, 25, 32], degrees, relative / relative.max())) == list(
        map(shown, ("0.055", "0.577", "0.672"))
    )


def test_r0_is_that_of_ross_and_macdonald(model):
    a, b, c, incubation, *_, life = traits(model, 27)
    cycle = 1.5 * a**2 * b * c * 4 * life * incubation / (incubation + 1 / life)
    assert dl.r0(model) ** 2 == pytest.approx(cycle)
    assert dl.r0(model.set(protection=0.5)) ** 2 == pytest.approx(cycle / 4)
    assert dl.r0(model.set(treatment=0.2)) ** 2 == pytest.approx(cycle / 1.8)
    assert dl.r0(model.set(source_reduction=0.4)) ** 2 == pytest.approx(cycle * 0.6)
    assert dl.r0(dl.load("weather-outbreak").set(infectious=4)) ** 2 == pytest.approx(cycle)


@pytest.mark.parametrize("temperature", [-5, 9, 13.35, 36, 40.08, 50])
def test_outside_the_limits_of_the_traits_nothing_breaks(model, temperature):
    run = dl.simulate(model.set(temperature=temperature), 100)
    assert run.totals["infections"] == 0 and min(run.final.values()) >= 0
    assert dl.r0(model.set(temperature=temperature)) == 0


@pytest.mark.parametrize(("f", "s", "u"), [(0.8, 1, 0), (0.8, 0.8, 0), (0.9, 0.9, 0.05)])
def test_the_release_threshold_is_that_of_turelli_and_hoffmann(model, f, s, u):
    root = math.sqrt((s + 1 - f) ** 2 + 4 * s * (f * (1 - u) - 1) * (1 - f * u))
    threshold = (s + 1 - f - root) / (2 * s * (1 - f * u))
    # Their model has no cost in lifespan.
    limit = model.set(I=0, w_death=1, w_fecundity=f, incompatibility=s, inheritance=1 - u)
    males = dl.ensemble(limit, {"established": threshold * np.array([0.99, 1.01])}, [20000], ["M"])
    below, above = (males["M[wolbachia]"] / (males["M[wolbachia]"] + males["M[wild]"])).values[:, 0]
    assert below < 0.001 and above > 0.9


def test_a_release_that_takes_hold_lowers_r0_for_good_and_one_that_fades_does_not(model):
    study = {
        "model": model,
        "until": 1500,
        "scenarios": {"small": {"release": 0.02}, "large": {"release": 0.5}},
    }
    results = dl.run(study).scenarios
    wild, carriers = (float(dl.r0(model.set(established=share))) for share in (0, 1))
    assert results["baseline"].r0 == pytest.approx(wild)
    assert results["small"].reproduction.span == pytest.approx((wild, wild))
    assert results["large"].reproduction.span == pytest.approx((carriers, wild))
    assert results["large"].totals["released"] == pytest.approx(12 * 50000)
    assert "left out of R0" in dl.threshold(model, "release").reason


def test_incompatible_males_suppress_and_leave_no_carriers(model):
    final = dl.simulate(model.set(I=0, male_release=1), 365).final
    assert final["S_m[wild]"] < 0.1 * 150000 and final["S_m[wolbachia]"] == 0


def test_severity_follows_the_number_of_the_infection_and_the_vaccine(model):
    one = model.set(I=0, immune=0, mu_h=0, vaccine_lasts=36500).set({"I[d1]": 10})
    for changes, cases, severe in (
        ({}, 0.19, 0.19),
        ({"immune[d2]": 1}, 0.45, 0.45),
        ({"immune[d2]": 1, "immune[d3]": 1}, 0.05, 0.05),
        ({"S": 0, "S[vaccinated,none]": 1e5}, 0.19 * (1 - 0.543), 0.19 * (1 - 0.771)),
        ({"S": 0, "S[vaccinated,h2]": 1e5}, 0.45 * (1 - 0.650), 0.45 * (1 - 0.860)),
    ):
        totals = dl.simulate(one.set(changes), 20).totals
        assert totals["cases"] / totals["infections"] == pytest.approx(cases, rel=3e-3)
        assert totals["severe"] / totals["infections"] == pytest.approx(0.11 * severe, rel=3e-3)
    assert dl.simulate(one.set({"immune[d1]": 1}), 100).totals["infections"] == 0


def test_one_serotype_has_the_final_size_of_its_r0(model):
    # The formula needs few of the mosquitoes to be infected, so there are many, and each is hard to infect.
    one = model.set(I=0, immune=0, mu_h=0, mosquitoes=50).set({"I[d1]": 0.01, "scale[to_mosquito]": 4.91e-6})
    cycle = dl.r0(one) ** 2
    share = brentq(lambda z: 1 - z - math.exp(-cycle * z), 0.01, 1)
    run = dl.simulate(one, 20000, tolerance=1e-8)
    assert run.totals["infections"] / 1e5 == pytest.approx(share, rel=1e-3)
    assert sum(value for name, value in run.final.items() if name[:2] in ("S[", "C[")) == pytest.approx(1e5)


def test_like_districts_behave_as_one_town(model):
    visits = {"rows": "home", "value": [[0.7, 0.3], [0.3, 0.7]]}
    split = dl.load("dengue", inputs={"district": ["a", "b"], "visits": visits}).set(N=50000, I=0.5)
    assert dl.r0(split) == pytest.approx(dl.r0(model))
    whole, parts = (dl.simulate(each, 200).totals for each in (model, split))
    assert (parts["cases"], parts["cases[a]"]) == pytest.approx((whole["cases"], whole["cases"] / 2))
