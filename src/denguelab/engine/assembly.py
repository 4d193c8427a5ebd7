"""Writing LLVM's assembly language for rows of `width` numbers, and compiling it for this processor.

The text holds only numbers and row positions: no name from a user's file appears in it. Nothing is reordered
and lanes never mix, so a lane's result does not depend on the width.
"""

import math
import struct
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

from llvmlite import binding
from numba import config

# Where a value lies: the pointer's name and a row.
Place = tuple[str, int]
# The work on one row, given its place and the values that the row before it handed on.
RowWork = Callable[[Place, Sequence[str]], Sequence[str]]

POINTERS = ("time", "state", "constants", "result")
# Adding this rounds a number to a whole one, which then stands in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
# The first part of log(2) ends in zero bits, so that its product with a whole number is exact.
_LOG_TWO = (0.6931471803691238, 1.9082149292705877e-10)
# Chebyshev's polynomial for (exp(r) - 1 - r) / r^2 where |r| < log(2) / 2, as pairs of rising powers.
_EXP_TERMS = (
    (0.5000000000000001, 0.16666666666666669),
    (0.041666666666624164, 0.008333333333330065),
    (0.0013888888917196719, 0.00019841269863040545),
    (2.4801521322368692e-05, 2.7557268480310024e-06),
    (2.7620075879983367e-07, 2.5100375832561234e-08),
)


@dataclass(frozen=True)
class Kernel:
    """`void kernel(time, state, constants, result)`. The machine code lives as long as this does."""

    address: int
    # The rows of `constants` that must exist, counting those that the kernel uses as scratch space.
    rows: int


class Assembler:
    """Each method writes instructions into the open function, and gives the register of their value."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.kind, self.truth, self.whole = map(self._vector, ("double", "i1", "i64"))
        self._declarations: dict[str, None] = {}
        self._functions: list[str] = []
        self._lines: list[str] = []
        self._block = "entry"

    def _vector(self, element: str) -> str:
        return element if self.width == 1 else f"<{self.width} x {element}>"

    def _repeated(self, element: str, text: str) -> str:
        return text if self.width == 1 else f"<{', '.join([f'{element} {text}'] * self.width)}>"

    def end_function(self, name: str) -> None:
        arguments = ", ".join(f"ptr noalias %{each}" for each in POINTERS)
        # LLVM would otherwise put spilled registers across cache lines.
        head = f"define void @{name}({arguments}) nounwind alignstack(64) {{\nentry:"
        self._functions.append("\n".join([head, *self._lines, "ret void", "}"]))
        self._lines, self._block = [], "entry"

    def text(self) -> str:
        return "\n".join([*self._functions, *self._declarations])

    def emit(self, instruction: str) -> str:
        register = f"%v{len(self._lines)}"
        self._lines.append(f"{register} = {instruction}")
        return register

    def call(self, function: str | int, places: Sequence[Place]) -> None:
        """Call a function of this module by its name, or a kernel by its address."""
        target = f"@{function}" if isinstance(function, str) else self.emit(f"inttoptr i64 {function} to ptr")
        self._lines.append(
            f"call void {target}({', '.join(f'ptr {self._address(each)}' for each in places)})"
        )

    def _address(self, place: Place) -> str:
        return self.emit(f"getelementptr double, ptr %{place[0]}, i64 {place[1] * self.width}")

    def load(self, place: Place) -> str:
        return self.emit(f"load {self.kind}, ptr {self._address(place)}, align 8")

    def spread(self, place: Place) -> str:
        """One number in every lane. Here the place counts single numbers, not rows."""
        address = self.emit(f"getelementptr double, ptr %{place[0]}, i64 {place[1]}")
        number = self.emit(f"load double, ptr {address}")
        first = self.emit(f"insertelement {self.kind} poison, double {number}, i32 0")
        return self.emit(
            f"shufflevector {self.kind} {first}, {self.kind} poison, <{self.width} x i32> zeroinitializer"
        )

    def fence(self) -> None:
        """Keep LLVM from moving loads across this point, which would use up the registers."""
        self._lines.append('fence syncscope("singlethread") seq_cst')

    def store(self, value: str, place: Place) -> None:
        self._lines.append(f"store {self.kind} {value}, ptr {self._address(place)}, align 8")

    def loop(self, first: Place, count: int, work: RowWork, carried: Sequence[str] = ()) -> Sequence[str]:
        """Do the work on `count` rows, at least one, and give what the last hands on."""
        start, end = self._address(first), self._address((first[0], first[1] + count))
        before, label = self._block, f"loop{len(self._lines)}"
        self._lines += [f"br label %{label}", f"{label}:"]
        self._block, top = label, len(self._lines)
        pointer, *values = (self.emit("phi") for _ in (start, *carried))
        results = work((pointer[1:], 0), values)
        following = self._address((pointer[1:], 1))
        kinds = ["ptr", *[self.kind] * len(carried)]
        for line, (kind, old, new) in enumerate(
            zip(kinds, (start, *carried), (following, *results), strict=True)
        ):
            self._lines[top + line] += f" {kind} [{old}, %{before}], [{new}, %{label}]"
        finished = self.emit(f"icmp eq ptr {following}, {end}")
        self._block = f"after_{label}"
        self._lines += [f"br i1 {finished}, label %{self._block}, label %{label}", f"{self._block}:"]
        return results

    def repeat(
        self, pointer: str, stride: int, stops: Callable[[str], str], between: Callable[[], None]
    ) -> None:
        """Call `stops` with a pointer that moves on by `stride` numbers, until it is true in some lane."""
        before, label = self._block, f"repeat{len(self._lines)}"
        self._lines += [f"br label %{label}", f"{label}:"]
        self._block, top, moving = label, len(self._lines), self.emit("phi")
        lanes = self.emit(f"bitcast {self.truth} {stops(moving[1:])} to i{self.width}")
        finished = self.emit(f"icmp ne i{self.width} {lanes}, 0")
        self._block = f"between_{label}"
        self._lines += [f"br i1 {finished}, label %after_{label}, label %{self._block}", f"{self._block}:"]
        between()
        following = self.emit(f"getelementptr double, ptr {moving}, i64 {stride}")
        self._lines[top] += f" ptr [%{pointer}, %{before}], [{following}, %{self._block}]"
        self._block = f"after_{label}"
        self._lines += [f"br label %{label}", f"{self._block}:"]

    def constant(self, number: float) -> str:
        return self._repeated("double", f"0x{struct.pack('>d', number).hex()}")

    def binary(self, instruction: str, left: str, right: str) -> str:
        return self.emit(f"{instruction} {self.kind} {left}, {right}")

    def intrinsic(self, name: str, *values: str) -> str:
        function = f"@llvm.{name}.{'f64' if self.width == 1 else f'v{self.width}f64'}"
        self._declarations[f"declare {self.kind} {function}({', '.join([self.kind] * len(values))})"] = None
        return self.emit(
            f"call {self.kind} {function}({', '.join(f'{self.kind} {each}' for each in values)})"
        )

    def fused(self, first: str, second: str, addend: str) -> str:
        return self.intrinsic("fmuladd", first, second, addend)

    def logical(self, instruction: str, *tests: str) -> str:
        return reduce(lambda left, right: self.emit(f"{instruction} {self.truth} {left}, {right}"), tests)

    def select(self, test: str, chosen: str, other: str) -> str:
        return self.emit(f"select {self.truth} {test}, {self.kind} {chosen}, {self.kind} {other}")

    def larger(self, left: str, right: str) -> str:
        """`right` where either is NaN."""
        return self.select(self.binary("fcmp ogt", left, right), left, right)

    def smaller(self, left: str, right: str) -> str:
        """`right` where either is NaN."""
        return self.select(self.binary("fcmp olt", left, right), left, right)

    def on_bits(self, instruction: str, *operands: str | int) -> str:
        """An integer instruction on the bits of two values. An `int` stands for those bits in every lane."""
        left, right = (
            self._repeated("i64", str(each))
            if isinstance(each, int)
            else self.emit(f"bitcast {self.kind} {each} to {self.whole}")
            for each in operands
        )
        bits = self.emit(f"{instruction} {self.whole} {left}, {right}")
        return self.emit(f"bitcast {self.whole} {bits} to {self.kind}")

    def exp(self, value: str) -> str:
        """2^n exp(r) for a whole n and a small r, to about one rounding. LLVM's own goes lane by lane."""
        number, fused = self.constant, self.fused
        value = self.smaller(number(710), self.larger(number(-746), value))
        rounded = fused(value, number(1 / math.log(2)), number(_ROUNDER + 2046))
        power = self.binary("fsub", rounded, number(_ROUNDER + 2046))
        for part in _LOG_TWO:
            value = fused(power, number(-part), value)
        # The terms are added in pairs, so that few wait for each other.
        square = self.binary("fmul", value, value)
        pairs = [fused(number(odd), value, number(even)) for even, odd in reversed(_EXP_TERMS)]
        series = reduce(lambda total, pair: fused(total, square, pair), [*pairs, value])
        result = self.binary("fadd", series, number(1))
        # 2^n is applied in two halves, each of which fits an exponent even where the result does not.
        half = self.on_bits("lshr", rounded, 1)
        for exponent in (half, self.on_bits("sub", rounded, half)):
            result = self.binary("fmul", result, self.on_bits("shl", exponent, 52))
        return result

    def compile(self, rows: int, optimised: bool = True) -> Kernel:
        """The machine code of the function named `kernel`."""
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        cpu, features = _processor()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            cpu=cpu, features=features, opt=2 if optimised else 0, jit=True
        )
        context = binding.create_context()
        module = binding.parse_assembly(self.text(), context)
        module.triple = binding.get_process_triple()
        engine = binding.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        kernel = Kernel(engine.get_function_address("kernel"), rows)
        # The engine must close before its context, an order that the cycle collector does not promise.
        weakref.finalize(kernel, _close, engine, context).atexit = False
        return kernel


def _close(engine: Any, context: Any) -> None:
    engine.close()
    context.close()


def has_wide_vectors() -> bool:
    """Whether one register holds eight numbers."""
    return "+avx512f" in _processor()[1].split(",")


@cache
def _processor() -> tuple[str, str]:
    """Its name and features. Numba's settings choose another for the kernels as for the integrator."""
    settings: Any = config
    features = settings.CPU_FEATURES
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    return settings.CPU_NAME or binding.get_host_cpu_name(), features
