"""Expressions as an immutable graph, and the one traversal that every consumer uses.

Equal expressions are the same object, so comparing and hashing are O(1) and a repeated part is stored,
visited and compiled once. No traversal recurses, so a long chain of definitions is safe.

The operators of a `Call`:

    "+", "*", "min", "max", "and", "or"     two or more arguments
    "neg", "inv", "not"                     minus x, 1/x, and negation of a condition
    "^", "<", "<=", ">", ">=", "==", "!="   two arguments
    "if"                                    condition, value if true, value if false
    exp, log, sqrt, sin, cos, tanh, abs     one argument

`a - b` is `a + neg(b)` and `a / b` is `a * inv(b)`. A condition is a number: 1 if true and 0 if false.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")

ELEMENTARY = ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_existing: WeakValueDictionary[Any, Any] = WeakValueDictionary()
_find = _existing.get


def _new(kind: type, key: object, **fields: Any) -> Any:
    node: Any = object.__new__(kind)
    node.__dict__.update(fields)
    return _existing.setdefault(key, node)


@dataclass(frozen=True, eq=False, init=False)
class Number:
    value: float

    def __new__(cls, value: float) -> "Number":
        value = float(value) + 0.0
        return _find(value) or _new(cls, value, value=value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Number, (self.value,)


@dataclass(frozen=True, eq=False, init=False)
class Name:
    name: str

    def __new__(cls, name: str) -> "Name":
        return _find(name) or _new(cls, name, name=name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Name, (self.name,)


@dataclass(frozen=True, eq=False, init=False)
class Call:
    operator: str
    arguments: "tuple[Expr, ...]"

    def __new__(cls, operator: str, arguments: "Iterable[Expr]") -> "Call":
        key = operator, tuple(arguments)
        return _find(key) or _new(cls, key, operator=operator, arguments=key[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Call, (self.operator, self.arguments)


Expr: TypeAlias = Number | Name | Call

ZERO = Number(0)
ONE = Number(1)
TIME = Name("t")


def arguments_of(expression: Expr, operator: str) -> tuple[Expr, ...]:
    """The arguments if `expression` is a call of `operator`, and otherwise nothing."""
    return expression.arguments if isinstance(expression, Call) and expression.operator == operator else ()


def walk(roots: Iterable[Expr], meanings: Mapping[str, Expr] | None = None) -> list[Expr]:
    """Every distinct node under `roots`, each after its parts. A name's meaning counts as its part."""
    order: dict[Expr, None] = {}
    followed: set[Expr] = set()
    # Each node on the way down, beside what is left of its parent's parts.
    path: list[tuple[Expr, Iterator[Expr]]] = []
    parts = iter(roots)
    while True:
        for node in parts:
            if node in order:
                continue
            if type(node) is Call:
                inner = node.arguments
            elif meanings and type(node) is Name and node.name in meanings and node not in followed:
                # A circle of meanings ends where it began.
                followed.add(node)
                inner = (meanings[node.name],)
            else:
                order[node] = None
                continue
            path.append((node, parts))
            parts = iter(inner)
            break
        else:
            if not path:
                return list(order)
            node, parts = path.pop()
            order[node] = None


def fold(
    roots: Iterable[Expr],
    leaf: Callable[[Number | Name], Result],
    combine: Callable[[Call, list[Result]], Result],
    meanings: Mapping[str, Expr] | None = None,
) -> list[Result]:
    """Translate expressions bottom-up, once for each distinct node, looking through names in `meanings`."""
    listed = list(roots)
    done: dict[Expr, Result] = {}
    for node in walk(listed, meanings):
        if isinstance(node, Call):
            done[node] = combine(node, [done[part] for part in node.arguments])
        elif meanings and isinstance(node, Name) and node.name in meanings:
            done[node] = done[meanings[node.name]]
        else:
            done[node] = leaf(node)
    return [done[root] for root in listed]


def names_in(roots: Iterable[Expr], meanings: Mapping[str, Expr] | None = None) -> list[str]:
    """The names that the expressions use, in order of first use."""
    return [node.name for node in walk(roots, meanings) if isinstance(node, Name)]


def _rebuild(node: Call, parts: list[Expr]) -> Expr:
    return node if tuple(parts) == node.arguments else Call(node.operator, parts)


def substitute(roots: Iterable[Expr], replacements: Mapping[str, Expr]) -> list[Expr]:
    """Replace names, all at once."""

    def leaf(node: Number | Name) -> Expr:
        return replacements.get(node.name, node) if isinstance(node, Name) else node

    return fold(roots, leaf, _rebuild)


def inline(roots: Iterable[Expr], meanings: Mapping[str, Expr]) -> list[Expr]:
    """Replace names by their meanings, and the names in those too. The meanings must not be circular."""
    return list(_inlined(tuple(roots), tuple(meanings.items())))


# Scenarios of one model differ in their values and share their expressions, so most calls are repeats.
@lru_cache(maxsize=32)
def _inlined(roots: tuple[Expr, ...], meanings: tuple[tuple[str, Expr], ...]) -> list[Expr]:
    return fold(roots, lambda node: node, _rebuild, dict(meanings))


def call(operator: str, *arguments: Expr) -> Expr:
    return Call(operator, arguments)


def joined(operator: str, parts: Sequence[Expr], empty: Expr = ZERO) -> Expr:
    """A call of an operator that takes two or more arguments. One part stands alone."""
    return Call(operator, parts) if len(parts) > 1 else parts[0] if parts else empty


def add(*terms: Expr) -> Expr:
    """A sum, without its zeros."""
    return joined("+", [term for term in terms if term is not ZERO])


def multiply(*factors: Expr) -> Expr:
    """A product, without its ones."""
    return ZERO if ZERO in factors else joined("*", [each for each in factors if each is not ONE], ONE)


def negate(expression: Expr) -> Expr:
    if inner := arguments_of(expression, "neg"):
        return inner[0]
    return ZERO if expression is ZERO else Call("neg", [expression])


def subtract(left: Expr, right: Expr) -> Expr:
    return add(left, negate(right))


def divide(top: Expr, bottom: Expr) -> Expr:
    return top if bottom is ONE else multiply(top, Call("inv", [bottom]))


def power(base: Expr, exponent: float) -> Expr:
    return ONE if exponent == 0 else base if exponent == 1 else Call("^", [base, Number(exponent)])


def choose(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    return if_true if if_true is if_false else Call("if", [condition, if_true, if_false])


def with_zeros(expressions: Iterable[Expr], names: Collection[str]) -> list[Expr]:
    """Expressions with some names set to zero, and the terms that then vanish removed."""
    zeros = set(names)
    simplify: dict[str, Callable[..., Expr]] = {"+": add, "*": multiply, "neg": negate, "if": choose}

    def leaf(node: Number | Name) -> Expr:
        return ZERO if isinstance(node, Name) and node.name in zeros else node

    def combine(node: Call, parts: list[Expr]) -> Expr:
        return simplify[node.operator](*parts) if node.operator in simplify else _rebuild(node, parts)

    return fold(expressions, leaf, combine)
