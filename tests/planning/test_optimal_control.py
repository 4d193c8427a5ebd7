import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.plans import CAPE_VERDE, LOCKDOWN, UNIT_PRICE, best

import denguelab as dl

REGULATOR = """
    format: 1
    time_unit: year
    controls:
      u: {value: 0, range: [-5, 5]}
    compartments:
      x: {value: 1, signed: true}
    equations:
      x: u
    """


@pytest.mark.parametrize(
    ("changes", "expected"),
    [("never", 64572.07), ("weekly", 50788.1), ("daily", 50702.5), ("continuously", 50700.6)],
)
def test_cape_verde_optima(changes, expected):
    found = best("cape-verde", 84, changes=changes, **CAPE_VERDE)
    assert found.objective == pytest.approx(expected, rel=2e-5)
    assert found.baseline.mean("objective") == pytest.approx(1325715.5, rel=1e-6)
    assert found.constant.changes["c"] == pytest.approx(0.096864, rel=1e-4)
    assert found.attempt.converged and found.attempt.settled


def test_the_lockdown_is_one_block_of_twenty_days(write):
    found = best(write(LOCKDOWN), 100, limits=["total(u) <= 10"])
    assert found.objective == pytest.approx(0.594903, rel=1e-4)
    assert found.limits[0].value <= 10
    assert [each.until - each.start >= 19 for each in found.spells if each.level == 0.5] == [True]
    middle = sum(each.level * (each.until**2 - each.start**2) / 2 for each in found.spells) / 10
    assert middle == pytest.approx(14.18 + 10, abs=0.05)


def test_the_reported_value_is_that_of_an_independent_run(write):
    found = best(write(LOCKDOWN), 100, changes="weekly", minimise="I + 0.1 * u^2", final="3 * I")
    state = [0.99, 0.01, 0]
    for spell in found.plan.spells():

        def rates(time, now, u=spell.level):
            infection = 0.5 * (1 - u) * now[0] * now[1]
            return [-infection, infection - 0.25 * now[1], now[1] + 0.1 * u**2]

        state = solve_ivp(rates, (spell.start, spell.until), state, rtol=1e-11, atol=1e-14).y[:, -1]
    assert found.objective == pytest.approx(state[2] + 3 * state[1], rel=1e-8)


def test_a_regulator_in_years_has_riccatis_value(write):
    assert best(write(REGULATOR), 1, minimise="x^2 + u^2").objective == pytest.approx(math.tanh(1), rel=1e-4)


def test_a_condition_at_the_end(write):
    found = best(write(REGULATOR), 1, minimise="x^2 + u^2", limits=["final(x) <= 0"])
    assert found.objective == pytest.approx(1 / math.tanh(1), rel=1e-4)
    assert found.limits[0].value <= 1e-9


def test_a_ceiling_holds_between_the_points_of_the_mesh(write):
    model = dl.load(write(LOCKDOWN))
    found = best(model, 100, minimise="u^2", limits=["peak(I) <= 0.08"], changes="daily")
    assert 0.0799 < dl.simulate(model.set(found.scenario), 100).peaks["I"].value <= 0.08 * (1 + 1e-6)
    assert found.objective < found.constant.mean("objective")


def test_the_lowest_peak_of_a_constant_plan_is_kermack_and_mckendricks(write):
    found = best(write(LOCKDOWN), 200, minimise="peak(I)", limits=["total(u) <= 40"], changes="never")
    threshold = 0.25 / (0.5 * 0.8)
    assert found.objective == pytest.approx(1 - threshold * (1 + math.log(0.99 / threshold)), rel=1e-4)


def test_budgets_are_respected_and_more_is_never_worse():
    found = [best("cape-verde", 84, costs=UNIT_PRICE, budget=each) for each in (0, 1, 5)]
    for budget, each in zip((0, 1, 5), found, strict=True):
        assert sum(spell.level * (spell.until - spell.start) for spell in each.spells) <= budget
        assert each.objective <= each.constant.mean("objective")
    assert found[0].objective == pytest.approx(462264.0, rel=1e-6)
    assert (np.diff([each.objective for each in found]) < 0).all()


def test_no_budget_buys_nothing_at_all():
    costs = {"controls": dict.fromkeys(dl.load("six-controls").controls, 1000)}
    assert best("six-controls", 180, costs=costs, budget=0, changes="never").spells == []


def test_transcription_and_search_agree_where_infection_all_but_dies_out(monkeypatch):
    options = {"costs": UNIT_PRICE, "budget": 30, "changes": 28}
    transcribed = best("cape-verde", 364, **options)
    monkeypatch.setattr("denguelab.planning.steps._MOST_WORK", 0)
    searched = best("cape-verde", 364, **options)
    assert (transcribed.attempt.method, searched.attempt.method) == ("transcription", "search")
    assert transcribed.objective == pytest.approx(searched.objective, rel=1e-4)


def test_an_impossible_limit_is_named_alone(write):
    with pytest.raises(dl.ComputationError, match=r"the limit 'peak\(I\) <= 0.005': the nearest gives 0.01"):
        best(write(LOCKDOWN), 100, limits=["total(u) <= 60", "peak(I) <= 0.005"], changes="never")


def test_limits_that_conflict_are_named_together(write):
    with pytest.raises(dl.ComputationError, match=r"'total\(u\) <= 1' and 'infections <= 0.3' together"):
        best(write(LOCKDOWN), 100, limits=["total(u) <= 1", "infections <= 0.3"], changes=25)


def test_a_solver_that_stops_early_says_so(write, monkeypatch):
    monkeypatch.setattr("denguelab.planning.steps._MOST_WORK", 0)
    monkeypatch.setattr("denguelab.planning.search._MOST_ITERATIONS", 1)
    found = best(write(LOCKDOWN), 100, limits=["total(u) <= 10"], changes=10)
    assert not found.to_dict()["converged"]
    assert "did not converge against the limit 'total(u) <= 10'" in found.warnings[0]


def test_the_field_model_is_planned_within_its_budget():
    costs = {"controls": {"adulticide": 1000, "vaccination": {"per_dose": 0.5, "doses": "doses"}}}
    found = best("dengue", 140, costs=costs, budget=3000, changes=28, minimise="cases")
    run = dl.simulate(dl.load("dengue").set(found.scenario), 140)
    sprayed = sum(
        each.level * (each.until - each.start) for each in found.spells if each.control == "adulticide"
    )
    assert 2990 < 1000 * sprayed + 0.5 * run.totals["doses"] <= 3000
    assert found.objective == pytest.approx(run.totals["cases"], rel=1e-6)
    assert found.objective < found.constant.mean("objective") < found.baseline.mean("objective")
