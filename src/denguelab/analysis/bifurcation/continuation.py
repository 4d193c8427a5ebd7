"""Finding the branches: by a search at a few values, and by switching where one branch leaves another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from denguelab.analysis.bifurcation.changes import STILL, Change, changes, decided
from denguelab.analysis.bifurcation.curve import EDGE, FADED, Curve, Step
from denguelab.analysis.equilibria.balance import Balance
from denguelab.analysis.equilibria.search import Search
from denguelab.analysis.equilibria.stability import Spectrum
from denguelab.analysis.equilibria.subsystem import Subsystem
from denguelab.core import progress

# The logits at which equilibria are sought afresh: the middle first, and the very ends last.
_SEARCHED = (0.07, -1.1, 1.1, -2.3, 2.3, -4.6, -EDGE, EDGE)
# A new branch is picked up where the newcomers are this logarithm of their typical size.
_TRACE = FADED + 3


@dataclass(frozen=True, eq=False)
class Path:
    curve: Curve
    # All the steps, and those at which stability could be judged, with their spectra.
    traced: list[Step]
    steps: list[Step]
    spectra: list[Spectrum]
    changes: list[Change]
    whole: bool


@dataclass(frozen=True, eq=False)
class BranchSwitch:
    """A branch that leaves another at a crossing, into a subsystem with more compartments."""

    curve: Curve
    step: Step
    # True if it lies on the side where the other is the more unstable; None if it stands upright.
    forward: bool | None


class Continuation:
    """The branches of a balance from `low` to `high`, found as it is made."""

    def __init__(self, balance: Balance, low: float, high: float) -> None:
        self.low, self.high = low, high
        # Effort falls with size, so that a large model still answers.
        self.most_paths = int(np.clip(1200 // balance.size, 4, 60))
        positions = _SEARCHED if balance.size <= 50 else (_SEARCHED[0], -EDGE, EDGE)
        self.values = [float(low + (high - low) * expit(each)) for each in positions]
        self.search = Search(balance, self.values[: len(positions) - 2])
        self.search.most_subsystems = min(self.search.most_subsystems, self.most_paths)
        self.paths: list[Path] = []
        self.switches: dict[Change, list[BranchSwitch]] = {}
        self.cut_short = self.met_continuum = False
        for curve, step in self._seeds():
            self._add(curve, step)
        for path in self.paths:
            for change in (each for each in path.changes if each.kind == "crossing"):
                self.switches[change] = list(self._switches(path.curve, change))
                for each in self.switches[change]:
                    self._add(each.curve, each.step)
        self.cut_short |= self.search.cut_short

    def _seeds(self) -> Iterator[tuple[Curve, Step]]:
        subsystems: list[Subsystem] = []
        for turn, value in enumerate(self.values):
            # At an end some rate may be too small to see, so the subsystems are those of the inside.
            if turn < len(self.values) - 2:
                subsystems += [each for each in self.search.subsystems(value) if each not in subsystems]
            for root in self.search.roots(subsystems, value):
                curve = Curve(root.subsystem, self.low, self.high)
                self.met_continuum |= root.degenerate and turn < len(self.values) - 2
                step = curve.correct(curve.place(root.state, value), curve.along_setting)
                if step and not root.degenerate:
                    yield curve, step

    def _add(self, curve: Curve, step: Step) -> None:
        if any(
            each.curve.subsystem is curve.subsystem and curve.passes(each.traced, step) for each in self.paths
        ):
            return
        if len(self.paths) >= self.most_paths:
            self.cut_short = True
            return
        progress.advance("Following branches", len(self.paths), len(self.paths) + 2)
        traced, whole = curve.trace(step)
        if len(traced) > 1:
            steps, spectra = decided(curve, traced)
            self.paths.append(
                Path(curve, traced, steps, spectra, list(changes(curve, steps, spectra)), whole)
            )

    def _switches(self, parent: Curve, change: Change) -> Iterator[BranchSwitch]:
        point = parent.point(change.step.place)
        state, value = point[:-1], point[-1]
        balance = self.search.balance
        for occupied in self.search.larger(parent.subsystem.occupied, value):
            added = occupied & ~parent.subsystem.occupied
            if not added.any():
                continue
            curve = Curve(self.search.subsystem(occupied, value), self.low, self.high)
            leading = added & balance.infected if (added & balance.infected).any() else added
            normal = np.append(leading[occupied], 0) / np.sqrt(leading.sum())
            guess = curve.place(np.where(added, balance.scales * np.exp(_TRACE), state), value)
            step = curve.correct(guess, normal, tries=25)
            if step and abs(step.place[-1] - change.step.place[-1]) < 1e-2:
                slope = step.tangent[-1]
                forward = bool((slope > 0) == change.unstable_above) if abs(slope) > STILL / 100 else None
                yield BranchSwitch(curve, step, forward)
