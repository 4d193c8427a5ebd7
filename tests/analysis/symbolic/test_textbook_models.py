"""Models that are not in the library, written as a new user would, against their textbook results."""

import numpy as np
import pytest
import sympy
from support.formulas import same, written
from support.textbook import textbook

import denguelab as dl
from denguelab.analysis.symbolic import derive

SEIR = """
    format: 1
    parameters: {Λ: 10, μ: 0.01, β: 0.0005, σ: 0.2, γ: 0.1, d: 0.02}
    compartments: {S: 990, E: 0, I: 10, R: 0}
    infected: [E, I]
    equations:
      S: Λ - β*S*I - μ*S
      E: β*S*I - (σ + μ)*E
      I: σ*E - (γ + μ + d)*I
      R: γ*I - μ*R
"""
# An imperfect vaccine, after Kribs-Zaleta and Velasco-Hernández (2000).
VACCINE = """
    format: 1
    parameters: {beta: 0.5, gamma: 0.1, mu: 0.001, sigma: 0.08, theta: 0.001, N: 1000, k1: gamma + mu}
    controls: {phi: {value: 0.02, range: [0, 1]}}
    compartments: {S: N - I, V: 0, I: 10}
    infected: [I]
    equations:
      S: mu*N - beta*S*I/N - (mu + phi)*S + gamma*I + theta*V
      I: beta*(S + sigma*V)*I/N - k1*I
      V: phi*S - sigma*beta*V*I/N - (mu + theta)*V
"""
VERTICAL = """
    format: 1
    time_unit: week
    parameters: {a: 2, b: 0.3, c: 0.4, r: 1, g: 0.5, q: 0.1, H: 1e4, M: 3e4}
    compartments: {S: H - I, I: 1, X: M, Y: 0}
    infected: [I, Y]
    flows:
      infection: S -> I; a*b*Y*S/H
      recovery: I -> S; r*I
      clean: -> X; g*M - q*g*Y
      inherited: -> Y; q*g*Y
      uptake: X -> Y; a*c*I/H*X
      death_X: X ->; g*X
      death_Y: Y ->; g*Y
"""
PATCHES = """
    format: 1
    strata: {town: [a, b, c]}
    parameters: {"beta[town]": [0.3, 0.1, 0.2], gamma: 0.1, m: 0.01}
    compartments: {"S[town]": 1 - I, "I[town]": 0.01}
    infected: [I]
    flows:
      infection[town]: -> I; beta*I*(1 - I)
      recovery[town]: I ->; gamma*I
      travel[i in town, j in town if i != j]: I[i] -> I[j]; m*I[i]
"""


def verdicts(conditions):
    return [each.verdict for each in conditions.verdicts.values()]


def test_seir_with_births(write):
    model = dl.load(write(SEIR))
    forms, conditions = derive(model)
    number = "β*σ*Λ / (μ*(σ + μ)*(γ + μ + d))"
    assert same(forms.expanded(), written(number))
    assert same(forms.expanded("endemic(I)"), written(f"μ*({number} - 1)/β"))
    assert [[*map(written, row)] for row in (("k1", "0"), ("-σ", "k2"))] == [*map(list, forms.moves)]
    assert verdicts(conditions) == ["shown"] * 4
    assert same(conditions.bounds[0].limit.expression, written("Λ/μ"))
    assert "is globally stable in the region" in derive(model.set(β=1e-4))[1].conclusion


def test_ross_and_macdonald():
    forms, conditions = derive(textbook("ross"))
    a, b, c, m, r, g = sympy.symbols("a b c m r g")
    square = m * a**2 * b * c / (r * g)
    assert forms.sympy() ** 2 == square
    assert sympy.cancel(forms.sympy("endemic(x)") - (square - 1) / (square + a * c / g)) == 0
    assert verdicts(conditions) == ["shown"] * 4


def test_an_imperfect_vaccine_is_backward(write):
    result = dl.analyse(dl.load(write(VACCINE)), vary="beta", low=0.05, high=1)
    number = "beta/(mu + gamma) * (mu + theta + sigma*phi)/(mu + theta + phi)"
    assert same(result.closed_forms.expanded(), written(number))
    assert result.bifurcation.direction == "backward"
    # With x = I/N: beta sigma x^2 + (mu + theta + sigma (phi + k1 - beta)) x + k1 (mu + theta + phi) (1 -
    # R0)/beta = 0.
    shares = np.roots([0.04, 0.002 + 0.08 * (0.121 - 0.5), 0.101 * 0.022 * (1 - result.r0) / 0.5])
    assert [each.state["I"] for each in result.equilibria.states[1:]] == pytest.approx(1000 * np.sort(shares))
    assert len(result.closed_forms.endemic[0].roots) == 2
    assert result.conditions.comparison.verdict == "refuted"
    assert [each.name for each in result.closed_forms.abbreviations][:2] == ["k1", "q1"]


def test_vertical_transmission_is_positive_within_its_region(write):
    forms, conditions = derive(dl.load(write(VERTICAL)))
    assert same(forms.expanded(), written("q/2 + sqrt(q^2/4 + a^2*b*c*M/(H*r*g))"))
    assert verdicts(conditions) == ["shown"] * 4
    assert "within the limits" in conditions.positivity.reason


def test_three_patches_have_entries_but_no_formula(write):
    forms, _ = derive(dl.load(write(PATCHES)))
    assert forms.r0 is None and "largest eigenvalue" in " ".join(forms.notes)
    moves = 0.13 * np.eye(3) - 0.01
    expected = np.diag([0.3, 0.1, 0.2]) @ np.linalg.inv(moves)
    assert [each.value for each in forms.parts] == pytest.approx(expected.ravel())


def test_towns_that_mix_freely_add_up():
    assert same(
        derive(textbook("towns"))[0].expanded(),
        written("(beta[a]*N[a] + beta[b]*N[b] + beta[c]*N[c]) / (gamma*(N[a] + N[b] + N[c]))"),
    )


def test_a_closed_population_has_r0_but_no_attracting_state():
    forms, conditions = derive(textbook("closed"))
    assert same(forms.expanded(), written("(1 - cut)*beta/gamma"))
    assert not forms.endemic and conditions.free_stability.verdict == "refuted"


def test_a_fixed_number_of_doses_refutes_positivity(write):
    text = SEIR.replace("- μ*S", "- μ*S - 12").replace("- μ*R", "- μ*R + 12")
    positivity = derive(dl.load(write(text)))[1].positivity
    assert positivity.verdict == "refuted" and positivity.counterexample["S"] == 0
    assert "changes by -2 per day" in positivity.reason


def test_what_sampling_cannot_refute_stays_undecided(write):
    text = SEIR.replace("- μ*R", "- μ*R + 1 - cos(S)")
    positivity = derive(dl.load(write(text)))[1].positivity
    assert positivity.verdict == "undecided" and "proves nothing" in positivity.reason


def test_a_growing_population_has_no_bounded_region(write):
    forms, conditions = derive(dl.load(write(SEIR.replace("S: Λ -", "S: 0.05*(S + E + I + R) -"))))
    assert forms.r0 is None and conditions.region.verdict == "refuted"


def test_a_crowding_term_that_is_not_rational():
    model = dl.load("weather-outbreak")
    forms, _ = derive(model)
    assert "log(M)" in forms.r0.text
    assert forms.disease_free[0].formulas[-1].value == pytest.approx(1.5 * 100_000)


def test_a_force_that_saturates_exponentially_keeps_positivity(write):
    model = dl.load(write(SEIR.replace("β*S*I", "S*(1 - exp(-β*I))")))
    assert derive(model)[1].positivity.verdict == "shown"
