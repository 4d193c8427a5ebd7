"""Weighted totals that the equations keep constant, such as a population whose births match its deaths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from denguelab.analysis.equilibria.balance import Balance
from denguelab.core.messages import say
from denguelab.model.evaluation import Evaluator


@dataclass(frozen=True)
class Laws:
    """Rows of weights over all compartments."""

    # Among the compartments that affect one another.
    weights: np.ndarray
    # Each of these holds one pure counter, and so gives its value.
    counters: np.ndarray


def conservation_laws(balance: Balance, within: np.ndarray, values: Sequence[float]) -> Laws:
    """The totals that are constant at all the varied setting's `values`, while only `within` is filled."""
    random = np.random.default_rng(0)
    columns = np.flatnonzero(within)
    # Counters come first, so that elimination leaves them in as few laws as it can.
    columns = columns[np.argsort(balance.active[columns], kind="stable")]
    states = within * balance.scales * np.exp(random.uniform(-4, 1, (max(4, len(values)), balance.size)))
    points = np.column_stack([states, np.resize(values, len(states))])
    evidence = []
    for point, gain, loss in zip(points, *balance.sides(points), strict=True):
        slopes, sizes = (each[np.ix_(columns, columns)] for each in balance.jacobian(point))
        with np.errstate(all="ignore"):
            rates = (gain - loss)[columns] / (gain + loss)[columns].max(initial=0.0)
            evidence.append(np.column_stack([slopes / sizes.max(axis=0, initial=0.0), rates]))
    matrix = np.nan_to_num(np.hstack(evidence), posinf=0.0, neginf=0.0).T
    basis = null_space(np.linalg.qr(matrix, mode="r"), rcond=1e-10).T if len(columns) else np.zeros((0, 0))
    found = _echelon(basis)
    weights = np.zeros((len(found), balance.size))
    weights[:, columns] = found
    weights = weights[_hold(balance, weights, points)]
    counters = (weights[:, ~balance.active] != 0).sum(axis=1)
    return Laws(weights[counters == 0], weights[counters == 1])


def _echelon(basis: np.ndarray) -> np.ndarray:
    """The reduced row echelon form, in which separate totals stand in separate rows."""
    rows, done = basis.copy(), 0
    for column in range(rows.shape[1]):
        if done == len(rows):
            break
        best = done + int(np.abs(rows[done:, column]).argmax())
        if abs(rows[best, column]) > 1e-5:
            rows[[done, best]] = rows[[best, done]]
            pivot = rows[done] / rows[done, column]
            rows -= np.outer(rows[:, column], pivot)
            rows[done], done = pivot, done + 1
    whole = np.round(rows)
    return np.where(np.abs(rows - whole) < 1e-6, whole, rows)


def _hold(balance: Balance, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Test each law flow by flow, so that a slow leak is not lost beside a fast exchange within the total."""
    if not len(weights):
        return np.zeros(0, dtype=bool)
    weight = dict(zip(balance.names, weights.T, strict=True)) | {None: np.zeros(len(weights))}
    effects = np.array([weight[flow.target] - weight[flow.source] for flow in balance.model.flows.values()])
    evaluate = Evaluator(balance.flows)
    rates = np.nan_to_num([evaluate.stacked(balance.named(point)) for point in points])
    effects = effects.reshape(-1, len(weights))
    return (np.abs(rates @ effects) <= 1e-11 * (np.abs(rates) @ np.abs(effects))).all(axis=0)


def in_words(names: Sequence[str], weights: np.ndarray) -> str:
    """A law as a sum, such as `S + I + R`."""
    terms = [
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.6g} '}{name}"
        for name, weight in zip(names, weights, strict=True)
        if weight
    ]
    total = " ".join(terms[:8]).removeprefix("+ ")
    template = "{total} + ... ({count} compartments)"
    return say(template, total=total, count=len(terms)) if len(terms) > 8 else total
