"""The one place where a template becomes a sentence, and so where a translation would be looked up."""

from enum import IntEnum


class Severity(IntEnum):
    # How the work was done. A report gives it with the method.
    NOTE = 1
    # A limit of the answer. A report gives it beside the answer.
    WARNING = 2
    # The answer cannot be relied on. A report gives it first.
    SERIOUS = 3
    # There is no answer.
    ERROR = 4


def say(template: str, /, **arguments: object) -> str:
    """Fill in a template. It is a whole sentence or label, and any text from a user is an argument."""
    return template.format(**arguments)
