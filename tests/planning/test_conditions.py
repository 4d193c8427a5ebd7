from dataclasses import replace

import numpy as np
import pytest
from support.plans import CAPE_VERDE, LOCKDOWN, best
from support.tex import compiled, needs_pdflatex

import denguelab as dl
from denguelab.model.evaluation import evaluate
from denguelab.planning.costates import residual_of
from denguelab.planning.decisions import Plan
from denguelab.planning.scoring import evaluated


@pytest.fixture(scope="module")
def spraying():
    return dl.optimise("cape-verde", 84, changes="daily", **CAPE_VERDE)


def test_the_conditions_are_those_derived_by_hand(spraying):
    conditions, model = spraying.plan.optimum.conditions, dl.load("cape-verde")
    random = np.random.default_rng(1)
    adjoint = {name: random.uniform(0, 0.02) for name in model.compartments}
    at = {**model.values, **{name: random.uniform(1e3, 1e5) for name in model.compartments}, "c": 0.3}
    point = at | {conditions.adjoints[name]: value for name, value in adjoint.items()}
    uptake = at["B"] * at["beta_hm"] * at["S_m"] / at["N_h"]
    by_hand = (
        -1
        + adjoint["I_h"] * (at["eta_h"] + at["mu_h"])
        - adjoint["R_h"] * at["eta_h"]
        + (adjoint["S_m"] - adjoint["E_m"]) * uptake
    )
    assert evaluate(conditions.rates[conditions.adjoints["I_h"]], point) == pytest.approx(by_hand)
    level = sum(adjoint[name] * at[name] for name in ("S_m", "E_m", "I_m")) / 100000
    assert evaluate(conditions.rules[0].formula, point) == pytest.approx(level)


def test_the_optimum_meets_them_and_a_plan_near_it_does_not(spraying):
    found = spraying.plan.optimum
    assert found.residual < 1e-3
    stronger = evaluated(found.problem, Plan(found.plan.layout, 1.1 * found.plan.numbers))
    assert residual_of(found.problem, found.conditions, replace(found.attempt, evaluation=stronger)) > 0.05


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"limits": ["total(u) <= 10"]}, "switch"),
        ({"minimise": "u^2", "limits": ["peak(I) <= 0.1", "final(S) >= 0.3"]}, "formula"),
        ({"minimise": "I + u^3", "final": "-5 * S"}, "implicit"),
    ],
)
def test_they_hold_with_limits_and_final_costs(write, options, kind):
    found = best(write(LOCKDOWN), 100, changes=2, **options)
    assert found.conditions.rules[0].kind == kind
    assert found.residual < 5e-3


def test_adjoints_do_not_take_the_models_own_names(write):
    text = LOCKDOWN.replace("0.25", "lambda_1").replace(
        "controls:", "parameters: {lambda_1: 0.25}\n    controls:"
    )
    found = best(write(text), 100, changes=25, minimise="I + u^2")
    assert list(found.conditions.adjoints.values()) == ["ψ_1", "ψ_2"]


@needs_pdflatex
def test_the_latex_compiles(spraying, tmp_path):
    spraying.write(tmp_path)
    assert r"\frac{d\lambda_{8}}{dt}" in (tmp_path / "optimal-control.tex").read_text()
    assert "Overfull" not in compiled(tmp_path / "optimal-control.tex")
