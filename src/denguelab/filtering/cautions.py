"""The codes of the filter's cautions."""

from enum import StrEnum


class Code(StrEnum):
    GAPS = "gaps"
    PERIODS_LEFT_OUT = "periods_left_out"
    NOT_YET_REPORTED = "not_yet_reported"
    LATE_BATCH = "late_batch"
    LONG_DELAYS = "long_delays"
    MAYBE_INCOMPLETE = "maybe_incomplete"
    WEATHER = "weather"
    POPULATION = "population"
    STRAY_REPORTS = "stray_reports"
    SUDDEN_CHANGE = "sudden_change"
    MISFIT = "misfit"
