from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from support.formulas import same
from support.textbook import textbook

import denguelab as dl
from denguelab.analysis.symbolic import derive, radius, reproduction
from denguelab.analysis.symbolic.export import to_sympy
from denguelab.analysis.symbolic.products import UNIT, Effort
from denguelab.analysis.symbolic.symbols import Symbols
from denguelab.analysis.symbolic.writing import Writer
from denguelab.core import progress
from denguelab.model.expression import Name, add, divide, multiply, subtract
from denguelab.model.parser import parse


def rewritten(expression):
    symbols = Symbols(textbook("ross"), Effort(10**6))
    return Writer(symbols)(symbols.values([expression])[0])


def test_random_rational_functions_keep_their_values():
    random = np.random.default_rng(3)
    for _ in range(60):
        pool = [*map(Name, "abcm"), parse("2"), parse("0.3")]
        for _ in range(7):
            first, second = random.choice(len(pool), 2, replace=False)
            pool.append(random.choice([add, add, subtract, multiply, divide])(pool[first], pool[second]))
        assert sympy.cancel(to_sympy(rewritten(pool[-1])) - to_sympy(pool[-1])) == 0


@pytest.mark.parametrize(
    ("text", "factors"),
    [("a*c + a*m + b*c + b*m", 2), ("a*a*c - a*b*c + a*r - b*r", 2), ("a*c + b*m", 1)],
)
def test_sums_are_factored(text, factors):
    symbols = Symbols(textbook("ross"), Effort(10**6))
    assert len(symbols.values([parse(text)])[0].powers) == factors
    assert same(rewritten(parse(text)), parse(text))


def test_the_bound_holds_in_a_thread_and_falls_back_to_numbers():
    with ThreadPoolExecutor(1) as pool:
        forms, conditions = pool.submit(derive, dl.load("six-controls"), effort=300).result()
    assert forms.r0 is None and not forms.endemic
    assert "No closed form of R0 is given: the algebra outgrew the effort allowed." in forms.notes
    assert (conditions.positivity.verdict, conditions.region.verdict) == ("shown", "undecided")


def test_a_formula_that_would_be_enormous_is_given_up(write):
    chain = "".join(f"  d{at + 1}: (d{at} + p{at % 6})^3 / (1 + d{at}^3)\n" for at in range(12))
    parameters = ", ".join(f"p{at}: 0.5" for at in range(6))
    model = dl.load(
        write(
            f"format: 1\nparameters: {{{parameters}}}\ncompartments: {{S: 1, I: 0.01}}\ninfected: [I]\n"
            f"define:\n  d0: S\n{chain}flows:\n  infection: S -> I; d12 * S * I\n  recovery: I -> S; I\n"
        )
    )
    forms, _ = derive(model, effort=50_000)
    assert forms.r0 is None and "outgrew the effort" in " ".join(forms.notes)


def test_a_wrong_formula_is_never_shown(monkeypatch):
    def doubled(algebra, *rest):
        return {key: algebra.add(each, UNIT) for key, each in radius.next_generation(algebra, *rest).items()}

    monkeypatch.setattr(reproduction, "next_generation", doubled)
    forms, _ = derive(textbook("sirs"))
    assert forms.r0 is None and "could not be confirmed" in " ".join(forms.notes)


def test_algebra_can_be_cancelled():
    def stop(task, done, total):
        if task == "Doing algebra":
            raise KeyboardInterrupt

    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        derive(dl.load("six-controls"))
