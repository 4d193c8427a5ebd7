"""F, V and R0 in closed form, with R0 split by strain and by route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from denguelab.analysis.next_generation import infection_matrices
from denguelab.analysis.symbolic.free_states import Home, sparse
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError
from denguelab.analysis.symbolic.radius import Generation, Kind, cycles, next_generation, radius, root, sides
from denguelab.analysis.symbolic.results import Formula, Rows, free_name
from denguelab.analysis.symbolic.trial import DRAWS, all_close, confirmed
from denguelab.analysis.symbolic.work import Work
from denguelab.model.expression import ZERO, Call, Expr, Name, Number, multiply, substitute, walk
from denguelab.model.labels import family_of, labels_of

_MOST_ENTRIES = 64


@dataclass(frozen=True)
class Threshold:
    """A strain's number by name, and the power of it that is rational."""

    name: str
    power: int
    value: Product

    @property
    def expression(self) -> Expr:
        return Name(self.name) if self.power == 1 else Call("^", [Name(self.name), Number(self.power)])


@dataclass(frozen=True)
class Reproduction:
    parts: tuple[Formula, ...] = ()
    r0: Formula | None = None
    by_parts: Formula | None = None
    checks: int = 0
    # By strain.
    thresholds: Mapping[str, Threshold] = field(default_factory=dict)


def starred(work: Work, expressions: Sequence[Expr]) -> list[Expr]:
    return substitute(expressions, {name: Name(free_name(name)) for name in work.model.compartments})


def _checked_at(work: Work, home: Home) -> dict[str, np.ndarray]:
    """The draws at their disease-free states; or, if that has no formula, at random states near our own."""
    trial = work.trial
    state = {name: trial.settled[name] for name in work.model.compartments}
    if not home.closed:
        moved = {name: np.where(np.arange(DRAWS) > 0, each, 1.0) for name, each in trial.shares.items()}
        state = {name: np.ravel(each)[0] * moved[name] for name, each in state.items()}
    trial.point |= {free_name(name): each for name, each in state.items()}
    return {**trial.point, **state}


def matrices(work: Work, home: Home) -> tuple[Rows, Rows]:
    """F and V, in the starred values of the compartments that are not empty."""
    model, point = work.model, _checked_at(work, home)
    empty = {name: each for name, each in home.state.items() if not each}
    found = []
    for matrix in infection_matrices(model, work.symbols.rates):
        values = sparse(work, matrix, empty)
        places = [(row, column) for row in model.infected for column in model.infected]
        written = starred(work, [work.write(values[row].get(column, NOUGHT)) for row, column in places])
        numbers = work.trial([matrix[row].get(column, ZERO) for row, column in places], point)
        floor = 1e-14 * np.abs(numbers).max(axis=1, keepdims=True)
        compared = home.draws & np.isfinite(numbers).all(axis=1)
        if not confirmed(all_close(work.trial(written, point), numbers, floor), compared):
            raise TooHardError("it could not be confirmed numerically")
        size = len(model.infected)
        found.append(tuple(tuple(written[at : at + size]) for at in range(0, len(written), size)))
    return found[0], found[1]


def _generation(work: Work, home: Home) -> Generation:
    useful = work.trial.generation.infected
    new, moves = (
        sparse(work, {name: each[name] for name in useful}, {**home.state, **home.zeros})
        for each in infection_matrices(work.model, work.symbols.rates)
    )
    group = {name: index for index, each in enumerate(work.model.populations) for name in each}
    return next_generation(work.algebra, new, moves, lambda first, second: group[first] == group[second])


def _tags(kinds: Sequence[Kind]) -> dict[Kind, str]:
    """Short labels: the subscripts, as h and m, if they tell the types apart, and else the names."""
    tails = [family_of(kind[0]).partition("_")[2] for kind in kinds]
    if all(map(str.isalpha, tails)) and len(set(tails)) == len(kinds):
        return dict(zip(kinds, tails, strict=True))
    return {kind: ".".join([family_of(kind[0]).replace("_", ""), *labels_of(kind[0])]) for kind in kinds}


class _Splitter:
    """Names the entries of the next-generation matrix, and builds each strain's number from them."""

    def __init__(self, work: Work, generation: Generation) -> None:
        self.work, self.generation = work, generation
        self.groups = cycles(generation)
        self.tags = _tags([kind for group in self.groups for kind in group])
        self.entries: dict[str, Product] = {}
        self.parts: list[Formula] = []
        self.thresholds: dict[str, Threshold] = {}

    def _written(self, value: Product) -> Expr:
        return starred(self.work, [self.work.write(self.work.write.simplest(value))])[0]

    def _entry(self, to: Kind, source: Kind) -> Expr:
        if (to, source) not in self.generation:
            return ZERO
        tags = self.tags[source], self.tags[to]
        short = [f"R_{''.join(tags)}"] * (len("".join(tags)) == 2)
        name = self.work.write.fresh(*short, f"R[{','.join(tags)}]")
        self.entries[name] = self.generation[to, source]
        about = f"new infections in {' or '.join(to)} from one in {' or '.join(source)}"
        self.parts.append(self.work.formula(name, self._written(self.entries[name]), about))
        return Name(name)

    def _value(self, expression: Expr) -> Product:
        return self.work.symbols.values([expression], self.entries)[0]

    def number(self, group: Sequence[Kind], name: str, strain: str) -> tuple[Expr, Expr] | None:
        """A group's radius in the parameters, if it is a root of a rational function, and in the entries."""
        if len(group) == 1:
            self.thresholds[strain] = Threshold(name, 1, self.generation[group[0], group[0]])
            return (self._written(self.thresholds[strain].value),) * 2
        matrix = [[self._entry(to, source) for source in group] for to in group]
        found = radius(matrix, lambda each: not self._value(each))
        if found is None:
            return None
        inner, power = found
        self._routes(group, matrix)
        if any(isinstance(each, Call) and each.operator == "sqrt" for each in walk([inner])):
            return (root(inner, power),) * 2
        self.thresholds[strain] = Threshold(name, power, self._value(inner))
        return root(self._written(self.thresholds[strain].value), power), root(inner, power)

    def _routes(self, group: Sequence[Kind], matrix: Sequence[Sequence[Expr]]) -> None:
        split = sides(matrix)
        if split and len(split[0]) == 1 and len(split[1]) > 1:
            hub = split[0][0]
            for at in split[1]:
                name = self.work.write.fresh(f"R0[{self.tags[group[at]]}]")
                about = f"by way of {' or '.join(group[at])} alone; the squares of the routes add up"
                cycle = root(multiply(matrix[at][hub], matrix[hub][at]), 2)
                self.parts.append(self.work.formula(name, cycle, about))


def reproduction(work: Work, home: Home, strains: Mapping[str, Sequence[str]]) -> Reproduction:
    point = _checked_at(work, home)
    splitter = _Splitter(work, _generation(work, home))
    groups = splitter.groups
    if not groups:
        raise TooHardError("infection cannot pass on at the disease-free state")
    if (
        sum(to in group and source in group for group in groups for to, source in splitter.generation)
        > _MOST_ENTRIES
    ):
        raise TooHardError(f"the next-generation matrix has more than {_MOST_ENTRIES} entries")
    whole = work.write.fresh("R0", "R_0")
    forms = []
    for group in groups:
        strain = next((label for label, own in strains.items() if group[0][0] in own), group[0][0])
        name = whole if len(groups) == 1 else work.write.fresh(f"R0[{strain}]")
        found = splitter.number(group, name, strain)
        if found is None:
            raise TooHardError(f"it is the largest eigenvalue of a matrix of {len(group)} types of infection")
        if len(groups) > 1:
            splitter.parts.append(work.formula(name, found[0], f"strain {strain} alone"))
        forms.append(found if len(groups) == 1 else (Name(name), found[1]))
    plain, by_parts = (
        forms[0] if len(forms) == 1 else (Call("max", each) for each in zip(*forms, strict=True))
    )
    by_parts = by_parts if any(len(group) > 1 for group in groups) else plain
    numbers = work.trial.generation.radius(point, DRAWS)
    compared = home.draws & np.isfinite(numbers) & work.trial.usable(bool(home.zeros))
    agrees = all_close(work.trial([plain, by_parts]), numbers[:, None])
    if not confirmed(agrees, compared) or (home.draws[0] and not agrees[0]):
        raise TooHardError("it could not be confirmed numerically")
    result = work.formula(whole, plain)
    if not home.draws[0]:
        work.notes.append(
            "At the model's values the population settles in another state than the one for "
            "which the formula "
            "of R0 holds."
        )
        result = Formula(whole, plain)
    parts = [
        each if home.draws[0] else Formula(each.name, each.expression, None, each.about)
        for each in splitter.parts
    ]
    second = Formula(whole, by_parts, result.value) if by_parts is not plain else None
    return Reproduction(tuple(parts), result, second, int(compared.sum()), splitter.thresholds)
