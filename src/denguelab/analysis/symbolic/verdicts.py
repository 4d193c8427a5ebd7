"""A claim about a model: shown by a proof, refuted by a counterexample, or undecided."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.analysis.symbolic.results import Formula
from denguelab.core.messages import marked, say
from denguelab.core.serial import fields_of

SHOWN, REFUTED, UNDECIDED = marked("shown"), marked("refuted"), marked("undecided")


@dataclass(frozen=True)
class Verdict:
    claim: str
    # One of those three.
    verdict: str
    reason: str
    # A value for each compartment, at the model's parameters.
    counterexample: Mapping[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self)


@dataclass(frozen=True)
class Bound:
    """A total of compartments that cannot rise above `limit` once it is within it."""

    members: tuple[str, ...]
    limit: Formula

    def to_dict(self) -> dict[str, Any]:
        return {"total_of": list(self.members), "at_most": self.limit.text, "value": self.limit.value}


@dataclass(frozen=True)
class Conditions:
    positivity: Verdict
    region: Verdict
    bounds: tuple[Bound, ...]
    # The two conditions of Castillo-Chavez, Feng and Huang (2002), and what follows from them.
    free_stability: Verdict
    comparison: Verdict
    conclusion: str

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return {
            "positivity": self.positivity,
            "invariant_region": self.region,
            "castillo_chavez_h1": self.free_stability,
            "castillo_chavez_h2": self.comparison,
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: each.to_dict() for key, each in self.verdicts.items()},
            "bounds": [each.to_dict() for each in self.bounds],
            "conclusion": self.conclusion,
        }


def tried(count: int) -> str:
    return say(
        "No proof was found. Nor was a counterexample, in {count:,} random states, which proves nothing.",
        count=count,
    )
