"""One measure of the catalogue, and a programme that uses it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import marked, say, translated
from denguelab.core.serial import fields_of
from denguelab.measures.values import Value, drawn, read_share, read_value
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import Expr, Name, names_in
from denguelab.model.labels import family_of, labels_of
from denguelab.model.parser import NAME
from denguelab.model.roles import ADULT_DEATHS, PEOPLE, ROLES
from denguelab.model.rules import read_range, text_of

# Acts on the role of adult deaths, but all at once on the day of a round.
KILLS = "kills"
MOST_ROUNDS, OLDEST = 60, 90
# The most that a plan reaches, unless the user allows more. Assumed.
MOST_COVERAGE = 0.8
_KEYS = (
    *("title", "evidence", "weak", "finding", "sources", "horizon", "covers", "paid"),
    *("coverage", "rounds", "every", "ages", "where", "acts", "otherwise"),
)
# Values with a fixed meaning. None can be negative.
_OWN_VALUES = ("cost", "onset", "holds", "half_life", "doses", "resistance")


class Evidence(StrEnum):
    DISEASE = marked("trial on disease")
    MOSQUITOES = marked("trial on mosquitoes")
    OBSERVATION = marked("observation")
    ASSUMED = marked("assumed")


class Horizon(StrEnum):
    SEASON = "season"
    DECADE = "ten years"


@dataclass(frozen=True)
class Action:
    """At full coverage and strength, `share` is taken from a role's members that have the `labels`."""

    kind: str
    labels: tuple[str, ...]
    share: Expr
    half_life: Expr | None

    @property
    def role(self) -> str:
        return ADULT_DEATHS if self.kind == KILLS else self.kind


@dataclass(frozen=True)
class Programme:
    """`starts` are the times of the rounds."""

    coverage: float
    starts: tuple[float, ...]

    def later(self, time: float) -> "Programme":
        return replace(self, starts=tuple(each + time for each in self.starts))


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    title: str
    evidence: Evidence
    # Whether the evidence that it prevents dengue is weak or null, and what the evidence is.
    weak: bool
    finding: str
    sources: tuple[str, ...]
    horizon: Horizon
    # What the coverage is a share of, and whether `cost` is for a round, a year or a dose.
    covers: str
    paid: str
    coverage: float
    rounds: int
    every: float
    # For a vaccine: all from the first age up to the second at the start, and then those who reach the first.
    ages: tuple[float, float] | None
    # The labels of the strata in which it is used; all, if there are none.
    where: tuple[str, ...]
    acts: tuple[Action, ...]
    # For a model that lacks the roles of `acts`.
    otherwise: tuple[Action, ...]
    values: Mapping[str, Value]
    # The keys that the user has changed in a measure of the library.
    changed: tuple[str, ...] = ()

    @property
    def title_in_sentence(self) -> str:
        """Translated, and with a small first letter unless it begins with a proper name."""
        title = translated(self.title)
        return title if title.startswith(("Wolbachia", "Qdenga")) else title[:1].lower() + title[1:]

    def programme(self, rounds: int | None = None) -> Programme:
        """The usual one, in days from its start."""
        return Programme(self.coverage, tuple(self.every * at for at in range(rounds or self.rounds)))

    def parameter(self, value: str) -> str:
        """The name that one of its values has in a model."""
        return f"{self.name}_{value}"

    @property
    def parameters(self) -> dict[str, Value]:
        return {self.parameter(name): each for name, each in self.values.items()}

    def to_dict(self) -> dict[str, Any]:
        roles = list(dict.fromkeys(each.role for each in self.acts))
        return {**fields_of(self, "where", "acts", "otherwise"), "roles": roles}


def read_measure(name: str, node: Node, resistance: Value) -> Measure:
    fields = node.entries()
    if not NAME.fullmatch(name):
        raise node.key_error(
            Fault.BAD_NAME("'{name}' cannot be a name", name=name), say("A name is letters, digits and _.")
        )
    given = {key: each for key, each in fields.items() if key not in _KEYS}
    acts, otherwise = (
        _actions(fields.get(key, Node(None)), [*given, "resistance"], given) for key in ("acts", "otherwise")
    )
    used = names_in(part for each in (*acts, *otherwise) for part in (each.share, each.half_life) if part)
    for key in (each for each in given if each not in (*used, *_OWN_VALUES)):
        message = Fault.UNKNOWN_NAME("the measure '{name}' has no use for '{key}'", name=name, key=key)
        raise given[key].key_error(message, suggest(key, [*_KEYS, *used, *_OWN_VALUES]))
    values = {"resistance": resistance} if "resistance" in used else {}
    for key, each in given.items():
        values[key] = read_value(
            each, *((0, 1) if key == "resistance" else (0,) if key in _OWN_VALUES else ())
        )
    _check_actions(node, (*acts, *otherwise), values)

    def chosen(key: str, *options: str) -> str:
        return fields[key].choice(options) if key in fields else options[-1]

    evidence, paid = Evidence(chosen("evidence", *Evidence)), chosen("paid", "year", "dose", "round")
    ages = _ages(fields["ages"]) if "ages" in fields else None
    if needed := {"year": "holds" * ("holds" not in values), "dose": "ages" * (ages is None)}.get(paid):
        raise fields["paid"].error(
            Fault.MISSING("a measure that is paid by the {paid} needs '{needed}'", paid=paid, needed=needed)
        )
    return Measure(
        name=name,
        title=text_of(fields, "title") or name,
        evidence=evidence,
        weak=evidence is not Evidence.DISEASE or ("weak" in fields and fields["weak"].flag()),
        finding=text_of(fields, "finding"),
        sources=tuple(each.text() for each in fields.get("sources", Node(None)).items()),
        horizon=Horizon(chosen("horizon", *reversed(Horizon))),
        covers=chosen("covers", "area", "houses", "people"),
        paid=paid,
        coverage=read_share(fields["coverage"]) if "coverage" in fields else 0.5,
        rounds=read_rounds(fields["rounds"]) if "rounds" in fields else 1,
        every=fields["every"].integer(1) if "every" in fields else 7,
        ages=ages,
        where=tuple(each.name() for each in fields.get("where", Node(None)).items()),
        acts=acts,
        otherwise=otherwise,
        values=values,
    )


def read_rounds(node: Node) -> int:
    if node.integer(1) > MOST_ROUNDS:
        raise node.error(Fault.TOO_LARGE("a measure has at most {most} rounds", most=MOST_ROUNDS))
    return node.integer()


def _ages(node: Node) -> tuple[float, float]:
    first, last = read_range(node)
    if first < 0:
        raise node.error(Fault.OUT_OF_RANGE("an age cannot be negative"))
    return min(first, OLDEST - 1), min(last + 1, OLDEST)


def _actions(block: Node, known: list[str], given: Mapping[str, Node]) -> tuple[Action, ...]:
    kinds, actions = [KILLS, *(each for each in ROLES if each != PEOPLE)], []
    for key, node in block.entries().items():
        if family_of(key) not in kinds:
            raise node.key_error(Fault.UNKNOWN_NAME("unknown role '{role}'", role=key), suggest(key, kinds))
        own = (
            node.fields(("share", "half_life"), ["share"])
            if isinstance(node.value, dict)
            else {"share": node}
        )
        usual = Name("half_life") if "half_life" in given else None
        half_life = own["half_life"].expression(known) if "half_life" in own else usual
        actions.append(Action(family_of(key), labels_of(key), own["share"].expression(known), half_life))
    return tuple(actions)


def _check_actions(node: Node, actions: tuple[Action, ...], values: Mapping[str, Value]) -> None:
    draws = drawn(values, 512, 0)
    for action in actions:
        if not np.all(evaluate(action.share, draws) <= 1):
            raise node.key_error(
                Fault.OUT_OF_RANGE(
                    "{label} can take away more than all of '{role}'", label=node.label, role=action.kind
                ),
                say("An effect is a share: write 60% as 0.6."),
            )
        if action.half_life and not np.all(evaluate(action.half_life, draws) > 0):
            raise node.key_error(
                Fault.OUT_OF_RANGE("a half-life of {label} must be above 0", label=node.label)
            )
