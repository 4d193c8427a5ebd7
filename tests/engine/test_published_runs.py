"""The five published models against an independent integration (SciPy's DOP853 at rtol 1e-11)."""

import pytest
from support.digits import shown

import denguelab as dl

ALL_SIX = {"u_V": 0.05, "u_P": 0.05, "u_T": 0.05, "u_L": 0.05, "u_A": 0.05, "u_M": 0.95}


@pytest.mark.parametrize(
    ("c", "r0", "infections", "peak", "day"),
    [(0, "2.396085", "462264.0", "37876.1", "60.96"), (0.084, "0.997740", "13792.74", "535.25", "38.72")],
)
def test_cape_verde(c, r0, infections, peak, day):
    model = dl.load("cape-verde").set(c=c)
    run = dl.simulate(model, until=84)
    assert dl.r0(model) == shown(r0)
    assert run.totals["infections"] == shown(infections)
    assert (run.peaks["I_h"].value, run.peaks["I_h"].time) == (shown(peak), shown(day))


def test_cape_verde_mosquitoes_die_out_above_a_kill_rate():
    model = dl.load("cape-verde")
    assert dl.r0(model.set(c=1.363635)).disease_free["S_m"] > 0
    assert dl.r0(model.set(c=1.363637)) == 0


@pytest.mark.parametrize(
    ("changes", "r0", "peak", "infections"),
    [
        ({}, "1.53146", "12017.9", "413214"),
        ({"u_V": 0.25}, "0.33468", "434", "562"),
        ({"u_P": 0.75}, "0.38287", "434", "420"),
        ({"u_A": 0.25}, "0.18586", "434", "246"),
        ({"u_L": 1}, "1.44984", "10278.2", "393352"),
        ({"u_M": 0.25}, "0.76573", "1587.8", "50115"),
        ({"u_T": 1}, "2.79567", "98344.2", "479231"),
        ({"u_T": 1, "alpha": 1.3}, "1.34320", "5449.6", "351199"),
        ({"u_V": 0.05, "u_P": 0.05, "u_T": 0.05}, "0.32555", "434", "3926"),
        ({"u_L": 0.05, "u_A": 0.05, "u_M": 0.95}, "0.72922", "434", "6418"),
        (ALL_SIX, "0.15502", "434", "1188"),
    ],
)
def test_six_controls(changes, r0, peak, infections):
    model = dl.load("six-controls").set(changes)
    run = dl.simulate(model, until=365)
    assert dl.r0(model) == shown(r0)
    assert run.peaks["I_h"].value == shown(peak)
    assert run.totals["infections"] == shown(infections)


def test_six_controls_peak_day_and_a_trickle_of_vaccination():
    model = dl.load("six-controls")
    assert dl.simulate(model, until=365).peaks["I_h"].time == shown("111.1")
    assert dl.r0(model.set(u_V=6e-5)) == shown("0.98")
    assert dl.simulate(model.set(u_V=6e-5), until=365).totals["infections"] == shown("409445")


@pytest.mark.parametrize(
    ("eta", "r0", "burden"),
    [
        (0, "2.693650", "26716531"),
        (0.25, "2.393164", "26588106"),
        (0.5, "2.049076", "26050521"),
        (0.75, "1.634073", "21771206"),
        (1, "1.068491", "1265560"),
    ],
)
def test_wolbachia_severe(eta, r0, burden):
    model = dl.load("wolbachia-severe").set(eta=eta)
    assert dl.r0(model) == shown(r0)
    assert dl.simulate(model, until=200).totals["burden"] == shown(burden)


@pytest.mark.parametrize(
    ("sigma", "millions"),
    [(0.1, "26.588"), (0.2, "26.228"), (0.45, "25.325"), (0.6, "24.781"), (0.9, "23.687")],
)
def test_wolbachia_severe_figure_2(sigma, millions):
    run = dl.simulate(dl.load("wolbachia-severe").set(eta=0.25, sigma=sigma), until=200)
    assert run.totals["burden"] / 1e6 == shown(millions)


@pytest.mark.parametrize(
    ("changes", "r0", "infections"),
    [
        ({}, "1.920046", "3148875"),
        ({"eta": 0.02, "psi": 0.5}, "1.032116", "31098.1"),
        ({"eta": 0.05}, "1.043185", "40535.2"),
        ({"psi": 0.5}, "1.357678", "1893446"),
    ],
)
def test_spray_wolbachia(changes, r0, infections):
    model = dl.load("spray-wolbachia").set(changes)
    assert dl.r0(model) == shown(r0)
    assert dl.simulate(model, until=365).totals["infections"] == shown(infections)


def test_two_strain():
    model = dl.load("two-strain")
    assert dl.simulate(model, until=365).totals == {
        "infections": shown("929030.4"),
        "deaths": shown("2229.06"),
    }
    assert dl.r0(model) == shown("2.568799")
    assert dl.r0(model.set(alpha_1=0)) == shown("2.311919")
    assert dl.r0(model.set(c=0.05)) == shown("1.657289")
    assert dl.r0(model.set(m=1e-4)) == shown("1.355477")


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("cape-verde", "c", "0.0837170"),
        ("six-controls", "u_M", "0.42637"),
        ("spray-wolbachia", "eta", "0.0542541"),
        ("spray-wolbachia", "psi", "0.728746"),
    ],
)
def test_thresholds(cli, model, name, value):
    assert cli("threshold", model, name, "--json").json["value"] == shown(value)


def test_no_wolbachia_coverage_brings_r0_to_one(cli):
    answer = cli("threshold", "wolbachia-severe", "eta", "--json").json
    assert answer["value"] is None
    assert "No eta from 0 to 1 brings R0 to 1" in answer["reason"]
