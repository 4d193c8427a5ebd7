"""The settings of a model that a person would move or estimate, with spans to start from."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from denguelab.analysis.reproduction import r0
from denguelab.core.errors import DenguelabError
from denguelab.model import Model, Quantity
from denguelab.model.expression import names_in
from denguelab.model.labels import family_of
from denguelab.model.validation import bounds

# A stratified setting with more members than this is moved as a whole, or not at all.
_MOST_MEMBERS = 12
# A smaller number is more likely a share or a rate than a population.
_FEWEST = 100


@dataclass(frozen=True)
class Adjustable:
    """One setting, or all the strata of one.

    `least` and `most` are its range; `low` and `high` are finite.
    """

    name: str
    about: str
    unit: str
    value: float
    low: float
    high: float
    least: float
    most: float
    assumed: bool

    @property
    def prior(self) -> str:
        if self.value <= 0:
            return f"uniform({self.low:g}, {self.high:g})"
        return f"uniform({max(self.least, self.value / 5):.3g}, {min(self.most, self.value * 5):.3g})"


def _adjustable(model: Model, name: str, setting: Quantity) -> Adjustable:
    value, (least, most) = model.values[setting.name], bounds(model, setting.name)
    reach = 3 * abs(value) or 1.0
    low = least if math.isfinite(least) else -reach * (value < 0)
    high = most if math.isfinite(most) else max(reach * (value >= 0), low + reach * (value >= 0))
    return Adjustable(name, setting.about, setting.unit, value, low, high, least, most, setting.assumed)


def _adjustables(
    model: Model, group: Mapping[str, Quantity], *, each_member: bool = False
) -> Iterator[Adjustable]:
    families: dict[str, list[Quantity]] = {}
    for name, each in group.items():
        if name not in model.schedules and not names_in([each.expression]):
            families.setdefault(family_of(name), []).append(each)
    for family, members in families.items():
        whole = (
            len(members) == len(model.members(family))
            and len({model.values[each.name] for each in members}) == 1
        )
        if whole:
            yield _adjustable(model, family, members[0])
        if (not whole or (each_member and len(members) > 1)) and len(members) <= _MOST_MEMBERS:
            yield from (_adjustable(model, each.name, each) for each in members)


def adjustable_controls(model: Model, *, each_member: bool = False) -> list[Adjustable]:
    return list(_adjustables(model, model.controls, each_member=each_member))


def adjustable_values(model: Model) -> list[Adjustable]:
    """Parameters and initial values that are given as numbers."""
    infected = set(model.infected)
    starts = {
        name: each for name, each in model.compartments.items() if name in infected or model.values[name]
    }
    return [*_adjustables(model, model.parameters), *_adjustables(model, starts)]


def adjustable_populations(model: Model) -> list[Adjustable]:
    """The parameters that count people, or else those that the first compartment starts from."""
    adjustables = [
        each for each in adjustable_values(model) if model.members(each.name)[0] in model.parameters
    ]
    first = next(iter(model.compartments.values()))
    used = {family_of(name) for name in names_in([first.expression])}
    return [each for each in adjustables if each.unit == "people"] or [
        each
        for each in adjustables
        if family_of(each.name) in used and not each.unit and each.value >= _FEWEST
    ]


def other_seeds(model: Model, estimated: Collection[str]) -> list[str]:
    """Where some initial infection is estimated, the rest of it, which was given for another place."""
    members = {member for name in estimated for member in model.members(name)}
    if members.isdisjoint(model.infected):
        return []
    return [name for name in model.infected if model.values[name] and name not in members]


def first_priors(model: Model) -> dict[str, str]:
    """What to estimate at first: one value that scales transmission, and the number first infected."""
    adjustables, priors = adjustable_values(model), {}
    try:
        shares = r0(model).elasticities
    except DenguelabError:
        shares = {}

    def effect(adjustable: Adjustable) -> float:
        return round(sum(shares.get(member, 0) for member in model.members(adjustable.name)), 2)

    # R0 goes with such a value, or with its root. One that the model gives a range is meant to be varied.
    scaling = [each for each in adjustables if 0.45 <= effect(each) <= 1]
    if scaling:
        chosen = max(scaling, key=lambda each: (math.isfinite(each.most), each.assumed, effect(each)))
        priors[chosen.name] = chosen.prior
    else:
        # A rate of transmission is often computed from the population, and so has no slider.
        rates = names_in(
            [each.rate for each in model.flows.values() if model.is_new_infection(each)], model.meanings
        )
        if found := [name for name in rates if name in model.parameters and 0.45 <= shares.get(name, 0) <= 1]:
            priors[found[0]] = f"uniform({found[0]} / 5, {found[0]} * 5)"
    seeds = [each for each in adjustables if each.value > 0 and model.members(each.name)[0] in model.infected]
    if seeds:
        first = max(seeds, key=lambda each: (each.unit == "people", each.value))
        # A city's season may start from tens of thousands, so the end follows the population that is typed.
        people = [each.name for each in adjustable_populations(model) if each.name in model.parameters]
        most = f"{people[0]} / 20" if people else f"{min(first.value, 10) * 50:.3g}"
        priors[first.name] = f"loguniform({min(first.value, 1) / 100:.3g}, {most})"
    return priors
