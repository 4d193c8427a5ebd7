"""The next-generation matrix in symbols, and its spectral radius where that has a formula."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np

from denguelab.analysis.equilibria.stability import blocks
from denguelab.analysis.symbolic.algebra import Algebra
from denguelab.analysis.symbolic.products import NOUGHT, UNIT, Product
from denguelab.model.expression import ONE, ZERO, Call, Expr, Number, add, divide, multiply, subtract

# By row and column, without its zeros.
Sparse = Mapping[str, Mapping[str, Product]]
# Compartments whose new infections arrive in fixed shares, and so count as one type.
Kind = tuple[str, ...]
Generation = dict[tuple[Kind, Kind], Product]


def next_generation(
    algebra: Algebra, new: Sparse, moves: Sparse, together: Callable[[str, str], bool]
) -> Generation:
    """F V^-1 among the types of new infection, as {(to, from): entry}. Only those `together` may merge."""
    receiving = [name for name, row in new.items() if row]
    spent = _solved(algebra, moves, receiving)
    rows = {
        name: {
            source: algebra.add(
                *(each * spent[column].get(source, NOUGHT) for column, each in new[name].items())
            )
            for source in receiving
        }
        for name in receiving
    }
    shares: list[dict[str, Product]] = []
    for name in (each for each in receiving if any(rows[each].values())):
        for group in shares:
            first = next(iter(group))
            if together(first, name) and (ratio := _ratio(rows[name], rows[first])):
                group[name] = ratio
                break
        else:
            shares.append({name: UNIT})
    found: Generation = {}
    for target in shares:
        row = rows[next(iter(target))]
        for source in shares:
            caused = algebra.add(*(row[name] * share for name, share in source.items()))
            if caused:
                scale = algebra.add(*target.values()) / algebra.add(*source.values())
                found[tuple(target), tuple(source)] = caused * scale
    return found


def _ratio(row: Mapping[str, Product], other: Mapping[str, Product]) -> Product | None:
    if any(bool(row[name]) != bool(other[name]) for name in row):
        return None
    ratios = {row[name] / other[name] for name in row if row[name]}
    return ratios.pop() if len(ratios) == 1 else None


def _solved(algebra: Algebra, moves: Sparse, sources: Sequence[str]) -> dict[str, dict[str, Product]]:
    """The columns of V^-1 for the sources, by Gauss-Jordan elimination. An M-matrix needs no pivoting."""
    left = {name: dict(row) for name, row in moves.items()}
    right = {name: {name: UNIT} if name in sources else {} for name in moves}
    for name in moves:
        pivot = left[name].pop(name, NOUGHT)
        for side in (left, right):
            side[name] = {column: each / pivot for column, each in side[name].items()}
        for other in moves:
            if weight := left[other].pop(name, NOUGHT):
                for side in (left, right):
                    for column, each in side[name].items():
                        side[other][column] = algebra.add(side[other].get(column, NOUGHT), -weight * each)
    return right


def cycles(generation: Generation) -> list[list[Kind]]:
    """The groups of types that keep one another going, such as strains."""
    kinds = list(dict.fromkeys(kind for pair in generation for kind in pair))
    links = np.array([[(to, source) in generation for source in kinds] for to in kinds])
    return [[kinds[at] for at in block] for block in blocks(links) if links[np.ix_(block, block)].any()]


def sides(matrix: Sequence[Sequence[Expr]]) -> tuple[list[int], list[int]] | None:
    """Two sides, the smaller first, if infection only ever passes from one to the other."""
    found, pending = {0: False}, [0]
    for at in pending:
        for other in range(len(matrix)):
            if matrix[at][other] is not ZERO or matrix[other][at] is not ZERO:
                if other not in found:
                    found[other] = not found[at]
                    pending.append(other)
                elif found[other] == found[at]:
                    return None
    first, second = ([at for at in sorted(found) if found[at] == side] for side in (False, True))
    return (first, second) if len(first) <= len(second) else (second, first)


def radius(matrix: Sequence[Sequence[Expr]], is_zero: Callable[[Expr], bool]) -> tuple[Expr, int] | None:
    """A power of an irreducible matrix's spectral radius, and which power; None if we know no formula."""
    size = range(len(matrix))
    if len(matrix) == 1:
        return matrix[0][0], 1
    if split := sides(matrix):
        own, other = split
        twice = [[add(*(multiply(matrix[at][j], matrix[i][at]) for at in other)) for j in own] for i in own]
        inner = radius(twice, is_zero)
        return inner and (inner[0], 2 * inner[1])
    entries = [each for row in matrix for each in row if each is not ZERO]
    if len(entries) == len(matrix):
        return multiply(*entries), len(matrix)
    trace = add(*(matrix[at][at] for at in size))
    if len(entries) == len(matrix) ** 2 and all(
        is_zero(subtract(multiply(matrix[0][0], matrix[i][j]), multiply(matrix[i][0], matrix[0][j])))
        for i in size[1:]
        for j in size[1:]
    ):
        return trace, 1
    for hub in size:
        others = [at for at in size if at != hub]
        apart = all(matrix[i][j] is ZERO and matrix[j][i] is ZERO for i, j in combinations(others, 2))
        if apart and len({matrix[at][at] for at in others}) == 1:
            both = matrix[hub][hub], matrix[others[0]][others[0]]
            gap = Call("^", [add(*both) if ZERO in both else subtract(*both), Number(2)])
            returns = add(*(multiply(matrix[at][hub], matrix[hub][at]) for at in others))
            return divide(add(*both, Call("sqrt", [add(gap, multiply(Number(4), returns))])), Number(2)), 1
    return None


def root(expression: Expr, power: int) -> Expr:
    if power == 1:
        return expression
    return Call("sqrt", [expression]) if power == 2 else Call("^", [expression, divide(ONE, Number(power))])
