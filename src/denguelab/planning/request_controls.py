"""Reading which controls a plan sets, and what it may do with each."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.model import Window
from denguelab.model.document import Node, needs
from denguelab.model.expression import Number
from denguelab.model.roles import round_names
from denguelab.model.structure import DAYS_IN
from denguelab.model.validation import bounds
from denguelab.planning.costs import named
from denguelab.planning.decisions import CONTINUOUSLY, NEVER, DecisionVariable, Rounds
from denguelab.planning.optimum import ways_to_use
from denguelab.planning.problem import Setting
from denguelab.planning.request_limits import read_time

# Keys that `optimise` gives to every control that does not have its own.
SHARED_KEYS = ("changes", "from", "until", "rounds", "for", "apart")
_KEYS = (*SHARED_KEYS, "range", "level", "separately")
_DAYS_BETWEEN = {"continuously": CONTINUOUSLY, "daily": 1.0, "weekly": 7.0, "never": NEVER}
MOST_DECISIONS, MOST_ROUNDS, MOST_WAYS = 40, 60, 64


def read_decisions(setting: Setting, block: Node, usual: str) -> tuple[DecisionVariable, ...]:
    """The decision variables of an `optimise` block. `usual` is how they change if it does not say."""
    model, fields = setting.model, block.entries()
    shared = {key: fields[key] for key in SHARED_KEYS if key in fields}
    decisions: list[DecisionVariable] = []
    for name, node, own in _chosen(setting, block):
        members = named(model, node, name, "control")
        if twice := [each for decision in decisions for each in decision.members if each in members]:
            raise node.error(Fault.DUPLICATE("'{name}' is among the controls twice", name=twice[0]))
        # A control's own way of being used replaces the one that the block gives to all.
        replaced = ("changes",) * ("rounds" in own) + ("rounds", "for", "apart") * ("changes" in own)
        options = {key: each for key, each in shared.items() if key not in replaced} | own
        kinds = {(model.idle[each], bounds(model, each), model.schedules.get(each)) for each in members}
        apart = len(kinds) > 1 or ("separately" in own and own["separately"].flag())
        groups = {each: [each] for each in members} if apart or len(members) == 1 else {name: members}
        decisions += [
            _decision(setting, title, group, node, options, usual) for title, group in groups.items()
        ]
    where = fields.get("controls", block)
    if not decisions:
        raise where.key_error(
            Fault.MISSING("there is no control to plan"), say("The model's file lists them under `controls`.")
        )
    if len(decisions) > MOST_DECISIONS:
        template = "a plan sets at most {limit} controls, and this has {count}"
        raise where.key_error(Fault.TOO_LARGE(template, limit=MOST_DECISIONS, count=len(decisions)))
    if (ways := math.prod(len(ways_to_use(setting, each)) for each in decisions)) > MOST_WAYS:
        raise where.key_error(
            Fault.TOO_LARGE(
                "there are {ways:,} ways to pay or avoid the costs that fall once or by the round, and a "
                "plan tries at most {most_ways}",
                ways=ways,
                most_ways=MOST_WAYS,
            ),
            say("Plan fewer such controls at a time, or allow fewer rounds."),
        )
    return tuple(decisions)


def _chosen(setting: Setting, block: Node) -> Iterator[tuple[str, Node, dict[str, Node]]]:
    """Each control's name, place and own keys. By default they are those with a price, or else all."""
    model, node = setting.model, block.entries().get("controls")
    if node is None:
        left = dict.fromkeys(setting.prices.controls or model.controls)
        whole = {
            member: family
            for family, members in model.families.items()
            if all(each in left for each in members)
            for member in members
        }
        yield from ((name, block, {}) for name in dict.fromkeys(whole.get(each, each) for each in left))
        return
    for item in node.items():
        if isinstance(item.value, dict):
            yield from ((name, each, each.fields(_KEYS)) for name, each in item.entries().items())
        else:
            yield item.name(), item, {}


def _decision(
    setting: Setting, name: str, members: list[str], node: Node, options: Mapping[str, Node], usual: str
) -> DecisionVariable:
    start = read_time(setting, options["from"]) if "from" in options else 0.0
    until = read_time(setting, options["until"]) if "until" in options else setting.horizon
    if start >= until:
        raise (options.get("until") or options["from"]).error(
            Fault.CONFLICT("this leaves no time in which to use '{name}'", name=name)
        )
    low, high = _range(setting, members[0], node, options)
    decision = DecisionVariable(name, tuple(members), low, high, setting.model.idle[members[0]], start, until)
    windows = setting.model.schedules.get(members[0], ())
    if windows and (start > 0 or until < setting.horizon):
        decision = replace(
            decision, kept=(*windows, Window(Number(decision.idle), Number(start), Number(until)))
        )
    if "rounds" in options:
        return _in_rounds(setting, decision, options)
    for key in ("for", "apart", "level"):
        needs(options, key, "rounds", say("Say how many, as in `rounds: 4`."))
    if any(map(setting.prices.by_the_round, members)):
        raise node.key_error(
            Fault.CONFLICT(
                "'{name}' is paid for by the round, so the plan must be made of rounds", name=name
            ),
            say("Give the most rounds and their length, as in `rounds: 6` and `for: 1`."),
        )
    return replace(decision, step=_step(setting, options.get("changes", Node(usual))))


def _range(setting: Setting, member: str, node: Node, options: Mapping[str, Node]) -> tuple[float, float]:
    least, most = bounds(setting.model, member)
    if "level" in options and "range" in options:
        raise options["level"].key_error(
            Fault.CONFLICT("'level' fixes what 'range' leaves to be chosen"), say("Remove one.")
        )
    given = options.get("range") or options.get("level")
    if given is None:
        if not math.isfinite(most - least):
            raise node.error(
                Fault.MISSING("'{member}' has no finite range to choose from", member=member),
                say("Give it one, as in `controls: {{{member}: {{range: [0, 1]}}}}`.", member=member),
            )
        return least, most
    ends = [each.number() for each in given.items()] if "range" in options else [given.number()] * 2
    if len(ends) != 2 or ends[0] > ends[1]:
        raise given.error(Fault.WRONG_TYPE("a range is the lowest and the highest level, as in [0, 0.5]"))
    if ends[0] < least or ends[1] > most:
        template = "the model allows '{member}' from {least:g} to {most:g} only"
        raise given.error(Fault.OUT_OF_RANGE(template, member=member, least=least, most=most))
    return ends[0], ends[1]


def _step(setting: Setting, node: Node) -> float:
    word = node.name()
    if word in _DAYS_BETWEEN:
        return _DAYS_BETWEEN[word] / DAYS_IN[setting.model.time_unit]
    if word.isalpha():
        hint = suggest(word, _DAYS_BETWEEN) + " " + say("A number is the time between changes.")
        raise node.error(Fault.UNKNOWN_NAME("'changes' cannot be '{word}'", word=word), hint)
    return node.positive()


def _in_rounds(setting: Setting, decision: DecisionVariable, options: Mapping[str, Node]) -> DecisionVariable:
    node, day = options["rounds"], 1 / DAYS_IN[setting.model.time_unit]
    if "changes" in options:
        raise options["changes"].key_error(
            Fault.CONFLICT("rounds all have one level, so 'changes' does not apply")
        )
    needs(options, "rounds", "for", say("Say how long each round lasts, as in `for: 1`."))
    if node.integer(1) > MOST_ROUNDS:
        raise node.error(
            Fault.TOO_LARGE("a plan has at most {most_rounds} rounds of a control", most_rounds=MOST_ROUNDS),
            say("Use `changes: daily`."),
        )
    length = options["for"].positive()
    apart = max(length, options["apart"].positive() if "apart" in options else 0)
    pitch, first = (day * math.ceil(each / day - 1e-9) for each in (apart, decision.start))
    rounds = Rounds(node.integer(), length, pitch, day, round_names(setting.model, decision.name))
    decision = replace(decision, start=first, rounds=rounds)
    if decision.slack < 0:
        raise node.error(
            Fault.CONFLICT(
                "{text} rounds of {length:g} that start {pitch:g} apart do not fit between {start:g} and "
                "{until:g}",
                text=node.text(),
                length=length,
                pitch=pitch,
                start=decision.start,
                until=decision.until,
            ),
            say("Ask for fewer or shorter rounds, or allow more time."),
        )
    return decision
