"""The basic reproduction number of a model, and the effective one along a run."""

import datetime
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.analysis.events import uninfected_events
from denguelab.analysis.next_generation import NextGeneration, Point
from denguelab.analysis.snapshot import changes_with_time, snapshot
from denguelab.core.collector import collector_paused
from denguelab.core.errors import ComputationError, Fault
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs
from denguelab.engine.diagnosis import when
from denguelab.engine.simulation import Simulation
from denguelab.engine.timeline import levels_at
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.evaluation import Evaluator, evaluate
from denguelab.model.schedule import read_moment


class R0(float):
    """The spectral radius of the next-generation matrix: a number that also carries how it came about."""

    model: Model
    # None for a compartment that never settles, such as a count of deaths, and that R0 does not depend on.
    disease_free: Mapping[str, float | None]
    # For a host and a vector, R0 squared: the number for each cycle from person to person.
    per_cycle: float | None
    notes: tuple[str, ...]

    @property
    def r0(self) -> float:
        return float(self)

    @cached_property
    @collector_paused()
    def _slopes(self) -> tuple[dict[str, float], bool]:
        from denguelab.analysis.elasticity import r0_derivatives

        return r0_derivatives(self.model)

    @property
    def derivatives(self) -> dict[str, float]:
        """dR0/dx for each parameter and control; infinite where R0 jumps, and NaN if R0 is 0."""
        return {name: self._slopes[0][name] for name in (*self.model.parameters, *self.model.controls)}

    @property
    def elasticities(self) -> dict[str, float]:
        """The percentage change in R0 for a change of 1% in each parameter and control."""
        values = self.model.values
        if not self:
            return dict.fromkeys(self.derivatives, math.nan)
        shares = {
            name: values[name] and slope * values[name] / self for name, slope in self.derivatives.items()
        }
        # Where a parameter cancels out, what is left is rounding.
        return {name: 0.0 if abs(share) < 1e-13 else share for name, share in shares.items()}

    @property
    def tied(self) -> bool:
        """Whether two strains or places share the largest number, so that derivatives differ by direction."""
        return self._slopes[1]

    def to_dict(self) -> dict[str, Any]:
        tie = say(
            "Two routes tie for R0. A parameter of only one has two one-sided elasticities; "
            "this lies between them."
        )
        return {
            "r0": self.r0,
            "per_cycle": self.per_cycle,
            "disease_free": dict(self.disease_free),
            "elasticities": self.elasticities,
            "derivatives": {name: self.derivatives[name] for name in self.model.controls},
            "notes": [*self.notes, *[tie] * self.tied],
        }

    def _repr_html_(self) -> str:
        template = "Squared, for each cycle from person to person, it is {number:.6g}."
        cycle = [say(template, number=self.per_cycle)] if self.per_cycle else []
        return paragraphs(f"R0 = {self:.6g}", *cycle, *self.notes)


@collector_paused()
def r0(model: Model, at: float | str | datetime.date = 0.0) -> R0:
    """R0 at the disease-free state. Rates that change with time are held as `at` that time or date."""
    time = float(evaluate(model.time_of(read_moment(Node.of(at, "at"))), {}))
    held = snapshot(model, time)
    generation = NextGeneration(held)
    point = generation.settled(*generation.settings())
    state = {name: float(np.ravel(point[name])[0]) for name in model.compartments}
    radius = float(generation.radius(point, 1)[0])
    if not math.isfinite(radius):
        raise _failure(generation, point, state)
    result = R0(radius)
    result.model = held
    result.disease_free = {name: None if math.isnan(value) else value for name, value in state.items()}
    result.per_cycle = radius**2 if alternates(generation, point) else None
    result.notes = tuple(_notes(model, time, generation, point, radius))
    return result


def effective_r(run: Simulation) -> np.ndarray:
    """R(t) at each output time: the same radius, with the susceptibles and controls of that moment."""
    levels = {name: level[0] for name, level in levels_at(run.model, run.times).items()}
    return NextGeneration(run.model).radius(
        {**run.model.values, **levels, **run.states, "t": run.times}, len(run.times)
    )


def _failure(generation: NextGeneration, point: Point, state: Mapping[str, float]) -> ComputationError:
    new, moves = (each[0] for each in generation.entries(point, 1))
    if np.isfinite(new).all() and np.isfinite(moves).all():
        leaving = generation.moves.dense(moves).sum(axis=0) if len(generation.infected) < 2000 else [0.0]
        stuck = [name for name, rate in zip(generation.infected, leaving, strict=False) if rate <= 0]
        return ComputationError(
            Fault.NO_R0(
                "R0 is infinite, since infection never ends; look at the flows out of {stuck}",
                stuck=", ".join(stuck[:8]),
            ),
            hint=say(
                "Add recovery or death, or take a compartment that does not transmit out of `infected`."
            ),
        )
    if any(map(math.isnan, state.values())):
        return ComputationError(
            Fault.NO_R0(
                "without infection the population does not settle, so it has no disease-free state and no R0"
            ),
            hint=say(
                "Balance births with deaths or a capacity, and check that the model runs. R(t) along a run "
                "needs no such state."
            ),
        )
    return ComputationError(
        Fault.NOT_FINITE(
            "a rate of infection or recovery is not finite at the disease-free state, so R0 does not exist"
        ),
        hint=say("Look for a division by zero, or a power below 1 of an infected compartment."),
    )


def alternates(generation: NextGeneration, point: Point) -> bool:
    """Whether every chain of infection goes back and forth between two sides, as host and vector do."""
    links: list[list[tuple[int, bool]]] = [[] for _ in generation.infected]
    matrices = (generation.new, generation.moves)
    for matrix, values, crosses in zip(matrices, generation.entries(point, 1), (True, False), strict=True):
        for row, column in zip(matrix.rows[values[0] != 0], matrix.columns[values[0] != 0], strict=True):
            links[row].append((column, crosses))
            links[column].append((row, crosses))
    sides: dict[int, bool] = {}
    for first in range(len(links)):
        pending = [] if first in sides else [(first, False)]
        while pending:
            node, side = pending.pop()
            if node not in sides:
                sides[node] = side
                pending += [(other, side != crosses) for other, crosses in links[node]]
            elif sides[node] != side:
                return False
    return any(sides.values())


def _notes(
    model: Model, time: float, generation: NextGeneration, point: Point, radius: float
) -> Iterator[str]:
    if changes_with_time(model):
        yield say(
            "The rates change with time; this is R0 if they stayed as they are {moment}.",
            moment=when(model, time),
        )
    if events := list(uninfected_events(model)):
        yield say(
            "Events ({events}) are left out of R0, though they may change it for good. "
            "A study gives R0 after them too, and R(t).",
            events=", ".join(events[:5]),
        )
    gone = [
        name for name, each in zip(generation.infected, generation.extinct(point, 1)[0], strict=True) if each
    ]
    if gone and radius == 0:
        yield say(
            "Without infection the population that holds {names} dies out, so R0 is 0.",
            names=", ".join(gone[:8]),
        )
    flows, infected = zip(model.flows.values(), generation.rates, strict=True), set(model.infected)
    arriving = {flow.name: rate for flow, rate in flows if flow.target in infected}
    amounts = Evaluator(arriving.values()).stacked(point, (1,))[0]
    imports = [name for name, amount in zip(arriving, amounts, strict=True) if amount > 0]
    if imports:
        yield say(
            "Infection that arrives from outside ({flows}) is left out of R0.", flows=", ".join(imports[:5])
        )
    if not generation.well_signed(point, 1)[0]:
        yield say(
            "F has a negative entry, or V one of the wrong sign, so this number may not be a threshold. "
            "Check which flows count as new infections."
        )
