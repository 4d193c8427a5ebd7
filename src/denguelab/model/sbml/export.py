"""A model as SBML Level 3 Version 2."""

import json
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from denguelab.model.expression import ONE, ZERO, Expr, Name, Number, names_in
from denguelab.model.model import Model
from denguelab.model.parts import Flow, Quantity
from denguelab.model.printing import number_text
from denguelab.model.sbml.identifiers import Identifiers
from denguelab.model.sbml.mathml import mathml
from denguelab.model.sbml.schedules import Scheduler, Switch, Variable
from denguelab.model.sbml.source import NAMESPACE, SECONDS_IN_DAY, open_sbml
from denguelab.model.sbml.timing import AUXILIARY, counting_events, stamp_of, timing_of
from denguelab.model.structure import DAYS_IN

_LISTS = (
    "UnitDefinitions",
    "Compartments",
    "Species",
    "Parameters",
    "InitialAssignments",
    "Rules",
    "Reactions",
    "Events",
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_sbml(model: Model) -> str:
    """Compartments are species, flows are reactions, and outcomes are parameters that hold running totals."""
    document = _Document(model)
    if "timing" in document.about.attrib:
        document.about.set("stamp", stamp_of(open_sbml(document.text(), model.file)))
    return document.text()


def _marked(element: Element, noted: Mapping[str, object]) -> Element:
    """Note on an element what SBML has no place for."""
    given = {key: "true" if each is True else str(each) for key, each in noted.items() if each}
    if not given:
        return element
    return SubElement(SubElement(element, "annotation"), "denguelab", {"xmlns": NAMESPACE, **given})


class _Document:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._ids = ids = Identifiers(model)
        self._root = Element(
            "sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2"
        )
        units = {"timeUnits": model.time_unit, "substanceUnits": "item", "extentUnits": "item"}
        body = SubElement(self._root, "model", units, id=ids.spelling.fresh(model.name), name=model.name)
        noted = {
            "about": model.about,
            "source": model.source,
            "start": model.start,
            "timing": timing_of(model),
        }
        strata = model.strata and json.dumps(model.strata)
        self.about = _marked(body, {"role": "model", **noted, "strata": strata})
        self._lists = {name: Element(f"listOf{name}") for name in _LISTS}
        self._species = {ids.own[name] for name in model.compartments}
        self._add_time_unit()
        self._add_species()
        self._add_values()
        for flow in model.flows.values():
            self._add_reaction(flow)
        scheduler = Scheduler(model, ids)
        for variable in scheduler.variables:
            self._add_variable(variable)
        for switch in scheduler.switches:
            self._add_switch(switch)
        for name, key in ids.starts.items():
            self._add("Parameters", "parameter", id=key, constant="true")
            self._assign(key, Name(ids.own[name]))
        body.extend(each for each in self._lists.values() if len(each))

    def text(self) -> str:
        # Formulas stay on one line each: they share their parts, and are most of a large file.
        contents = {math: list(math) for math in self._root.iter("math")}
        for math in contents:
            del math[:]
        indent(self._root)
        for math, content in contents.items():
            math.extend(content)
        return _NOT_XML.sub(
            " ", f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(self._root, "unicode")}\n'
        )

    def _add(self, group: str, tag: str, **attributes: str) -> Element:
        return SubElement(self._lists[group], tag, attributes)

    def _assign(self, key: str, formula: Expr) -> None:
        self._add("InitialAssignments", "initialAssignment", symbol=key).append(mathml(formula))

    def _rule(self, tag: str, key: str, formula: Expr) -> None:
        self._add("Rules", tag, variable=key).append(mathml(formula))

    def _add_time_unit(self) -> None:
        unit = self._model.time_unit
        units = SubElement(self._add("UnitDefinitions", "unitDefinition", id=unit), "listOfUnits")
        seconds = number_text(DAYS_IN[unit] * SECONDS_IN_DAY)
        SubElement(units, "unit", kind="second", exponent="1", scale="0", multiplier=seconds)

    def _described(self, group: str, tag: str, key: str, quantity: Quantity, **noted: object) -> Element:
        element = self._add(group, tag, id=key, name=quantity.name)
        noted |= {each: getattr(quantity, each) for each in ("unit", "about", "source", "assumed", "signed")}
        noted["range"] = " ".join(map(repr, quantity.range or ()))
        _marked(element, {"name": quantity.name != key and quantity.name, **noted})
        return element

    def _setting(self, group: str, tag: str, attribute: str, quantity: Quantity, **noted: object) -> Element:
        key = self._ids.own[quantity.name]
        element = self._described(group, tag, key, quantity, **noted)
        element.set(attribute, number_text(self._model.values[quantity.name]))
        if not isinstance(quantity.expression, Number):
            self._assign(key, self._ids.at_start(quantity.expression))
        return element

    def _add_species(self) -> None:
        container = self._ids.spelling.fresh("place")
        self._add(
            "Compartments", "compartment", id=container, size="1", spatialDimensions="3", constant="true"
        )
        fixed = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
        infected = set(self._model.infected)
        for name, each in self._model.compartments.items():
            species = self._setting("Species", "species", "initialAmount", each, infected=name in infected)
            species.attrib.update(fixed, compartment=container)

    def _add_values(self) -> None:
        model, ids = self._model, self._ids
        for each in model.parameters.values():
            self._setting("Parameters", "parameter", "value", each).set("constant", "true")
        for name, each in model.controls.items():
            idle = model.idle.get(name, model.values[name])
            noted = {"role": "control", "idle": number_text(idle)}
            self._setting("Parameters", "parameter", "value", each, **noted).set("constant", "true")
        timed = counting_events(model)
        for role, rule, group, keys in (
            ("definition", "assignmentRule", model.definitions, ids.own),
            ("outcome", "rateRule", model.outcomes, ids.totals),
        ):
            for name, each in group.items():
                element = self._described(
                    "Parameters", "parameter", keys[name], each, role=role, timed=name in timed
                )
                element.attrib.update({"value": "0"} if role == "outcome" else {}, constant="false")
                self._rule(rule, keys[name], ids.running(each.expression))

    def _add_reaction(self, flow: Flow) -> None:
        key, rate = self._ids.reactions[flow.name], self._ids.running(flow.rate)
        reaction = self._add("Reactions", "reaction", id=key, name=flow.name, reversible="false")
        is_new = {True: "true", False: "false", None: ""}[flow.new_infection]
        _marked(
            reaction, {"name": flow.name != key and flow.name, "about": flow.about, "new_infection": is_new}
        )
        ends = {
            tag: self._ids.own[end]
            for tag, end in (("listOfReactants", flow.source), ("listOfProducts", flow.target))
            if end
        }
        for tag, end in ends.items():
            SubElement(
                SubElement(reaction, tag), "speciesReference", species=end, stoichiometry="1", constant="true"
            )
        if others := [
            name for name in names_in([rate]) if name in self._species and name not in ends.values()
        ]:
            modifiers = SubElement(reaction, "listOfModifiers")
            modifiers.extend(Element("modifierSpeciesReference", species=name) for name in others)
        SubElement(reaction, "kineticLaw").append(mathml(rate))

    def _add_variable(self, variable: Variable) -> None:
        element = self._add("Parameters", "parameter", id=variable.key, constant="false")
        _marked(element, {"role": AUXILIARY, "timed": True, "stands_for": variable.stands_for})
        if variable.ruled:
            self._rule("assignmentRule", variable.key, variable.formula)
        else:
            self._assign(variable.key, variable.formula)

    def _add_switch(self, switch: Switch) -> None:
        event = self._add("Events", "event", id=switch.key, useValuesFromTriggerTime="false")
        # Windows start in the right state, but an amount that is due at time 0 has yet to move.
        trigger = SubElement(
            event, "trigger", initialValue="false" if switch.moves else "true", persistent="true"
        )
        trigger.append(mathml(switch.trigger, condition=True))
        SubElement(event, "priority").append(mathml(ZERO if switch.moves else ONE))
        assignments = SubElement(event, "listOfEventAssignments")
        for key, formula in switch.assignments.items():
            SubElement(assignments, "eventAssignment", variable=key).append(mathml(formula))
