"""A model with time held still, as R0 and equilibria need it."""

from dataclasses import replace

import numpy as np

from denguelab.engine.timeline import levels_at
from denguelab.model import Model, Quantity
from denguelab.model.expression import ZERO, Number, names_in, substitute
from denguelab.model.parts import substituted


def changes_with_time(model: Model) -> bool:
    """Whether a schedule, an input or `t` alters the rates."""
    used = names_in(model.flow_rates(derived=True))
    return any(name == "t" or name in model.schedules or name in model.inputs for name in used)


def snapshot(model: Model, time: float = 0.0) -> Model:
    """The model with schedules, inputs and `t` held at their values at one time, and with no events."""
    formulas = [each.expression for each in (*model.definitions.values(), *model.outcomes.values())]
    formulas += [flow.rate for flow in model.flows.values()]
    if not (model.schedules or model.inputs or model.events or "t" in names_in(formulas)):
        return model
    levels = {name: Number(level[0, 0]) for name, level in levels_at(model, np.array([time])).items()}
    fixed = {"t": Number(time), **dict.fromkeys(model.events, ZERO)}
    # Settings are constants, so only a schedule can change them.
    scheduled = {name: replace(model.settings[name], expression=levels[name]) for name in model.schedules}
    rates = substitute([flow.rate for flow in model.flows.values()], fixed)
    inputs = {
        name: Quantity(name, levels[name], each.unit, each.about) for name, each in model.inputs.items()
    }
    return replace(
        model,
        parameters={**model.parameters, **inputs},
        definitions=substituted(model.definitions, fixed),
        outcomes=substituted(model.outcomes, fixed),
        flows={
            name: replace(flow, rate=rate)
            for (name, flow), rate in zip(model.flows.items(), rates, strict=True)
        },
        inputs={},
        events={},
        schedules={},
    ).with_settings(scheduled)
