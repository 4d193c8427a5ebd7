"""The codes of the outlook's own cautions. It passes on those of the filter too."""

from enum import StrEnum


class Code(StrEnum):
    NO_CHANNEL = "no_channel"
    FEW_YEARS = "few_years"
    R_UNKNOWN = "r_unknown"
    NO_TRACK_RECORD = "no_track_record"
    NO_BETTER = "no_better_than_baseline"
    LOW_COVERAGE = "low_coverage"
    ASSUMED_EFFECTS = "assumed_effects"
