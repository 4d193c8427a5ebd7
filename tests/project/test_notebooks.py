"""Every result shows in a notebook, with a user's text as text."""

import pytest

import denguelab as dl
from denguelab.surveillance import read_series, read_table

MODEL = """
    format: 1
    name: <b>Island</b>
    parameters: {beta: {value: 0.3, range: [0, 1]}}
    compartments: {S: 990, I: 10, R: 0}
    infected: [I]
    flows:
      infection: S -> I; beta * S * I / 1000
      recovery: I -> R; 0.1 * I
    outcomes: {cases: infection}
"""


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model, _: dl.load(model), "&lt;b&gt;Island"),
        (lambda model, _: dl.check(model), "&lt;b&gt;Island"),
        (lambda model, _: dl.r0(model), "R0 = 3<"),
        (lambda model, _: dl.threshold(model, "beta"), "0.1"),
        (lambda model, _: dl.simulate(model, 1), "<td>S</td>"),
        (lambda model, _: dl.chance(model, 1, replicates=4), "4 runs"),
        (lambda model, _: dl.sensitivity(model, ["beta"], samples=32), "beta"),
        (lambda model, _: dl.convert(model, model.with_suffix(".xml")), "3 compartments"),
        (lambda model, _: dl.run({"model": str(model), "until": 5}), "<iframe"),
        (lambda *_: dl.models(), "<td>cape-verde</td>"),
        (lambda _, file: dl.read_cases(file), "<td>…</td>"),
        (lambda _, file: read_series(file, column="cases"), "20 values"),
        (lambda _, file: read_table(file), "&lt;b&gt;"),
    ],
)
def test_a_result_shows(write, call, words):
    rows = "".join(f"2024-01-{day:02},<b>,{day % 7}\n" for day in range(1, 21))
    shown = call(write(MODEL), write("date,place,cases\n" + rows, "cases.csv"))._repr_html_()
    assert words in shown and "<b>" not in shown
