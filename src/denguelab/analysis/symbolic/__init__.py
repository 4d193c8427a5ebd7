"""Closed forms and proofs, derived with bounded effort and checked numerically."""

from denguelab.analysis.symbolic.description import EFFORT, derive
from denguelab.analysis.symbolic.results import ClosedForms, Endemic, Formula, FreeState
from denguelab.analysis.symbolic.verdicts import Conditions, Verdict

__all__ = ["EFFORT", "ClosedForms", "Conditions", "Endemic", "Formula", "FreeState", "Verdict", "derive"]
