"""Money and health as a sentence would give them."""

from denguelab.core.words import rounded
from denguelab.planning.prices import Prices
from denguelab.report.words import outcome_words

_SINGULAR = {
    "infections": "infection",
    "cases": "case",
    "severe": "severe case",
    "deaths": "death",
    "DALYs": "DALY",
}


def money(amount: float, prices: Prices) -> str:
    """Such as US$1.2 million, or CVE 50,000."""
    space = " " * prices.currency[-1:].isalnum()
    return f"{'−' * (amount < 0)}{prices.currency}{space}{rounded(abs(amount))}"


def in_currency(title: str, prices: Prices) -> str:
    return f"{title} ({prices.currency})" if prices.currency else title


def per_averted(effect: str) -> str:
    return f"per {_SINGULAR.get(effect) or f'unit of {outcome_words(effect)}'} averted"
