"""The value of expressions, for numbers or for NumPy arrays that broadcast together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from denguelab.model.expression import ELEMENTARY, Call, Expr, Number, arguments_of, walk

# With more steps than this, it pays to take those that are alike together.
_MANY_STEPS = 2000


def _test(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *parts: reduce(function, parts) * 1.0


def _many(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *parts: reduce(function, parts)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda first, *rest: sum(rest, first),
    "neg": np.negative,
    "inv": lambda part: 1.0 / part,
    "^": np.power,
    "min": _many(np.minimum),
    "max": _many(np.maximum),
    "if": lambda condition, yes, no: np.asarray(np.where(condition != 0, yes, no))[()],
    "not": lambda part: (part == 0) * 1.0,
    "and": _test(np.logical_and),
    "or": _test(np.logical_or),
    "<": _test(np.less),
    "<=": _test(np.less_equal),
    ">": _test(np.greater),
    ">=": _test(np.greater_equal),
    "==": _test(np.equal),
    "!=": _test(np.not_equal),
    **{name: getattr(np, name) for name in ELEMENTARY},
}


@cache
def _product(divides: tuple[bool, ...]) -> Callable[..., Any]:
    def apply(*parts: Any) -> Any:
        result = 1.0 / parts[0] if divides[0] else parts[0]
        for below, part in zip(divides[1:], parts[1:], strict=True):
            result = result / part if below else result * part
        return result

    return apply


class Evaluator:
    """Expressions made ready to be evaluated many times. A result may be infinite or NaN."""

    def __init__(self, expressions: Iterable[Expr], meanings: Mapping[str, Expr] | None = None) -> None:
        roots = list(expressions)
        slots: dict[Expr, int] = {}
        self._blank: list[Any] = []
        self._names: dict[str, int] = {}
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        for node in walk(roots, meanings):
            slots[node], number = len(self._blank), None
            if isinstance(node, Call):
                operation, parts = self._plan(node)
                self._steps.append((slots[node], operation, [slots[part] for part in parts]))
            elif isinstance(node, Number):
                number = np.float64(node.value)
            elif meanings and node.name in meanings:
                slots[node] = slots[meanings[node.name]]
                continue
            else:
                self._names[node.name] = slots[node]
            self._blank.append(number)
        self._roots = [slots[root] for root in roots]

    @staticmethod
    def _plan(node: Call) -> tuple[Callable[..., Any], Iterable[Expr]]:
        if node.operator != "*":
            return _OPERATIONS[node.operator], node.arguments
        # True division, so that 3/10 is the same number as 0.3.
        below = tuple([type(part) is Call and part.operator == "inv" for part in node.arguments])
        if not any(below):
            return _product(below), node.arguments
        return _product(below), [(*arguments_of(part, "inv"), part)[0] for part in node.arguments]

    @property
    def names(self) -> list[str]:
        """The names that need a value."""
        return list(self._names)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """Each expression's value, with the shape of the values that it uses."""
        slots = self._blank.copy()
        for name, slot in self._names.items():
            slots[slot] = np.asarray(values[name], dtype=float)[()]
        with np.errstate(all="ignore"):
            for slot, operation, parts in self._steps:
                slots[slot] = operation(*[slots[part] for part in parts])
        return [slots[root] for root in self._roots]

    def stacked(self, values: Mapping[str, Any], shape: tuple[int, ...] = ()) -> np.ndarray:
        """The values as one array of `shape`, with a last axis over the expressions."""
        if len(self._steps) > _MANY_STEPS and shape in ((), (1,)):
            return self._by_layers(values).reshape(*shape, -1)
        result = np.empty((*shape, len(self._roots)))
        for column, value in enumerate(self(values)):
            result[..., column] = value
        return result

    @cached_property
    def _layers(
        self,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[Callable[..., Any], np.ndarray]]]:
        """The written numbers, the slots of names and results, and the steps that can be taken together."""
        depths = [0] * len(self._blank)
        groups = defaultdict(list)
        for slot, operation, parts in self._steps:
            depths[slot] = depth = 1 + max(map(depths.__getitem__, parts))
            groups[depth, operation, len(parts)].append((slot, *parts))
        ordered = sorted(groups, key=lambda key: key[0])
        named, roots = (np.fromiter(each, int) for each in (self._names.values(), self._roots))
        return (
            np.array(self._blank, dtype=float),
            named,
            roots,
            [(key[1], np.transpose(groups[key])) for key in ordered],
        )

    def _by_layers(self, values: Mapping[str, Any]) -> np.ndarray:
        """At one point, with one NumPy call for each group. A stratified model has few groups."""
        blank, named, roots, layers = self._layers
        slots = blank.copy()
        given = map(values.__getitem__, self._names)
        slots[named] = [each.item() if type(each) is np.ndarray else each for each in given]
        with np.errstate(all="ignore"):
            for operation, places in layers:
                slots[places[0]] = operation(*slots[places[1:]])
        return slots[roots]


def evaluate(expression: Expr, values: Mapping[str, Any]) -> Any:
    return Evaluator([expression])(values)[0]
