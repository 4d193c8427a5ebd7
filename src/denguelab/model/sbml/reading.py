"""From an SBML file to a model. Ids are kept as names, and what cannot be read is refused."""

import math
from dataclasses import replace
from pathlib import Path

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.document import Node
from denguelab.model.expression import names_in
from denguelab.model.model import Model
from denguelab.model.parts import Flow
from denguelab.model.reader import read_infected
from denguelab.model.sbml.reactions import read_reaction
from denguelab.model.sbml.source import SECONDS_IN_DAY, Source, marks, open_sbml
from denguelab.model.sbml.symbols import Symbols
from denguelab.model.sbml.timing import annotated, remove_scheduling, with_timing
from denguelab.model.sbml.transfers import with_flows, with_signs
from denguelab.model.sbml.values import Values
from denguelab.model.structure import DAYS_IN
from denguelab.model.validation import validated


def read_sbml(text: str, file: str, infected: Node | None = None) -> Model:
    """Read the text of an SBML file; `file` names it in errors, and `infected` lists the infected species."""
    source = open_sbml(text, file)
    _refuse_unsupported(source)
    levels = remove_scheduling(source)
    symbols = Symbols(source, levels)
    reactions = [read_reaction(symbols, each) for each in source.model.getListOfReactions()]
    values = Values(symbols, reactions)
    if not values.model.compartments:
        raise source.error(
            source.model, Fault.MISSING("nothing in this model changes: it has no reactions or rate rules")
        )
    model = _described(values.model, symbols, text)
    marked = [name for name in model.compartments if "infected" in marks(symbols.elements[name])]
    model = replace(
        model, infected=tuple(marked) if infected is None else read_infected(model, infected.items())
    )
    # Formulas may name reactions, so bare laws stand in for the flows until those are found.
    laws = {
        each.name: Flow(each.name, None, None, each.law.expression, location=each.law.location)
        for each in reactions
    }
    model = with_signs(validated(with_timing(replace(model, flows=laws), source, levels)), symbols)
    model = _without_unused(with_flows(replace(model, flows={}), symbols, values, reactions), symbols)
    idle = {
        name: Node.of(marks(symbols.elements[name]).get("idle", model.values[name])).number()
        for name in model.controls
    }
    return validated(replace(model, idle=idle))


def _refuse_unsupported(source: Source) -> None:
    for rule in source.model.getListOfRules():
        if rule.isAlgebraic():
            message = Fault.UNSUPPORTED("an algebraic rule is not supported")
            raise source.error(rule, message, say("Solve it, and write an assignment rule."))
    for constraint in source.model.getListOfConstraints():
        message = Fault.UNSUPPORTED("a constraint is not supported")
        raise source.error(constraint, message, say("Removing it does not change the run."))


def _described(model: Model, symbols: Symbols, text: str) -> Model:
    source = symbols.source
    noted = marks(source.model)
    unit = _time_unit(source)
    if unit is None:
        template = (
            "the file's unit of time is not a day, a week or a year; times are in its own "
            "unit, and called days"
        )
        symbols.cautions.append(Caution(Code.UNKNOWN_TIME_UNIT, template))
    strata = annotated(source, "strata").entries()
    return replace(
        model,
        name=source.model.getName() or source.model.getId() or Path(source.file).stem,
        about=noted.get("about", ""),
        source=noted.get("source", ""),
        start=Node.of(noted["start"], "start").date() if "start" in noted else None,
        strata={name: tuple(each.text() for each in labels.items()) for name, labels in strata.items()},
        time_unit=unit or "day",
        file=source.file,
        text=text,
    ).with_cautions(symbols.cautions)


def _time_unit(source: Source) -> str | None:
    model = source.model
    definition = model.getUnitDefinition(model.getTimeUnits() if model.getLevel() > 2 else "time")
    units = list(definition.getListOfUnits()) if definition is not None else []
    if len(units) != 1 or not units[0].isSecond() or units[0].getExponentAsDouble() != 1:
        return None
    days = units[0].getMultiplier() * float(f"1e{units[0].getScale()}") / SECONDS_IN_DAY
    return next((name for name, each in DAYS_IN.items() if math.isclose(days, each, rel_tol=1e-3)), None)


def _without_unused(model: Model, symbols: Symbols) -> Model:
    """Drop the sizes of containers, and the stoichiometries, on which nothing depends."""
    groups = (model.settings, model.definitions, model.outcomes)
    roots = [each.expression for group in groups for each in group.values()]
    roots += [flow.rate for flow in model.flows.values()]
    roots += [each for event in model.events.values() for each in event.expressions]
    used = set(names_in(roots))
    unused = {
        name
        for name, element in symbols.elements.items()
        if element.getElementName() in ("compartment", "speciesReference") and name not in used
    }
    return replace(
        model, parameters={name: each for name, each in model.parameters.items() if name not in unused}
    )
