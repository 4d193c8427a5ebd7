"""The codes of the cautions about draws, sensitivity and stochastic runs."""

from enum import StrEnum


class Code(StrEnum):
    MAY_HARM = "may_harm"
    FAILED_DRAWS = "failed_draws"
    R0_MISSING = "r0_missing"
    OUTLYING_VALUES = "outlying_values"
    FEW_DRAWS = "few_draws"
    INDICES_NOT_CONVERGED = "indices_not_converged"
    RATES_AT_START = "rates_at_start"
    NO_DEPENDENCE = "no_dependence"
    PRCC_MISLEADS = "prcc_misleads"
    STOCHASTIC_RUNS = "stochastic_runs"
