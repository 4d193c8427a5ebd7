"""The values over which a diagram varies a setting."""

import math
from contextlib import suppress

from denguelab.analysis.snapshot import snapshot
from denguelab.analysis.threshold import threshold
from denguelab.core.errors import ComputationError, Fault, InputError
from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.validation import bounds, check_value

End = float | str | None


def span(model: Model, name: str, low: End = None, high: End = None) -> tuple[float, float]:
    """The ends as given. One that is left out is chosen so that the present value and R0 = 1 both show."""
    members = model.members(name)
    given = [
        None if end is None else Node.of(end, key).number() for key, end in (("low", low), ("high", high))
    ]
    usual = _usual(model, name) if None in given else (math.nan, math.nan)
    first, last = (own if end is None else end for end, own in zip(given, usual, strict=True))
    for member in members:
        for end in (first, last):
            check_value(model, model.settings[member], end, None)
    if not last - first > 1e-6 * max(abs(first), abs(last)):
        raise InputError(
            Fault.OUT_OF_RANGE(
                "'{name}' cannot run from {first:g} to {last:g}", name=name, first=first, last=last
            ),
            hint=say("Give a low end, and a high end above it."),
        )
    return first, last


def _usual(model: Model, name: str) -> tuple[float, float]:
    member = model.members(name)[0]
    least, most = bounds(model, member)
    marks = [model.values[member]]
    if model.infected:
        # A model with no R0 still has equilibria to follow.
        with suppress(ComputationError):
            crossing = threshold(snapshot(model), name).value
            marks += [] if crossing is None else [crossing]
    low = least if math.isfinite(least) else min(0.0, 2 * min(marks))
    reach = max(marks) - low
    if math.isfinite(most) and (not reach or len(marks) == 1 or 4 * reach > most - low):
        return low, most
    return low, low + float(f"{2 * reach or 1:.2g}")
