"""The key `peak`. Scenarios and grids are read with the study itself, since every capability runs them."""

from denguelab.capability.study import Study
from denguelab.model.expression import names_in
from denguelab.model.labels import family_of
from denguelab.model.reader import read_infected


def watched_compartments(study: Study) -> tuple[str, ...]:
    """Those that `peak` names; else where `cases` flow to; else the infected of the population counted."""
    model = study.model
    if "peak" in study.blocks:
        return read_infected(model, study.blocks["peak"].items())

    def targets(outcome: str | None) -> list[str]:
        counted = [model.outcomes[outcome].expression] if outcome and outcome in model.outcomes else []
        names = names_in(
            counted, {**model.totals, **{k: v for k, v in model.meanings.items() if k not in model.flows}}
        )
        return [target for name in names if name in model.flows and (target := model.flows[name].target)]

    infected = set(model.infected)
    if ill := [name for name in targets("cases") if name in infected]:
        return tuple(dict.fromkeys(ill))
    hosts = {family_of(name) for name in targets(study.outcome) or model.infected[:1]}
    joined = {name for group in model.populations if hosts & set(map(family_of, group)) for name in group}
    return tuple(name for name in model.infected if name in joined)
