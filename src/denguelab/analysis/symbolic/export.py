"""An expression as a SymPy expression, built node by node, for users who want to go on with it."""

import operator
from fractions import Fraction
from typing import Any

import sympy

from denguelab.model.expression import Call, Expr, Name, Number, fold


def _number(condition: Any) -> Any:
    return sympy.Piecewise((1, condition), (0, True))


_RELATIONS = {"<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge", "==": "Eq", "!=": "Ne"}
_OPERATIONS: dict[str, Any] = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "^": sympy.Pow,
    "min": sympy.Min,
    "max": sympy.Max,
    "abs": sympy.Abs,
    "neg": operator.neg,
    "inv": lambda part: 1 / part,
    "if": lambda condition, yes, no: sympy.Piecewise((yes, sympy.Ne(condition, 0)), (no, True)),
    "not": lambda part: _number(sympy.Eq(part, 0)),
    "and": lambda *parts: _number(sympy.And(*(sympy.Ne(each, 0) for each in parts))),
    "or": lambda *parts: _number(sympy.Or(*(sympy.Ne(each, 0) for each in parts))),
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
}


def to_sympy(expression: Expr) -> Any:
    def leaf(node: Number | Name) -> Any:
        if isinstance(node, Name):
            return sympy.Symbol(node.name)
        return sympy.Rational(*Fraction(repr(node.value)).as_integer_ratio())

    def combine(node: Call, parts: list[Any]) -> Any:
        if node.operator in _RELATIONS:
            return _number(getattr(sympy, _RELATIONS[node.operator])(*parts))
        return _OPERATIONS[node.operator](*parts)

    return fold([expression], leaf, combine)[0]
