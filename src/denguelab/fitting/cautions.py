"""The codes of the cautions about a fit."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class FitCaution(Caution):
    """`names` are the unknowns at issue."""

    names: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        return str(self.code)
