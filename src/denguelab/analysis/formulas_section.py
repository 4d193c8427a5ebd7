"""Closed forms and proofs as sections of a report."""

from collections.abc import Iterable, Sequence

from denguelab.analysis.symbolic import ClosedForms, Conditions, Endemic, Formula
from denguelab.core.messages import marked, say
from denguelab.core.words import listed, number, sentence
from denguelab.model import Model
from denguelab.model.expression import ZERO, Expr, Name, add, multiply, names_in, power
from denguelab.report.blocks import Block, Formulas, Heading, Matrix, Shown, Table, Text

_LARGEST_MATRIX = 12
_THEOREM = marked(
    "By the theorem of Castillo-Chavez, Feng and Huang (2002), the disease-free state is globally stable if "
    "R0 is below 1 and two conditions hold."
)


def _shown(formulas: Iterable[Formula]) -> list[Block]:
    rows = [(each.name, each.expression) for each in formulas]
    return [Formulas(rows)] if rows else []


class Abbreviations:
    """Spells out each abbreviation once, below the first formula that uses it."""

    def __init__(self, forms: ClosedForms) -> None:
        self._left = {each.name: each for each in forms.abbreviations}

    def used_in(self, expressions: Iterable[Expr]) -> list[Block]:
        used = set(names_in(expressions, {name: each.expression for name, each in self._left.items()}))
        new = [self._left.pop(name) for name in list(self._left) if name in used]
        return [Text(say("where")), *_shown(new)] if new else []

    def with_them(self, formulas: Sequence[Formula]) -> list[Block]:
        return [*_shown(formulas), *self.used_in(each.expression for each in formulas)]


def _values(name: str, caption: str, formulas: Iterable[Formula]) -> list[Block]:
    rows = [(each.name, Shown(each.value, number(each.value, 7)), each.about) for each in formulas]
    return [Table(name, caption, (say("Name"), say("Value"), say("Meaning")), rows)] if rows else []


def _matrices(forms: ClosedForms, names: Abbreviations) -> list[Block]:
    if not forms.new:
        return []
    blocks: list[Block] = [
        Text(
            say(
                "F holds the new infections and V all other movements, in the order {infected}. A star marks "
                "a value at the disease-free state.",
                infected=listed(forms.infected, 30),
            )
        )
    ]
    for name, rows in (("F", forms.new), ("V", forms.moves)):
        entries = [
            (f"{name}[{down},{across}]", each)
            for down, row in enumerate(rows, 1)
            for across, each in enumerate(row, 1)
            if each is not ZERO
        ]
        large: list[Block] = [
            Text(say("The entries of {name} that are not zero:", name=name)),
            Formulas(entries),
        ]
        blocks += [Matrix(name, rows)] if len(rows) <= _LARGEST_MATRIX else large
    return blocks + names.used_in(each for row in (*forms.new, *forms.moves) for each in row)


def free_state_blocks(forms: ClosedForms, names: Abbreviations) -> list[Block]:
    blocks = names.with_them(forms.offspring)
    for each in forms.offspring:
        value = number(each.value, 6)
        blocks.append(
            Text(say("{name} = {value} is the {about}.", name=each.name, value=value, about=each.about))
        )
    for state in forms.disease_free:
        filled = [each for each in state.formulas if each.expression is not ZERO]
        sentences = [
            say("Compartments that are not listed are empty." if filled else "Every compartment is empty."),
            *[say("R0 is taken here.")] * (state.used and len(forms.disease_free) > 1),
            *[say("At the model's values it does not exist.")] * (not state.exists),
        ]
        blocks += [Heading(sentence(state.title)), Text(" ".join(sentences)), *names.with_them(filled)]
    return blocks


def r0_blocks(forms: ClosedForms, names: Abbreviations) -> list[Block]:
    blocks = _matrices(forms, names)
    if forms.r0:
        blocks += [Text(say("R0 is the spectral radius of F V⁻¹:")), *names.with_them([forms.r0])]
    if forms.parts:
        blocks += [Heading(say("By strain and by route") if forms.r0 else say("The entries of F V⁻¹"))]
        blocks += names.with_them([*filter(None, [forms.r0_by_parts]), *forms.parts])
        blocks += _values("r0-parts", say("The parts of R0 at the model's values."), forms.parts)
    if forms.checks:
        template = "The formulas agreed with the numerical R0 at {checks} sets of values."
        blocks.append(Text(say(template, checks=forms.checks)))
    return blocks


def _polynomial(endemic: Endemic) -> Expr:
    unknown = Name(endemic.unknown.name)
    powers = (power(unknown, at) for at in range(endemic.degree, -1, -1))
    names = (Name(each.name) for each in endemic.coefficients)
    return add(*map(multiply, names, powers))


def endemic_blocks(forms: ClosedForms, names: Abbreviations) -> list[Block]:
    blocks: list[Block] = []
    for each in forms.endemic:
        alone = each.unknown.name.endswith("]")
        blocks += [
            Heading(
                say("Strain {strain} alone", strain=each.strain)
                if alone
                else say("The endemic state in closed form")
            ),
            *[Text(say("This is for {without} at 0, as set.", without=listed(each.without)))]
            * bool(each.without),
            Text(say("Take as the unknown {about}:", about=each.unknown.about)),
            *names.with_them([each.unknown]),
            Text(say("At an equilibrium with infection it solves")),
            *names.with_them([Formula("0", _polynomial(each)), *each.coefficients]),
            Text(f"{each.condition} {each.agreement}"),
        ]
        if each.solved:
            blocks += [Text(say("The root, and the infected hosts, are")), *names.with_them(each.solved)]
        filled = [own for own in each.state if own.expression is not ZERO]
        blocks += [Text(say("The compartments follow from the root:")), *names.with_them(filled)]
    return blocks


def condition_blocks(conditions: Conditions, model: Model, names: Abbreviations) -> list[Block]:
    blocks: list[Block] = []
    for verdict in conditions.verdicts.values():
        if verdict is conditions.free_stability:
            blocks.append(Text(say(_THEOREM)))
        blocks += [Heading(f"{verdict.claim}: {say(verdict.verdict)}"), Text(verdict.reason)]
        if verdict is conditions.region:
            blocks += _bounds(conditions, names)
        elif verdict.counterexample is not None:
            filled = [
                f"{name} = {number(value, 7)}" for name, value in verdict.counterexample.items() if value
            ]
            if not filled:
                template = "Counterexample: every compartment is 0."
            elif len(filled) < len(model.compartments):
                template = "Counterexample: {values}; the rest are 0."
            else:
                template = "Counterexample: {values}."
            blocks.append(Text(say(template, values=listed(filled, 16))))
    return [*blocks, Text(conditions.conclusion)]


def _bounds(conditions: Conditions, names: Abbreviations) -> list[Block]:
    if not conditions.bounds:
        return []
    limits = [Formula(f"limit[{at}]", each.limit.expression) for at, each in enumerate(conditions.bounds, 1)]
    words = [f"{each.limit.name} ≤ {number(each.limit.value, 7)}" for each in conditions.bounds]
    text = say("{bounds}. In that order, the limits are", bounds="; ".join(words))
    return [Text(text), *names.with_them(limits)]
