"""Expressions to machine code, through the LLVM that Numba ships.

A kernel is `void kernel(time, state, constants, result)`, each a pointer to rows of `width` numbers. It is
written straight from the expression graph as vector instructions that hold only numbers and row positions:
no name from a user's file appears in it.
"""

import struct
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from llvmlite import binding

from denguelab.model.expression import Call, Expr, Number, arguments_of

# LLVM's cost grows faster than the length of a function, so a long kernel is cut into pieces.
_PIECE = 300
# Beyond this many nodes, optimising the machine code costs more time than it saves.
_OPTIMISED = 12_000

_POINTERS = "ptr noalias %time, ptr noalias %state, ptr noalias %constants, ptr noalias %result"
_PREDICATES = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
_INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum", "^": "pow"}

# Where a value is read from: the pointer's name and a row.
Place = tuple[str, int]


@dataclass(frozen=True)
class Kernel:
    """The machine code lives as long as this does."""

    address: int
    # The rows of `constants` that must exist, counting those that the kernel uses as scratch space.
    rows: int


def compile_kernel(results: Sequence[Expr], places: Mapping[Expr, Place], rows: int, width: int) -> Kernel:
    """Compile `results`, given where known values lie. Rows of `constants` from `rows` on are scratch."""
    writer = _Writer(places, rows, width)
    text = writer.module(results)
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=_host_features(),
        opt=2 if writer.size < _OPTIMISED else 0,
        jit=True,
    )
    context = binding.create_context()
    module = binding.parse_assembly(text, context)
    module.triple = binding.get_process_triple()
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    kernel = Kernel(engine.get_function_address("kernel"), writer.rows)
    # The engine must close before its context, an order that the cycle collector does not promise.
    weakref.finalize(kernel, _close, engine, context).atexit = False
    return kernel


def _close(engine: Any, context: Any) -> None:
    engine.close()
    context.close()


def _host_features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


class _Writer:
    def __init__(self, places: Mapping[Expr, Place], rows: int, width: int) -> None:
        self.places = dict(places)
        self.rows = rows
        self.width = width
        self.kind = "double" if width == 1 else f"<{width} x double>"
        self.truth = "i1" if width == 1 else f"<{width} x i1>"
        self.declarations: dict[str, None] = {}
        self.lines: list[str] = []
        self.registers: dict[Expr, str] = {}
        self.size = 0

    def module(self, results: Sequence[Expr]) -> str:
        order = self.order(results)
        self.size = len(order)
        last_use = {part: index // _PIECE for index, node in enumerate(order) for part in self.operands(node)}
        rows_of: dict[Expr, list[int]] = {}
        for row, node in enumerate(results):
            rows_of.setdefault(node, []).append(row)
        pieces = []
        for start in range(0, len(order), _PIECE):
            self.lines, self.registers = [], {}
            for node in order[start : start + _PIECE]:
                if isinstance(node, Call) and node not in self.places:
                    self.registers[node] = self.compute(node)
                    if last_use.get(node, 0) > start // _PIECE:
                        self.places[node] = ("constants", self.rows)
                        self.store(node, self.places[node])
                        self.rows += 1
                for row in rows_of.get(node, ()):
                    self.store(node, ("result", row))
            pieces.append(self.lines)
        if len(pieces) == 1:
            functions = [_function("kernel", pieces[0])]
        else:
            functions = [_function(f"piece{index}", lines) for index, lines in enumerate(pieces)]
            functions.append(
                _function("kernel", [f"call void @piece{index}({_POINTERS})" for index in range(len(pieces))])
            )
        return "\n".join([*functions, *self.declarations])

    def order(self, results: Sequence[Expr]) -> list[Expr]:
        """The results and the calls that they need, each after its operands."""
        done: dict[Expr, None] = {}
        pending = [(node, False) for node in reversed(results)]
        while pending:
            node, ready = pending.pop()
            if ready:
                done[node] = None
            elif node not in done:
                pending.append((node, True))
                needed = (
                    each for each in self.operands(node) if isinstance(each, Call) and each not in self.places
                )
                pending.extend((each, False) for each in needed)
        return list(done)

    def operands(self, node: Expr) -> list[Expr]:
        if not isinstance(node, Call) or node in self.places:
            return []
        if node.operator == "+":
            return [factor for term in node.arguments for factor in self.factors(term)]
        return list(node.arguments)

    def factors(self, term: Expr) -> tuple[Expr, ...]:
        """A term of a sum, split in two if one fused instruction can multiply and add it."""
        factors = arguments_of(term, "*")
        return factors if len(factors) == 2 and term not in self.places else (term,)

    def emit(self, instruction: str) -> str:
        register = f"%v{len(self.lines)}"
        self.lines.append(f"{register} = {instruction}")
        return register

    def address(self, place: Place) -> str:
        return self.emit(f"getelementptr double, ptr %{place[0]}, i64 {place[1] * self.width}")

    def store(self, node: Expr, place: Place) -> None:
        value = self.value(node)
        self.lines.append(f"store {self.kind} {value}, ptr {self.address(place)}, align 8")

    def constant(self, number: float) -> str:
        bits = f"0x{struct.pack('>d', number).hex()}"
        return bits if self.width == 1 else f"<{', '.join([f'double {bits}'] * self.width)}>"

    def value(self, node: Expr) -> str:
        if isinstance(node, Number):
            return self.constant(node.value)
        if node not in self.registers:
            self.registers[node] = self.emit(
                f"load {self.kind}, ptr {self.address(self.places[node])}, align 8"
            )
        return self.registers[node]

    def binary(self, instruction: str, left: str, right: str) -> str:
        return self.emit(f"{instruction} {self.kind} {left}, {right}")

    def intrinsic(self, name: str, *values: str) -> str:
        function = f"@llvm.{name}.{'f64' if self.width == 1 else f'v{self.width}f64'}"
        self.declarations[f"declare {self.kind} {function}({', '.join([self.kind] * len(values))})"] = None
        return self.emit(
            f"call {self.kind} {function}({', '.join(f'{self.kind} {each}' for each in values)})"
        )

    def select(self, test: str, chosen: str, other: str) -> str:
        return self.emit(f"select {self.truth} {test}, {self.kind} {chosen}, {self.kind} {other}")

    def compute(self, node: Call) -> str:
        operator = node.operator
        if operator == "+":
            return self.sum(node.arguments)
        values = [self.value(part) for part in node.arguments]
        one, zero = self.constant(1), self.constant(0)
        if operator == "*":
            return reduce(lambda left, right: self.binary("fmul", left, right), values)
        if operator == "neg":
            return self.emit(f"fneg {self.kind} {values[0]}")
        if operator == "inv":
            return self.binary("fdiv", one, values[0])
        if operator == "if":
            return self.select(self.binary("fcmp une", values[0], zero), values[1], values[2])
        if operator == "not":
            return self.select(self.binary("fcmp oeq", values[0], zero), one, zero)
        if operator in _PREDICATES:
            return self.select(self.binary(f"fcmp {_PREDICATES[operator]}", *values), one, zero)
        if operator in ("and", "or"):
            tests = [self.binary("fcmp une", each, zero) for each in values]
            joined = reduce(lambda left, right: self.emit(f"{operator} {self.truth} {left}, {right}"), tests)
            return self.select(joined, one, zero)
        if operator == "^" and isinstance(power := node.arguments[1], Number) and power.value in (2, 3, 4):
            return reduce(lambda left, right: self.binary("fmul", left, right), values[:1] * int(power.value))
        name = _INTRINSICS.get(operator, operator)
        if len(values) == 1:
            return self.intrinsic(name, values[0])
        return reduce(lambda left, right: self.intrinsic(name, left, right), values)

    def sum(self, terms: Sequence[Expr]) -> str:
        total = ""
        for factors in sorted(map(self.factors, terms), key=len):
            values = [self.value(factor) for factor in factors]
            if len(values) == 2:
                total = self.intrinsic("fmuladd", *values, total) if total else self.binary("fmul", *values)
            else:
                total = self.binary("fadd", total, values[0]) if total else values[0]
        return total


def _function(name: str, lines: list[str]) -> str:
    return "\n".join([f"define void @{name}({_POINTERS}) nounwind {{", *lines, "ret void", "}"])
