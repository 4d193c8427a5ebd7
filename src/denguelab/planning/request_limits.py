"""Reading what a plan minimises and the limits that it keeps."""

import re
from dataclasses import replace

from denguelab.analysis.snapshot import changes_with_time
from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.model.calculus import gradients
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ZERO, Expr, Name, add, names_in, substitute
from denguelab.model.labels import family_of
from denguelab.model.parser import initial_name
from denguelab.model.schedule import read_moment
from denguelab.planning.problem import Functional, Limit, Setting, priced_sum

_CALL = re.compile(r"(total|peak|final)\s*\((.*)\)", re.DOTALL)
_LIMIT = re.compile(
    r"([^<>=≤≥]+|.+\)\s*)(<=|>=|<|>|≤|≥)([^<>=≤≥]+?)(?:\s(?:from|by)\s([^<>=≤≥]+))?", re.DOTALL
)
_FORMS = marked(
    "Write it as `total(c) <= 5`, `peak(I_h) <= 500`, `final(I_h) <= 1`, `R0 <= 1` or `R(t) <= 1 from 28`."
)
_UNPRICED = {
    "spending": marked("'{name}' needs a price under `costs: controls`"),
    "cost": marked("'{name}' needs a price under `costs`"),
    "dalys": marked("'{name}' needs `dalys` for an outcome under `costs: outcomes`"),
}


def read_time(setting: Setting, node: Node) -> float:
    """A time or a date within the run."""
    model = setting.model
    time = model.time_at(read_moment(node, model.parameters), node.location)
    if not 0 <= time <= setting.horizon * (1 + 1e-12):
        template = (
            "{text} is outside the run, which lasts {horizon:g} {unit}s from {start}"
            if model.start
            else "{text} is outside the run, which lasts {horizon:g} {unit}s"
        )
        run = {"horizon": setting.horizon, "unit": model.time_unit, "start": model.start}
        raise node.error(
            Fault.OUTSIDE_DATES(template, text=node.text(), **run),
            say("Give the plan a time within the run, or change the run's start or length."),
        )
    return min(time, setting.horizon)


def _money(setting: Setting) -> dict[str, Expr]:
    """What `spending`, `cost` and `dalys` stand for, unless the model has its own of that name."""
    model = setting.model
    return {name: each for name, each in setting.prices.meanings(model).items() if name not in model.known}


def _expression(setting: Setting, node: Node) -> Expr:
    model, money = setting.model, _money(setting)
    expression = node.expression([*model.known, *money])
    sums = {}
    for name in names_in([expression]):
        if name in money and name not in setting.prices.priced:
            raise node.error(Fault.MISSING(_UNPRICED[name], name=name), at=name)
        if name not in money and name not in model.names:
            sums[name] = add(*map(Name, model.families[name]))
    return substitute([expression], sums)[0]


def _total(setting: Setting, node: Node) -> Functional:
    rate, money = _expression(setting, node), _money(setting)
    weights = names_in(gradients([rate], money)[0].values())
    if any(each.has_lumps for each in setting.prices.controls.values()) and (
        varying := [name for name in weights if name not in setting.model.parameters]
    ):
        message = Fault.CONFLICT(
            "costs cannot be weighted by '{name}', since some are paid once or by the round", name=varying[0]
        )
        raise node.error(message, say("Multiply them by numbers or parameters alone."))
    return priced_sum(rate, money)


def read_final(setting: Setting, node: Node) -> Expr:
    model, expression = setting.model, _expression(setting, node)
    for name in names_in([expression]):
        if name in _money(setting) or (name in model.outcomes and name not in model.settings):
            raise node.error(
                Fault.NOT_APPLICABLE("'{name}' is a rate, and has no final amount", name=name),
                say("Use total({name}).", name=name),
                at=name,
            )
    return expression


def _call(node: Node) -> tuple[str, Node] | None:
    """The word and the inside of `word(...)`, if that is the whole text."""
    match = _CALL.fullmatch(node.text())
    if not match:
        return None
    depth = 0
    for letter in match[2]:
        depth += (letter == "(") - (letter == ")")
        if depth < 0:
            raise node.error(
                Fault.SYNTAX("{name}(...) must enclose the whole expression", name=match[1]),
                say("To add a cost at the end to the one along the run, use the key `final`."),
            )
    return match[1], node.part(*match.span(2))


def read_measure(setting: Setting, node: Node) -> Functional:
    """An expression alone is integrated over the run."""
    word, inside = _call(node) or ("total", node)
    if word == "peak":
        return Functional("peak", substitute([_expression(setting, inside)], _money(setting))[0])
    return (
        Functional("sum", ZERO, read_final(setting, inside)) if word == "final" else _total(setting, inside)
    )


def _reproduction(setting: Setting, node: Node, kind: str) -> Functional:
    if not setting.model.infected:
        raise node.error(
            Fault.NOT_APPLICABLE("the model does not list its infected compartments"),
            say("Name them under `infected`."),
        )
    if kind == "R0" and changes_with_time(setting.model):
        raise node.error(
            Fault.NOT_APPLICABLE("the model's rates change with time, so it has no single R0"),
            say("Limit R(t), as in `R(t) <= 1 from 28`."),
        )
    return Functional("R0" if kind == "R0" else "R")


def _limited(setting: Setting, node: Node) -> Functional:
    model, word = setting.model, node.name().replace(" ", "")
    if word == "R(t)" or (word == "R0" and word not in model.compartments):
        return _reproduction(setting, node, word)
    if not _call(node):
        totals = {*_money(setting), *model.outcomes, *map(family_of, model.outcomes)} - set(model.settings)
        names = set(names_in([_expression(setting, node)])) - set(model.parameters)
        if not names or not names <= totals:
            text = node.text()
            raise node.error(
                Fault.AMBIGUOUS("it is not clear when '{text}' is limited", text=text),
                say(
                    "Write peak({text}) for all times, final({text}) for the end, or total({text}) for its "
                    "integral.",
                    text=text,
                ),
            )
    return read_measure(setting, node)


def read_limit(setting: Setting, node: Node) -> Limit:
    match = isinstance(node.value, str) and _LIMIT.fullmatch(node.text())
    if not match:
        raise node.error(Fault.SYNTAX("this cannot be read as a limit"), say(_FORMS))
    model = setting.model
    measure, sign = _limited(setting, node.part(*match.span(1))), 1 if match[2][0] in "<≤" else -1
    if sign < 0 and measure.kind != "sum":
        raise node.error(
            Fault.CONFLICT("a peak or a reproduction number can only be kept below a value"),
            say("To keep X above 10 at all times, write `peak(-X) <= -10`."),
        )
    if match[4] and measure.kind != "R":
        raise node.part(*match.span(4)).error(Fault.CONFLICT("only a limit on R(t) takes a date"))
    if match[4]:
        measure = replace(measure, since=read_time(setting, node.part(*match.span(4))))
    right = node.part(*match.span(3))
    constants = [*model.parameters, *map(initial_name, model.compartments)]
    bound = float(evaluate(right.expression(constants), model.values))
    if not abs(bound) < float("inf"):
        raise right.error(Fault.NOT_FINITE("a limit must be a finite number"))
    return Limit(node.text(), measure, bound, sign, node.location)
