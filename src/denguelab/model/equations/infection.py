"""Which compartments are infected, where a file does not say."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.graphs import adjacency, reached
from denguelab.core.words import listed
from denguelab.model.cautions import Code
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Expr
from denguelab.model.model import Model
from denguelab.model.parts import Flow

# Small enough to leave room in a model of proportions, where 1 - I are susceptible.
_FEW = 1e-3


def _inferred(model: Model) -> tuple[str, ...]:
    """The compartments that lie between catching an infection and passing it on; none if that is unclear.

    An infection is a flow out of one compartment that runs only while others, its drivers, are occupied, and
    that leads back to those drivers.
    """
    meanings = {**model.meanings, **model.derived}
    driven, causes = [], []
    for flow in model.flows.values():
        if flow.target is None:
            continue
        drivers, spontaneous = _drivers(model, flow, meanings)
        if drivers and (flow.source or flow.new_infection):
            driven.append((flow, drivers, spontaneous))
        causes += [(cause, flow.target) for cause in drivers or ([flow.source] if flow.source else [])]
    onward, backward = adjacency(causes)
    infected: set[str] = set()
    for flow, drivers, _ in driven:
        if flow.target and flow.target not in infected:
            cycle = reached([flow.target], onward) & reached([flow.target], backward)
            if cycle.intersection(drivers):
                infected |= cycle
    infections = [(flow, spontaneous) for flow, _, spontaneous in driven if flow.target in infected]
    if any(spontaneous for _, spontaneous in infections) or all(
        flow.source in infected for flow, _ in infections
    ):
        return ()
    return tuple(name for name in model.compartments if name in infected)


def _drivers(model: Model, flow: Flow, meanings: Mapping[str, Expr]) -> tuple[list[str], bool]:
    """The other compartments that each speed a flow up, and whether it runs without any of them."""
    evaluator = Evaluator([flow.rate], meanings)
    others = [name for name in evaluator.names if name in model.compartments and name != flow.source]
    if not others:
        return [], True
    values: dict[str, float | np.ndarray] = {name: _typical(model, name) for name in evaluator.names}
    values |= dict(zip(others, _FEW * np.eye(len(others), len(others) + 1), strict=True))
    values |= {flow.source: _FEW} if flow.source else {}
    rates = np.nan_to_num(evaluator(values)[0])
    alone = rates[-1]
    return [name for name, rate in zip(others, rates, strict=False) if rate > alone * (1 + 1e-12)], alone > 0


def with_missing_infected(model: Model) -> Model:
    """The model with the stages that its list of infected leaves out, such as the latent or the vectors.

    They show by causing infection while all the listed ones are empty, which would make R0 too small.
    """
    listed = set(model.infected)
    entering = [
        flow
        for flow in model.flows.values()
        if flow.target in listed and flow.source not in listed and flow.new_infection is None
    ]
    leaks = _running(model, entering, listed)
    if not leaks:
        return model
    meanings = {**model.meanings, **model.derived}
    susceptible = {
        flow.source for flow in entering if listed.intersection(_drivers(model, flow, meanings)[0])
    }
    missing = [name for name in _inferred(model) if name not in listed and name not in susceptible]
    whole = listed.union(missing)
    filling = [flow for flow in model.flows.values() if flow.target in whole and flow.target not in listed]
    if _running(model, filling, whole) or len(_running(model, leaks, whole)) == len(leaks):
        return model
    template = (
        "infection also passes through {names}, which R0 therefore counts as infected; "
        "add that to `infected` to confirm it"
    )
    caution = Caution(Code.MODEL_FILE, template, {"names": ", ".join(missing[:20])})
    infected = tuple(name for name in model.compartments if name in whole)
    return replace(model, infected=infected).with_cautions([caution])


def _running(model: Model, flows: list[Flow], empty: set[str]) -> list[Flow]:
    """The flows that run while some compartments are empty and the others are not."""
    if not flows:
        return []
    evaluator = Evaluator([flow.rate for flow in flows], {**model.meanings, **model.derived})
    values = {
        name: _FEW * (name not in empty) if name in model.compartments else _typical(model, name)
        for name in evaluator.names
    }
    return [flow for flow, rate in zip(flows, evaluator(values), strict=True) if rate > 0]


def _typical(model: Model, name: str) -> float:
    # A rate that is switched off today still shows what its flow is.
    return (
        float(np.mean(model.inputs[name].values)) if name in model.inputs else model.values.get(name) or _FEW
    )


def with_inferred_infected(model: Model) -> Model:
    """The model with its infected compartments and a note that says so, if they can be told."""
    infected = _inferred(model)
    if not infected:
        return model
    template = (
        "the infected compartments are taken to be {names}; to choose others, use `infected` or --infected"
    )
    names = listed(infected, 21, ", ")
    return replace(model, infected=infected).with_cautions(
        [Caution(Code.MODEL_FILE, template, {"names": names})]
    )
