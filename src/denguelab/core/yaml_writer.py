"""Plain data as YAML that people can read and change."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

# Text that YAML reads as it stands: on a line of its own, and inside brackets.
_PLAIN = re.compile(r"(?!null$)(?:[\w(]|-[\w(>.])[\w ()*/^+<>=!;.,-]*(?<! )", re.IGNORECASE)
_WIDEST_LINE = 100


def one_line(value: Any, bracketed: bool = False) -> str:
    """A value on one line. Text is quoted only where YAML would otherwise read it differently."""
    if value is None:
        return "null"
    if isinstance(value, Mapping):
        entries = (f"{one_line(key, True)}: {one_line(each, True)}" for key, each in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(one_line(each, True) for each in value) + "]"
    if value is True:
        return "true"
    text = repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    if _PLAIN.fullmatch(text) and not (bracketed and "," in text):
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in quoted)


def _lines(data: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in data.items():
        head = f"{indent}{one_line(key)}:"
        long = not indent or len(f"{head} {one_line(value)}") > _WIDEST_LINE
        if isinstance(value, Mapping) and value and long:
            yield from (head, *_lines(value, indent + "  "))
        elif isinstance(value, list) and value and long:
            yield from (head, *(f"{indent}  - {one_line(each)}" for each in value))
        else:
            yield f"{head} {one_line(value)}"


def yaml_text(data: Mapping[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _lines(data, ""))
