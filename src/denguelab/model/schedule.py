"""Reading times, and the windows in which a control is used."""

from collections.abc import Collection, Mapping

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.document import Node, needs
from denguelab.model.expression import ZERO
from denguelab.model.parts import WINDOW_KEYS, Moment, Window


def read_moment(node: Node, known: Collection[str] = ()) -> Moment:
    """A date, or a time that may use the `known` names."""
    return node.date() if node.looks_like_date() else node.expression(known)


def check_lengths(fields: Mapping[str, Node]) -> None:
    for key in ("every", "for"):
        if key in fields and fields[key].looks_like_date():
            raise fields[key].error(Fault.WRONG_TYPE("'{key}' is a length of time, not a date", key=key))


def read_windows(node: Node, known: Collection[str]) -> tuple[Window, ...]:
    """One window or a list of them, which may use the `known` names."""
    if not node.items():
        raise node.error(Fault.MISSING("the schedule of {label} has no window", label=node.label))
    return tuple(_read_window(item, known) for item in node.items())


def _read_window(node: Node, known: Collection[str]) -> Window:
    if not isinstance(node.value, dict):
        raise node.error(
            Fault.WRONG_TYPE("{label} takes one level, or windows", label=node.label),
            say("A window reads {{value: 0.5, from: 0, until: 84}}. To compare several levels, use `grids`."),
        )
    fields = node.fields(WINDOW_KEYS, required=["value"])
    needs(fields, "every", "for", say("Say how long each round lasts, as in `for: 1`."))
    if "for" in fields and "until" in fields and "every" not in fields:
        raise fields["for"].key_error(
            Fault.CONFLICT("'for' and 'until' both end this window"), say("Remove one, or add `every`.")
        )
    check_lengths(fields)
    return Window(
        value=fields["value"].expression(known),
        start=read_moment(fields["from"], known) if "from" in fields else ZERO,
        until=read_moment(fields["until"], known) if "until" in fields else None,
        every=fields["every"].expression(known) if "every" in fields else None,
        duration=fields["for"].expression(known) if "for" in fields else None,
        location=node.location,
    )
