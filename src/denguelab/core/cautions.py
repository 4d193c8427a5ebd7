"""Reasons not to take a result at face value. Programs test the code, and people read the text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from denguelab.core.messages import say


class Severity(IntEnum):
    # How the work was done. A report gives it with the method.
    NOTE = 1
    # A limit of the answer. A report gives it beside the answer.
    WARNING = 2
    # The answer cannot be relied on. A report gives it first.
    SERIOUS = 3


@dataclass(frozen=True)
class Caution:
    """`code` stays the same from release to release, although the sentence may change."""

    code: str
    template: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    severity: Severity = Severity.WARNING

    @staticmethod
    def of(code: str, sentence: str, severity: Severity = Severity.WARNING, **arguments: Any) -> "Caution":
        """For a sentence that is already put together."""
        return Caution(code, "{sentence}", {**arguments, "sentence": sentence}, severity)

    @property
    def text(self) -> str:
        return say(self.template, **self.arguments)

    def to_dict(self) -> dict[str, Any]:
        return {"code": str(self.code), "severity": self.severity.name.lower(), "text": self.text}
