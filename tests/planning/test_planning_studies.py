import json

import pytest
from support.plans import STEADY

import denguelab as dl
from denguelab.library import FOLDER
from denguelab.planning import request
from denguelab.planning.economics import options
from denguelab.study.blocks import PLAN_KEYS

PRICED = "costs: {controls: {a: 1}}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("optimise: {minimize: X}", "Did you mean 'minimise'"),
        ("optimise: {minimise: X + b}", "unknown name 'b'"),
        ("optimise: {minimise: dalys}", "'dalys' needs"),
        ("optimise: {minimise: peak(X) + peak(S)}", "must enclose the whole"),
        ("optimise: {controls: [rate]}", "It is a parameter"),
        ("optimise: {controls: [a, a]}", "twice"),
        ("optimise: {controls: {a: {range: [0, 2]}}}", "from 0 to 1 only"),
        ("optimise: {changes: weakly}", "Did you mean 'weekly'"),
        ("optimise: {from: 11}", "outside the run"),
        ("optimise: {rounds: 2}", "'rounds' needs 'for'"),
        ("optimise: {rounds: 4, for: 3}", "do not fit"),
        ("optimise: {budget: 5}", "'a' has no price"),
        ("optimise: {limits: [X <= 5]}", "not clear when 'X' is limited"),
        ("optimise: {limits: [final(cases) <= 5]}", r"Use total\(cases\)"),
        ("optimise: {limits: [cases = 5]}", "cannot be read as a limit"),
        ("optimise: {limits: [peak(X) >= 5]}", "only be kept below"),
        ("optimise: {limits: [R0 <= 1]}", "infected compartments"),
        ("optimise: {limits: [cases <= 5], probability: 0.9}", "needs uncertain values"),
        (PRICED + "optimise: {budget: -1}", "cannot be negative"),
        (PRICED + "optimise: {controls: [a, v], minimise: cost + 5 * cases}", "'v' has no price"),
        ("costs: {controls: {a: {per_round: 1}}}\noptimise: {}", "must be made of rounds"),
        ("costs: {controls: {a: -1}}", "not negative"),
        ("costs: {controls: {v: {per_dose: 1}}}", "needs 'doses'"),
        ("costs: {controls: {a: {one_off: X}}}", "fixed sum"),
        ("costs: {outcomes: {case: 1}}", "Did you mean 'cases'"),
        ("costs: {discount: 3}", "as 0.03"),
        ("economics: {willingness_to_pay: 1}", "needs prices"),
        (PRICED + "economics: {budgets: [1]}", "needs a plan"),
        (PRICED + "economics: {willingness_to_pay: 1}", "nothing to compare"),
    ],
)
def test_a_slip_is_refused_with_its_line(write, text, message):
    write(STEADY)
    with pytest.raises(dl.InputError, match=message) as caught:
        dl.run(write(f"format: 1\nmodel: model.yaml\nuntil: 10\n{text}\n", "study.yaml"))
    assert caught.value.location.line == 4 + text.count("\n")


def test_r0_is_no_target_for_a_plan_that_changes():
    with pytest.raises(dl.InputError, match="no single R0"):
        dl.optimise("cape-verde", 84, limits=["R0 <= 1"], changes="weekly")


def test_the_schema_has_the_keys_that_are_read():
    schema = json.loads((FOLDER / "schemas" / "parts" / "planning.json").read_bytes())["properties"]
    assert tuple(schema) == PLAN_KEYS
    assert set(schema["optimise"]["properties"]) == set(request.KEYS)
    assert set(schema["economics"]["properties"]) == set(options.KEYS)


def test_the_63_combinations_include_the_papers():
    study = {"model": "six-controls", "until": 365}
    levels = {"u_V": 0.05, "u_P": 0.05, "u_T": 0.05, "u_M": 0.95, "u_L": 0.05, "u_A": 0.05}
    results = dl.run(
        study | {"costs": {"controls": dict.fromkeys(levels, 1)}, "economics": {"combinations": levels}}
    )
    totals = {each.name: round(each.total) for each in results.plan.economics.choices}
    assert len(totals) == 64
    assert [totals[each] for each in ("u_V + u_P + u_T", "u_M + u_L + u_A", " + ".join(levels))] == [
        3926,
        6418,
        1188,
    ]


def test_from_a_case_file_through_a_fit_to_a_costed_plan(cli, write, tmp_path):
    text = (FOLDER / "studies" / "example-fit-to-plan.yaml").read_text(encoding="utf-8")
    write((FOLDER / "studies" / "example-fit-simulated.csv").read_text(), "example-fit-simulated.csv")
    quicker = text.replace("changes: weekly", "changes: 49\n  draws: 16")
    quicker = quicker.replace("fit:\n", "draws: 64\nfit:\n  sampler: {effective_size: 100}\n")
    answer = cli("run", write(quicker, "study.yaml"), "--out", tmp_path / "out", "--json").json
    optimum = answer["optimum"]
    assert optimum["plan"][0]["first_day"] == "2024-03-18"
    assert optimum["spending"] <= 150000
    assert optimum["objective"] < optimum["constant"]["objective"] < optimum["baseline"]["objective"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.index("The best plan spends US$150,000") < page.index("64 fresh draws from the fit")


def test_a_plan_that_changes_continuously_has_no_r0_to_limit():
    with pytest.raises(dl.InputError, match="no single R0"):
        dl.optimise("cape-verde", 84, limits=["R0 <= 1"], changes="continuously")


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"controls": {"c": {"from": 50, "until": 20}}}, "leaves no time"),
        ({"controls": {"c": {"apart": 7}}}, "'apart' needs 'rounds'"),
        ({"controls": {"c": {"range": [0.5, 0.1]}}}, "lowest and the highest"),
        ({"controls": {"c": {"rounds": 2, "for": 0}}}, "must be above zero"),
        ({"controls": {"c": {"rounds": 2, "for": 1, "changes": "daily"}}}, "does not apply"),
        ({"controls": {"c": {"rounds": 2, "for": 1, "level": 1, "range": [0, 1]}}}, "Remove one"),
        ({"probability": 0.9}, "needs uncertain values"),
        ({"minimise": "peak(I_h)", "final": "I_h"}, "cannot be added to a peak"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(block, words):
    with pytest.raises(dl.InputError, match=words):
        dl.run({"model": "cape-verde", "until": 84, "optimise": block})
