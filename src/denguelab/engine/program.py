"""A model's equations compiled for the integrators, and kept for as long as their structure recurs."""

import ctypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from denguelab.engine.assembly import Kernel, Place
from denguelab.engine.hoisting import hoist, split_forcing
from denguelab.engine.kernel import compile_kernel
from denguelab.model.expression import Expr, Name, names_in

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True, eq=False)
class Program:
    """Kernels that share one block of constants: the `inputs`, then what `prepare` derives from them.

    The first kernel reads the terms that `forcing` gives from the rows after the time.
    """

    inputs: tuple[str, ...]
    width: int
    prepare: Kernel
    forcing: Kernel | None
    forcing_terms: int
    kernels: tuple[Kernel, ...]
    # What the first kernel computes, and where it finds each known value.
    rates: tuple[Expr, ...]
    places: Mapping[Expr, Place]

    @property
    def rows(self) -> int:
        return max(each.rows for each in (self.prepare, self.forcing, *self.kernels) if each)


@lru_cache(maxsize=64)
def compile_program(
    groups: tuple[tuple[Expr, ...], ...],
    states: tuple[str, ...],
    first_inputs: tuple[str, ...],
    width: int,
    lines: tuple[str, ...] = (),
    own: frozenset[str] | None = None,
) -> Program:
    """One kernel for each group of expressions. Any name other than the `states` and `t` is an input.

    The inputs `lines` may change without a call of `prepare`. Given the inputs that are each draw's `own`,
    the forcing of the first group has a kernel to itself.
    """
    timed, first, terms = {"t", *lines}, list(groups[0]), dict[str, Expr]()
    if own is not None:
        first, terms = split_forcing(first, timed, {*states, *own})
    parts = [first, *groups[1:], list(terms.values())]
    varying = {*states, *timed, *terms}
    gathered, derived = hoist([each for part in parts for each in part], varying)
    used = (name for name in names_in(gathered) if name not in varying)
    inputs = tuple(dict.fromkeys([*first_inputs, *used]))
    places: dict[Expr, Place] = {Name(name): ("constants", row) for row, name in enumerate(inputs)}
    rows = len(inputs) + len(derived)
    prepare = compile_kernel(derived, places, rows, width)
    places |= {node: ("constants", len(inputs) + row) for row, node in enumerate(derived)}
    places |= {Name(name): ("state", row) for row, name in enumerate(states)}
    places |= {Name(name): ("time", row) for row, name in enumerate(["t", *terms])}
    remaining = iter(gathered)
    *results, shared = (tuple(islice(remaining, len(part))) for part in parts)
    kernels = tuple(compile_kernel(each, places, rows, width) for each in results)
    forcing = compile_kernel(shared, places, rows, width) if shared else None
    return Program(inputs, width, prepare, forcing, len(terms), kernels, results[0], places)


class CompiledFunction:
    """Expressions in machine code, called from Python for one state at a time, by one thread."""

    def __init__(self, expressions: Sequence[Expr], states: Sequence[str]) -> None:
        self._program = compile_program((tuple(expressions),), tuple(states), (), 1)
        self._time, self._state = np.zeros(1), np.zeros(len(states))
        self._constants, self._result = np.zeros(self._program.rows), np.zeros(len(expressions))
        self._pointers = [
            each.ctypes.data for each in (self._time, self._state, self._constants, self._result)
        ]
        self._function = _SIGNATURE(self._program.kernels[0].address)

    def bind(self, values: Mapping[str, float]) -> None:
        """Give a value to every name other than the states and `t`."""
        count = len(self._program.inputs)
        self._constants[:count] = [values[name] for name in self._program.inputs]
        _SIGNATURE(self._program.prepare.address)(*self._pointers[:3], self._pointers[2] + 8 * count)

    def __call__(self, time: float, state: np.ndarray) -> np.ndarray:
        self._time[0] = time
        self._state[:] = state
        self._function(*self._pointers)
        return self._result.copy()
