"""From libSBML's trees of MathML to our expressions."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.model import expression as ex
from denguelab.model.expression import ELEMENTARY, ONE, TIME, ZERO, Call, Expr, Name, Number
from denguelab.model.sbml.source import DEEPEST, MOST_TERMS, Source

RELATIONS = {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="}
# A piecewise with no `otherwise` has no value there, and a run that reaches it must say so.
UNDEFINED = Call("*", [ZERO, Call("inv", [ZERO])])


def _over(top: Expr, bottom: Expr) -> Expr:
    return ex.call("*", *(ex.arguments_of(top, "*") or [top]), ex.call("inv", bottom))


def _hyperbolic(join: Callable[[Expr, Expr], Expr], value: Expr) -> Expr:
    return _over(join(ex.call("exp", value), ex.call("exp", ex.negate(value))), Number(2))


_ONE_VALUE: dict[str, Callable[[Expr], Expr]] = {
    "ln": lambda value: ex.call("log", value),
    "tan": lambda value: _over(ex.call("sin", value), ex.call("cos", value)),
    "cot": lambda value: _over(ex.call("cos", value), ex.call("sin", value)),
    "sec": lambda value: _over(ONE, ex.call("cos", value)),
    "csc": lambda value: _over(ONE, ex.call("sin", value)),
    "sinh": lambda value: _hyperbolic(ex.subtract, value),
    "cosh": lambda value: _hyperbolic(ex.add, value),
    "sech": lambda value: _over(ONE, _hyperbolic(ex.add, value)),
    "csch": lambda value: _over(ONE, _hyperbolic(ex.subtract, value)),
    "coth": lambda value: _over(ONE, ex.call("tanh", value)),
}
# Such an annotation says that a function's formula is only a placeholder.
_STAND_IN = re.compile(r"sbml\.org/annotations/(distribution|symbols)")
_EMPTY = {"plus": ZERO, "times": ONE, "and": ONE, "or": ZERO}


class Formulas:
    """Reads the formulas of one file. Calls of its function definitions are written out."""

    def __init__(self, source: Source, names: Mapping[str, Expr]) -> None:
        import libsbml

        self._source = source
        self._names = names
        self._bodies: dict[str, Expr | None] = {}
        self._depth = 0
        self._kinds = {
            libsbml.AST_PLUS: "plus",
            libsbml.AST_MINUS: "minus",
            libsbml.AST_TIMES: "times",
            libsbml.AST_DIVIDE: "divide",
            libsbml.AST_POWER: "power",
            libsbml.AST_NAME: "a name",
            libsbml.AST_FUNCTION: "a call",
            libsbml.AST_FUNCTION_DELAY: "delay",
            libsbml.AST_FUNCTION_RATE_OF: "rateOf",
        }
        self._constants: dict[int, Expr] = {
            libsbml.AST_NAME_TIME: TIME,
            libsbml.AST_NAME_AVOGADRO: Number(6.02214179e23),
            libsbml.AST_CONSTANT_PI: Number(math.pi),
            libsbml.AST_CONSTANT_E: Number(math.e),
            libsbml.AST_CONSTANT_TRUE: ONE,
            libsbml.AST_CONSTANT_FALSE: ZERO,
        }
        self._exponential = libsbml.AST_REAL_E

    def read(self, element: Any, owner: str, local: Mapping[str, Expr] | None = None) -> Expr:
        """The formula of an element, which errors call `owner`. `local` names hide the model's."""
        if element is None or element.getMath() is None:
            raise self._source.error(
                element or self._source.model, Fault.MISSING("{owner} has no formula", owner=owner)
            )
        return self._tree(element.getMath(), element, owner, local or {})

    def _kind(self, node: Any) -> str:
        return self._kinds.get(node.getType()) or node.getName() or say("an unknown operator")

    def _tree(self, node: Any, element: Any, owner: str, local: Mapping[str, Expr]) -> Expr:
        if node.getType() in self._constants:
            return self._constants[node.getType()]
        if node.isNumber():
            value = node.getValue()
            if node.getType() == self._exponential:
                # libSBML's own value of 1e-5 can be off in the last digit.
                value = float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}")
            if not math.isfinite(value):
                template = "the number {value} in {owner} is not supported"
                raise self._source.error(element, Fault.UNSUPPORTED(template, value=value, owner=owner))
            return Number(value)
        kind = self._kind(node)
        if kind == "a name":
            name = node.getName()
            if name not in local and name not in self._names:
                raise self._source.error(
                    element,
                    Fault.UNKNOWN_NAME("unknown name '{name}' in {owner}", name=name, owner=owner),
                    suggest(name, self._names),
                )
            return local[name] if name in local else self._names[name]
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._source.error(
                element,
                Fault.TOO_LARGE("{owner} is nested more than {deepest} deep", owner=owner, deepest=DEEPEST),
            )
        parts = [self._tree(child, element, owner, local) for child in self._children(node, kind)]
        result = (
            self._applied(node.getName(), parts, element) if kind == "a call" else _operation(kind, parts)
        )
        self._depth -= 1
        if result is None:
            template = "the function '{name}' of {count} value(s), in {owner}, is not supported"
            raise self._source.error(
                element, Fault.UNSUPPORTED(template, name=kind, count=len(parts), owner=owner)
            )
        return result

    def _children(self, node: Any, kind: str) -> list[Any]:
        """libSBML turns a long sum or product into a deep chain of pairs; this undoes that."""
        later = []
        while kind in _EMPTY and node.getNumChildren() == 2 and self._kind(node.getChild(0)) == kind:
            later.append(node.getChild(1))
            node = node.getChild(0)
        return [*map(node.getChild, range(node.getNumChildren())), *reversed(later)]

    def _applied(self, name: str, values: list[Expr], element: Any) -> Expr:
        function = self._source.model.getFunctionDefinition(name)
        if function is None or function.getBody() is None:
            raise self._source.error(element, Fault.UNKNOWN_NAME("unknown function '{name}'", name=name))
        if _STAND_IN.search(function.getAnnotationString()):
            template = "function '{name}', which stands for a random number or a derivative, is not supported"
            raise self._source.error(function, Fault.UNSUPPORTED(template, name=name))
        if function.getNumArguments() != len(values):
            template = "'{name}' takes {wanted} value(s), not {count}"
            raise self._source.error(
                element,
                Fault.BAD_MODEL(template, name=name, wanted=function.getNumArguments(), count=len(values)),
            )
        places = [f"#{place}" for place in range(len(values))]
        if name not in self._bodies:
            self._bodies[name] = None
            local = {function.getArgument(index).getName(): Name(place) for index, place in enumerate(places)}
            owner = say("function '{name}'", name=name)
            self._bodies[name] = self._tree(function.getBody(), function, owner, local)
        body = self._bodies[name]
        if body is None:
            raise self._source.error(function, Fault.BAD_MODEL("function '{name}' calls itself", name=name))
        result = ex.substitute([body], dict(zip(places, values, strict=True)))
        if ex.fold(result, lambda leaf: 1, lambda node, sizes: 1 + sum(sizes))[0] > MOST_TERMS:
            template = "function '{name}' has over {limit:,} terms when written out"
            raise self._source.error(element, Fault.TOO_LARGE(template, name=name, limit=MOST_TERMS))
        return result[0]


def piecewise(parts: Sequence[Expr]) -> Expr:
    """Values, each followed by its condition, then the value otherwise. The first that holds counts."""
    if len(parts) == 1:
        return parts[0]
    if len(parts) < 16:
        return ex.call("if", parts[1], parts[0], piecewise(parts[2:]))
    # Halving keeps a long table shallow enough to write in a model file.
    half = len(parts) // 4 * 2
    return ex.call("if", Call("or", parts[1:half:2]), piecewise(parts[: half - 1]), piecewise(parts[half:]))


def _operation(kind: str, parts: list[Expr]) -> Expr | None:
    match kind, parts:
        case "plus" | "times" | "and" | "or", []:
            return _EMPTY[kind]
        case "plus" | "times" | "and" | "or" | "min" | "max", [only]:
            return only
        case "plus" | "times", [first, *rest]:
            operator = "+" if kind == "plus" else "*"
            return ex.call(operator, *(ex.arguments_of(first, operator) or [first]), *rest)
        case "and" | "or" | "min" | "max", [_, _, *_]:
            return Call(kind, parts)
        case "minus", [only]:
            return Number(-only.value) if isinstance(only, Number) else ex.call("neg", only)
        case "minus", [first, second]:
            return ex.call("+", *(ex.arguments_of(first, "+") or [first]), ex.call("neg", second))
        case "divide", [top, bottom]:
            return _over(top, bottom)
        case "power", [_, _]:
            return Call("^", parts)
        case "root", [Number(value=2), value]:
            return ex.call("sqrt", value)
        case "root", [degree, value]:
            return ex.call("^", value, _over(ONE, degree))
        case "log", [base, value]:
            return _over(ex.call("log", value), ex.call("log", base))
        case "piecewise", [_, *_]:
            return piecewise(parts if len(parts) % 2 else [*parts, UNDEFINED])
        case "xor", _:
            odd: Expr = ZERO
            for part in parts:
                odd = ex.call("!=", odd, ex.call("!=", part, ZERO))
            return odd
        case "implies", [premise, conclusion]:
            return ex.call("or", ex.call("not", premise), conclusion)
        case _, [_, _, *_] if kind in RELATIONS:
            tests = [ex.call(RELATIONS[kind], *pair) for pair in itertools.pairwise(parts)]
            return ex.joined("and", tests)
        case _, [only] if kind in _ONE_VALUE:
            return _ONE_VALUE[kind](only)
        case _, [only] if kind in (*ELEMENTARY, "not"):
            return ex.call(kind, only)
    return None
