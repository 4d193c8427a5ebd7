"""The non-negative equilibria of any model, with their stability and invasion numbers."""

from denguelab.analysis.equilibria.description import equilibria
from denguelab.analysis.equilibria.results import Equilibria, Equilibrium

__all__ = ["Equilibria", "Equilibrium", "equilibria"]
