"""A model's times and names as a sentence would give them."""

import re

from denguelab.core.messages import say
from denguelab.core.words import counted, date_text, number
from denguelab.model import Model
from denguelab.model.labels import family_of, labels_of
from denguelab.model.structure import DAYS_IN


def moment(model: Model, time: float) -> str:
    """A date if time 0 has one, and else such as "day 61"."""
    if date := model.date_at(time):
        return date_text(date)
    near = round(time, 1 if model.time_unit == "day" else 2)
    return say("{unit} {time}", unit=model.time_unit, time=number(near, 4))


def duration(model: Model, length: float) -> str:
    """A length of time in its plainest unit, such as "12 weeks"."""
    days = length * DAYS_IN[model.time_unit]
    years = round(days / 365.25)
    if years and abs(days - 365.25 * years) <= 0.3 * years:
        return counted(years, "year")
    return (
        counted(days / 7, "week") if days % 7 == 0 and 14 <= days < 730 else counted(length, model.time_unit)
    )


def outcome_words(name: str) -> str:
    """What an outcome counts, to follow a number."""
    if name == "severe":
        return say("severe cases")
    return name.replace("_", " ") if name.islower() and len(name) > 8 else name


def subscripted(name: str) -> tuple[str, list[str]]:
    """A name as a symbol and its subscripts: `mu_h` and `k1` have one, and `field_death` has none."""
    family = family_of(name)
    head, _, tail = family.partition("_")
    if short := re.fullmatch(r"([^\W\d])(\d+)", family):
        head, tail = short.groups()
    if not head or (len(head) > 2 and len(tail) > 3) or family.endswith("_"):
        head, tail = family, ""
    return head, [each for each in (tail, *labels_of(name)) if each]
