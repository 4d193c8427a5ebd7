"""Local sensitivity: how R0 and each outcome's total answer a small change in each setting."""

import datetime
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from denguelab.analysis.elasticity_totals import total_derivatives
from denguelab.analysis.reproduction import r0
from denguelab.core.errors import ComputationError, InputError
from denguelab.core.messages import say
from denguelab.core.serial import fields_of
from denguelab.core.words import listed
from denguelab.engine.simulation import horizon_of
from denguelab.model import Model
from denguelab.model.labels import family_of

# With more settings than this, the strata of each change together.
_MOST_SETTINGS = 150

Groups = Mapping[str, list[str]]


@dataclass(frozen=True)
class Sensitivity:
    """One quantity. An elasticity is its percentage change for a change of 1% in a parameter or control."""

    value: float
    elasticities: Mapping[str, float]
    # In each control, since an elasticity is 0 at a control's zero.
    derivatives: Mapping[str, float]

    def ranked(self) -> list[tuple[str, float]]:
        """The elasticities that are finite and not zero, the largest in size first."""
        kept = [(name, each) for name, each in self.elasticities.items() if each and math.isfinite(each)]
        return sorted(kept, key=lambda each: -round(abs(each[1]), 9))

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self)


@dataclass(frozen=True)
class Elasticities:
    """The sensitivity of R0, if it exists, and of each outcome's total from time 0 to `until`."""

    r0: Sensitivity | None
    totals: Mapping[str, Sensitivity]
    until: float | None
    notes: tuple[str, ...]
    model: Model = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self, "model")


def elasticities(model: Model, until: float | str | datetime.date | None = None) -> Elasticities:
    """Elasticities of R0, and with `until`, of the outcomes' totals. Derived parameters follow theirs."""
    horizon = None if until is None else horizon_of(model, until)
    together = len(model.constants) > _MOST_SETTINGS
    scaled = _groups(model.constants, together)
    shifted = _groups(model.controls, together)
    notes = [say("The model has many settings, so all the strata of each change together.")] * together
    try:
        basic, remarks = _of_r0(model, scaled, shifted)
    except (InputError, ComputationError) as error:
        if horizon is None or not model.outcomes:
            raise
        basic, remarks = None, [say("R0 is left out: {cause}.", cause=error.message)]
    totals = _of_totals(model, horizon, scaled, shifted) if horizon and model.outcomes else {}
    return Elasticities(basic, totals, horizon, (*notes, *remarks, *_notes(model, totals)), model)


def _groups(names: Collection[str], together: bool) -> Groups:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(family_of(name) if together else name, []).append(name)
    return groups


def _first_of(names: Iterable[str]) -> str:
    return listed(dict.fromkeys(names), last=", ")


def _of_r0(model: Model, scaled: Groups, shifted: Groups) -> tuple[Sensitivity, list[str]]:
    basic = r0(model)
    shares, slopes = basic.elasticities, basic.derivatives
    found = Sensitivity(
        float(basic),
        {group: sum(shares[name] for name in names) for group, names in scaled.items()},
        {group: sum(slopes[name] for name in names) for group, names in shifted.items()},
    )
    notes = list(basic.to_dict()["notes"])
    jumps = [
        name for name, each in (*found.elasticities.items(), *found.derivatives.items()) if math.isinf(each)
    ]
    if jumps:
        template = (
            "R0 jumps with any change in {names}, which would break a conserved total; it has no derivative "
            "there."
        )
        notes.append(say(template, names=_first_of(jumps)))
    unknown = [name for name, each in found.derivatives.items() if math.isnan(each)]
    if unknown and basic:
        template = (
            "R0 has no derivative in {names}, which would bring in a population that is now absent and "
            "could make R0 jump."
        )
        notes.append(say(template, names=_first_of(unknown)))
    return found, notes


def _of_totals(model: Model, horizon: float, scaled: Groups, shifted: Groups) -> dict[str, Sensitivity]:
    totals, slopes = total_derivatives(model, horizon, scaled, shifted)
    return {
        name: Sensitivity(
            total,
            {group: each / total if total else math.nan for group, each in zip(scaled, own, strict=False)},
            dict(zip(shifted, own[len(scaled) :], strict=True)),
        )
        for name, total, own in zip(model.outcomes, totals.tolist(), slopes.T.tolist(), strict=True)
    }


def _notes(model: Model, totals: Mapping[str, Sensitivity]) -> Iterator[str]:
    if model.derived:
        template = (
            "Derived parameters ({names}) follow those that they are computed from. The elasticity of a "
            "derived one is for a change in it alone."
        )
        yield say(template, names=_first_of(map(family_of, model.derived)))
    unsettled = dict.fromkeys(
        name
        for each in totals.values()
        if each.value
        for name, slope in (*each.elasticities.items(), *each.derivatives.items())
        if math.isnan(slope)
    )
    if unsettled:
        template = (
            "Some totals have no derivative in {names}: the two sides disagree, or neither lies within the "
            "model's ranges."
        )
        yield say(template, names=_first_of(unsettled))
    if totals and model.schedules:
        yield say("For the totals, a scheduled setting changes inside its windows and outside them alike.")
