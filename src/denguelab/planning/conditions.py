"""Pontryagin's conditions for a plan that may change at every moment, derived from the model."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from denguelab.model.calculus import derivative, gradients
from denguelab.model.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Name,
    Number,
    add,
    arguments_of,
    divide,
    multiply,
    names_in,
    negate,
    substitute,
    walk,
    with_zeros,
)
from denguelab.planning.decisions import DecisionVariable
from denguelab.planning.prices import LUMPS_DISCOUNTED, LUMPS_PAID
from denguelab.planning.problem import Problem

# Nobody reads the adjoint equations of a larger model.
MOST_COMPARTMENTS = 120
_KINKS = ("if", "abs", "min", "max")
_FOR_ADJOINTS = (("λ", "lambda"), ("ψ", "psi"), ("ξ", "xi"), ("ζ", "zeta"))
_FOR_LIMITS = (("ν", "nu"), ("κ", "kappa"), ("χ", "chi"), ("ω", "omega"))


@dataclass(frozen=True)
class ControlLaw:
    """How H decides a decision variable.

    `slope` is the derivative of H in it; `formula` is its level, if H is quadratic.
    """

    decision: DecisionVariable
    kind: Literal["formula", "switch", "implicit"]
    slope: Expr
    formula: Expr | None = None


@dataclass(frozen=True, eq=False)
class Conditions:
    """`adjoints` names one for each compartment, and `multipliers` one for each limit.

    H is `running` plus each adjoint times its compartment's rate. `final` is the cost at the end.
    """

    adjoints: dict[str, str]
    multipliers: tuple[str, ...]
    running: Expr
    final: Expr
    hamiltonian: Expr
    rates: dict[str, Expr]
    ends: dict[str, Expr]
    rules: tuple[ControlLaw, ...]


def _numbered(letters: tuple[tuple[str, str], ...], count: int, taken: Collection[str]) -> list[str]:
    """Names with the first letter that the model does not number, as a letter or spelt out."""
    used = {match[1] for name in taken if (match := re.fullmatch(r"(\D+?)_?\d+", name))}
    letter = next((each[0] for each in letters if used.isdisjoint(each)), letters[0][0] + "′")
    return [f"{letter}_{index + 1}" for index in range(count)]


def conditions_of(problem: Problem) -> Conditions | None:
    """None where they do not apply: to rounds, constant levels, a lowest peak or a limit on R."""
    model = problem.setting.model
    decisions = [each for each in problem.decisions if each.may_change]
    smooth = problem.objective.kind == "sum" and problem.is_smooth
    if not decisions or not smooth or len(model.compartments) > MOST_COMPARTMENTS:
        return None
    names = _numbered(_FOR_ADJOINTS, len(model.compartments), model.names)
    adjoints = dict(zip(model.compartments, names, strict=True))
    multipliers = _numbered(_FOR_LIMITS, len(problem.limits), model.names)
    weights: list[Expr] = [ONE, *map(Name, multipliers)]
    sums = [
        add(*map(multiply, weights, (getattr(each, part) for each in problem.measures)))
        for part in ("running", "final")
    ]
    running, final, *equations = _written_out(problem, [*sums, *model.equations.values()])
    hamiltonian = add(running, *map(multiply, map(Name, names), equations))
    slopes, ends = gradients([hamiltonian, final], [*model.compartments, *(each.name for each in decisions)])
    return Conditions(
        adjoints=adjoints,
        multipliers=tuple(multipliers),
        running=running,
        final=final,
        hamiltonian=hamiltonian,
        rates={own: signs_out(negate(slopes.get(name, ZERO))) for name, own in adjoints.items()},
        ends={own: ends.get(name, ZERO) for name, own in adjoints.items()},
        rules=tuple(_rule(each, signs_out(slopes.get(each.name, ZERO))) for each in decisions),
    )


def _written_out(problem: Problem, expressions: list[Expr]) -> list[Expr]:
    """In compartments, decision variables and constants.

    A derived parameter keeps its name unless it follows a decision variable.
    """
    model = problem.setting.model
    members = {member: Name(each.name) for each in problem.decisions for member in each.members}
    meanings = {name: each.expression for name, each in (*model.parameters.items(), *model.controls.items())}
    varying = {*members, *model.schedules}
    keep = {
        name for name in meanings if name in members or varying.isdisjoint(names_in([Name(name)], meanings))
    }
    # Sums that are paid once or by the round have no slope.
    expressions = with_zeros(expressions, (LUMPS_PAID, LUMPS_DISCOUNTED))
    return substitute(model.expand(expressions, derived=True, keep=keep), members)


def signs_out(expression: Expr) -> Expr:
    """A sum of products with each minus sign in front of its term, as it would be written by hand."""
    if inner := arguments_of(expression, "neg"):
        return add(*map(negate, _terms(inner[0])))
    if terms := arguments_of(expression, "+"):
        return add(*(each for term in terms for each in _terms(term)))
    if not arguments_of(expression, "*"):
        return expression
    factors, number = [], 1.0
    for terms in map(_terms, arguments_of(expression, "*")):
        if all(arguments_of(each, "neg") for each in terms):
            terms, number = tuple(map(negate, terms)), -number
        for each in arguments_of(add(*terms), "*") or [add(*terms)]:
            if isinstance(each, Number):
                number *= each.value
            else:
                factors.append(each)
    product = multiply(Number(abs(number)), *factors)
    return negate(product) if number < 0 else product


def _terms(expression: Expr) -> tuple[Expr, ...]:
    tidy = signs_out(expression)
    return arguments_of(tidy, "+") or (tidy,)


def _rule(decision: DecisionVariable, slope: Expr) -> ControlLaw:
    if decision.name not in names_in([slope]):
        return ControlLaw(decision, "switch", slope)
    curvature = signs_out(derivative(slope, decision.name))
    kinks = (part for each in walk([slope]) for kink in _KINKS for part in arguments_of(each, kink))
    if decision.name in names_in([curvature, *kinks]):
        return ControlLaw(decision, "implicit", slope)
    stationary = divide(signs_out(negate(with_zeros([slope], [decision.name])[0])), curvature)
    clipped = Call("min", [Number(decision.high), Call("max", [Number(decision.low), stationary])])
    return ControlLaw(decision, "formula", slope, clipped)
