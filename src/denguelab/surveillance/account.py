"""The account of how a file was read, and the phrases that it is written in."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date


@dataclass
class Account:
    """Notes say what was done. Warnings say what the user should check."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)


def option(name: str, value: str) -> str:
    """An option as it is typed on the command line and in a study."""
    return f"--{name.replace('_', '-')} {value} (in a study, {name}: {value})"


def quoted(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def listed(items: Iterable[object], most: int = 6) -> str:
    """The first few items, with texts in quotes."""
    every = list(items)
    shown = ", ".join(quoted(each) if isinstance(each, str) else str(each) for each in every[:most])
    return shown + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(number: float, noun: str) -> str:
    return f"{number:,.15g} {noun}{'' if number == 1 else 's'}"


def on_lines(lines: Iterable[int]) -> str:
    distinct = sorted(set(map(int, lines)))
    return f"line{'s' * (len(distinct) > 1)} {listed(distinct, 4)}"


def day(ordinal: int) -> date:
    return date.fromordinal(int(ordinal))
