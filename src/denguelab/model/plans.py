"""Templates made ready to be written out for any labels, at the cost of their non-zero terms alone."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Call, Expr, Number
from denguelab.model.strata import Family, Index, Labels, Strata

# The label that each index holds.
Place: TypeAlias = Mapping[str, str]
# A float comes from labels and matrices. It is worked out at once, and a zero takes its term away.
Written: TypeAlias = Expr | float

TESTS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_QUICK: dict[str, Callable[[list[float]], float]] = {"and": all, "or": any, "*": math.prod, "+": sum}


@dataclass(frozen=True)
class Support:
    """An entry of a matrix, chosen by indices, that must not be zero."""

    matrix: Family
    indices: tuple[Index, ...]


@dataclass(frozen=True)
class Plan:
    """How to write one template for the labels of its `free` indices."""

    write: Callable[[Place], Written]
    free: frozenset[Index] = frozenset()
    # Whether it holds no name of the model, and whether it holds labels or matrices.
    fixed: bool = False
    from_data: bool = False
    supports: tuple[Support, ...] = ()
    parts: "tuple[Plan, ...]" = ()
    # How many times each part is written for one writing of the whole.
    spread: float = 1.0

    def cost(self, times: float, strata: Strata) -> float:
        """About how many terms are written if this is asked for so many times."""
        distinct = min(times, math.prod(len(strata[index.stratum]) for index in self.free))
        return times + sum(part.cost(distinct * self.spread, strata) for part in self.parts)


def expression_of(written: Written) -> Expr:
    return Number(written) if isinstance(written, float) else written


def number_of(written: Written) -> float:
    """The value of what a fixed plan wrote."""
    if isinstance(written, float):
        return written
    return written.value if isinstance(written, Number) else float(evaluate(written, {}))


def constant(expression: Expr) -> Plan:
    return Plan(lambda place: expression, fixed=isinstance(expression, Number))


def remembered(plan: Plan) -> Plan:
    """The same plan, worked out once for each set of labels that it depends on."""
    names = [index.name for index in plan.free]
    done: dict[Labels, Written] = {}

    def write(place: Place) -> Written:
        key = tuple(place[name] for name in names)
        if key not in done:
            done[key] = plan.write(place)
        return done[key]

    return replace(plan, write=write)


def call(name: str, parts: Sequence[Plan]) -> Plan:
    fixed = all(part.fixed for part in parts)
    from_data = any(part.from_data for part in parts)

    def write(place: Place) -> Written:
        if name == "if" and parts[0].fixed and parts[0].from_data:
            return parts[1 if number_of(parts[0].write(place)) else 2].write(place)
        if name == "*" and any(part.fixed and part.write(place) == 0.0 for part in parts):
            # The other factors may name members that do not exist.
            return 0.0
        written = [part.write(place) for part in parts]
        return _worked_out(name, written) if fixed and from_data else _joined(name, written)

    free = frozenset().union(*(part.free for part in parts))
    return remembered(Plan(write, free, fixed, from_data, _supports(name, parts), tuple(parts)))


def _supports(name: str, parts: Sequence[Plan]) -> tuple[Support, ...]:
    if name in ("*", "neg", "and"):
        return tuple(support for part in parts for support in part.supports)
    if name in (">", "!=") and parts[1].fixed and not parts[1].free:
        return () if TESTS[name](0.0, number_of(parts[1].write({}))) else parts[0].supports
    return ()


def _worked_out(name: str, written: Sequence[Written]) -> float:
    values = [number_of(each) for each in written]
    if name in TESTS:
        return float(TESTS[name](*values))
    if name in _QUICK:
        return float(_QUICK[name](values))
    return float(evaluate(Call(name, map(Number, values)), {}))


def _joined(name: str, written: Sequence[Written]) -> Written:
    if name in ("*", "neg") and 0.0 in written:
        return 0.0
    if name in ("+", "*"):
        neutral = float(name == "*")
        written = [each for each in written if each != neutral]
        if len(written) < 2:
            return written[0] if written else neutral
    return Call(name, map(expression_of, written))


class Selection:
    """The labels that some indices take: those that meet a condition, and at which a term can be non-zero."""

    def __init__(self, indices: Sequence[Index], test: Plan, term: Plan | None, strata: Strata) -> None:
        self.indices = indices
        self.test = test
        self.strata = strata
        names = {index.name for index in indices}
        supports = (*test.supports, *(term.supports if term else ()))
        useful = [each for each in supports if any(index.name in names for index in each.indices)]
        self.support = min(useful, key=self._density, default=None)

    def _density(self, support: Support) -> float:
        return len(support.matrix.numbers) / math.prod(
            len(self.strata[each]) for each in support.matrix.strata
        )

    def _choices(self, index: Index) -> Iterable[str]:
        return self.strata[index.stratum] if index.only is None else [index.only]

    @property
    def size(self) -> float:
        """About how many sets of labels are tried."""
        dense = math.prod(len(self.strata[each.stratum]) for each in self.indices if each.only is None)
        return min(dense, 1e30) * (self._density(self.support) if self.support else 1.0)

    def places(self, outer: Place) -> Iterator[Place]:
        for settled in self._settled(outer):
            rest = [index for index in self.indices if index.name not in settled]
            for labels in itertools.product(*map(self._choices, rest)):
                place = {**outer, **settled, **dict(zip((index.name for index in rest), labels, strict=True))}
                if number_of(self.test.write(place)):
                    yield place

    def _settled(self, outer: Place) -> Iterator[dict[str, str]]:
        """The labels that the non-zero entries of the sparsest matrix give."""
        if self.support is None:
            yield {}
            return
        running = {index.name for index in self.indices if index.only is None}
        known = {**outer, **{index.name: index.only for index in self.indices if index.only is not None}}
        names = [index.name for index in self.support.indices]
        places = tuple(place for place, name in enumerate(names) if name not in running)
        for entry in self.support.matrix.having(places, tuple(known[names[place]] for place in places)):
            settled = {name: label for name, label in zip(names, entry, strict=True) if name in running}
            if all(settled.get(name, label) == label for name, label in zip(names, entry, strict=True)):
                yield settled


def reduction(name: str, term: Plan, selection: Selection) -> Plan:
    """The sum ("+") or product ("*") of a term over a selection."""

    def write(outer: Place) -> Written:
        written = [term.write(place) for place in selection.places(outer)]
        return _worked_out(name, written) if term.fixed else _joined(name, written)

    free = (term.free | selection.test.free) - set(selection.indices)
    return remembered(Plan(write, free, term.fixed, True, (), (term, selection.test), selection.size))
