import numpy as np
import pytest
from support.paper_equations import PAPERS, paper
from support.textbook import textbook

import denguelab as dl


def kinds(result):
    return [(each.kind, each.stable) for each in result.states]


def test_a_conserved_total_does_not_decide_stability():
    result = dl.equilibria(textbook("sirs"))
    assert kinds(result) == [("disease-free", False), ("endemic", True)]
    assert result.conserved == ("S + I + R",)
    infected = 1000 * (1 - 1 / 3) * 0.01 / 0.11
    assert result.states[1].state == pytest.approx({"S": 1000 / 3, "I": infected, "R": 10 * infected})
    force = 0.3 * infected / 1000
    expected = np.linalg.eigvals([[-force - 0.01, -0.1 - 0.01], [force, 0]])
    assert np.sort_complex(result.states[1].eigenvalues) == pytest.approx(np.sort_complex(expected))


@pytest.mark.parametrize("name", ["sirs", "births"])
def test_no_negative_state_is_offered_below_the_threshold(name):
    assert kinds(dl.equilibria(textbook(name, beta=0.08))) == [("disease-free", True)]


def test_at_the_threshold_stability_is_undecided():
    assert kinds(dl.equilibria(textbook("sirs", beta=0.1))) == [("disease-free", None)]


def test_a_count_of_deaths_has_no_value_and_no_say():
    endemic = dl.equilibria(textbook("births")).states[-1]
    assert endemic.stable and endemic.state["D"] is None
    assert endemic.state["S"] == pytest.approx(1e6 * 0.1001 / 0.3)


def test_with_imports_there_is_no_disease_free_state():
    assert kinds(dl.equilibria(textbook("births", imported=1e-6, beta=0.05))) == [("endemic", True)]


def test_both_endemic_states_of_a_backward_model_are_found():
    result = dl.equilibria(textbook("saturating", beta=1.8))
    assert kinds(result) == [("disease-free", True), ("endemic", False), ("endemic", True)]
    # (1.8 (1 - I) - 1) (1 + 10 I) = 1
    assert [each.state["I"] for each in result.states[1:]] == pytest.approx(
        sorted(np.roots([-18, 6.2, -0.2]))
    )


def test_the_fitter_strain_excludes_the_other():
    result = dl.equilibria(textbook("rivals"))
    assert [each.invasion for each in result.states[1:]] == [
        pytest.approx({"b": 2 / 3}),
        pytest.approx({"a": 1.5}),
    ]
    assert "expected to exclude the other" in " ".join(result.findings)


def test_six_controls_has_the_three_states_of_its_paper(cli):
    found = cli("equilibria", "six-controls", "--json").json["equilibria"]
    assert [(each["endemic"], each["stable"]) for each in found] == [
        (False, False),
        (False, False),
        (True, True),
    ]
    assert found[0]["state"]["S_m"] == 0
    assert found[1]["state"]["S_m"] / 480_000 == pytest.approx(1.446, abs=5e-4)
    assert found[2]["state"]["I_h"] == pytest.approx(31.85987, abs=5e-6)


@pytest.mark.parametrize(("spray", "count"), [(1.3636, 2), (1.3637, 1)])
def test_mosquitoes_die_out_above_a_level_of_spraying(spray, count):
    states = dl.equilibria(dl.load("cape-verde").set(c=spray)).states
    assert len(states) == count and states[-1].stable


@pytest.mark.parametrize("read", [dl.load, paper])
def test_two_strains_invade_each_other_and_coexist(read):
    result = dl.equilibria(read("two-strain"))
    free, first, second, both = result.states
    assert [each.stable for each in result.states] == [False, False, False, True]
    assert free.invasion == pytest.approx({"1": 2.568799, "2": 2.311919}, abs=5e-7)
    assert (first.state["I_1"], second.state["I_2"]) == pytest.approx((78.556, 75.264), abs=5e-4)
    assert first.invasion | second.invasion == pytest.approx({"2": 2.101833, "1": 2.345655}, abs=5e-7)
    assert both.state["S"] == pytest.approx(44_912.1, abs=0.05)
    infected = [both.state[name] for name in ("I_1", "I_2", "Y_1", "Y_2")]
    assert infected == pytest.approx([47.522, 36.407, 29.497, 36.438], abs=5e-4)
    assert "they coexist" in " ".join(result.findings)


def test_strong_cross_immunity_leaves_one_strain():
    states = dl.equilibria(dl.load("two-strain").set(sigma_1=0.02, sigma_2=0.02)).states
    [stable] = [each for each in states if each.stable]
    assert stable.strains == ("1",)
    assert stable.invasion["2"] == pytest.approx(0.948785, abs=5e-7)


@pytest.mark.parametrize("name", PAPERS)
def test_flows_and_equations_give_the_same_r0(name):
    assert dl.r0(paper(name)) == pytest.approx(dl.r0(dl.load(name)), rel=1e-10)


def test_the_command_says_how_it_searched(cli):
    text = " ".join(cli("equilibria", "cape-verde").out.split())
    assert "can miss equilibria" in text and "endemic stable" in text


def test_relapse_keeps_infection_going_when_no_susceptibles_are_left(write):
    text = """
        format: 1
        compartments: {S: 95, V: 0, I: 5, R: 0}
        infected: [I]
        flows:
          infection: S -> I; 0.01 * S * I
          vaccination: S -> V; 0.1 * S
          waning: V -> S; 0.1 * V
          recovery: I -> R; 0.3 * I
          relapse: {flow: R -> I; 0.1 * R, new_infection: false}
    """
    free, endemic = dl.equilibria(dl.load(write(text))).states
    assert free.state == pytest.approx({"S": 50, "V": 50, "I": 0, "R": 0})
    assert endemic.state == pytest.approx({"S": 0, "V": 0, "I": 25, "R": 75}) and endemic.stable
