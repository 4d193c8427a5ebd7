"""The Hamiltonian, the adjoint equations and the characterisation of the controls, for a paper."""

from collections.abc import Iterator

from denguelab.core.cautions import Caution
from denguelab.core.words import listed
from denguelab.model.expression import ZERO
from denguelab.planning.cautions import Code
from denguelab.planning.conditions import Conditions, ControlLaw
from denguelab.planning.recommendation import Recommendation
from denguelab.report.blocks import Block, File, Formulas, Heading, Text
from denguelab.report.latex import document

# The page shows the formulas of a model up to this size; the LaTeX file always has them.
_MOST_SHOWN = 16
# A greater residual means that the plan is not a stationary point.
_SOUND = 0.02


def _characterisation(rule: ControlLaw) -> Iterator[Block]:
    decision, slope = rule.decision, f"Φ_{rule.decision.name}"
    name, low, high = decision.name, f"{decision.low:g}", f"{decision.high:g}"
    yield Text(f"The derivative of H in {name} is")
    yield Formulas([(slope, rule.slope)])
    if rule.formula is not None:
        yield Text(
            f"H is quadratic in {name}. Where it curves upwards, the optimal level is as follows; "
            "elsewhere it is the end of the range with the lower H."
        )
        yield Formulas([(name, rule.formula)])
    elif rule.kind == "switch":
        yield Text(
            f"H is linear in {name}, "
            f"so the optimal level is {high} where this switching function is negative and "
            f"{low} where it is positive. It lies between them only on a singular arc, "
            "where the function stays at zero."
        )
    else:
        yield Text(
            f"The optimal level minimises H from {low} to {high}. "
            "Between those ends this derivative is zero, "
            f"or jumps past zero; at {low} it is not negative, and at {high} not positive."
        )


def _derivation(found: Recommendation, conditions: Conditions) -> Iterator[Block]:
    model = found.problem.setting.model
    pairs = listed((f"{index} for {name}" for index, name in enumerate(conditions.adjoints, 1)), 200)
    yield Text(f"The plan minimises {found.aim}. There is one adjoint for each compartment: {pairs}.")
    for index, limit in enumerate(found.problem.limits, 1):
        kind = (
            "a function of time that is zero wherever"
            if limit.measure.kind == "peak"
            else "a constant that is zero if"
        )
        sign = "negative" if limit.sign > 0 else "positive"
        yield Text(
            f"Multiplier {index} belongs to the limit {limit.text}. It is {kind} the limit is slack, "
            f"and is never {sign}."
        )
    if found.source:
        yield Text(
            "These are the conditions for known values. Over draws, "
            "each has its own adjoints and H is their mean."
        )
    if model.events:
        yield Text(
            "They hold between the model's events. "
            "Adjoints jump at an event whose amount depends on the state."
        )
    if any(each.has_lumps for each in found.problem.setting.prices.controls.values()):
        yield Text("Costs that are paid once or by the round have no slope, and are left out.")
    yield Heading("Hamiltonian")
    yield Formulas([("Hamiltonian" if "H" in model.names else "H", conditions.hamiltonian)])
    yield Heading("Adjoint equations")
    yield Formulas(list(conditions.rates.items()), rates=True)
    ends = [(name, each) for name, each in conditions.ends.items() if each is not ZERO]
    horizon = found.problem.setting.horizon
    yield Text(f"At the end, t = {horizon:g}, every adjoint is zero{', except these:' if ends else '.'}")
    yield from [Formulas(ends)] * bool(ends)
    yield Heading("Characterisation of the controls")
    yield Text("A level that is held for a step meets these conditions on average over that step.")
    for rule in conditions.rules:
        yield from _characterisation(rule)


def _check(residual: float | None) -> Block:
    if residual is None:
        return Text(
            "This plan was not tested against the conditions, "
            "which needs the multipliers of a transcription and no event that depends on the plan."
        )
    text = Text(
        "The adjoints were integrated back along the plan's run. Where a level is free to move, "
        f"the terms of the derivative of H cancel to {residual:.1e} of their size; "
        "at an exact optimum that is 0."
    )
    return (
        text
        if residual <= _SOUND
        else Caution.of(Code.NOT_OPTIMAL, text.text + " So this plan may not be an optimum.")
    )


def condition_blocks(found: Recommendation, conditions: Conditions) -> Iterator[Block]:
    derivation, check = list(_derivation(found, conditions)), _check(found.residual)
    yield check
    title = f"Optimal control of {found.problem.setting.model.name}"
    yield File(
        "optimal-control.tex",
        document(title, [*derivation, check]),
        "the Hamiltonian, adjoints and controls as LaTeX",
    )
    if len(conditions.adjoints) <= _MOST_SHOWN:
        yield from derivation
