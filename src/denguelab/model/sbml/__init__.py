"""Reading and writing SBML."""

from denguelab.model.sbml.export import to_sbml
from denguelab.model.sbml.reading import read_sbml

__all__ = ["read_sbml", "to_sbml"]
