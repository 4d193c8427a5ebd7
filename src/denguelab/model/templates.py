"""Expressions as a model file writes them: with sums over strata, and the file's own functions.

A template is an expression with two more forms. `Call("sum", [term, condition, *indices])`, and likewise
"product", has each index as a name such as "j in district". A label in quotes is a name that starts with a
quote. A function of the file's own is written out where it is called.
"""

import re
from collections.abc import Collection

from denguelab.core.errors import Fault, InputError, nearest, suggest
from denguelab.core.messages import say
from denguelab.model.document import Node, resolved
from denguelab.model.expression import ONE, Call, Expr, Name, fold, names_in, substitute
from denguelab.model.labels import label_of
from denguelab.model.parser import ARITY, NAME, ExpressionError, Parser, Token, plain

QUOTE = '"'
REDUCTIONS = {"sum": "+", "product": "*"}
# Written out, one call may hold this many terms, and all of a file's calls together that many.
LARGEST_CALL = 10_000
LARGEST_TOTAL = 200_000
DEEPEST = 100
DEEPEST_CALLS = 12

_SIGNATURE = re.compile(rf"({NAME.pattern})\s*\((.*)\)")


def _measure(expression: Expr) -> tuple[int, int]:
    """The number of terms and the depth of an expression, as it would be printed."""

    def combine(node: Call, parts: list[tuple[int, int]]) -> tuple[int, int]:
        return 1 + sum(size for size, _ in parts), 1 + max(depth for _, depth in parts)

    return fold([expression], lambda node: (1, 1), combine)[0]


class Templates:
    """Reads the expressions of one file. `shared` holds the names that a function may use besides its own."""

    def __init__(self, functions: Node | None, shared: Collection[str], stratified: bool) -> None:
        self.stratified = stratified
        self.shared = shared
        self.signatures: dict[str, tuple[list[str], Node]] = {}
        self.bodies: dict[str, Expr] = {}
        self.reading: list[str] = []
        self.written = 0
        for key, node in functions.entries().items() if functions else ():
            self._declare(plain(key), node)
        for name in self.signatures:
            self.body(name)

    def _declare(self, key: str, node: Node) -> None:
        match = _SIGNATURE.fullmatch(key)
        arguments = [each.strip() for each in match[2].split(",")] if match else []
        if not match or not all(map(NAME.fullmatch, arguments)) or len(set(arguments)) < len(arguments):
            raise node.key_error(
                Fault.SYNTAX("'{key}' cannot declare a function", key=key),
                say(
                    "Give its name and its arguments, each once, as in `logistic(x, k): 1 / (1 + exp(-k * "
                    "x))`."
                ),
            )
        if match[1] in (*ARITY, *REDUCTIONS, "and", "or", *self.signatures):
            raise node.key_error(
                Fault.DUPLICATE("there is already a function '{name}'", name=match[1]),
                say("Choose another name."),
            )
        self.signatures[match[1]] = arguments, node

    def body(self, name: str) -> Expr:
        """A function's expression, in which its arguments are named by their positions."""
        arguments, node = self.signatures[name]
        if name in self.reading:
            cycle = " -> ".join([*self.reading[self.reading.index(name) :], name])
            raise node.key_error(Fault.BAD_MODEL("a function cannot call itself: {cycle}", cycle=cycle))
        if name not in self.bodies:
            if len(self.reading) >= DEEPEST_CALLS:
                template = "functions call one another more than {limit} deep"
                raise node.key_error(Fault.TOO_LARGE(template, limit=DEEPEST_CALLS))
            self.reading.append(name)
            body = self.read(node, arguments)
            self.reading.pop()
            known = {*self.shared, *(f"#{place}" for place in range(len(arguments)))}
            for used in names_in([body]):
                if used not in known and used != "pi":
                    hint = suggest(used, [*arguments, *self.shared])
                    if self.stratified:
                        hint += " " + say("Pass a stratified value as an argument.")
                    template = "unknown name '{used}' in function '{name}'"
                    raise node.error(Fault.UNKNOWN_NAME(template, used=used, name=name), hint, at=used)
            self.bodies[name] = resolved(body, known, node.label, node.location)
        return self.bodies[name]

    def read(self, node: Node, arguments: Collection[str] = ()) -> Expr:
        try:
            template = _TemplateParser(plain(node.text()), self, list(arguments)).whole()
        except ExpressionError as error:
            raise node.parse_error(error) from None
        except RecursionError:
            raise _too_deep(node) from None
        if self.stratified and isinstance(template, Call) and _measure(template)[1] > DEEPEST:
            raise _too_deep(node)
        return template


def _too_deep(node: Node) -> InputError:
    message = Fault.TOO_LARGE("{label} is nested too deep", label=node.label)
    return node.error(message, say("Name some parts under `define`."))


class _TemplateParser(Parser):
    def __init__(self, text: str, templates: Templates, arguments: list[str]) -> None:
        if templates.stratified:
            self.pattern = _WITH_LABELS
        super().__init__(text)
        self.templates = templates
        # Renaming a function's arguments keeps them apart from the names in the functions that it calls.
        self.renamed = {name: Name(f"#{place}") for place, name in enumerate(arguments)}

    def atom(self) -> Expr:
        token = self.next
        if token.kind == "label":
            self.position += 1
            return Name(QUOTE + label_of(token.text[1:-1]))
        if token.text in self.renamed and self.tokens[self.position + 1].text != "(":
            self.position += 1
            return self.renamed[token.text]
        return super().atom()

    def call(self, function: Token) -> Expr:
        name, signatures = function.text, self.templates.signatures
        if name in REDUCTIONS and self.templates.stratified:
            return self.reduction(function)
        if name in signatures:
            return self.own_call(function)
        if name not in ARITY and nearest(name, signatures):
            hint = suggest(name, signatures)
            raise function.error(Fault.UNKNOWN_NAME("unknown function '{name}'", name=name), hint)
        return super().call(function)

    def own_call(self, function: Token) -> Expr:
        given = self.arguments(function, len(self.templates.signatures[function.text][0]))
        places = {f"#{place}": each for place, each in enumerate(given)}
        result = substitute([self.templates.body(function.text)], places)[0]
        size, depth = _measure(result)
        self.templates.written += size
        if size > LARGEST_CALL or depth > DEEPEST or self.templates.written > LARGEST_TOTAL:
            raise function.error(
                Fault.TOO_LARGE("'{text}' grows too large when written out", text=function.text),
                say("Name some parts under `define`."),
            )
        return result

    def reduction(self, function: Token) -> Expr:
        if self.renamed:
            raise function.error(
                Fault.BAD_MODEL("a function cannot hold a {text}", text=function.text),
                say("Pass it as an argument."),
            )
        opening = self.next
        self.position += 1
        term = self.expression()
        if not self.take("for"):
            raise function.error(
                Fault.MISSING("a {text} must say what it runs over", text=function.text),
                say("Write sum(I for district), or sum(I[j] for j in district)."),
            )
        indices = [self.index()]
        while self.take(",", "for"):
            indices.append(self.index())
        condition = self.expression() if self.take("if") else ONE
        self.close(opening)
        return Call(function.text, [term, condition, *indices])

    def index(self) -> Name:
        name = self.word()
        return Name(f"{name} in {self.word() if self.take('in') else name}")

    def word(self) -> str:
        if self.next.kind != "name":
            raise self.next.error(
                Fault.SYNTAX("expected the name of a stratum"),
                say("Write `for district` or `for j in district`."),
            )
        self.position += 1
        return self.tokens[self.position - 1].text


_WITH_LABELS = re.compile(r"""\s*(?P<label>"[^"]*"|'[^']*')|""" + Parser.pattern.pattern)
