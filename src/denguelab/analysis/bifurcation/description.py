"""From traced paths to a described diagram."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from denguelab.analysis.bifurcation.changes import Change, spectrum_at
from denguelab.analysis.bifurcation.continuation import Continuation, Path
from denguelab.analysis.bifurcation.curve import EDGE, Step
from denguelab.analysis.bifurcation.findings import at_r0_of_one, findings
from denguelab.analysis.bifurcation.results import Bifurcation, Branch, Direction, SpecialPoint
from denguelab.analysis.equilibria.balance import Balance
from denguelab.analysis.equilibria.description import describe, held_still, named_state, with_absences
from denguelab.analysis.equilibria.results import Equilibrium
from denguelab.analysis.equilibria.strains import Strains
from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.snapshot import snapshot
from denguelab.analysis.spans import End, span
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.model import Model

# Each of some hundreds of steps needs every eigenvalue of a dense matrix.
MOST_COMPARTMENTS = 500


def bifurcation(model: Model, name: str, low: End = None, high: End = None) -> Bifurcation:
    """Follow the equilibria while one setting, or every stratum of it, runs from `low` to `high`."""
    if len(model.compartments) > MOST_COMPARTMENTS:
        raise InputError(
            Fault.TOO_LARGE(
                "the model has {count:,} compartments, and branches are followed in at most "
                "{most_compartments}",
                count=len(model.compartments),
                most_compartments=MOST_COMPARTMENTS,
            ),
            hint=say("Analyse it with fewer strata."),
        )
    held = snapshot(model)
    low, high = span(held, name, low, high)
    # Whatever follows the setting must stay in its own range too.
    for share in (1e-9, 1 - 1e-9):
        held.set({name: low + share * (high - low)})
    # A value that is not round, so that no rate happens to vanish where the model's structure is read.
    balance = Balance(held.set({name: low + 0.517 * (high - low)}), held.members(name))
    continuation, strains = Continuation(balance, low, high), Strains(balance)
    typical = with_absences(held, [_typical(continuation, strains, path) for path in continuation.paths])
    branches = tuple(_branch(continuation, *each) for each in zip(continuation.paths, typical, strict=True))
    points, curve = _with_r0(held, name, list(_points(continuation, strains)), low, high)
    template = (
        "Equilibria were sought at {count} values of {name} and wherever one branch leaves another, and "
        "each was followed through its folds by pseudo-arclength continuation. A separate branch between "
        "those values, or two changes within one step, can be missed. Cycles are not followed."
    )
    method = say(template, count=len(continuation.values), name=name)
    result = Bifurcation(
        name=name,
        low=low,
        high=high,
        direction=_direction(points),
        points=points,
        branches=branches,
        bistable=_bistable(branches, points, low, high),
        r0=curve,
        strains=strains.members,
        findings=(),
        search=method,
        notes=(*held_still(model), *_notes(continuation, name)),
        model=model,
    )
    return replace(result, findings=tuple(findings(result)))


def _typical(continuation: Continuation, strains: Strains, path: Path) -> Equilibrium:
    step = min(path.steps, key=lambda each: abs(each.place[-1]))
    return describe(continuation.search, strains, path.curve.subsystem, path.curve.point(step.place))


def _branch(continuation: Continuation, path: Path, typical: Equilibrium) -> Branch:
    curve = path.curve
    steps: list[Step] = []
    stable: list[bool | None] = []
    for index, (step, local) in enumerate(zip(path.steps, path.spectra, strict=True)):
        marks = [each.step for each in path.changes if each.index == index]
        steps += [step, *marks]
        middles = (curve.between(*pair, 0.5) for pair in pairwise(marks))
        stable += [local.stable, *(spectrum_at(curve, each).stable if each else None for each in middles)]
        stable += [path.spectra[index + 1].stable] if marks else []
    points = [_point(path, step) for step in steps]
    states = [named_state(continuation.search, curve.subsystem, point) for point in points]
    return Branch(
        kind=typical.kind,
        title=typical.title,
        strains=typical.strains,
        values=tuple(float(point[-1]) for point in points),
        states={name: tuple(state[name] for state in states) for name in states[0]},
        stable=tuple(stable),
    )


def _point(path: Path, step: Step) -> np.ndarray:
    """The state and the setting, moved to the very end of the span if the branch carries on to there."""
    curve = path.curve
    if abs(step.place[-1]) > EDGE - 1e-6:
        end = curve.high if step.place[-1] > 0 else curve.low
        for root in curve.subsystem.solve(step.place[None, :-1], end):
            if np.abs(root - step.place[:-1]).max(initial=0.0) < 1e-3:
                return np.append(curve.subsystem.states(root[None])[0], end)
    return curve.point(step.place)


def _points(continuation: Continuation, strains: Strains) -> Iterator[SpecialPoint]:
    for number, path in enumerate(continuation.paths):
        for change in path.changes:
            point = path.curve.point(change.step.place)
            plain = SpecialPoint(
                kind="branch point" if change.kind == "crossing" else change.kind,
                value=float(point[-1]),
                r0=None,
                state=named_state(continuation.search, path.curve.subsystem, point),
                branch=number,
                borders_stable=change.borders_stable,
                period=change.period,
            )
            crossing = change.kind == "crossing"
            yield _with_newcomers(plain, continuation, strains, change, point) if crossing else plain


def _with_newcomers(
    plain: SpecialPoint, continuation: Continuation, strains: Strains, change: Change, point: np.ndarray
) -> SpecialPoint:
    """A crossing at which an absent strain's number is 1 is named for that."""
    arriving = tuple(label for label, number in strains.invasion(point).items() if abs(number - 1) < 1e-5)
    if not arriving:
        return plain
    ways = {
        each.forward
        for each in continuation.switches[change]
        if set(arriving) & set(strains.present(each.curve.point(each.step.place)[:-1]))
    }
    direction: Direction | None = "backward" if False in ways else "forward" if ways == {True} else None
    kind = "invasion" if strains.present(point[:-1]) else "threshold"
    return replace(plain, kind=kind, direction=direction, strains=arriving)  # type: ignore[arg-type]


def _with_r0(
    model: Model, name: str, points: Sequence[SpecialPoint], low: float, high: float
) -> tuple[tuple[SpecialPoint, ...], tuple[tuple[float, float], ...]]:
    """The points in order, each with the model's R0 at its value; and R0 all along the span."""
    points = sorted(points, key=lambda each: each.value)
    if not model.infected:
        return tuple(points), ()
    values = [*(each.value for each in points), *np.linspace(low, high, 61).tolist()]
    numbers = NextGeneration(model, [name]).basic({name: values}).tolist()
    return (
        tuple(
            replace(each, r0=number if math.isfinite(number) else None)
            for each, number in zip(points, numbers, strict=False)
        ),
        tuple(sorted(pair for pair in zip(values, numbers, strict=True) if math.isfinite(pair[1]))),
    )


def _direction(points: Sequence[SpecialPoint]) -> Direction | None:
    ways = {each.direction for each in points if at_r0_of_one(each)}
    return ways.pop() if len(ways) == 1 else None


def _bistable(
    branches: Sequence[Branch], points: Sequence[SpecialPoint], low: float, high: float
) -> tuple[tuple[float, float], ...]:
    stretches = [
        sorted(pair)
        for each in branches
        for pair, stable in zip(pairwise(each.values), each.stable, strict=False)
        if stable
    ]
    spans: list[tuple[float, float]] = []
    for start, stop in pairwise(sorted({low, high, *(each.value for each in points)})):
        middle = (start + stop) / 2
        wide = stop - start > 1e-7 * max(abs(start), abs(stop))
        if wide and sum(first <= middle < last for first, last in stretches) > 1:
            joined = spans and start - spans[-1][1] <= 1e-7 * abs(start)
            spans.append((spans.pop()[0] if joined else start, stop))
    return tuple(spans)


def _notes(continuation: Continuation, name: str) -> Iterator[str]:
    if continuation.cut_short:
        yield say(
            "The model has more branches than the {count} that were followed, which are those nearest "
            "its initial state.",
            count=len(continuation.paths),
        )
    if continuation.met_continuum:
        yield say("Some equilibria form a continuum at every value, and those are not followed.")
    for number, path in enumerate(continuation.paths, 1):
        if not path.whole:
            first, last = (path.curve.value(path.traced[end].place) for end in (0, -1))
            template = (
                "Branch {number} could be followed only from {name} = {first:.6g} to {last:.6g}. A rate may "
                "jump where it stops."
            )
            yield say(template, number=number, name=name, first=first, last=last)
