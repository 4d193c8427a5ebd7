"""Refusing a request whose result would not fit in memory."""

import os

from denguelab.core.errors import Fault, InputError

_ASSUMED = 16e9


def check_fits(numbers: float, what: str, hint: str) -> None:
    """Refuse a result of that many numbers if it would take over half of the machine's memory."""
    try:
        memory = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        memory = _ASSUMED
    if 8 * numbers > memory / 2:
        raise InputError(
            Fault.TOO_LARGE(
                "{what} would take {gigabytes:,.0f} GB, which does not fit in memory",
                what=what,
                gigabytes=8 * numbers / 1e9,
            ),
            hint=hint,
        )
