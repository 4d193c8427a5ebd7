"""Where a branch turns back, and where its eigenvalues cross the imaginary axis."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from denguelab.analysis.bifurcation.curve import Curve, Step
from denguelab.analysis.equilibria.stability import Spectrum, spectrum
from denguelab.core import progress

_HALVINGS = 34
# A tangent that moves the setting less than this does not say which way it goes.
STILL = 1e-12


@dataclass(frozen=True, eq=False)
class Change:
    """`index` is that of the step before it. At a crossing, a real eigenvalue passes zero with no fold."""

    kind: Literal["fold", "hopf", "crossing"]
    step: Step
    index: int
    # True if more eigenvalues are unstable at higher values of the setting.
    unstable_above: bool = False
    # True if the branch is stable on one side.
    borders_stable: bool = False
    period: float | None = None


def spectrum_at(curve: Curve, step: Step) -> Spectrum:
    return spectrum(curve.subsystem.balance, curve.point(step.place), len(curve.subsystem.laws))


def decided(curve: Curve, steps: Sequence[Step]) -> tuple[list[Step], list[Spectrum]]:
    """The steps with their spectra, less those so near a threshold that rounding hides an eigenvalue."""
    spectra: list[Spectrum] = []
    for step in steps:
        progress.advance("Judging stability along a branch", len(spectra), len(steps))
        spectra.append(spectrum_at(curve, step))
    hidden = [int((each.signs == 0).sum()) for each in spectra]
    usual = np.median([count for count, step in zip(hidden, steps, strict=True) if _moves(step)] or hidden)
    kept = [index for index, count in enumerate(hidden) if count <= usual]
    return [steps[index] for index in kept], [spectra[index] for index in kept]


def _moves(step: Step) -> bool:
    return bool(abs(step.tangent[-1]) > 1e-3 and abs(step.place[-1]) < 13)


def changes(curve: Curve, steps: Sequence[Step], spectra: Sequence[Spectrum]) -> Iterator[Change]:
    """The changes along a branch, in its order."""
    for index, (pair, ends) in enumerate(zip(pairwise(steps), pairwise(spectra), strict=True)):
        folds = list(_fold(curve, pair, index, any(each.stable for each in ends)))
        # The real eigenvalue that passes zero at a fold is part of it.
        others = [
            each
            for each in _crossings(curve, pair, ends, index)
            if each.kind == "hopf" or not any(_distance(each.step, fold.step) < 1e-3 for fold in folds)
        ]
        yield from sorted([*folds, *others], key=lambda each: _distance(each.step, pair[0]))


def _distance(first: Step, second: Step) -> float:
    return float(np.linalg.norm(first.place - second.place))


def _narrowed(curve: Curve, first: Step, second: Step, same: Callable[[Step], bool]) -> tuple[Step, Step]:
    """Two steps very close together, of which only the first is the `same` as `first`."""
    for _ in range(_HALVINGS):
        middle = curve.between(first, second, 0.5) if _distance(first, second) > 1e-11 else None
        if middle is None:
            break
        first, second = (middle, second) if same(middle) else (first, middle)
    return first, second


def _fold(curve: Curve, pair: tuple[Step, Step], index: int, stable: bool) -> Iterator[Change]:
    before, after = (each.tangent[-1] for each in pair)
    if before * after < 0 and min(abs(before), abs(after)) > STILL:
        step, _ = _narrowed(curve, *pair, lambda each: each.tangent[-1] * before > 0)
        yield Change("fold", step, index, borders_stable=stable)


def _unstable(local: Spectrum) -> int:
    return int((local.signs > 0).sum())


def _has_unstable(curve: Curve, count: int, step: Step) -> bool:
    return _unstable(spectrum_at(curve, step)) == count


def _crossings(
    curve: Curve, pair: tuple[Step, Step], ends: tuple[Spectrum, Spectrum], index: int
) -> Iterator[Change]:
    (first, last), count = pair, _unstable(ends[0])
    for _ in range(len(ends[0].signs) + 1):
        if count == _unstable(ends[1]):
            return
        step, beyond = _narrowed(curve, first, last, partial(_has_unstable, curve, count))
        # Eigenvalues that cross together, as those of like strains do, are one change.
        gap = _distance(beyond, last)
        first = (curve.between(beyond, last, 1e-6 / gap) if gap > 1e-6 else last) or beyond
        after = spectrum_at(curve, first)
        more = _unstable(after) > count
        critical = (after if more else spectrum_at(curve, step)).eigenvalues[min(count, _unstable(after))]
        turning = abs(critical.imag) > 1e3 * abs(critical.real)
        yield Change(
            "hopf" if turning else "crossing",
            step,
            index,
            unstable_above=bool(more == (step.tangent[-1] > 0)),
            borders_stable=min(count, _unstable(after)) == 0,
            period=2 * math.pi / abs(float(critical.imag)) if turning else None,
        )
        count = _unstable(after)
