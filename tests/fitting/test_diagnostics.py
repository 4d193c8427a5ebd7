import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.outbreaks import START, arrivals, case_file, cautions_of, day, fitted

import denguelab as dl
from denguelab.fitting.section import summary

COUNTS = [12, 17, 9, 14, 15, 11, 19, 13, 16, 12]
SIR = """
    format: 1
    parameters: {beta: 0.5}
    compartments: {S: 9990, I: 10, R: 0}
    infected: [I]
    flows:
      infection: S -> I; beta * S * I / 10000
      recovery: I -> R; I / 5
    outcomes: {cases: beta * S * I / 10000}
"""


def test_a_product_and_an_unused_value_are_not_identifiable(tmp_path):
    """The priors' ends hold `a` and `b` each within a tenth of its range, so their intervals look good."""
    priors = {
        "a": "uniform(0, 220)",
        "b": "uniform(0, 1)",
        "spare": "uniform(0, 1)",
        "growth": "normal(0, 0.05)",
    }
    study = arrivals(tmp_path, [1400] * 10, estimate=priors, study={"set": {"S": 1e6}})
    found = cautions_of(fitted(study), "identifiability")
    assert [each.names for each in found] == [("a", "b"), ("spare",)]
    assert all("not identifiable" in each.text for each in found)


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        ("uniform(0, 1.8)", "upper bound"),
        ("normal(3, 5, low=2.2)", "lower bound"),
        ("normal(1, 0.05)", "upper tail"),
    ],
)
def test_an_estimate_that_presses_on_its_prior(tmp_path, prior, words):
    counts = [14] * 40
    fit = fitted(arrivals(tmp_path, counts, estimate={"a": prior}))
    assert [words in each.text for each in cautions_of(fit, "bound")] == [True]


def test_a_small_value_under_a_wide_prior_is_not_on_a_bound(tmp_path):
    assert fitted(arrivals(tmp_path, COUNTS, estimate={"a": "uniform(0, 100)"})).doubts == ()


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([10, 90, 20, 70, 5, 95, 15, 80], "lie outside"),
        ([*COUNTS, 45, *COUNTS], "The count of 45"),
        ([*range(10, 20), *range(20, 10, -1)], "long stretches"),
    ],
)
def test_counts_that_the_model_cannot_follow(tmp_path, counts, words):
    assert any(words in each.text for each in cautions_of(fitted(arrivals(tmp_path, counts)), "misfit"))


def test_an_uncertain_value_that_the_counts_would_constrain(tmp_path):
    study = {"uncertain": {"b": "uniform(0.5, 1.5)", "spare": "uniform(0, 2)"}}
    assert [
        each.names for each in cautions_of(fitted(arrivals(tmp_path, COUNTS, study=study)), "held_fixed")
    ] == [("b",)]


def test_priors_in_which_the_model_cannot_run(tmp_path):
    """Above 143 a day, the 10,000 people run out before the counts end."""
    fit = fitted(arrivals(tmp_path, COUNTS, estimate={"a": "uniform(0, 286)"}))
    assert "50%" in cautions_of(fit, "failed_runs")[0].text
    with pytest.raises(dl.ComputationError, match="draws from the priors can be run"):
        fitted(arrivals(tmp_path, COUNTS, estimate={"a": "uniform(200, 300)"}))


@pytest.mark.parametrize(
    ("survey", "kinds"),
    [
        (None, ["depletion"]),
        ((120, 94), []),
        ((120, 30), ["serosurvey", "depletion"]),
        ((0, 0), ["depletion"]),
    ],
)
def test_infecting_nearly_everyone_needs_a_later_serosurvey_that_agrees(tmp_path, write, survey, kinds):
    def rates(time, state):
        return [-0.6 * state[0] * state[1] / 1e4, 0.6 * state[0] * state[1] / 1e4 - state[1] / 5]

    left = solve_ivp(rates, (0, 70), [9990, 10], t_eval=7 * np.arange(11), rtol=1e-9).y[0]
    block = {
        "cases": case_file(tmp_path, np.round(-0.5 * np.diff(left)).astype(int)),
        "estimate": {"beta": "uniform(0.1, 2)"},
        "reporting": 0.5,
        "dispersion": "poisson",
    }
    if survey:
        block["serosurveys"] = {
            "date": day(survey[0]),
            "tested": 100,
            "positive": survey[1],
            "compartments": "R",
        }
    fit = fitted({"model": dl.load(write(SIR)), "start": START, "fit": block})
    assert [each.kind for each in fit.doubts if each.kind != "misfit"] == kinds
    assert fit.r0.median == pytest.approx(3, rel=0.01)
    assert fit.course.infection.counted.median == pytest.approx((9990 - left[-1]) / 1e4, rel=0.01)
    assert fit.course.effective.quantiles[2, -1] == pytest.approx(3 * left[-1] / 1e4, rel=0.03)


def test_counts_of_one_stratum_give_its_share_infected_and_a_caution_about_r0(tmp_path, write):
    text = """
        format: 1
        strata: {place: [north, south]}
        parameters: {"beta[place]": 0.5, reporting: 1}
        compartments: {"S[place]": 990, "I[place]": 10, "R[place]": 0}
        infected: [I]
        flows:
          infection[place]: S -> I; beta * S * I / 1000
          recovery[place]: I -> R; I / 5
        outcomes: {"cases[place]": reporting * infection}
    """
    priors = {"beta[north]": "uniform(0, 1)", "reporting": "uniform(0.999, 1)"}
    block = {"cases": case_file(tmp_path, [14, 14, 13, 12]), "outcome": "cases[north]", "estimate": priors}
    block |= {"reporting": "uniform(0.999, 1)", "dispersion": "poisson"}
    fit = fitted({"model": dl.load(write(text)), "start": START, "fit": block})
    assert fit.course.infection.counted.median == pytest.approx(0.053, rel=0.05)
    assert "whole model" in cautions_of(fit, "r0")[0].text
    assert list(fit.estimates) == ["beta[north]", "reporting", "fit.reporting"]


@pytest.mark.parametrize(
    ("counts", "prior", "words"),
    [
        ([70] * 12, "uniform(0, 2)", "upper bound"),
        ([10] * 10 + [60] * 10, "uniform(0, 20)", "long stretches"),
        ([70] * 12, "normal(2, 0.01)", "expects 17"),
    ],
)
def test_a_fit_that_misses_its_data_does_not_open_with_cases_averted(tmp_path, counts, prior, words):
    study = arrivals(tmp_path, counts, estimate={"a": prior}, study={"scenarios": {"half": {"cut": 0.5}}})
    page = dl.run(study).page()
    opening = " ".join(each.text for each in page.lead)
    assert opening.startswith("The model does not fit") and words in opening and "What to try" in opening
    assert "“half”" not in opening
    assert any("“half” averts" in getattr(each, "text", "") for each in page.sections[0].blocks)


def test_the_mean_r0_of_changing_rates_continues_the_opening_sentence(tmp_path, write):
    model = dl.load(write(SIR.replace("S -> I; beta", "S -> I; exp(-t / 500) * beta")))
    block = {"cases": case_file(tmp_path, COUNTS), "estimate": {"beta": "uniform(0.1, 0.4)"}}
    block |= {"dispersion": "poisson", "sampler": {"effective_size": 100, "steps": 400}}
    fit = fitted({"model": model, "start": START, "fit": block})
    assert ", over the time of the counts, R0 averages" in summary(fit).text


def test_a_fit_that_was_stopped_early_says_so_before_its_numbers(tmp_path):
    fit = fitted(arrivals(tmp_path, COUNTS, estimate={"a": "uniform(0, 100)"}, sampler={"steps": 10}))
    assert [each.names for each in cautions_of(fit, "convergence")] == [tuple(fit.problem.priors)]
    assert summary(fit).text.startswith(f"The fit has not converged. Fitted to {sum(COUNTS)} reported")
