import json

import pytest
from support.tex import compiled, needs_pdflatex

import denguelab as dl
from denguelab.analysis import complete
from denguelab.analysis.symbolic import description
from denguelab.model.evaluation import evaluate
from denguelab.model.parser import parse

SEASONAL = """
    format: 1
    name: "<b>50% & $</b> \\\\input{x}"
    parameters: {R0: 3, gamma: 0.2, beta: R0 * gamma, swing: 0.3, mu: 1e-4}
    compartments: {S: 990, I: 10}
    infected: [I]
    flows:
      infection: S -> I; beta * (FORCING) * S * I / (S + I)
      recovery: I -> S; gamma * I
    outcomes: {infections: infection}
"""


@needs_pdflatex
def test_the_command_writes_a_report_and_latex_that_compiles(cli, tmp_path):
    answer = cli("analyse", "cape-verde", "--out", tmp_path, "--json").json
    assert answer["r0"] == pytest.approx(2.396085, abs=5e-7) and not answer["omitted"]
    expanded = parse(answer["closed_forms"]["r0"]["expanded"])
    assert evaluate(expanded, dl.load("cape-verde").set(c=0.084).values) == pytest.approx(0.997740, abs=5e-7)
    assert (answer["bifurcation"]["name"], answer["contour"]["second"]) == ("c", "B")
    saved = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["files"]
    assert {"bifurcation.svg", "tornado-r0.svg", "contour.svg", "elasticities.csv"} <= set(saved)
    source = (tmp_path / "analysis.tex").read_text(encoding="ascii")
    assert all(
        each in source for each in (r"\frac{dS_{h}}{dt}", "F = ", "V = ", r"R_{0} &= \sqrt", "Elasticity in")
    )
    log = compiled(tmp_path / "analysis.tex")
    assert "contour.pdf" in log and "Overfull \\hbox" not in log


@needs_pdflatex
def test_a_seasonal_model_says_that_its_rates_are_held(write, tmp_path):
    model = dl.load(write(SEASONAL.replace("FORCING", "1 + swing * cos(2 * 3.141592653589793 * t / 365)")))
    result = dl.analyse(model, tmp_path / "out", until=100)
    assert (result.r0, result.seasonal.periodic) == pytest.approx((3.9, 3), rel=1e-5)
    assert (result.closed_forms.r0.name, result.closed_forms.r0.value) == ("R_0", pytest.approx(3.9))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "as they are at the start" in page and "periodic R0" in page and "<b>50%" not in page
    compiled(tmp_path / "out" / "analysis.tex")


def test_a_hundred_gaussian_peaks_load_and_are_analysed(write):
    peaks = " + ".join(f"exp(-((t - {30 * at}) / 5)^2)" for at in range(100))
    result = dl.analyse(dl.load(write(SEASONAL.replace("FORCING", f"1 + swing * ({peaks})"))), until=50)
    assert result.closed_forms.r0.value == pytest.approx(3.9)
    assert result.equilibria.states[-1].state["S"] == pytest.approx(1000 / 3.9)


def test_a_model_with_no_infection_still_has_equilibria(write):
    text = "format: 1\nparameters: {K: 5}\ncompartments: {x: 1}\nequations: {x: x * (1 - x / K)}"
    result = dl.analyse(dl.load(write(text)))
    assert result.r0 is None and "infected" in result.omitted["R0"]
    assert [each.state["x"] for each in result.equilibria.states if each.stable] == pytest.approx([5])
    assert "This model has no R0" in result.latex()


def test_a_large_model_falls_back_to_numbers_and_says_so(write):
    text = """
        format: 1
        strata: {town: {count: 70}}
        parameters: {"beta[town]": 0.3, gamma: 0.1}
        compartments: {"S[town]": 0.99, "I[town]": 0.01}
        infected: [I]
        flows:
          infection[town]: S -> I; beta * S * sum(I[j] for j in town) / 70
          recovery[town]: I -> S; gamma * I
    """
    result = dl.analyse(dl.load(write(text)))
    assert result.r0 == pytest.approx(3) and result.conditions.positivity.verdict == "shown"
    assert result.equilibria.states[-1].state["S[70]"] == pytest.approx(1 / 3)
    assert list(result.omitted) == ["The bifurcation diagram"]
    assert "the results are numerical" in result.latex()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--vary", "cc"), "Did you mean 'c'"),
        (("--over", "c"), "two settings"),
        (("--low", "0"), "nothing to vary"),
        (("--until", "-1"), "must end after"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, options, words):
    outcome = cli("analyse", "cape-verde", "--out", tmp_path / "out", *options)
    assert outcome.status == 2 and words in outcome.err and not (tmp_path / "out" / "report.html").exists()


def test_a_failed_search_for_equilibria_leaves_the_rest_of_the_analysis(monkeypatch):
    def fail(model):
        raise dl.ComputationError("the search failed")

    for module in (complete, description):
        monkeypatch.setattr(module, "equilibria", fail)
    result = dl.analyse("spray-wolbachia")
    assert result.r0 > 1 and result.equilibria is None
    assert {"left_out", "no_closed_form"} <= {each.code for each in result.cautions}
