"""The codes of the cautions about a fit."""

from enum import StrEnum

from denguelab.core.cautions import Caution


class Code(StrEnum):
    CONVERGENCE = "convergence"
    IDENTIFIABILITY = "identifiability"
    BOUND = "bound"
    DEPLETION = "depletion"
    MISFIT = "misfit"
    SEROSURVEY = "serosurvey"
    FEW_DATA = "few_data"
    FAILED_RUNS = "failed_runs"
    R0 = "r0"
    HELD_FIXED = "held_fixed"
    BACKTEST = "backtest"
    CASE_FILE = "case_file"


# Those which say that the fit misses its data.
MISSES = (Code.MISFIT, Code.BOUND, Code.SEROSURVEY)


class FitCaution(Caution):
    """A caution as a fit's `doubts` give it."""

    @property
    def kind(self) -> str:
        return str(self.code)

    @property
    def names(self) -> tuple[str, ...]:
        """The unknowns at issue."""
        return tuple(self.arguments.get("unknowns", ()))
