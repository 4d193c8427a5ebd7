"""What the names in a template mean, given the indices of the entry that holds it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from denguelab.core.errors import Fault, InputError, Location, extended, suggest
from denguelab.core.messages import say
from denguelab.core.words import listed
from denguelab.model import plans
from denguelab.model.document import locate, resolved
from denguelab.model.expression import Call, Expr, Name, Number, add
from denguelab.model.labels import family_of, labels_of, member_name
from denguelab.model.parser import initial_name
from denguelab.model.plans import TESTS, Place, Plan, Selection, Support, Written
from denguelab.model.printing import number_text
from denguelab.model.strata import Family, Index, Strata, compartments_in
from denguelab.model.templates import QUOTE, REDUCTIONS

# These are amounts, so a name that leaves a stratum out can stand for the total over it.
_ADDITIVE = ("compartment", "flow", "event", "outcome")
_SHIFTED = re.compile(r"(\w+?)_?([+-])_?([0-9]{1,9})")


@dataclass(frozen=True)
class _Subscript:
    """A label, or else the one that lies `shift` places after an index's."""

    stratum: str
    index: Index | None = None
    shift: int = 0
    label: str = ""


@dataclass(frozen=True)
class Binder:
    """Turns templates into plans. `where` and `location` say, for errors, what is being read."""

    strata: Strata
    families: Mapping[str, Family]
    known: Collection[str]
    where: str = ""
    location: Location | None = None
    scope: tuple[Index, ...] = ()

    def error(self, message: str, word: str, hint: str = "") -> InputError:
        return InputError(
            extended(message, "{cause} in {where}", where=self.where), locate(self.location, word), hint
        )

    def within(self, indices: Sequence[Index]) -> "Binder":
        for index in indices:
            if index.stratum not in self.strata:
                hint = suggest(index.stratum, self.strata)
                raise self.error(
                    Fault.UNKNOWN_NAME("unknown stratum '{stratum}'", stratum=index.stratum),
                    index.stratum,
                    hint,
                )
            family = self.families.get(index.name)
            taken = index.name == "t" or (family and family.kind not in ("flow", "outcome"))
            if index.name != index.stratum and (
                taken or index.name in self.strata or index.name in self.strata[index.stratum]
            ):
                hint = say("Choose another name for the index.")
                raise self.error(
                    Fault.DUPLICATE("the index '{index}' already means something else", index=index.name),
                    index.name,
                    hint,
                )
        names = {index.name for index in indices}
        if len(names) < len(indices):
            raise self.error(Fault.DUPLICATE("one index is used twice"), indices[-1].name)
        return replace(self, scope=(*(each for each in self.scope if each.name not in names), *indices))

    def bind(self, template: Expr) -> Plan:
        if isinstance(template, Number) or not self.strata:
            return plans.constant(resolved(template, self.known, self.where, self.location))
        if isinstance(template, Name):
            return self._name(template.name)
        if template.operator in REDUCTIONS:
            return self._reduction(template)
        if template.operator in TESTS and any(map(self._index_in, template.arguments)):
            return self._label_test(template)
        return plans.call(template.operator, [self.bind(each) for each in template.arguments])

    def condition(self, template: Expr) -> Plan:
        plan = self.bind(template)
        if not plan.fixed:
            hint = say("Inside the expression, if(condition, a, b) may use anything.")
            raise self.error(
                Fault.BAD_MODEL("a condition on strata can use only labels and matrices"), "if", hint
            )
        return plan

    def _reduction(self, template: Call) -> Plan:
        term, test, *ranges = template.arguments
        pairs = [each.name.split(" in ") for each in ranges if isinstance(each, Name)]
        indices = [Index(name, stratum) for name, stratum in pairs]
        inner = self.within(indices)
        plan = inner.bind(term)
        operator = REDUCTIONS[template.operator]
        # Zero terms can be left out of a sum, but not out of a product.
        selection = Selection(indices, inner.condition(test), plan if operator == "+" else None, self.strata)
        return plans.reduction(operator, plan, selection)

    def _index_in(self, template: Expr) -> Index | None:
        return self._index(template.name) if isinstance(template, Name) else None

    def _index(self, name: str) -> Index | None:
        return next((index for index in self.scope if index.name == name), None)

    def _label_test(self, template: Call) -> Plan:
        index = next(filter(None, map(self._index_in, template.arguments)))
        positions, test = self.strata[index.stratum], TESTS[template.operator]
        sides = []
        for side in template.arguments:
            if isinstance(side, Call):
                message = Fault.BAD_MODEL(
                    "'{index}' can be compared only with a label or an index", index=index.name
                )
                raise self.error(message, index.name)
            text = number_text(side.value) if isinstance(side, Number) else side.name.removeprefix(QUOTE)
            sides.append(self._subscript(text, index.stratum) or self._unknown(text, [index.stratum]))
        left, right = map(self._chooser, sides)
        free = frozenset(side.index for side in sides if side.index)
        return Plan(lambda at: float(test(positions[left(at)], positions[right(at)])), free, True, True)

    def _subscript(self, text: str, stratum: str) -> _Subscript | None:
        if (index := self._index(text)) and index.stratum == stratum:
            return _Subscript(stratum, index)
        if text and text in self.strata[stratum]:
            return _Subscript(stratum, label=text)
        if (match := _SHIFTED.fullmatch(text)) and (index := self._index(match[1])):
            return _Subscript(stratum, index, int(match[2] + match[3])) if index.stratum == stratum else None
        return None

    def _unknown(self, text: str, strata: Sequence[str]) -> _Subscript:
        names = listed(dict.fromkeys(strata), last=" or ")
        options = [index.name for index in self.scope if index.stratum in strata]
        hint = suggest(text, [*options, *(label for each in strata for label in self.strata[each] if label)])
        if text in strata and not self._index(text):
            hint = say("Put [{text}] after the entry's name, or write sum(... for {text}).", text=text)
        raise self.error(
            Fault.UNKNOWN_NAME("'{text}' is not a label or an index of {names}", text=text, names=names),
            text,
            hint,
        )

    def _chooser(self, subscript: _Subscript) -> Callable[[Place], str]:
        index = subscript.index
        if index is None:
            return lambda place: subscript.label
        if not subscript.shift:
            return lambda place: place[index.name]
        positions = self.strata[subscript.stratum]
        labels = list(positions)

        def shifted(place: Place) -> str:
            own = place[index.name]
            if not 0 <= positions[own] + subscript.shift < len(labels):
                message = Fault.OUT_OF_RANGE(
                    "{index} {shift:+d} does not exist for '{label}'",
                    index=index.name,
                    shift=subscript.shift,
                    label=own,
                )
                hint = say(
                    "Leave it out, as in [{index} if {index} != '{label}'].", index=index.name, label=own
                )
                raise self.error(message, index.name, hint)
            return labels[positions[own] + subscript.shift]

        return shifted

    def _subscripts(self, family: Family, written: Sequence[str]) -> list[_Subscript | None]:
        """One for each of the family's strata; None for a stratum that is neither written nor in scope."""
        strata = family.strata
        if len(written) > len(strata):
            template = (
                "'{family}' has only the strata [{strata}], but is given [{written}]"
                if strata
                else "'{family}' has no strata, but is given [{written}]"
            )
            lists = {"strata": ", ".join(strata), "written": ", ".join(written)}
            raise self.error(Fault.BAD_MODEL(template, family=family.name, **lists), family.name)
        if len(written) == len(strata):
            pairs = zip(written, strata, strict=True)
            return [self._subscript(text, each) or self._unknown(text, [each]) for text, each in pairs]
        found: list[_Subscript | None] = [None] * len(strata)
        for text in written:
            places = [place for place, each in enumerate(strata) if self._subscript(text, each)]
            if not places:
                self._unknown(text, strata)
            if len(places) > 1 or found[places[0]]:
                raise self._ambiguous(family)
            found[places[0]] = self._subscript(text, strata[places[0]])
        return [each or self._implied(family, strata[place]) for place, each in enumerate(found)]

    def _implied(self, family: Family, stratum: str) -> _Subscript | None:
        indices = [index for index in self.scope if index.stratum == stratum]
        if len(indices) > 1 or (indices and family.strata.count(stratum) > 1):
            raise self._ambiguous(family, stratum)
        return _Subscript(stratum, indices[0]) if indices else None

    def _ambiguous(self, family: Family, stratum: str = "label", hint: str = "") -> InputError:
        declared = f"{family.name}[{', '.join(family.strata)}]"
        hint = hint or say("Give it in brackets; its strata are {declared}.", declared=declared)
        return self.error(
            Fault.AMBIGUOUS(
                "it is not clear which {stratum} of '{family}' is meant", stratum=stratum, family=family.name
            ),
            family.name,
            hint,
        )

    def _name(self, text: str) -> Plan:
        initial = text.startswith("initial(")
        inner = text[len("initial(") : -1] if initial else text
        family = self.families.get(family_of(inner))
        if self._index(text) or text in self.strata or text.startswith(QUOTE):
            word = text.removeprefix(QUOTE)
            raise self.error(
                Fault.WRONG_TYPE("'{word}' is a label, not a number,", word=word),
                word,
                say("Compare it, as in if(i == j, 1, 0)."),
            )
        if family is None or (initial and family.kind != "compartment"):
            unknown = text if initial else family_of(text)
            return plans.constant(resolved(Name(unknown), self.known, self.where, self.location))
        subscripts = self._subscripts(family, labels_of(inner))
        if None in subscripts and family.kind not in _ADDITIVE:
            raise self._ambiguous(family, family.strata[subscripts.index(None)])
        if family.kind == "matrix":
            return self._entry(family, [each for each in subscripts if each])
        return self._members(family, subscripts, initial_name if initial else str)

    def _entry(self, matrix: Family, subscripts: Sequence[_Subscript]) -> Plan:
        choosers = [self._chooser(each) for each in subscripts]
        indices = tuple(each.index for each in subscripts if each.index and not each.shift)
        supports = (Support(matrix, indices),) if len(indices) == len(subscripts) else ()

        def write(place: Place) -> float:
            return matrix.numbers.get(tuple(choose(place) for choose in choosers), 0.0)

        return Plan(write, frozenset(each.index for each in subscripts if each.index), True, True, supports)

    def _members(
        self, family: Family, subscripts: Sequence[_Subscript | None], spelt: Callable[[str], str]
    ) -> Plan:
        places = tuple(place for place, each in enumerate(subscripts) if each)
        choosers = [self._chooser(each) for each in subscripts if each]

        def write(place: Place) -> Written:
            labels = tuple(choose(place) for choose in choosers)
            if found := family.having(places, labels):
                return add(*(Name(spelt(family.members[each])) for each in found))
            if len(places) < len(subscripts) or family.kind in ("flow", "event"):
                return 0.0
            raise self._missing(family, labels)

        free = frozenset(each.index for each in subscripts if each and each.index)
        return plans.remembered(Plan(write, free))

    def _missing(self, family: Family, labels: Sequence[str]) -> InputError:
        hint = say("Declare it, or leave it out here with the condition that '{name}' has.", name=family.name)
        return self.error(
            Fault.UNKNOWN_NAME(
                "there is no {kind} '{member}'", kind=family.kind, member=member_name(family.name, labels)
            ),
            family.name,
            hint,
        )

    def compartment(self, text: str) -> Callable[[Place], str]:
        """The one compartment that an end of a flow names."""
        family = self.families.get(family_of(text))
        if family is None or family.kind != "compartment":
            hint = suggest(family_of(text), compartments_in(self.families))
            raise InputError(
                Fault.UNKNOWN_NAME("unknown compartment '{text}' in {where}", text=text, where=self.where),
                self.location,
                hint,
            )
        subscripts = self._subscripts(family, labels_of(text))
        if None in subscripts:
            stratum = family.strata[subscripts.index(None)]
            raise self._ambiguous(
                family,
                stratum,
                say("Put [{stratum}] after the entry's name, or give a label.", stratum=stratum),
            )
        choosers = [self._chooser(each) for each in subscripts if each]

        def name(place: Place) -> str:
            labels = tuple(choose(place) for choose in choosers)
            if labels not in family.members:
                raise self._missing(family, labels)
            return family.members[labels]

        return name
