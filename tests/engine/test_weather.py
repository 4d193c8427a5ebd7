"""Daily inputs, for which the lanes wait for each other and share a table of the forcing."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import denguelab as dl
from denguelab.engine import runge_kutta
from denguelab.engine.solver import Solver

DAYS = np.arange(31.0)
WARMTH = (25 + 4 * np.random.default_rng(2).standard_normal(len(DAYS))).round(1)
TIMES = [2.5, 7, 20, 30]
MODEL = """
    format: 1
    parameters: {speed: 1, least: 20, first: 10, dose: 0.3, kill: 0}
    compartments: {young: 50, adults: 100}
    define: {growth: "sqrt(max(0, warmth - 5)) / 10"}
    flows:
      laying: -> young; growth * adults * exp(-young / 200)
      emergence: young -> adults; speed * growth * young
      death: adults ->; (kill + 0.1 + (warmth - least)^2 / 500) * adults
    events:
      release: {move: "-> adults; warmth", at: 12}
    outcomes: {emerged: emergence}
"""
DRAWS = {
    # The quickest need several steps in a day, and the slowest only one.
    "speed": np.random.default_rng(3).permutation(np.geomspace(0.1, 30, 40)),
    "least": np.linspace(18, 28, 40),
    "dose": np.resize([0, 0.2, 0.5], 40),
    "first": np.resize([10, 10, 10, 13.3], 40),
}


@pytest.fixture(params=["linear", "step"])
def between(request):
    return request.param


@pytest.fixture
def model(write, between):
    points = dict(enumerate(WARMTH.tolist()))
    model = dl.load(write(MODEL + f"    inputs: {{warmth: {{points: {points}, interpolation: {between}}}}}"))
    return model.set(kill={"value": "dose", "from": "first", "for": 4})


def by_scipy(between, speed, least, dose, first):
    state, totals = np.array([50.0, 100, 0]), {}
    edges = np.unique([*DAYS, *TIMES, first, first + 4])
    for start, end in pairwise(edges):

        def slope(time, state, start=start):
            warmth = np.interp(time if between == "linear" else start // 1, DAYS, WARMTH)
            young, adults, growth = state[0], state[1], np.sqrt(warmth - 5) / 10
            death = dose * (first <= start < first + 4) + 0.1 + (warmth - least) ** 2 / 500
            emergence = speed * growth * young
            return growth * adults * np.exp(-young / 200) - emergence, emergence - death * adults, emergence

        state[1] += WARMTH[12] * (start == 12)
        state = solve_ivp(slope, (start, end), state, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
        totals[end] = state[2]
    return np.array([totals[each] for each in TIMES])


def test_draws_that_a_daily_step_cannot_resolve_are_still_right(model, between):
    totals = dl.ensemble(model, DRAWS, TIMES)["emerged"].values
    for draw in (DRAWS["speed"].argmin(), DRAWS["speed"].argmax(), 7):
        expected = by_scipy(between, **{name: each[draw] for name, each in DRAWS.items()})
        assert np.abs(totals[draw] - expected).max() < 1e-6 * expected[-1]


def test_a_draw_is_the_same_alone_with_the_table_and_without_it(model):
    def totals(chosen):
        return dl.ensemble(model, {name: each[chosen] for name, each in DRAWS.items()}, TIMES)[
            "emerged"
        ].values

    # Only draws that spray on the same days have the same breaks, and so a table.
    whole, alike = totals(slice(None)), np.flatnonzero(DRAWS["first"] == 10)
    for chosen in (alike, alike[::-1], alike[DRAWS["speed"][alike] < 0.3], alike[:1]):
        assert np.array_equal(totals(chosen), whole[chosen])


def with_and_without_the_shared_step(monkeypatch, model, draws, times, **options):
    """Only long jobs get the shared step, so a short one must be made to."""
    for worth in (np.inf, 0):
        runge_kutta.compile_steps.cache_clear()
        monkeypatch.setattr(runge_kutta, "_WORTH_SHARING", worth)
        solver = Solver(model, times, list(model.outcomes), draws, states=True, **options)
        batch = solver.run(draws)
        assert bool(solver.program()[1].shared(0)) == (worth == 0)
        yield batch


def assert_same(one, other):
    for part in ("states", "final", "peaks", "failed"):
        assert np.array_equal(getattr(one, part), getattr(other, part), equal_nan=True)
    assert all(np.array_equal(each, other.series[name], equal_nan=True) for name, each in one.series.items())


@pytest.mark.parametrize(("tolerance", "peaks"), [(2e-6, False), (1e-3, False), (1e-3, True)])
def test_the_shared_step_changes_no_digit(model, monkeypatch, tolerance, peaks):
    draws = {"speed": np.geomspace(0.05, 3, 40), "dose": DRAWS["dose"]}
    assert_same(
        *with_and_without_the_shared_step(monkeypatch, model, draws, TIMES, tolerance=tolerance, peaks=peaks)
    )


def test_a_march_misses_no_rebound_and_no_negative_compartment(write, monkeypatch):
    points = {day: -0.3 if day < 130 else 0.3 for day in range(261)}
    text = f"""
        format: 1
        parameters: {{speed: 1, harvest: 0}}
        compartments: {{few: 1, stock: 100}}
        flows:
          growth: -> few; speed * trend * few
          taking: stock ->; harvest
        outcomes: {{grown: growth}}
        inputs: {{trend: {{points: {points}}}}}
    """
    draws = {"speed": np.linspace(0.1, 1, 20), "harvest": np.resize([0, 0, 0.1, 0.5], 20)}
    plain, shared = with_and_without_the_shared_step(monkeypatch, dl.load(write(text)), draws, [260])
    assert_same(plain, shared)
    # The trend adds up to 0.3, and the stock lasts 100 / harvest days.
    assert np.array_equal(shared.failed, draws["harvest"] == 0.5)
    kept = ~shared.failed
    assert shared.final[kept, 0] == pytest.approx(np.exp(0.3 * draws["speed"][kept]), rel=1e-5)
