"""Random flow models, each written twice: as a file for us, and as Python for SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import denguelab as dl

KINDS = (
    ("{k} * {a}", lambda k, a, b, t: k * a),
    ("{k} * {a} * {b} / 1000", lambda k, a, b, t: k * a * b / 1000),
    ("{k} * {a} * {b} / (50 + {b})", lambda k, a, b, t: k * a * b / (50 + b)),
    ("{k} * {a} * (1 + 0.8 * sin(t / 3))", lambda k, a, b, t: k * a * (1 + 0.8 * math.sin(t / 3))),
    ("{k} * {a} * exp(-{b} / 400)", lambda k, a, b, t: k * a * math.exp(-b / 400)),
    ("{k} * {a} * log(2 + {b}) / sqrt(9 + t)", lambda k, a, b, t: k * a * math.log(2 + b) / math.sqrt(9 + t)),
    ("{k} * {a} * ((1 + {b}) / 500)^1.5", lambda k, a, b, t: k * a * ((1 + b) / 500) ** 1.5),
)
TIMES = np.linspace(0, 60, 13)


def random_model(seed, write):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 8))
    start = random.uniform(0, 500, size) * (random.random(size) < 0.8) + np.eye(size)[0]
    flows = [
        (*random.choice(size, 2, replace=False), random.integers(size), KINDS[random.integers(len(KINDS))])
        for _ in range(2 * size)
    ]
    rates = random.uniform(0.01, 0.5, len(flows))
    lines = ["format: 1", "parameters:", *(f"  k{at}: {rate}" for at, rate in enumerate(rates))]
    lines += ["compartments:", *(f"  X{at}: {value}" for at, value in enumerate(start)), "flows:"]
    for at, (source, target, other, (text, _)) in enumerate(flows):
        lines.append(
            f"  f{at}: X{source} -> X{target}; " + text.format(k=f"k{at}", a=f"X{source}", b=f"X{other}")
        )

    def reference(first_rate):
        def slopes(time, state):
            change = np.zeros(size + 1)
            for at, (source, target, other, (_, function)) in enumerate(flows):
                amount = function(rates[at] if at else first_rate, state[source], state[other], time)
                change[[source, target, size]] += [-amount, amount, amount]
            return change

        return solve_ivp(slopes, (0, 60), [*start, 0], "DOP853", TIMES, rtol=1e-12, atol=1e-12).y

    total = " + ".join(f"f{at}" for at in range(len(flows)))
    return dl.load(write("\n".join([*lines, f"outcomes: {{moved: {total}}}"]))), reference


@pytest.mark.parametrize("seed", range(12))
def test_a_run_agrees_with_scipy_and_conserves_its_total(write, seed):
    model, reference = random_model(seed, write)
    run = dl.simulate(model, times=TIMES)
    states = np.array(list(run.states.values()))
    expected = reference(model.values["k0"])
    assert states == pytest.approx(expected[:-1], rel=1e-8, abs=1e-7)
    assert run.running_totals["moved"] == pytest.approx(expected[-1], rel=1e-8)
    assert states.sum(axis=0) == pytest.approx(states[:, 0].sum(), rel=1e-12)


@pytest.mark.parametrize("seed", range(12, 20))
def test_a_batch_keeps_totals_within_a_millionth(write, seed):
    model, reference = random_model(seed, write)
    draws = np.linspace(0.01, 1, 37)
    totals = dl.ensemble(model, {"k0": draws}, TIMES)["moved"].values
    for draw in (0, 36):
        expected = reference(draws[draw])[-1]
        assert np.abs(totals[draw] - expected).max() <= 1e-6 * expected[-1]


def test_the_integrator_is_of_order_five(write):
    """A schedule's changes force equal steps, which a loose tolerance never shortens."""
    text = "format: 1\nparameters: {idle: 0}\ncompartments: {X: 1}\nflows: {f: '-> X; X * cos(t) + 0 * idle'}"
    model = dl.load(write(text))
    times = np.linspace(0, 8, 1001)

    def errors(step):
        stepped = model.set(idle={"value": 1, "every": 2 * step, "for": step})
        error = np.abs(dl.simulate(stepped, times=times, tolerance=0.01).states["X"] - np.exp(np.sin(times)))
        return error[::125].max(), error.max()

    at_steps, between = np.log2(np.divide(errors(1 / 8), errors(1 / 16)))
    assert 4.7 < at_steps < 6.3
    assert 4.7 < between < 6.3
