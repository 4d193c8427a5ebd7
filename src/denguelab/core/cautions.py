"""Reasons not to take a result at face value. Programs test the code, and people read the text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from denguelab.core.errors import Location, describe
from denguelab.core.messages import Severity, language, say, speaking


@dataclass(frozen=True)
class Caution:
    """`code` stays the same from release to release, although the sentence may change."""

    code: str
    template: str
    arguments: Mapping[str, Any] = field(default_factory=dict, hash=False)
    severity: Severity = Severity.WARNING
    # For a fault in a file: its line, and the mend.
    location: Location | None = None
    hint: str = ""
    # Some arguments are words already, so the sentence stays in the language in which it was made.
    language: str = field(default_factory=language, compare=False)

    @property
    def text(self) -> str:
        with speaking(self.language):
            return describe(say(self.template, **self.arguments), self.location, self.hint)

    def brief(self) -> "Caution":
        """On one line, and with the file's name alone, as a report gives it."""
        place = self.location and Location(Path(self.location.file).name, self.location.line)
        return replace(self, location=place, hint="")

    def to_dict(self) -> dict[str, Any]:
        return {"code": str(self.code), "severity": self.severity.name.lower(), "text": self.text}


def listing(cautions: Sequence[Caution]) -> dict[str, Any]:
    """For a result's JSON: the sentences alone, and each with its code."""
    return {"warnings": [each.text for each in cautions], "cautions": [each.to_dict() for each in cautions]}


class Cautioned:
    """A result with cautions, whose sentences alone are its `warnings`."""

    cautions: tuple[Caution, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.cautions)
