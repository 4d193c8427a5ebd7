"""The numbers that a claim can ask of a model, written as a word and what it applies to: `total cases`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from denguelab.analysis.bifurcation import bifurcation
from denguelab.analysis.equilibria import equilibria
from denguelab.analysis.equilibria.results import Equilibrium
from denguelab.analysis.reproduction import R0, r0
from denguelab.analysis.threshold import threshold
from denguelab.engine.simulation import Simulation, simulate
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate

_POINTS = 4001


class Subject:
    """One setting of a model, whose run and analyses are made when a measure first needs them."""

    def __init__(self, model: Model, until: float) -> None:
        self.model, self.until = model, until

    @cached_property
    def run(self) -> Simulation:
        return simulate(self.model, times=np.linspace(0, self.until, _POINTS))

    @cached_property
    def r0(self) -> R0:
        return r0(self.model)

    @cached_property
    def states(self) -> tuple[Equilibrium, ...]:
        return equilibria(self.model).states

    def curve(self, node: Node) -> np.ndarray:
        """An expression in the compartments, along the run."""
        expression = self.model.expand([node.expression(self.model.names)])[0]
        return np.asarray(evaluate(expression, {**self.model.values, **self.run.states}))

    def of_kind(self, node: Node) -> list[Equilibrium]:
        return [each for each in self.states if node.text() in (each.kind, "all")]

    def measure(self, node: Node) -> float:
        word = node.text().partition(" ")[0]
        value = _MEASURES[node.part(0, len(word)).choice(_MEASURES, "measure")](self, node.part(len(word)))
        return float("nan") if value is None else float(value)


def _highest_after(subject: Subject, node: Node) -> float:
    time = node.text().partition(" ")[0]
    return subject.curve(node.part(len(time)))[subject.run.times >= float(time)].max()


def _lowest_endemic_r0(subject: Subject, node: Node) -> float:
    points = bifurcation(subject.model, node.text()).points
    return min(each.r0 for each in points if each.kind in ("threshold", "fold") and each.r0 is not None)


def _slope(subject: Subject, node: Node) -> float:
    model = subject.model
    return evaluate(model.expand([model.equations[node.choice(model.compartments)]])[0], model.values)


_MEASURES: dict[str, Callable[[Subject, Node], float | None]] = {
    "r0": lambda subject, _: subject.r0,
    "threshold": lambda subject, node: threshold(subject.model, node.text()).value,
    "elasticity": lambda subject, node: subject.r0.elasticities[node.text()],
    "derivative": lambda subject, node: subject.r0.derivatives[node.text()],
    "top_elasticity": lambda subject, _: max(subject.r0.elasticities.values()),
    "largest_elasticity": lambda subject, _: max(subject.r0.elasticities.values(), key=abs),
    "disease_free": lambda subject, node: subject.r0.disease_free[node.text()],
    "endemic": lambda subject, node: next(each for each in subject.states if each.endemic).state[node.text()],
    "equilibria": lambda subject, node: len(subject.of_kind(node)),
    "stable": lambda subject, node: sum(each.stable is True for each in subject.of_kind(node)),
    "lowest_endemic_r0": _lowest_endemic_r0,
    "slope": _slope,
    "total": lambda subject, node: subject.run.totals[node.choice(subject.model.outcomes)],
    "peak": lambda subject, node: subject.curve(node).max(),
    "peak_time": lambda subject, node: subject.run.times[subject.curve(node).argmax()],
    "peak_after": _highest_after,
    "final": lambda subject, node: subject.curve(node)[-1],
}
