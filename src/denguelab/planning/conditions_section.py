"""The Hamiltonian, the adjoint equations and the characterisation of the controls, for a paper."""

from collections.abc import Iterator

from denguelab.core.cautions import Caution
from denguelab.core.messages import marked, say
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


_LAWS = {
    "formula": marked(
        "H is quadratic in {name}. Where it curves upwards, the optimal level is as follows; elsewhere it is "
        "the end of the range with the lower H."
    ),
    "switch": marked(
        "H is linear in {name}, so the optimal level is {high:g} where this switching function is negative "
        "and {low:g} where it is positive. It lies between them only on a singular arc, where the function "
        "stays at zero."
    ),
    "implicit": marked(
        "The optimal level minimises H from {low:g} to {high:g}. Between those ends this derivative is zero, "
        "or jumps past zero; at {low:g} it is not negative, and at {high:g} not positive."
    ),
}


def _characterisation(rule: ControlLaw) -> Iterator[Block]:
    name = rule.decision.name
    yield Text(say("The derivative of H in {name} is", name=name))
    yield Formulas([(f"Φ_{name}", rule.slope)])
    yield Text(say(_LAWS[rule.kind], name=name, low=rule.decision.low, high=rule.decision.high))
    if rule.formula is not None:
        yield Formulas([(name, rule.formula)])


def _derivation(found: Recommendation, conditions: Conditions) -> Iterator[Block]:
    model = found.problem.setting.model
    numbered = enumerate(conditions.adjoints, 1)
    pairs = listed((say("{index} for {name}", index=index, name=name) for index, name in numbered), 200)
    template = "The plan minimises {aim}. There is one adjoint for each compartment: {pairs}."
    yield Text(say(template, aim=found.aim, pairs=pairs))
    for index, limit in enumerate(found.problem.limits, 1):
        template = (
            "Multiplier {index} belongs to the limit {limit}. It is a function of time that is zero wherever "
            "the limit is slack, and is never {sign}."
            if limit.measure.kind == "peak"
            else "Multiplier {index} belongs to the limit {limit}. It is a constant that is zero if the "
            "limit is slack, and is never {sign}."
        )
        sign = say("negative" if limit.sign > 0 else "positive")
        yield Text(say(template, index=index, limit=limit.text, sign=sign))
    if found.source:
        yield Text(
            say(
                "These are the conditions for known values. Over draws, each has its own adjoints and H is "
                "their mean."
            )
        )
    if model.events:
        yield Text(
            say(
                "They hold between the model's events. Adjoints jump at an event whose amount depends on the "
                "state."
            )
        )
    if any(each.has_lumps for each in found.problem.setting.prices.controls.values()):
        yield Text(say("Costs that are paid once or by the round have no slope, and are left out."))
    yield Heading(say("Hamiltonian"))
    yield Formulas([("Hamiltonian" if "H" in model.names else "H", conditions.hamiltonian)])
    yield Heading(say("Adjoint equations"))
    yield Formulas(list(conditions.rates.items()), rates=True)
    ends = [(name, each) for name, each in conditions.ends.items() if each is not ZERO]
    template = (
        "At the end, t = {horizon:g}, every adjoint is zero, except these:"
        if ends
        else "At the end, t = {horizon:g}, every adjoint is zero."
    )
    yield Text(say(template, horizon=found.problem.setting.horizon))
    yield from [Formulas(ends)] * bool(ends)
    yield Heading(say("Characterisation of the controls"))
    yield Text(say("A level that is held for a step meets these conditions on average over that step."))
    for rule in conditions.rules:
        yield from _characterisation(rule)


def _check(residual: float | None) -> Block:
    if residual is None:
        return Text(
            say(
                "This plan was not tested against the conditions, which needs the multipliers of a "
                "transcription and no event that depends on the plan."
            )
        )
    finding = say(
        "The adjoints were integrated back along the plan's run. Where a level is free to move, the terms of "
        "the derivative of H cancel to {residual:.1e} of their size; at an exact optimum that is 0.",
        residual=residual,
    )
    if residual <= _SOUND:
        return Text(finding)
    arguments = {"finding": finding, "residual": residual}
    return Caution(Code.NOT_OPTIMAL, "{finding} So this plan may not be an optimum.", arguments)


def condition_blocks(found: Recommendation, conditions: Conditions) -> Iterator[Block]:
    derivation, check = list(_derivation(found, conditions)), _check(found.residual)
    yield check
    title = say("Optimal control of {name}", name=found.problem.setting.model.name)
    caption = say("the Hamiltonian, adjoints and controls as LaTeX")
    yield File("optimal-control.tex", document(title, [*derivation, check]), caption)
    if len(conditions.adjoints) <= _MOST_SHOWN:
        yield from derivation
