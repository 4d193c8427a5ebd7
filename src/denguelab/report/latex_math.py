"""Expressions as LaTeX mathematics, in chunks between which a line may break.

TeX cannot break a fraction, a root or a pair of tall brackets, so whatever would be wider than a line is
written with a slash, a power or plain brackets instead.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from denguelab.core.messages import say
from denguelab.model.expression import Call, Expr, Name, Number, fold
from denguelab.model.printing import ATOM, OR, POWER, PRODUCT, SUM, TEST_LEVELS
from denguelab.report.latex_text import escape, symbol

# Widths are in letters of about half an em.
LINE = 76
_UNBROKEN = 64
# Shared parts can make a short file stand for more than TeX can hold.
_LONGEST = 150 * LINE
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\land", "or": r"\lor"}


class _Chunk(NamedTuple):
    text: str
    width: float
    # What joins it to the chunk before, on the same line and at the start of a new one.
    joint: str = ""
    broken: str = ""


class _Piece(NamedTuple):
    chunks: tuple[_Chunk, ...]
    level: int
    divisor: "_Piece | None" = None

    @property
    def text(self) -> str:
        return "".join(chunk.joint + chunk.text for chunk in self.chunks)

    @property
    def width(self) -> float:
        return sum(chunk.width for chunk in self.chunks)


def _whole(text: str, width: float, level: int = ATOM) -> _Piece:
    return _Piece((_Chunk(text, width),), level)


def _around(before: str, piece: _Piece, after: str, width: float, level: int) -> _Piece:
    chunks = list(piece.chunks)
    chunks[0] = chunks[0]._replace(text=before + chunks[0].text, width=chunks[0].width + width)
    chunks[-1] = chunks[-1]._replace(text=chunks[-1].text + after)
    return _Piece(tuple(chunks), level)


def _bracketed(piece: _Piece, left: str = "(", right: str = ")") -> _Piece:
    if piece.width > _UNBROKEN:
        return _around(rf"\Bigl{left}", piece, rf"\Bigr{right}", 2.4, ATOM)
    return _whole(rf"\left{left}{piece.text}\right{right}", piece.width + 2.4)


def _wrapped(piece: _Piece, least: int) -> _Piece:
    return piece if piece.level >= least else _bracketed(piece)


def _joined(pieces: Sequence[_Piece], joints: Iterable[str], level: int) -> _Piece:
    chunks = list(pieces[0].chunks)
    for piece, joint in zip(pieces[1:], joints, strict=False):
        first, tight = piece.chunks[0], joint == r"\,"
        width = first.width + (0.2 if tight else 2.4)
        chunks += [_Chunk(first.text, width, joint, r" \times " if tight else joint), *piece.chunks[1:]]
    return _Piece(tuple(chunks), level)


def _leaf(node: Number | Name) -> _Piece:
    if isinstance(node, Name):
        return _whole(*symbol(node.name))
    digits, _, power = f"{node.value:.10g}".partition("e")
    text = rf"{digits} \times 10^{{{int(power)}}}" if power else digits.replace("inf", r"\infty")
    return _whole(text, len(digits) + 6 * bool(power), SUM if node.value < 0 else PRODUCT if power else ATOM)


def _product(factors: Sequence[_Piece]) -> _Piece:
    if len(factors) < 2:
        return factors[0] if factors else _whole("1", 1)
    pieces = [_wrapped(each, PRODUCT) for each in factors]
    joints = [r" \cdot " if each.text[0].isdigit() else r"\," for each in pieces[1:]]
    product = _joined(pieces, joints, PRODUCT)
    return product if product.width > _UNBROKEN else _whole(product.text, product.width, PRODUCT)


def _fraction(top: _Piece, bottom: _Piece) -> _Piece:
    width = max(top.width, bottom.width) + 1
    if width <= _UNBROKEN:
        return _whole(rf"\frac{{{top.text}}}{{{bottom.text}}}", width, PRODUCT)
    # Counted as a sum, so that no later factor seems to stand under the slash.
    return _joined([_wrapped(top, PRODUCT), _wrapped(bottom, POWER)], [r" \Big/ "], SUM)


def _sum(parts: Sequence[_Piece]) -> _Piece:
    terms = [_wrapped(part, SUM) for part in parts]
    joints = [" - " if term.text[0] == "-" else " + " for term in terms[1:]]
    for place, term in enumerate(terms[1:], start=1):
        first = term.chunks[0]._replace(text=term.chunks[0].text.removeprefix("-"))
        terms[place] = _Piece((first, *term.chunks[1:]), SUM)
    return _joined(terms, joints, SUM)


def _function(name: str, parts: Sequence[_Piece]) -> _Piece:
    inside = _bracketed(_joined(parts, [r",\; "] * len(parts), OR))
    return _around(rf"\operatorname{{{name}}}", inside, "", len(name), POWER)


def _combine(node: Call, parts: list[_Piece]) -> _Piece:
    if sum(part.width for part in parts) > _LONGEST:
        return _whole(rf"\text{{{escape(say('(too long to show)'))}}}", 16)
    first = parts[0]
    match node.operator:
        case "+":
            return _sum(parts)
        case "neg":
            return _around("-", _wrapped(first, PRODUCT), "", 1.5, SUM)
        case "inv":
            return _fraction(_product([]), first)._replace(divisor=first)
        case "*":
            top = _product([part for part in parts if not part.divisor])
            bottom = [part.divisor for part in parts if part.divisor]
            return _fraction(top, _product(bottom)) if bottom else top
        case "^" if parts[1].width < _UNBROKEN / 2:
            return _around("", _wrapped(first, ATOM), f"^{{{parts[1].text}}}", parts[1].width, POWER)
        case "sqrt" if first.width <= _UNBROKEN + 2:
            return _whole(rf"\sqrt{{{first.text}}}", first.width + 2, POWER)
        case "sqrt":
            return _around("", _bracketed(first), "^{1/2}", 2, POWER)
        case "abs":
            return _bracketed(first, "|", "|")
        case operator if operator in TEST_LEVELS:
            level = TEST_LEVELS[operator]
            joints = [f" {_RELATIONS.get(operator, operator)} "] * len(parts)
            return _joined([_wrapped(part, level + 1) for part in parts], joints, level)
    return _function("pow" if node.operator == "^" else node.operator, parts)


def measured(expression: Expr) -> tuple[str, float]:
    """An expression on one line, and its width."""
    piece = fold([expression], _leaf, _combine)[0]
    return piece.text, piece.width


def lines(expression: Expr, room: float = LINE) -> list[str]:
    """An expression broken into lines of about `room` letters."""
    found: list[str] = []
    used = 0.0
    for chunk in fold([expression], _leaf, _combine)[0].chunks:
        if found and used + chunk.width <= room:
            found[-1] += chunk.joint + chunk.text
            used += chunk.width
        else:
            found.append(chunk.broken + chunk.text)
            used = chunk.width + 2 * (len(found) > 1)
    return found
