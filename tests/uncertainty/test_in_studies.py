"""`uncertain`, `sensitivity` and `chance` in a study, against closed forms."""

import math

import numpy as np
import pytest

import denguelab as dl
from denguelab.core.progress import listening
from denguelab.uncertainty.summary import Summaries, Summary

SIR = """
    format: 1
    parameters: {beta: 0.2, gamma: 0.1, N: 10000}
    controls: {u: {value: 0, range: [0, 1]}}
    compartments: {S: N - I, I: 1, R: 0}
    infected: [I]
    flows:
      infection: S -> I; (1 - u) * beta * S * I / N
      recovery: I -> R; gamma * I
    outcomes: {infections: infection, plain: (1 - u) * beta}
"""


@pytest.fixture
def study(write):
    return {
        "model": dl.load(write(SIR)),
        "until": 100,
        "scenarios": {"half": {"u": 0.5}, "halved": {"beta": "beta / 2"}, "fixed": {"beta": 0.05}},
        "uncertain": {"beta": "uniform(0.05, 0.45)"},
    }


def test_intervals_are_paired_and_r0_has_its_probability(study):
    found = dl.run({**study, "draws": 4096}).to_dict()["uncertainty"]["scenarios"]
    ends = pytest.approx({"median": 25, "low": 6, "high": 44, "mean": 25}, rel=2e-3)
    assert found["baseline"]["totals"]["plain"] == ends
    for name in ("half", "halved"):
        assert {end: 2 * value for end, value in found[name]["averted"]["plain"].items()} == ends
        assert found[name]["efficiency"]["plain"]["low"] == pytest.approx(50)
    below = [each["probability_r0_below_1"] for each in found.values()]
    assert below == pytest.approx([1 / 8, 3 / 8, 3 / 8, 1], abs=1e-3)


def test_results_follow_the_seed_and_not_the_threads(study):
    study["draws"] = 5000
    one, three = (dl.run(study, threads=count).to_dict() for count in (1, 3))
    assert one == three
    assert one["uncertainty"] != dl.run({**study, "seed": 2}).to_dict()["uncertainty"]


def test_summaries_of_chunks_give_the_quantiles_of_the_whole():
    values = np.random.default_rng(1).lognormal(size=300_000)
    gathered = Summaries()
    for start in range(0, len(values), 2048):
        gathered.add({"x": Summary.of(values[start : start + 2048], 8192)})
    whole = gathered.whole()["x"]
    assert whole.points.size == 8192 and whole.means[0] == pytest.approx(values.mean())
    shares = [0.025, 0.5, 0.975]
    assert whole.quantiles(shares)[:, 0] == pytest.approx(np.quantile(values, shares), rel=2e-3)


def test_an_interrupted_run_leaves_the_earlier_results_whole(study, tmp_path):
    (tmp_path / "results.json").write_text("earlier")
    seen = []

    def interrupt(task, done, total):
        seen.append((task, total))
        if task == "Running draws":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        dl.run({**study, "draws": 50_000_000}, tmp_path)
    assert seen[-1] == ("Running draws", 50_000_000)
    assert (tmp_path / "results.json").read_text() == "earlier"


def test_chance_averages_over_the_draws_and_sensitivity_uses_them(study, tmp_path):
    study |= {"until": 400, "scenarios": {"half": {"u": 0.5}}, "uncertain": {"beta": "uniform(0.3, 0.6)"}}
    study |= {"chance": {"introduce": "I", "replicates": 1000}, "sensitivity": {"scenario": "half"}}
    results = dl.run(study, tmp_path).to_dict()
    for name, recovery in (("baseline", 0.1), ("half", 0.2)):
        found = results["chance"][name]["outbreak"]["probability"]
        assert found == pytest.approx(1 - recovery * math.log(2) / 0.3, abs=0.05)
    assert results["sensitivity"]["indices"]["R0"]["beta"]["total"]["value"] == pytest.approx(1, abs=0.01)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "What chance decides" in page and "The spread of R0 comes mostly from beta" in page


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"uncertain": {"u": "normal(0.5, 0.5)"}}, "outside the range"),
        ({"uncertain": None, "draws": 10}, "nothing to draw"),
        ({"uncertain": None, "sensitivity": True}, "needs values to vary"),
        ({"sensitivity": {"scenario": "halff"}}, "Did you mean 'half'"),
        ({"chance": {"replicate": 5}}, "Did you mean 'replicates'"),
    ],
)
def test_bad_blocks_are_refused(study, changes, message):
    with pytest.raises(dl.InputError, match=message):
        dl.run(study | changes)
