"""The codes of the cautions about a plan and its prices."""

from enum import StrEnum


class Code(StrEnum):
    STARTS_IN_THE_PAST = "starts_in_the_past"
    NOT_CONVERGED = "not_converged"
    NOT_SETTLED = "not_settled"
    IDLE_TARGET = "idle_target"
    ONLY_DELAY = "only_delay"
    MUCH_DELAY = "much_delay"
    LIMIT_BROKEN = "limit_broken"
    SPENT_ANYWAY = "spent_anyway"
    NOT_OPTIMAL = "not_optimal"
    UNPRICED = "unpriced"
    ASSUMED_PRICES = "assumed_prices"
