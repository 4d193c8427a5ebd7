"""Pseudo-arclength continuation of the equilibria in one subsystem.

A place is the subsystem's logarithmic coordinates, followed by the logit of the setting's share of its span.
So a branch never leaves the non-negative states or the span, and it is resolved as finely near their edges,
where thresholds often lie, as anywhere else.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from denguelab.analysis.equilibria.subsystem import Subsystem

# The logit at which the span ends: within a billionth of its length.
EDGE = 21.0
# A compartment below this logarithm of its typical size is on its way out, and one above minus this, away.
FADED = -24.0
_MOST_STEPS = 3000
_SHORTEST, _STRAIGHT = 1e-7, 0.985


@dataclass(frozen=True, eq=False)
class Step:
    place: np.ndarray
    tangent: np.ndarray

    def reversed(self) -> "Step":
        return Step(self.place, -self.tangent)


class Curve:
    """The equilibria of a subsystem while the varied setting runs from `low` to `high`."""

    def __init__(self, subsystem: Subsystem, low: float, high: float) -> None:
        self.subsystem, self.low, self.high = subsystem, low, high
        self.along_setting = np.eye(subsystem.size + 1)[-1]

    def value(self, place: np.ndarray) -> float:
        return self._value(place[-1])

    def _value(self, position: float) -> float:
        return float(self.low + (self.high - self.low) * expit(position))

    def point(self, place: np.ndarray) -> np.ndarray:
        """Every compartment, then the setting."""
        return np.append(self.subsystem.states(place[None, :-1])[0], self.value(place))

    def place(self, state: np.ndarray, value: float) -> np.ndarray:
        position = np.clip(logit((value - self.low) / (self.high - self.low)), -EDGE, EDGE)
        return np.append(self.subsystem.coordinates(state[None])[0], position)

    def _system(self, place: np.ndarray, normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residuals, matrix = self.subsystem.slopes(place[:-1], self.value(place))
        # Near an end the setting itself barely moves, so the difference must reach farther.
        reach = 1e-4 if abs(place[-1]) < 12 else 1e-2
        before, after = (
            self.subsystem.residuals(place[None, :-1], self._value(place[-1] + each))[0]
            for each in (-reach, reach)
        )
        return residuals, np.vstack([np.column_stack([matrix, (after - before) / (2 * reach)]), normal])

    def correct(self, guess: np.ndarray, normal: np.ndarray, tries: int = 8) -> Step | None:
        """The equilibrium in the plane through `guess` across `normal`, with its tangent on that side."""
        place = guess
        for _ in range(tries):
            residuals, matrix = self._system(place, normal)
            try:
                move, tangent = np.linalg.solve(
                    matrix, np.column_stack([np.append(-residuals, 0), self.along_setting])
                ).T
            except np.linalg.LinAlgError:
                return None
            length = np.abs(move).max()
            if not np.isfinite([move, tangent]).all():
                return None
            place = place + move * 3 / max(length, 3)
            if length < 1e-6 or (np.abs(residuals).max(initial=0.0) < 1e-13 and length < 1e-4):
                return Step(place, tangent / np.linalg.norm(tangent))
            if np.abs(place[np.append(~self.subsystem.signed, True)]).max() > 150:
                return None
        return None

    def between(self, first: Step, second: Step, share: float) -> Step | None:
        """The equilibrium that share of the way from one step to the next."""
        chord = second.place - first.place
        return self.correct(first.place + share * chord, chord / np.linalg.norm(chord))

    def passes(self, steps: list[Step], step: Step) -> bool:
        """Whether a traced branch goes through a step."""
        places = np.array([each.place for each in steps])
        distances = np.linalg.norm(places - step.place, axis=1)
        gaps = np.linalg.norm(np.diff(places, axis=0), axis=1)
        reach = np.maximum(np.append(gaps, 0), np.append(0, gaps)) + 1e-5
        for index in sorted(np.flatnonzero(distances <= reach), key=lambda index: distances[index])[:4]:
            near = steps[index]
            found = self.correct(
                near.place + near.tangent * (near.tangent @ (step.place - near.place)), near.tangent
            )
            if found and np.abs(found.place - step.place).max() < 1e-4:
                return True
        return False

    def trace(self, start: Step) -> tuple[list[Step], bool]:
        """The branch through a step, and whether it was followed to both of its ends."""
        ahead, ended = self._follow(start)
        if len(ahead) > 1 and ahead[-1].place is start.place:
            return ahead, True
        behind, began = self._follow(start.reversed())
        return [*(each.reversed() for each in behind[:0:-1]), *ahead], ended and began

    def _follow(self, start: Step) -> tuple[list[Step], bool]:
        steps, length = [start], 0.05
        while len(steps) < _MOST_STEPS:
            last = steps[-1]
            if self._at_an_end(last):
                return steps, True
            length = min(length, self._longest(last))
            step = self._advance(last, length) if length > _SHORTEST else self._round_corner(last)
            if step is None and length <= _SHORTEST:
                break
            if step is None:
                length /= 3
            elif self._closes(start, last, step):
                return [*steps, start], True
            else:
                steps.append(step)
                length = max(1.7 * length, 1e-4 if length <= _SHORTEST else 0.0)
        return steps, False

    def _at_an_end(self, step: Step) -> bool:
        if abs(step.place[-1]) >= EDGE - 1e-9 and step.place[-1] * step.tangent[-1] > 0:
            return True
        counted = ~self.subsystem.signed
        levels, slopes = step.place[:-1][counted], step.tangent[:-1][counted]
        falling, rising = (sign * slopes > 0.2 * np.abs(step.tangent).max() for sign in (-1, 1))
        fading = falling.any() and levels[falling].max() < FADED and abs(step.tangent[-1]) < 1e-5
        return bool(fading or (levels[rising] > -FADED).any() or (levels[slopes < 0] < -120).any())

    def _longest(self, step: Step) -> float:
        """Short enough to draw smoothly, and to see changes of stability that lie close together."""
        share = expit(step.place[-1])
        speed = share * (1 - share) * abs(step.tangent[-1])
        quiet = abs(step.tangent[-1]) < 1e-3 or abs(step.place[-1]) > 13
        upright = abs(step.tangent[-1]) < 0.1 and self.subsystem.size < 30
        stride = (2.0 if quiet else 0.15 if upright else 0.4) / np.abs(step.tangent).max()
        sizes = np.abs(step.place[:-1][self.subsystem.signed])
        return float(min(stride * sizes.max(initial=1.0) ** 0.5, 0.02 / max(speed, 1e-12)))

    def _advance(self, last: Step, length: float) -> Step | None:
        guess, normal = last.place + length * last.tangent, last.tangent
        if abs(guess[-1]) > EDGE:
            length = (np.copysign(EDGE, guess[-1]) - last.place[-1]) / last.tangent[-1]
            guess, normal = last.place + length * last.tangent, np.sign(guess[-1]) * self.along_setting
        step = self.correct(guess, normal)
        if step is None or step.tangent @ last.tangent < _STRAIGHT:
            return None
        return step if np.linalg.norm(step.place - guess) < 0.1 * abs(length) + 1e-6 else None

    def _round_corner(self, last: Step) -> Step | None:
        """Where a min, a max or a condition switches, go on along the tangent of the other side."""
        matrix = self._system(last.place + 1e-4 * last.tangent, last.tangent)[1][:-1]
        if not len(matrix) or not np.isfinite(matrix).all():
            return None
        beyond = np.linalg.svd(matrix)[2][-1]
        for tangent in sorted((beyond, -beyond), key=lambda each: -each @ last.tangent):
            step = self.correct(last.place + 1e-5 * tangent, tangent)
            near = step is not None and np.linalg.norm(step.place - last.place) < 1e-3
            if step and near and step.tangent @ tangent > 0.9999 and step.tangent @ last.tangent > -0.99999:
                return step
        return None

    def _closes(self, start: Step, last: Step, step: Step) -> bool:
        """Whether this step has come round to the start again."""
        before, after = ((each.place - start.place) @ start.tangent for each in (last, step))
        return bool(before < 0 <= after) and self.passes([last, step], start)
