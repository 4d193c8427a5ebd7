"""From a model file's document to a model."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from denguelab.errors import suggest
from denguelab.model.document import Node, check_format, resolved
from denguelab.model.expression import Expr
from denguelab.model.model import DAYS_IN, Model
from denguelab.model.parser import NAME, initial_name, plain
from denguelab.model.parts import Flow, Quantity
from denguelab.model.validation import check_count, validated
from denguelab.model.yaml_reader import parse_document

FORMAT = 1

_DESCRIBED = ("value", "unit", "about", "source", "assumed")
# For each block of named values: what one is called, and the keys of its long form.
BLOCKS = {
    "parameters": ("parameter", (*_DESCRIBED, "range")),
    "controls": ("control", (*_DESCRIBED, "range")),
    "compartments": ("compartment", (*_DESCRIBED, "signed")),
    "define": ("definition", _DESCRIBED),
    "outcomes": ("outcome", _DESCRIBED),
}
FLOW_KEYS = ("flow", "about", "new_infection")
MODEL_KEYS = (
    "format",
    "name",
    "about",
    "source",
    "time_unit",
    "start",
    *BLOCKS,
    "infected",
    "flows",
    "equations",
)

_ARROW = re.compile(r"->|→|⟶")


def read_model(text: str, file: str) -> Model:
    """Read the text of a model file; `file` names it in errors."""
    document = parse_document(text, file)
    if "model" in document.entries():
        raise document.error("this is a study file, not a model file", "Run it with `denguelab run`.")
    fields = document.fields(MODEL_KEYS)
    check_format(document, FORMAT)
    entries = {block: _named(fields.get(block), block != "flows") for block in (*BLOCKS, "flows")}
    check_count(len(entries["compartments"]), document.location)
    if not entries["compartments"]:
        raise document.error(
            "the model has no compartments", "List them, with initial values, under `compartments`."
        )
    if ("flows" in fields) == ("equations" in fields):
        raise document.error("the model needs either `flows` or `equations`, and not both")
    known = _declared(entries)
    quantities = {
        block: {name: _quantity(name, node, block, known) for name, node in entries[block].items()}
        for block in BLOCKS
    }
    compartments = quantities["compartments"]
    infected = fields["infected"].items() if "infected" in fields else []
    model = Model(
        name=_text(fields, "name") or Path(file).stem,
        compartments=compartments,
        flows={name: _flow(name, node, compartments, known) for name, node in entries["flows"].items()},
        parameters=quantities["parameters"],
        controls=quantities["controls"],
        definitions=quantities["define"],
        outcomes=quantities["outcomes"],
        infected=tuple(dict.fromkeys(each.choice(compartments, "compartment") for each in infected)),
        time_unit=fields["time_unit"].choice(DAYS_IN) if "time_unit" in fields else "day",
        start=fields["start"].date() if "start" in fields else None,
        about=_text(fields, "about"),
        source=_text(fields, "source"),
        file=file,
        text=text,
    )
    if "equations" in fields:
        from denguelab.model.equations import with_recovered_flows

        model = with_recovered_flows(model, _equations(fields["equations"], compartments, known))
    model = validated(model)
    return replace(model, idle={name: model.values[name] for name in model.controls})


def _text(fields: Mapping[str, Node], key: str) -> str:
    return fields[key].text() if key in fields and fields[key].value is not None else ""


def _named(block: Node | None, in_expressions: bool) -> dict[str, Node]:
    named: dict[str, Node] = {}
    for key, node in block.entries().items() if block else ():
        name = plain(key)
        if name == "t":
            raise node.key_error("'t' is the time, and cannot name anything else", "Choose another name.")
        if in_expressions and not NAME.fullmatch(name):
            raise node.key_error(
                f"'{key}' cannot be a name",
                "A name is letters, digits and _, and does not start with a digit.",
            )
        if name in named:
            raise node.key_error(f"'{name}' is written twice, in letters that look alike")
        named[name] = node
    return named


def _declared(entries: Mapping[str, Mapping[str, Node]]) -> Collection[str]:
    """Every name that expressions may use, none of them with two meanings."""
    first: dict[str, tuple[str, Node]] = {}
    for block in ("parameters", "controls", "compartments", "define"):
        for name, node in entries[block].items():
            if name in first:
                kind, other = first[name]
                line = f" on line {other.key_location.line}" if other.key_location else ""
                raise node.key_error(f"'{name}' is already a {kind}{line}", "Rename one of them.")
            first[name] = BLOCKS[block][0], node
    starts = map(initial_name, entries["compartments"])
    return dict.fromkeys([*first, *entries["flows"], *entries["outcomes"], *starts, "t"]).keys()


def _expression(node: Node, kind: str, name: str, known: Collection[str]) -> Expr:
    return resolved(replace(node, key=name).expression(), known, f"{kind} '{name}'", node.location)


def _quantity(name: str, node: Node, block: str, known: Collection[str]) -> Quantity:
    kind, keys = BLOCKS[block]
    fields = node.fields(keys, required=["value"]) if isinstance(node.value, dict) else {"value": node}
    return Quantity(
        name=name,
        expression=_expression(fields["value"], kind, name, known),
        unit=_text(fields, "unit"),
        about=_text(fields, "about"),
        source=_text(fields, "source"),
        assumed="assumed" in fields and fields["assumed"].flag(),
        range=read_range(fields["range"]) if "range" in fields else None,
        signed="signed" in fields and fields["signed"].flag(),
        location=fields["value"].location,
    )


def read_range(node: Node) -> tuple[float, float]:
    """`[low, high]`, where a bound may be `inf` or `-inf`."""
    ends = [
        float(each.name().replace(".", "")) if re.fullmatch(r"[+-]?\.?inf", each.name()) else each.number()
        for each in node.items()
    ]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise node.error("a range is two numbers, the lower first", "Write it as [0, 1].")
    return ends[0], ends[1]


def _flow(name: str, node: Node, compartments: Collection[str], known: Collection[str]) -> Flow:
    fields = node.fields(FLOW_KEYS, required=["flow"]) if isinstance(node.value, dict) else {"flow": node}
    source, target, rate = read_transfer(replace(fields["flow"], key=name), compartments)
    return Flow(
        name=name,
        source=source,
        target=target,
        rate=_expression(rate, "flow", name, known),
        about=_text(fields, "about"),
        new_infection=fields["new_infection"].flag() if "new_infection" in fields else None,
        location=rate.location,
    )


def read_transfer(node: Node, compartments: Collection[str]) -> tuple[str | None, str | None, Node]:
    """Split `from -> to; amount`."""
    text = node.name()
    semicolon = text.find(";")
    arrow = _ARROW.search(text, 0, max(semicolon, 0))
    if not arrow:
        raise node.error(
            f"{node.label} must read `from -> to; amount`",
            "For example `S -> I; beta * S * I / N`. Leave one side empty for a birth or a death.",
        )
    ends = []
    for end in (node.part(0, arrow.start()), node.part(arrow.end(), semicolon)):
        if end.name() and end.name() not in compartments:
            raise end.error(
                f"unknown compartment '{end.name()}' in {node.label}", suggest(end.name(), compartments)
            )
        ends.append(end.name() or None)
    if ends[0] == ends[1]:
        raise node.error(f"{node.label} must move something from one place to another")
    return ends[0], ends[1], node.part(semicolon + 1)


def _equations(block: Node, compartments: Collection[str], known: Collection[str]) -> dict[str, Quantity]:
    equations = {}
    for key, node in block.entries().items():
        name = plain(key)
        if name not in compartments:
            raise node.key_error(
                f"an equation for '{name}', which is no compartment", suggest(name, compartments)
            )
        equations[name] = Quantity(
            name, _expression(node, "the equation of", name, known), location=node.location
        )
    for name in compartments:
        if name not in equations:
            raise block.key_error(
                f"compartment '{name}' has no equation", f"If it is constant, write `{name}: 0`."
            )
    return equations
