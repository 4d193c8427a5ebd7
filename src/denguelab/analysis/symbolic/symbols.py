"""A model's expression graph in the algebra. No text of the user's reaches SymPy."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from denguelab.analysis.disease_free import starting_state
from denguelab.analysis.symbolic.algebra import Algebra
from denguelab.analysis.symbolic.products import NOUGHT, Effort, Product, TooHardError, product
from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.model import expression as ex
from denguelab.model.evaluation import Evaluator, evaluate
from denguelab.model.expression import ZERO, Call, Expr, Name, Number
from denguelab.model.parser import initial_name

MOST_COMPARTMENTS, _MOST_SYMBOLS, _SPARE = 120, 300, 48
_RATIONAL = ("+", "*", "neg", "inv")

Bindings = Mapping[str, Product]


class Symbols:
    """The symbols of a model that does not change with time.

    A derived constant keeps its name, as it would in a paper, unless it is a sum, whose terms may cancel.
    """

    def __init__(self, model: Model, effort: Effort) -> None:
        if len(model.compartments) > MOST_COMPARTMENTS:
            template = "the model has more than {most_compartments} compartments"
            raise TooHardError(say(template, most_compartments=MOST_COMPARTMENTS))
        self.model = model
        constants = _constants(model)
        self.sums = {name: each for name, each in constants.items() if _opened(each)}
        meanings = {name: each for name, each in model.meanings.items() if name not in constants}
        self._meanings = {**model.totals, **meanings, **self.sums, **_starts(model)}
        self.rates = self.written(flow.rate for flow in model.flows.values())
        starts = {name: Name(initial_name(name)) for name in model.compartments}
        returned = starting_state(model)
        self.returned = dict(
            zip(returned, self.written(ex.substitute(returned.values(), starts)), strict=True)
        )
        self.initial = dict(zip(starts, self.written(starts.values()), strict=True))
        kept = [name for name in constants if name in model.definitions]
        numbers = Evaluator(model.expand(map(Name, kept)))(model.values)
        self.levels = {**model.values, **dict(zip(kept, map(float, numbers), strict=True))}
        self.levels |= dict.fromkeys(model.compartments, 0.0)
        nodes = ex.walk([*self.rates, *self.initial.values()])
        used = {node.name for node in nodes if isinstance(node, Name)}
        names = [name for name in self.levels if name in used and name not in model.compartments]
        calls = sum(isinstance(node, Call) and node.operator not in _RATIONAL for node in nodes)
        if (count := len(names) + len(model.compartments) + calls) > _MOST_SYMBOLS:
            raise TooHardError(
                say("the model has more than {most_symbols} symbols", most_symbols=_MOST_SYMBOLS)
            )
        self.algebra = Algebra(count + 2 * calls + _SPARE, effort)
        # The order of the symbols is the order in which a product is written.
        self.numbers = {name: self.symbol(name) for name in (*names, *model.compartments)}
        self.states = frozenset(self.numbers[name] for name in model.compartments)
        # The settings that are switched off. A formula that is too hard in general may be found without them.
        self.zeros = {
            name: NOUGHT for name, each in model.constants.items() if name in used and each.expression is ZERO
        }

    def symbol(self, name: str) -> int:
        return self.algebra.symbol(Name(name), self.levels.get(name, 0.0))

    def written(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Expressions of the model in the names that are kept as symbols."""
        return ex.inline(expressions, self._meanings)

    def values(self, expressions: Iterable[Expr], bindings: Bindings | None = None) -> list[Product]:
        """Written expressions as products, with some names bound to others."""
        bound, algebra = bindings or {}, self.algebra

        def leaf(node: Number | Name) -> Product:
            if isinstance(node, Number):
                return Product(Fraction(repr(node.value)))
            return bound[node.name] if node.name in bound else algebra.single(self.symbol(node.name))

        def combine(node: Call, parts: list[Product]) -> Product:
            algebra.effort.spend(3 * len(parts))
            match node.operator:
                case "+":
                    return algebra.add(*parts)
                case "*" if is_curve(node) and self.model.compartments.keys().isdisjoint(ex.names_in([node])):
                    return algebra.single(algebra.symbol(node, float(evaluate(node, self.levels))))
                case "*":
                    return product(parts)
                case "neg":
                    return -parts[0]
                case "inv":
                    return parts[0] ** -1
                case "^" if not parts[1].powers and parts[1].number in range(-12, 13):
                    return parts[0] ** int(parts[1].number)
            return algebra.call(node.operator, *parts)

        return ex.fold(expressions, leaf, combine)

    def changes(self, flows: Iterable[Product]) -> dict[str, Product]:
        """Each compartment's rate of change, given the amount of each flow."""
        terms: dict[str | None, list[Product]] = {name: [] for name in (*self.model.compartments, None)}
        for flow, amount in zip(self.model.flows.values(), flows, strict=True):
            terms[flow.target].append(amount)
            terms[flow.source].append(-amount)
        return {name: self.algebra.add(*terms[name]) for name in self.model.compartments}


def is_curve(node: Call) -> bool:
    """Whether it looks like a fitted curve, such as a trait's in temperature, which reads best whole."""
    factors = ex.arguments_of(node, "*")
    bent = any(ex.arguments_of(each, "max") or ex.arguments_of(each, "min") for each in factors)
    return bent and any(isinstance(each, Number) for each in factors)


def _constants(model: Model) -> dict[str, Expr]:
    """The derived parameters, and the definitions that use no compartment."""
    varying: set[Expr] = set(map(Name, model.compartments))
    meanings = {**model.totals, **model.meanings}
    for node in ex.walk(map(Name, model.definitions), meanings):
        parts = node.arguments if isinstance(node, Call) else ()
        if not varying.isdisjoint([meanings.get(node.name)] if isinstance(node, Name) else parts):
            varying.add(node)
    derived = {name: each for name, each in model.derived.items() if name in model.parameters}
    return derived | {
        name: each.expression for name, each in model.definitions.items() if Name(name) not in varying
    }


def _opened(expression: Expr) -> bool:
    plain = all(node.operator in _RATIONAL for node in ex.walk([expression]) if isinstance(node, Call))
    return not isinstance(expression, Call) or (plain and bool(ex.arguments_of(expression, "+")))


def _starts(model: Model) -> dict[str, Expr]:
    """The initial values that are zero or are computed. Any other stays a symbol, such as I(0)."""
    starts = {name: Name(initial_name(name)) for name in model.compartments}
    return {
        initial_name(name): ex.substitute([each.expression], starts)[0]
        for name, each in model.compartments.items()
        if each.expression is ZERO or ex.names_in([each.expression])
    }
