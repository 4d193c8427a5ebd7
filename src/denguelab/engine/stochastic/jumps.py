"""Stochastic runs in vector lanes, compiled once and given each model's kernels by address.

A flow that touches a small compartment happens one individual at a time (Gillespie's direct method). The
others leap, by Anderson and Koyama's weak trapezoidal rule, which is of second order. The start and the end
of an outbreak, where chance decides, are therefore exact however many mosquitoes there are.

Each lane has its own replicate, time and random numbers, and takes the next replicate when it is done.
"""

from typing import Any, NamedTuple

import numpy as np

from denguelab.core.progress import check_cancelled
from denguelab.engine.compiling import compiled, inlined
from denguelab.engine.job import EARLY, MARGIN
from denguelab.engine.lanes import (
    aligned_rows,
    call_kernel,
    equal,
    first_lane,
    larger,
    magnitude,
    rounded,
    rounded_down,
    rows_of,
    smaller,
    where,
)
from denguelab.engine.stochastic import variates
from denguelab.engine.stochastic.variates import exponential, poisson, uniform

DONE, NOT_FINITE, TOO_LONG = range(3)

# In one leap, what enters and leaves a compartment is at most this share of it.
_TURNOVER = 0.1
_LARGEST_COUNT = 2.0**53
_STEPS_BETWEEN_CHECKS, _MOST_STEPS = 1 << 20, 1e9
# Steps of all lanes in one call, after which Python may stop the work.
_STEPS_IN_A_CALL = 1 << 16
# The single rows of the memory. The first four are the entries of `Runs.marks`.
TIME, GONE, STARVED, STATUS, _INFECTED, _REPLICATE, _SEGMENT, _START, _END, _OUTPUT, _DUE = range(11)
# NEEDED is the hazard that must add up before the next single individual moves. Kernels read the CLOCK.
_NEEDED, _CLOCK, _STEPS, _CHECKED, _GENERATOR = range(11, 16)
MARKS = 4


class Network(NamedTuple):
    """A model's transfers: the flows, then the events. An end of -1 is the outside."""

    prepare: int
    # Gives each flow's rate, the steady part of each outcome, the weights, then each compartment's damping.
    rates: int
    amounts: int  # of the events; 0 if there are none
    results: int  # of the rates kernel
    constants: int
    inputs: int
    compartments: int
    outcomes: int
    flows: int
    sources: np.ndarray
    targets: np.ndarray
    # Transfer i adds to the outcomes weighted[first_weight[i]:first_weight[i + 1]].
    first_weight: np.ndarray
    weighted: np.ndarray
    # For each compartment and then the outside: whether some rate depends on it, and whether it is infected.
    felt: np.ndarray
    infected: np.ndarray
    small: float  # below this size a compartment changes one at a time
    longest: float  # the longest step; finite if the rates name the time
    stops: bool  # nothing that is asked for can change once the infection is gone
    times: np.ndarray  # output times, with infinity after the last
    output_rows: np.ndarray


class Runs(NamedTuple):
    """What some replicates start from, and what they find. A timeline may serve them all."""

    breaks: np.ndarray  # [timeline, segment + 1]
    levels: np.ndarray  # [timeline, segment, scheduled input]
    inputs: np.ndarray  # [replicate, input]
    initial: np.ndarray  # [replicate, compartment], in whole numbers
    generators: np.ndarray  # [replicate, row]
    series: np.ndarray  # [replicate, output, time]
    marks: np.ndarray  # [replicate, mark]
    rates: np.ndarray  # [replicate, flow], where the run ended


class _Memory(NamedTuple):
    own: Any
    # The compartments and outcomes. Row -1 is the outside, which is infinite.
    state: Any
    spare: Any  # as the state
    constants: Any
    results: Any  # of the rates kernel
    earlier: Any  # the same, at the start of the step
    sums: Any  # [flow]; of the rates that do not leap
    moved: Any  # [transfer]
    leaping: np.ndarray  # [flow]; the lanes in which it leaps


def _row_counts(network: Network) -> list[int]:
    """The rows of each part of the memory."""
    size, results = 1 + network.compartments + network.outcomes, network.results
    counts = [_GENERATOR + variates.ROWS, size, size, network.constants, results, results]
    return [*counts, network.flows, len(network.sources)]


@inlined
def _sign(value: Any, size: Any) -> Any:
    return where(value < 0.0, 0.0 - size, size)


@inlined
def _rates(network: Any, runs: Any, memory: Any, lanes: int) -> int:
    """Find the rates, and give the lanes where they are not finite. Nobody leaves an empty compartment."""
    own, state, results = memory.own, memory.state, memory.results
    time, start, end = own[TIME], own[_START], own[_END]
    margin = smaller(MARGIN * larger(time, min(runs.breaks[0, -1], EARLY)), 0.5 * (end - start))
    own[_CLOCK] = smaller(larger(time, start + margin), end - margin)
    call_kernel(network.rates, own + _CLOCK, state, memory.constants, results)
    total = time * 0.0
    for row in range(network.flows + network.outcomes):
        total = total + magnitude(results[row])
    for flow in range(network.flows):
        rate, source, target = results[flow], state[network.sources[flow]], state[network.targets[flow]]
        starved = (where(rate > 0.0, source, target) < 1.0) & (magnitude(rate) > 0.0)
        if starved:
            own[STARVED], results[flow] = (
                where(starved & lanes, flow, own[STARVED]),
                where(starved, 0.0, rate),
            )
    return lanes & ~(total < _LARGEST_COUNT)


@inlined
def _move(network: Any, memory: Any, state: Any, lanes: int, transfer: int, wanted: Any) -> Any:
    """Move as many as are there, backwards if the number is negative, and give that number."""
    source, target = network.sources[transfer], network.targets[transfer]
    count = where(lanes, larger(smaller(wanted, state[source]), 0.0 - state[target]), 0.0)
    state[source] = state[source] - count
    state[target] = state[target] + count
    for weight in range(network.first_weight[transfer], network.first_weight[transfer + 1]):
        row = network.compartments + network.weighted[weight]
        gain = count * memory.results[network.flows + network.outcomes + weight]
        state[row] = where(lanes, state[row] + gain, state[row])
    return count


@inlined
def _fire(network: Any, memory: Any, lanes: int, transfer: int, wanted: Any) -> None:
    own, count = memory.own, _move(network, memory, memory.state, lanes, transfer, wanted)
    change = network.infected[network.targets[transfer]] - network.infected[network.sources[transfer]]
    if change:
        own[_INFECTED] = own[_INFECTED] + count * change
        own[GONE] = where(magnitude(count) > 0.0, where(own[_INFECTED] > 0.0, np.nan, own[TIME]), own[GONE])


@inlined
def _longest_leap(network: Any, memory: Any) -> Any:
    """Mark the flows that leap, and give how far they may; infinity if there are none."""
    state, turnover, fastest = memory.state, memory.spare, memory.own[_STEPS] * 0.0
    for row in range(network.compartments):
        turnover[row] = 0.0
    for flow in range(network.flows):
        source, target, rate = network.sources[flow], network.targets[flow], memory.results[flow]
        # The size of an end matters if the flow leaves it, or if some rate feels it.
        backward = rate < 0.0
        source_matters = -1 if network.felt[source] else ~backward
        target_matters = -1 if network.felt[target] else backward
        small = source_matters & (state[source] < network.small) | target_matters & (
            state[target] < network.small
        )
        memory.leaping[flow] = ~small
        turnover[source] = turnover[source] + where(source_matters & ~small, magnitude(rate), 0.0)
        turnover[target] = turnover[target] + where(target_matters & ~small, magnitude(rate), 0.0)
    for row in range(network.compartments):
        # Crowding can pull a compartment back far faster than it turns over, and a long leap overshoots.
        damping = magnitude(memory.results[network.results - network.compartments + row])
        speed = larger(where(damping < np.inf, damping, 0.0), turnover[row] / (_TURNOVER * state[row]))
        fastest = where(turnover[row] > 0.0, larger(speed, fastest), fastest)
    return 1.0 / fastest


@inlined
def _hazard(network: Any, memory: Any) -> Any:
    """The summed rate of the flows that do not leap. Its partial sums are kept."""
    total = memory.own[_STEPS] * 0.0
    for flow in range(network.flows):
        total = total + where(memory.leaping[flow], 0.0, magnitude(memory.results[flow]))
        memory.sums[flow] = total
    return total


@inlined
def _carried_on(memory: Any, row: int, ahead: bool) -> Any:
    """A rate, plus its change since the start of the step if `ahead`."""
    rate = memory.results[row]
    return rate + (rate - memory.earlier[row]) if ahead else rate


@inlined
def _accrue(network: Any, memory: Any, state: Any, lanes: int, length: Any, ahead: bool) -> None:
    for outcome in range(network.outcomes):
        row, gain = (
            network.compartments + outcome,
            length * _carried_on(memory, network.flows + outcome, ahead),
        )
        state[row] = where(lanes, state[row] + gain, state[row])


@inlined
def _write_output(network: Any, runs: Any, own: Any, state: Any, lane: int) -> None:
    column = int(own[_OUTPUT, lane])
    for output, row in enumerate(network.output_rows):
        runs.series[int(own[_REPLICATE, lane]), output, column] = state[row, lane]
    own[_OUTPUT, lane], own[_DUE, lane] = column + 1, network.times[column + 1]


@inlined
def _advance(network: Any, runs: Any, memory: Any, lanes: int, until: Any, ahead: bool) -> None:
    """Leap to a time."""
    own, spare, now = memory.own, memory.spare, memory.own[TIME]
    flows = network.flows if network.small < np.inf else 0
    for flow in range(flows):
        leaping = lanes & memory.leaping[flow]
        if leaping:
            mean = (until - now) * _carried_on(memory, flow, ahead)
            memory.moved[flow] = _sign(mean, poisson(own + _GENERATOR, leaping, magnitude(mean)))
    while lanes & (own[_DUE] <= until):
        due = lanes & (own[_DUE] <= until)
        # Outputs are read off between the steps and never shorten one, so the run does not depend on them.
        for row in range(-1, network.compartments + network.outcomes):
            spare[row] = memory.state[row]
        _accrue(network, memory, spare, due, own[_DUE] - now, ahead)
        for flow in range(flows):
            part = rounded(memory.moved[flow] * (own[_DUE] - now) / (until - now))
            _move(network, memory, spare, due & (until > now) & memory.leaping[flow], flow, part)
        while due:
            _write_output(network, runs, own, spare, first_lane(due))
            due &= due - 1
    own[TIME] = where(lanes, until, now)
    _accrue(network, memory, memory.state, lanes, until - now, ahead)
    for flow in range(flows):
        _fire(
            network,
            memory,
            lanes & memory.leaping[flow] & (magnitude(memory.moved[flow]) > 0.0),
            flow,
            memory.moved[flow],
        )


@inlined
def _move_one(network: Any, memory: Any, lanes: int, hazard: Any) -> None:
    """In each lane, one individual takes a flow that does not leap."""
    share = hazard * uniform(memory.own + _GENERATOR, lanes)
    for flow in range(network.flows):
        chosen = lanes & (memory.sums[flow] > share)
        if chosen:
            _fire(network, memory, chosen, flow, _sign(memory.results[flow], share * 0.0 + 1.0))
            lanes &= ~chosen


@inlined
def _stop(own: Any, lanes: int, status: int) -> int:
    if lanes:
        own[STATUS] = where(lanes, status, own[STATUS])
    return lanes


@inlined
def _step(network: Any, runs: Any, memory: Any, running: int) -> int:
    """One leap or one move in each lane. Gives the lanes that have not failed."""
    own, now = memory.own, memory.own[TIME]
    running &= ~_stop(own, _rates(network, runs, memory, running), NOT_FINITE)
    own[_STEPS] = own[_STEPS] + 1.0
    due = running & (own[_STEPS] >= _STEPS_BETWEEN_CHECKS)
    if due:
        slow = _STEPS_BETWEEN_CHECKS * (runs.breaks[0, -1] - now) > _MOST_STEPS * (now - own[_CHECKED])
        own[_STEPS], own[_CHECKED] = where(due, 0.0, own[_STEPS]), where(due, now, own[_CHECKED])
        running &= ~_stop(own, due & slow, TOO_LONG)
    longest = own[_STEPS] * 0.0 + network.longest
    if network.small < np.inf:
        longest = smaller(_longest_leap(network, memory), longest)
    latest, hazard, needed = smaller(now + longest, own[_END]), _hazard(network, memory), own[_NEEDED]
    until = smaller(now + needed / hazard, latest)
    fires, halved = until < latest, running & (longest < np.inf)
    # The loop has one `_advance` for both halves, since each would be compiled in full.
    for second in range(0 if halved else 1, 2):
        if halved and second:
            running &= ~_stop(own, _rates(network, runs, memory, halved), NOT_FINITE)
            hazard = _hazard(network, memory)
            firing = now + needed / hazard
            sooner = halved & (firing < smaller(until + 0.5 * (until - now), latest))
            fires, until = sooner | fires & ~halved, where(sooner, larger(firing, own[TIME]), until)
        for row in range(0 if second else network.flows + network.outcomes):
            memory.earlier[row] = memory.results[row]
        lanes, end = (running, until) if second else (halved, (now + until) * 0.5)
        _advance(network, runs, memory, lanes, end, bool(halved and second))
    own[_NEEDED] = larger(needed - hazard * (until - now), 0.0)
    fires = fires & running
    if fires:
        _move_one(network, memory, fires, hazard)
        own[_NEEDED] = where(fires, exponential(own + _GENERATOR, fires), own[_NEEDED])
    return running


@inlined
def _fire_events(network: Any, runs: Any, memory: Any, lanes: int) -> int:
    """Gives the lanes in which a rate or an amount is not finite."""
    own, broken = memory.own, _rates(network, runs, memory, lanes)
    call_kernel(network.amounts, own + TIME, memory.state, memory.constants, memory.moved + network.flows)
    for event in range(network.flows, len(network.sources)):
        amount = memory.moved[event]
        broken |= lanes & ~(magnitude(amount) < _LARGEST_COUNT)
        firing = lanes & ~broken & ~equal(amount, 0.0)
        if firing:
            starved = firing & (rounded_down(amount) > memory.state[network.sources[event]])
            own[STARVED] = where(starved, event, own[STARVED])
            _fire(network, memory, firing, event, rounded_down(amount + uniform(own + _GENERATOR, firing)))
    return broken


@inlined
def _move_on(network: Any, runs: Any, memory: Any, waiting: int) -> int:
    """Move lanes to their next segment that has some length. Gives those that can go on."""
    own, constants, entered = memory.own, memory.constants, 0
    while waiting:
        lane = first_lane(waiting)
        waiting &= waiting - 1
        line = min(int(own[_REPLICATE, lane]), len(runs.breaks) - 1)
        for segment in range(int(own[_SEGMENT, lane]) + 1, runs.levels.shape[1]):
            start, end = runs.breaks[line, segment], runs.breaks[line, segment + 1]
            if end > start:
                own[_SEGMENT, lane], own[_START, lane], own[_END, lane] = segment, start, end
                for row in range(runs.levels.shape[2]):
                    constants[row, lane] = runs.levels[line, segment, row]
                entered |= 1 << lane
                break
    call_kernel(network.prepare, own, memory.state, constants, constants + network.inputs)
    if network.amounts:
        entered &= ~_stop(own, _fire_events(network, runs, memory, entered), NOT_FINITE)
    return entered


@inlined
def _load(network: Any, runs: Any, memory: Any, lane: int, replicate: int) -> None:
    own, infected = memory.own, 0.0
    for row in range(_GENERATOR):
        own[row, lane] = 0.0
    for row in range(variates.STATE_ROWS):
        own[_GENERATOR + row, lane] = runs.generators[replicate, row]
    for row in range(network.inputs):
        memory.constants[row, lane] = runs.inputs[replicate, row]
    for row in range(network.compartments):
        memory.state[row, lane] = runs.initial[replicate, row]
        infected += runs.initial[replicate, row] * network.infected[row]
    for outcome in range(network.outcomes):
        memory.state[network.compartments + outcome, lane] = 0.0
    own[_REPLICATE, lane], own[_SEGMENT, lane], own[_DUE, lane] = replicate, -1.0, network.times[0]
    own[_INFECTED, lane], own[GONE, lane], own[STARVED, lane] = (
        infected,
        np.nan if infected > 0 else 0.0,
        -1.0,
    )
    if network.times[0] <= 0.0:
        _write_output(network, runs, own, memory.state, lane)
    own[_NEEDED] = where(1 << lane, exponential(own + _GENERATOR, 1 << lane), own[_NEEDED])


@inlined
def _finish(network: Any, runs: Any, memory: Any, lane: int) -> bool:
    """Store a lane's run, and say whether it failed."""
    own, replicate = memory.own, int(memory.own[_REPLICATE, lane])
    while own[_DUE, lane] < np.inf:
        _write_output(network, runs, own, memory.state, lane)
    for mark in range(MARKS):
        runs.marks[replicate, mark] = own[mark, lane]
    for flow in range(network.flows):
        runs.rates[replicate, flow] = memory.results[flow, lane]
    return bool(own[STATUS, lane] != DONE)


@compiled
def _run_lanes(
    network: Network,
    runs: Runs,
    block: np.ndarray,
    ends: np.ndarray,
    leaping: np.ndarray,
    busy: int,
    loaded: int,
    lanes: Any,
) -> tuple[int, int]:
    """Go on with the `busy` lanes and the replicates from `loaded` on, for a while. Gives the same two."""
    own, count = rows_of(block, lanes), len(runs.initial)
    state, spare = own + (ends[0] + 1), own + (ends[1] + 1)
    memory = _Memory(
        own, state, spare, own + ends[2], own + ends[3], own + ends[4], own + ends[5], own + ends[6], leaping
    )
    state[-1] = np.inf
    for _ in range(_STEPS_IN_A_CALL):
        while loaded < count and busy != (1 << len(lanes)) - 1:
            _load(network, runs, memory, first_lane(~busy), loaded)
            busy, loaded = busy | 1 << first_lane(~busy), loaded + 1
        running = busy & (own[TIME] < own[_END])
        if running != busy:
            running |= _move_on(network, runs, memory, busy & ~running)
        if network.stops:
            running &= own[_INFECTED] > 0.0
        if running == busy != 0:
            running = _step(network, runs, memory, running)
        while busy != running:
            lane = first_lane(busy & ~running)
            # After a failure the runs under way are finished, since an earlier replicate may fail too.
            loaded = count if _finish(network, runs, memory, lane) else loaded
            busy &= ~(1 << lane)
        if not busy and loaded == count:
            break
    return busy, loaded


def run(network: Network, runs: Runs, width: int) -> None:
    """Fill in the series, marks and rates, with kernels of that width."""
    ends = np.cumsum(_row_counts(network))
    block, leaping = aligned_rows(ends[-1], width), np.zeros(network.flows, dtype=np.int64)
    busy = loaded = 0
    while busy or loaded < len(runs.initial):
        check_cancelled()
        busy, loaded = _run_lanes(network, runs, block, ends, leaping, busy, loaded, (0,) * width)
