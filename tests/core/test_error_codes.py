"""Programs tell errors apart by their code and arguments."""

import pickle

import pytest

import denguelab as dl

MODEL = """format: 1
compartments: {S: 1}
parameters: {k: 1}
flows:
  loss: S -> ; RATE
"""


def refusal(call, *arguments):
    with pytest.raises(dl.DenguelabError) as caught:
        call(*arguments)
    return caught.value


@pytest.mark.parametrize(
    ("rate", "code", "arguments"),
    [
        ("kk * S", "unknown_name", {"name": "kk"}),
        ("k * (S", "syntax", {}),
        ("expo(S)", "unknown_name", {"name": "expo"}),
    ],
)
def test_a_fault_keeps_its_code_when_its_place_is_added(tmp_path, rate, code, arguments):
    path = tmp_path / "model.yaml"
    path.write_text(MODEL.replace("RATE", rate))
    error = refusal(dl.load, path)
    assert (error.code, error.severity.name, error.location.line) == (code, "ERROR", 5)
    assert arguments.items() <= error.arguments.items()


def test_braces_in_a_users_text_stay_text():
    error = refusal(dl.load("cape-verde").set, {"{name}": 1})
    assert error.code == "unknown_name"
    assert "{name}" in error.message


def test_an_error_crosses_to_another_process_whole(tmp_path):
    error = refusal(dl.read_cases, tmp_path / "absent.csv")
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), copy.code, str(copy)) == (dl.InputError, "no_such_file", str(error))
