"""A workbench for dengue transmission and control.

Names load on first use, so that `import denguelab` and `denguelab --help` stay quick.
"""

from importlib import import_module
from typing import Any

from denguelab.errors import ComputationError, DenguelabError, InputError
from denguelab.version import __version__

__all__ = ["ComputationError", "DenguelabError", "InputError", "__version__"]

_HOMES = {
    "Model": "model",
    "load": "loading",
    "simulate": "engine.simulation",
    "ensemble": "engine.ensemble",
    "stochastic": "engine.stochastic.replicates",
    "chance": "analysis.uncertainty.chance",
    "sensitivity": "analysis.uncertainty.sensitivity",
    "r0": "analysis.reproduction",
    "threshold": "analysis.threshold",
    "seasonal_r0": "analysis.seasonal",
    "analyse": "analyses",
    "equilibria": "analyses",
    "bifurcation": "analyses",
    "elasticities": "analyses",
    "contour": "analyses",
    "reproduce": "published",
    "convert": "conversion",
    "models": "study.inventory",
    "check": "study.inventory",
    "new": "study.inventory",
    "read_cases": "surveillance",
    "serve": "app",
    "run": "api",
    "optimise": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'denguelab' has no attribute '{name}'")
    return getattr(import_module(f"denguelab.{_HOMES[name]}"), name)
