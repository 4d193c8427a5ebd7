"""Model files as people write and save them, and the errors that point at their own lines."""

import codecs
import math

import pytest

import denguelab as dl
from denguelab.core.errors import InputError
from denguelab.model.checks import check

SIR = """format: 1
name: São Paulo
parameters:
  beta: 0.3
  gamma: 1/10
compartments:
  S: 1000 - I
  I: 1
  R: 0
infected: [I]
flows:
  infection: S -> I; beta * S * I / 1000
  recovery: I -> R; gamma * I
"""


@pytest.fixture
def edited(write):
    """The model with one piece of its text replaced."""

    def load(old, new):
        assert old in SIR
        return dl.load(write(SIR.replace(old, new)))

    return load


@pytest.mark.parametrize(
    "name", ["E", "N", "lambda", "no", "on", "null", "true", "β", "μ_h", "pi", "e", "exp", "if", "or", "nan"]
)
def test_any_name_but_t_is_a_plain_name(edited, name):
    model = edited("beta", name)
    assert model.values[name] == 0.3
    assert dl.r0(model.set({name: 0.5})) == pytest.approx(5)


def test_values_are_numbers_or_arithmetic_in_any_order(edited):
    model = edited("  beta: 0.3\n", "  beta: {value: 2 * mu, unit: per day}\n  mu: 4e-5\n  turn: 2 * pi\n")
    assert [model.values[name] for name in ("beta", "mu", "turn", "S")] == [8e-5, 4e-5, 2 * math.pi, 999]


def test_signs_pasted_from_a_pdf(write):
    text = SIR.replace("*", "×").replace("->", "→").replace("-", "−")
    assert dl.load(write(text)).flows == dl.load(write(SIR)).flows


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + SIR.encode(),
        SIR.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + SIR.encode("utf-16-be"),
        SIR.encode("utf-16-le"),
        SIR.encode("cp1252"),
        SIR.replace("\n", "\r").encode(),
        SIR.replace(": ", ":\t").replace("\n", " \t\n").encode(),
        SIR.replace("  ", "\u00a0\u00a0").encode(),
        ("---\n" + SIR + "...\n").encode(),
    ],
    ids=range(9),
)
def test_a_file_is_read_however_it_was_saved(tmp_path, write, content):
    (tmp_path / "saved.yaml").write_bytes(content)
    model, plain = dl.load(tmp_path / "saved.yaml"), dl.load(write(SIR))
    assert (model.name, model.flows, model.values) == ("São Paulo", plain.flows, plain.values)


def test_an_error_shows_the_line_the_place_and_the_mend(edited):
    with pytest.raises(InputError) as refusal:
        edited("beta * S", "beat * S")
    assert str(refusal.value).split("model.yaml")[1].splitlines() == [
        ":12: unknown name 'beat' in flow 'infection'",
        "   12 |   infection: S -> I; beat * S * I / 1000",
        "      |                      ^^^^",
        "Did you mean 'beta'?",
    ]


@pytest.mark.parametrize("opening", ["", ">-\n    ", "|\n    ", '"'])
@pytest.mark.parametrize("fault", ["gama", "$"])
def test_an_error_in_a_long_value_is_on_its_own_line(edited, opening, fault):
    closing = '"' if opening == '"' else ""
    with pytest.raises(InputError) as refusal:
        edited("I -> R; gamma * I", f"{opening}I -> R; I *\n    (1 +  1) *\n    {fault} * 2{closing}")
    place = refusal.value.location
    assert (place.line, place.text[place.column :][: place.length]) == (15 + opening.count("\n"), fault)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("  gamma: 1/10", "  beta: 1/10", 5, "written twice, on lines 4 and 5"),
        ("  gamma", "\tgamma", 5, "a tab indents this line"),
        ("  gamma:", "   gamma:", 5, "Check the indentation"),
        ("1/10", "- 0.1", 5, "minus sign"),
        ("1/10", "{value: I[a]}", 5, "put quotes around a name with labels"),
        ("1/10", "{value: 0,1}", 5, "holds a comma"),
        ("1/10", "{value: 0.1, units: day}", 5, "Did you mean 'unit'"),
        ("1/10", "{value: 2, range: [0, 1]}", 5, "outside its range of 0 to 1"),
        ("1/10", "{value: 2, range: [3, 1]}", 5, "the lower first"),
        ("1/10", "", 5, "has no value"),
        ("1/10", "1/0", 5, "not a finite number"),
        ("1/10", "9^9^9^9", 5, "not a finite number"),
        ("1/10", "2025-03-01", 5, "stands where a number is needed"),
        ("1/10", "t / 10", 5, "is a constant, so it cannot use 't'"),
        ("1/10", "S / 10", 5, r"write initial\(S\)"),
        ("1/10", "!!python/object/apply:os.getcwd []", 5, "tags are not supported"),
        ("0.3\n  gamma: 1/10", "gamma\n  gamma: beta", 4, "circular definition: beta -> gamma -> beta"),
        ("flows:", "define:\n  a: 2 * recovery\nflows:\n  x: S ->; x", 14, "circular definition: x -> x"),
        ("gamma: 1/10", "t: 1/10", 5, "'t' is the time"),
        ("gamma: 1/10", "gamma: 1\n  my rate: 2", 6, "cannot be a name"),
        ("gamma: 1/10", "gamma: 1\n  µ: 1\n  μ: 2", 7, "letters that look alike"),
        ("gamma: 1/10", "gamma: 1\n  R: 2", 10, "'R' is already a parameter on line 6"),
        ("I: 1", "I: 2000", 7, "'S' starts at -1000"),
        ("[I]", "[i]", 10, "Did you mean 'I'"),
        ("I -> R;", "I -> Z;", 13, "unknown compartment 'Z'"),
        ("I -> R;", "I -> R,", 13, "must read `from -> to; amount`"),
        ("I -> R;", "I -> I;", 13, "must move something"),
        ("gamma * I", "e^2 * I", 13, r"as exp\(x\)"),
        ("parameters", "paramters", 3, "Did you mean 'parameters'"),
        ("format: 1", "format: 2\nnovelty: 1", 1, "Upgrade"),
        ("format: 1\n", "", None, "Add the line `format: 1`"),
        ("name:", "model:", None, "this is a study file"),
        ("flows:", "define:", None, "either `flows` or `equations`"),
        ("flows:", "---\nflows:", 12, "more than one document"),
        ("São", "S\0o", 2, "not a plain text file"),
        (SIR, "# nothing\n", None, "the file is empty"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_a_mistake_is_refused_with_its_line(edited, old, new, line, message):
    with pytest.raises(InputError, match=message) as refusal:
        edited(old, new)
    assert refusal.value.location.line == line


def test_python_code_is_refused_and_nothing_runs(edited, tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(InputError, match="unknown function 'open'") as refusal:
        edited("gamma * I", f"open({marker.as_posix()!r}, 'w')")
    assert (refusal.value.location.line, marker.exists()) == (13, False)


ALIASES = "".join(f"  a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("1 #" + "x" * 5_000_000, "limit of 5 MB"),
        ("&a0 1\n" + ALIASES, "aliases expand beyond the limit"),
        ("&a [*a]", "has no finished"),
        ("[" * 500 + "]" * 500, "nested more than 30 deep"),
        ("exp(" * 500 + "1" + ")" * 500, "nested more than 60 deep"),
    ],
    ids=range(5),
)
def test_limits_are_refused_by_name(edited, new, message):
    with pytest.raises(InputError, match=message):
        edited("1/10", new)


def test_a_long_chain_of_definitions_that_doubles_at_each_link(edited):
    links = "".join(f"  d{n + 1}: (d{n} + d{n}) / 2\n" for n in range(1200))
    model = edited("gamma * I", f"d1200 * I\ndefine:\n  d0: gamma\n{links}")
    assert dl.r0(model) == pytest.approx(3)


def test_a_forcing_term_of_100_gaussian_peaks(edited):
    peaks = " + ".join(f"exp(-(t - {20 * n + 10})^2 / 2)" for n in range(100))
    model = edited("gamma * I", f"gamma * I\n  pulse: -> R; {peaks}").set(I=0)
    assert check(model) == []
    assert dl.simulate(model, until=2000).final["R"] == pytest.approx(100 * math.sqrt(2 * math.pi), rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("gamma: 1/10", "gamma: 1/10\n  spare: 1", ":6: parameter 'spare' is never used"),
        ("flows:", "define: {spare: 2 * S}\nflows:", ":11: definition 'spare' is never used"),
        ("R: 0", "R: 0\n  Z: 0", "no flow enters or leaves compartment 'Z'"),
        ("gamma * I", "gamma", ":13: flow 'recovery' can drain 'I' when it is empty"),
        ("gamma * I", "gamma * I\n  dose: S -> R; v\ncontrols: {v: 0}", "flow 'dose' can drain 'S'"),
        ("gamma * I", "gamma * (I - 5)", "can run backwards and drain 'R'"),
        ("[I]", "[S, I]", "no flow counts as a new infection"),
    ],
)
def test_check_warns_of_what_is_legal_but_unlikely(edited, old, new, warning):
    (found,) = (each.text for each in check(edited(old, new)))
    assert warning in found


def test_a_capped_flow_and_a_signed_compartment_need_no_warning(edited):
    assert check(edited("gamma * I", "min(gamma, I)")) == []
    signed = SIR.replace("R: 0", "R: {value: -1, signed: true}") + "  drift: R ->; 1\n"
    assert check(edited(SIR, signed)) == []


def test_a_model_is_not_changed_by_set(write):
    model = dl.load(write(SIR))
    changed = model.set(I=10, beta="2 * beta")
    assert (changed.values["S"], changed.values["beta"], model.values["S"]) == (990, 0.6, 999)
    with pytest.raises(TypeError):
        model.parameters["beta"] = None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bta": 1}, "Did you mean 'beta'"),
        ({"recovery": 1}, "it is computed"),
        ({"beta": math.nan}, "finite number"),
        ({"beta": "gamma", "gamma": "beta"}, "circular"),
        ({"beta": "2025-03-01"}, "time 0 has no date"),
        ({"beta": [0.1, 0.2]}, "use `grids`"),
        ({"S": {"value": 1, "from": 2}}, "no schedule"),
        ({"beta": {"value": 1, "from": 5, "until": 5}}, "ends no later than it starts"),
        ({"beta": {"value": 1, "every": 7}}, "'every' needs 'for'"),
        ({"beta": {"value": 1, "every": 7, "for": 8}}, "lasts longer"),
    ],
)
def test_faulty_changes_are_refused(write, changes, message):
    with pytest.raises(InputError, match=message):
        dl.load(write(SIR)).set(changes)
