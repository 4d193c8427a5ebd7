import numpy as np
import pytest

import denguelab as dl

# Mosquitoes die out below 20 and settle at 100 above it, so the way to the disease-free state matters.
DISTRICTS = """
    format: 1
    strata: {district: {count: 70}}
    parameters: {first: 25}
    compartments:
      S[district]: 1000
      I[district]: 0
      M[district]: first
    infected: [I]
    flows:
      growth[district]: -> M; M * (M / 20 - 1) * (1 - M / 100)
      infection[district]: S -> I; (M + 10) / 200 * I * S / 1000
      recovery[district]: I -> S; I / 4
      travel[i in district if i != 1]: S[i] -> S[1]; S[i] / 100
      back[i in district if i != 1]: S[1] -> S[i]; S[1] / 100
"""


@pytest.mark.parametrize(("first", "mosquitoes"), [(25, 100), (15, 0)])
def test_sparse_implicit_steps_reach_the_state_that_a_run_would(write, monkeypatch, first, mosquitoes):
    monkeypatch.setattr("denguelab.analysis.disease_free._LARGEST_COMPILED", 100)
    monkeypatch.setattr("denguelab.model.evaluation._MANY_STEPS", 100)
    number = dl.r0(dl.load(write(DISTRICTS)).set(first=first))
    assert number == pytest.approx((mosquitoes + 10) / 50, rel=1e-12)
    assert number.disease_free["M[70]"] == pytest.approx(mosquitoes)


def test_the_sparse_radius_is_that_of_the_dense_matrix(write):
    count, random = 130, np.random.default_rng(1)
    contact = random.uniform(0.2, 0.9, count).round(3)
    model = dl.load(
        write(f"""
        format: 1
        strata: {{district: {{count: {count}}}}}
        parameters: {{"contact[district]": {dict(enumerate(contact.tolist(), 1))}}}
        compartments: {{"S[district]": 1000, "I[district]": 0}}
        infected: [I]
        flows:
          infection[district]: S -> I; contact * I * S / 1000
          recovery[district]: I -> S; I / 4
          travel[i in district if i != 1]: I[i] -> I[1]; I[i] / 10
          back[i in district if i != 1]: I[1] -> I[i]; I[1] / 50
    """)
    )
    moves = np.diag([1 / 4 + (count - 1) / 50, *[1 / 4 + 1 / 10] * (count - 1)])
    moves[0, 1:], moves[1:, 0] = -1 / 10, -1 / 50
    expected = np.abs(np.linalg.eigvals(np.diag(contact) @ np.linalg.inv(moves))).max()
    assert dl.r0(model) == pytest.approx(expected, rel=1e-10)
