"""Equilibria as the user receives them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from denguelab.core.messages import marked, say
from denguelab.core.serial import fields_of
from denguelab.model import Model

# Without a list of infected compartments, a state is merely steady.
Kind = Literal["trivial", "disease-free", "boundary", "endemic", "steady"]
# In the order in which equilibria are listed.
KINDS = (marked("trivial"), marked("disease-free"), marked("boundary"), marked("endemic"), marked("steady"))
STABILITY = {True: marked("stable"), False: marked("unstable"), None: marked("undecided")}


@dataclass(frozen=True)
class Equilibrium:
    """One steady state. A boundary state holds some strains and lacks others; it is `endemic` too."""

    # None for a pure counter that keeps growing, or whose value depends on the way there.
    state: Mapping[str, float | None]
    kind: Kind
    endemic: bool | None
    # None where the linear terms do not decide, as at R0 = 1.
    stable: bool | None
    # The largest real part comes first. Conserved totals and pure counters are left out.
    eigenvalues: tuple[complex, ...]
    strains: tuple[str, ...]
    # For each absent strain, its reproduction number in this state.
    invasion: Mapping[str, float]
    # False if it is one of a continuum of equilibria.
    isolated: bool
    # The first compartment of each population that is absent here and occupied in another equilibrium.
    absent: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        title = say(self.kind)
        if self.kind == "boundary":
            title = say("boundary ({strains} only)", strains=", ".join(self.strains))
        if self.absent and self.kind != "trivial":
            return say("{title}, without {absent}", title=title, absent=", ".join(self.absent))
        return title

    @property
    def stability(self) -> str:
        return say(STABILITY[self.stable])

    def to_dict(self) -> dict[str, Any]:
        eigenvalues = [{"real": each.real, "imaginary": each.imag} for each in self.eigenvalues]
        return {**asdict(self), "eigenvalues": eigenvalues}


@dataclass(frozen=True)
class Equilibria:
    """The non-negative equilibria that a search found, what they mean, and how it was made."""

    states: tuple[Equilibrium, ...]
    # The infected compartments of each strain.
    strains: Mapping[str, tuple[str, ...]]
    conserved: tuple[str, ...]
    counters: tuple[str, ...]
    findings: tuple[str, ...]
    # The finding, if any, on whether two strains coexist.
    competition: tuple[str, ...]
    search: str
    notes: tuple[str, ...]
    model: Model = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        found = fields_of(self, "competition", "model")
        return {"equilibria": found.pop("states"), **found}
