"""The public names, and the schemas that editors use."""

import json
import pickle
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML
from support.digits import shown

import denguelab as dl
from denguelab.cli import app
from denguelab.library import FOLDER, built_in
from denguelab.model.reader import MODEL_KEYS

REFERENCE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text("utf-8")


def test_every_public_name_and_command_exists_and_is_in_the_reference():
    for name in dl.__all__:
        assert getattr(dl, name) and f"dl.{name}" in REFERENCE
    groups = [each.typer_instance for each in app.registered_groups]
    for command in (each for group in groups for each in group.registered_commands):
        assert f"| `{command.name or command.callback.__name__}" in REFERENCE


def test_a_call_takes_a_name_in_place_of_a_model():
    assert dl.r0("cape-verde") == shown("2.396085")
    assert dl.simulate(model="cape-verde", until=84).totals["infections"] == shown("462264.0")
    assert pickle.loads(pickle.dumps(dl.r0)) is dl.r0
    with pytest.raises(dl.InputError, match="Did you mean 'cape-verde'"):
        dl.chance("cape-verd", 10)


@pytest.mark.parametrize(
    "path", [*built_in("models").values(), FOLDER / "starter" / "model.yaml"], ids=lambda path: path.stem
)
def test_every_built_in_model_meets_the_schema(path):
    schema = json.loads(dl.schema("model"))
    assert set(schema["properties"]) == set(MODEL_KEYS)
    jsonschema.validate(YAML(typ="safe").load(path), schema)
    assert dl.check(path).warnings == ()
