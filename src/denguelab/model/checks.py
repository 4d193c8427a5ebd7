"""Warnings about a model that is valid, and may still not be what its author meant."""

import datetime
from collections.abc import Iterator, Mapping

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import marked, say
from denguelab.model.cautions import Code
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Expr, Name, names_in
from denguelab.model.labels import family_of
from denguelab.model.model import Model
from denguelab.model.parts import Event, Flow, Input, Quantity
from denguelab.model.units import unit_cautions

_TRIALS = 32


def check(model: Model) -> list[Caution]:
    """Everything worth a warning, each with its line."""
    found = [*_unused(model), *_draining(model), *_about_infection(model), *_early(model)]
    return [*unit_cautions(model), *model.cautions, *found]


def _unused(model: Model) -> Iterator[Caution]:
    roots: list[Expr] = [flow.rate for flow in model.flows.values()]
    roots += [each.expression for each in (*model.outcomes.values(), *model.compartments.values())]
    roots += [each for event in model.events.values() for each in event.expressions]
    used = set(names_in(roots, {**model.setting_meanings(model.compartments), **model.meanings}))
    used_families = set(map(family_of, used))
    groups: dict[str, Mapping[str, Quantity | Input]] = {
        "parameter": model.parameters,
        "control": model.controls,
        "definition": model.definitions,
        "input": model.inputs,
    }
    for kind, group in groups.items():
        for family, each in {family_of(name): each for name, each in group.items()}.items():
            if family not in used_families:
                yield Caution(
                    Code.UNUSED,
                    "{kind} '{name}' is never used",
                    {"kind": kind, "name": family},
                    location=each.location,
                )
    transfers: list[Flow | Event] = [*model.flows.values(), *model.events.values()]
    joined = {end for each in transfers for end in (each.source, each.target)}
    for name, compartment in model.compartments.items():
        if name not in joined:
            yield Caution(
                Code.UNCONNECTED,
                "no flow enters or leaves compartment '{name}'",
                {"name": name},
                location=compartment.location,
            )


def _trial_values(model: Model) -> dict[str, np.ndarray]:
    """Random states, with the controls in use, since a control at zero hides what its flow can do."""
    random = np.random.default_rng(0)
    values = {name: np.full(_TRIALS, value) for name, value in model.values.items()}
    for population in model.populations:
        size = sum(abs(model.values[name]) for name in population) or 1.0
        # The power brings nearly empty compartments into the trials.
        values |= {name: size / len(population) * random.uniform(size=_TRIALS) ** 4 for name in population}
    for name, control in model.controls.items():
        low, high = np.clip(control.range or (0, max(1, model.values[name])), -1e6, 1e6)
        values[name] = random.uniform(low, high, _TRIALS)
    values |= {name: random.choice(series.values, _TRIALS) for name, series in model.inputs.items()}
    return values | {"t": np.geomspace(0.01, 1000, _TRIALS)}


def _draining(model: Model) -> Iterator[Caution]:
    values = _trial_values(model)
    rates = model.flow_rates(derived=True, keep=model.controls)
    warned = set()
    for flow, rate in zip(model.flows.values(), rates, strict=True):
        family = family_of(flow.name)
        for end, sign in ((flow.source, 1), (flow.target, -1)):
            if end and family not in warned and _drains(model, rate, end, sign, values):
                warned.add(family)
                yield _drain_warning(flow, end, sign)


def _drains(model: Model, rate: Expr, end: str, sign: int, values: dict[str, np.ndarray]) -> bool:
    if model.compartments[end].signed:
        return False
    evaluator = Evaluator([rate])
    emptied = {name: 0.0 if name == end else values[name] for name in evaluator.names}
    return bool(np.any(sign * evaluator(emptied)[0] > 0))


def _drain_warning(flow: Flow, end: str, sign: int) -> Caution:
    template, hint = marked("flow '{flow}' can run backwards and drain '{end}' when it is empty"), ""
    if sign > 0:
        template = "flow '{flow}' can drain '{end}' when it is empty"
        hint = say(
            "A flow is an amount, not a rate for each member: multiply by {end}, or cap it with min(..., "
            "{end}).",
            end=end,
        )
    return Caution(
        Code.DRAINING, template, {"flow": flow.name, "end": end}, location=flow.location, hint=hint
    )


def _about_infection(model: Model) -> Iterator[Caution]:
    if model.infected and not any(map(model.is_new_infection, model.flows.values())):
        yield Caution(
            Code.NO_INFECTION, "no flow counts as a new infection, so R0 is 0; check the list `infected`"
        )
    for name, flow in model.flows.items():
        shadowed = name in model.settings or name in model.definitions
        if shadowed and any(each.expression is Name(name) for each in model.outcomes.values()):
            yield Caution(
                Code.SHADOWED_FLOW,
                "an outcome names '{name}', which means the value of that name, not the flow",
                {"name": name},
                location=flow.location,
            )


def _early(model: Model) -> Iterator[Caution]:
    early = {}
    for event in model.events.values():
        placed = [each for each in event.times if model.start or not isinstance(each, datetime.date)]
        if event.every is None and any(model.time_at(each) < 0 for each in placed):
            early[family_of(event.name)] = event.location
    for name, location in early.items():
        yield Caution(
            Code.EARLY_EVENT,
            "event '{name}' has a time before the start, at which it will not happen",
            {"name": name},
            location=location,
        )
