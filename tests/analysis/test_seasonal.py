"""R0 by date and the periodic R0, against closed forms and an independent solver."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import denguelab as dl
from denguelab.analysis.seasonal import is_seasonal, seasonal_r0
from denguelab.formats.loading import with_inputs

SIR = """
    format: 1
    parameters: {beta: 0.3, gamma: 0.1, mu: 1/25550, born: 1000 * mu}
    compartments: {S: 400, I: 1, R: 599, D: 0}
    infected: [I]
    flows:
      birth: -> S; born
      infection: S -> I; beta * S * I / 1000
      recovery: I -> R; gamma * I
      death_S: S -> D; mu * S
      death_R: R -> D; mu * R
"""

VECTOR = """
    format: 1
    parameters: {a: 0.2, swing: 0.9}
    compartments: {I: 1, S_m: 1, I_m: 0}
    infected: [I, I_m]
    flows:
      infection: -> I; a * I_m
      recovery: I ->; 0.2 * I
      emergence: -> S_m; 0.1 * (1 + swing * cos(2 * pi * t / 365))
      uptake: S_m -> I_m; a * I * S_m
      death_S: S_m ->; 0.1 * S_m
      death_I: I_m ->; 0.1 * I_m
"""


@pytest.fixture
def sir(write):
    return dl.load(write(SIR))


def test_with_one_infected_class_the_periodic_r0_is_the_ratio_of_the_means(sir):
    model = with_inputs(
        sir, {"beta": "0.3 + 0.2 * cos(2 * pi * t / 365)", "gamma": "0.1 + 0.05 * sin(4 * pi * t / 365)"}
    )
    result = seasonal_r0(model)
    angle = 2 * np.pi * result.times / 365
    assert (result.periodic, result.period) == pytest.approx((3, 365), rel=1e-6)
    np.testing.assert_allclose(
        result.by_date, (0.3 + 0.2 * np.cos(angle)) / (0.1 + 0.05 * np.sin(2 * angle)), rtol=1e-6
    )
    assert (result.per_cycle, result.notes) == (None, ())
    assert (is_seasonal(model), is_seasonal(sir)) == (True, False)


def test_seasonal_births_settle_although_lives_are_long(sir):
    model = with_inputs(sir, {"born": "2000 * mu * (1 + cos(2 * pi * t / 365))"})
    assert seasonal_r0(model, times=[0]).periodic == pytest.approx(6, rel=1e-5)


def test_host_and_vector_against_an_independent_solver(write):
    def growth(number):
        def rates(time, state):
            speed = 2 * math.pi / 365
            wave = (0.1 * math.cos(speed * time) + speed * math.sin(speed * time)) / (0.01 + speed**2)
            matrix = [[-0.2, 0.2 / number], [0.2 * (1 + 0.09 * wave) / number, -0.1]]
            return (matrix @ state.reshape(2, 2)).ravel()

        end = solve_ivp(rates, (0, 365), np.eye(2).ravel(), rtol=1e-9, atol=1e-30).y[:, -1]
        return math.log(max(abs(np.linalg.eigvals(end.reshape(2, 2)))))

    result = seasonal_r0(dl.load(write(VECTOR)))
    expected = brentq(growth, 1, 2)
    assert (result.periodic, result.per_cycle) == pytest.approx((expected, expected**2), rel=1e-5)
    # The mean number of mosquitoes would give too much.
    assert result.periodic < 0.97 * math.sqrt(2)
    assert seasonal_r0(dl.load(write(VECTOR)).set(swing=0)).periodic == pytest.approx(math.sqrt(2), rel=1e-6)


def test_rounds_of_a_control_have_their_own_period(sir):
    result = seasonal_r0(sir.set(beta={"value": 0, "every": 7, "for": 2}))
    assert (result.period, result.periodic) == pytest.approx((7, 3 * 5 / 7), rel=1e-4)


def test_a_series_that_does_not_repeat_says_what_was_assumed(sir):
    long = seasonal_r0(with_inputs(sir, {"beta": {"points": {0: 0.1, 730.5: 0.5}}}))
    assert long.periodic == pytest.approx(2, rel=1e-6)
    assert "first 365.25 day(s), repeated" in long.notes[0]
    assert long.times[-1] == 728
    short = seasonal_r0(with_inputs(sir, {"beta": {"points": {0: 0.1, 200: 0.5}}})).to_dict()
    assert short["periodic"] is None
    assert "do not cover a period" in short["notes"][-1]
    assert short["by_date"][1] == {"time": 7, "date": None, "r0": pytest.approx(1.14)}


@pytest.mark.parametrize("mean", [26, 17])
def test_infection_holds_steady_when_transmission_is_divided_by_the_periodic_r0(write, mean):
    weather = {"temperature": f"{mean} + 8 * cos(2 * pi * t / 365)"}
    # Where the number is below 1, dividing by it takes a negative protection.
    text = dl.load("weather-outbreak").text.replace(
        "range: [0, 1], about: share of bites", "range: [-9, 1], about: x"
    )
    model = with_inputs(dl.load(write(text)), weather).set(mosquitoes=20, N=1e18, I=1e3)
    number = seasonal_r0(model, times=[0]).periodic
    run = dl.simulate(model.set(protection=1 - 1 / number), times=365 * np.arange(1, 7))
    years = np.diff(run.running_totals["infections"])
    assert years[-1] / years[-2] == pytest.approx(1, abs=5e-3)


def test_where_mosquitoes_cannot_last_the_year_the_periodic_r0_is_zero():
    model = with_inputs(dl.load("weather-outbreak"), {"temperature": "12 + 5.5 * cos(2 * pi * t / 365)"})
    assert seasonal_r0(model.set(adulticide=0.3), times=[0, 180]).periodic == 0
