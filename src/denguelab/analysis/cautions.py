"""The codes of the cautions about a model's analysis."""

from enum import StrEnum


class Code(StrEnum):
    LEFT_OUT = "left_out"
    NO_CLOSED_FORM = "no_closed_form"
    R0 = "r0"
    RATES_AT_START = "rates_at_start"
    ASSUMED_VALUES = "assumed_values"
