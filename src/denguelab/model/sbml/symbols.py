"""The names in an SBML file, and the values and rules that it gives them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.document import Node
from denguelab.model.expression import ONE, Expr, Name, Number, divide, multiply
from denguelab.model.parser import NAME
from denguelab.model.parts import Quantity
from denguelab.model.rules import read_range
from denguelab.model.sbml.formulas import Formulas
from denguelab.model.sbml.source import Source, marks


class Symbols:
    """Species, parameters and SBML compartments (which are containers with a size), by their names here."""

    def __init__(self, source: Source, levels: Mapping[str, Expr]) -> None:
        """`levels` has the ids of our own schedules and inputs, which are read from an annotation."""
        self.source = source
        self.cautions: list[Caution] = []
        model = source.model
        references = [
            reference
            for reaction in model.getListOfReactions()
            for reference in (*reaction.getListOfReactants(), *reaction.getListOfProducts())
            if reference.isSetId() and model.getLevel() > 2
        ]
        valued = [
            *model.getListOfSpecies(),
            *model.getListOfParameters(),
            *model.getListOfCompartments(),
            *references,
        ]
        self._taken = {"t", *(each.getId() for each in (*valued, *model.getListOfReactions()))}
        self._names: dict[str, str] = {}
        self._marked: set[str] = set()
        for element in (*valued, *model.getListOfReactions()):
            self._declare(element)
        self.elements = {self.name(each): each for each in valued}
        self.formulas = Formulas(source, {**levels, **{key: Name(name) for key, name in self._names.items()}})
        self.assigned = self._rules(
            "assignment rule", [each for each in model.getListOfRules() if each.isAssignment()]
        )
        self.rates = self._rules("rate rule", [each for each in model.getListOfRules() if each.isRate()])
        self.starts = self._rules("initial assignment", list(model.getListOfInitialAssignments()))
        self.reset = {
            self.find(each.getVariable(), each)
            for event in model.getListOfEvents()
            for each in event.getListOfEventAssignments()
        }
        # Every symbol whose attribute may not be its value for the whole run.
        self.changed = {*self.assigned, *self.rates, *self.starts, *self.reset}
        for name in self.assigned:
            if name in self.rates or name in self.starts or name in self.reset:
                template = "'{name}' has an assignment rule and is set in another way too"
                raise source.error(self.elements[name], Fault.BAD_MODEL(template, name=name))

    def _declare(self, element: Any) -> None:
        key = element.getId()
        if key in self._names:
            raise self.source.error(element, Fault.DUPLICATE("the id '{key}' is used twice", key=key))
        # Our export notes the name of what had to change its spelling, such as S[north].
        name = marks(element).get("name", key)
        is_flow = element.getElementName() == "reaction"
        spelt = is_flow or NAME.fullmatch(name.partition("[")[0])
        if name != key and not is_flow and (name in self._marked or name in self._taken or not spelt):
            name = key
        if marks(element).get("role") == "outcome":
            # It may share its name with anything, so it takes that name only once it is an outcome.
            name = key
        self._marked.add(name)
        if name == "t":
            name = self.fresh("t")
            template = "the id 't' is renamed '{name}', since t is the time"
            self.cautions.append(Caution(Code.MODEL_FILE, template, {"name": name}))
        self._names[key] = name

    def name(self, element: Any) -> str:
        return self._names[element.getId()]

    def fresh(self, wanted: str) -> str:
        """A name that nothing else has."""
        while wanted in self._taken or wanted in self._marked:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def find(self, key: str, element: Any) -> str:
        """The name for an id that `element` refers to."""
        if self._names.get(key) not in self.elements:
            raise self.source.error(
                element,
                Fault.UNKNOWN_NAME("'{key}' is no species, parameter or compartment of this file", key=key),
            )
        return self._names[key]

    def role(self, name: str) -> str:
        return marks(self.elements[name]).get("role", "")

    def is_species(self, name: str) -> bool:
        return bool(self.elements[name].getElementName() == "species")

    def _rules(self, kind: str, rules: list[Any]) -> dict[str, Quantity]:
        found = {}
        for rule in rules:
            name = self.find(rule.getSymbol() if kind == "initial assignment" else rule.getVariable(), rule)
            if name in found:
                raise self.source.error(
                    rule, Fault.DUPLICATE("'{name}' has more than one {kind}", name=name, kind=kind)
                )
            formula = self.formulas.read(rule, say("the {kind} of '{name}'", kind=kind, name=name))
            found[name] = Quantity(name, formula, location=self.source.location(rule))
        return found

    def container(self, species: Any) -> Expr:
        """The size of a species' SBML compartment, or 1 if that has no dimensions."""
        name = self.find(species.getCompartment(), species)
        container = self.elements[name]
        if container.getElementName() != "compartment":
            raise self.source.error(species, Fault.UNKNOWN_NAME("'{name}' is not a compartment", name=name))
        is_point = container.getSpatialDimensionsAsDouble() == 0 and not container.isSetSize()
        return ONE if is_point else Name(name)

    def per(self, species: Any) -> Expr:
        """What a species' amount is divided by to give the value that its id stands for."""
        return ONE if species.getHasOnlySubstanceUnits() else self.container(species)

    def start(self, name: str) -> Quantity:
        """A symbol with its initial value, which may name anything else at time 0."""
        if name in self.starts:
            return replace(
                self.described(name, self.starts[name].expression), location=self.starts[name].location
            )
        element = self.elements[name]
        match element.getElementName():
            case "species" if element.isSetInitialAmount():
                value = divide(self.number(element.getInitialAmount(), element), self.per(element))
            case "species" if element.isSetInitialConcentration():
                size = self.container(element) if element.getHasOnlySubstanceUnits() else ONE
                value = multiply(self.number(element.getInitialConcentration(), element), size)
            case "parameter" if element.isSetValue():
                value = self.number(element.getValue(), element)
            case "speciesReference" if element.isSetStoichiometry():
                value = self.number(element.getStoichiometry(), element)
            case "compartment" if element.isSetSize():
                value = self.number(element.getSize(), element)
            case "compartment":
                template = "the SBML compartment '{name}' has no size, and is taken to have size 1"
                self.cautions.append(Caution(Code.MODEL_FILE, template, {"name": name}))
                value = ONE
            case kind:
                raise self.source.error(
                    element,
                    Fault.MISSING("{kind} '{name}' has no value", kind=kind, name=name),
                    say("Give it one in the SBML file."),
                )
        return self.described(name, value)

    def number(self, value: float, element: Any) -> Expr:
        if not math.isfinite(value):
            template = "the value {value} of '{name}' is not supported"
            raise self.source.error(element, Fault.UNSUPPORTED(template, value=value, name=element.getId()))
        return Number(value)

    def described(self, name: str, expression: Expr, element: Any = None) -> Quantity:
        element = self.elements[name] if element is None else element
        noted = marks(element)
        location = self.source.location(element)
        title = element.getName() if element.getName() != element.getId() else ""
        ends = [Node(end, location, "range") for end in noted.get("range", "").split()]
        return Quantity(
            name,
            expression,
            unit=noted.get("unit", "") if noted or element.getElementName() == "species" else _unit(element),
            about=noted.get("about", "") if noted else title,
            source=noted.get("source", ""),
            assumed="assumed" in noted,
            range=read_range(Node(ends, location, "range")) if ends else None,
            signed="signed" in noted,
            location=location,
        )


def _unit(element: Any) -> str:
    return element.getUnits() if hasattr(element, "getUnits") else ""
