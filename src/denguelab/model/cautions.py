"""The codes of the cautions about a model."""

from enum import StrEnum


class Code(StrEnum):
    # What was assumed or converted as the file was read.
    MODEL_FILE = "model_file"
    UNKNOWN_TIME_UNIT = "unknown_time_unit"
    UNITS = "units"
    UNUSED = "unused_name"
    UNCONNECTED = "unconnected"
    DRAINING = "draining_flow"
    NO_INFECTION = "no_infection"
    SHADOWED_FLOW = "shadowed_flow"
    EARLY_EVENT = "early_event"
    MORE = "more_warnings"
