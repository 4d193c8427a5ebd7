"""The options that settle how a file is read. They may arrive as text, from a study or a command line."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Any

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say


@dataclass(frozen=True)
class Options:
    sheet: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    date: tuple[str, ...] = ()
    count: tuple[str, ...] = ()
    year: int | None = None
    weeks: str | None = None
    date_order: str | None = None
    date_is: str | None = None
    interval: str | None = None
    cumulative: bool | None = None
    repeats: str | None = None
    gaps: str | None = None
    negatives: str | None = None
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sum_over: tuple[str, ...] = ()


CASE_OPTIONS = tuple(each.name for each in fields(Options))
SERIES_OPTIONS = ("sheet", "where", "date", "missing", "year", "weeks", "date_order", "decimal", "encoding")

LIST_OPTIONS = ("date", "count", "missing", "sum_over")

_CHOICES: dict[str, dict[str, Any]] = {
    "weeks": {"sunday": "sunday", "iso": "iso"},
    "date_order": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    "date_is": {"start": "start", "end": "end"},
    "interval": {"day": "day", "week": "week", "month": "month", "year": "year"},
    "cumulative": {"yes": True, "no": False, "true": True, "false": False},
    "repeats": {"sum": "sum", "last": "last"},
    "gaps": {"zero": "zero", "0": "zero", "missing": "missing"},
    "negatives": {"join": "join", "missing": "missing"},
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
}


def checked(given: Mapping[str, Any], allowed: tuple[str, ...] = CASE_OPTIONS) -> Options:
    """Options from keyword arguments, of which None and the empty text mean "not given"."""
    for name in given:
        if name not in allowed:
            raise InputError(
                Fault.UNKNOWN_NAME("unknown option '{name}' for reading a file", name=name),
                hint=suggest(name, allowed),
            )
    stated = {name: value for name, value in given.items() if value is not None and str(value) != ""}
    return Options(**{name: _value(name, value) for name, value in stated.items()})


def _value(name: str, value: Any) -> Any:
    if name == "where":
        if not isinstance(value, Mapping):
            raise InputError(
                Fault.WRONG_TYPE("where must map columns to values"),
                hint=say("For example, where: {{district: North}}."),
            )
        return tuple((_text(column), _texts(wanted)) for column, wanted in value.items())
    if name in LIST_OPTIONS:
        return _texts(value)
    if name == "sheet":
        return ",".join(_texts(value))
    text = _text(value)
    if name in _CHOICES:
        if text.lower() not in _CHOICES[name]:
            raise InputError(
                Fault.WRONG_TYPE("{name} cannot be '{text}'", name=name, text=text),
                hint=suggest(text, _CHOICES[name]),
            )
        return _CHOICES[name][text.lower()]
    if name == "year":
        if not (text.isdecimal() and len(text) == 4 and 1800 <= int(text) <= 2200):
            raise InputError(Fault.WRONG_TYPE("year must be a year such as 2024, not '{text}'", text=text))
        return int(text)
    if name == "encoding":
        try:
            codecs.lookup(text)
            "a".encode(text)
        except (LookupError, ValueError):
            raise InputError(
                Fault.UNKNOWN_NAME("unknown encoding '{text}'", text=text),
                hint=say("Try utf-8, cp1252, cp874 or big5."),
            ) from None
    return text


def _texts(value: Any) -> tuple[str, ...]:
    several = isinstance(value, list | tuple | set | frozenset | range)
    return tuple(_text(each) for each in (value if several else [value]))


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return "" if value is None else str(value).strip()
