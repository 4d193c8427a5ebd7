"""Study files, from the text to the numbers."""

import json
import math
import sys
from pathlib import Path
from types import ModuleType

import jsonschema
import pytest
from ruamel.yaml import YAML
from support.digits import shown

import denguelab as dl
from denguelab.library import built_in
from denguelab.planning import block as planning
from denguelab.study import blocks
from denguelab.study.blocks import study_keys

CAPE_VERDE = {"model": "cape-verde", "until": 84}


def test_dates_and_times_mean_the_same():
    by_time = {"c": {"value": 0.6, "from": 14, "until": 60, "every": 7, "for": 1}}
    by_date = {"c": {**by_time["c"], "from": "2012-02-15", "until": "2012-04-01"}}
    results = dl.run(
        {
            **CAPE_VERDE,
            "start": "2012-02-01",
            "until": "2012-04-25",
            "scenarios": {"a": by_time, "b": by_date},
        }
    )
    assert results.study.until == 84
    assert results.scenarios["a"].totals == results.scenarios["b"].totals
    assert results.scenarios["a"].r0 is None
    assert results.scenarios["a"].reproduction.span[1] == shown("2.396085")


def test_a_study_adds_parameters_and_outcomes_and_finds_the_peak_of_a_sum(write):
    write("format: 1\ncompartments: {A: 1, B: 0, C: 0}\nflows: {f: A -> B; A, g: B -> C; B, h: C ->; C}")
    text = """
        format: 1
        model: model.yaml
        until: 30
        parameters: {weight: 2}
        outcomes: {weighted: weight * g}
        peak: [B, C]
    """
    baseline = dl.run(write(text, "study.yaml")).scenarios["baseline"]
    root = math.sqrt(2)
    assert baseline.totals["weighted"] == pytest.approx(2)
    assert baseline.peak.time == pytest.approx(root, abs=1e-3)
    assert baseline.peak.value == pytest.approx((root + 1) * math.exp(-root), rel=1e-7)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("scenarios:\n  a: {cc: 1}", ["study.yaml:5", "'cc' is not in the model", "Did you mean 'c'"]),
        ("scenarios:\n  a: {c: 7}", ["study.yaml:5", "outside its range"]),
        ("scenarios:\n  baseline: {c: 1}", ["study.yaml:5", "Move these values to `set`"]),
        ("scenarios:\n  a: {c: {value: 1, from: 2011-01-01}}", ["study.yaml:5", "start date"]),
        ("scenario: {}", ["study.yaml:4", "Did you mean 'scenarios'"]),
        ("grids:\n  g: {c: [0, 9]}", ["study.yaml:5", "outside its range"]),
        ("grids:\n  g: {c: 1}", ["study.yaml:5", "has no levels"]),
        ("grids:\n  g: {c: &n {from: 0, to: 1, points: 40}, B: *n}", ["1,600 points"]),
        ("outcome: case", ["study.yaml:4", "Did you mean 'cases'"]),
        ("parameters: {c: 1}", ["study.yaml:4", "already has a 'c'"]),
        ("start: 04/08/2011", ["study.yaml:4", "year-month-day"]),
    ],
)
def test_a_fault_is_shown_at_its_line_and_nothing_is_written(write, cli, tmp_path, lines, words):
    path = write(f"format: 1\nmodel: cape-verde\nuntil: 84\n{lines}", "study.yaml")
    for outcome in (cli("check", path), cli("run", path, "--out", tmp_path / "out")):
        assert outcome.status == 2
        assert all(word in outcome.err for word in words), outcome.err
    assert not (tmp_path / "out").exists()


def test_a_failing_scenario_is_named(write, cli, tmp_path):
    write("format: 1\nparameters: {doses: 0}\ncompartments: {S: 1000, V: 0}\nflows: {dosing: S -> V; doses}")
    path = write("format: 1\nmodel: model.yaml\nuntil: 30\nscenarios: {eager: {doses: 100}}", "study.yaml")
    outcome = cli("run", path, "--out", tmp_path / "out")
    assert outcome.status == 1
    assert "in the scenario 'eager'" in outcome.err


@pytest.mark.parametrize("name", built_in("studies"))
def test_every_built_in_study_is_valid_and_meets_the_schema(cli, name):
    assert cli("check", name, "--json").json["kind"] == "study"
    data = json.loads(json.dumps(YAML(typ="safe").load(built_in("studies")[name]), default=str))
    jsonschema.validate(data, json.loads(cli("schema", "study").out))


def test_the_schema_has_the_keys_that_the_reader_has(cli):
    assert set(json.loads(cli("schema", "study").out)["properties"]) == set(study_keys())


def test_the_starter_files_run_and_are_never_overwritten(cli, tmp_path):
    folder = tmp_path / "My Project" / "São Paulo"
    assert cli("new", folder).status == 0
    assert cli("check", folder / "model.yaml", "--json").json["warnings"] == []
    results = cli("run", folder / "study.yaml", "--out", folder / "out", "--set", "density=3", "--json").json
    assert results["scenarios"]["baseline"]["r0"] == pytest.approx(math.sqrt(0.21**2 * 3 * 5 * 10 * 10 / 19))
    assert "denguelab run study.yaml --set=density=3" in (folder / "out" / "report.html").read_text("utf-8")
    (folder / "model.yaml").write_text("mine")
    assert cli("new", folder).status == 2
    assert (folder / "model.yaml").read_text() == "mine"


def test_listing_and_showing(cli):
    assert "cape-verde-2009" in [each["name"] for each in cli("models", "--json").json["studies"]]
    shown_model = cli("show", "cape-verde", "--set", "N_h=1000", "--json").json
    assert shown_model["parameters"]["K"]["value"] == 3000
    assert "dR_h/dt = eta_h * I_h - mu_h * R_h" in cli("show", "cape-verde").out
    assert cli("show", "cape-verde", "--source").out == built_in("models")["cape-verde"].read_text("utf-8")


def test_a_studys_list_of_the_infected_is_completed_as_a_models_is():
    results = dl.run({"model": "cape-verde", "until": 10, "infected": ["I_h", "I_m"]})
    assert set(results.study.model.infected) == set(dl.load("cape-verde", infected="I_h,I_m").infected)


def test_each_block_is_read_once(monkeypatch):
    calls = []
    monkeypatch.setattr(
        planning, "read", lambda study, read=planning.read: calls.append(study) or read(study)
    )
    results = dl.run(
        {"model": "cape-verde", "until": 10, "costs": {"controls": {"c": {"per_level": 1, "assumed": True}}}}
    )
    assert len(calls) == 1
    assert "assumed_prices" in [each["code"] for each in results.to_dict()["cautions"]]


def test_a_new_capability_needs_only_its_entry(monkeypatch):
    """The example of CONTRIBUTING.md."""
    text = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text("utf-8")
    module = ModuleType("denguelab.beds.block")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(text.split("```python\n")[1].split("```")[0], vars(module))
    monkeypatch.setattr(
        blocks, "ENTRIES", (*blocks.ENTRIES, blocks.Entry("beds", "beds", ("beds",), nested=True))
    )
    results = dl.run({"model": "cape-verde", "until": 84, "beds": {"share": 0.1}})
    assert results.to_dict()["beds"]["needed"] == pytest.approx(
        0.1 * results.scenarios["baseline"].peak.value
    )
    assert any("beds" in each.text for each in results.page().lead)
