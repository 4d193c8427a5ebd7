"""The two ways in which work fails: the input is bad, or the computation did not succeed."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_WIDEST_EXCERPT = 120
NO_SUCH_FILE = "no_such_file"


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines count from 1 and columns from 0."""

    file: str
    line: int | None = None
    text: str = ""
    column: int | None = None
    length: int = 1

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"

    def excerpt(self) -> list[str]:
        """The user's numbered line, with carets under the part at fault."""
        if self.line is None or not self.text.strip():
            return []
        skipped = 0
        if len(self.text) > _WIDEST_EXCERPT:
            skipped = max(0, (self.column or 0) - _WIDEST_EXCERPT // 2)
        shown = self.text[skipped : skipped + _WIDEST_EXCERPT]
        shown = "".join(letter if letter.isprintable() else " " for letter in shown)
        lines = [f"{self.line:>5} | {shown}"]
        if self.column is not None:
            indent = self.column - skipped
            lines.append(f"{'':>5} | {' ' * indent}{'^' * max(1, min(self.length, len(shown) - indent))}")
        return lines


def describe(message: str, location: Location | None = None, hint: str = "") -> str:
    """A fault as the user reads it: where and what, their own line, then the mend."""
    lines = [f"{location}: {message}", *location.excerpt()] if location else [message]
    return "\n".join([*lines, hint] if hint else lines)


class DenguelabError(Exception):
    """A failure with a cause that the user can act on."""

    # Programs test this, never the message. An error of no special kind has the code of its class.
    code = "error"

    def __init__(
        self, message: str, location: Location | None = None, hint: str = "", code: str = ""
    ) -> None:
        super().__init__(message, location, hint)
        self.message = message
        self.location = location
        self.hint = hint
        self.code = code or self.code

    def __str__(self) -> str:
        return describe(self.message, self.location, self.hint)


class InputError(DenguelabError, ValueError):
    """A file, name or value is wrong. Commands exit with status 2."""

    code = "bad_input"


class ComputationError(DenguelabError, RuntimeError):
    """The input was understood, but no trustworthy answer was reached. Commands exit with status 1."""

    code = "computation_failed"


@contextmanager
def in_scenario(name: str) -> Iterator[None]:
    """Make an error say in which scenario it arose."""
    try:
        yield
    except DenguelabError as error:
        message = f"{error.message}, in the scenario '{name}'"
        raise type(error)(message, error.location, error.hint, error.code) from None


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this one looks like a misspelling."""
    names = list(known)
    same_letters = [each for each in names if each.casefold() == name.casefold()]
    return next(iter(same_letters or difflib.get_close_matches(name[:100], names, n=1)), None)


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint for an unknown name: the nearest known one, or else a list of them."""
    names = list(known)
    if (close := nearest(name, names)) is not None:
        return f"Did you mean '{close}'?"
    if not names:
        return ""
    rest = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"Choose from: {', '.join(names[:20])}{rest}."
