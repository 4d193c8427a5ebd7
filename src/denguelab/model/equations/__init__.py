"""Differential equations, as papers write them, turned into flows."""

from denguelab.model.equations.infection import with_inferred_infected
from denguelab.model.equations.recovery import with_recovered_flows

__all__ = ["with_inferred_infected", "with_recovered_flows"]
