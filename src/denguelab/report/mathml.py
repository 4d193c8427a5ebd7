"""Expressions as MathML, which browsers set without scripts or fonts from elsewhere."""

import re
import unicodedata
from html import escape

from denguelab.model.expression import COMPARISONS, Call, Expr, Name, Number, arguments_of, fold, negate
from denguelab.model.printing import AND, ATOM, COMPARISON, OR, POWER, PRODUCT, SUM
from denguelab.report.words import subscripted

_SIGNS = {"<": "&lt;", "<=": "≤", ">": "&gt;", ">=": "≥", "==": "=", "!=": "≠", "and": "∧", "or": "∨"}
_VARIANTS = {"phi": "ϕ", "varphi": "φ", "epsilon": "ϵ", "varepsilon": "ε", "lambda": "λ", "Lambda": "Λ"}
_TIMES = '<mspace width="0.22em"></mspace>'
# Shared parts can make a short file stand for an enormous formula.
_LONGEST = 200_000

_Piece = tuple[str, int]


def _word(text: str) -> str:
    if text.isdigit():
        return f"<mn>{escape(text)}</mn>"
    if text in _VARIANTS:
        return f"<mi>{_VARIANTS[text]}</mi>"
    if text.isascii() and text[1:].islower():
        try:
            size = "SMALL" if text.islower() else "CAPITAL"
            return f"<mi>{unicodedata.lookup(f'GREEK {size} LETTER {text.upper()}')}</mi>"
        except KeyError:
            pass
    return f"<mi>{escape(text)}</mi>"


def symbol(name: str) -> str:
    """A name as a paper would print it: `beta_mh` is a beta with a subscript."""
    if start := re.fullmatch(r"initial\((.+)\)", name):
        return (
            f"<mrow>{symbol(start[1])}<mo stretchy='false'>(</mo><mn>0</mn><mo stretchy='false'>)</mo></mrow>"
        )
    if starred := re.fullmatch(r"(free|endemic)\((.+)\)", name):
        return f"<msup>{symbol(starred[2])}<mo>{'∗' if starred[1] == 'free' else '∗∗'}</mo></msup>"
    head, subscripts = subscripted(name)
    below = "<mo>,</mo>".join(map(_word, subscripts))
    return f"<msub>{_word(head)}<mrow>{below}</mrow></msub>" if below else _word(head)


def _leaf(node: Number | Name) -> _Piece:
    if isinstance(node, Name):
        return symbol(node.name), ATOM
    digits, _, power = f"{abs(node.value):.10g}".partition("e")
    text = "<mo>−</mo>" * (node.value < 0) + f"<mn>{digits}</mn>"
    if power:
        text += f"<mo>×</mo><msup><mn>10</mn><mn>{str(int(power)).replace('-', '−')}</mn></msup>"
    return text, SUM if node.value < 0 else PRODUCT if power else ATOM


def _bracketed(text: str) -> str:
    return f"<mrow><mo>(</mo>{text}<mo>)</mo></mrow>"


def _wrapped(piece: _Piece, least: int) -> str:
    return piece[0] if piece[1] >= least else _bracketed(piece[0])


def _product(factors: list[_Piece]) -> str:
    text = ""
    for factor in factors:
        shown = _wrapped(factor, PRODUCT)
        text += ("<mo>·</mo>" if shown.startswith("<mn>") else _TIMES) * bool(text) + shown
    return text or "<mn>1</mn>"


def _fraction(top: list[_Piece], bottom: list[_Piece]) -> _Piece:
    above, below = (side[0][0] if len(side) == 1 else _product(side) for side in (top, bottom))
    return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>", PRODUCT


class _Printer:
    def __init__(self) -> None:
        self._divisors: dict[Expr, _Piece] = {}

    def combine(self, node: Call, parts: list[_Piece]) -> _Piece:
        if sum(len(text) for text, _ in parts) > _LONGEST:
            return "<mtext>(too long to show)</mtext>", ATOM
        operator = node.operator
        if operator == "inv":
            self._divisors[node] = parts[0]
            return _fraction([], parts)
        if operator == "*":
            top = [
                part for each, part in zip(node.arguments, parts, strict=True) if each not in self._divisors
            ]
            bottom = [self._divisors[each] for each in node.arguments if each in self._divisors]
            return _fraction(top, bottom) if bottom else (_product(top), PRODUCT)
        return _other(operator, parts)


def _signed(text: str) -> str:
    return text if text.startswith("<mo>−</mo>") else f"<mo>+</mo>{text}"


def _other(operator: str, parts: list[_Piece]) -> _Piece:
    if operator == "+":
        terms = [_wrapped(part, SUM) for part in parts]
        return terms[0] + "".join(map(_signed, terms[1:])), SUM
    if operator == "neg":
        return f"<mo>−</mo>{_wrapped(parts[0], PRODUCT)}", SUM
    if operator == "^":
        return f"<msup><mrow>{_wrapped(parts[0], ATOM)}</mrow><mrow>{parts[1][0]}</mrow></msup>", POWER
    if operator == "sqrt":
        return f"<msqrt>{parts[0][0]}</msqrt>", POWER
    if operator in (*COMPARISONS, "and", "or"):
        level = {"and": AND, "or": OR}.get(operator, COMPARISON)
        return f"<mo>{_SIGNS[operator]}</mo>".join(_wrapped(part, level + 1) for part in parts), level
    return f"<mi>{operator}</mi>{_bracketed('<mo>,</mo>'.join(text for text, _ in parts))}", POWER


def _pieces(expressions: list[Expr]) -> list[_Piece]:
    return fold(expressions, _leaf, _Printer().combine)


def math(content: str) -> str:
    return f'<math displaystyle="true">{content}</math>'


def to_mathml(expression: Expr) -> str:
    return _pieces([expression])[0][0]


def terms(expression: Expr) -> list[str]:
    """The terms of a sum, each with its sign, so that a line can break between them."""
    parts = list(arguments_of(expression, "+") or [expression])
    minus = [bool(arguments_of(each, "neg")) for each in parts]
    pieces = _pieces([negate(each) if flipped else each for each, flipped in zip(parts, minus, strict=True)])
    signs = [f'<mo form="infix">{"−" if flipped else "+"}</mo>' for flipped in minus]
    signs[0] = "<mo>−</mo>" * minus[0]
    return [
        sign + _wrapped(piece, PRODUCT if sign else OR) for sign, piece in zip(signs, pieces, strict=True)
    ]
