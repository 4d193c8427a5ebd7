"""What the draws and the stochastic runs of a study come to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.capability.study import Study
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.propagation import Spread
from denguelab.uncertainty.sensitivity import Sensitivity
from denguelab.uncertainty.stochastic import Chance
from denguelab.uncertainty.summary import LEVEL


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`scenarios` is empty if nothing is drawn."""

    study: Study
    # The compartments whose sum has the peak.
    watched: tuple[str, ...]
    distributions: Mapping[str, Distribution]
    draws: int
    # What the draws stand for, and the settings that they vary.
    source: str
    varied: tuple[str, ...]
    scenarios: Mapping[str, Spread]
    # The value that the single runs give to a setting, where its distribution all but rules that out.
    outlying: Mapping[str, float]
    sensitivity: Sensitivity | None
    # The scenario whose sensitivity that is.
    examined: str
    chance: Mapping[str, Chance]

    def to_dict(self) -> dict[str, Any]:
        spread = {
            "draws": self.draws,
            "level": LEVEL,
            "source": self.source,
            "varied": list(self.varied),
            "distributions": {name: each.text for name, each in self.distributions.items()},
            "outlying": dict(self.outlying),
            "scenarios": {name: each.to_dict() for name, each in self.scenarios.items()},
        }
        found = {
            "uncertainty": self.scenarios and spread,
            "sensitivity": self.sensitivity and {"scenario": self.examined, **self.sensitivity.to_dict()},
            "chance": {name: each.to_dict() for name, each in self.chance.items()},
        }
        return {key: each for key, each in found.items() if each}
