import math

import numpy as np
import pytest
from scipy import stats

import denguelab as dl
from denguelab.uncertainty.indices import partial_rank_correlations

ISHIGAMI = """
    format: 1
    parameters: {x: 1, y: 1, z: 1, unused: 1}
    compartments: {A: 0}
    flows: {growth: -> A; 1}
    outcomes: {f: sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x), steady: 1, root: sqrt(x + 3)}
"""
CIRCLE = dict.fromkeys(["x", "y", "z", "unused"], f"uniform({-math.pi}, {math.pi})")


@pytest.fixture
def ishigami(write):
    return dl.load(
        write(
            ISHIGAMI.replace(
                "parameters: {x: 1, y: 1, z: 1, unused: 1}",
                "parameters: {" + ", ".join(f"{name}: {{value: 1, range: [-4, 4]}}" for name in CIRCLE) + "}",
            )
        )
    )


def test_the_indices_of_ishigamis_function(ishigami):
    result = dl.sensitivity(ishigami, CIRCLE, 1, outputs=["f", "steady"], samples=8192)
    exact = {"x": (0.3139, 0.5576), "y": (0.4424, 0.4424), "z": (0, 0.2437), "unused": (0, 0)}
    for name, (first, total) in exact.items():
        found = result.indices["f"][name]
        assert (found.first.value, found.total.value) == pytest.approx((first, total), abs=0.01)
        assert found.total.low - 1e-9 <= total <= found.total.high + 1e-9
    assert result.converged and list(result.indices["f"]) == ["x", "y", "z", "unused"]
    assert "steady does not depend" in result.warnings[1] and "PRCC may mislead" in result.warnings[0]


def test_32_samples_give_intervals_and_a_warning(ishigami):
    result = dl.sensitivity(ishigami, CIRCLE, 1, outputs=["f"], samples=32)
    assert not result.converged and "have not converged" in result.warnings[0]
    assert result.indices["f"]["x"].total.reach > 0.1
    assert result.indices["f"]["unused"].total.value == pytest.approx(0, abs=1e-9)
    assert result.indices["f"]["unused"].prcc.low < 0 < result.indices["f"]["unused"].prcc.high


def test_failed_samples_are_counted(ishigami):
    result = dl.sensitivity(ishigami, CIRCLE, 1, outputs=["root"], samples=1024)
    assert not result.converged and "root cannot be computed in" in result.warnings[0]


def test_prcc_is_the_correlation_of_rank_residuals():
    random = np.random.default_rng(2)
    inputs = random.random((300, 3))
    results = np.exp(inputs @ [2, -1, 0.1]) + random.normal(size=300)
    ranks = stats.rankdata(np.column_stack([inputs, results]), axis=0)
    for column, index in enumerate(partial_rank_correlations(inputs, results)[0]):
        others = np.column_stack([np.ones(300), np.delete(ranks[:, :3], column, axis=1)])
        pair = ranks[:, [column, 3]]
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        assert index.value == pytest.approx(np.corrcoef(left.T)[0, 1])


def test_r0_that_is_a_product_has_the_indices_of_one(cli, tmp_path):
    # R0 is proportional to B * sqrt(beta_mh).
    varied = [
        "--uncertain",
        "B=uniform(0.5, 1.5)",
        "--uncertain",
        "beta_mh=uniform(0, 1)",
        "--uncertain",
        "nu_h",
    ]
    answer = cli("sensitivity", "cape-verde", *varied, "--out", tmp_path, "--json").json
    variance = 13 / 12 / 2 - 4 / 9
    indices = answer["indices"]["R0"]
    assert indices["B"]["first"]["value"] == pytest.approx(4 / 9 / 12 / variance, abs=0.01)
    assert indices["beta_mh"]["first"]["value"] == pytest.approx(1 / 18 / variance, abs=0.01)
    assert answer["distributions"]["nu_h"] == "uniform(0.2, 0.3)"
    assert (tmp_path / "sensitivity-R0.pdf").exists() and (tmp_path / "sensitivity.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--uncertain", "c"], "'c' is 0, so it needs a distribution"),
        (["--uncertain", "BB"], "Did you mean 'B'"),
        (["--output", "infections"], "needs a run"),
        (["--output", "infection", "--until", "9"], "Did you mean 'infections'"),
        (["--samples", "2"], "at least 8"),
        (["--samples", "4000000000"], "does not fit in memory"),
    ],
)
def test_bad_requests_name_their_cause(cli, arguments, message):
    done = cli("sensitivity", "cape-verde", *arguments)
    assert done.status == 2 and message in done.err, done.err
