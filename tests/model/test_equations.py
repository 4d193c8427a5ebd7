"""Equations as papers write them give the same model as flows."""

import numpy as np
import pytest
from support.paper_equations import PAPERS, paper

import denguelab as dl


def transfers(model):
    return {(each.source, each.target) for each in model.flows.values() if each.source and each.target}


def model_of(write, equations, more="infected: [I]"):
    values = "parameters: {beta: 0.3, gamma: 0.1, mu: 0.01, p: 0.4, N: 1000}\n"
    start = "compartments: {S: 990, I: 10, R: 0}\n"
    return dl.load(write(f"format: 1\n{values}{start}{more}\nequations: {{{equations}}}"))


@pytest.mark.parametrize("name", PAPERS)
def test_each_papers_equations_give_the_library_model(name):
    written, library = paper(name), dl.load(name)
    assert transfers(written) == transfers(library) and written.notes == ()
    used = {each: library.idle[each] + (0.5 - library.idle[each]) * 1e-3 for each in library.controls}
    used.pop("u_P", None)
    written, library = written.set(used), library.set(used)
    assert dl.r0(written) == pytest.approx(dl.r0(library), rel=1e-10)
    assert dl.simulate(written, 100).final == pytest.approx(dl.simulate(library, 100).final, rel=1e-7)


@pytest.mark.parametrize("name", PAPERS)
def test_the_infected_are_inferred_and_said(name):
    written = paper(name, infected=False)
    assert set(written.infected) == set(dl.load(name).infected)
    assert "the infected compartments are taken to be" in written.notes[0]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (("S_h", " - u_V*S_h"), ("u_V * S_h", "arrives in 'R_h'", "never leaves 'S_h'")),
        (("R_h", " + u_V*S_h"), ("u_V * S_h", "leaves 'S_h'")),
        (("S_m", "sigma_A*A_m"), ("sigma_A * A_m", "leaves 'A_m'")),
    ],
)
def test_a_transfer_with_one_end_is_reported_in_either_direction(slip, words):
    (note,) = paper("six-controls", slip=slip).notes
    assert all(each in note for each in words), note


@pytest.mark.parametrize(
    "equations",
    [
        "S: mu*N - beta*S*I/N - mu*S, I: beta*S*I/N - (gamma + mu)*I, R: gamma*I - mu*R",
        "S: mu*(N - S) - S*(I*beta)/N, I: (beta*S/N - gamma - mu)*I, R: -mu*R + I*gamma",
        "S: mu*(I + R) - beta*S*I/(S + I + R), I: beta*I*S/(R + I + S) - gamma*I - mu*I, R: gamma*I - mu*R",
    ],
)
def test_the_way_of_writing_does_not_change_r0(write, equations):
    assert dl.r0(model_of(write, equations)) == pytest.approx(0.3 / 0.11)


def test_infected_births_count_as_the_user_marks_them(write):
    equations = (
        "S: mu*N - p*mu*I - beta*S*I/N - mu*S, I: beta*S*I/N + p*mu*I - (gamma + mu)*I, R: gamma*I - mu*R"
    )
    for marked, r0 in (("beta*S*I/N + p*mu*I", 0.304 / 0.11), ("beta*S*I/N", 0.3 / 0.106)):
        model = model_of(write, equations, f"infected: [I]\nnew_infections: {{I: {marked}}}")
        assert dl.r0(model) == pytest.approx(r0)


def test_an_unclear_term_asks_to_be_marked(write):
    text = """
        format: 1
        parameters: {beta: 0.3, a: 0.2, b: 0.2, gamma: 0.1}
        compartments: {S: 0.99, E: 0.01, I: 0}
        infected: [E, I]
        equations: {S: -beta*S*I, E: beta*S*I - a*E, I: b*E - gamma*I}
    """
    with pytest.raises(dl.InputError, match=r"(?s)R0 depends on which.*new_infections"):
        dl.load(write(text))
    assert dl.r0(dl.load(write(text + "    new_infections: {I: 0}"))) == pytest.approx(3)


@pytest.mark.parametrize("seed", range(8))
def test_random_transfers_are_recovered(write, seed):
    random = np.random.default_rng(seed)
    names = [f"X{each}" for each in range(5)]
    pairs = {tuple(random.choice(names, 2, replace=False).tolist()) for _ in range(7)}
    terms = {name: [] for name in names}
    for number, (source, target) in enumerate(sorted(pairs)):
        factors = [f"k{number}", source, *[str(random.choice(names))] * (number % 2)]
        terms[source].append("- " + "*".join(random.permutation(factors)))
        terms[target].append("+ " + "*".join(random.permutation(factors)))
    values = ", ".join(f"k{number}: {random.random():.2f}" for number in range(len(pairs)))
    equations = "".join(f"  {name}: 0 {' '.join(random.permutation(own))}\n" for name, own in terms.items())
    start = ", ".join(f"{name}: 1" for name in names)
    model = dl.load(
        write(f"format: 1\nparameters: {{{values}}}\ncompartments: {{{start}}}\nequations:\n{equations}")
    )
    assert {(each.source, each.target) for each in model.flows.values()} == pairs
