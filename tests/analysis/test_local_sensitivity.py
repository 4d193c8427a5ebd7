import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support.textbook import textbook

import denguelab as dl

DECAY = """
    format: 1
    parameters: {half_life: 4, rate: log(2) / half_life, size: 100, unused: 3, start: 2}
    controls: {kill: {value: 0, range: [0, 1]}}
    compartments: {x: size}
    flows:
      decay: x ->; rate * x
      killing: x ->; kill * x
    outcomes: {decayed: decay, killed: killing}
"""


def test_biting_is_the_largest_positive_elasticity_but_death_is_larger():
    ranked = dl.elasticities(dl.load("spray-wolbachia")).r0.ranked()
    assert ranked[:2] == [("mu_v", pytest.approx(-1.214, abs=5e-4)), ("b", pytest.approx(1))]


def test_the_derivative_in_a_control_is_equation_19():
    model = dl.load("wolbachia-severe")
    result = dl.elasticities(model).r0
    assert result.elasticities["eta"] == 0
    # R0 squared is linear in the coverage, and its ends are published.
    assert 2 * result.value * result.derivatives["eta"] == pytest.approx(1.068491**2 - 2.693650**2, rel=2e-6)


def test_totals_follow_derived_parameters(write):
    result = dl.elasticities(dl.load(write(DECAY)), until=8)
    share = 2 * math.log(2) * 0.25 / 0.75
    decayed = result.totals["decayed"]
    expected = {"half_life": -share, "rate": share, "size": 1, "unused": 0, "start": 0, "kill": 0}
    assert result.r0 is None and decayed.elasticities == pytest.approx(expected, rel=1e-7)
    assert result.totals["killed"].derivatives["kill"] == pytest.approx(75 / (math.log(2) / 4), rel=1e-7)
    assert result.to_dict()["totals"]["killed"]["value"] == 0


def test_totals_follow_a_parameter_into_a_schedule(write):
    model = dl.load(write(DECAY)).set(rate=0, kill={"value": 0.5, "from": "start"})
    shares = dl.elasticities(model, until=4).totals["killed"].elasticities
    expected = math.exp(-1) / (1 - math.exp(-1))
    assert (shares["start"], shares["kill"]) == pytest.approx((-expected, expected), rel=1e-6)


def test_a_kink_has_no_elasticity(write):
    result = dl.elasticities(dl.load(write(DECAY.replace("rate * x", "min(unused, 3) * rate * x"))), until=1)
    assert math.isnan(result.totals["decayed"].elasticities["unused"])
    assert "no derivative in unused" in " ".join(result.notes)


def test_the_final_size_of_an_epidemic():
    def size(beta):
        return brentq(lambda x: 990 * (1 - math.exp(-beta / 0.1 * (x + 10) / 1000)) - x, 1, 990, xtol=1e-13)

    expected = (size(0.3 + 1e-6) - size(0.3 - 1e-6)) / 2e-6 * 0.3 / size(0.3)
    total = dl.elasticities(textbook("closed"), until=2000).totals["infections"]
    assert total.elasticities["beta"] == pytest.approx(expected, rel=1e-6)
    assert total.derivatives["cut"] == pytest.approx(-expected * size(0.3), rel=1e-6)


def test_the_line_of_r0_equal_to_1():
    result = dl.contour(textbook("closed"), "cut", "beta", (0, 0.9), (0.05, 0.5), points=9)
    assert result.r0 == pytest.approx(np.outer(result.second_values, 1 - result.first_values) / 0.1)
    cut, beta = np.transpose(result.line)
    assert len(cut) >= 9 and (1 - cut) * beta == pytest.approx(0.1)
    assert "<iframe" in result._repr_html_()


def test_the_line_meets_the_axes_at_the_thresholds():
    line = dl.contour(dl.load("spray-wolbachia"), "eta", "psi").line
    assert (*line[0], *line[-1]) == pytest.approx((0, 0.728746, 0.0542541, 0), abs=5e-7)


def test_a_contour_needs_two_settings():
    with pytest.raises(dl.InputError, match="same setting"):
        dl.contour(textbook("closed"), "beta", "beta")


def test_protecting_half_of_the_hosts_lowers_r0_by_the_root_of_a_half():
    model = dl.load("six-controls").set(varphi=0)
    assert dl.r0(model.set(u_V="mu_h")) / dl.r0(model) == pytest.approx(math.sqrt(0.5))


@pytest.mark.parametrize(("breeding", "expected"), [(0.05, 1 / 0.05), (0.2, math.nan)])
def test_a_control_that_brings_in_an_absent_population(write, breeding, expected):
    text = f"""
        format: 1
        controls: {{release: {{value: 0, range: [0, 1]}}}}
        compartments: {{S: 1, I: 0, X: 0, Y: 0}}
        infected: [I, Y]
        flows:
          infection: S -> I; (0.2 * I + 0.1 * Y) * S
          recovery: I -> S; 0.1 * I
          arrival: -> X; release + {breeding} * X * (1 - X)
          uptake: X -> Y; 0.2 * I * X
          death_X: X ->; 0.1 * X
          death_Y: Y ->; 0.1 * Y
    """
    # R0^2 - 2 R0 = 2 X, so dR0/dX is 1 at X = 0; and X is release / (0.1 - breeding) while that is small.
    slope = dl.elasticities(dl.load(write(text))).r0.derivatives["release"]
    assert slope == pytest.approx(expected, nan_ok=True)
