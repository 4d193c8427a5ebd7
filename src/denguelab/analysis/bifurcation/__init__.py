"""How the equilibria of any model move, meet and change stability as one setting varies."""

from denguelab.analysis.bifurcation.description import bifurcation
from denguelab.analysis.bifurcation.results import Bifurcation, Branch, SpecialPoint

__all__ = ["Bifurcation", "Branch", "SpecialPoint", "bifurcation"]
