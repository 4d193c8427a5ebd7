"""Compartments from which infection returns without contact, and which therefore still carry it."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from denguelab.core.cautions import Caution
from denguelab.core.graphs import adjacency, reached
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.expression import names_in
from denguelab.model.model import Model
from denguelab.model.parts import Flow


def with_relapsing(model: Model) -> Model:
    """The model with the sources of its relapses among the infected, and a note that says so.

    R0 is a threshold only if no infection can come from the compartments that are called uninfected.
    """
    infected = set(model.infected)
    entering = [
        each for each in model.flows.values() if each.target in infected and each.source not in infected
    ]
    onward, backward = adjacency(
        (each.source or "", each.target)
        for each in model.flows.values()
        if each.target and each.target not in infected
    )
    after, born = reached(infected, onward), reached([""], onward)
    returning = (each for each in entering if each.source in after and not each.new_infection)
    relapses = {each.name: each for each in returning if _needs_no_contact(model, each)}
    if not relapses:
        return model
    contacts = [each for each in entering if model.is_new_infection(each) and each.name not in relapses]
    carriers: set[str] = set()
    notes = []
    for flow in relapses.values():
        # Waning leads back to the susceptibles, so a constant risk to them looks like a relapse too.
        holding = reached([flow.source or ""], backward) - infected
        if holding <= after and not holding & born and _leaves_susceptibles(model, holding, contacts):
            carriers |= holding
            notes.append(_taken(flow, holding))
        elif _leaves_susceptibles(model, {flow.source or ""}, contacts):
            notes.append(_left_out(flow))
    added = (name for name in model.compartments if name in carriers)
    return replace(model, infected=(*model.infected, *added)).with_cautions(notes[:3])


def _taken(flow: Flow, holding: Collection[str]) -> Caution:
    hint = say(
        "Add {names} to `infected` to confirm it, or mark the flow as a new infection to leave it out of R0.",
        names=", ".join(sorted(holding)[:8]),
    )
    template = (
        "flow '{flow}' enters '{target}' without contact, so it is taken to be a relapse, "
        "and '{source}' to be infected"
    )
    return Caution(Code.MODEL_FILE, template, _ends(flow), location=flow.location, hint=hint)


def _left_out(flow: Flow) -> Caution:
    hint = say("If it is a relapse, give the recovered a compartment of their own.")
    template = (
        "flow '{flow}' enters '{target}' without contact, from '{source}', which also "
        "holds people who were never infected; R0 leaves it out, and so may not be a threshold"
    )
    return Caution(Code.MODEL_FILE, template, _ends(flow), location=flow.location, hint=hint)


def _ends(flow: Flow) -> dict[str, str | None]:
    return {"flow": flow.name, "source": flow.source, "target": flow.target}


def _needs_no_contact(model: Model, flow: Flow) -> bool:
    used = names_in([flow.rate], model.meanings)
    return [name for name in used if name in model.compartments or name in model.totals] == [flow.source]


def _leaves_susceptibles(model: Model, holding: Collection[str], contacts: Iterable[Flow]) -> bool:
    """Whether the population has others to infect: unnamed, or in a compartment that starts occupied."""
    population = next(set(each) for each in model.populations if not set(each).isdisjoint(holding))
    sources = {flow.source for flow in contacts if flow.target in population} - set(holding)
    unnamed = None in sources and population <= {*holding, *model.infected}
    return unnamed or any(model.values[name] > 0 for name in sources if name)
