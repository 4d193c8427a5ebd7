"""Money and health as a sentence would give them."""

from denguelab.core.messages import marked, say
from denguelab.core.words import rounded
from denguelab.planning.prices import Prices
from denguelab.report.words import outcome_words

_PER_AVERTED = {
    "infections": marked("per infection averted"),
    "cases": marked("per case averted"),
    "severe": marked("per severe case averted"),
    "deaths": marked("per death averted"),
    "DALYs": marked("per DALY averted"),
}


def money(amount: float, prices: Prices) -> str:
    """Such as US$1.2 million, or CVE 50,000."""
    space = " " * prices.currency[-1:].isalnum()
    return f"{'−' * (amount < 0)}{prices.currency}{space}{rounded(abs(amount))}"


def in_currency(title: str, prices: Prices) -> str:
    return f"{title} ({prices.currency})" if prices.currency else title


def per_averted(effect: str) -> str:
    return say(_PER_AVERTED.get(effect, marked("per unit of {effect} averted")), effect=outcome_words(effect))
