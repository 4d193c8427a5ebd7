"""Users' text and names as ASCII LaTeX that needs only the fonts of the smallest TeX installation."""

import re
import unicodedata

from denguelab.report.words import subscripted

_GREEK = dict(
    zip(
        "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi "
            "varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda "
            "Xi Pi Sigma Upsilon Phi Psi Omega",
        ),
        strict=True,
    )
)
_SIGNS = {
    **{letter: f"\\{name}" for letter, name in _GREEK.items()},
    **dict(re.findall(r"(\S)(\S+)", r"<< >> || −- ×\times ·\cdot ÷\div ±\pm ≤\le ≥\ge ≠\ne ≈\approx")),
    **dict(re.findall(r"(\S)(\S+)", r"→\to ←\gets ↔\leftrightarrow ∞\infty ∂\partial √\surd ∑\Sigma ′'")),
    **dict(re.findall(r"(\S)(\S+)", r"°^\circ •\bullet ∈\in \\backslash {\{ }\} $\$ ~\sim **")),
}
_TEXT = {
    **{letter: f"\\ensuremath{{{sign}}}" for letter, sign in _SIGNS.items()},
    **{letter: f"\\{letter}" for letter in "#%&_"},
    **{letter: f"{{\\{name}}}" for letter, name in zip("ßøØłŁı", ("ss", *"oOlLi"), strict=True)},
    **{letter: f"{{\\{name}}}" for letter, name in zip("æÆœŒ", ("ae", "AE", "oe", "OE"), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧοđĐðÐ‐‑’", "ABEZHIKMNOPTXodDdD--'", strict=True)),
    # Braces keep a bracket from being read as an option of the command before it, and stop ligatures.
    **{"[": "{[}", "]": "{]}", "`": "{`}", "‘": "{`}", "^": r"\^{}", '"': "''", "“": "``", "”": "''"},
    **{"–": "--", "—": "---", "…": r"\ldots{}", "¿": "?`", "¡": "!`", "€": "EUR", "£": "GBP", "⁄": "/"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_LONGEST_NAME = 48


def _letter(letter: str) -> str:
    if letter in _TEXT:
        return _TEXT[letter]
    if letter.isspace() or unicodedata.category(letter) in ("Cc", "Cf"):
        return " "
    if letter.isascii():
        return letter
    if shift := re.match(r"<(sub|super)>", unicodedata.decomposition(letter)):
        inner = escape(unicodedata.normalize("NFKC", letter))
        return rf"\ensuremath{{{{}}{'_' if shift[1] == 'sub' else '^'}{{\text{{{inner}}}}}}}"
    base, *rest = list(unicodedata.normalize("NFKD", letter))
    if base == letter:
        return rf"\mbox{{\scriptsize{{[}}U+{ord(letter):04X}{{]}}}}\hspace{{0pt}}"
    text = _letter(base)
    for mark in rest:
        if mark in _ACCENTS and base.isascii():
            text = f"\\{_ACCENTS[mark]}{{{text}}}"
        elif not unicodedata.combining(mark):
            text += _letter(mark)
    return text


def escape(text: str) -> str:
    """Text that prints as typed. A letter that TeX's own fonts lack prints as its code, such as [U+767B]."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _word(text: str) -> str:
    if text in _GREEK.values():
        return f"\\{text}"
    if text in _GREEK:
        return _SIGNS[text]
    if text.isascii() and text.isalnum():
        return text if len(text) == 1 or text.isdigit() else f"\\mathit{{{text}}}"
    return f"\\textit{{{escape(text)}}}"


def symbol(name: str) -> tuple[str, float]:
    """A name as a paper would print it in mathematics, and about how many letters wide that is."""
    if start := re.fullmatch(r"initial\((.+)\)", name):
        text, width = symbol(start[1])
        return f"{text}(0)", width + 2.5
    if starred := re.fullmatch(r"(free|endemic)\((.+)\)", name):
        text, width = symbol(starred[2])
        return f"{{{text}^{{{'*' if starred[1] == 'free' else '**'}}}}}", width + 0.6
    if len(name) > 2 * _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[-_LONGEST_NAME // 2 :]}…"
    head, below = subscripted(name)
    text = _word(head) + (f"_{{{','.join(map(_word, below))}}}" if below else "")
    return text, 0.4 + _width(head) + 0.8 * sum(map(_width, below))


def _width(word: str) -> float:
    if word in _GREEK.values():
        return 1.1
    return sum(7 if "U+" in _letter(each) else 1.4 if each.isupper() or each in "mw" else 1 for each in word)
