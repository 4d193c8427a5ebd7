"""Writing out a file's entries, one member for each set of labels, within limits."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from denguelab.core.errors import Fault, extended
from denguelab.core.messages import marked, say
from denguelab.model.binding import Binder
from denguelab.model.document import Node
from denguelab.model.expression import ONE
from denguelab.model.labels import member_name
from denguelab.model.parser import initial_name
from denguelab.model.plans import Place, Plan, Selection, constant
from denguelab.model.strata import Family, Header, Labels, Strata, compartments_in, in_order
from denguelab.model.templates import Templates
from denguelab.model.validation import check_count

MOST_MEMBERS = 300_000
MOST_TERMS = 4_000_000

_SMALLER = marked("Use fewer labels, or a matrix in which most entries are zero.")
_TITLES = {
    "equation": marked("the equation of '{name}'"),
    "new infection": marked("the new infections of '{name}'"),
}


@dataclass(frozen=True)
class Entry:
    """One key of a block, with what is written after it."""

    kind: str
    header: Header
    node: Node
    family: Family

    def labels(self, place: Place) -> Labels:
        return tuple(place[index.name] for index in self.header.indices)

    def with_line(self, message: str) -> str:
        """A message about this entry, which stands elsewhere than the error."""
        place = self.node.key_location
        return extended(message, "{cause} on line {line}", line=place.line) if place else message


@dataclass(frozen=True)
class Rule:
    """How an entry makes the member of a given name and labels."""

    entry: Entry
    make: Callable[[str, Place], Any]
    plans: Sequence[Plan] = ()
    # A member is left out where a matrix makes `term` zero, or where `exists` says no.
    term: Plan | None = None
    exists: Callable[[Place], bool] | None = None


class Expansion:
    """The names that a file declares, and the means to write out its entries."""

    def __init__(self, strata: Strata, entries: Iterable[Entry], functions: Node | None) -> None:
        self.strata = strata
        self.families: dict[str, Family] = {}
        for entry in entries:
            self._declare(entry)
        starts = map(initial_name, compartments_in(self.families))
        self.known: Collection[str] = dict.fromkeys([*self.families, *starts, "t"]).keys()
        shared = [name for name, each in self.families.items() if not each.strata]
        self.templates = Templates(functions, [*shared, "t"], bool(strata))
        self.terms = 0.0
        self.members = 0
        self.compartments = 0

    def _declare(self, entry: Entry) -> None:
        name, node = entry.family.name, entry.node
        if name in self.strata:
            raise node.key_error(
                Fault.DUPLICATE("'{name}' is already a stratum", name=name), say("Rename one of them.")
            )
        # A flow or an outcome may share its name with something earlier, which keeps it in expressions.
        self.families.setdefault(name, entry.family)

    def binder(self, entry: Entry) -> Binder:
        template = _TITLES.get(entry.kind, marked("{kind} '{name}'"))
        where = say(template, kind=entry.kind, name=entry.family.name)
        binder = Binder(self.strata, self.families, self.known, where, entry.node.key_location)
        return binder.within(entry.header.indices) if entry.header.indices else binder

    def plan(self, entry: Entry, node: Node) -> Plan:
        template = self.templates.read(replace(node, key=entry.family.name))
        return replace(self.binder(entry), location=node.location).bind(template)

    def write(self, rules: Sequence[Rule]) -> dict[str, dict[str, Any]]:
        """The members of each kind, by name. Compartments' rules must come first."""
        by_family: dict[int, list[tuple[Rule, Selection]]] = {}
        for rule in rules:
            by_family.setdefault(id(rule.entry.family), []).append((rule, self._selection(rule)))
        chosen = [member for group in by_family.values() for member in self._members(group)]
        parts: dict[str, dict[str, Any]] = defaultdict(dict)
        for rule, name, place in chosen:
            parts[rule.entry.kind][name] = rule.make(name, place)
        return parts

    def _selection(self, rule: Rule) -> Selection:
        """Costs are counted before any work is done, so that a model too large is refused at once."""
        entry, header = rule.entry, rule.entry.header
        test = constant(ONE)
        if header.condition:
            test = self.binder(entry).condition(self.templates.read(header.condition))
        # An entry with labels of its own takes a member from a more general one even where it is zero.
        selection = Selection(header.indices, test, None if header.rank else rule.term, self.strata)
        size = selection.size
        if not header.condition and entry.kind == "compartment":
            check_count(round(size), entry.node.key_location)
        if not header.condition and size > MOST_MEMBERS:
            raise self._too_many(entry)
        self.terms += sum(plan.cost(size, self.strata) for plan in (test, *rule.plans))
        if self.terms > MOST_TERMS:
            template = "written out, '{family}' takes the model above the limit of {limit:,} terms"
            raise entry.node.key_error(
                Fault.TOO_LARGE(template, family=entry.family.name, limit=MOST_TERMS), say(_SMALLER)
            )
        return selection

    def _too_many(self, entry: Entry) -> Exception:
        return entry.node.key_error(
            Fault.TOO_LARGE(
                "'{family}' takes the model above the limit of {most_members:,} names",
                family=entry.family.name,
                most_members=MOST_MEMBERS,
            ),
            say(_SMALLER),
        )

    def _members(self, group: Sequence[tuple[Rule, Selection]]) -> list[tuple[Rule, str, Place]]:
        first = group[0][0].entry
        family = first.family
        found: dict[Labels, tuple[Rule, Place]] = {}
        for rule, selection in sorted(group, key=lambda each: each[0].entry.header.rank):
            for place in selection.places({}):
                labels = rule.entry.labels(place)
                if labels in found:
                    _check_override(found[labels][0].entry, rule.entry, labels)
                found[labels] = rule, place
                if self.members + len(found) > MOST_MEMBERS:
                    raise self._too_many(rule.entry)
        self.members += len(found)
        if first.kind == "compartment":
            self.compartments += len(found)
            check_count(self.compartments, first.node.key_location)
        members = []
        for labels in sorted(found, key=lambda each: in_order(each, family.strata, self.strata)):
            rule, place = found[labels]
            if rule.exists is None or rule.exists(place):
                family.members[labels] = member_name(family.name, labels)
                members.append((rule, family.members[labels], place))
        return members


def _check_override(earlier: Entry, later: Entry, labels: Labels) -> None:
    if earlier.header.rank == later.header.rank:
        message = Fault.DUPLICATE(
            "'{member}' is already given", member=member_name(later.family.name, labels)
        )
        hint = say("Add a condition to one of the entries, so that they do not overlap.")
        raise later.node.key_error(earlier.with_line(message), hint)
