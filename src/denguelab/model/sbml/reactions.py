"""SBML reactions as flows."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model import expression as ex
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ONE, Call, Expr, Name, Number
from denguelab.model.model import Model
from denguelab.model.parts import Flow, Quantity
from denguelab.model.sbml.source import marks
from denguelab.model.sbml.symbols import Symbols


@dataclass(frozen=True)
class Change:
    """What one turn of a reaction does to a species: `count` times `scale`, in the species' own unit."""

    species: str
    count: float
    scale: Expr

    @property
    def size(self) -> Expr:
        return ex.multiply(Number(abs(self.count)), self.scale)


@dataclass(frozen=True)
class Reaction:
    name: str
    law: Quantity
    changes: list[Change]
    new_infection: bool | None
    parameters: dict[str, Quantity] = field(default_factory=dict)


def read_reaction(symbols: Symbols, element: Any) -> Reaction:
    name = symbols.name(element)
    if element.isSetFast() and element.getFast():
        message = Fault.UNSUPPORTED("the fast reaction '{name}' is not supported", name=name)
        raise symbols.source.error(element, message)
    law = element.getKineticLaw()
    if law is None:
        raise symbols.source.error(element, Fault.MISSING("reaction '{name}' has no kinetic law", name=name))
    local: dict[str, Expr] = {}
    parameters = {}
    for each in law.getListOfLocalParameters() if element.getLevel() > 2 else law.getListOfParameters():
        if not each.isSetValue():
            template = "parameter '{id}' of reaction '{name}' has no value"
            raise symbols.source.error(each, Fault.MISSING(template, id=each.getId(), name=name))
        own = symbols.fresh(f"{element.getId()}_{each.getId()}")
        local[each.getId()] = Name(own)
        parameters[own] = symbols.described(own, symbols.number(each.getValue(), each), each)
    rate = symbols.formulas.read(law, say("reaction '{name}'", name=name), local)
    is_new = {"true": True, "false": False}.get(marks(element).get("new_infection", ""))
    return Reaction(
        name, symbols.described(name, rate, element), _changes(symbols, element), is_new, parameters
    )


def _changes(symbols: Symbols, reaction: Any) -> list[Change]:
    counts: dict[tuple[str, Expr], float] = defaultdict(float)
    for sign, references in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
        for reference in references:
            name = symbols.find(reference.getSpecies(), reference)
            if not symbols.is_species(name):
                raise symbols.source.error(
                    reference, Fault.UNKNOWN_NAME("'{name}' is not a species", name=name)
                )
            species = symbols.elements[name]
            if species.getBoundaryCondition():
                continue
            if species.getConstant() or name in symbols.assigned or name in symbols.rates:
                raise symbols.source.error(
                    reference,
                    Fault.BAD_MODEL(
                        "a reaction changes '{name}', which is constant or set by a rule", name=name
                    ),
                    say('If reactions should leave it alone, give it boundaryCondition="true".'),
                )
            count = _stoichiometry(symbols, reference)
            number, factor = (count.value, ONE) if isinstance(count, Number) else (1.0, count)
            counts[name, ex.multiply(factor, *_scale(symbols, species))] += sign * number
    return [Change(name, count, scale) for (name, scale), count in counts.items() if count]


def _stoichiometry(symbols: Symbols, reference: Any) -> Expr:
    owner = say("the stoichiometry of '{name}'", name=reference.getSpecies())
    if reference.getLevel() < 3:
        if reference.isSetStoichiometryMath():
            return symbols.formulas.read(reference.getStoichiometryMath(), owner)
        return symbols.number(reference.getStoichiometry() / reference.getDenominator(), reference)
    if reference.isSetId() and symbols.name(reference) in symbols.changed:
        return Name(symbols.name(reference))
    if not reference.isSetStoichiometry():
        raise symbols.source.error(reference, Fault.MISSING("{owner} is not given", owner=owner))
    return symbols.number(reference.getStoichiometry(), reference)


def _scale(symbols: Symbols, species: Any) -> Iterator[Expr]:
    if conversion := species.getConversionFactor() or symbols.source.model.getConversionFactor():
        yield Name(symbols.find(conversion, species))
    if (size := symbols.per(species)) is not ONE:
        yield Call("inv", [size])


def _scaled(law: Expr, scale: Expr) -> Expr:
    """A law times a scale. Most laws hold the size that the scale divides by, and the two cancel."""
    factors = list(ex.arguments_of(law, "*") or [law])
    for each in ex.arguments_of(scale, "*") or [scale]:
        if (below := ex.arguments_of(each, "inv")) and below[0] in factors:
            factors.remove(below[0])
        else:
            factors.insert(0 if isinstance(each, Number) else len(factors), each)
    return ex.multiply(*factors)


def flows_of(reaction: Reaction, model: Model, read: Collection[str], taken: Collection[str]) -> list[Flow]:
    """One flow for most reactions; several where a reaction changes more than two species, or unevenly.

    A product that no formula has `read`, such as a running count, is the last to be paired with a reactant.
    """
    law, infected = reaction.law, model.infected
    used = sorted(
        (each for each in reaction.changes if each.count < 0), key=lambda each: each.species in infected
    )
    made = sorted(
        (each for each in reaction.changes if each.count > 0),
        key=lambda each: (each.species not in infected, each.species not in read),
    )
    flows = []
    for place, (source, target, scale) in enumerate(_routes(used, made, model), 1):
        name = reaction.name if place == 1 else f"{reaction.name}_{place}"
        while place > 1 and name in taken:
            name += "_"
        # What is handed back to a reactant is part of its own transfer.
        is_new = False if any(each.species == target for each in used) else reaction.new_infection
        flows.append(
            Flow(name, source, target, _scaled(law.expression, scale), law.about, is_new, law.location)
        )
    return flows


def _routes(
    used: list[Change], made: list[Change], model: Model
) -> Iterator[tuple[str | None, str | None, Expr]]:
    if len(scales := {each.scale for each in (*used, *made)}) == 1:
        for source, target, count in _paired(used, made):
            yield source, target, ex.multiply(Number(count), *scales)
        return
    if not used:
        yield from ((None, each.species, each.size) for each in made)
        return
    # In containers of different sizes the two ends change by different amounts. The products still come from
    # the reactant, or they would count as new infections; the difference is made up at the reactant.
    first, *others = used
    yield from ((first.species, each.species, each.size) for each in made if each.species != first.species)
    yield from ((each.species, None, each.size) for each in others)
    rest = ex.subtract(first.size, ex.add(*(each.size for each in made)))
    if evaluate(rest, dict.fromkeys(ex.names_in([rest]), 1.0) | dict(model.values)) < 0:
        yield None, first.species, ex.negate(rest)
    else:
        yield first.species, None, rest


def _paired(used: list[Change], made: list[Change]) -> Iterator[tuple[str | None, str | None, float]]:
    """Reactants turned into products in the order listed, and whatever is left of either."""
    left = {each.species: -each.count for each in used}
    for product in made:
        wanted = product.count
        for name in left:
            if (count := min(wanted, left[name])) > 1e-14:
                yield name, product.species, count
                wanted, left[name] = wanted - count, left[name] - count
        if wanted > 1e-14:
            yield None, product.species, wanted
    yield from ((name, None, count) for name, count in left.items() if count > 1e-14)
