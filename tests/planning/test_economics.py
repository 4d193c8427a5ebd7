import math

import numpy as np
import pytest
from support.plans import STEADY, best

import denguelab as dl
from denguelab.planning.economics.frontier import acceptability, perfect_information, standings


def run(write, **study):
    return dl.run({"model": write(STEADY), "until": 10, **study}, threads=1)


def test_the_textbook_icer_table():
    found = standings([5000, 12000, 10000, 25000, 35000, 55000], [1, 1.5, 2, 3, 4, 5])
    assert [(each.status, each.icer) for each in found] == [
        ("reference", None),
        ("dominated", None),
        ("efficient", 5000),
        ("extendedly dominated", None),
        ("efficient", 12500),
        ("efficient", 20000),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_frontier_is_what_some_willingness_to_pay_would_choose(seed):
    costs, effects = np.random.default_rng(seed).uniform(size=(2, 30))
    chosen = set((np.geomspace(1e-4, 1e4, 20000)[:, None] * effects - costs).argmax(axis=1).tolist())
    found = standings(costs, effects)
    assert {at for at, each in enumerate(found) if each.status in ("reference", "efficient")} == chosen


def test_twins_are_equal_and_get_no_ratio():
    assert [each.status for each in standings([0, 5, 5], [0, 1, 1 + 1e-12])] == [
        "reference",
        "efficient",
        "equal",
    ]


def test_acceptability_and_evpi_by_hand():
    costs, effects = np.array([[0.0, 0, 0], [10, 10, 10]]), np.array([[0.0, 0, 0], [4, 14, 18]])
    assert acceptability(costs, effects, 1) == pytest.approx([1 / 3, 2 / 3])
    assert perfect_information(costs, effects, 1) == pytest.approx(2)


def test_each_kind_of_price_counts_from_not_used(write):
    prices = {
        "a": {"per_level": 7, "per_round": 100, "one_off": 1000},
        "left": 20,
        "v": {"per_dose": 3, "doses": "jab"},
    }
    scenarios = {
        "rounds": {"a": {"value": 0.5, "every": 4, "for": 1}},
        "sites": {"left": 0.75},
        "jabs": {"v": 0.1},
    }
    choices = run(write, costs={"controls": prices}, scenarios=scenarios).to_dict()["economics"]["choices"]
    assert {name: each["spending"] for name, each in choices.items()} == pytest.approx(
        {
            "baseline": 0,
            "rounds": 1000 + 3 * 103.5,
            "sites": 20 * 0.25 * 10,
            "jabs": 3000 * (1 - math.exp(-1)),
        }
    )


def test_discounting_of_costs_and_health(write):
    costs = {
        "discount": {"costs": 0.05, "health": 0.02},
        "controls": {"a": {"per_round": 100}},
        "outcomes": {"cases": {"cost": 2, "dalys": 0.03}},
    }
    late = {"late": {"a": {"value": 1e-12, "from": 730.5, "for": 1}}}
    baseline, late = run(write, until=3652.5, costs=costs, scenarios=late).plan.economics.choices

    def annuity(rate):
        return 365.25 * (1 - (1 + rate) ** -10) / math.log(1 + rate)

    assert (baseline.cost, baseline.total) == pytest.approx((200 * annuity(0.05), 3 * annuity(0.02)))
    assert (late.spending, late.added_cost) == pytest.approx((100, 100 / 1.05**2))


def test_combinations_have_acer_icer_and_net_benefit(write):
    economics = {"combinations": {"a": 0.5, "left": 0.8}, "willingness_to_pay": 1}
    found = run(write, costs={"controls": {"a": 20, "left": 75}}, economics=economics).plan.economics
    choices = {each.name: each for each in found.choices}
    assert [each.name for each in found.frontier] == ["baseline", "a", "a + left"]
    assert choices["left"].standing.status == "dominated"
    both = choices["a + left"]
    assert (both.acer, both.standing.icer, both.net_benefit) == pytest.approx((250 / 600, 1.5, 350))
    assert found.best.name == "a"


def test_a_change_with_no_price_is_not_silently_free(write):
    found = run(write, costs={"controls": {"a": 1}}, scenarios={"sites": {"left": 0.5}}).plan.economics
    assert "Changing left has no price" in found.warnings[0]


def test_the_budget_curve(write, tmp_path):
    study = {"costs": {"controls": {"a": 10}}, "optimise": {"limits": ["cases <= 900"], "changes": "never"}}
    results = run(write, **study, economics={"budgets": [50, 0, 200]})
    points = results.to_dict()["budgets"]
    results.write(tmp_path / "out")
    assert "best plan for the budget" in (tmp_path / "out" / "budget-curve.svg").read_text(encoding="utf-8")
    assert [each["feasible"] for each in points] == [False, True, True]
    assert [each["outcome"] for each in points[1:]] == pytest.approx([500, 0], abs=0.01)


def test_acceptability_and_evpi_of_a_uniform_rate(write, tmp_path):
    # The net benefit of the measure is 5 * rate - 400, so it is even from -400 to 600.
    results = run(
        write,
        uncertain={"rate": "uniform(0, 200)"},
        costs={"currency": "<b>", "controls": {"a": 80}},
        scenarios={"=half": {"a": 0.5}},
        economics={"willingness_to_pay": 1},
    )
    found = results.plan.economics
    assert (found.best.chance_best, found.best.net_benefit, found.evpi) == pytest.approx(
        (0.6, 100, 80), rel=0.01
    )
    assert "<b>" not in results.write(tmp_path / "out").read_text(encoding="utf-8")
    assert "'=half" in (tmp_path / "out" / "cost-effectiveness.csv").read_text(encoding="utf-8")


def test_the_plan_that_is_best_on_average_is_scored_on_fresh_draws(write):
    # The mean of rate * (1 - a) + 400 * a^2 is least where a is the mean rate over 800.
    options = {"uncertain": {"rate": "uniform(100, 500)"}, "controls": "a", "changes": "never"}
    found = best(write(STEADY), 10, minimise="cases + 400 * a^2", **options)
    assert found.scenario["a"] == pytest.approx(300 / 800, rel=0.01)
    assert found.objective == pytest.approx(10 * (300 - 300**2 / 1600), rel=1e-3)
    assert found.objective != found.attempt.evaluation.objective
    assert (found.problem.setting.count, found.fresh_draws) == (64, 1024)


def test_a_target_with_a_probability_and_without(write):
    options = {"uncertain": {"rate": "uniform(0, 200)"}, "costs": {"controls": {"a": 1}}, "changes": "never"}
    sure = best(write(STEADY), 10, limits=["cases <= 500"], probability=0.9, **options)
    chance = 50 / (1 - sure.scenario["a"]) / 200
    assert 0.9 < chance < 0.95 and sure.limits[0].share == pytest.approx(chance, abs=0.005)
    assert not sure.warnings
    assert (
        "is broken in 50% of fresh draws"
        in best(write(STEADY), 10, limits=["cases <= 500"], **options).warnings[0]
    )
