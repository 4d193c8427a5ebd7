"""What a model is made of, and what follows from that alone."""

import datetime
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self, TypeVar

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.graphs import components
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs, table
from denguelab.model import expression as ex
from denguelab.model.calculus import gradients
from denguelab.model.evaluation import Evaluator, evaluate
from denguelab.model.expression import ZERO, Expr, Name, Number
from denguelab.model.labels import family_of, labels_of, tidy_name
from denguelab.model.parser import initial_name, plain
from denguelab.model.parts import Event, Flow, Input, Moment, Quantity, Window, frozen
from denguelab.model.printing import to_text

DAYS_IN = {"day": 1.0, "week": 7.0, "year": 365.25}
# A curve that repeats each calendar year is written in the dates of this one.
CALENDAR_YEAR = 2001


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """Compartments and the flows between them, with values and schedules.

    Parameters, controls and initial values are its *settings*: constants that may name one another.
    """

    name: str
    compartments: Mapping[str, Quantity]
    flows: Mapping[str, Flow]
    parameters: Mapping[str, Quantity] = field(default_factory=dict)
    controls: Mapping[str, Quantity] = field(default_factory=dict)
    definitions: Mapping[str, Quantity] = field(default_factory=dict)
    outcomes: Mapping[str, Quantity] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    inputs: Mapping[str, Input] = field(default_factory=dict)
    infected: tuple[str, ...] = ()
    # The labels of each stratum, which names carry in brackets.
    strata: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The names that play each role, such as `biting`, for measures to act on.
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Windows in which a parameter or control differs from its own value; the later window holds.
    schedules: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)
    # Each control's "not used" value, which `set` leaves alone.
    idle: Mapping[str, float] = field(default_factory=dict)
    time_unit: str = "day"
    start: datetime.date | None = None
    about: str = ""
    source: str = ""
    # What the user should know about how the file was read.
    cautions: tuple[Caution, ...] = ()
    # The file that was read, its text, and the other files that it names.
    file: str = ""
    text: str = ""
    data_files: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for each in fields(self):
            if isinstance(value := getattr(self, each.name), dict):
                object.__setattr__(self, each.name, frozen(value))

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def notes(self) -> tuple[str, ...]:
        """The sentences of its cautions."""
        return tuple(each.text for each in self.cautions)

    def with_cautions(self, cautions: Iterable[Caution]) -> Self:
        """With these as well, each once."""
        distinct = {each.text: each for each in (*self.cautions, *cautions)}
        return replace(self, cautions=tuple(distinct.values()))

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A new model with extra parameters, such as a date that a schedule uses."""
        for name in values:
            if name == "t" or name in self.names:
                raise InputError(
                    Fault.DUPLICATE("the model already has a '{name}'", name=name),
                    hint=say("Choose another name."),
                )
        added = {name: Quantity(name, Number(value)) for name, value in values.items()}
        return replace(self, parameters={**self.parameters, **added})

    def with_settings(self, settings: Mapping[str, Quantity]) -> Self:
        """With these in place of the settings of the same names. Unlike `set`, this checks nothing."""
        groups: dict[str, Any] = {
            group: {name: settings.get(name, each) for name, each in getattr(self, group).items()}
            for group in ("parameters", "controls", "compartments")
        }
        return replace(self, **groups)

    @cached_property
    def settings(self) -> Mapping[str, Quantity]:
        """Everything that `set` can change."""
        return frozen({**self.constants, **self.compartments})

    @cached_property
    def constants(self) -> Mapping[str, Quantity]:
        """The parameters and the controls."""
        return frozen({**self.parameters, **self.controls})

    @cached_property
    def derived(self) -> Mapping[str, Expr]:
        """The expression of each parameter and control that is computed from others."""
        return frozen(
            {name: each.expression for name, each in self.constants.items() if ex.names_in([each.expression])}
        )

    @cached_property
    def names(self) -> Collection[str]:
        """Every name that a flow or an outcome can use."""
        every = (self.settings, self.definitions, self.inputs, self.flows, self.outcomes, self.events)
        starts = map(initial_name, self.compartments)
        return dict.fromkeys(
            [*(name for group in every for name in group), *starts, "t", *self.totals]
        ).keys()

    @cached_property
    def known(self) -> Collection[str]:
        """The names, with those of the families, which a setting or a price may also use."""
        return dict.fromkeys([*self.families, *self.names]).keys()

    @cached_property
    def families(self) -> Mapping[str, tuple[str, ...]]:
        """The members of each stratified name, such as `S[north]` and `S[south]` for `S`."""
        found: dict[str, tuple[str, ...]] = {}
        for group in (self.outcomes, self.flows, self.definitions, self.inputs, self.settings, self.events):
            members: dict[str, list[str]] = {}
            for name in group:
                if (family := family_of(name)) != name:
                    members.setdefault(family, []).append(name)
            found |= {family: tuple(names) for family, names in members.items()}
        return frozen(found)

    @cached_property
    def totals(self) -> Mapping[str, Expr]:
        """The name of a stratified compartment, flow or event stands for the sum of its members."""
        plain_names = {*self.settings, *self.definitions, *self.inputs, *self.flows, *self.outcomes}
        totals = {}
        for family, members in self.families.items():
            if family in plain_names:
                continue
            if members[0] in self.compartments:
                totals[initial_name(family)] = ex.add(*(Name(initial_name(name)) for name in members))
            elif members[0] in self.settings or members[0] in self.definitions or members[0] in self.inputs:
                continue
            totals[family] = ex.add(*map(Name, members))
        return frozen(totals)

    def matching(self, name: str, among: Collection[str]) -> list[str]:
        """Those of `among` that a name stands for: itself, or its members that have the labels it gives."""
        name = name if name in among else tidy_name(plain(name))
        if name in among:
            return [name]
        wanted = labels_of(name)
        members = [each for each in self.families.get(family_of(name), ()) if each in among]
        if not wanted:
            return members
        # A label that could stand in two places, as in Y[d1] for Y[d1,d2] and Y[d2,d1], chooses nothing.
        listed = [labels_of(each) for each in members]
        places = [{at for each in listed for at, own in enumerate(each) if own == label} for label in wanted]
        if any(len(each) != 1 for each in places):
            return []
        return [each for each, labels in zip(members, listed, strict=True) if set(wanted) <= set(labels)]

    def for_member(self, expression: Expr, member: str) -> Expr:
        """An expression in which each family takes the labels of `member`, as in a model file."""
        families = [name for name in ex.names_in([expression]) if name in self.families]
        chosen = {name: self._as_seen_from(name, member) for name in families if name not in self.settings}
        return ex.substitute([expression], chosen)[0]

    def _as_seen_from(self, family: str, member: str) -> Expr:
        own = set(labels_of(member))
        if not own and family in self.names:
            return Name(family) if family not in self.totals else self.totals[family]
        if (same := family + member.removeprefix(family_of(member))) in self.names:
            return Name(same)
        coarser = [each for each in self.families[family] if set(labels_of(each)) <= own]
        finer = self.matching(family + member.removeprefix(family_of(member)), self.names) if own else []
        if len(coarser) == 1 or (finer and family in self.totals):
            return ex.add(*map(Name, coarser or finer))
        hint = say("Give its labels, as in {member}.", member=self.families[family][0])
        template = "it is not clear which '{family}' is meant in '{member}'"
        raise InputError(Fault.AMBIGUOUS(template, family=family, member=member), hint=hint)

    def members(self, name: str, location: Location | None = None) -> list[str]:
        """The setting of that name, or all the strata of it, such as `S[north]` and `S[south]` for `S`."""
        found = self.matching(name, self.settings)
        if not found:
            name = tidy_name(plain(name))
            computed = self.matching(name, self.names)
            template = (
                "'{name}' cannot be set, since it is computed" if computed else "'{name}' is not in the model"
            )
            settable = dict.fromkeys([*map(family_of, self.settings), *self.settings])
            raise InputError(Fault.UNKNOWN_NAME(template, name=name), location, suggest(name, settable))
        return found

    def outcome_named(self, name: str, location: Location | None = None) -> str:
        """The one outcome, or stratum of one, that a name stands for."""
        if len(found := self.matching(name, self.outcomes)) != 1:
            raise InputError(
                Fault.UNKNOWN_NAME("unknown outcome '{name}'", name=name),
                location,
                suggest(name, self.outcomes),
            )
        return found[0]

    def setting_meanings(self, given: Collection[str] = ()) -> dict[str, Expr]:
        """What each setting's name, and each `initial(X)`, stands for, except for the `given` names."""
        meanings = {name: each.expression for name, each in self.settings.items() if name not in given}
        return meanings | {initial_name(name): Name(name) for name in self.compartments}

    @cached_property
    def values(self) -> Mapping[str, float]:
        """The number for each setting, outside any schedule, and for each `initial(X)`."""
        meanings = self.setting_meanings()
        numbers = Evaluator(map(Name, meanings), meanings)({})
        return frozen(dict(zip(meanings, map(float, numbers), strict=True)))

    @cached_property
    def meanings(self) -> Mapping[str, Expr]:
        """What each definition, flow and outcome stands for. Between its times an event is zero."""
        # A flow or an outcome may share its name with something else, which keeps it in expressions.
        taken = {*self.settings, *self.inputs, *self.definitions}
        return frozen(
            {name: each.expression for name, each in self.outcomes.items() if name not in taken}
            | {name: each.expression for name, each in self.definitions.items()}
            | {name: flow.rate for name, flow in self.flows.items() if name not in taken}
            | dict.fromkeys(self.events, ZERO)
        )

    def expand(
        self, expressions: Iterable[Expr], *, derived: bool = False, keep: Collection[str] = ()
    ) -> list[Expr]:
        """Write expressions in compartments, parameters, controls, inputs, `initial(X)` and `t` alone.

        With `derived`, parameters and controls that are computed from others are written out as well, except
        those in `keep` and those with a schedule.
        """
        meanings = {**self.totals, **self.meanings}
        if derived:
            for name, expression in self.derived.items():
                if name not in keep and name not in self.schedules:
                    meanings[name] = expression
        return ex.inline(expressions, meanings)

    def flow_rates(self, *, derived: bool = False, keep: Collection[str] = ()) -> list[Expr]:
        """Each flow's rate, as `expand` writes it."""
        return self.expand((flow.rate for flow in self.flows.values()), derived=derived, keep=keep)

    def balance(self, amounts: Iterable[tuple[Flow | Event, Expr]]) -> dict[str, Expr]:
        """For each compartment, the amounts that arrive less those that leave."""
        terms: dict[str, list[Expr]] = {name: [] for name in self.compartments}
        for transfer, amount in amounts:
            if transfer.target:
                terms[transfer.target].append(amount)
            if transfer.source:
                terms[transfer.source].append(ex.negate(amount))
        return {name: ex.add(*each) for name, each in terms.items()}

    @cached_property
    def equations(self) -> Mapping[str, Expr]:
        """Each compartment's rate of change, in the names that the flows use."""
        return frozen(self.balance((flow, flow.rate) for flow in self.flows.values()))

    def outcome_rate(self, name: str) -> Expr:
        """The rate that an outcome integrates, expanded."""
        return self.expand([self.outcomes[name].expression])[0]

    def event_shares(self, expressions: Iterable[Expr], amounts: Mapping[str, Expr]) -> list[Expr]:
        """What outcome expressions gain when the events that they name move `amounts`."""
        meanings = {name: each for name, each in self.meanings.items() if name not in self.events}
        slopes = gradients(ex.inline(expressions, {**self.totals, **meanings}), self.events)
        return [
            ex.add(*(ex.multiply(slope, amounts[name]) for name, slope in each.items())) for each in slopes
        ]

    def is_new_infection(self, flow: Flow) -> bool:
        """As the file says, or else whether the flow enters the infected compartments from outside them."""
        if flow.new_infection is not None:
            return flow.new_infection
        return flow.target in self._infected and flow.source not in self._infected

    @cached_property
    def _infected(self) -> frozenset[str]:
        return frozenset(self.infected)

    @cached_property
    def populations(self) -> tuple[tuple[str, ...], ...]:
        """Compartments in groups that flows join, such as people and mosquitoes."""
        joined = ((each.source, each.target) for each in self.flows.values() if each.source and each.target)
        return tuple(map(tuple, components(self.compartments, joined)))

    def time_of(self, moment: Moment, location: Location | None = None) -> Expr:
        """A moment as time since the start."""
        if not isinstance(moment, datetime.date):
            return moment
        if self.start is None:
            raise InputError(
                Fault.MISSING("the date {moment} cannot be placed, since time 0 has no date", moment=moment),
                location,
                _how_to_date(moment),
            )
        return Number((moment - self.start).days / DAYS_IN[self.time_unit])

    def time_at(self, moment: Moment, location: Location | None = None) -> float:
        """The same time as a number, at the model's values."""
        return float(evaluate(self.time_of(moment, location), self.values))

    def input_times(self, name: str) -> tuple[np.ndarray, float | None]:
        """An input's times and period in model time. With no start date, time 0 is 1 January."""
        series = self.inputs[name]
        if not series.dated:
            return np.array(series.times, dtype=float), series.period
        if self.start is None and series.period is None:
            first = datetime.date.fromordinal(int(series.times[0]))
            raise InputError(
                Fault.MISSING("the dates of '{name}' cannot be placed, since time 0 has no date", name=name),
                series.location,
                _how_to_date(first),
            )
        origin = (self.start or datetime.date(CALENDAR_YEAR, 1, 1)).toordinal()
        days = DAYS_IN[self.time_unit]
        return (np.array(series.times, dtype=float) - origin) / days, series.period and series.period / days

    def date_at(self, time: float) -> datetime.date | None:
        """The date on which a time falls, if time 0 has a date and the calendar reaches that far."""
        if self.start is None:
            return None
        try:
            return self.start + datetime.timedelta(days=(time * DAYS_IN[self.time_unit] + 1e-6) // 1)
        except (OverflowError, ValueError):
            return None

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.compartments)} compartments, {len(self.flows)} flows>"

    def _repr_html_(self) -> str:
        values = ((name, self.values[name], each.about) for name, each in self.settings.items())
        flows = [
            (name, f"{each.source or ''} → {each.target or ''}", to_text(each.rate))
            for name, each in islice(self.flows.items(), 100)
        ]
        return (
            paragraphs(repr(self)[1:-1])
            + table((say("name"), say("value"), say("meaning")), values, 100)
            + table((say("flow"), "", say("rate")), flows, 100)
        )


def _how_to_date(start: datetime.date) -> str:
    return say("Give a start date, as in `start: {start}`.", start=start.isoformat())


AnyStructure = TypeVar("AnyStructure", bound=Structure)
