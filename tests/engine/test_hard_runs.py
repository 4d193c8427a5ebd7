"""Runs that break similar tools. Each has a closed form."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import denguelab as dl
from denguelab.engine.diagnosis import diagnose
from denguelab.engine.job import NEGATIVE, NOT_FINITE, STIFF
from denguelab.engine.system import System

DECAY = """
    format: 1
    controls: {kill: {value: 0, range: [0, 10]}}
    compartments: {M: 1000}
    flows: {death: M ->; kill * M}
    outcomes: {killed: death}
"""


def one_flow(write, flow, start=1, extra=""):
    return dl.load(write(f"format: 1\ncompartments: {{X: {start}}}\nflows:\n  change: {flow}\n{extra}"))


def test_six_hours_of_spraying_in_five_years_are_not_stepped_over(write):
    model = dl.load(write(DECAY)).set(kill={"value": 3, "from": 1000.3, "for": 0.25})
    assert dl.simulate(model, until=1825, every=30).final["M"] == pytest.approx(
        1000 * math.exp(-0.75), rel=1e-9
    )


@pytest.mark.parametrize(
    ("windows", "dose"),
    [
        ({"value": 0.5, "from": 2, "until": 5}, 1.5),
        ({"value": 0.5, "every": 7, "for": 1, "until": 21}, 1.5),
        ({"value": 0.5, "every": 7, "for": 2, "until": 15}, 2.5),
        ({"value": 0.1, "from": -3, "every": 10, "for": 5}, 1.5),
        ([{"value": 0.1, "until": 10}, {"value": 0.3, "from": 4, "until": 6}], 1.4),
        ([{"value": 0.3, "from": 4, "until": 6}, {"value": 0.1, "until": 10}], 1.0),
        ({"value": 0.5, "from": 40}, 0),
    ],
)
def test_windows_give_their_dose(write, windows, dose):
    run = dl.simulate(dl.load(write(DECAY)).set(kill=windows), until=30)
    assert run.final["M"] == pytest.approx(1000 * math.exp(-dose), rel=1e-9)
    assert run.totals["killed"] == pytest.approx(1000 - run.final["M"], abs=1e-7)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("if(t >= 1000.3 and t < 1000.55, 4, 0)", 1),
        ("exp(-((t - 900) / 0.1)^2)", 0.1 * math.sqrt(math.pi)),
        ("max(0, 1 - abs(t - 700))", 1),
        ("max(0, sin(2 * pi * t / 5))", 365 * 5 / math.pi),
    ],
)
def test_a_brief_pulse_written_with_t_is_not_stepped_over(write, rate, total):
    assert dl.simulate(one_flow(write, f"-> X; {rate}", 0), until=1825, every=30).final["X"] == pytest.approx(
        total, rel=1e-7
    )


def test_totals_and_peaks_do_not_depend_on_the_output_grid():
    model = dl.load("cape-verde").set(c={"value": 0.3, "every": 10, "for": 1.5})
    daily, weekly = (dl.simulate(model, until=84, every=every) for every in (1, 7))
    assert (daily.totals, daily.final, daily.peaks) == (weekly.totals, weekly.final, weekly.peaks)


def test_vaccination_is_not_counted_as_infection():
    run = dl.simulate(dl.load("six-controls").set(b=0, u_V=0.1), until=100)
    assert run.totals["infections"] == 0
    assert run.final["R_h"] > 400_000


def test_a_fixed_number_of_doses_cannot_make_people_negative(write, cli):
    path = write("format: 1\ncompartments: {S: 1000, V: 0}\nflows: {dosing: S -> V; 100}")
    outcome = cli("simulate", path, "--until", 30)
    assert outcome.status == 1
    assert "flow 'dosing' takes more from 'S' than it holds, at time 10" in outcome.err
    assert "flow 'dosing' can drain 'S'" in cli("check", path).err


def test_a_stiff_model_goes_to_the_stiff_method(write):
    text = """
        format: 1
        compartments: {A: 1, B: 0, C: 0}
        flows:
          fast: A -> B; 1e6 * A
          back: B -> A; 1e6 * B
          slow: B -> C; 0.1 * B
        outcomes: {made: slow}
    """
    run = dl.simulate(dl.load(write(text)), until=100)
    exact = expm(np.array([[-1e6, 1e6, 0], [1e6, -1e6 - 0.1, 0], [0, 0.1, 0]]) * 100)[:, 0]
    assert run.method == "stiff"
    assert list(run.final.values()) == pytest.approx(exact, rel=1e-6)
    assert run.totals["made"] == pytest.approx(exact[2], rel=1e-6)
    assert run.peaks["B"].value == pytest.approx(0.5, rel=1e-5)


def test_a_stiff_run_keeps_its_schedule():
    pulses = {"value": 0.6, "every": 7, "for": 1}
    model = dl.load("cape-verde").set(c=pulses)
    run, slower = (dl.simulate(model.set(nu_h=rate), until=84) for rate in (1e7, 300))
    assert (run.method, slower.method) == ("stiff", "explicit")
    assert run.totals["infections"] == pytest.approx(slower.totals["infections"], rel=1e-3)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("-> X; X^2", ["flow 'change'", "at time 1"]),
        ("-> X; 1 / (5 - t)", ["flow 'change'", "at time 5"]),
        ("-> X; 1 / (X - 1)", ["flow 'change' divides by zero at time 0"]),
        ("-> X; sqrt(3 - t)", ["flow 'change'", "at time 3"]),
    ],
)
def test_a_run_that_breaks_names_the_time_and_the_flow(write, flow, words):
    with pytest.raises(dl.ComputationError) as failure:
        dl.simulate(one_flow(write, flow), until=10)
    assert all(word in str(failure.value) for word in words), failure.value


def test_a_switch_that_chatters_ends_in_an_error_or_the_right_answer(write):
    model = one_flow(write, "-> X; if(X < 2, 1, -1)")
    try:
        assert dl.simulate(model, until=10).final["X"] == pytest.approx(2, abs=1e-4)
    except dl.ComputationError as error:
        assert "flow 'change'" in str(error)


def test_a_thousand_years_end_at_the_endemic_balance():
    final = dl.simulate("cape-verde", until=365_000).final
    death = 1 / (71 * 365)
    assert (1 / 4 + death) * final["E_h"] == pytest.approx(death * (480_000 - final["S_h"]), rel=1e-6)
    assert final["E_h"] > 1


def test_a_far_horizon_does_not_blur_the_start(write):
    assert dl.simulate(one_flow(write, "-> X; exp(-t)", 0), until=1e12).final["X"] == pytest.approx(
        1, rel=1e-8
    )


def test_a_stiff_model_whose_inflow_touches_zero_runs_past_its_first_year(write):
    text = """
        format: 1
        compartments: {A: 1, B: 0}
        flows: {entry: -> A; 1 + sin(2 * pi * t / 365), fast: A -> B; 1e6 * A, loss: B ->; 0.1 * B}
    """
    turn = 2 * math.pi / 365
    final = dl.simulate(dl.load(write(text)), until=730).final["B"]
    assert final == pytest.approx(10 - turn / (0.01 + turn**2), rel=1e-6)


@pytest.mark.parametrize(
    ("flows", "status", "state", "words"),
    [
        ("{big: -> Y; 1e12 * (2 + sin(t)), own: '-> X; if(X < 2, 1, -1)'}", STIFF, 2, "flow 'own' switches"),
        ("{own: '-> X; if(X < 2, 1, -1)', quick: Y ->; 1e9 * Y}", STIFF, 1, "too many steps.*'quick'"),
        ("{own: X ->; 1e14 * X}", NOT_FINITE, 1, "could not be followed"),
        ("{own: X ->; X}", NEGATIVE, -0.1, "could not be followed"),
        ("{own: X ->; sqrt(X)}", NOT_FINITE, 1e-30, "root of a negative number"),
    ],
)
def test_a_cause_is_named_only_if_the_state_shows_it(write, flows, status, state, words):
    model = dl.load(write("format: 1\ncompartments: {X: 1, Y: 1}\nflows: " + flows))
    assert re.search(
        words, diagnose(System(model), model.values, 10, status, 1, np.array([state, 1.0])).message
    )


def test_an_outbreak_that_rebounds_from_almost_nothing_is_timed_right(write):
    text = """
        format: 1
        controls: {u: 0}
        compartments: {S: 1e6, I: 10, R: 0}
        infected: [I]
        flows:
          infection: S -> I; 0.6 * (1 - u) * S * I / 1e6
          recovery: I -> R; 0.3 * I
    """
    run = dl.simulate(dl.load(write(text)).set(u={"value": 1, "until": 200}), until=600)

    def in_logs(time, state):
        return [-0.6 * state[0] * math.exp(state[1]) / 1e6, 0.6 * state[0] / 1e6 - 0.3]

    start = [1e6, math.log(10) - 60]
    exact = solve_ivp(
        in_logs, (200, 600), start, events=lambda t, y: y[0] - 5e5, rtol=1e-11, atol=1e-11, max_step=1
    )
    assert run.peaks["I"].time == pytest.approx(exact.t_events[0][0], abs=1e-3)


@pytest.mark.parametrize("size", [1e-12, 1, 1e15])
def test_accuracy_does_not_depend_on_the_unit(write, size):
    model = one_flow(write, "X ->; k * X", size, "parameters: {k: 0.1}")
    final = dl.ensemble(model, {"k": [0.1, 0.2]}, [20], ["X"])["X"].values[:, 0]
    assert final == pytest.approx(size * np.exp([-2, -4]), rel=1e-5)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--until", "0"],
        ["--until", "-1"],
        ["--until", "soon"],
        ["--until", "2020-01-01"],
        ["--until", "1e9", "--every", "1e-3"],
    ],
)
def test_a_bad_end_is_refused(cli, arguments):
    outcome = cli("simulate", "cape-verde", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err


def test_a_flow_may_set_in_to_a_compartment_that_is_all_but_empty(write):
    text = """
        format: 1
        compartments: {M: 1000}
        flows:
          birth: -> M; 1e4 * max(0, cos(2 * pi * t / 365) - 0.5)
          death: M ->; M
    """
    run = dl.simulate(dl.load(write(text)), until=365)
    # By then the start is forgotten, and M is the lagged response to the forcing.
    assert run.final["M"] == pytest.approx(1e4 * (1 / (1 + (2 * math.pi / 365) ** 2) - 0.5), rel=1e-8)


def test_kernels_that_die_in_reference_cycles_do_not_crash_python():
    program = """
import gc
from denguelab.engine.kernel import compile_kernel
from denguelab.model.expression import Number
for value in range(40):
    cycle = [compile_kernel([Number(value)], {}, 0, 1)]
    cycle.append(cycle)
del cycle
print(gc.collect() > 0)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "True\n"
