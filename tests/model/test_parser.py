"""Expressions are read as mathematics, and never as code."""

import math

import numpy as np
import pytest

from denguelab.model.calculus import derivative
from denguelab.model.evaluation import evaluate
from denguelab.model.parser import ExpressionError, parse
from denguelab.model.printing import to_text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("-2^2", -4),
        ("-x^2", -9),
        ("2 * -x", -6),
        ("1/2*x", 1.5),
        ("4e-5 + .5 + 2. + 1E2 + 010", 112.50004),
        ("exp(log(x)) + sqrt(16) + abs(-1) + sin(0) + cos(0) + tanh(0)", 9),
        ("min(x, 2, 5) + max(x, 2, 5)", 7),
        ("if(x > 2, 10, 20) + if(x <= 2, 1, 2)", 12),
        ("if(x > 2, 1, log(-1))", 1),
        ("(1 < x < 2) + 2 * (1 < x < 4)", 2),
        ("x == 3 or x == 4 and x == 5", 1),
        ("not(x != 3)", 1),
        ("2000 - 1 - 1", 1998),
        ("1/70/365", 1 / 25550),
        # As a PDF or a word processor gives them.
        ("6 − 2 × x", 0),
        ("6 – 2·x ÷ 3", 4),
        ("4e−5", 4e-5),
        ("4 × 10⁻⁵", 4e-5),
        ("−x² + 1", -8),
        ("(x ≤ 3) + (x ≥ 4) + (x ≠ 1)", 2),
        ("x\u00a0*\u20092", 6),
    ],
)
def test_the_value_of_an_expression(text, expected):
    assert evaluate(parse(text), {"x": 3}) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "fault", "advice"),
    [
        ("2 x", "x", "Put an operator"),
        ("2 * (x + 1", "(", ""),
        ("x +", "", ""),
        ("0,375", ",", "decimal point"),
        ("480 000", "000", "thousands"),
        ("25%", "%", "fraction"),
        ("ln(x)", "ln", "log"),
        ("sqr(x)", "sqr", "Did you mean 'sqrt'"),
        ("b(1 - x)", "b", r"b \* "),
        ("exp(1, 2)", "exp", ""),
        ("max(1)", "max", ""),
        ("1e999", "1e999", ""),
        ("2 * [x + 1]", "[", "round brackets"),
        ("if(x = 1, 2, 3)", "=", "=="),
        ("2025-03-01 + 7", "2025-03-01", "put spaces"),
        ("01/03/2025", "01/03/2025", "year-month-day"),
        ("1 if x else 2", "if", r"if\(condition"),
        ("np.exp(x)", ".", "plain name"),
        ("__import__('os')", "__import__", ""),
        ("lambda: 1", ":", ""),
        ("(" * 1000 + "x" + ")" * 1000, "(", "define"),
        ("-" * 1000 + "x", "-", "define"),
    ],
    ids=lambda each: each[:20],
)
def test_a_fault_is_pointed_at(text, fault, advice):
    with pytest.raises(ExpressionError, match=advice or None) as refusal:
        parse(text)
    assert text[refusal.value.offset :][: refusal.value.length] == fault


def random_text(random, depth):
    """An expression in the part of the language that Python shares."""
    if depth == 0:
        return str(random.choice(["x", "y", "2", "0.5"]))
    left, right = (random_text(random, depth - 1 - random.integers(depth)) for _ in range(2))
    forms = ["{} + {}", "{} - {}", "{} * {}", "({}) * ({})", "-{} / (2 + abs({}))", "{} - ({})"]
    forms += ["sin({}) ** 2 - {}", "max({}, {} + 0.123)", "exp(cos({})) ** tanh({})"]
    return str(random.choice(forms)).format(left, right)


@pytest.mark.parametrize("seed", range(20))
def test_random_expressions_agree_with_python_and_survive_printing(seed):
    text = random_text(np.random.default_rng(seed), 5)

    def in_python(x):
        return eval(text, {**vars(math), "x": x, "y": -1.3})

    expression, point = parse(text), {"x": 0.7, "y": -1.3}
    assert evaluate(expression, point) == pytest.approx(in_python(0.7), abs=1e-12)
    assert evaluate(parse(to_text(expression)), point) == pytest.approx(in_python(0.7), abs=1e-12)
    slope = (in_python(0.7 + 1e-6) - in_python(0.7 - 1e-6)) / 2e-6
    assert evaluate(derivative(expression, "x"), point) == pytest.approx(slope, abs=1e-6)
