"""A model or study file as a tree of text that remembers its lines.

Scalars stay text, and each reader says what it expects of them. So `no` is a name, `4e-5` is a number,
and no YAML tag can construct anything.
"""

import datetime
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from denguelab.core.errors import Fault, InputError, Location, extended, suggest
from denguelab.core.messages import say
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Expr, Number, names_in, substitute
from denguelab.model.parser import ExpressionError, parse, plain

_ISO_DATE = re.compile(r"(\d{4})([-/])(\d{1,2})\2(\d{1,2})(?:[T ]00:00(?::00)?)?")
_OTHER_DATE = re.compile(r"\d{1,2}([-/.])\d{1,2}\1(?:\d{4}|\d{2})")


@dataclass(frozen=True)
class Passage(Location):
    """The place of a value that runs on over the `following` lines. Its column is its first letter's."""

    following: tuple[str, ...] = ()

    def lines(self) -> Iterator["Passage"]:
        """The passage, then what is left of it from each later line."""
        yield self
        for place, text in enumerate(self.following, 1):
            indent = len(text) - len(text.lstrip())
            yield Passage(self.file, (self.line or 0) + place, text, indent, 1, self.following[place:])

    def at(self, letters: int, length: int) -> Location:
        """The place after so many letters. YAML folds the spaces between lines, so those do not count."""
        for line in self.lines():
            columns = [at for at in range(line.column or 0, len(line.text)) if not line.text[at].isspace()]
            if letters < len(columns):
                return replace(line, column=columns[letters], length=length)
            letters -= len(columns)
        return replace(line, column=len(line.text))


@dataclass(frozen=True)
class Node:
    """A value in a file: text, a list, a mapping, or None where nothing is written."""

    value: "str | list[Node] | dict[str, Node] | None"
    location: Location | None = None
    key: str = ""
    key_location: Location | None = None

    @staticmethod
    def of(data: Any, key: str = "") -> "Node":
        """The tree for Python data, so that calls and files are read by the same code."""
        if isinstance(data, Node):
            return data
        if isinstance(data, Mapping):
            return Node({str(name): Node.of(each, str(name)) for name, each in data.items()}, key=key)
        if isinstance(data, list | tuple):
            return Node([Node.of(each, key) for each in data], key=key)
        return Node(None if data is None else str(data), key=key)

    def to_python(self) -> Any:
        """Plain dicts, lists and strings."""
        if isinstance(self.value, dict):
            return {name: each.to_python() for name, each in self.value.items()}
        return [each.to_python() for each in self.value] if isinstance(self.value, list) else self.value

    @property
    def label(self) -> str:
        return f"'{self.key}'" if self.key else say("the file")

    def error(self, message: str, hint: str = "", at: str = "") -> InputError:
        """An error that points at this value, or at the word `at` in it."""
        return InputError(message, locate(self.location, at) if at else self.location, hint)

    def key_error(self, message: str, hint: str = "") -> InputError:
        return InputError(message, self.key_location or self.location, hint)

    def parse_error(self, error: ExpressionError) -> InputError:
        """A fault in the expression written here, pointing at its place in the file."""
        location = self.part(error.offset, error.offset + error.length).location
        quoted = "" if location else f": {self.text()[:80]}"
        message = extended(error.message, "{cause} in {label}{quoted}", label=self.label, quoted=quoted)
        return InputError(message, location, error.hint)

    def entries(self) -> "dict[str, Node]":
        """A mapping with keys of the user's choice. Nothing written is an empty mapping."""
        if self.value is not None and not isinstance(self.value, dict):
            raise self.error(
                Fault.WRONG_TYPE("{label} must be a mapping", label=self.label),
                say("Write each entry as `name: value`, with a space after the colon."),
            )
        return self.value or {}

    def fields(self, allowed: Collection[str], required: Iterable[str] = ()) -> "dict[str, Node]":
        """A mapping with known keys."""
        entries = self.entries()
        for name, entry in entries.items():
            if name not in allowed:
                cut = entry.value is None and (name[:1].isdigit() or name.endswith(")") or " " in name)
                hint = (
                    say("Inside {{ }}, put quotes around a value that holds a comma.")
                    if cut
                    else suggest(name, allowed)
                )
                raise entry.key_error(
                    Fault.UNKNOWN_NAME("unknown key '{name}' in {label}", name=name, label=self.label), hint
                )
        for name in required:
            if name not in entries:
                raise self.key_error(Fault.MISSING("{label} needs '{name}'", label=self.label, name=name))
        return entries

    def items(self) -> "list[Node]":
        """A list. One value alone is a list of one."""
        return self.value if isinstance(self.value, list) else [] if self.value is None else [self]

    def text(self) -> str:
        if self.value is None:
            raise self.key_error(Fault.MISSING("{label} has no value", label=self.label))
        if not isinstance(self.value, str):
            kind = "list" if isinstance(self.value, list) else "mapping"
            raise self.error(
                Fault.WRONG_TYPE("{label} must be a single value, not a {kind}", label=self.label, kind=kind)
            )
        return self.value.strip()

    def name(self) -> str:
        return plain(self.text())

    def path(self, folder: Path) -> Path:
        """The file that it names, from a folder. A file that was saved on Windows also works elsewhere."""
        return folder / Path(self.text().replace("\\", "/")).expanduser()

    def choice(self, options: Collection[str], kind: str = "") -> str:
        """One of `options`; `kind` says what they are, such as 'outcome'."""
        name = self.name()
        if name not in options:
            problem = "unknown {kind} '{name}'" if kind else "{label} cannot be '{name}'"
            raise self.error(
                Fault.UNKNOWN_NAME(problem, kind=kind, label=self.label, name=name), suggest(name, options)
            )
        return name

    def flag(self) -> bool:
        word = self.text().lower()
        if word not in ("true", "false", "yes", "no"):
            raise self.error(
                Fault.WRONG_TYPE(
                    "{label} must be true or false, not '{text}'", label=self.label, text=self.text()
                )
            )
        return word in ("true", "yes")

    def expression(self, known: Collection[str] | None = None) -> Expr:
        """The expression written here. With `known`, any other name is refused."""
        try:
            expression = parse(self.text())
        except ExpressionError as error:
            raise self.parse_error(error) from None
        return expression if known is None else resolved(expression, known, self.label, self.location)

    def number(self) -> float:
        """A number, which may be written as arithmetic, such as 1/14."""
        expression = self.expression()
        if set(names_in([expression])) - {"pi"}:
            raise self.error(
                Fault.WRONG_TYPE("{label} must be a number, not '{text}'", label=self.label, text=self.text())
            )
        value = float(evaluate(expression, {"pi": math.pi}))
        if not math.isfinite(value):
            raise self.error(Fault.NOT_FINITE("{label} is not a finite number", label=self.label))
        return value

    def positive(self) -> float:
        if self.number() <= 0:
            raise self.error(Fault.OUT_OF_RANGE("{label} must be above zero", label=self.label))
        return self.number()

    def integer(self, least: int = 0) -> int:
        value = self.number()
        if not value.is_integer() or value < least:
            raise self.error(
                Fault.OUT_OF_RANGE(
                    "{label} must be a whole number of at least {least}, not '{text}'",
                    label=self.label,
                    least=least,
                    text=self.text(),
                )
            )
        return int(value)

    def is_iso_date(self) -> bool:
        return bool(_ISO_DATE.fullmatch(self.name()))

    def looks_like_date(self) -> bool:
        return self.is_iso_date() or bool(_OTHER_DATE.fullmatch(self.name()))

    def date(self) -> datetime.date:
        match = _ISO_DATE.fullmatch(self.name())
        if not match:
            raise self.error(
                Fault.WRONG_TYPE(
                    "'{text}' cannot be read as the date {label}", text=self.text(), label=self.label
                ),
                say("Write a date as year-month-day, such as 2011-08-04."),
            )
        try:
            return datetime.date(int(match[1]), int(match[3]), int(match[4]))
        except ValueError:
            raise self.error(Fault.WRONG_TYPE("the date {text} does not exist", text=self.text())) from None

    def part(self, start: int, stop: int | None = None) -> "Node":
        """A slice of this text without its outer spaces, located where it stands in the line."""
        whole = self.text()
        piece = whole[start:stop]
        start += len(piece) - len(piece.lstrip())
        location = self.location
        if isinstance(location, Passage):
            location = location.at(len("".join(whole[:start].split())), len(piece.strip()))
        elif location and location.column is not None:
            column = location.text.find(whole[:200], location.column)
            if column >= 0:
                location = replace(location, column=column + start, length=len(piece.strip()))
        return replace(self, value=piece.strip(), location=location)


def needs(fields: Mapping[str, Node], key: str, other: str, hint: str) -> None:
    """Refuse a key that means nothing without the other."""
    if key in fields and other not in fields:
        raise fields[key].key_error(
            Fault.MISSING("{label} needs '{name}'", label=f"'{key}'", name=other), hint
        )


def locate(location: Location | None, word: str) -> Location | None:
    """Narrow a location to the first whole `word` in it."""
    if location is None:
        return None
    whole_word = re.compile(rf"(?<!\w){re.escape(word)}(?!\w)")
    for line in location.lines() if isinstance(location, Passage) else [location]:
        if match := whole_word.search(plain(line.text), line.column or 0):
            return replace(line, column=match.start(), length=len(word))
    return location


def resolved(expression: Expr, known: Collection[str], where: str, location: Location | None) -> Expr:
    """Refuse unknown names. `pi` is the constant unless the user has a `pi` of their own."""
    for name in names_in([expression]):
        if name == "pi" and name not in known:
            expression = substitute([expression], {"pi": Number(math.pi)})[0]
        elif name not in known:
            hint = (say("Write e^x as exp(x).") + " ") * (name == "e") + suggest(name, known)
            raise InputError(
                Fault.UNKNOWN_NAME("unknown name '{name}' in {where}", name=name, where=where),
                locate(location, name),
                hint,
            )
    return expression


def check_format(document: Node, newest: int) -> None:
    """Refuse a file with no format number, or from a later release."""
    entry = document.entries().get("format")
    if entry is None:
        raise document.error(
            Fault.MISSING("the file does not give its format"),
            say("Add the line `format: {newest}`.", newest=newest),
        )
    if entry.integer(1) > newest:
        raise entry.error(
            Fault.UNSUPPORTED(
                "format {text} is newer than this release reads ({newest})", text=entry.text(), newest=newest
            ),
            say("Upgrade denguelab."),
        )
