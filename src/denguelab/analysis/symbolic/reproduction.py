"""F, V and R0 in closed form, with R0 split by strain and by route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from denguelab.analysis.symbolic.free_states import ReferenceState, sparse
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError
from denguelab.analysis.symbolic.radius import Generation, Kind, cycles, next_generation, radius, root, sides
from denguelab.analysis.symbolic.results import Formula, Rows, free_name
from denguelab.analysis.symbolic.trial import DRAWS, all_close, close, confirmed, spectral_radii
from denguelab.analysis.symbolic.work import Work
from denguelab.core.messages import marked, say
from denguelab.model import expression as ex
from denguelab.model.expression import ZERO, Call, Expr, Name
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
        return ex.power(Name(self.name), self.power)


@dataclass(frozen=True)
class Reproduction:
    parts: tuple[Formula, ...] = ()
    r0: Formula | None = None
    by_parts: Formula | None = None
    checks: int = 0
    # By strain.
    thresholds: Mapping[str, Threshold] = field(default_factory=dict)


def starred(work: Work, expressions: Sequence[Expr]) -> list[Expr]:
    return ex.substitute(expressions, {name: Name(free_name(name)) for name in work.model.compartments})


def _checked_at(work: Work, reference: ReferenceState) -> dict[str, np.ndarray]:
    """The draws at their disease-free states; or, if that has no formula, at random states near our own."""
    trial = work.trial
    state = {name: trial.settled[name] for name in work.model.compartments}
    if not reference.closed:
        moved = {name: np.where(np.arange(DRAWS) > 0, each, 1.0) for name, each in trial.shares.items()}
        state = {name: np.ravel(each)[0] * moved[name] for name, each in state.items()}
    trial.point |= {free_name(name): each for name, each in state.items()}
    return {**trial.point, **state}


def matrices(work: Work, reference: ReferenceState) -> tuple[Rows, Rows]:
    """F and V, in the starred values of the compartments that are not empty."""
    model, point = work.model, _checked_at(work, reference)
    empty = {name: each for name, each in reference.state.items() if not each}
    found = []
    for matrix in work.matrices:
        values = sparse(work, matrix, empty)
        places = [(row, column) for row in model.infected for column in model.infected]
        written = starred(work, [work.write(values[row].get(column, NOUGHT)) for row, column in places])
        numbers = work.trial([matrix[row].get(column, ZERO) for row, column in places], point)
        floor = 1e-14 * np.abs(numbers).max(axis=1, keepdims=True)
        compared = reference.draws & np.isfinite(numbers).all(axis=1)
        if not confirmed(all_close(work.trial(written, point), numbers, floor), compared):
            raise TooHardError(say("it could not be confirmed numerically"))
        size = len(model.infected)
        found.append(tuple(tuple(written[at : at + size]) for at in range(0, len(written), size)))
    return found[0], found[1]


def _generation(work: Work, reference: ReferenceState) -> Generation:
    useful = work.trial.generation.infected
    new, moves = (
        sparse(work, {name: each[name] for name in useful}, {**reference.state, **reference.zeros})
        for each in work.matrices
    )
    group = {name: index for index, each in enumerate(work.model.populations) for name in each}
    return next_generation(work.algebra, new, moves, lambda first, second: group[first] == group[second])


def _tags(kinds: Sequence[Kind]) -> dict[Kind, str]:
    """Short labels: the subscripts, as h and m, if they tell the types apart, and else the names."""
    tails = [family_of(kind[0]).partition("_")[2] for kind in kinds]
    if all(map(str.isalpha, tails)) and len(set(tails)) == len(kinds):
        return dict(zip(kinds, tails, strict=True))
    return {kind: ".".join([family_of(kind[0]).replace("_", ""), *labels_of(kind[0])]) for kind in kinds}


def _either(kind: Kind) -> str:
    return f" {say('or')} ".join(kind)


class _Splitter:
    """Names the entries of the next-generation matrix, and builds each strain's number from them."""

    def __init__(self, work: Work, generation: Generation) -> None:
        self.work, self.generation = work, generation
        self.groups = cycles(generation)
        if not self.groups:
            raise TooHardError(say("infection cannot pass on at the disease-free state"))
        within = (to in each and source in each for each in self.groups for to, source in generation)
        if sum(within) > _MOST_ENTRIES:
            template = "the next-generation matrix has more than {most_entries} entries"
            raise TooHardError(say(template, most_entries=_MOST_ENTRIES))
        self._matrices: list[list[list[Expr]]] = []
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
        about = say("new infections in {to} from one in {source}", to=_either(to), source=_either(source))
        self.parts.append(self.work.formula(name, self._written(self.entries[name]), about))
        return Name(name)

    def _value(self, expression: Expr) -> Product:
        return self.work.symbols.values([expression], self.entries)[0]

    def whole(self, name: str, strains: Mapping[str, Sequence[str]]) -> list[Expr]:
        """R0 in the parameters, then in its parts if that differs; or nothing, if it has no formula."""
        forms = []
        several = len(self.groups) > 1
        for group in self.groups:
            strain = next((label for label, own in strains.items() if group[0][0] in own), group[0][0])
            own = self.work.write.fresh(f"R0[{strain}]") if several else name
            found = self._number(group, own, strain)
            if found and several:
                self.parts.append(
                    self.work.formula(own, found[0], say("strain {strain} alone", strain=strain))
                )
                found = Name(own), found[1] if len(group) > 1 else Name(own)
            forms += [found] if found else []
        if len(forms) < len(self.groups):
            return []
        return list(
            dict.fromkeys(Call("max", each) if several else each[0] for each in zip(*forms, strict=True))
        )

    def eigenvalues(self) -> np.ndarray:
        """For each draw, the spectral radius of the entries as they are shown."""
        numbers = (np.stack([self.work.trial(row) for row in matrix], axis=1) for matrix in self._matrices)
        return np.max(list(map(spectral_radii, numbers)), axis=0)

    def _number(self, group: Sequence[Kind], name: str, strain: str) -> tuple[Expr, Expr] | None:
        """A group's radius in the parameters, if it is a root of a rational function, and in the entries."""
        if len(group) == 1:
            self.thresholds[strain] = Threshold(name, 1, self.generation[group[0], group[0]])
            written = self._written(self.thresholds[strain].value)
            self._matrices.append([[written]])
            return written, written
        matrix = [[self._entry(to, source) for source in group] for to in group]
        self._matrices.append(matrix)
        found = radius(matrix, lambda each: not self._value(each))
        if found is None:
            return None
        inner, power = found
        self._routes(group, matrix)
        if any(isinstance(each, Call) and each.operator == "sqrt" for each in ex.walk([inner])):
            return (root(inner, power),) * 2
        self.thresholds[strain] = Threshold(name, power, self._value(inner))
        return root(self._written(self.thresholds[strain].value), power), root(inner, power)

    def _routes(self, group: Sequence[Kind], matrix: Sequence[Sequence[Expr]]) -> None:
        split = sides(matrix)
        if split and len(split[0]) == 1 and len(split[1]) > 1:
            hub = split[0][0]
            for at in split[1]:
                name = self.work.write.fresh(f"R0[{self.tags[group[at]]}]")
                about = say(
                    "by way of {names} alone; the squares of the routes add up", names=_either(group[at])
                )
                cycle = root(ex.multiply(matrix[at][hub], matrix[hub][at]), 2)
                self.parts.append(self.work.formula(name, cycle, about))


def reproduction(work: Work, reference: ReferenceState, strains: Mapping[str, Sequence[str]]) -> Reproduction:
    generation, point = work.trial.generation, _checked_at(work, reference)
    numbers = generation.radius(point, DRAWS)
    compared = reference.draws & np.isfinite(numbers) & work.trial.usable(bool(reference.zeros))
    # A share with no stated range can be drawn above 1, which makes a rate negative and R0 meaningless.
    compared &= generation.well_signed(point, DRAWS)
    splitter = _Splitter(work, _generation(work, reference))
    whole = work.write.fresh("R0", "R_0")
    forms = splitter.whole(whole, strains)
    agrees = close(splitter.eigenvalues(), numbers) & all_close(work.trial(forms), numbers[:, None])
    if not confirmed(agrees, compared) or (reference.draws[0] and not agrees[0]):
        raise TooHardError(say("it could not be confirmed numerically"))
    if not forms:
        work.note(
            marked(
                "No closed form of R0 is given: it is the largest eigenvalue of a matrix that is too large "
                "for one. The entries are given."
            )
        )
    # The form in the parameters comes last, so that it is the one for which the name stands.
    parts, own = splitter.parts, [work.formula(whole, each) for each in reversed(forms)]
    if not reference.draws[0]:
        work.note(
            marked(
                "The formula of R0 does not hold at the model's values, since the population then settles in "
                "another disease-free state."
            )
        )
        parts, own = ([replace(each, value=None) for each in group] for group in (parts, own))
    r0, by_parts, *_ = (*reversed(own), None, None)
    return Reproduction(tuple(parts), r0, by_parts, int(compared.sum()), splitter.thresholds)
