"""A study that is held as plain data, written as a study file."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_PLAIN = re.compile(r"(?!(?i:null)$)[\w(](?:[\w ()./*^+-]*[\w)])?")
_WIDEST_LINE = 100


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(key)}: {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if value is None:
        return "null"
    text = repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def _lines(data: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in data.items():
        head = f"{indent}{_inline(key)}:"
        long = not indent or len(f"{head} {_inline(value)}") > _WIDEST_LINE
        if isinstance(value, Mapping) and value and long:
            yield from (head, *_lines(value, indent + "  "))
        elif isinstance(value, list) and value and long:
            yield from (head, *(f"{indent}  - {_inline(each)}" for each in value))
        else:
            yield f"{head} {_inline(value)}"


def yaml_text(data: Mapping[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _lines(data, ""))
