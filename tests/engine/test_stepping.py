import numpy as np
import pytest

import denguelab as dl
from denguelab.engine.stepping import Stepper
from denguelab.model.origin import starting_on

DECAY = """
    format: 1
    parameters: {k: 0.1, a: 0}
    controls: {c: 0}
    compartments: {X: 0}
    flows:
      gain: -> X; a * t
      loss: X ->; (k + c) * X
    events:
      top_up: {move: "-> X; 10", at: 7}
    outcomes: {lost: loss}
"""


def test_steps_meet_each_window_and_event_once(write):
    model = dl.load(write(DECAY)).set(c={"value": 0.2, "from": 10, "until": 12})
    rates = np.array([0.05, 0.1, 0.3])
    stepper = Stepper(model, 21, "lost", {"k": rates}, ["a"], 3, 1e-9)
    state, lost = np.full((1, 3), 100.0), 0
    for start, end in ((0, 7), (7, 11), (11, 21)):
        moved = stepper.advance(state, start, end, {"a": np.zeros(3)})
        state, lost = moved[:1], lost + moved[1]
    expected = (100 * np.exp(-7 * rates) + 10) * np.exp(-14 * rates - 0.4)
    np.testing.assert_allclose([state[0], lost], [expected, 110 - expected], rtol=2e-3)


def test_a_step_knows_the_time(write):
    stepper = Stepper(dl.load(write(DECAY)).set(k=0), 30, "lost", {}, ["a"], 2, 1e-9)
    moved = stepper.advance(np.zeros((1, 2)), 20, 30, {"a": np.array([1.0, 2.0])})
    np.testing.assert_allclose(moved[0], [250, 500])


def test_a_model_that_starts_later_keeps_its_dates(write):
    model = dl.load(write(DECAY), start="2020-01-01").set(a=1, c={"value": 0.2, "from": 10, "until": 12})
    later = starting_on(model, model.date_at(5)).set(X=dl.simulate(model, until=5).final["X"])
    assert dl.simulate(later, until=15).final["X"] == pytest.approx(dl.simulate(model, until=20).final["X"])
