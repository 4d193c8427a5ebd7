import math

import pytest
from scipy.optimize import brentq
from support.formulas import derived, same, written
from support.paper_equations import paper

import denguelab as dl
from denguelab.analysis.symbolic import derive
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import names_in

# So that the mosquitoes survive at the random values.
BREEDING = {"mu_b": "1000 * eggs"}
CAPE_VERDE = {"M": "-(c*(eta_A + mu_A) + mu_A*mu_m + eta_A*(-mu_b + mu_m))"}
PROPOSITION_2 = (
    "sqrt(B^2*k*beta_hm*beta_mh*eta_m*nu_h*M"
    "/ (mu_b*(eta_h + mu_h)*(c + mu_m)^2*(c + eta_m + mu_m)*(mu_h + nu_h)))"
)
SIX = {
    "k1": "gamma_h + mu_h",
    "k3": "alpha*u_T*sigma_h + (1 - u_T)*sigma_h + mu_h",
    "k4": "varphi*u_V + mu_h",
    "k7": "sigma_A + mu_A + u_L",
    "k8": "mu_m + u_A",
    "k9": "gamma_m + mu_m + u_A",
    "k12": "varphi*u_V + u_V + mu_h",
    "M": "mu_b*sigma_A / (k7*k8)",
    "rest": "(1 - u_P)^2*b^2*beta_hm*beta_mh*sigma_A*gamma_h*gamma_m*k4*u_M*k / (k1*k3*k8^2*k9*k12)",
}
SEVERE = {
    "n1": "tau_h + mu_h",
    "n2": "alpha_1 + mu_h",
    "n3": "alpha_2 + mu_h",
    "n4": "alpha_3 + delta_h + mu_h",
    "n5": "tau_n + mu_n",
    "n6": "tau_w + mu_w",
    "people": "mu_h*(n2*phi*alpha_2*(1 - sigma)*tau_h + (1 - phi)*n1*n3*n4 + phi*tau_h*n2*n4)",
    "wild": "(1 - eta)*a_n^2*beta_hn*beta_nh*Pi_n*tau_n*n6",
    "carrying": "eta*a_w^2*beta_hw*beta_wh*Pi_w*tau_w*n5*mu_n^2",
    "below": "Pi_h*n1*n2*n3*n4*n5*n6*mu_n^2*mu_w^2",
}
POSTER = {
    "g1": "sigma_h + mu_h",
    "g2": "gamma_Ah + mu_h",
    "g3": "gamma_Ih + mu_h",
    "g4": "sigma_v + mu_v + eta",
    "g5": "mu_v + eta",
    "ratio": "(1 - eta)*Lambda_v/g5 / (Lambda_h/mu_h)",
    "people": "sigma_h*(g3*nu*delta + (1 - nu)*g2) / (g1*g2*g3)",
    "square": "b^2*beta_h*people*beta_v*(1 - psi)*sigma_v*ratio / (g4*g5)",
}


def test_cape_verde_is_proposition_2():
    forms, _ = derived("cape-verde")
    assert same(forms.expanded(), written(PROPOSITION_2, **CAPE_VERDE), **BREEDING)
    assert forms.r0.value == pytest.approx(2.396085, abs=5e-7)


def test_proposition_1_needs_the_spray_in_its_denominator():
    ours = derived("cape-verde")[0].expanded("free(S_m)")
    assert same(ours, written("K*M / (mu_b*(mu_m + c))", **CAPE_VERDE))
    assert not same(ours, written("K*M / (mu_b*mu_m)", **CAPE_VERDE))
    printed = written(f"{PROPOSITION_2} * sqrt((mu_m + c)/mu_m) - 1", **CAPE_VERDE)
    values = dl.load("cape-verde").values
    assert brentq(lambda c: evaluate(printed, {**values, "c": c}), 0, 1) == pytest.approx(0.157, abs=5e-4)


def test_cape_verde_starts_with_its_population_and_not_six_times_that():
    assert dl.r0(dl.load("cape-verde")).disease_free["S_h"] == pytest.approx(480_000)
    assert sum(dl.load("cape-verde").values[name] for name in ("S_h", "E_h", "I_h", "R_h")) == 480_000


def test_six_controls_is_equation_27_with_the_offspring_under_the_root():
    forms, _ = derived("six-controls")
    assert same(forms.expanded(), written("sqrt(rest * (1 - 1/M))", **SIX), **BREEDING)
    assert not same(forms.expanded(), written("sqrt(rest) * (1 - 1/M)", **SIX), **BREEDING)
    assert same(forms.expanded("M"), written("M", **SIX))
    assert forms.offspring[0].value == pytest.approx(27.692, abs=5e-4)


def test_the_formula_is_as_short_as_the_papers():
    forms, _ = derived("six-controls")
    assert len(names_in([forms.r0.expression])) <= 17
    assert "(1 - 1 / M)" in forms.r0.text and "(1 - u_P)^2" in forms.r0.text
    assert forms.abbreviations[0].text == "mu_h + gamma_h"


def test_six_controls_has_states_with_and_without_mosquitoes():
    forms, _ = derived("six-controls")
    assert [(each.title, each.used) for each in forms.disease_free] == [
        ("with every population present", True),
        ("without A_m, S_m", False),
    ]
    assert same(forms.expanded("free(S_m)"), written("sigma_A*u_M*K*(1 - 1/M) / k8", **SIX))
    assert not same(forms.expanded("free(S_m)"), written("sigma_A*u_M*K*(1 - 1/M) / k7", **SIX))


def test_the_two_routes_are_equation_31():
    forms, _ = derived("six-controls")
    assert same(forms.expanded("R_mh"), written("(1 - u_P)*b*beta_mh*gamma_m*k4 / (k12*k9*k8)", **SIX))
    assert forms.r0_by_parts.text == "sqrt(R_hm * R_mh)"


def test_the_endemic_state_is_equation_41():
    forms, _ = derived("six-controls")
    expected = written(
        "(gamma_m + mu_m)*mu_m^2*mu_h*N_h^2*(rest*(1 - 1/M) - 1)"
        "/ (mu_m*mu_h*(gamma_m + mu_m)*N_h*b*beta_hm + b^2*beta_mh*beta_hm*sigma_A*gamma_m*(1 - 1/M)*K)",
        **SIX,
    )
    unused = {**dict.fromkeys(("u_V", "u_P", "u_T", "u_L", "u_A"), 0), "u_M": 1}
    assert same(forms.expanded("endemic(I_h)"), expected, K="k*N_h", **unused, **BREEDING)
    [endemic] = forms.endemic
    assert (
        endemic.degree == 1 and "exactly one positive root if R0 > 1, and none otherwise" in endemic.condition
    )
    assert {each.name: each.value for each in endemic.solved}["endemic(I_h)"] == pytest.approx(
        31.85987, abs=5e-6
    )


def test_equation_35_keeps_a_vaccination_that_leaves_nowhere():
    notes = " ".join(paper("six-controls", slip=("S_h", " - u_V*S_h")).notes)
    assert "u_V * S_h" in notes and "R_h" in notes


def test_equation_11_lacks_a_factor_that_equation_12_has():
    forms, _ = derived("wolbachia-severe")
    assert same(forms.expanded(), written("sqrt(people * (wild*mu_w^2 + carrying) / below)", **SEVERE))
    assert not same(forms.expanded(), written("sqrt(people * (wild + carrying) / below)", **SEVERE))
    assert same(forms.expanded("R0[w]"), written("sqrt(people * carrying / below)", **SEVERE))
    assert forms.r0_by_parts.text == "sqrt(R_hn * R_nh + R_hw * R_wh)"


@pytest.mark.parametrize(("number", "roots"), [(0.9370, 0), (0.9372, 2), (1.01, 1)])
def test_the_polynomial_has_the_fold_that_refutes_theorem_4(number, roots):
    model = dl.load("wolbachia-severe").set(phi=1, delta_h=0.5)
    forms, conditions = derive(model.set(a_n=model.values["a_n"] * number / dl.r0(model)))
    assert (forms.endemic[0].degree, len(forms.endemic[0].roots)) == (2, roots)
    assert "as the numerical search found" in forms.endemic[0].agreement
    assert ("not globally stable" in conditions.conclusion) == (roots == 2)


def test_the_posters_r0_has_one_factor_too_many():
    ours = derived("spray-wolbachia")[0].expanded()
    assert same(ours, written("(1 - u_P) * sqrt(square)", **POSTER))
    assert not same(ours, written("sqrt(square / g5)", **POSTER), u_P=0)


def test_two_strains_have_a_number_each():
    forms, _ = derived("two-strain")
    own = "sqrt(alpha_{0}*beta_{0} * omega/(mu + m) * omega_1/(c + mu_1) / ((gamma_{0} + mu)*(c + mu_1)))"
    assert same(forms.expanded("R0[2]"), written(own.format(2)))
    assert same(forms.expanded(), written(f"max({own.format(1)}, {own.format(2)})"))
    alone = [each.solved[1].value for each in forms.endemic]
    assert alone == pytest.approx([78.556, 75.264], abs=5e-4)


def test_the_proof_of_theorem_3_fails_above_the_disease_free_mosquitoes():
    _, conditions = derived("six-controls")
    assert [each.verdict for each in conditions.verdicts.values()] == ["shown", "shown", "refuted", "refuted"]
    assert 1.446 < conditions.comparison.counterexample["S_m"] / 480_000 <= 6
    assert [each.limit.value for each in conditions.bounds] == pytest.approx([480_000, 432_000, 720_000])
    assert "2,880,000" in conditions.region.reason
    assert "does not settle" in conditions.conclusion


def test_where_mosquitoes_die_out_the_formula_has_no_value():
    forms, _ = derive(dl.load("cape-verde").set(c=2))
    assert forms.r0.value is None and "does not hold" in " ".join(forms.notes)
    assert [each.exists for each in forms.disease_free] == [False, True]
    assert math.isclose(forms.offspring[0].value, 6 * 0.08 / (0.33 * (2 + 1 / 11)))
