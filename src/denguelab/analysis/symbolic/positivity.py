"""Whether compartments stay non-negative: they do if none can lose anything while it is empty."""

from collections.abc import Sequence

import numpy as np

from denguelab.analysis.equilibria.signs import gains_and_losses
from denguelab.analysis.symbolic.inequalities import Prover
from denguelab.analysis.symbolic.products import NOUGHT
from denguelab.analysis.symbolic.verdicts import REFUTED, SHOWN, UNDECIDED, Verdict, tried
from denguelab.analysis.symbolic.work import Work
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.model import Model
from denguelab.model import expression as ex
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ONE, ZERO, Call, Expr, Name, Number

CLAIM = marked("No compartment becomes negative")
_SAMPLES, _MOST_SAMPLED = 400, 150


def positivity(model: Model, work: Work | None) -> Verdict:
    """The form of the rates settles most compartments, in a model of any size. Algebra tries the rest."""
    counted = [name for name, each in model.compartments.items() if not each.signed]
    signed = [name for name in model.compartments if name not in counted]
    rates = dict(zip(model.compartments, model.expand(model.equations.values()), strict=True))
    marked = _with_shares_marked(model, [rates[name] for name in counted], counted, signed)
    splits = gains_and_losses(marked, counted, signed, model.values)
    needs = _needs(model, [each.loss for each in splits], counted, signed)
    open_ = [name for name, own in zip(counted, needs, strict=True) if own is not None and name not in own]
    sampled = list(dict.fromkeys([*open_, *counted]))[:_MOST_SAMPLED]
    for name in sampled:
        if refuted := _counterexample(model, name, rates[name]):
            return refuted
    left = [name for name in open_ if not (work and _proved(work, name))]
    if left:
        reason = say("It is not clear that {names} cannot fall when empty.", names=listed(left))
        return Verdict(say(CLAIM), UNDECIDED, f"{reason} {tried(_SAMPLES)}")
    reasons = [
        say(
            "Wherever one is empty and the others are not negative, its rate of change is not negative. This "
            "holds at the model's values."
        )
    ]
    if signed:
        reasons.append(say("Those marked as signed ({names}) may.", names=listed(signed)))
    return Verdict(say(CLAIM), SHOWN, " ".join(reasons))


def _with_shares_marked(
    model: Model, rates: Sequence[Expr], counted: Sequence[str], signed: Sequence[str]
) -> list[Expr]:
    """The same rates, with each 1 - exp(-x) that cannot be negative written so that this shows."""

    def combine(node: Call, parts: list[Expr]) -> Expr:
        rebuilt = Call(node.operator, parts)
        if node.operator == "+" and len(parts) == 2 and parts[0] is ONE:
            power = ex.arguments_of(ex.negate(parts[1]), "exp")
            if power and gains_and_losses(power, counted, signed, model.values)[0].gain is ZERO:
                return Call("abs", [rebuilt])
        return rebuilt

    return ex.fold(rates, lambda node: node, combine)


def _needs(
    model: Model, losses: Sequence[Expr], counted: Sequence[str], signed: Sequence[str]
) -> list[frozenset[str] | None]:
    """For each expression, the compartments without any one of which it is zero; None if it always is."""
    nothing: frozenset[str] = frozenset()

    def leaf(node: Number | Name) -> frozenset[str] | None:
        if isinstance(node, Name) and node.name in model.compartments:
            return frozenset([node.name])
        return nothing if (node.value if isinstance(node, Number) else model.values[node.name]) else None

    def least(parts: Sequence[frozenset[str] | None]) -> frozenset[str] | None:
        rest = [each for each in parts if each is not None]
        return frozenset.intersection(*rest) if rest else None

    def plain(arguments: Sequence[Expr]) -> bool:
        return all(each.loss is ZERO for each in gains_and_losses(arguments, counted, signed, model.values))

    def positive(exponent: Expr) -> bool:
        constant = model.compartments.keys().isdisjoint(ex.names_in([exponent]))
        return constant and bool(Evaluator([exponent])(model.values)[0] > 0)

    def combine(node: Call, parts: list[frozenset[str] | None]) -> frozenset[str] | None:
        operator = node.operator
        if operator in ("+", "max", "if"):
            return least(parts[operator == "if" :])
        if operator == "*" or (operator == "min" and plain(node.arguments)):
            return None if None in parts else nothing.union(*filter(None, parts))
        passes_zero = operator in ("neg", "sqrt", "abs", "sin", "tanh")
        return parts[0] if passes_zero or (operator == "^" and positive(node.arguments[1])) else nothing

    return ex.fold(losses, leaf, combine)


def _proved(work: Work, name: str) -> bool:
    def prove() -> bool:
        rate = work.symbols.values(work.symbols.written([work.model.equations[name]]), {name: NOUGHT})[0]
        return Prover(work).not_negative(rate)

    return work.bounded(prove, lambda _: False)


def _counterexample(model: Model, name: str, rate: Expr) -> Verdict | None:
    """The initial state with this compartment emptied comes first, then random states of all sizes."""
    random = np.random.default_rng(0)
    evaluate = Evaluator([rate])
    top = max(abs(model.values[each]) for each in model.compartments) or 1.0
    states: dict[str, np.ndarray] = {}
    for other in (each for each in evaluate.names if each in model.compartments):
        sizes = top * 10.0 ** random.integers(-6, 3, _SAMPLES) * (random.random(_SAMPLES) < 0.8)
        signs = random.choice([-1, 1], _SAMPLES) if model.compartments[other].signed else 1
        states[other] = np.append(model.values[other], (sizes * signs)[1:])
    states[name] = np.zeros(_SAMPLES)
    point = {**model.values, **states}
    flows = [flow.rate for flow in model.flows.values() if name in (flow.source, flow.target)]
    traffic = np.abs(Evaluator(model.expand(flows)).stacked(point, (_SAMPLES,))).sum(axis=1)
    slopes = evaluate.stacked(point, (_SAMPLES,))[:, 0]
    falling = np.flatnonzero(np.isfinite(slopes) & (slopes < -1e-9 * traffic))
    if not len(falling):
        return None
    at = falling[0]
    state = {
        each: float(states[each][at]) if each in states else model.values[each] for each in model.compartments
    }
    template = "In the counterexample {name} is 0 and still changes by {slope:.4g} per {unit}."
    reason = say(template, name=name, slope=slopes[at], unit=model.time_unit)
    return Verdict(say(CLAIM), REFUTED, reason, state)
