"""What an analyst reads first agrees with the rest, and the first settings suit their place."""

import asyncio
import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import denguelab as dl
from denguelab.app.counts import in_form_words
from denguelab.app.parameters import adjustable_populations, first_priors
from denguelab.app.tasks import Quick
from denguelab.core.words import percent
from denguelab.fitting.course import evenly_by
from denguelab.planning.economics.frontier import standings
from denguelab.report.blocks import Text

SIR = """format: 1
parameters: {N: 1000, beta: 0.5, gamma: 0.2}
controls: {u: {value: 0, range: [0, 1]}}
compartments: {S: N - I, I: 1, R: 0}
infected: [I]
flows:
  infection: S -> I; (1 - u) * beta * S * I / N
  recovery: I -> R; gamma * I
outcomes: {infections: infection}
"""


def test_a_round_on_draws_has_the_best_date_and_the_report_explains_its_numbers(write):
    write(SIR, "sir.yaml")
    study = """format: 1
model: sir.yaml
until: 60
uncertain: {beta: "uniform(0.499, 0.501)"}
draws: 32
costs: {currency: US$, controls: {u: 10}}
optimise: {budget: 500, controls: {u: {rounds: 1, for: 5, level: 1}}}
"""

    def infections(start):
        state = [999, 1]
        for span, beta in (((0, start), 0.5), ((start, start + 5), 0), ((start + 5, 60), 0.5)):

            def rates(_, y, beta=beta):
                return [-beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - 0.2 * y[1]]

            state = solve_ivp(rates, span, state, rtol=1e-8).y[:, -1]
        return 999 - state[0]

    results = dl.run(write(study, "study.yaml"))
    assert results.plan.optimum.spells[0].start == min(range(1, 55), key=infections)
    page = results.page()
    assert "leaves US$450 of the budget" in " ".join(
        each.text for each in page.lead if isinstance(each, Text)
    )
    assert "one run at central values" in results._repr_html_()


def test_a_few_draws_hold_a_small_second_mode_in_its_true_share():
    key = np.concatenate([np.full(80, 2.0), np.ones(3920)])
    assert np.mean(evenly_by(key, {"x": key}, 400)["x"] == 2) == pytest.approx(0.02)


def test_of_two_plans_for_one_budget_the_weaker_is_dominated():
    assert standings([0, 7999.992, 8000], [0, 10, 25])[1].status == "dominated"
    assert standings([0, 7000, 8000], [0, 10, 25])[1].status == "extendedly dominated"


def test_small_shares_keep_two_digits():
    assert [percent(each) for each in (0.00608, 0.00666, 0.00736)] == ["0.61%", "0.67%", "0.74%"]


def test_the_first_infected_follow_the_population_even_if_it_has_no_unit(write):
    model = dl.load(write(SIR))
    assert [each.name for each in adjustable_populations(model)] == ["N"]
    assert first_priors(model)["I"] == "loguniform(0.01, N / 20)"


def test_the_app_names_fields_and_not_options_of_the_command_line(write):
    with pytest.raises(dl.InputError) as raised:
        dl.read_cases(write("date,North,South\n2024-01-01,1,2\n2024-01-08,3,4\n", "wide.csv"))
    advice = in_form_words(raised.value.hint)
    assert "the field count" in advice
    assert not re.search("--|in a study", advice)


def test_a_computed_rate_of_transmission_is_estimated_at_first(write):
    model = dl.load(write(SIR.replace("beta: 0.5", "beta: 0.5 / N").replace("S * I / N", "S * I")))
    assert first_priors(model)["beta"] == "uniform(beta / 5, beta * 5)"


@pytest.mark.parametrize(("until", "warned"), [(62, True), (300, False)])
def test_an_outbreak_that_is_past_its_peak_but_not_over_is_not_all_averted(write, until, warned):
    scenarios = {"pause": {"u": {"value": 0.6, "until": 30}}}
    page = dl.run({"model": write(SIR), "until": until, "scenarios": scenarios}).page()
    assert any("only put off" in each.text for each in page.lead) == warned


def test_a_slow_answer_for_an_earlier_study_is_never_shown():
    async def shown():
        live, seen = Quick(), []
        live.outcome = SimpleNamespace(set=seen.append)
        live.request(lambda: "earlier", None)
        await asyncio.sleep(0)
        live.request(lambda: "later", None)
        while "later" not in seen:
            await asyncio.sleep(0.01)
        return seen

    assert asyncio.run(shown()) == ["later"]
