"""Expressions as MathML, which browsers set without scripts or fonts from elsewhere."""

import re
import unicodedata
from html import escape
from typing import NamedTuple

from denguelab.core.messages import say
from denguelab.model.expression import Call, Expr, Name, Number, arguments_of, fold, negate
from denguelab.model.printing import ATOM, OR, POWER, PRODUCT, SUM, TEST_LEVELS
from denguelab.report.words import subscripted

_SIGNS = {"<": "&lt;", "<=": "≤", ">": "&gt;", ">=": "≥", "==": "=", "!=": "≠", "and": "∧", "or": "∨"}
_VARIANTS = {"phi": "ϕ", "varphi": "φ", "epsilon": "ϵ", "varepsilon": "ε", "lambda": "λ", "Lambda": "Λ"}
_TIMES = '<mspace width="0.22em"></mspace>'
# Shared parts can make a short file stand for an enormous formula.
_LONGEST = 200_000


class _Piece(NamedTuple):
    text: str
    level: int
    # For 1/x, the x, which a product sets under its bar.
    divisor: "_Piece | None" = None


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
        return _Piece(symbol(node.name), ATOM)
    digits, _, power = f"{abs(node.value):.10g}".partition("e")
    text = "<mo>−</mo>" * (node.value < 0) + f"<mn>{digits}</mn>"
    if power:
        text += f"<mo>×</mo><msup><mn>10</mn><mn>{str(int(power)).replace('-', '−')}</mn></msup>"
    return _Piece(text, SUM if node.value < 0 else PRODUCT if power else ATOM)


def _bracketed(text: str) -> str:
    return f"<mrow><mo>(</mo>{text}<mo>)</mo></mrow>"


def _wrapped(piece: _Piece, least: int) -> str:
    return piece.text if piece.level >= least else _bracketed(piece.text)


def _product(factors: list[_Piece]) -> str:
    text = ""
    for factor in factors:
        shown = _wrapped(factor, PRODUCT)
        text += ("<mo>·</mo>" if shown.startswith("<mn>") else _TIMES) * bool(text) + shown
    return text or "<mn>1</mn>"


def _fraction(top: list[_Piece], bottom: list[_Piece]) -> str:
    above, below = (side[0].text if len(side) == 1 else _product(side) for side in (top, bottom))
    return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"


def _signed(text: str) -> str:
    return text if text.startswith("<mo>−</mo>") else f"<mo>+</mo>{text}"


def _combine(node: Call, parts: list[_Piece]) -> _Piece:
    if sum(len(part.text) for part in parts) > _LONGEST:
        return _Piece(f"<mtext>{say('(too long to show)')}</mtext>", ATOM)
    first = parts[0]
    match node.operator:
        case "+":
            terms = [_wrapped(part, SUM) for part in parts]
            return _Piece(terms[0] + "".join(map(_signed, terms[1:])), SUM)
        case "neg":
            return _Piece(f"<mo>−</mo>{_wrapped(first, PRODUCT)}", SUM)
        case "inv":
            return _Piece(_fraction([], parts), PRODUCT, first)
        case "*":
            top = [part for part in parts if not part.divisor]
            bottom = [part.divisor for part in parts if part.divisor]
            return _Piece(_fraction(top, bottom) if bottom else _product(top), PRODUCT)
        case "^":
            base = _wrapped(first, ATOM)
            return _Piece(f"<msup><mrow>{base}</mrow><mrow>{parts[1].text}</mrow></msup>", POWER)
        case "sqrt":
            return _Piece(f"<msqrt>{first.text}</msqrt>", POWER)
        case operator if operator in TEST_LEVELS:
            sign, level = f"<mo>{_SIGNS[operator]}</mo>", TEST_LEVELS[operator]
            return _Piece(sign.join(_wrapped(part, level + 1) for part in parts), level)
    arguments = "<mo>,</mo>".join(part.text for part in parts)
    return _Piece(f"<mi>{node.operator}</mi>{_bracketed(arguments)}", POWER)


def math(content: str) -> str:
    return f'<math displaystyle="true">{content}</math>'


def to_mathml(expression: Expr) -> str:
    return fold([expression], _leaf, _combine)[0].text


def terms(expression: Expr) -> list[str]:
    """The terms of a sum, each with its sign, so that a line can break between them."""
    parts = list(arguments_of(expression, "+") or [expression])
    minus = [bool(arguments_of(each, "neg")) for each in parts]
    sizes = [negate(each) if flipped else each for each, flipped in zip(parts, minus, strict=True)]
    pieces = fold(sizes, _leaf, _combine)
    signs = [f'<mo form="infix">{"−" if flipped else "+"}</mo>' for flipped in minus]
    signs[0] = "<mo>−</mo>" * minus[0]
    return [
        sign + _wrapped(piece, PRODUCT if sign else OR) for sign, piece in zip(signs, pieces, strict=True)
    ]
