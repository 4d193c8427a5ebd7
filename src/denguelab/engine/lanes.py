"""Vector registers as Numba types, so that plain arithmetic advances many draws at once.

`Lanes` holds one number for each draw. `Rows` is memory seen as a list of `Lanes`: `rows[i]` is a whole row,
`rows[i, lane]` one number, and `rows + n` the list from row n on. A comparison gives an integer with one
bit for each lane. Lanes never mix, and nothing is reordered, so a draw's result does not depend on the width.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


def aligned_rows(count: int, width: int) -> np.ndarray:
    """Zeroed memory for `rows_of`, starting on a cache line."""
    block = np.zeros(count * width + 8)
    offset = -block.ctypes.data % 64 // 8
    return block[offset : offset + count * width]


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")


class Rows(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Rows{width}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(_DOUBLE, kind.width))


@register_model(Rows)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Rows) -> None:
        super().__init__(manager, kind, _DOUBLE.as_pointer())


def _lanes_among(*kinds: Any) -> Lanes | None:
    found = [kind for kind in kinds if isinstance(kind, Lanes)]
    return found[0] if found and all(isinstance(kind, Lanes | types.Number) for kind in kinds) else None


def _spread(context: Any, builder: Any, kinds: Any, values: Any, width: int = 0) -> list[Any]:
    """The values as vectors, with a plain number repeated in every lane."""
    width = width or next(kind.width for kind in kinds if isinstance(kind, Lanes))
    empty = ir.Constant(ir.VectorType(_DOUBLE, width), ir.Undefined)
    zeros = ir.Constant(ir.VectorType(_INT32, width), None)

    def spread(kind: Any, value: Any) -> Any:
        first = builder.insert_element(empty, context.cast(builder, value, kind, types.float64), _INT32(0))
        return builder.shuffle_vector(first, empty, zeros)

    return [
        value if isinstance(kind, Lanes) else spread(kind, value)
        for kind, value in zip(kinds, values, strict=True)
    ]


def _llvm_call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{kind.count}f64"), vectors
    )


def _binary(function: Any, build: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda left, right: (result or lanes) if (lanes := _lanes_among(left, right)) else None

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *_spread(context, builder, signature.args, values))

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lowering)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    def build(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(sign, left, right), ir.IntType(left.type.count))
        return builder.zext(bits, _INT64)

    return build


def larger(left: Any, right: Any) -> Any:
    """The larger in each lane, or `right` where either is NaN. For compiled code only."""


def smaller(left: Any, right: Any) -> Any:
    """The smaller in each lane, or `right` where either is NaN. For compiled code only."""


def equal(left: Any, right: Any) -> Any:
    """The lanes in which they are equal. For compiled code only."""


_binary(operator.add, ir.IRBuilder.fadd)
_binary(operator.sub, ir.IRBuilder.fsub)
_binary(operator.mul, ir.IRBuilder.fmul)
_binary(operator.truediv, ir.IRBuilder.fdiv)
_binary(
    larger, lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right)
)
_binary(
    smaller, lambda builder, left, right: builder.select(builder.fcmp_ordered("<", left, right), left, right)
)
_binary(equal, _comparison("=="), types.int64)
for _function, _sign in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">"), (operator.ge, ">=")):
    _binary(_function, _comparison(_sign), types.int64)


@intrinsic
def fused(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """first * second + addend, as one instruction where the processor has it."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _llvm_call(builder, "fmuladd", *_spread(context, builder, signature.args, values))

    return _lanes_among(first, second, addend)(first, second, addend), lowering  # type: ignore[misc]


def _unary(name: str) -> Any:
    def typed(typing: Any, value: Any) -> Any:
        return value(value), lambda context, builder, signature, values: _llvm_call(builder, name, *values)

    typed.__name__ = name
    return intrinsic(typed)


magnitude, square_root, rounded_down, rounded = map(_unary, ("fabs", "sqrt", "floor", "rint"))


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes whose bit is set, and `other` in the rest."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width = signature.return_type.width
        bits = builder.bitcast(
            builder.trunc(values[0], ir.IntType(width)), ir.VectorType(ir.IntType(1), width)
        )
        return builder.select(bits, *_spread(context, builder, signature.args[1:], values[1:]))

    return _lanes_among(chosen, other)(types.int64, chosen, other), lowering  # type: ignore[misc]


def _addresses(context: Any, builder: Any, kind: Any, array: Any, indices: Any) -> list[Any]:
    """In a contiguous array, the address of each lane's entry. The indices are whole numbers below 2^52."""
    width, data = indices.type.count, context.make_array(kind)(context, builder, array).data
    whole = builder.fptosi(indices, ir.VectorType(_INT64, width))
    return [builder.gep(data, [builder.extract_element(whole, _INT32(lane))]) for lane in range(width)]


@intrinsic
def gather(typing: Any, array: Any, indices: Any) -> Any:
    """Each lane's entry of a flat array."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.Constant(values[1].type, ir.Undefined)
        for lane, address in enumerate(_addresses(context, builder, array, *values)):
            result = builder.insert_element(result, builder.load(address), _INT32(lane))
        return result

    return indices(array, indices), lowering


@intrinsic
def scatter(typing: Any, array: Any, indices: Any, numbers: Any) -> Any:
    """Store each lane's number in a contiguous array, as if it were flat. The later of two lanes wins."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, address in enumerate(_addresses(context, builder, array, *values[:2])):
            builder.store(builder.extract_element(values[2], _INT32(lane)), address)

    return types.void(array, indices, numbers), lowering


@intrinsic
def first_lane(typing: Any, mask: Any) -> Any:
    """The lowest lane whose bit is set. `mask &= mask - 1` then clears it."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(
        values[0], cgutils.true_bit
    )


@intrinsic
def rows_of(typing: Any, memory: Any, lanes: Any) -> Any:
    """An array as rows. The length of the tuple `lanes` is the width: Numba specialises on it."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(memory)(context, builder, values[0]).data

    return Rows(len(lanes))(memory, lanes), lowering


@intrinsic
def call_kernel(typing: Any, address: Any, time: Any, state: Any, constants: Any, result: Any) -> Any:
    """Call machine code made by `assembly.Assembler`."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [_DOUBLE.as_pointer()] * 4)
        builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])

    return types.void(types.int64, time, state, constants, result), lowering


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `rows[row]` or `rows[row, lane]`."""
    rows, index = signature.args[:2]
    if isinstance(index, types.Integer):
        kinds, numbers = [index], [values[1]]
    else:
        kinds, numbers = list(index), cgutils.unpack_tuple(builder, values[1])
    row, *lane = (
        context.cast(builder, each, kind, types.int64) for kind, each in zip(kinds, numbers, strict=True)
    )
    offset = builder.mul(row, _INT64(rows.width))
    return builder.gep(values[0], [builder.add(offset, lane[0]) if lane else offset], inbounds=True)


@type_callable(operator.add)
def _type_offset(context: Any) -> Any:
    return lambda rows, count: rows if isinstance(rows, Rows) and isinstance(count, types.Integer) else None


@type_callable(operator.getitem)
def _type_get(context: Any) -> Any:
    def typing(rows: Any, index: Any) -> Any:
        if not isinstance(rows, Rows):
            return None
        return Lanes(rows.width) if isinstance(index, types.Integer) else types.float64

    return typing


@infer
class _ConstantRow(AbstractTemplate):
    """Numba would find a constant row through `getitem` too, but that search is a fifth of its compiling."""

    key = "static_getitem"

    def generic(self, arguments: Any, keywords: Any) -> Any:
        rows, row = arguments
        return Lanes(rows.width)(rows, row) if isinstance(rows, Rows) and isinstance(row, int) else None


@type_callable(operator.setitem)
def _type_set(context: Any) -> Any:
    return lambda rows, index, value: types.void if isinstance(rows, Rows) else None


lower_builtin(operator.add, Rows, types.Integer)(_place)


@lower_builtin(operator.getitem, Rows, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = context.get_value_type(signature.return_type)
    return builder.load(
        builder.bitcast(_place(context, builder, signature, values), kind.as_pointer()), align=8
    )


@lower_builtin(operator.setitem, Rows, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    rows, index, kind = signature.args
    if isinstance(index, types.Integer):
        (value,) = _spread(context, builder, [kind], values[2:], rows.width)
    else:
        value = context.cast(builder, values[2], kind, types.float64)
    builder.store(
        value, builder.bitcast(_place(context, builder, signature, values), value.type.as_pointer()), align=8
    )


@lower_builtin("static_getitem", Rows, types.IntegerLiteral)
def _get_constant(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    plain = signature.return_type(signature.args[0], types.int64)
    return _get(context, builder, plain, (values[0], _INT64(values[1])))
