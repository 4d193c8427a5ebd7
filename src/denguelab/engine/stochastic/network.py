"""A model as transfers of whole individuals, compiled for stochastic runs."""

import math
from collections.abc import Sequence

import numpy as np

from denguelab.engine.program import Program, compile_program
from denguelab.engine.solver import MOST_FLOWS_IN_LANES
from denguelab.engine.stochastic.jumps import Network
from denguelab.engine.system import System
from denguelab.model import Event, Flow, Model
from denguelab.model.calculus import gradients
from denguelab.model.expression import (
    ZERO,
    Expr,
    inline,
    names_in,
    substitute,
    with_zeros,
)
from denguelab.model.structure import DAYS_IN

# A compartment of fewer than this changes one individual at a time.
_SMALL = 50
# Rates that name the time are looked at anew at least this often, in days.
_LONGEST_STEP = 0.1
_LANES = 8


def _split_outcomes(model: Model, outcomes: Sequence[str]) -> tuple[list[Expr], list[dict[str, Expr]]]:
    """Each outcome as a part that accrues steadily, and a weight on each flow and event that it counts."""
    transfers = {name for name, flow in model.flows.items() if model.meanings.get(name) is flow.rate}
    transfers |= model.events.keys()
    meanings = {name: each for name, each in model.meanings.items() if name not in transfers}
    written = inline((model.outcomes[name].expression for name in outcomes), {**model.totals, **meanings})
    steady, weights = [], []
    for whole, slopes in zip(written, gradients(written, transfers), strict=True):
        # What is not a weighted sum of flows cannot be counted, so its rate is added up.
        linear = transfers.isdisjoint(names_in(slopes.values()))
        counted = {name: each for name, each in slopes.items() if linear or name in model.events}
        steady.append(substitute([whole], dict.fromkeys(counted, ZERO))[0])
        weights.append(counted)
    return steady, weights


def _ends_with_infection(system: System, outputs: Sequence[str]) -> bool:
    model = system.model
    infected = set(model.infected)
    touching = [each.rate for each in model.flows.values() if each.target in infected]
    counts = [model.outcomes[name].expression for name in system.outcomes]
    return (
        bool(infected)
        and all(name in infected or name in model.outcomes for name in outputs)
        and not any(event.target in infected for event in model.events.values())
        and all(each is ZERO for each in model.event_shares(counts, system.event_amounts))
        and all(each is ZERO for each in with_zeros(system.expand([*touching, *counts]), infected))
    )


def compile_network(
    system: System, outputs: Sequence[str], times: np.ndarray, exact: bool
) -> tuple[Network, Program]:
    """The network, and the program that must outlive it."""
    model, states = system.model, system.states
    transfers: list[Flow | Event] = [*model.flows.values(), *model.events.values()]
    steady, weights = _split_outcomes(model, system.outcomes)
    counted = [
        [(outcome, each[transfer.name]) for outcome, each in enumerate(weights) if transfer.name in each]
        for transfer in transfers
    ]
    rates = system.expand(
        [*(flow.rate for flow in model.flows.values()), *steady, *(w for each in counted for _, w in each)]
    )
    used = set(names_in(rates))
    if not exact:
        slopes = gradients(system.rates[: len(states)], states)
        rates += tuple(each.get(name, ZERO) for name, each in zip(states, slopes, strict=True))
    amounts = system.expand(list(system.event_amounts.values()))
    width = _LANES if len(model.flows) <= MOST_FLOWS_IN_LANES else 1
    program = compile_program((rates, amounts) if amounts else (rates,), states, system.levels, width)
    rows = {name: row for row, name in enumerate((*states, *system.outcomes))}
    places = {name: row for row, name in enumerate(states)}
    longest = min(_LONGEST_STEP / DAYS_IN[model.time_unit], times[-1] / 500)
    network = Network(
        prepare=program.prepare.address,
        rates=program.kernels[0].address,
        amounts=program.kernels[1].address if amounts else 0,
        results=len(rates),
        constants=program.rows,
        inputs=len(program.inputs),
        compartments=len(states),
        outcomes=len(system.outcomes),
        flows=len(model.flows),
        sources=np.array([places.get(each.source or "", -1) for each in transfers], dtype=np.int64),
        targets=np.array([places.get(each.target or "", -1) for each in transfers], dtype=np.int64),
        first_weight=np.cumsum([0, *map(len, counted)], dtype=np.int64),
        weighted=np.array([outcome for each in counted for outcome, _ in each], dtype=np.int64),
        felt=np.append(np.isin(states, [*used, *model.infected]), False),
        infected=np.append(np.isin(states, model.infected), 0.0),
        small=math.inf if exact else float(_SMALL),
        longest=float(longest) if "t" in used else math.inf,
        stops=_ends_with_infection(system, outputs),
        times=np.append(times, math.inf),
        output_rows=np.array([rows[name] for name in outputs], dtype=np.int64),
    )
    return network, program
