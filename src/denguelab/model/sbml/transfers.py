"""An imported model's flows and infected compartments, from its reactions and rate rules."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.model.cautions import Code
from denguelab.model.equations import with_inferred_infected, with_recovered_flows
from denguelab.model.equations.matching import Matching
from denguelab.model.equations.samples import Samples
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Expr, Name, divide, multiply, names_in
from denguelab.model.model import Model
from denguelab.model.parts import Flow, Quantity
from denguelab.model.sbml.reactions import Reaction, flows_of
from denguelab.model.sbml.source import marks
from denguelab.model.sbml.symbols import Symbols
from denguelab.model.sbml.values import Values
from denguelab.model.validation import validated

_MARKING = marked(
    "Convert the file to YAML without --infected, list `infected` there, "
    "and give this flow `new_infection: true` or `false`."
)


def with_flows(model: Model, symbols: Symbols, values: Values, reactions: Sequence[Reaction]) -> Model:
    rules = {name: each for name, each in symbols.rates.items() if name in model.compartments}
    dilution = {flow.name: flow for flow in _dilution(model, symbols, values.varying)}

    flows, scaled = _reaction_flows(model, reactions, values.used)
    result = validated(replace(model, flows=flows | dilution, definitions={**model.definitions, **scaled}))
    if not marks(symbols.source.model) and _hides_transfers(result):
        equations = _equations(result, result.flows.values()) | rules
        laws = {each.name: each.law for each in reactions if each.name in values.used}
        return with_recovered_flows(
            replace(model, definitions={**model.definitions, **laws}), equations, marking=say(_MARKING)
        )
    if rules:
        return with_recovered_flows(result, rules, marking=say(_MARKING))
    if not result.infected and (inferred := with_inferred_infected(result)).infected:
        # Knowing the infected can change which reactant becomes which product.
        return with_flows(
            replace(model, infected=inferred.infected, cautions=inferred.cautions), symbols, values, reactions
        )
    return result.with_cautions(_mixed(result, reactions))


def _reaction_flows(
    model: Model, reactions: Sequence[Reaction], used: Collection[str]
) -> tuple[dict[str, Flow], dict[str, Quantity]]:
    """The flows, and the laws that are `used` in formulas and differ from the flow of their name."""
    flows: dict[str, Flow] = {}
    laws = {}
    taken = {*model.names, *(each.name for each in reactions)}
    for reaction in reactions:
        own = flows_of(reaction, model, used, taken)
        plain = own and own[0].rate is reaction.law.expression
        if reaction.name in used and reaction.name not in model.names and not plain:
            laws[reaction.name] = reaction.law
        flows |= {flow.name: flow for flow in own}
        taken.update(flow.name for flow in own)
    return flows, laws


def _dilution(model: Model, symbols: Symbols, varying: Collection[str]) -> Iterator[Flow]:
    """A concentration falls as its container grows, unless a rule says what it does."""
    for name, element in symbols.elements.items():
        if not symbols.is_species(name) or name in symbols.assigned:
            continue
        for size in (each for each in names_in([symbols.per(element)]) if each in varying):
            if name in symbols.rates and size not in symbols.reset:
                continue
            if size not in symbols.rates or size in symbols.reset or name not in model.compartments:
                template = (
                    "the concentration '{name}' in the SBML compartment '{size}', whose size "
                    "changes, is not supported"
                )
                raise symbols.source.error(
                    element,
                    Fault.UNSUPPORTED(template, name=name, size=size),
                    say("Give the size a rate rule, or count the species with hasOnlySubstanceUnits."),
                )
            rate = divide(multiply(Name(name), symbols.rates[size].expression), Name(size))
            location = symbols.rates[size].location
            yield Flow(
                symbols.fresh(f"dilution_{name}"), name, None, rate, new_infection=False, location=location
            )


def _equations(model: Model, flows: Collection[Flow]) -> dict[str, Quantity]:
    sums = model.balance((flow, flow.rate) for flow in flows)
    return {name: replace(model.compartments[name], expression=each) for name, each in sums.items()}


def _hides_transfers(model: Model) -> bool:
    """Whether reactions are pieces of equations: the two halves of a transfer, or two opposite ones in one.

    Taken as they stand, a later stage of an infection, or a recovery, would count as new infections.
    """
    samples, infected = Samples(model), set(model.infected)
    for flow in model.flows.values():
        if (flow.source in infected) != (flow.target in infected) and np.any(samples(flow.rate) < 0):
            return True
    halves = [flow for flow in model.flows.values() if not (flow.source and flow.target)]
    arriving = names_in([flow.rate for flow in halves if flow.target], model.meanings)
    if model.compartments.keys().isdisjoint(arriving):
        return False
    return any(
        each.source and each.target for each in Matching(model, _equations(model, halves), {}).movements
    )


def _mixed(model: Model, reactions: Sequence[Reaction]) -> Iterator[Caution]:
    infected = set(model.infected)
    for reaction in reactions:
        used = {each.species in infected for each in reaction.changes if each.count < 0}
        if len(used) == 2 and any(each.species in infected for each in reaction.changes if each.count > 0):
            template = (
                "reaction '{name}' uses up both infected and uninfected species, and is counted "
                "as a new infection. If it is not one: {mend}"
            )
            yield Caution(Code.MODEL_FILE, template, {"name": reaction.name, "mend": say(_MARKING)})


def with_signs(model: Model, symbols: Symbols) -> Model:
    """Mark as no count each parameter whose rate rule can take it below zero."""
    rules: Mapping[str, Expr] = {
        name: each.expression
        for name, each in symbols.rates.items()
        if name in model.compartments and not symbols.is_species(name)
    }
    signed = {name for name, each in model.compartments.items() if each.signed}
    samples = Samples(model)
    for name, rule in rules.items():
        if np.any(Evaluator([rule], samples.meanings)({**samples.values, name: 0.0})[0] < 0):
            signed.add(name)
    # Whatever a signed value drives may follow it below zero.
    while more := {
        name for name in rules.keys() - signed if signed & set(names_in([rules[name]], model.meanings))
    }:
        signed |= more
    return model.with_settings({name: replace(model.compartments[name], signed=True) for name in signed})
