import math

import pytest
from support.textbook import textbook

import denguelab as dl


def points(result, kind):
    return [each for each in result.points if each.kind == kind]


def test_severe_dengue_can_turn_the_bifurcation_backward(cli, tmp_path):
    options = ("--set", "phi=1", "--set", "delta_h=0.5", "--out", tmp_path, "--json")
    answer = cli("bifurcation", "wolbachia-severe", "a_n", *options).json
    assert answer["direction"] == "backward"
    assert [(each["kind"], round(each["r0"], 4)) for each in answer["points"]] == [
        ("fold", 0.9371),
        ("threshold", 1),
    ]
    assert (tmp_path / "bifurcation.svg").is_file()


def test_at_the_published_values_it_is_forward():
    result = dl.bifurcation(dl.load("wolbachia-severe"), "a_n", 0.1, 1)
    assert result.direction == "forward" and not points(result, "fold") and not result.bistable


def test_a_control_that_lowers_r0_is_forward_too():
    result = dl.bifurcation(dl.load("cape-verde"), "c")
    assert result.direction == "forward"
    assert points(result, "threshold")[0].value == pytest.approx(0.0837170, abs=5e-8)


def test_the_fold_of_saturating_care():
    result = dl.bifurcation(textbook("saturating"), "beta", 0, 4)
    # (beta (1 - I) - 1) (1 + 10 I) = 1 has a double root where 121 beta^2 - 260 beta + 100 = 0.
    fold = (260 + math.sqrt(260**2 - 48_400)) / 242
    assert result.direction == "backward"
    assert result.bistable[0] == pytest.approx((fold, 2), rel=1e-7)


def test_a_branch_is_followed_round_a_corner():
    result = dl.bifurcation(textbook("capacity"), "beta", 0, 4)
    # Beyond the beds, beta I (1 - I) = I + 0.02, with a double root at the first fold. The second is the
    # corner.
    expected = [1.04 + 2 * math.sqrt(0.02 * 1.02), 2 / 0.98]
    assert result.direction == "forward"
    assert [each.value for each in points(result, "fold")] == pytest.approx(expected, rel=1e-5)


def test_the_hopf_point_of_rosenzweig_and_macarthur():
    [hopf] = points(dl.bifurcation(textbook("predator"), "K", 0.1, 6), "hopf")
    assert (hopf.value, hopf.period) == pytest.approx((3, 2 * math.pi * math.sqrt(6)), rel=1e-6)


def test_a_closed_branch_has_two_folds():
    result = dl.bifurcation(textbook("circle"), "p", -2, 2)
    assert [each.value for each in points(result, "fold")] == pytest.approx([-1, 1])


def test_every_stratum_moves_together():
    assert points(dl.bifurcation(textbook("towns"), "beta", 0, 1), "threshold")[0].value == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("cc",), "Did you mean 'c'"),
        (("c", "--low", "2", "--high", "1"), "cannot run"),
        (("c", "--high", "9"), "range"),
    ],
)
def test_a_bad_span_is_refused(cli, arguments, words):
    outcome = cli("bifurcation", "cape-verde", *arguments)
    assert outcome.status == 2 and words in outcome.err
