"""Closed forms as the user receives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.serial import fields_of
from denguelab.model.expression import Expr, Name, inline, names_in
from denguelab.model.printing import to_text

Rows = tuple[tuple[Expr, ...], ...]


def free_name(compartment: str) -> str:
    """The name of a compartment's disease-free value, which prints with a star."""
    return f"free({compartment})"


def endemic_name(name: str) -> str:
    """The name of a value at an endemic state, which prints with two stars."""
    return f"endemic({name})"


@dataclass(frozen=True)
class Formula:
    """A named expression, and its value at the model's values if it has one."""

    name: str
    expression: Expr = field(repr=False)
    value: float | None = None
    about: str = ""

    @property
    def text(self) -> str:
        return to_text(self.expression)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "formula": self.text, "value": self.value, "about": self.about}


@dataclass(frozen=True)
class FreeState:
    """A disease-free state. It `exists` if it is not negative at the model's values."""

    title: str
    formulas: tuple[Formula, ...]
    exists: bool
    # True for the one at which F, V and R0 are taken.
    used: bool = False

    def to_dict(self) -> dict[str, Any]:
        state = [each.to_dict() for each in self.formulas]
        return {"title": self.title, "exists": self.exists, "used_for_r0": self.used, "state": state}


@dataclass(frozen=True)
class Endemic:
    """The states with one strain, or with infection if there is only one: the roots of a polynomial."""

    strain: str
    # What the polynomial is in, as a formula in the compartments.
    unknown: Formula
    # From the highest power down.
    coefficients: tuple[Formula, ...]
    # The compartments in terms of the unknown; then, for a linear polynomial, its root and what that gives.
    state: tuple[Formula, ...]
    solved: tuple[Formula, ...]
    # The positive roots at the model's values that leave no compartment negative.
    roots: tuple[float, ...]
    condition: str
    # How the roots compare with the numerical search.
    agreement: str
    # The settings that are taken to be zero, as they are set.
    without: tuple[str, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self) | {"degree": self.degree}


@dataclass(frozen=True)
class ClosedForms:
    """The formulas that were found and that passed their numerical check. `notes` say what is missing."""

    abbreviations: tuple[Formula, ...] = ()
    offspring: tuple[Formula, ...] = ()
    disease_free: tuple[FreeState, ...] = ()
    # The rows and columns of F, the new infections, and of V, the other movements.
    infected: tuple[str, ...] = ()
    new: Rows = field(default=(), repr=False)
    moves: Rows = field(default=(), repr=False)
    # The entries of F V^-1, then R0 by route and by strain.
    parts: tuple[Formula, ...] = ()
    r0: Formula | None = None
    # R0 in terms of its parts.
    r0_by_parts: Formula | None = None
    endemic: tuple[Endemic, ...] = ()
    # At how many sets of values R0 was compared with the numerical one.
    checks: int = 0
    notes: tuple[str, ...] = ()
    # Those of the notes which say why R0 has no closed form.
    why_no_r0: tuple[Caution, ...] = ()

    @property
    def _named(self) -> Mapping[str, Formula]:
        used = [each for state in self.disease_free if state.used for each in state.formulas]
        endemic = [each for own in self.endemic for each in (*own.coefficients, *own.solved)]
        named = (*self.abbreviations, *self.offspring, *used, *self.parts, *filter(None, [self.r0]), *endemic)
        return {each.name: each for each in named}

    @property
    def _meanings(self) -> Mapping[str, Expr]:
        return {name: each.expression for name, each in self._named.items()}

    def needed_for(self, formula: Formula) -> list[Formula]:
        """A formula, and after it those of the names that it uses."""
        used = set(names_in([formula.expression], self._meanings))
        return [formula, *(each for name, each in self._named.items() if name in used)]

    def expanded(self, name: str | None = None) -> Expr:
        """A named formula, by default R0's, with every abbreviation written out."""
        meanings = self._meanings
        name = name or (self.r0.name if self.r0 else "R0")
        if name not in meanings:
            raise InputError(
                Fault.UNKNOWN_NAME("there is no closed form of '{name}'", name=name),
                hint=suggest(name, meanings),
            )
        return inline([Name(name)], meanings)[0]

    def sympy(self, name: str | None = None) -> Any:
        """The same as a SymPy expression, in plain symbols that have the model's names."""
        from denguelab.analysis.symbolic.export import to_sympy

        return to_sympy(self.expanded(name))

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self, "new", "moves", "why_no_r0") | {
            "r0": self.r0 and self.r0.to_dict() | {"expanded": to_text(self.expanded())},
            "F": [list(map(to_text, row)) for row in self.new],
            "V": [list(map(to_text, row)) for row in self.moves],
        }
