"""A claim as data, and the verdict on it. The data say what was published; no verdict is stored.

A claim gives named `measures`, and a `computed` expression of them. It is compared with one of:

    published   a number, to its printed digits
    formula     an expression, at the stated values and at others drawn at random
    between     two bounds, which are our reading of a statement in words
    trend       `rises` or `falls`, at every step of the levels under `over`

`reading` changes some of these keys, to test the `cause` of a difference. `rows` repeat a claim for a table.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal

import numpy as np

from denguelab.audit.paper import Paper
from denguelab.core.messages import marked, say
from denguelab.model.document import Node
from denguelab.model.rules import read_range, text_of
from denguelab.model.tables import one_of

REPRODUCED, DIFFERS, NOT_CHECKABLE = marked("reproduced"), marked("differs"), marked("not checkable")
_KINDS = ("published", "formula", "between", "trend")
_KEYS = (
    *("claim", "where", "set", "over", "measures", "computed", *_KINDS, "within"),
    *("assumed", "note", "cause", "reading", "rows"),
)
_RANDOM_POINTS = 2

Fields = Mapping[str, Node]
Value = float | str | list[float]


@dataclass(frozen=True)
class Claim:
    model: str
    claim: str
    where: str
    published: Value
    computed: Value
    verdict: str
    # Why it differs, or why it cannot be checked.
    cause: str
    note: str
    # Where a cause is tested: the two sides under that reading, and whether they then agree.
    published_as_read: Value | None = None
    computed_as_read: Value | None = None
    explained: bool | None = None
    # "calibrated" if our values were chosen to match it, so that agreement shows nothing.
    kind: str = marked("independent check")

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


def _computed(
    paper: Paper, fields: Fields, changes: Mapping[str, object], level: float | None = None
) -> float:
    measured = {}
    for name, node in fields.get("measures", Node(None)).entries().items():
        # A measure with its own `set` is taken there, as the baseline of a comparison is.
        own = node.fields(("of", "set"), required=["of"]) if isinstance(node.value, dict) else None
        subject = (
            paper.subject(own.get("set", Node(None)).entries()) if own else paper.subject(changes, level)
        )
        measured[name] = subject.measure(own["of"] if own else node)
    return paper.value(fields["computed"], paper.subject(changes, level).model, measured)


def _scattered(paper: Paper, changes: Mapping[str, Node]) -> Iterator[dict[str, object]]:
    """Settings near the stated one, at which a formula cannot be right by a coincidence of its values."""
    model, random = paper.subject(changes).model, np.random.default_rng(0)
    free = [name for name in model.parameters if name not in model.derived]
    for _ in range(_RANDOM_POINTS):
        yield {**changes, **{name: model.values[name] * random.uniform(0.9, 1) for name in free}}


def _range_text(low: float, high: float) -> str:
    if low == -math.inf or high == math.inf:
        return say("at most {high:g}", high=high) if low == -math.inf else say("at least {low:g}", low=low)
    return say("{low:g} to {high:g}", low=low, high=high)


def _compared(paper: Paper, fields: Fields) -> tuple[Value, Value, bool]:
    """What was published, what is computed, and whether they agree."""
    kind, changes = one_of(Node(dict(fields)), _KINDS), fields.get("set", Node(None)).entries()
    node = fields[kind]
    if kind == "trend":
        values = [_computed(paper, fields, changes, each.number()) for each in fields["over"].items()]
        sign = 1 if node.choice(("rises", "falls")) == "rises" else -1
        return node.text(), values, bool((sign * np.diff(values) > 0).all())
    computed = _computed(paper, fields, changes)
    if kind == "between":
        low, high = read_range(node)
        return _range_text(low, high), computed, low <= computed <= high or math.isclose(computed, low)
    if kind == "published":
        last_digit = 10.0 ** int(Decimal(node.text()).as_tuple().exponent)
        allowed = fields["within"].number() if "within" in fields else 0.6 * last_digit
        return node.number(), computed, abs(computed - node.number()) <= allowed
    points: list[Mapping[str, object]] = [changes, *_scattered(paper, changes)]
    pairs = [
        (paper.value(node, paper.subject(each).model, {}), _computed(paper, fields, each)) for each in points
    ]
    return *pairs[0], all(math.isclose(*pair, rel_tol=1e-7, abs_tol=1e-9) for pair in pairs)


def _changed(fields: Fields, changes: Fields) -> dict[str, Node]:
    merged = {
        key: each for key, each in fields.items() if key not in _KINDS or changes.keys().isdisjoint(_KINDS)
    }
    earlier, later = (each.get("set", Node(None)).entries() for each in (fields, changes))
    return {**merged, **changes, "set": Node(earlier | later)}


def _judged(paper: Paper, fields: Fields, title: str) -> Claim:
    published, computed, agrees = _compared(paper, fields)
    verdict, cause = (
        (REPRODUCED, "") if agrees else (DIFFERS, text_of(fields, "cause") or say("The cause is unknown."))
    )
    reading: tuple[Value | None, Value | None, bool | None] = (None, None, None)
    if "assumed" in fields and fields["assumed"].flag():
        verdict = NOT_CHECKABLE
        cause = say(
            "The values are assumed, since none are published. With ours it holds."
            if agrees
            else "The values are assumed, since none are published. With ours it does not hold."
        )
    elif not agrees and "reading" in fields:
        reading = _compared(paper, _changed(fields, fields["reading"].fields(_KEYS)))
    where, note = text_of(fields, "where"), text_of(fields, "note")
    return Claim(paper.name, title, where, published, computed, verdict, cause, note, *reading)


def judge(paper: Paper, node: Node) -> Iterator[Claim]:
    fields = node.fields(_KEYS, required=["claim", "where", "computed"])
    if "rows" not in fields:
        yield _judged(paper, fields, fields["claim"].text())
    for row in fields.get("rows", Node(None)).items():
        own = row.fields(_KEYS, required=["set"])
        setting = ", ".join(f"{name} = {each.text()}" for name, each in own["set"].entries().items())
        yield _judged(
            paper,
            _changed(fields, own),
            say("{claim}, at {setting}", claim=fields["claim"].text(), setting=setting),
        )
