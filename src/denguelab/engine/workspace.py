"""The explicit integrator's memory: rows with one number for each lane.

Single rows come first, then blocks with a row for every compartment and outcome, then the constants, and last
the forcing at each of a step's times.
"""

from typing import Any

from denguelab.engine import tableau
from denguelab.engine.compiling import inlined

# STEP is the length that a lane would like, and SPAN the length that it tries. A compartment is negative
# below LEAST. STRICTNESS is 1 over the tolerance.
TIME, STEP, SPAN, FLOOR, LEAST, STRICTNESS, STEPS, CHECKED, SCRATCH = range(9)
# What a trial step finds, whether it is accepted, and the largest value that has grown back from the floor.
ERROR, LOWEST, GROWTH, ACCEPTED, REGROWN = range(9, 14)
# A lane's timeline and segment, the segment's ends, and the nearest times at which the rates are taken.
TIMELINE, SEGMENT, START, END, EARLIEST, LATEST = range(14, 20)
# A lane's draw, the number and time of its next output, and the steps that the shared step may still accept.
DRAW, OUTPUT, DUE, STATUS, LEFT = range(20, 25)
# The share of a step at which each of its moments falls.
NODES = 25
LANE_ROWS = 26
STATE, TRIAL, FLOORS, ALARM, PEAK, PEAK_TIME, STAGES = range(7)
CONSTANTS = STAGES + len(tableau.NODES)
# The first stage is known from the step before, and the last two are at the same time.
MOMENTS = len(tableau.NODES) - 2


@inlined
def first_row(size: int, block: int) -> int:
    return LANE_ROWS + block * size


@inlined
def block(own: Any, size: int, number: int) -> Any:
    return own + first_row(size, number)


@inlined
def method_rows(own: Any, size: int) -> Any:
    return block(own, size, STATE), block(own, size, TRIAL), block(own, size, STAGES)


@inlined
def moment_rows(job: Any, own: Any, size: int, moment: int) -> Any:
    return block(own, size, CONSTANTS) + (job.constant_rows + moment * job.forcing_rows)
