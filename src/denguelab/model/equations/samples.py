"""Values of expressions at a fixed set of widely spread states."""

import numpy as np

from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Expr, names_in
from denguelab.model.model import Model

COUNT = 24


def all_meanings(model: Model) -> dict[str, Expr]:
    """What the definitions stand for, and the parameters that are computed from others."""
    constants = {**model.parameters, **model.controls}
    derived = {name: each.expression for name, each in constants.items() if names_in([each.expression])}
    return {**model.meanings, **derived}


class Samples:
    """The model's own parameters, its controls slightly in use, and states from a thousandth to millions."""

    def __init__(self, model: Model) -> None:
        random = np.random.default_rng(0)
        self.meanings = all_meanings(model)
        self.values: dict[str, float | np.ndarray] = dict(model.values)
        self.values |= {name: model.values[name] or 1e-3 for name in model.controls}
        self.values |= {name: random.choice(each.values, COUNT) for name, each in model.inputs.items()}
        scales = np.geomspace(1e-2, 1e7, COUNT)
        self.values |= {name: scales * 10 ** random.uniform(-2, 0, COUNT) for name in model.compartments}
        self.values["t"] = random.permutation(np.geomspace(0.01, 1000, COUNT))
        self._done: dict[Expr, np.ndarray] = {}

    def __call__(self, expression: Expr) -> np.ndarray:
        if expression not in self._done:
            [value] = Evaluator([expression], self.meanings)(self.values)
            self._done[expression] = np.broadcast_to(value, COUNT)
        return self._done[expression]
