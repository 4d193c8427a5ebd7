"""A file's own functions, and amounts that move in an instant."""

import math

import pytest

import denguelab as dl
from denguelab.core.errors import InputError
from denguelab.model.checks import check


def model_text(extra, rate="0.1"):
    head = "format: 1\ncompartments: {X: 0, Z: 100}\nflows:\n  loss: X ->; " + rate + " * X\n"
    return head + extra + "\n"


def test_a_function_is_written_out_where_it_is_called(write):
    extra = """functions:
  briere(T, c, low, high): if(low < T < high, c * T * (T - low) * sqrt(high - T), 0)
  twice(c): 2 * scaled(c)
  scaled(x): c * x
parameters:
  c: 10
  warm: briere(29, 2.02e-4, 13.35, 40.08)
  hot: briere(45, 2.02e-4, 13.35, 40.08)
  nested: twice(3)"""
    values = dl.load(write(model_text(extra))).values
    assert values["warm"] == pytest.approx(2.02e-4 * 29 * 15.65 * math.sqrt(11.08))
    assert values["hot"] == 0
    # The c in `scaled` is the parameter, not the argument of `twice`.
    assert values["nested"] == 60


DOUBLING = "  f0(x): x * x\n" + "".join(f"  f{n + 1}(x): f{n}(f{n}(x))\n" for n in range(40))
CHAIN = "".join(f"  f{n}(x): f{n + 1}(x)\n" for n in range(500)) + "  f500(x): x"


@pytest.mark.parametrize(
    ("functions", "rate", "message"),
    [
        ("  f(x): g(x)\n  g(x): f(x)", "1", "cannot call itself: f -> g -> f"),
        ("  f(x): x + y", "1", "unknown name 'y' in function 'f'"),
        ("  f(x): x", "f(1, 2)", r"f takes 1 value\(s\), not 2"),
        ("  briere(x): x", "brier(1)", "Did you mean 'briere'"),
        ("  exp(x): x", "1", "already a function 'exp'"),
        ("  f: 2 * x", "1", "cannot declare a function"),
        ("  f(x, x): x", "1", "cannot declare a function"),
        (DOUBLING, "1", "grows too large"),
        (CHAIN, "1", "more than 12 deep"),
    ],
    ids=range(9),
)
def test_faulty_functions_are_refused(write, functions, rate, message):
    with pytest.raises(InputError, match=message) as refusal:
        dl.load(write(model_text("functions:\n" + functions, rate)))
    assert refusal.value.location.line


RELEASES = """start: 2025-01-01
parameters: {first: 10}
controls: {size: 0}
events:
  release: {move: -> X; size, at: first, every: 7, until: first + 21}
  cull: {move: Z ->; Z / 2, at: [2025-01-06, 20]}
outcomes: {released: release}"""


def test_controls_and_parameters_steer_events(write):
    model = dl.load(write(model_text(RELEASES)))
    assert check(model) == []
    assert dl.simulate(model, until=40).final == {"X": 0, "Z": 25}
    for first, time in ((3, 3), ("2025-01-05", 4)):
        run = dl.simulate(model.set(size=50, first=first), until=40)
        left = sum(50 * math.exp(-0.1 * (40 - time - 7 * week)) for week in range(3))
        assert (run.totals["released"], run.final["X"]) == pytest.approx((150, left), rel=1e-6)


def test_events_may_be_stratified(write):
    text = """
        format: 1
        strata: {town: [a, b]}
        parameters:
          day[town]: [1, 50]
        compartments:
          X[town]: 0
        flows:
          loss[town]: X ->; 0 * X
        events:
          arrival[town]: {move: -> X; 3, at: day}
        outcomes: {arrived: arrival}
    """
    run = dl.simulate(dl.load(write(text)), until=10)
    assert (run.final, run.totals) == ({"X[a]": 3, "X[b]": 0}, {"arrived": 3})


@pytest.mark.parametrize(
    ("event", "rate", "message"),
    [
        ("e: -> X; 1", "1", "must say what moves and when"),
        ("e: {move: -> X; 1}", "1", "needs 'at'"),
        ("e: {move: -> W; 1, at: 1}", "1", "unknown compartment 'W'"),
        ("e: {move: -> X; 1, at: X}", "1", "is a constant, so it cannot use 'X'"),
        ("e: {move: -> X; 1, at: 1, every: 0}", "1", "'every' must be above zero"),
        ("e: {move: -> X; 1, at: 1, until: 5}", "1", "'until' needs 'every'"),
        ("e: {move: -> X; 1, at: 9, every: 1, until: 5}", "1", "ends no later than it starts"),
        ("e: {move: -> X; 1, at: 1}", "e", "only an outcome can"),
        ("e: {move: -> X; 1, at: 1}\noutcomes: {o: e * e}", "1", "can only add multiples of events"),
        ("loss: {move: -> X; 1, at: 1}", "1", "'loss' is already an event"),
    ],
)
def test_faulty_events_are_refused(write, event, rate, message):
    with pytest.raises(InputError, match=message) as refusal:
        dl.load(write(model_text("events:\n  " + event, rate)))
    assert refusal.value.location.line


def test_an_event_before_the_start_is_warned_of(write):
    model = dl.load(write(model_text(RELEASES).replace("2025-01-06", "2024-01-06")))
    assert "event 'cull' has a time before the start" in check(model)[0].text
