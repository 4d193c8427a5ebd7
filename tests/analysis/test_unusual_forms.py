"""Models as people write them, against R0 worked by hand."""

import numpy as np
import pytest

import denguelab as dl
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.symbolic import derive

RELAPSE = """
    format: 1
    parameters: {beta: 0.3, gamma: 0.2, rho: 0.01, waning: 0.02}
    compartments: {S: 800, I: 100, R: 100}
    infected: [I]
    flows:
      relapse: R -> I; rho * R
      infection: S -> I; beta * S * I / 1000
      recovery: I -> R; gamma * I
      loss: R -> S; waning * R
"""


def test_a_relapse_counts_in_r0_and_keeps_the_total(write):
    model = dl.load(write(RELAPSE))
    # One in three of the recovered relapses, so an infection has 1.5 spells.
    assert dl.r0(model) == pytest.approx(0.3 / 0.2 * 1.5)
    assert dl.r0(model).disease_free == pytest.approx({"S": 1000, "I": 0, "R": 0})
    assert "taken to be a relapse" in model.notes[0]


def test_a_relapse_that_is_switched_off_leaves_the_plain_r0(write):
    result = dl.r0(dl.load(write(RELAPSE)).set(rho=0, waning=0))
    assert result == pytest.approx(1.5) and result.elasticities["gamma"] == pytest.approx(-1)


def test_a_constant_risk_to_the_susceptible_is_no_relapse(write):
    model = dl.load(write(RELAPSE.replace("relapse: R -> I; rho * R", "spillover: S -> I; rho * S")))
    assert model.infected == ("I",) and not model.notes


def test_a_relapse_from_among_the_vaccinated_is_warned_of(write):
    model = dl.load(write(RELAPSE + "      vaccination: S -> R; 0.01 * S\n"))
    assert model.infected == ("I",) and "may not be a threshold" in model.notes[0]


def test_susceptibles_may_be_left_out_of_the_equations(write):
    text = """
        format: 1
        compartments: {I: 10, R: 0}
        infected: [I]
        equations:
          I: 0.5 * (1000 - I - R) * I / 1000 - 0.2 * I
          R: 0.2 * I - 0.01 * R
    """
    model = dl.load(write(text))
    assert dl.r0(model) == pytest.approx(2.5)
    assert dl.equilibria(model).states[0].title == "disease-free"


def test_an_efficacy_with_no_range_still_gives_a_formula(write):
    text = """
        format: 1
        parameters: {beta: 5, efficacy: 0.9, gamma: 0.2}
        compartments: {I: 0.01}
        infected: [I]
        equations:
          I: (1 - efficacy) * beta * I * (1 - I) - gamma * I
    """
    assert derive(dl.load(write(text)))[0].r0.value == pytest.approx(2.5)


def test_stiff_populations_settle_where_the_algebra_says(write):
    text = """
        format: 1
        parameters: {eggs: 6, death: 4e-5}
        compartments: {A: 500, M: 500, W: 0, I: 0}
        infected: [I]
        flows:
          laying: -> A; eggs * (1 - A / 1000) * (M + I)
          loss: A ->; 0.25 * A
          emergence: A -> M; 0.08 * A
          dying: M ->; death * M
          invader: -> W; 1e-7 * W * (M - W)
          infection: M -> I; 1e-6 * M * I
          ending: I ->; I
    """
    death = np.geomspace(1e-5, 1e-3, 8)
    adults = 0.08 / death * 1000 * (1 - 0.33 * death / (6 * 0.08))
    numbers = NextGeneration(dl.load(write(text)), ["death"]).basic({"death": death})
    assert numbers == pytest.approx(1e-6 * adults, rel=1e-10)


def test_a_threshold_says_where_a_collapse_ends_transmission(write):
    text = """
        format: 1
        controls:
          traps: {value: 0, range: [0, 1]}
        compartments: {M: 1, I: 0}
        infected: [I]
        flows:
          mating: -> M; M^2 * (1 - M / 2)
          dying: M ->; (0.1 + traps) * M
          infection: M -> I; 3 * M * I
          ending: I ->; I
    """
    found = dl.threshold(dl.load(write(text)), "traps")
    # M (1 - M / 2) is at most 1/2.
    assert found.value is None and found.jumps == pytest.approx([0.4], rel=1e-4)
    assert "below 1 just above" in found.reason


@pytest.mark.parametrize("listed", ["I", "I, V", "E, I", "V"])
def test_stages_left_out_of_the_infected_still_count(write, listed):
    text = f"""
        format: 1
        compartments: {{S: 990, E: 0, I: 10, R: 0, U: 2000, V: 0}}
        infected: [{listed}]
        flows:
          infection: S -> E; 0.0003 * S * V
          onset: E -> I; 0.3 * E
          recovery: I -> R; 0.2 * I
          uptake: U -> V; 0.0003 * U * I
          renewal: V -> U; 0.1 * V
    """
    model = dl.load(write(text))
    assert dl.r0(model) ** 2 == pytest.approx(0.3 / 0.1 * 0.6 / 0.2)
    assert "also passes through" in model.notes[0]


def test_treatment_that_begins_with_the_first_case_counts_in_r0(write):
    text = """
        format: 1
        compartments: {S: 990, I: 10}
        infected: [I]
        equations:
          dS/dt: -0.0005 * S * I + 0.1 * I + if(I > 0, 0.3 * I, 0)
          I': 0.0005 * S * I - 0.1 * I - if(I > 0, 0.3 * I, 0)
    """
    assert dl.r0(dl.load(write(text))) == pytest.approx(0.5 / 0.4)


def test_a_seasonal_threshold_is_given_for_the_whole_year_too(write):
    text = """
        format: 1
        parameters: {beta: 0.5}
        compartments: {I: 0.01}
        infected: [I]
        equations:
          I: beta * (1 + 0.8 * cos(2 * pi * t / 365)) * I * (1 - I) - 0.2 * I
    """
    found = dl.threshold(dl.load(write(text)), "beta")
    # With one infected compartment, the periodic R0 is that of the mean rates.
    assert found.value == pytest.approx(0.2 / 1.8) and found.periodic == pytest.approx(0.2, rel=1e-4)
