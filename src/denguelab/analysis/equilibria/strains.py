"""Strains, and the number by which each invades a state that lacks it."""

import re
from collections.abc import Sequence

import numpy as np

from denguelab.analysis.equilibria.balance import NOTHING, Balance
from denguelab.analysis.equilibria.stability import blocks
from denguelab.analysis.matrices import jacobian


class Strains:
    """A strain is a group of infected compartments that can keep one another going with no other infection.

    Places that do not infect one another both ways therefore count as separate strains too.
    """

    def __init__(self, balance: Balance) -> None:
        self.balance = balance
        model = balance.model
        self._infected = np.flatnonzero(balance.infected)
        names = [balance.names[index] for index in self._infected]
        position = {name: index for index, name in enumerate(names)}
        flows = list(model.flows.values())
        self._slopes = jacobian(balance.flows, names)
        chosen = [flows[row] for row in self._slopes.rows]
        self._sources = np.array([position.get(flow.source or "", -1) for flow in chosen], dtype=int)
        self._targets = np.array([position.get(flow.target or "", -1) for flow in chosen], dtype=int)
        self._new = np.array([model.is_new_infection(flow) for flow in chosen], dtype=bool)
        self._unmarked = np.array([flow.new_infection is None for flow in chosen], dtype=bool)
        shares = np.random.default_rng(0).uniform(0.1, 0.3, balance.size)
        new, moves = self._matrices(np.append(balance.scales * shares * ~balance.infected, balance.value))
        groups = [block for block in blocks((new != 0) | (moves != 0)) if new[np.ix_(block, block)].any()]
        labels = _labels([[names[index] for index in block] for block in groups])
        self._groups = dict(zip(labels, groups, strict=True))
        self.members = {
            label: tuple(names[index] for index in block) for label, block in self._groups.items()
        }

    def _matrices(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and V for absent infection. Whoever it reaches from another strain is newly infected."""
        values = self._slopes.values(self.balance.named(point))
        if np.isnan(values).any():
            values = self._slopes.values(self.balance.named(self.balance.dusted(point)))
        values = np.where(np.abs(values) < NOTHING, 0.0, values)
        size, columns = len(self._infected), self._slopes.columns
        resident = np.append(point[self._infected] > 0, False)[self._sources]
        fresh = self._new | (self._unmarked & resident)
        # The extra last row takes the ends of flows that lie outside the infected compartments.
        new, moves = np.zeros((2, size + 1, size))
        np.add.at(new, (self._targets[fresh], columns[fresh]), values[fresh])
        np.add.at(moves, (self._targets[~fresh], columns[~fresh]), -values[~fresh])
        np.add.at(moves, (self._sources, columns), values)
        return new[:-1], moves[:-1]

    def present(self, state: np.ndarray) -> tuple[str, ...]:
        return tuple(label for label, block in self._groups.items() if state[self._infected[block]].any())

    def invasion(self, point: np.ndarray) -> dict[str, float]:
        """For each absent strain, the spectral radius of its next-generation matrix in this state."""
        present = self.present(point[:-1])
        missing = [label for label in self._groups if label not in present]
        if not missing:
            return {}
        new, moves = self._matrices(point)
        absent = point[self._infected] == 0
        links = ((new != 0) | (moves != 0)) & np.outer(absent, absent)
        for label in missing:
            links[np.ix_(self._groups[label], self._groups[label])] = True
        # A compartment for two infections at once belongs to the invader if it passes the invader on.
        reached = {index: np.ix_(block, block) for block in blocks(links) for index in block}
        return {
            label: _radius(*(each[reached[self._groups[label][0]]] for each in (new, moves)))
            for label in missing
        }


def _radius(new: np.ndarray, moves: np.ndarray) -> float:
    if not np.isfinite([new, moves]).all():
        return np.nan
    try:
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(moves, new))).max())
    except np.linalg.LinAlgError:
        return np.inf if new.any() else 0.0


def _labels(groups: Sequence[Sequence[str]]) -> list[str]:
    """What only one group's names share, as `1` in `I_1` and `V_1`; or else its first name."""
    if len(groups) == 1:
        return ["infection"]
    parts = [
        [re.findall(r"[^\W\d_]+\d*|\d+" if "[" in name else r"[^\W\d_]+|\d+", name)[1:] for name in each]
        for each in groups
    ]
    labels = [",".join(part for part in each[0] if all(part in other for other in each)) for each in parts]
    return labels if all(labels) and len(set(labels)) == len(labels) else [each[0] for each in groups]
