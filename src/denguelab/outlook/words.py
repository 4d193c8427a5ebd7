"""Numbers as the outlook's page gives them."""

import math
from typing import Any

from denguelab.core.messages import formatted, say, translated
from denguelab.core.words import date_text, rounded, span
from denguelab.measures.measure import Measure, Programme
from denguelab.measures.section import programme_text
from denguelab.outlook.appraisal import Effects
from denguelab.report.blocks import Shown
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import Interval


def cases_text(value: float) -> str:
    """Whole cases, to the two digits that a forecast can know."""
    return rounded(round(value), 2)


def amount_text(value: float) -> str:
    """Money or DALYs, to two digits. A cost for each DALY has no end where none is averted."""
    return rounded(round(value, 1), 2) if math.isfinite(value) else say("no gain")


def share_text(share: float) -> str:
    return formatted(share, ".0%")


def chance_text(share: float) -> str:
    return say("under 1%") if share < 0.01 else say("over 99%") if share > 0.99 else share_text(share)


def cell(interval: Interval, text: Any = cases_text) -> Shown:
    return Shown(interval.median, span(interval, text))


def effect_texts(effects: Effects) -> dict[str, str]:
    """Each with its range, under the name that templates give it."""
    cases = {"total": "baseline", "averted": "averted", "delayed": "delayed", "admissions": "admissions"}
    amounts = {"dalys": effects.of("dalys"), "cost": effects.of("cost"), "ratio": effects.cost_per_daly}
    texts = {key: span(effects.of(name), cases_text) for key, name in cases.items()}
    return texts | {key: span(each, amount_text) for key, each in amounts.items()}


def programme_cells(measure: Measure, programme: Programme) -> tuple[str, str, str]:
    """Under the headings Measure, Programme and Dates."""
    dates = ", ".join(date_text(day(start)) for start in programme.starts)
    return translated(measure.title), programme_text(measure, programme), dates
