"""Random numbers in vector lanes. Each lane has the stream of NumPy's default generator.

A generator is `ROWS` rows of memory. A function draws only in the lanes that it is given, so a lane's numbers
do not depend on the others.
"""

import math
from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from denguelab.engine.compiling import inlined
from denguelab.engine.lanes import (
    Lanes,
    first_lane,
    fused,
    gather,
    magnitude,
    rounded_down,
    square_root,
    where,
)

# The bits of the state's high and low half and of the increment's, then rows for working in.
_HIGH, _LOW, _HIGH_INCREMENT, _LOW_INCREMENT, _LAYER, _FIRST, _SECOND, _THIRD = range(8)
STATE_ROWS, ROWS = 4, 8
_MULTIPLIER = divmod(0x2360ED051FC65DA44385DF649FCCF645, 1 << 64)
_TAYLOR = tuple(1 / math.factorial(order) for order in range(12, -1, -1))


def _ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """The widths of 256 layers of equal area under exp(-x), and how far each lies wholly under it."""
    # With more digits than a float has, the widths round to the very numbers that NumPy uses.
    edges = [tail := Decimal("7.6971174701310497140446280481")]
    with localcontext(Context(prec=28)):
        area = (tail + 1) * (-tail).exp()
        for _ in range(254):
            edges.insert(0, -(area / edges[0] + (-edges[0]).exp()).ln())
        return np.array([tail + 1, *edges], dtype=float), np.array([tail, 0, *edges[:-1]], dtype=float)


_WIDTHS, _INNER_WIDTHS = _ziggurat()


def state_of(random: np.random.Generator) -> np.ndarray:
    """The bits for the first `STATE_ROWS` rows of a lane."""
    state = random.bit_generator.state["state"]
    halves = [*divmod(state["state"], 1 << 64), *divmod(state["inc"], 1 << 64)]
    return np.array(halves, dtype=np.uint64).view(float)


@intrinsic
def uniform(typing: Any, generator: Any, lanes: Any) -> Any:
    """One step of O'Neill's (2014) PCG64. Eight spare bits go to the row `_LAYER`, as a number."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, real = (ir.VectorType(each, generator.width) for each in (ir.IntType(64), ir.DoubleType()))
        rows = builder.bitcast(values[0], whole.as_pointer())
        places = [builder.gep(rows, [ir.IntType(64)(row)]) for row in range(_LAYER + 1)]
        high, low, high_increment, low_increment = (
            builder.load(each, align=8) for each in places[:STATE_ROWS]
        )
        add, multiply = builder.add, builder.mul

        def each(number: int) -> Any:
            return whole([number] * whole.count)

        def halves(bits: Any) -> tuple[Any, Any]:
            return builder.lshr(bits, each(32)), builder.and_(bits, each(0xFFFFFFFF))

        # Vector units have no product of 128 bits, so the low halves are multiplied in parts of 32.
        (upper, lower), (top, bottom) = halves(low), map(each, divmod(_MULTIPLIER[1], 1 << 32))
        middle = halves(add(multiply(upper, bottom), halves(multiply(lower, bottom))[0]))
        overflow = add(add(multiply(upper, top), middle[0]), halves(add(multiply(lower, top), middle[1]))[0])
        new_low = add(multiply(low, each(_MULTIPLIER[1])), low_increment)
        carry = builder.zext(builder.icmp_unsigned("<", new_low, low_increment), whole)
        crossed = add(multiply(high, each(_MULTIPLIER[1])), multiply(low, each(_MULTIPLIER[0])))
        new_high = add(add(crossed, overflow), add(high_increment, carry))
        drawing = builder.trunc(values[1], ir.IntType(whole.count))
        drawing = builder.bitcast(drawing, ir.VectorType(ir.IntType(1), whole.count))
        builder.store(builder.select(drawing, new_high, high), places[_HIGH], align=8)
        builder.store(builder.select(drawing, new_low, low), places[_LOW], align=8)
        mixed, turn = builder.xor(new_high, new_low), builder.lshr(new_high, each(58))
        back = builder.and_(builder.sub(each(0), turn), each(63))
        bits = builder.or_(builder.lshr(mixed, turn), builder.shl(mixed, back))
        layer = builder.uitofp(builder.and_(builder.lshr(bits, each(3)), each(255)), real)
        builder.store(builder.bitcast(layer, whole), places[_LAYER], align=8)
        return builder.fmul(builder.uitofp(builder.lshr(bits, each(11)), real), real([2.0**-53] * real.count))

    return Lanes(generator.width)(generator, types.int64), lowering


@inlined
def exponential(generator: Any, lanes: int) -> Any:
    """Marsaglia and Tsang's (2000) ziggurat."""
    result = generator[_FIRST]
    while lanes:
        share = uniform(generator, lanes)
        layer = generator[_LAYER]
        result = where(lanes, share * gather(_WIDTHS, layer), result)
        waiting, lanes = lanes & (result >= gather(_INNER_WIDTHS, layer)), 0
        if waiting:
            generator[_FIRST], generator[_SECOND], generator[_THIRD] = (
                result,
                layer,
                uniform(generator, waiting),
            )
            while waiting:
                lane = first_lane(waiting)
                waiting &= waiting - 1
                row, height = int(generator[_SECOND, lane]), generator[_THIRD, lane]
                low, high = math.exp(-_WIDTHS[row]), math.exp(-_INNER_WIDTHS[row])
                if row == 0:
                    generator[_FIRST, lane] = _INNER_WIDTHS[0] - math.log1p(-height)
                elif (high - low) * height + low >= math.exp(-generator[_FIRST, lane]):
                    lanes |= 1 << lane
            result = generator[_FIRST]
    return result


@inlined
def _by_inversion(generator: Any, lanes: int, mean: Any) -> Any:
    left = uniform(generator, lanes)
    result, count = left * 0.0, 0.0
    # Between two moves of single individuals, most leaps are so short that nothing happens.
    lanes &= left >= 1.0 - mean
    if lanes:
        # exp(-mean), as the 32nd power of a short series.
        mass = result + _TAYLOR[0]
        for term in _TAYLOR[1:]:
            mass = fused(mass, mean * (-1 / 32), term)
        for _ in range(5):
            mass = mass * mass
        while lanes & (left >= mass):
            lanes, count = lanes & (left >= mass) & (mass > 0.0), count + 1.0
            result, left, mass = where(lanes, count, result), left - mass, mass * (mean * (1.0 / count))
    return result


@inlined
def _by_rejection(generator: Any, lanes: int, mean: Any) -> Any:
    """Hörmann's (1993) transformed rejection with a squeeze."""
    width = 0.931 + 2.53 * square_root(mean)
    bend, squeeze, result = -0.059 + 0.02483 * width, 0.9277 - 3.6224 / (width - 2.0), mean
    while lanes:
        across = uniform(generator, lanes) - 0.5
        height, margin = uniform(generator, lanes), 0.5 - magnitude(across)
        result = where(lanes, rounded_down((2.0 * bend / margin + width) * across + mean + 0.43), result)
        lanes &= ~((margin >= 0.07) & (height <= squeeze))
        waiting = lanes & (result >= 0.0) & ((margin >= 0.013) | (height <= margin))
        generator[_FIRST] = height * (1.1239 + 1.1328 / (width - 3.4)) / (bend / (margin * margin) + width)
        generator[_SECOND], generator[_THIRD] = result, mean
        while waiting:
            lane = first_lane(waiting)
            waiting &= waiting - 1
            hat, count, own = generator[_FIRST, lane], generator[_SECOND, lane], generator[_THIRD, lane]
            if math.log(hat) <= count * math.log(own) - own - math.lgamma(count + 1):
                lanes &= ~(1 << lane)
    return result


@inlined
def poisson(generator: Any, lanes: int, mean: Any) -> Any:
    """Zero in the other lanes. The means must be finite."""
    large = lanes & (mean >= 10.0)
    counts = _by_inversion(generator, lanes & ~large, mean)
    return where(large, _by_rejection(generator, large, mean), counts) if large else counts
