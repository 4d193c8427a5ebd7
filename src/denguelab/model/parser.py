"""From an expression's text to its graph, by recursive descent. The text is never executed.

No word is reserved: a word is a function only before a bracket, and `and` or `or` only between values.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import marked, say
from denguelab.model.expression import COMPARISONS, ELEMENTARY, Call, Expr, Name, Number, joined
from denguelab.model.labels import tidy_name

DEEPEST = 60

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*")
_YEAR = "(?:19|20)[0-9][0-9]"
# A date would otherwise pass as a subtraction or a division.
_DATE = rf"(?:{_YEAR}-[0-9]{{1,2}}-[0-9]{{1,2}}|[0-9]{{1,2}}[-/][0-9]{{1,2}}[-/]{_YEAR})(?![\w.])"
_TOKEN = re.compile(
    rf"\s*(?:(?P<date>{_DATE})"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern}(?:\[[^\[\]]+\])?)"
    rf"|(?P<raised>⁻?[{_SUPERSCRIPTS}]+)"
    r"|(?P<sign>\*\*|<=|>=|==|!=|\S))"
)
# Signs that come from a PDF or a word processor. Each maps to one character, so columns stay right.
_PLAIN = str.maketrans("−–‐‑×·⋅∙∗÷⁄∕µ\u200b\ufeff", "----*****///μ  ")
_LOWERED = str.maketrans("⁻" + _SUPERSCRIPTS, "-0123456789")
_SYNONYMS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_SIGNS = {"or": ("or",), "and": ("and",), "+": ("+", "-"), "*": ("*", "/")}
_INVERSES = {"-": "neg", "/": "inv"}
ARITY = {**dict.fromkeys((*ELEMENTARY, "not", "initial"), 1), "if": 3, "min": None, "max": None}
_CONDITIONAL = marked("Write a conditional as if(condition, a, b).")
_FUNCTION_HINTS = {
    "ln": marked("Write log(x) for the natural logarithm."),
    "pow": marked("Write a power as x^y."),
    "ifelse": _CONDITIONAL,
    "where": _CONDITIONAL,
    "log10": marked("Write log(x) / log(10)."),
    "sum": marked("A sum runs over labels, which are listed under `strata`."),
}
_SIGN_HINTS = {
    "if": _CONDITIONAL,
    ",": marked("Write numbers with a decimal point and no thousands marks, as in 480000 or 0.375."),
    "%": marked("Write a percentage as a fraction, such as 0.25."),
    "=": marked("Write == to compare two values."),
    "&": marked("Join conditions with `and`."),
    "|": marked("Join conditions with `or`, and write |x| as abs(x)."),
    "!": marked("Write not(condition)."),
    ".": marked("Write a function by its plain name, as in exp(x), and * / ^ with no dot before them."),
    **dict.fromkeys("[{", marked("Group with round brackets.")),
}


class ExpressionError(InputError):
    """A fault in an expression, with the part of the text that holds it."""

    def __init__(self, message: str, offset: int, length: int = 1, hint: str = "") -> None:
        super().__init__(message, None, hint)
        self.offset = offset
        self.length = length


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    offset: int

    def error(self, message: str, hint: str = "") -> ExpressionError:
        return ExpressionError(message, self.offset, len(self.text), hint)


def plain(text: str) -> str:
    """Text with typographic signs, and letters that have two spellings, in their plain form."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN)


def initial_name(compartment: str) -> str:
    """The name that stands for a compartment's initial value outside the `compartments` block."""
    return f"initial({compartment})"


def parse(text: str) -> Expr:
    """Read one expression."""
    return Parser(plain(text)).whole()


class Parser:
    pattern = _TOKEN

    def __init__(self, text: str) -> None:
        self.tokens: list[Token] = []
        for match in self.pattern.finditer(text.rstrip()):
            kind = match.lastgroup or ""
            self.tokens.append(Token(kind, _SYNONYMS.get(match[kind], match[kind]), match.start(kind)))
        self.tokens.append(Token("end", "", len(text.rstrip())))
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str:
        text = self.next.text
        if text not in texts:
            return ""
        self.position += 1
        return text

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.next.error(
                Fault.TOO_LARGE("nested more than {deepest} deep", deepest=DEEPEST),
                say("Name some parts under `define`."),
            )
        yield
        self.depth -= 1

    def unexpected(self) -> ExpressionError:
        token = self.next
        if token.kind == "end":
            return token.error(Fault.SYNTAX("the expression ends too soon"))
        if token.kind == "date":
            return token.error(
                Fault.SYNTAX("the date {text} stands where a number is needed", text=token.text),
                say(
                    "A time in a window, an event or `set` can be a date by itself, written as "
                    "year-month-day. If this is arithmetic, put spaces around its signs."
                ),
            )
        before = self.tokens[self.position - 1]
        hint = ""
        if before.text == "not":
            hint = _SIGN_HINTS["!"]
        elif before.kind == "number" and token.text.lstrip("_")[:1].isdigit():
            hint = _SIGN_HINTS[","]
        elif token.kind != "sign" or token.text == "(":
            hint = marked("Put an operator such as * between two values.")
        return token.error(
            Fault.SYNTAX("unexpected '{text}'", text=token.text[:30]), say(_SIGN_HINTS.get(token.text, hint))
        )

    def whole(self) -> Expr:
        expression = self.expression()
        if self.next.kind != "end":
            raise self.unexpected()
        return expression

    def expression(self) -> Expr:
        return self.chain("or", partial(self.chain, "and", self.comparison))

    def chain(self, operator: str, operand: Callable[[], Expr]) -> Expr:
        parts = [operand()]
        while sign := self.take(*_SIGNS[operator]):
            parts.append(operand() if sign == operator else Call(_INVERSES[sign], [operand()]))
        return joined(operator, parts)

    def comparison(self) -> Expr:
        left = self.sum()
        tests: list[Expr] = []
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            tests.append(Call(sign, [left, right]))
            left = right
        return joined("and", tests, left)

    def sum(self) -> Expr:
        return self.chain("+", partial(self.chain, "*", self.signed))

    def signed(self) -> Expr:
        with self.nested():
            if sign := self.take("+", "-"):
                operand = self.signed()
                if sign == "+":
                    return operand
                return Number(-operand.value) if isinstance(operand, Number) else Call("neg", [operand])
            base = self.atom()
            if (token := self.next).kind == "raised":
                self.position += 1
                return Call("^", [base, Number(float(token.text.translate(_LOWERED)))])
            return Call("^", [base, self.signed()]) if self.take("^") else base

    def atom(self) -> Expr:
        token = self.next
        if self.take("("):
            inner = self.expression()
            self.close(token)
            return inner
        if token.kind not in ("number", "name"):
            raise self.unexpected()
        self.position += 1
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise token.error(Fault.NOT_FINITE("the number is too large"))
            return Number(float(token.text))
        return self.call(token) if self.next.text == "(" else Name(tidy_name(token.text))

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise opening.error(Fault.SYNTAX("this bracket is never closed"))
        if not self.take(")"):
            raise self.unexpected()

    def arguments(self, function: Token, wanted: int | None) -> list[Expr]:
        opening = self.next
        self.position += 1
        arguments = [self.expression()]
        while self.take(","):
            arguments.append(self.expression())
        self.close(opening)
        if len(arguments) != wanted if wanted else len(arguments) < 2:
            template = (
                "{text} takes {wanted} value(s), not {count}"
                if wanted
                else "{text} takes at least 2 value(s), not {count}"
            )
            raise function.error(
                Fault.SYNTAX(template, text=function.text, wanted=wanted, count=len(arguments))
            )
        return arguments

    def call(self, function: Token) -> Expr:
        name = function.text
        if name not in ARITY:
            product = say("For a product, write {name} * (...).", name=name)
            hint = say(_FUNCTION_HINTS.get(name, "")) or f"{suggest(name, ARITY)} {product}"
            raise function.error(Fault.UNKNOWN_NAME("unknown function '{name}'", name=name), hint)
        arguments = self.arguments(function, ARITY[name])
        if name != "initial":
            return Call(name, arguments)
        if not isinstance(arguments[0], Name):
            raise function.error(Fault.SYNTAX("initial takes the name of a compartment"))
        return Name(initial_name(arguments[0].name))
