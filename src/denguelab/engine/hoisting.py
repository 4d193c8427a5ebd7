"""Rearranging expressions so that work is not repeated.

What depends only on parameters is computed once a run, and the forcing once for all draws.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import compress

from denguelab.model.expression import (
    ONE,
    ZERO,
    Call,
    Expr,
    Name,
    Number,
    add,
    fold,
    multiply,
    names_in,
    negate,
    substitute,
    walk,
)

# An expression as a constant coefficient times a varying part, which is ONE if nothing varies.
_Term = tuple[Expr, Expr]


def hoist(expressions: Iterable[Expr], varying: Collection[str]) -> tuple[list[Expr], list[Expr]]:
    """Equal expressions with constants gathered, and the largest constant parts that they hold.

    `-a * x - b * x` becomes `(-a - b) * x`: one multiplication a step in place of two and a sum.
    """
    changing = set(varying)

    def leaf(node: Number | Name) -> _Term:
        return (ONE, node) if isinstance(node, Name) and node.name in changing else (node, ONE)

    gathered = [_whole(term) for term in fold(expressions, leaf, _gather)]
    varies: set[Expr] = set()
    constants: dict[Expr, None] = {}
    for node in walk(gathered):
        if isinstance(node, Name) and node.name in changing:
            varies.add(node)
        elif isinstance(node, Call) and any(part in varies for part in node.arguments):
            varies.add(node)
            constants.update(dict.fromkeys(part for part in node.arguments if part not in varies))
    constants.update(dict.fromkeys(root for root in gathered if root not in varies))
    return gathered, [each for each in constants if isinstance(each, Call)]


def split_forcing(
    expressions: Sequence[Expr], timed: Collection[str], own: Collection[str]
) -> tuple[list[Expr], dict[str, Expr]]:
    """Equal expressions with new names for their forcing, and what each of those names stands for.

    A term of the forcing is a largest part that uses a `timed` name and none that is a draw's `own`.
    """
    if set(timed).isdisjoint(names_in(expressions)):
        return list(expressions), {}
    gathered, shared = hoist(expressions, own)
    uses_time = fold(
        shared, lambda node: isinstance(node, Name) and node.name in timed, lambda _, parts: any(parts)
    )
    terms = {node: Name(f"forcing {index}") for index, node in enumerate(compress(shared, uses_time))}
    named = fold(
        gathered, lambda node: node, lambda node, parts: terms.get(node) or Call(node.operator, parts)
    )
    # An input that the rates use as it is counts too, so that they read nothing else that follows the time.
    bare = {name: Name(f"forcing {name}") for name in names_in(named) if name in timed and name != "t"}
    terms |= {Name(name): term for name, term in bare.items()}
    return substitute(named, bare) if bare else named, {name.name: node for node, name in terms.items()}


def _whole(term: _Term) -> Expr:
    coefficient, part = term
    return negate(part) if coefficient is negate(ONE) else _product([coefficient, part])


def _product(factors: list[Expr]) -> Expr:
    # A written zero stays a factor, so that 0 * (1/0) is still reported.
    return Call("*", factors) if ZERO in factors else multiply(*factors)


def _gather(node: Call, terms: list[_Term]) -> _Term:
    if all(part is ONE for _, part in terms):
        return node, ONE
    if node.operator == "neg":
        return negate(terms[0][0]), terms[0][1]
    if node.operator == "*":
        return _product([each for each, _ in terms]), multiply(*(part for _, part in terms))
    if node.operator == "+":
        like: dict[Expr, list[Expr]] = {}
        for coefficient, part in terms:
            like.setdefault(part, []).append(coefficient)
        collected = [(add(*coefficients), part) for part, coefficients in like.items()]
        return collected[0] if len(collected) == 1 else (ONE, add(*map(_whole, collected)))
    return ONE, Call(node.operator, map(_whole, terms))
