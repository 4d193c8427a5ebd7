"""What a measure does and costs through time, as expressions, and a model with those written into it.

Measures that overlap act independently, so the shares that they leave are multiplied. The rounds of one
measure reach the same houses, so the strongest of them holds.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.measure import KILLS, Action, Measure, Programme
from denguelab.measures.people import Band, band_of
from denguelab.model import Flow, Model, Quantity
from denguelab.model.expression import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expr,
    Name,
    Number,
    add,
    divide,
    multiply,
    names_in,
    substitute,
    subtract,
)
from denguelab.model.labels import labels_of
from denguelab.model.parser import initial_name, parse
from denguelab.model.roles import ADULT_DEATHS, EMERGENCE, NO_ROUND, PEOPLE, ROLES, round_name
from denguelab.model.structure import DAYS_IN

# For each kind of action and each member of its role: the share that is left.
Factors = Mapping[tuple[str, str], Expr]


@lru_cache(maxsize=64)
def _parsed(text: str) -> Expr:
    return parse(text)


def _filled(text: str, **parts: Expr | float) -> Expr:
    given = {name: each if isinstance(each, Expr) else Number(each) for name, each in parts.items()}
    return substitute([_parsed(text)], given)[0]


@dataclass(frozen=True, eq=False)
class Use:
    """A measure with so many rounds, in a model whose unit of time is so many `days`."""

    catalogue: Catalogue
    measure: Measure
    rounds: int
    days: float = 1.0

    def _own(self, expression: Expr) -> Expr:
        return substitute(
            [expression], {name: Name(self.measure.parameter(name)) for name in names_in([expression])}
        )[0]

    def _value(self, name: str, usual: Expr = ZERO) -> Expr:
        return self._own(Name(name)) if name in self.measure.values else usual

    @property
    def _since(self) -> list[Expr]:
        """The days since each round."""
        starts = (Name(round_name(self.measure.name, at + 1)) for at in range(self.rounds))
        return [multiply(Number(self.days), subtract(TIME, each)) for each in starts]

    def settings(self, programme: Programme) -> dict[str, float]:
        starts = (*programme.starts, *[NO_ROUND] * (self.rounds - len(programme.starts)))
        name = self.measure.name
        return {
            name: programme.coverage,
            **{round_name(name, at + 1): each for at, each in enumerate(starts)},
        }

    def _during(self, length: Expr) -> Expr:
        return add(*(_filled("(u >= 0) * (u < length)", u=each, length=length) for each in self._since))

    def _strength(self, half_life: Expr | None) -> Expr:
        """It rises over `onset`, and fades or ends `holds` days after the round."""
        rise = "min(1, max(0, u) / max(onset, 0.01))" if "onset" in self.measure.values else "(u >= 0)"
        fade = "2^(-max(0, u - holds) / half_life)" if half_life else "(u < holds)"
        parts = {"onset": self._value("onset"), "holds": self._value("holds", ZERO if half_life else ONE)}
        rounds = [
            _filled(f"{rise} * {fade}", u=each, half_life=half_life or ONE, **parts) for each in self._since
        ]
        return Call("max", rounds) if len(rounds) > 1 else rounds[0]

    def _protected(self, half_life: Expr | None, band: Band | None) -> Expr:
        """The vaccinated share of a band of ages, each person weighted by the protection left."""
        people, (youngest, oldest) = self.catalogue.people, self.measure.ages or (0, 0)
        if band is None:
            bands = people.ages.items()
            return add(*(multiply(Number(share), self._protected(half_life, each)) for each, share in bands))
        since = subtract(self._since[0], self._value("onset"))
        parts = {
            "years": _filled("max(0, u) / 365.25", u=since),
            "rate": divide(Number(365.25 * math.log(2)), half_life) if half_life else Number(1e-6),
        }

        def up_to(age: float) -> Expr:
            # Someone who is x years past the youngest age had the vaccine min(x, years) ago.
            x = _filled("min(x, span + years)", x=max(age - youngest, 0), span=oldest - youngest, **parts)
            return _filled(
                "(1 - exp(-rate * min(x, years))) / rate + max(x - years, 0) * exp(-rate * years)",
                x=x,
                **parts,
            )

        if band[1] <= youngest:
            return ZERO
        within = subtract(up_to(band[1]), up_to(band[0]) if band[0] > youngest else ZERO)
        return multiply(_filled("u >= 0", u=since), within, Number(1 / (band[1] - band[0])))

    def left(self, action: Action, band: Band | None = None) -> Expr:
        """The share of a role that the action leaves.

        For `kills`, the share of adults that survive its day.
        """
        half_life = action.half_life and self._own(action.half_life)
        if action.kind == KILLS:
            strength = self._during(ONE)
        else:
            strength = self._protected(half_life, band) if self.measure.ages else self._strength(half_life)
        taken = multiply(Name(self.measure.name), self._own(action.share), strength)
        return ONE if taken is ZERO else subtract(ONE, taken)

    @property
    def price(self) -> Expr:
        """The spending in a unit of time, for each of the people, at full coverage."""
        measure, people = self.measure, self.catalogue.people
        if measure.paid == "dose" and measure.ages:
            first = people.share(measure.ages)
            routine = people.share((measure.ages[0], measure.ages[0] + 1)) / 365.25
            bought = _filled(
                "(u >= 0) * (first * (u < 1) + routine)", u=self._since[0], first=first, routine=routine
            )
            bought = multiply(bought, self._value("doses", ONE))
        elif measure.paid == "year":
            bought = multiply(self._during(self._value("holds")), Number(1 / 365.25))
        else:
            bought = self._during(ONE)
        return multiply(Number(self.days * self.catalogue.per_dollar), self._value("cost"), bought)


def members_of(model: Model, role: str, labels: Sequence[str] = ()) -> list[str]:
    return [each for each in model.roles.get(role, ()) if set(labels) <= set(labels_of(each))]


def actions_in(model: Model, measure: Measure) -> dict[Action, list[str]]:
    """The measure's actions on this model, each with the members that it acts on."""
    for actions in filter(None, (measure.acts, measure.otherwise)):
        found = {each: members_of(model, each.role, (*each.labels, *measure.where)) for each in actions}
        if all(found.values()):
            return found
    lacking = next(each for each, members in found.items() if not members)
    labels = ", ".join((*lacking.labels, *measure.where)) if lacking.role in model.roles else ""
    raise lacks_role(model, lacking.role, measure, labels)


def lacks_role(model: Model, role: str, measure: Measure, labels: str = "") -> InputError:
    template = (
        "the measure '{name}' needs the role {role} in the stratum {labels}, which the model lacks"
        if labels
        else "the measure '{name}' needs the role {role}, which the model does not declare"
    )
    return InputError(
        Fault.NOT_APPLICABLE(template, name=measure.name, role=role, labels=labels),
        Location(model.file) if model.file else None,
        say("Under `roles` in the model's file, give `{role}`: {meaning}.", role=role, meaning=ROLES[role]),
    )


def people_in(model: Model, measure: Measure) -> Expr:
    if not (members := members_of(model, PEOPLE, measure.where)):
        raise lacks_role(model, PEOPLE, measure, ", ".join(measure.where))
    return add(*(Name(initial_name(each) if each in model.compartments else each) for each in members))


def with_factors(model: Model, factors: Factors) -> Model:
    """The model in which each member of a role keeps only its factor."""
    flows, definitions = dict(model.flows), dict(model.definitions)
    for (kind, member), factor in sorted(factors.items(), key=lambda item: item[0][0] == KILLS):
        if kind == KILLS:
            hazard = _filled("-days * log(max(left, 1e-6))", left=factor, days=DAYS_IN[model.time_unit])
            flows[f"{member} killed"] = Flow(f"{member} killed", member, None, multiply(hazard, Name(member)))
        elif kind == ADULT_DEATHS:
            # A life that is shorter by a share leaves that share fewer adults.
            for flow in (each for each in model.flows.values() if each.source == member and not each.target):
                flows[flow.name] = replace(
                    flow, rate=_filled("rate / max(left, 0.01)", rate=flow.rate, left=factor)
                )
        elif member in definitions:
            definitions[member] = replace(
                definitions[member], expression=multiply(factor, definitions[member].expression)
            )
        else:
            flow = flows[member]
            flows[member] = replace(flow, rate=multiply(factor, flow.rate))
            if kind == EMERGENCE and flow.source:
                # The young that do not emerge die, and do not wait for later.
                lost = multiply(subtract(ONE, factor), flow.rate)
                flows[f"{member} prevented"] = Flow(f"{member} prevented", flow.source, None, lost)
    return replace(model, flows=flows, definitions=definitions)


def with_measures(model: Model, uses: Sequence[Use]) -> Model:
    """Each measure becomes a control, its coverage, with a parameter for each value and round."""
    parameters, controls = dict(model.parameters), dict(model.controls)
    factors: dict[tuple[str, str], Expr] = {}
    ages = {label: band_of(label) for label in model.strata.get("age", ())}
    for use in uses:
        measure = use.measure
        rounds = {name: each for name, each in use.settings(Programme(0, ())).items() if name != measure.name}
        if taken := next(
            (name for name in (measure.name, *measure.parameters, *rounds) if name in model.names), None
        ):
            raise InputError(
                Fault.DUPLICATE("the model already has a '{name}'", name=taken),
                hint=say("Rename it, or the measure."),
            )
        about = f"{measure.title}: share of the {measure.covers} reached"
        controls[measure.name] = Quantity(measure.name, ZERO, about=about, range=(0, 1))
        for name, value in measure.parameters.items():
            parameters[name] = Quantity(
                name, Number(value.median), "", value.about, value.source, value.assumed
            )
        parameters |= {
            name: Quantity(name, Number(each), about="time of the round") for name, each in rounds.items()
        }
        for action, members in actions_in(model, measure).items():
            for member in members:
                band = next((ages[label] for label in labels_of(member) if label in ages), None)
                factors[action.kind, member] = multiply(
                    factors.get((action.kind, member), ONE), use.left(action, band)
                )
    idle = {**model.idle, **{use.measure.name: 0.0 for use in uses}}
    return with_factors(replace(model, parameters=parameters, controls=controls, idle=idle), factors)
