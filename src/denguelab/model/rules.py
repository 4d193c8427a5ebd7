"""What the entries of each block of a model file mean."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.model.document import Node, needs
from denguelab.model.expansion import Entry, Expansion, Rule
from denguelab.model.labels import member_name, tidy_name
from denguelab.model.parts import Event, Flow, Moment, Quantity
from denguelab.model.plans import Place, Plan, expression_of
from denguelab.model.schedule import check_lengths
from denguelab.model.sources import Sources
from denguelab.model.strata import compartments_in
from denguelab.model.tables import TABLE_KEYS, by_label, is_by_label

DESCRIBED = ("value", "unit", "about", "source", "assumed")
FLOW_KEYS = ("flow", "about", "new_infection")
EVENT_KEYS = ("move", "at", "every", "until", "inclusive", "about")

_ARROW = re.compile(r"-+>|→|⟶")
# What an entry for one label takes from the entry for all, unless it says otherwise.
INHERITED = ("unit", "about", "range", "signed")


def text_of(fields: Mapping[str, Node], key: str) -> str:
    return fields[key].text() if key in fields and fields[key].value is not None else ""


def read_range(node: Node) -> tuple[float, float]:
    """`[low, high]`, where a bound may be `inf` or `-inf`."""
    ends = [
        float(each.name().replace(".", "")) if re.fullmatch(r"[+-]?\.?inf", each.name()) else each.number()
        for each in node.items()
    ]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise node.error(
            Fault.WRONG_TYPE("a range is two numbers, the lower first"), say("Write it as [0, 1].")
        )
    return ends[0], ends[1]


def long_form(entry: Entry, keys: Collection[str], expansion: Expansion) -> dict[str, Node]:
    """The keys of an entry, whichever way it is written."""
    node, running = entry.node, entry.header.running
    if not isinstance(node.value, dict):
        return {"value": node}
    if running and "file" in node.value:
        fields = node.fields([*(key for key in keys if key != "value"), *TABLE_KEYS])
        table = {key: each for key, each in fields.items() if key in TABLE_KEYS}
        return fields | {"value": replace(node, value=table)}
    if is_by_label(node, running, expansion.strata):
        return {"value": node}
    return node.fields(keys, required=["value"])


def quantity_rule(
    entry: Entry,
    fields: Mapping[str, Node],
    general: Mapping[str, Node],
    expansion: Expansion,
    sources: Sources,
) -> Rule:
    fields = {key: general[key] for key in INHERITED if key in general} | dict(fields)
    value = replace(fields["value"], key=entry.family.name)
    running = entry.header.running if isinstance(value.value, list | dict) else []
    nodes = by_label(value, running, expansion.strata, sources)
    plans = {labels: expansion.plan(entry, node) for labels, node in nodes.items()}
    unit, about, source = (text_of(fields, key) for key in ("unit", "about", "source"))
    assumed = "assumed" in fields and fields["assumed"].flag()
    limits = read_range(fields["range"]) if "range" in fields else None
    signed = "signed" in fields and fields["signed"].flag()

    def make(name: str, place: Place) -> Quantity:
        labels = tuple(place[index.name] for index in running)
        if labels not in plans:
            raise entry.node.key_error(Fault.MISSING("no value is given for '{name}'", name=name))
        expression = expression_of(plans[labels].write(place))
        return Quantity(
            name, expression, unit, about, source, assumed, limits, signed, nodes[labels].location
        )

    # Each value of a table is written once, so they cost as much as the dearest would for every label.
    dearest = sorted(plans.values(), key=lambda plan: plan.cost(1, expansion.strata))[-1:]
    return Rule(entry, make, dearest)


def read_transfer(node: Node) -> tuple[Node, Node, Node]:
    """Split `from -> to; amount`."""
    text = node.name()
    semicolon = text.find(";")
    arrow = _ARROW.search(text, 0, max(semicolon, 0))
    if not arrow:
        raise node.error(
            Fault.SYNTAX("{label} must read `from -> to; amount`", label=node.label),
            say("For example `S -> I; beta * S * I / N`. Leave one side empty for a birth or a death."),
        )
    return node.part(0, arrow.start()), node.part(arrow.end(), semicolon), node.part(semicolon + 1)


class _Transfer:
    """The two ends and the amount of a flow or an event."""

    def __init__(self, entry: Entry, node: Node, expansion: Expansion) -> None:
        node = replace(node, key=entry.family.name)
        source, target, amount = read_transfer(node)
        binder = replace(expansion.binder(entry), where=node.label)
        self.source, self.target = (
            replace(binder, location=end.location).compartment(tidy_name(end.name()))
            if end.name()
            else _outside
            for end in (source, target)
        )
        if tidy_name(source.name()) == tidy_name(target.name()):
            raise node.error(
                Fault.BAD_MODEL("{label} must move something from one place to another", label=node.label)
            )
        self.amount = expansion.plan(entry, amount)
        self.location = amount.location

    def moves(self, place: Place) -> bool:
        """Travel from a district to itself, say, is no flow."""
        return self.source(place) != self.target(place)


def _outside(place: Place) -> None:
    return None


def flow_rule(entry: Entry, expansion: Expansion) -> Rule:
    node = entry.node
    fields = node.fields(FLOW_KEYS, required=["flow"]) if isinstance(node.value, dict) else {"flow": node}
    transfer = _Transfer(entry, fields["flow"], expansion)
    about = text_of(fields, "about")
    new_infection = fields["new_infection"].flag() if "new_infection" in fields else None

    def make(name: str, place: Place) -> Flow:
        rate = expression_of(transfer.amount.write(place))
        source, target = transfer.source(place), transfer.target(place)
        return Flow(name, source, target, rate, about, new_infection, transfer.location)

    return Rule(entry, make, [transfer.amount], transfer.amount, transfer.moves)


def event_rule(entry: Entry, expansion: Expansion) -> Rule:
    if not isinstance(entry.node.value, dict):
        raise entry.node.error(
            Fault.MISSING("event {label} must say what moves and when", label=entry.node.label),
            say("Write {{move: S -> I; 1, at: 30}}."),
        )
    fields = entry.node.fields(EVENT_KEYS, required=["move", "at"])
    if not fields["at"].items():
        raise fields["at"].key_error(Fault.MISSING("event {label} has no time", label=entry.node.label))
    needs(fields, "until", "every", say("An event is instant; say how often it repeats."))
    check_lengths(fields)
    transfer = _Transfer(entry, fields["move"], expansion)
    plans: list[Plan] = [transfer.amount]

    def moment(node: Node) -> Callable[[Place], Moment]:
        if node.looks_like_date():
            date = node.date()
            return lambda place: date
        plans.append(plan := expansion.plan(entry, node))
        return lambda place: expression_of(plan.write(place))

    times = [moment(each) for each in fields["at"].items()]
    every, until = (moment(fields[key]) if key in fields else _outside for key in ("every", "until"))

    def make(name: str, place: Place) -> Event:
        gap = every(place)
        assert not isinstance(gap, datetime.date)
        return Event(
            name=name,
            source=transfer.source(place),
            target=transfer.target(place),
            amount=expression_of(transfer.amount.write(place)),
            times=tuple(each(place) for each in times),
            every=gap,
            until=until(place),
            inclusive="inclusive" in fields and fields["inclusive"].flag(),
            about=text_of(fields, "about"),
            location=transfer.location,
        )

    return Rule(entry, make, plans, transfer.amount, transfer.moves)


def _no_compartment(node: Node, name: str, hint: str) -> InputError:
    message = Fault.UNKNOWN_NAME("an equation for '{name}', which is no compartment", name=name)
    return node.key_error(message, hint)


def equation_rule(entry: Entry, expansion: Expansion) -> Rule:
    node, family = entry.node, expansion.families.get(entry.family.name)
    if family is None or family.kind != "compartment":
        hint = suggest(entry.family.name, compartments_in(expansion.families))
        raise _no_compartment(node, entry.family.name, hint)
    plan = expansion.plan(entry, node)

    def make(name: str, place: Place) -> Quantity:
        if entry.family.strata != family.strata or entry.labels(place) not in family.members:
            declared = member_name(family.name, family.strata)
            raise _no_compartment(node, name, say("The compartment is {declared}.", declared=declared))
        return Quantity(name, expression_of(plan.write(place)), location=node.location)

    return Rule(entry, make, [plan])
