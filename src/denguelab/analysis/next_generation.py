"""The next-generation matrix F V^-1 of van den Driessche and Watmough (2002), for one point or many."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.analysis.disease_free import DiseaseFree, whole_populations
from denguelab.analysis.linearisation import negated, per_infective, summed
from denguelab.analysis.matrices import LARGEST_DENSE, SymbolicMatrix, factorised, solve_each
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.graphs import reached
from denguelab.core.messages import say
from denguelab.engine.system import System
from denguelab.engine.timeline import levels_at
from denguelab.model import Model
from denguelab.model.calculus import Gradient
from denguelab.model.expression import Expr, names_in
from denguelab.model.validation import bounds

Point = Mapping[str, Any]


def infection_matrices(model: Model, rates: list[Expr]) -> tuple[dict[str, Gradient], dict[str, Gradient]]:
    """F and V by row and column name, given each flow's expanded rate."""
    new: dict[str, list[Gradient]] = {name: [] for name in model.infected}
    moves: dict[str, list[Gradient]] = {name: [] for name in model.infected}
    for flow, shares in zip(model.flows.values(), per_infective(rates, model.infected), strict=True):
        if flow.target in new:
            if model.is_new_infection(flow):
                new[flow.target].append(shares)
            else:
                moves[flow.target].append(negated(shares))
        if flow.source in moves:
            moves[flow.source].append(shares)
    return {name: summed(each) for name, each in new.items()}, {
        name: summed(each) for name, each in moves.items()
    }


class NextGeneration:
    """R0 and R(t) of a model, when the `varied` settings are taken from batches of draws.

    A point gives a value, or an array over draws, to every name in the expanded rates.
    """

    def __init__(self, model: Model, varied: Collection[str] = ()) -> None:
        if not model.infected:
            raise InputError(
                Fault.NOT_APPLICABLE("R0 needs to know which compartments are infected"),
                Location(model.file) if model.file else None,
                say("List them in the model, as in `infected: [E, I]`, or give --infected E,I."),
            )
        self.model = model
        self._columns = {member: column for column in varied for member in model.members(column)}
        self.rates = model.expand(
            (flow.rate for flow in model.flows.values()), derived=True, keep=self._columns
        )
        new, moves = infection_matrices(model, self.rates)
        # A compartment from which infection never passes on cannot change R0, and may have no way out.
        useful = reached((column for row in new.values() for column in row), moves)
        self.infected = [name for name in model.infected if name in useful]
        self.new = SymbolicMatrix([new[name] for name in self.infected], self.infected)
        self.moves = SymbolicMatrix([moves[name] for name in self.infected], self.infected)

    @cached_property
    def disease_free(self) -> DiseaseFree:
        return DiseaseFree(self.model, self.rates, names_in([*self.new.entries, *self.moves.entries]))

    @cached_property
    def _populations(self) -> list[tuple[str, ...]]:
        return whole_populations(self.model)

    @cached_property
    def _system(self) -> System:
        return System(self.model, self._columns)

    def settings(self, draws: Mapping[str, Any] | None = None, time: Any = 0.0) -> tuple[dict[str, Any], int]:
        """The point at the initial state with schedules and inputs as at `time`, and its number of draws.

        `time` is one time, or an array with one for each draw. A draw outside the model's ranges is NaN.
        """
        columns = {
            name: np.asarray((draws or {})[column], dtype=float) for name, column in self._columns.items()
        }
        count = max([np.size(time), *map(np.size, columns.values())])
        values = dict(self._system.values(columns) if columns else self.model.values)
        invalid = np.zeros(count, dtype=bool)
        for name in self.model.settings:
            if np.ndim(values[name]):
                low, high = bounds(self.model, name)
                invalid |= ~((values[name] >= low - 1e-14) & (values[name] <= high + 1e-14))
        if invalid.any():
            values = {
                name: np.where(invalid, np.nan, each) if name in self.model.settings else each
                for name, each in values.items()
            }
        levels = levels_at(self.model, np.reshape(time, (-1, 1)), values)
        return values | {name: level[:, 0] for name, level in levels.items()} | {"t": time}, count

    def settled(self, point: Point, count: int) -> dict[str, Any]:
        """The point moved to its disease-free state."""
        state = self.disease_free.solve(point, count)
        return {
            **point,
            **dict.fromkeys(self.model.infected, 0.0),
            **dict(zip(self.disease_free.names, state.T, strict=True)),
        }

    def basic(self, draws: Mapping[str, Any] | None = None, time: Any = 0.0) -> np.ndarray:
        """R0 for each draw, with conditions held as at `time`; NaN where it does not exist."""
        point, count = self.settings(draws, time)
        size = max(1, 2_000_000 // len(self.model.compartments) ** 2)
        chunks = (
            (
                {
                    name: each[start : start + size] if np.size(each) > 1 else each
                    for name, each in point.items()
                },
                min(size, count - start),
            )
            for start in range(0, count, size)
        )
        return np.concatenate([self.radius(self.settled(part, length), length) for part, length in chunks])

    def extinct(self, point: Point, count: int) -> np.ndarray:
        """[draw, infected compartment]: true where its whole population is gone."""
        gone = dict.fromkeys(self.infected, np.zeros(count, dtype=bool))
        for population in self._populations:
            total = sum(np.abs(point[name]) for name in population)
            gone.update(dict.fromkeys(population, np.broadcast_to(total == 0, (count,))))
        return np.array([gone[name] for name in self.infected], dtype=bool).reshape(-1, count).T

    def entries(self, point: Point, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The listed entries of F and V for each draw. A population that is gone takes no part."""
        gone = self.extinct(point, count)
        new, moves = self.new, self.moves
        births = np.where(gone[:, new.rows] | gone[:, new.columns], 0.0, new.values(point, (count,)))
        diagonal = moves.rows == moves.columns
        passage = np.where(
            gone[:, moves.rows] | gone[:, moves.columns], diagonal, moves.values(point, (count,))
        )
        if (passage[:, diagonal] == 0).any():
            # A dead end, as when relapse is switched off, changes nothing but would make V singular.
            acting = np.zeros((len(self.infected), count), dtype=bool)
            np.logical_or.at(acting, new.columns, births.T != 0)
            np.logical_or.at(acting, moves.columns, passage.T != 0)
            passage[~acting.T[:, moves.columns] & diagonal] = 1.0
        return births, passage

    def well_signed(self, point: Point, count: int) -> np.ndarray:
        """For each draw, whether F and V have the signs that make R0 a threshold."""
        new, moves = self.entries(point, count)
        within = self.moves.rows == self.moves.columns
        wrong = np.hstack([new < 0, np.where(within, moves < 0, moves > 0)])
        return np.asarray(~wrong.any(axis=1))

    def radius(self, point: Point, count: int) -> np.ndarray:
        """The spectral radius of F V^-1 at each of `count` points; NaN where it does not exist."""
        new, moves = self.entries(point, count)
        radius = np.full(count, np.nan)
        finite = np.isfinite(new).all(axis=1) & np.isfinite(moves).all(axis=1)
        radius[finite & ~new.any(axis=1)] = 0.0
        chosen = np.flatnonzero(finite & new.any(axis=1))
        if len(self.infected) > LARGEST_DENSE:
            radius[chosen] = [self._sparse_radius(new[draw], moves[draw]) for draw in chosen]
        else:
            for part in np.array_split(chosen, len(chosen) * len(self.infected) ** 2 // 2_000_000 + 1):
                radius[part] = self._dense_radius(new[part], moves[part])
        return radius

    def _dense_radius(self, new: np.ndarray, moves: np.ndarray) -> np.ndarray:
        # Only the compartments that receive new infections have rows in F V^-1 that are not zero.
        receiving = np.unique(self.new.rows)
        arrivals = np.broadcast_to(
            np.eye(len(self.infected))[:, receiving], (len(new), len(self.infected), len(receiving))
        )
        matrices = self.new.dense(new)[:, receiving] @ solve_each(self.moves.dense(moves), arrivals)
        finite = np.isfinite(matrices).all(axis=(1, 2))
        radius = np.full(len(new), np.nan)
        radius[finite] = np.abs(np.linalg.eigvals(matrices[finite])).max(axis=1, initial=0.0)
        return radius

    def _sparse_radius(self, new: np.ndarray, moves: np.ndarray) -> float:
        """Noda's iteration: the ratios of K x to x bracket the radius of a non-negative K, ever closer."""
        births, passage = self.new.sparse(new), self.moves.sparse(moves)
        linger = factorised(passage)
        vector, upper = np.ones(len(self.infected)), np.inf
        for _ in range(200):
            previous, upper = upper, float(np.max(births @ linger(vector) / vector))
            if not 0 < upper < previous * (1 - 1e-13):
                break
            # (s - F V^-1)^-1 is V (s V - F)^-1, which stays sparse.
            vector = np.abs(passage @ factorised(upper * (1 + 1e-14) * passage - births)(vector))
            if not np.isfinite(vector).all():
                break
            vector = np.maximum(vector / vector.max(), 1e-250)
        return min(upper, previous)
