"""The page and the files beside it."""

import csv
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import denguelab as dl
from denguelab.core import progress, words
from denguelab.library import built_in
from denguelab.model.parser import parse
from denguelab.report import mathml
from denguelab.report.diagram_layout import lay_out

AWKWARD = ["<b>=1+1</b>", "=1+1", "_$x^{$ & 50%", "../São Paulo 東京"]


class Read(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.addresses = [], []
        self.feed(path.read_text("utf-8"))

    def handle_data(self, data):
        self.text.append(data)

    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "link", "iframe")
        self.addresses += [value for name, value in attributes if name in ("src", "href")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    study = {
        "name": "<script>alert(1)</script>",
        "model": "cape-verde",
        "start": "2009-10-01",
        "until": 84,
        "scenarios": {name: {"c": {"value": 0.1 * at, "from": 7}} for at, name in enumerate(AWKWARD)},
        "grids": {AWKWARD[3]: {"c": [0, 0.1]}},
    }
    dl.run(study, out)
    return out


def test_users_text_stays_text(folder):
    assert set(AWKWARD) <= set(Read(folder / "report.html").text)
    drawn = {each.text.strip() for each in ElementTree.parse(folder / "totals.svg").iter() if each.text}
    assert set(AWKWARD) <= drawn
    assert list(json.loads((folder / "results.json").read_text())["scenarios"]) == ["baseline", *AWKWARD]
    for table in folder.glob("*.csv"):
        with table.open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@", "+"))]
    assert "'=1+1" in (folder / "scenarios.csv").read_text("utf-8-sig")


def test_the_page_works_offline_and_its_links_lead_to_its_files(folder):
    from urllib.parse import unquote

    addresses = [
        each for each in Read(folder / "report.html").addresses if not each.startswith(("#", "data:"))
    ]
    listed = json.loads((folder / "results.json").read_text())["files"]
    assert {*map(unquote, addresses), "report.html"} == set(listed)
    assert {path.name for path in folder.iterdir()} == {*listed, "results.json"}
    assert (folder / "flow-diagram.pdf").read_bytes().startswith(b"%PDF")


def test_an_interrupted_run_leaves_earlier_results_whole(folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}

    def interrupt(task, done, total):
        if task == "Drawing figures" and done == 1:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        dl.run({"model": "cape-verde", "until": 10}, folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_new_run_removes_its_own_stale_files_and_no_others(write, tmp_path):
    model = str(write("format: 1\nparameters: {k: 1}\ncompartments: {X: 1}\nflows: {f: X ->; k * X}"))
    dl.run({"model": model, "until": 3, "grids": {"g": {"k": [1, 2]}}}, tmp_path)
    assert (tmp_path / "grid-g.csv").exists()
    mine = write("mine", "mine.csv")
    dl.run({"model": model, "until": 3}, tmp_path)
    assert not (tmp_path / "grid-g.csv").exists()
    assert mine.exists()


def test_results_never_replace_an_input_or_go_into_a_file(write, cli, tmp_path):
    write("format: 1\ncompartments: {X: 1}\nflows: {f: X ->; X}", "flows.csv")
    study = write("format: 1\nmodel: flows.csv\nuntil: 3", "study.yaml")
    assert "would overwrite this input" in cli("run", study, "--out", tmp_path).err
    assert "is a file, not a folder" in cli("run", study, "--out", study / "out").err


@pytest.mark.parametrize("name", built_in("models"))
def test_no_arrow_of_a_diagram_crosses_a_box(name):
    layout = lay_out(dl.load(name))
    points = np.vstack(list(layout.arrows.values()))
    assert not [box for box in layout.centres if layout.covers(points, box).any()]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("a - (b + c)", "a−(b+c)"),
        ("(a * b)^2", "(ab)2"),
        ("2 * 3 * beta", "2·3β"),
        ("a * -b", "a(−b)"),
        ("if(a < 1, 4e-5, 0)", "if(a&lt;1,4×10−5,0)"),
    ],
)
def test_formulas_keep_their_brackets(text, read):
    assert re.sub("<.*?>", "", mathml.to_mathml(parse(text))) == read


def test_words_never_round_to_all_or_nothing():
    assert [words.percent(each) for each in (1, 0.99999, 0.995, 0.5, 0.0004, 0)] == [
        "100%",
        "over 99.9%",
        "99.5%",
        "50%",
        "under 0.1%",
        "0.0%",
    ]
    assert [words.rounded(each) for each in (462264, 3148875, 999.7, 0.01234)] == [
        "462,000",
        "3.15 million",
        "1,000",
        "0.0123",
    ]
