"""The filter against closed forms, and on models other than its own."""

import numpy as np
import pytest
from scipy import integrate, stats
from support.counts import seasonal, week, weekly

import denguelab as dl
from denguelab.filtering.drift import TRANSMISSION, drifting, with_population
from denguelab.filtering.kalman import _laplace
from denguelab.library import built_in

SIR = """
    format: 1
    time_unit: {unit}
    parameters: {{beta: 0.3 * {days}, gamma: 0.2 * {days}}}
    controls: {{u: {{value: 0, range: [0, 1]}}}}
    compartments: {{S: 0.999, I: 0.001, R: 0}}
    infected: [I]
    flows:
      infection: S -> I; (1 - u) * beta * S * I
      recovery: I -> R; gamma * I
"""
# Cases that grow by 5% a day.
GROWING = np.round(20 * np.exp(0.35 * np.arange(12))).astype(int).tolist()


def study(file, model="host-vector", fit=None, **keys):
    block = {"method": "filter", "cases": str(file), "population": 5e7, **(fit or {})}
    return {"model": model, "fit": block, "draws": 256, **keys}


@pytest.mark.parametrize(("seen", "size"), [(0, 5.0), (30, 5.0), (400, 200.0)])
def test_the_update_agrees_with_quadrature(seen, size):
    def joint(log_mean, power=0):
        count = stats.nbinom.pmf(seen, size, size / (size + np.exp(log_mean)))
        return log_mean**power * count * stats.norm.pdf(log_mean, 3, 0.5)

    evidence, first = (integrate.quad(joint, -2, 9, (power,), points=[3, 5.9])[0] for power in (0, 1))
    mode, _, fit = _laplace(seen, np.array([3.0]), np.array([0.25]), np.array([size]))
    assert (mode[0], fit[0]) == pytest.approx((first / evidence, np.log(evidence)), abs=0.04)


def test_r_follows_from_the_growth_rate_and_the_generation_time(tmp_path):
    """Wallinga and Lipsitch (2007): each exponential stage of mean d multiplies R by 1 + growth * d."""
    expected = np.prod([1 + 0.05 * days for days in (5, 4, 1 / (1 / 8 + 1 / 10), 10)])
    r = dl.run(study(weekly(tmp_path, GROWING), fit={"estimate": {}})).fit.r.interval
    assert r.low < expected < r.high
    assert r.median == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("unit", "days"), [("day", 1), ("year", 365.25)])
def test_a_model_in_shares_with_no_vector_and_no_outcome(tmp_path, write, unit, days):
    model = write(SIR.format(unit=unit, days=days))
    outlook = dl.outlook(weekly(tmp_path, GROWING), 5e7, model=model)
    assert outlook.status.r.interval.median == pytest.approx(1 + 0.05 / 0.2, abs=0.1)
    assert outlook.forecast.quantiles[0, 11] == pytest.approx(GROWING[-1] * np.exp(0.35), rel=0.2)
    assert [(each.name, each.level) for each in outlook.measures] == [("u", 0.1)]


@pytest.mark.parametrize("name", built_in("models"))
def test_every_built_in_model_takes_the_population_and_the_drift(name):
    model = with_population(dl.load(name), "infections", 123_000)
    place = drifting(model, "infections", 123_000)
    assert place.people * place.scale == pytest.approx(123_000)
    # With no transmission to people, nobody is infected.
    assert dl.simulate(place.model.set({TRANSMISSION: 0}), until=30).totals["infections"] == 0
    assert dl.simulate(place.model, until=30).totals == pytest.approx(dl.simulate(model, until=30).totals)


def test_an_outcome_that_spells_out_the_infections_follows_the_drift():
    place = drifting(dl.load("dengue"), "cases", 100_000)
    totals = dl.simulate(place.model.set({TRANSMISSION: 0}), until=30).totals
    assert (totals["cases"], totals["deaths"]) == (0, 0)


def test_a_model_with_no_infection_is_refused(tmp_path, write):
    model = write("format: 1\ncompartments: {X: 1}\nflows: {loss: X ->; X}\noutcomes: {cases: loss}\n")
    with pytest.raises(dl.InputError, match="how people are infected"):
        dl.outlook(weekly(tmp_path, GROWING), 5e7, model=model)


def test_weather_that_drives_the_cases_is_learned(tmp_path):
    random = np.random.default_rng(3)
    warmth = np.repeat(random.normal(0, 2, 26), 6)
    recent = np.convolve(warmth, np.ones(4) / 4)[: len(warmth) - 1]
    logs = [5.0]
    for each in recent:
        logs.append(logs[-1] + 0.05 * each - 0.05 * (logs[-1] - 5))
    file = weekly(tmp_path, random.poisson(np.exp(logs)), temperature=(27 + warmth).round(1))
    fits = [dl.run(study(file, fit=keys)).fit.to_dict() for keys in ({}, {"weather": "none"})]
    assert fits[0]["max_log_likelihood"] > fits[1]["max_log_likelihood"] + 5


def test_scenarios_and_plans_start_from_the_filtered_state(tmp_path):
    results = dl.run(
        study(
            weekly(tmp_path, seasonal(40, swing=0, dispersion=200)),
            outlook={"measures": {"protection": 0.2}},
            scenarios={"nets": {"protection": 0.2}, "late": {"protection": {"value": 0.2, "from": week(52)}}},
            costs={"controls": {"adulticide": {"per_level": 1000}}},
            optimise={"budget": 500, "controls": ["adulticide"]},
        )
    )
    assert (results.study.model.start, results.study.until) == (week(40), 84)
    drawn, measure = results.to_dict()["uncertainty"]["scenarios"], results.outlook.measures[0]
    assert drawn["baseline"]["totals"]["reported_cases"]["median"] == pytest.approx(
        results.outlook.total.median, rel=0.1
    )
    assert drawn["nets"]["averted"]["reported_cases"]["median"] == pytest.approx(
        measure.averted[0].median, rel=0.25
    )
    assert results.scenarios["late"].averted["reported_cases"] == 0
    assert results.to_dict()["optimum"]["cost"] <= 500.001
    assert "best plan" in results.page().lead[0].text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": "2015-01-01"}, "starts on the day after the last count"),
        ({"fit": {"method": "filtre"}}, "Did you mean 'filter'"),
        ({"fit": {"sampler": {}}}, "unknown key 'sampler'"),
        ({"fit": {"method": "curve"}}, "unknown key 'population'"),
        ({"outlook": {"measures": {"biting": 0.1}}}, "no control 'biting'"),
        ({"outlook": {"measures": {"protection": 2}}}, "outside its range"),
    ],
)
def test_a_wrong_study_is_refused(tmp_path, keys, words):
    with pytest.raises(dl.InputError, match=words):
        dl.run(study(weekly(tmp_path, GROWING), **keys))


def test_an_outlook_needs_the_filter():
    with pytest.raises(dl.InputError, match="needs a `fit` with `method: filter`"):
        dl.run({"model": "host-vector", "until": 10, "outlook": True})


def test_the_single_run_is_the_same_path_however_long_the_study(tmp_path):
    file = weekly(tmp_path, seasonal(20))
    short, long = (
        dl.run(study(file, until=until, every=7, scenarios={"nets": {"protection": 0.1}}))
        for until in (42, 140)
    )
    curves = [each.scenarios["baseline"].run.running_totals["reported_cases"][:7] for each in (short, long)]
    np.testing.assert_allclose(*curves, rtol=1e-6)
    assert short.page().lead[0].text.startswith("Over 256 draws")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,wind\n2015-01-04,3\n2015-01-05,4\n", "no column of temperature or rain"),
        ("date,rain\n2010-01-04,3\n2010-01-05,4\n", "has no value from 2015-01-04"),
        ("time,rain\n0,3\n1,4\n", "has no dates"),
    ],
)
def test_weather_that_cannot_be_used_is_refused(tmp_path, write, text, words):
    with pytest.raises(dl.InputError, match=words):
        dl.outlook(weekly(tmp_path, GROWING), 5e7, weather=write(text, "weather.csv"))
