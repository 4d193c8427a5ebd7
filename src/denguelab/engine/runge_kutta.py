"""A step of the Runge-Kutta pair, as machine code for one model.

The kernels take the forcing as `time` and the workspace as `state`. Every form of the step does the same
arithmetic, so the choice among them changes only the speed.
"""

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import groupby
from typing import Self

from denguelab.engine import tableau
from denguelab.engine import workspace as at
from denguelab.engine.assembly import Assembler, Kernel, Place, RowWork
from denguelab.engine.kernel import Writer
from denguelab.engine.program import Program
from denguelab.model.expression import walk

# Even if stretched to reach a break, a refused step is then never tried again at the same length.
_SAFETY = 0.9
LEAST_GROWTH, _MOST_GROWTH = 0.2, 6.0
# Taking a positive number's bits from these gives its inverse to within 6%: enough to choose a step.
_INVERSE = 0x7FDE6238DA3C2118
# A number's bits are near its logarithm, and 1/16 + 1/32 + 1/128 is near 0.1.
_BITS_OF_ONE, _TENTH = 0x3FF0000000000000, (4, 5, 7)
# The shared step pays for its compiling after about so many steps, for rates of at most so many nodes.
_WORTH_SHARING, _MOST_NODES_SHARED = 2_000_000, 150
_FIRST = ("state", 0)


class Steps:
    """`counted` has an entry for each compartment and outcome.

    `trial` fills in the stages, the trial state, ERROR, LOWEST and GROWTH.
    `accept` moves the ACCEPTED lanes on.
    """

    def __init__(self, program: Program, compartments: int, counted: tuple[bool, ...]) -> None:
        self._shape = program, compartments, counted
        self.trial = _Step(*self._shape).compile(_Step.trial)
        self.accept = _Step(*self._shape).compile(_Step.accept)
        self._shared: Kernel | None = None
        self._small = program.width > 1 and len(walk(program.rates)) <= _MOST_NODES_SHARED
        self._taken, self._compiling = 0, threading.Lock()

    def shared(self, steps: int) -> int:
        """The address of `_SharedStep` for a job of so many steps, or 0 while it is not worth compiling."""
        with self._compiling:
            self._taken += steps
            if self._shared is None and self._small and self._taken >= _WORTH_SHARING:
                self._shared = _SharedStep(*self._shape).compile(_SharedStep.march)
            return self._shared.address if self._shared else 0


compile_steps = lru_cache(maxsize=64)(Steps)


class _Step:
    def __init__(self, program: Program, compartments: int, counted: tuple[bool, ...]) -> None:
        self.program, self.code = program, Assembler(program.width)
        self.compartments, self.counted, self.size = compartments, counted, len(counted)
        self.forcing_rows = 1 + program.forcing_terms

    def compile(self, write: Callable[[Self], None]) -> Kernel:
        write(self)
        self.code.end_function("kernel")
        return self.code.compile(self.program.rows)

    def get(self, row: int) -> str:
        return self.code.load(("state", row))

    def put(self, row: int, value: str) -> None:
        self.code.store(value, ("state", row))

    def trial(self) -> None:
        code = self.code
        for stage, weights in enumerate(tableau.INNER, 1):
            span = self.span()
            scaled = [code.binary("fmul", span, code.constant(each)) for each in weights]
            self.each_row(self.used_rows(), partial(self.inner, scaled))
            self.rates(stage, stage - 1)
        self.each_row(range(self.size), partial(self.solution, self.span()))
        self.rates(len(tableau.SOLUTION), at.MOMENTS - 1)
        sums: Sequence[str] = [code.constant(0)] * 2
        for positive, rows in groupby(range(self.size), self.counted.__getitem__):
            sums = self.each_row(list(rows), partial(self.error, positive), sums)
        factor = code.binary("fmul", self.span(), self.get(at.STRICTNESS))
        error = code.intrinsic("fabs", code.binary("fmul", sums[0], code.binary("fmul", factor, factor)))
        # The error is squared, and grows with the fifth power of the step.
        root: str | int = _BITS_OF_ONE + sum(_BITS_OF_ONE >> shift for shift in _TENTH)
        for shift in _TENTH:
            root = code.on_bits("sub", root, code.on_bits("lshr", error, shift))
        growth = code.smaller(
            code.binary("fmul", code.constant(_SAFETY), str(root)), code.constant(_MOST_GROWTH)
        )
        self.put(at.ERROR, error)
        self.put(at.LOWEST, sums[1])
        self.put(at.GROWTH, code.larger(growth, code.constant(LEAST_GROWTH)))

    def accept(self) -> None:
        accepted = self.code.binary("fcmp one", self.get(at.ACCEPTED), self.code.constant(0))
        self.advance(partial(self.code.select, accepted))

    def advance(self, choose: Callable[[str, str], str]) -> None:
        """Make the trial the state, and its last stage the first. `choose` is given the new and the old."""
        code, floor = self.code, self.get(at.FLOOR)

        def move(watched: bool, row: Place, carried: Sequence[str]) -> Sequence[str]:
            for new, old in ((at.CONSTANTS - 1, at.STAGES), (at.TRIAL, at.STATE)):
                value = choose(self.read(new, row), self.read(old, row))
                code.store(value, self.place(old, row))
            if not watched:
                return carried
            # The alarm is 0 at first, 1 once the value has been above the floor, and 2 or more once it has
            # fallen again.
            alarm, above = self.read(at.ALARM, row), code.binary("fcmp ogt", value, floor)
            raised = code.select(above, code.constant(1), code.binary("fadd", alarm, alarm))
            code.store(code.larger(raised, alarm), self.place(at.ALARM, row))
            fallen = code.binary("fcmp ogt", alarm, code.constant(1.5))
            return [code.larger(code.select(fallen, value, code.constant(0)), carried[0])]

        regrown: Sequence[str] = [self.get(at.REGROWN)]
        for watched, rows in groupby(range(self.size), lambda row: row < self.compartments):
            regrown = self.each_row(list(rows), partial(move, watched), regrown)
        self.put(at.REGROWN, regrown[0])

    def span(self) -> str:
        return self.get(at.SPAN)

    def used_rows(self) -> Sequence[int]:
        """The rows that the rates may read. Only the last stage needs the others, such as outcomes."""
        return range(self.compartments)

    def each_row(self, rows: Sequence[int], work: RowWork, carried: Sequence[str] = ()) -> Sequence[str]:
        return self.code.loop(("state", rows[0]), len(rows), work, carried)

    def place(self, block: int, row: Place = _FIRST) -> Place:
        return row[0], row[1] + at.first_row(self.size, block)

    def read(self, block: int, row: Place) -> str:
        return self.code.load(self.place(block, row))

    def write(self, value: str, block: int, row: Place, lasting: bool = True) -> None:
        """A value that is not `lasting` is read only by the next rates."""
        self.code.store(value, self.place(block, row))

    def rates(self, stage: int, moment: int) -> None:
        blocks = map(self.place, (at.TRIAL, at.CONSTANTS, at.STAGES + stage))
        self.code.call(self.program.kernels[0].address, [("time", moment * self.forcing_rows), *blocks])

    def weighted(self, weights: Sequence[float], row: Place) -> str:
        code = self.code
        total = code.binary("fmul", code.constant(weights[0]), self.read(at.STAGES, row))
        for stage, weight in enumerate(weights[1:], 1):
            total = code.fused(code.constant(weight), self.read(at.STAGES + stage, row), total)
        return total

    def inner(self, scaled: Sequence[str], row: Place, carried: Sequence[str]) -> Sequence[str]:
        value = self.read(at.STATE, row)
        for stage, weight in enumerate(scaled):
            value = self.code.fused(weight, self.read(at.STAGES + stage, row), value)
        self.write(value, at.TRIAL, row, lasting=False)
        return carried

    def solution(self, span: str, row: Place, carried: Sequence[str]) -> Sequence[str]:
        # The change is added up first, so that the state is rounded only once in a step.
        value = self.code.fused(span, self.weighted(tableau.SOLUTION, row), self.read(at.STATE, row))
        self.write(value, at.TRIAL, row)
        return carried

    def error(self, counted: bool, row: Place, carried: Sequence[str]) -> Sequence[str]:
        code, (total, lowest), trial = self.code, carried, self.read(at.TRIAL, row)
        size = code.larger(code.intrinsic("fabs", self.read(at.STATE, row)), code.intrinsic("fabs", trial))
        inverse = code.on_bits("sub", _INVERSE, code.binary("fadd", size, self.read(at.FLOORS, row)))
        share = code.binary("fmul", self.weighted(tableau.ERROR, row), inverse)
        return code.fused(share, share, total), code.smaller(trial, lowest) if counted else lowest


class _SharedStep(_Step):
    """A step that all lanes take together. It reads its forcing, start and end as single numbers in a table.

    It has no calls or inner loops. Each stage's state goes to its rates, and the rates to the next stage, in
    registers. That is slower to compile, and saves a small model up to a third of its time.
    """

    def __init__(self, program: Program, compartments: int, counted: tuple[bool, ...]) -> None:
        super().__init__(program, compartments, counted)
        self.held: dict[Place, str] = {}
        self.entry = "time"

    def march(self) -> None:
        """Accept up to LEFT steps of the table while all lanes pass, and end with the trial of the next.

        LEFT is negative in idle lanes.
        """
        code, zero = self.code, self.code.constant(0)

        def stops(entry: str) -> str:
            self.entry = entry
            self.trial()
            faults = (
                code.binary("fcmp ugt", self.get(at.ERROR), code.constant(1)),
                code.binary("fcmp olt", self.get(at.LOWEST), self.get(at.LEAST)),
                code.binary("fcmp oeq", self.get(at.LEFT), zero),
            )
            return code.logical(
                "and", code.logical("or", *faults), code.binary("fcmp oge", self.get(at.LEFT), zero)
            )

        def between() -> None:
            self.advance(lambda new, old: new)
            self.put(
                at.STEP, code.larger(code.binary("fmul", self.span(), self.get(at.GROWTH)), self.get(at.STEP))
            )
            self.put(at.LEFT, code.binary("fsub", self.get(at.LEFT), code.constant(1)))

        code.repeat("time", at.MOMENTS * self.forcing_rows + 2, stops, between)

    def span(self) -> str:
        start, end = (
            self.code.spread((self.entry, at.MOMENTS * self.forcing_rows + each)) for each in (0, 1)
        )
        return self.code.binary("fsub", end, start)

    def used_rows(self) -> Sequence[int]:
        places = (self.program.places.get(node, ("", 0)) for node in walk(self.program.rates))
        return sorted(row for pointer, row in places if pointer == "state")

    def each_row(self, rows: Sequence[int], work: RowWork, carried: Sequence[str] = ()) -> Sequence[str]:
        for row in rows:
            carried = work(("state", row), carried)
            self.code.fence()
        return carried

    def read(self, block: int, row: Place) -> str:
        return self.held.pop(self.place(block, row), "") or super().read(block, row)

    def write(self, value: str, block: int, row: Place, lasting: bool = True) -> None:
        self.held[self.place(block, row)] = value
        if lasting:
            super().write(value, block, row)

    def rates(self, stage: int, moment: int) -> None:
        def load(place: Place) -> str:
            pointer, row = place
            if pointer == "time":
                return self.code.spread((self.entry, moment * self.forcing_rows + row))
            return self.read(at.TRIAL if pointer == "state" else at.CONSTANTS, ("state", row))

        writer, rates = Writer(self.code, self.program.places, load), self.program.rates
        newest = {}
        # The longest chains start first, so that the short ones fill their waits.
        for node in writer.order(sorted(rates, key=lambda each: -len(writer.order([each])))):
            writer.compute(node)
            for row in (row for row, each in enumerate(rates) if each is node):
                place = self.place(at.STAGES + stage, ("state", row))
                newest[place] = writer.value(node)
                self.code.store(newest[place], place)
        self.held = newest
        self.code.fence()
