"""Expressions to machine code, written straight from their graph as vector instructions."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from denguelab.engine.assembly import POINTERS, Assembler, Kernel, Place
from denguelab.model.expression import Call, Expr, Number, arguments_of

# LLVM's cost grows faster than the length of a function, so a long kernel is cut into pieces.
_PIECE = 300
# Beyond this many nodes, optimising the machine code costs more time than it saves.
_OPTIMISED = 12_000

_PREDICATES = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
_INTRINSICS = {"abs": "fabs", "^": "pow"}


def compile_kernel(results: Sequence[Expr], places: Mapping[Expr, Place], rows: int, width: int) -> Kernel:
    """Compile `results`, given where known values lie. Rows of `constants` from `rows` on are scratch."""
    code = Assembler(width)
    writer = Writer(code, places, code.load)
    order = writer.order(results)
    last_use = {part: index // _PIECE for index, node in enumerate(order) for part in writer.operands(node)}
    rows_of: dict[Expr, list[int]] = {}
    for row, node in enumerate(results):
        rows_of.setdefault(node, []).append(row)
    pieces = range(-(-len(order) // _PIECE))
    for piece in pieces:
        writer.registers = {}
        for node in order[piece * _PIECE : (piece + 1) * _PIECE]:
            if writer.compute(node) and last_use.get(node, 0) > piece:
                writer.places[node] = ("constants", rows)
                code.store(writer.value(node), writer.places[node])
                rows += 1
            for row in rows_of.get(node, ()):
                code.store(writer.value(node), ("result", row))
        if len(pieces) > 1:
            code.end_function(f"piece{piece}")
    for piece in pieces if len(pieces) > 1 else ():
        code.call(f"piece{piece}", [(each, 0) for each in POINTERS])
    code.end_function("kernel")
    return code.compile(rows, len(order) < _OPTIMISED)


class Writer:
    """Writes the instructions for nodes, reading those that have `places` and remembering its `registers`."""

    def __init__(self, code: Assembler, places: Mapping[Expr, Place], load: Callable[[Place], str]) -> None:
        self.code, self.load = code, load
        self.places = dict(places)
        self.registers: dict[Expr, str] = {}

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
            return [factor for term in node.arguments for factor in self._factors(term)]
        return list(node.arguments)

    def _factors(self, term: Expr) -> tuple[Expr, ...]:
        """A term of a sum, split in two if one fused instruction can multiply and add it."""
        factors = arguments_of(term, "*")
        return factors if len(factors) == 2 and term not in self.places else (term,)

    def value(self, node: Expr) -> str:
        if isinstance(node, Number):
            return self.code.constant(node.value)
        if node not in self.registers:
            self.registers[node] = self.load(self.places[node])
        return self.registers[node]

    def compute(self, node: Expr) -> bool:
        """Put a node whose operands are known in a register; false if it needs no computing."""
        if not isinstance(node, Call) or node in self.places:
            return False
        self.registers[node] = self._sum(node.arguments) if node.operator == "+" else self._operation(node)
        return True

    def _operation(self, node: Call) -> str:
        code, operator = self.code, node.operator
        values = [self.value(part) for part in node.arguments]
        if operator == "^" and isinstance(power := node.arguments[1], Number) and power.value in (2, 3, 4):
            operator, values = "*", values[:1] * int(power.value)
        if operator == "*":
            return reduce(lambda left, right: code.binary("fmul", left, right), values)
        if operator == "neg":
            return code.emit(f"fneg {code.kind} {values[0]}")
        if operator == "exp":
            return code.exp(values[0])
        one, zero = code.constant(1), code.constant(0)
        if operator == "inv":
            return code.binary("fdiv", one, values[0])
        if operator == "if":
            return code.select(code.binary("fcmp une", values[0], zero), values[1], values[2])
        if operator == "not":
            return code.select(code.binary("fcmp oeq", values[0], zero), one, zero)
        if operator in _PREDICATES:
            return code.select(code.binary(f"fcmp {_PREDICATES[operator]}", *values), one, zero)
        if operator in ("and", "or"):
            tests = [code.binary("fcmp une", each, zero) for each in values]
            return code.select(code.logical(operator, *tests), one, zero)
        if operator in ("min", "max"):
            return self._extreme(operator, node.arguments)
        name = _INTRINSICS.get(operator, operator)
        return code.intrinsic(name, *values)

    def _extreme(self, operator: str, parts: Sequence[Expr]) -> str:
        """NaN if any part is. A written number is not, so one plain comparison is enough beside it."""
        code = self.code
        first, *others = sorted(parts, key=lambda part: isinstance(part, Number))
        value, choose = self.value(first), code.larger if operator == "max" else code.smaller
        for part in others:
            other = self.value(part)
            if isinstance(part, Number):
                value = choose(other, value)
            else:
                value = code.intrinsic("maximum" if operator == "max" else "minimum", value, other)
        return value

    def _sum(self, terms: Sequence[Expr]) -> str:
        code, total = self.code, ""
        for factors in sorted(map(self._factors, terms), key=len):
            values = [self.value(factor) for factor in factors]
            if len(values) == 2:
                total = code.fused(values[0], values[1], total) if total else code.binary("fmul", *values)
            else:
                total = code.binary("fadd", total, values[0]) if total else values[0]
        return total
