"""Writing a model as a model file or as SBML, and reading it back."""

import pytest

import denguelab as dl

MODEL = """
    format: 1
    start: 2024-01-01
    parameters: {β: 2}
    compartments: {São: 0}
    flows: {gain: "-> São; β * rain"}
    inputs: {rain: %s}
"""


@pytest.mark.parametrize("ending", ["yaml", "xml"])
@pytest.mark.parametrize(
    ("series", "area"),
    [
        ("{points: {0: 1, 10: 3}}", 20),
        ("{points: {0: 1, 4: 3, 10: 0}, interpolation: step}", 22),
        ("{points: {2024-01-01: 0, 2024-01-11: 5}}", 25),
        ("{monthly: [7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7]}", 70),
    ],
)
def test_series_and_letters_outside_ascii_come_back(write, tmp_path, series, area, ending):
    copy = dl.convert(write(MODEL % series), tmp_path / f"copy.{ending}").path
    assert dl.simulate(copy, times=[10]).states["São"][-1] == pytest.approx(2 * area, rel=1e-8)


@pytest.mark.parametrize(
    ("out", "words"),
    [("copy.txt", "the ending does not say"), ("model.yaml", "the file that is being converted")],
)
def test_a_bad_name_is_refused_and_the_model_is_kept(cli, write, tmp_path, out, words):
    path = write(MODEL % "{points: {0: 1, 10: 3}}")
    before, outcome = path.read_bytes(), cli("convert", path, tmp_path / out)
    assert outcome.status == 2 and words in outcome.err
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


def test_a_schedule_is_not_dropped_in_silence(tmp_path):
    with pytest.raises(dl.InputError, match="no place for the schedule of 'c'"):
        dl.convert(dl.load("cape-verde").set(c={"value": 0.1, "from": 5}), tmp_path / "copy.yaml")
