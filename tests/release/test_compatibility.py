"""Programs and files that were written for the last release keep working.

The record was made by that release itself, with support/release.py. It shows that nothing has changed; other
tests show that the numbers are right.
"""

import json
import shutil
from pathlib import Path

import pytest
from support import release

import denguelab as dl

STORED = Path(__file__).with_name("format-1")
RECORD = json.loads((STORED / "record.json").read_text())
# Sentences may be reworded, and these numbers describe the work done, which depends on the processor.
FREE = {"version", "notes", "warnings", "findings", "reason", "ess", "rhat", "starts", "conditions_residual"}


@pytest.fixture(autouse=True)
def beside_the_stored_files(monkeypatch):
    monkeypatch.chdir(STORED)


def differences(old, new, tolerance, path=""):
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{path}.{key} is gone" for key in old if key not in new)
        for key in old.keys() & new.keys() - FREE:
            yield from differences(old[key], new[key], tolerance, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, tolerance, f"{path}[{place}]")
    elif new != (pytest.approx(old, rel=tolerance, abs=tolerance) if isinstance(old, float) else old):
        yield f"{path} was {old} and is {new}"


def test_every_call_takes_its_arguments_as_before():
    now = release.signatures()
    for name, parameters in RECORD["signatures"].items():
        assert all(each in now[name] for each in parameters), name
        in_order = [each for each in parameters if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(in_order)] == in_order, name


def test_every_command_keeps_its_flags():
    now = release.flags()
    assert {name: set(each) - set(now[name]) for name, each in RECORD["flags"].items()} == {
        name: set() for name in RECORD["flags"]
    }


@pytest.mark.parametrize("name", release.RESULTS)
def test_results_keep_their_attributes(name):
    now = release.attributes(name)
    assert [
        each for part, names in RECORD["attributes"][name].items() for each in names if each not in now[part]
    ] == []


@pytest.mark.parametrize("command", release.COMMANDS)
def test_commands_give_the_same_keys_numbers_and_files(command, tmp_path):
    old, new = RECORD[command], release.answer(command, tmp_path)
    # A sampler or a search may take another path on another processor.
    tolerance = 0.1 if command.startswith("run plan") else 1e-3 if command.startswith("optimise") else 1e-5
    assert list(differences(old["json"], new["json"], tolerance)) == []
    assert set(old["files"]) <= set(new["files"])


def test_a_stored_result_is_known_and_replaced_by_a_new_report(tmp_path):
    shutil.copy(STORED / "results.json", tmp_path)
    stale = next(
        name for name in json.loads((STORED / "results.json").read_text())["files"] if name.endswith(".svg")
    )
    (tmp_path / stale).touch()
    (tmp_path / "mine.txt").touch()
    dl.equilibria("model.yaml").write(tmp_path)
    assert not (tmp_path / stale).exists() and (tmp_path / "mine.txt").exists()
