"""The key `roles` of a model file: the parts of the model on which the catalogue's measures act."""

from collections.abc import Mapping

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import marked, say
from denguelab.model.document import Node
from denguelab.model.labels import family_of, split_names
from denguelab.model.structure import Structure

PEOPLE, ADULT_DEATHS, EMERGENCE = "people", "adult_deaths", "emergence"
# The time of a round that does not take place.
NO_ROUND = 1e9
# What each role names.
ROLES = {
    PEOPLE: marked("the parameter that counts the people, or their compartments"),
    ADULT_DEATHS: marked("the compartments of adult mosquitoes"),
    EMERGENCE: marked("the flows by which adult mosquitoes emerge"),
    "biting": marked("the flows or definitions that a bite is needed for, in both directions"),
    "competence": marked("the flows or definitions by which mosquitoes infect people"),
    "susceptibility": marked("the flows or definitions that infect people"),
    "illness": marked("the definitions that multiply the risk of illness"),
    "admission": marked("the definitions that multiply the risk of admission to hospital"),
}


def read_roles(block: Node, model: Structure) -> dict[str, tuple[str, ...]]:
    roles = {}
    for role, node in block.fields(ROLES).items():
        among: Mapping[str, object] = {
            PEOPLE: {**model.parameters, **model.compartments},
            ADULT_DEATHS: model.compartments,
        }.get(role, {**model.flows, **model.definitions})
        found: list[str] = []
        for item, name in ((each, name) for each in node.items() for name in split_names(each.name())):
            if not (members := model.matching(name, among)):
                takes = say("It takes {parts}.", parts=say(ROLES[role]))
                raise item.error(
                    Fault.UNKNOWN_NAME("'{name}' cannot play the role {role}", name=name, role=role),
                    f"{takes} {suggest(name, dict.fromkeys(map(family_of, among)))}",
                )
            found += members
        if found:
            roles[role] = tuple(dict.fromkeys(found))
    return roles


def round_name(control: str, number: int) -> str:
    """The parameter for the time of a measure's round. A plan moves these, where a model has them."""
    return f"{control}_round_{number}"


def round_names(model: Structure, control: str) -> tuple[str, ...]:
    names: list[str] = []
    while (name := round_name(control, len(names) + 1)) in model.parameters:
        names.append(name)
    return tuple(names)
