"""The account of how a file was read, and the phrases that it is written in."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import SupportsInt

from denguelab.core.cautions import Caution
from denguelab.core.messages import formatted, say
from denguelab.core.words import listed


class Code(StrEnum):
    CASE_FILE = "case_file"
    DATED_BY_ONSET = "dated_by_onset"
    ENDS_IN_ZEROS = "ends_in_zeros"
    ZEROS_LEFT_OUT = "zeros_left_out"


class SheetNote(str):
    """The note of which sheet was read, which is dropped if sheets are joined."""


@dataclass
class Account:
    """Notes say what was done. Cautions say what the user should check. Neither is given twice."""

    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    # The places that a caution has called a possible sum of others.
    possible_sums: set[str] = field(default_factory=set)

    def note(self, template: str, /, **arguments: object) -> None:
        if (sentence := say(template, **arguments)) not in self.notes:
            self.notes.append(sentence)

    def warn(self, template: str, code: str = Code.CASE_FILE, /, **arguments: object) -> None:
        if (caution := Caution(code, template, arguments)) not in self.cautions:
            self.cautions.append(caution)

    def copy(self) -> "Account":
        return Account(list(self.notes), list(self.cautions))


def option(name: str, value: str) -> str:
    """An option as it is typed on the command line and in a study."""
    return say(
        "{option} (in a study, {key})", option=f"--{name.replace('_', '-')} {value}", key=f"{name}: {value}"
    )


def quoted(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def quoted_list(items: Iterable[object], most: int = 6) -> str:
    """The first few items, with texts in quotes."""
    return listed(
        (quoted(each) if isinstance(each, str) else formatted(each) for each in items), most + 1, ", "
    )


def on_lines(lines: Iterable[int]) -> str:
    distinct = sorted(set(map(int, lines)))
    return say("lines {numbers}" if len(distinct) > 1 else "line {numbers}", numbers=quoted_list(distinct, 4))


def day(ordinal: SupportsInt) -> date:
    return date.fromordinal(int(ordinal))
