"""Strata are written out into a flat model whose names carry the labels."""

import pickle

import numpy as np
import pytest
from scipy.linalg import expm

import denguelab as dl
from denguelab.core.errors import InputError
from denguelab.model.checks import check
from denguelab.model.expression import Name, names_in
from denguelab.model.parser import parse
from denguelab.model.printing import to_text

TWO_TOWNS = """
    format: 1
    strata:
      town: [north, São Paulo]
      serotype: [d1, d2, d3]
    parameters:
      N[town]: [1000, 3000]
      beta[serotype]: {value: 0.3, range: [0, 1], unit: per day}
      beta[d3]: 0.5
      gamma: 0.1
    compartments:
      S[town]: N - I
      I[town, serotype]: 0
      I[north, d1]: 10
      R[town, serotype]: 0
      Y[town, i in serotype, j in serotype if i != j]: 0
    infected: [I, Y]
    define:
      force[town, serotype]: >-
        beta * (I + sum(Y[town, k, serotype] for k in serotype if k != serotype)) / N
    flows:
      infection[town, serotype]: S -> I; force * S
      recovery[town, serotype]: I -> R; gamma * I
      second[town, i in serotype, j in serotype if i != j]: R[i] -> Y[town, i, j]; force[j] * R[i]
    outcomes:
      infections[town]: infection + second
"""


def with_blocks(**blocks):
    """A small stratified model, some of whose blocks are replaced."""
    base = {
        "strata": "place: [a, b, c]",
        "parameters": "k: 0.1",
        "compartments": "X[place]: 1",
        "flows": "loss[place]: X ->; k * X",
    }
    return "format: 1\n" + "".join(
        f"{name}:\n  " + text.replace("\n", "\n  ") + "\n" for name, text in (base | blocks).items()
    )


@pytest.fixture
def towns(write):
    return dl.load(write(TWO_TOWNS))


def test_names_carry_labels_and_conditions_leave_members_out(towns):
    assert list(towns.compartments)[:3] == ["S[north]", "S[São_Paulo]", "I[north,d1]"]
    assert len(towns.compartments) == 2 + 6 + 6 + 12
    assert "Y[north,d1,d1]" not in towns.compartments
    assert len(towns.infected) == 18
    assert towns.strata["town"] == ("north", "São_Paulo")
    assert check(towns) == []


def test_a_name_takes_the_labels_of_its_entry_and_totals_the_rest(towns):
    flow = towns.flows["second[north,d1,d2]"]
    assert (flow.source, flow.target) == ("R[north,d1]", "Y[north,d1,d2]")
    assert to_text(flow.rate) == "force[north,d2] * R[north,d1]"
    assert set(names_in([towns.definitions["force[north,d2]"].expression])) == {
        "beta[d2]",
        "I[north,d2]",
        "Y[north,d1,d2]",
        "Y[north,d3,d2]",
        "N[north]",
    }
    assert (towns.values["S[north]"], towns.values["S[São_Paulo]"]) == (990, 3000)


def test_an_entry_for_one_label_holds_and_keeps_the_description(towns):
    assert [towns.values[f"beta[d{n}]"] for n in (1, 2, 3)] == [0.3, 0.3, 0.5]
    assert (towns.parameters["beta[d3]"].range, towns.parameters["beta[d3]"].unit) == ((0, 1), "per day")


def test_printed_expressions_are_read_back(towns):
    assert all(parse(to_text(flow.rate)) is flow.rate for flow in towns.flows.values())
    assert parse("I[São Paulo , d1]") is Name("I[São_Paulo,d1]")
    assert pickle.loads(pickle.dumps(towns)).families == towns.families


def test_set_takes_a_member_a_part_or_the_family(towns):
    assert towns.set(beta=0.2).values["beta[d3]"] == 0.2
    changed = towns.set({"beta[d2]": "2 * beta[d1]", "I[São Paulo]": 1})
    assert (changed.values["beta[d2]"], changed.values["S[São_Paulo]"]) == (0.6, 2997)
    with pytest.raises(InputError, match="cannot be set, since it is computed"):
        towns.set(force=1)
    with pytest.raises(InputError, match="is not in the model"):
        towns.set({"Y[d1]": 1})


def test_a_family_in_a_new_value_means_the_same_member(towns):
    assert towns.set(beta="1.5 * beta").values["beta[d3]"] == 0.75
    assert towns.set(S="N / 2 - I").values["S[north]"] == 490
    halved = towns.set(beta={"value": "beta / 2", "from": 10})
    assert to_text(halved.schedules["beta[d3]"][0].value) == "beta[d3] / 2"
    with pytest.raises(InputError, match="not clear which 'beta'"):
        towns.set(gamma="beta")


def test_a_family_of_compartments_stands_for_its_total_outside_the_file(towns):
    assert to_text(towns.expand([Name("S")])[0]) == "S[north] + S[São_Paulo]"
    assert "beta" not in towns.names


def test_one_stratum_of_a_run_is_the_plain_model(towns, write):
    plain = """
        format: 1
        compartments: {S: 990, I: 10, R: 0}
        flows: {infection: S -> I; 0.3 * S * I / 1000, recovery: I -> R; 0.1 * I}
        outcomes: {infections: infection}
    """
    expected = dl.simulate(dl.load(write(plain, "plain.yaml")), until=100).totals["infections"]
    totals = dl.simulate(towns, until=100).totals
    assert list(totals) == ["infections", "infections[north]", "infections[São_Paulo]"]
    assert list(totals.values()) == pytest.approx([expected, expected, 0], rel=1e-6)


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
def test_twelve_patches_with_movement_from_a_to_b_only(write, layout):
    patches = list("ABCDEFGHIJKL")
    moving = {"rows": ("A", "B"), "columns": ("B", "A")}.get(layout)
    table = ["," + ",".join(patches)]
    table += [
        ",".join([row, *("0.1" if (row, each) == moving else "0" for each in patches)]) for row in patches
    ]
    write("from,to,rate\nA,B,0.1\n" if layout == "long" else "\n".join(table), "travel.csv")
    how = {"rows": "rows: origin", "columns": "rows: end", "long": "column: rate, by: [from, to]"}[layout]
    model = dl.load(
        write(f"""
        format: 1
        strata: {{patch: [{", ".join(patches)}]}}
        matrices:
          travel[origin in patch, end in patch]: {{file: travel.csv, {how}}}
        compartments:
          X[patch]: 100
        flows:
          move[i in patch, j in patch]: X[i] -> X[j]; travel[i, j] * X[i]
        outcomes:
          arrivals[patch]: sum(move[i, patch] for i in patch)
          person_days[patch]: X
    """)
    )
    assert list(model.flows) == ["move[A,B]"]
    assert [each[-10:] for each in model.data_files] == ["travel.csv"]
    run = dl.simulate(model, until=10)
    assert run.totals["arrivals[A]"] == 0
    assert run.totals["arrivals[B]"] == pytest.approx(100 * (1 - np.exp(-1)), rel=1e-6)
    series = [run.running_totals[f"person_days[{each}]"] for each in patches]
    np.testing.assert_allclose(sum(series), run.running_totals["person_days"], rtol=1e-9)
    np.testing.assert_allclose(sum(series), 1200 * run.times, rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_random_sparse_movement_agrees_with_the_matrix_exponential(write, seed):
    random = np.random.default_rng(seed)
    rates = np.round(random.uniform(0, 1, (6, 6)) * (random.uniform(size=(6, 6)) < 0.4), 3)
    start = random.integers(1, 100, 6)
    shared = {
        "strata": "place: {count: 6}",
        "matrices": f"M[i in place, j in place]: {{rows: i, value: {rates.tolist()}}}",
        "compartments": f"X[place]: {start.tolist()}",
    }
    pairs = "move[i in place, j in place]: X[i] -> X[j]; M[i, j] * X[i]"
    sums = (
        "out[place]: X ->; X * sum(M[place, j] for j in place)\n"
        "in[place]: -> X; sum(M[j, place] * X[j] for j in place)"
    )
    expected = start @ expm(2 * (rates - np.diag(rates.sum(axis=1))))
    for flows in (pairs, sums):
        run = dl.simulate(dl.load(write(with_blocks(**shared, flows=flows))), until=2)
        np.testing.assert_allclose(list(run.final.values()), expected, rtol=1e-6)


def test_a_large_sparse_matrix_and_a_shared_sum_are_written_once(write):
    write("i,j,share\n" + "".join(f"{n},{n % 2500 + 1},0.5\n" for n in range(1, 2501)), "ring.csv")
    text = with_blocks(
        strata="place: {count: 2500}",
        matrices="M[i in place, j in place]: {file: ring.csv, column: share, by: [i, j]}",
        define="near[place]: sum(M[place, j] * X[j] for j in place)\nall[place]: sum(X for place)",
        flows="move[i in place, j in place]: X[i] -> X[j]; M[i, j] * X[i]",
    )
    # Densely, this would be 6 million pairs, which is above the limit.
    model = dl.load(write(text))
    assert len(model.flows) == 2500
    assert to_text(model.definitions["near[2500]"].expression) == "0.5 * X[1]"


def test_labels_have_an_order_and_may_be_any_text(write):
    text = with_blocks(
        strata="age: [0-4, 5-64, 65+]",
        parameters="k[age]: {0-4: 1/5, 5-64: 1/60, 65+: 0}\nold[age]: if(age > '0-4', k[5-64], 7)",
        compartments="X[age]: 1",
        flows="ageing[age if age != '65+']: X -> X[age + 1]; k * X",
    )
    model = dl.load(write(text))
    assert [(each.source, each.target) for each in model.flows.values()] == [
        ("X[0-4]", "X[5-64]"),
        ("X[5-64]", "X[65+]"),
    ]
    assert [model.values[name] for name in model.members("old")] == [7, 1 / 60, 1 / 60]


def test_labels_and_values_come_from_a_table_in_any_order(write):
    write("Município;população\nSão João;1.200,5\n007;30\n", "places.csv")
    write("name,k\n007,2\nSão João,3\n", "rates.csv")
    text = with_blocks(
        strata="place: {file: places.csv, column: Município}",
        parameters="k[place]: {file: rates.csv, column: k, by: name, unit: per day}",
        compartments="X[place]: {file: places.csv, column: população, by: Município}",
    )
    values = dl.load(write(text)).values
    assert [values[name] for name in ("X[São_João]", "X[007]", "k[São_João]", "k[007]")] == [1200.5, 30, 3, 2]


def test_an_undivided_stratum_leaves_names_plain(write):
    model = dl.load(write(with_blocks(strata="place:", outcomes="lost[place]: loss")))
    assert (list(model.compartments), list(model.outcomes), dict(model.strata)) == (["X"], ["lost"], {})


def test_equations_may_be_stratified(write):
    text = with_blocks(compartments="X[place]: 1\nZ[place]: 0", flows="X[place]: -k * X\nZ[place]: k * X")
    run = dl.simulate(dl.load(write(text.replace("flows:", "equations:"))), until=10)
    assert run.final["Z[c]"] == pytest.approx(1 - np.exp(-1), rel=1e-6)


PAIR = "M[i in place, j in place]"
MISTAKES = [
    ({"flows": "loss[plase]: X ->; k * X"}, "neither a stratum nor a label", "Did you mean 'place'"),
    ({"flows": "loss: X ->; k * X"}, "not clear which place of 'X'", r"Put \[place\]"),
    ({"flows": "loss[place]: X ->; k * X[d]"}, "'d' is not a label or an index of place", ""),
    ({"flows": "loss[place]: X ->; k[a] * X"}, "'k' has no strata", ""),
    ({"flows": "loss[place]: X ->; kk[a] * X"}, "unknown name 'kk'", "Did you mean 'k'"),
    ({"flows": "loss[place]: X ->; sum(X)"}, "a sum must say what it runs over", "for district"),
    ({"flows": "loss[place]: X ->; sum(X for j in place)"}, "not clear which place", ""),
    ({"flows": "loss[place]: X ->; place * X"}, "is a label, not a number", ""),
    ({"flows": "loss[place if X > 0]: X ->; X"}, "only labels and matrices", ""),
    ({"flows": "loss[place if place != z]: X ->; X"}, "'z' is not a label", ""),
    ({"flows": "loss[k in place]: X ->; X"}, "index 'k' already means something else", ""),
    ({"flows": "up[place]: X -> X[place + 1]; X"}, "does not exist for 'c'", "Leave it out"),
    ({"flows": "up[place]: X -> X; X"}, "must move something", ""),
    ({"flows": "up[place, place]: X ->; X"}, "uses one index twice", ""),
    ({"parameters": "k[place]: 1", "outcomes": "all: k"}, "not clear which place of 'k'", ""),
    ({"parameters": "k[place]: [1, 2]"}, "2 value.s., but place has 3", ""),
    ({"parameters": "k[place]: {a: 1, b: 2}"}, r"no value is given for 'k\[c\]'", ""),
    ({"parameters": "k[a]: 1"}, r"there is no parameter 'k\[b\]'", ""),
    ({"parameters": "k[place]: 1\nk[i in place]: 2"}, r"'k\[a\]' is already given on line 5", ""),
    ({"parameters": "k[place]: 1\nk: 2"}, "already given, with the strata", ""),
    ({"parameters": "k: 1\nplace: 2"}, "already a stratum", ""),
    ({"strata": "place: [a, a]"}, "stands twice", ""),
    ({"matrices": PAIR + ": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]"}, "must say what its rows are", "rows: i"),
    ({"matrices": PAIR + ": {rows: i, file: short.csv}"}, "no row for 'c'", ""),
    ({"matrices": PAIR + ": {rows: i, file: blank.csv}"}, "blank.csv:3: column 'b' is empty", "Write 0"),
    ({"matrices": PAIR + ": {file: twice.csv, column: v, by: [i, j]}"}, "already stands on line 2", ""),
    ({"strata": "place: {count: 20001}"}, "more than 20,000 labels", ""),
    (
        {"strata": "place: {count: 200}", "compartments": "X[place]: 0\nY[place, j in place]: 0"},
        "40,000 compartments",
        "",
    ),
    (
        {"strata": "place: {count: 999}", "flows": "go[i in place, j in place]: X[i] -> X[j]; X[i]"},
        "names",
        "",
    ),
    (
        {
            "strata": "place: {count: 999}",
            "define": "z: sum(X[i] * X[j] for i in place, j in place, place)",
        },
        "4,000,000 terms",
        "",
    ),
]


@pytest.mark.parametrize(("blocks", "message", "hint"), MISTAKES)
def test_mistakes_are_named_with_their_place(write, blocks, message, hint):
    write("x,a,b,c\na,0,1,0\nb,1,0,0\n", "short.csv")
    write("x,a,b,c\na,0,1,0\nb,1,,0\nc,0,0,0\n", "blank.csv")
    write("i,j,v\na,b,1\na,b,2\n", "twice.csv")
    with pytest.raises(InputError, match=f"(?s){message}.*{hint}") as refusal:
        dl.load(write(with_blocks(**blocks)))
    assert refusal.value.location is not None
