"""The equations of an equilibrium in which chosen compartments are occupied and the rest are empty."""

from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array, eye_array

from denguelab.analysis.equilibria.balance import NOTHING, Balance
from denguelab.analysis.matrices import LARGEST_DENSE, factorised, solve_each

_ITERATIONS = 60
# No compartment changes by more than this many e-folds in a step, or strays this far from its typical size.
_LONGEST_STEP, _FARTHEST = 3.0, 70.0
_SOLVED = 2e-13


class Subsystem:
    """Coordinates are the logarithms of the occupied compartments, each relative to its typical size.

    A compartment that may be negative is taken as it is. Conserved totals replace the equations that they
    make redundant.
    """

    def __init__(self, balance: Balance, occupied: np.ndarray, laws: np.ndarray, idle: np.ndarray) -> None:
        self.balance, self.occupied = balance, occupied
        self.members = np.flatnonzero(occupied)
        self.size = len(self.members)
        self.endemic = bool((occupied & balance.infected).any())
        self.signed = balance.signed[self.members]
        self._scales = balance.scales[self.members]
        self.laws = laws
        self._held, self._replaced = _constraints(laws, occupied, idle)
        self._totals: tuple[float | None, np.ndarray] = None, np.zeros(0)
        local = np.cumsum(occupied) - 1
        rows = balance.rows % balance.size
        self._entries = np.flatnonzero(occupied[rows] & occupied[balance.columns])
        self._entries = self._entries[~np.isin(local[rows[self._entries]], self._replaced)]
        self._rows, self._columns = local[rows[self._entries]], local[balance.columns[self._entries]]
        self._lost = balance.rows[self._entries] >= balance.size

    def states(self, coordinates: np.ndarray) -> np.ndarray:
        states = np.zeros((len(coordinates), self.balance.size))
        states[:, self.members] = self._scales * np.where(self.signed, coordinates, np.exp(coordinates))
        return states

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        shares = states[:, self.members] / self._scales
        return np.where(self.signed, shares, np.log(np.maximum(shares, np.exp(5 - _FARTHEST))))

    def start(self, value: float) -> np.ndarray:
        """The state from which this subsystem takes its conserved totals."""
        return self.balance.starts(value)[0 if self.endemic else 1]

    def keeps_totals(self, state: np.ndarray, value: float) -> bool:
        start = self.start(value)
        return bool((np.abs(self.laws @ (state - start)) <= 1e-8 * (np.abs(self.laws) @ np.abs(start))).all())

    def residuals(self, coordinates: np.ndarray, value: float) -> np.ndarray:
        return self._residuals(self.states(coordinates), value)[0]

    def _residuals(self, states: np.ndarray, value: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The residuals, and the divisors of the slopes of the gains and of the losses."""
        gains, losses = (
            each[:, self.members] for each in self.balance.sides(self.balance.points(states, value))
        )
        linear = self.signed.copy()
        if len(self._held):
            if self._totals[0] != value:
                self._totals = value, self._held @ self.start(value)
            totals = self._totals[1]
            gains[:, self._replaced] = states @ np.maximum(self._held, 0).T + np.maximum(-totals, 0)
            losses[:, self._replaced] = states @ np.maximum(-self._held, 0).T + np.maximum(totals, 0)
            linear[self._replaced] = (self._held[:, self.balance.signed] != 0).any(axis=1)
        with np.errstate(all="ignore"):
            linear = linear | ~((gains > 0) & (losses > 0))
            common = np.abs(gains) + np.abs(losses) + self.signed * self._scales + NOTHING
            residuals = np.where(linear, (gains - losses) / common, np.log(gains / losses))
        return residuals, np.where(linear, common, gains), np.where(linear, common, losses)

    def linearised(self, coordinates: np.ndarray, value: float) -> tuple[np.ndarray, Any]:
        """Residuals and their Jacobians: a dense stack, or for a large subsystem a list of sparse ones."""
        states = self.states(coordinates)
        residuals, gains, losses = self._residuals(states, value)
        stretch = np.where(self.signed, self._scales, states[:, self.members])
        slopes = self.balance.slopes(self.balance.points(states, value))[:, self._entries]
        law, member = np.nonzero(self._held[:, self.members])
        weights = self._held[law, self.members[member]]
        rows, columns = np.append(self._rows, self._replaced[law]), np.append(self._columns, member)
        lost = np.append(self._lost, weights < 0)
        slopes = np.hstack([slopes, np.broadcast_to(np.abs(weights), (len(states), len(weights)))])
        with np.errstate(all="ignore"):
            entries = slopes * stretch[:, columns] / np.where(lost, -losses[:, rows], gains[:, rows])
        if self.size > LARGEST_DENSE:
            return residuals, [csr_array((each, (rows, columns)), shape=(self.size,) * 2) for each in entries]
        matrices = np.zeros((len(states), self.size, self.size))
        matrices[:, rows[~lost], columns[~lost]] = entries[:, ~lost]
        matrices[:, rows[lost], columns[lost]] += entries[:, lost]
        return residuals, matrices

    def slopes(self, coordinates: np.ndarray, value: float) -> tuple[np.ndarray, np.ndarray]:
        """The residuals at one place, and their Jacobian as a dense matrix."""
        residuals, (matrix,) = self.linearised(coordinates[None], value)
        return residuals[0], matrix if isinstance(matrix, np.ndarray) else matrix.toarray()

    def solve(self, guesses: np.ndarray, value: float) -> np.ndarray:
        """The coordinates of the roots that Newton's method reaches, one for each guess that succeeds."""
        if not self.size:
            return guesses[:1]
        roots, moving = [], guesses
        for _ in range(_ITERATIONS):
            errors, steps = self._newton(moving, value)
            lengths = np.abs(steps).max(axis=1)
            moving = moving + steps * (_LONGEST_STEP / np.maximum(lengths, _LONGEST_STEP))[:, None]
            # At R0 = 1 the residual also fades as infection does, but there the steps do not.
            roots.append(moving[(errors < _SOLVED) & (lengths < 0.3)])
            moving = moving[(errors >= _SOLVED) & (np.abs(moving[:, ~self.signed]) < _FARTHEST).all(axis=1)]
            moving = moving[np.isfinite(moving).all(axis=1)]
            if not len(moving):
                break
        return np.concatenate(roots)

    def _newton(self, coordinates: np.ndarray, value: float) -> tuple[np.ndarray, np.ndarray]:
        residuals, matrices = self.linearised(coordinates, value)
        # The shift lets a whole line of equilibria be reached, where the Jacobian is singular.
        if self.size > LARGEST_DENSE:
            shift = 1e-14 * eye_array(self.size)
            steps = np.array(
                [factorised(shift - each)(own) for each, own in zip(matrices, residuals, strict=True)]
            )
        else:
            steps = solve_each(1e-14 * np.eye(self.size) - matrices, residuals[..., None])[..., 0]
        return np.abs(residuals).max(axis=1), np.where(np.isfinite(steps), steps, np.nan)


def _constraints(laws: np.ndarray, occupied: np.ndarray, idle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Independent totals to hold, and the equation that each replaces. What nothing moves keeps its start."""
    still = np.flatnonzero(idle & occupied)
    rows = np.vstack([laws, np.arange(len(occupied)) == still[:, None]])
    if not rows[:, occupied].any():
        return rows[:0], np.zeros(0, dtype=int)
    _, triangle, order = qr(rows[:, occupied].T, mode="economic", pivoting=True)
    rows = rows[order[: (np.abs(np.diag(triangle)) > 1e-9).sum()]]
    _, _, order = qr((rows * np.where(idle, 1e3, 1))[:, occupied], mode="economic", pivoting=True)
    return rows, order[: len(rows)]
