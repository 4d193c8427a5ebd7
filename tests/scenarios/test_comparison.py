"""Scenarios beside the baseline, and the cautions about them."""

import re

import pytest
from support.digits import shown

import denguelab as dl
from denguelab.core.cautions import Caution

CAPE_VERDE = {"model": "cape-verde", "until": 84}


def cautions(results):
    return " ".join(block.text for block in results.page().lead if isinstance(block, Caution))


def test_scenarios_are_compared_with_the_baseline():
    steady = dl.run({**CAPE_VERDE, "scenarios": {"steady": {"c": 0.084}}}).to_dict()["scenarios"]["steady"]
    assert steady["totals"]["infections"] == shown("13792.74")
    assert steady["averted"]["infections"] == pytest.approx(462264.0 - 13792.74, abs=0.06)
    assert steady["efficiency"]["infections"] == pytest.approx(100 * (1 - 13792.74 / 462264.0))
    assert steady["peak"] == {"value": shown("535.25"), "time": shown("38.72")}
    assert steady["r0"] == shown("0.997740")


def test_the_efficiency_index_of_wolbachia_coverage():
    study = {
        "model": "wolbachia-severe",
        "until": 200,
        "grids": {"g": {"eta": {"from": 0, "to": 1, "points": 5}}},
    }
    points = dl.run(study).to_dict()["grids"]["g"]
    assert [each["levels"]["eta"] for each in points] == [0, 0.25, 0.5, 0.75, 1]
    assert [each["efficiency"]["burden"] for each in points] == list(
        map(shown, ["0.00", "0.48", "2.49", "18.51", "95.26"])
    )


def test_a_control_that_makes_things_worse_is_flagged():
    scenarios = {"treatment": {"u_T": 1}, "faster": {"u_T": 1, "alpha": 1.3}, "trickle": {"u_V": 6e-5}}
    results = dl.run({"model": "six-controls", "until": 365, "scenarios": scenarios})
    assert [name for name, each in results.scenarios.items() if each.worse] == ["treatment"]
    assert "“treatment” (u_T = 1) makes things worse" in cautions(results)
    assert "R0 from 1.53 to 2.80" in cautions(results)
    assert "R0 is below 1 in “trickle”, yet most" in cautions(results)


def test_an_outbreak_that_is_only_put_off_is_flagged():
    scenarios = {"half": {"c": 0.042}, "rounds": {"c": {"value": 0.6, "every": 7, "for": 1}}}
    assert "still growing when the run ends in “half”." in cautions(
        dl.run({**CAPE_VERDE, "scenarios": scenarios})
    )


def test_an_outbreak_that_regrows_from_less_than_one_case_is_flagged():
    study = {**CAPE_VERDE, "until": 365, "set": {"E_h": 0, "I_h": 1}}
    assert "fraction of one" not in cautions(dl.run(study))
    month = {"a month": {"c": {"value": 0.3, "from": 14, "for": 30}}}
    assert "In “a month”, the infection falls to a fraction" in cautions(
        dl.run({**study, "scenarios": month})
    )


def test_a_schedule_that_misses_the_run_is_flagged():
    late = {"late": {"c": {"value": 0.3, "from": 84}}, "just": {"c": {"value": 0.3, "from": 83}}}
    text = cautions(dl.run({**CAPE_VERDE, "scenarios": late}))
    assert "In “late”, the schedule of c lies wholly outside" in text and "In “just”" not in text


def test_the_opening_says_why_there_is_no_r0(write):
    endless = "format: 1\ncompartments: {S: 99, I: 1}\ninfected: [I]\nflows: {catching: S -> I; S * I / 500}"
    lead = dl.run({"model": dl.load(write(endless)), "until": 10}).page().lead
    assert any("infection never ends" in block.text for block in lead)


def test_the_report_gives_each_stratum_its_total(write, tmp_path):
    write("""
        format: 1
        strata: {town: [north, south]}
        parameters: {"rate[town]": {north: 2, south: 5}}
        controls: {cut: 0}
        compartments: {"ill[town]": 0}
        flows: {"onset[town]": "-> ill; rate * (1 - cut)"}
        outcomes: {"cases[town]": onset}
    """)
    study = write("{format: 1, model: model.yaml, until: 100, scenarios: {half: {cut: 0.5}}}", "study.yaml")
    dl.run(study).write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    cells = re.sub(r"(<[^>]*>|\s)+", " ", page)
    assert "north 200 100 south 500 250" in cells
