"""From a model file's document to a model, with its strata and functions written out."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.model import rules
from denguelab.model.document import Node, check_format
from denguelab.model.expansion import Entry, Expansion, Rule
from denguelab.model.expression import Name, add
from denguelab.model.inputs import read_input
from denguelab.model.labels import family_of, split_names
from denguelab.model.model import Model
from denguelab.model.parser import NAME, plain
from denguelab.model.parts import Input, Quantity
from denguelab.model.plans import Place
from denguelab.model.roles import read_roles
from denguelab.model.rules import DESCRIBED, text_of
from denguelab.model.sources import Readers, Sources
from denguelab.model.strata import Family, Strata, read_header, split_key
from denguelab.model.structure import DAYS_IN
from denguelab.model.tables import read_matrix, read_strata
from denguelab.model.validation import check_count, validated
from denguelab.model.yaml_reader import parse_document

FORMAT = 1
_DERIVATIVE = re.compile(r"d ?(.+?) ?/ ?dt|(.+)['\u2032\u2019]")

# For each block of named values: what one is called, and the keys of its long form.
BLOCKS = {
    "parameters": ("parameter", (*DESCRIBED, "range")),
    "controls": ("control", (*DESCRIBED, "range")),
    "compartments": ("compartment", (*DESCRIBED, "signed")),
    "define": ("definition", DESCRIBED),
    "outcomes": ("outcome", DESCRIBED),
}
# Names in these blocks must differ. A flow or an outcome may share its name, except with an event.
_DISTINCT = {
    **{block: kind for block, (kind, _) in BLOCKS.items() if block != "outcomes"},
    "matrices": "matrix",
    "inputs": "input",
    "events": "event",
}
_KINDS = {**_DISTINCT, "flows": "flow", "outcomes": "outcome"}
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
    "new_infections",
    "strata",
    "matrices",
    "inputs",
    "functions",
    "events",
    "roles",
)


def read_model(text: str, file: str, readers: Readers | None = None, infected: Node | None = None) -> Model:
    """Read the text of a model file; `file` names it in errors, and `readers` open the data that it names.

    `infected` takes the place of the file's own list.
    """
    document = parse_document(text, file)
    if infected is not None:
        document = replace(document, value=document.entries() | {"infected": infected})
    return model_from(document, text, file, readers)


def model_from(document: Node, text: str, file: str, readers: Readers | None) -> Model:
    if "model" in document.entries():
        raise document.error(
            Fault.WRONG_TYPE("this is a study file, not a model file"), say("Run it with `denguelab run`.")
        )
    check_format(document, FORMAT)
    fields = document.fields(MODEL_KEYS)
    sources = Sources(Path(file).parent, readers)
    strata = read_strata(fields.get("strata"), sources)
    entries = {block: _entries(fields.get(block), kind, strata) for block, kind in _KINDS.items()}
    check_count(len(entries["compartments"]), document.location)
    if not entries["compartments"]:
        raise document.error(
            Fault.MISSING("the model has no compartments"),
            say("List them, with initial values, under `compartments`."),
        )
    if ("flows" in fields) == ("equations" in fields):
        raise document.error(Fault.CONFLICT("the model needs either `flows` or `equations`, and not both"))
    _check_distinct(entries)
    expansion = Expansion(
        strata, (each for block in entries.values() for each in block), fields.get("functions")
    )
    entries["equations"] = _entries(_by_compartment(fields.get("equations")), "equation", strata)
    entries["new_infections"] = _marks(fields, strata)
    parts = expansion.write(_rules(entries, expansion, sources))
    model = Model(
        name=text_of(fields, "name") or Path(file).stem,
        compartments=parts["compartment"],
        flows=parts["flow"],
        parameters=parts["parameter"],
        controls=parts["control"],
        definitions=parts["definition"],
        outcomes=parts["outcome"],
        events=parts["event"],
        inputs=parts["input"],
        strata={name: tuple(labels) for name, labels in strata.items() if "" not in labels},
        time_unit=fields["time_unit"].choice(DAYS_IN) if "time_unit" in fields else "day",
        start=fields["start"].date() if "start" in fields else None,
        about=text_of(fields, "about"),
        source=text_of(fields, "source"),
        file=file,
        text=text,
        data_files=tuple(sources.opened),
    ).with_cautions(sources.cautions)
    if not model.compartments:
        raise fields["compartments"].key_error(
            Fault.BAD_MODEL("the conditions leave the model with no compartments")
        )
    infected = read_infected(model, fields["infected"].items() if "infected" in fields else [])
    model = replace(model, infected=infected, outcomes=_with_totals(model, entries["outcomes"]))
    if "equations" in fields:
        model = _from_equations(model, parts, fields["equations"])
    model = validated(replace(model, roles=read_roles(fields.get("roles", Node(None)), model)))
    return replace(model, idle={name: model.values[name] for name in model.controls})


def read_infected(model: Model, nodes: Iterable[Node]) -> tuple[str, ...]:
    """The compartments that some names stand for."""
    infected: dict[str, None] = {}
    for node, name in ((each, name) for each in nodes for name in split_names(each.name())):
        found = model.matching(name, model.compartments)
        if not found:
            known = dict.fromkeys([*map(family_of, model.compartments), *model.compartments])
            raise node.error(
                Fault.UNKNOWN_NAME("unknown compartment '{name}'", name=name), suggest(name, known), at=name
            )
        infected |= dict.fromkeys(found)
    return tuple(infected)


def _entries(block: Node | None, kind: str, strata: Strata) -> list[Entry]:
    entries: dict[str, Entry] = {}
    families: dict[str, Family] = {}
    for written, node in block.entries().items() if block else ():
        key = plain(written)
        earlier = families.get(split_key(key)[0])
        header = read_header(key, node, strata, earlier.strata if earlier else ())
        _check_name(header.family, node, kind, bool(header.indices))
        if key in entries:
            raise node.key_error(
                Fault.DUPLICATE("'{key}' is written twice, in letters that look alike", key=key)
            )
        family = families.setdefault(header.family, Family(header.family, kind, header.strata))
        if family.strata != header.strata or (earlier and kind == "matrix"):
            template = (
                "'{family}' is already given, with the strata [{strata}]"
                if family.strata
                else "'{family}' is already given, with no strata"
            )
            raise node.key_error(
                Fault.DUPLICATE(template, family=family.name, strata=", ".join(family.strata))
            )
        entries[key] = Entry(kind, header, node, family)
    return list(entries.values())


def _by_compartment(block: Node | None) -> Node | None:
    """Equations under their compartments' names, though they be written as `dS/dt` or `S'`."""
    if not block:
        return None
    equations: dict[str, Node] = {}
    for key, node in block.entries().items():
        derivative = _DERIVATIVE.fullmatch(key)
        name = derivative[1] or derivative[2] if derivative else key
        if equations.setdefault(name, node) is not node:
            raise node.key_error(
                Fault.DUPLICATE("'{name}' has two equations", name=name), say("Keep one of them.")
            )
    return replace(block, value=equations)


def _check_name(name: str, node: Node, kind: str, stratified: bool) -> None:
    if name == "t":
        raise node.key_error(
            Fault.BAD_NAME("'t' is the time, and cannot name anything else"), say("Choose another name.")
        )
    if (stratified or kind not in ("flow", "equation")) and not NAME.fullmatch(name):
        hint = say("A name is letters, digits and _, and does not start with a digit.")
        if split_key(name)[1]:
            hint += " " + say("To use labels in brackets, list them under `strata`.")
        raise node.key_error(Fault.BAD_NAME("'{key}' cannot be a name", key=node.key), hint)


def _check_distinct(entries: Mapping[str, Sequence[Entry]]) -> None:
    first: dict[str, Entry] = {}
    for block, listed in entries.items():
        for entry in listed:
            name = entry.family.name
            other = first.setdefault(name, entry) if block in _DISTINCT else first.get(name, entry)
            if other.kind != entry.kind and (block in _DISTINCT or other.kind == "event"):
                template = (
                    "'{name}' is already an {kind}"
                    if other.kind[0] in "ei"
                    else "'{name}' is already a {kind}"
                )
                message = Fault.DUPLICATE(template, name=name, kind=other.kind)
                raise entry.node.key_error(other.with_line(message), say("Rename one of them."))


def _rules(entries: Mapping[str, Sequence[Entry]], expansion: Expansion, sources: Sources) -> list[Rule]:
    for entry in entries["matrices"]:
        entry.family.numbers.update(read_matrix(entry.header, entry.node, expansion.strata, sources))
    return [
        *(rule for block in BLOCKS for rule in _quantity_rules(entries[block], block, expansion, sources)),
        *(_input_rule(entry, sources) for entry in entries["inputs"]),
        *(rules.flow_rule(entry, expansion) for entry in entries["flows"]),
        *(rules.event_rule(entry, expansion) for entry in entries["events"]),
        *(
            rules.equation_rule(each, expansion)
            for each in (*entries["equations"], *entries["new_infections"])
        ),
    ]


def _quantity_rules(
    entries: Sequence[Entry], block: str, expansion: Expansion, sources: Sources
) -> Iterator[Rule]:
    first: dict[str, Mapping[str, Node]] = {}
    for entry in entries:
        fields = rules.long_form(entry, BLOCKS[block][1], expansion)
        if not entry.header.rank:
            first.setdefault(entry.family.name, fields)
        general = first.get(entry.family.name, {}) if entry.header.rank else {}
        yield rules.quantity_rule(entry, fields, general, expansion, sources)


def _input_rule(entry: Entry, sources: Sources) -> Rule:
    def make(name: str, place: Place) -> Input:
        labels = entry.labels(place)
        return read_input(name, entry.node, sources, labels[0] if len(labels) == 1 else "")

    return Rule(entry, make)


def _with_totals(model: Model, entries: Sequence[Entry]) -> dict[str, Quantity]:
    """The outcomes, with the total of each stratified one before its members."""
    outcomes: dict[str, Quantity] = {}
    for family in {entry.family.name: entry.family for entry in entries}.values():
        members = [model.outcomes[name] for name in family.members.values()]
        if members and members[0].name != family.name:
            # Where a member shares its name with a flow, the name would mean the flow.
            terms = [
                Name(each.name) if model.meanings.get(each.name) is each.expression else each.expression
                for each in members
            ]
            outcomes[family.name] = replace(members[0], name=family.name, expression=add(*terms))
        outcomes |= {each.name: each for each in members}
    return outcomes


def _marks(fields: Mapping[str, Node], strata: Strata) -> list[Entry]:
    block = fields.get("new_infections")
    if block and "equations" not in fields:
        hint = say("Mark a flow as {{flow: S -> I; ..., new_infection: true}}.")
        raise block.key_error(
            Fault.CONFLICT("'new_infections' marks terms of `equations`, and this model has `flows`"), hint
        )
    return _entries(block, "new infection", strata)


def _from_equations(model: Model, parts: Mapping[str, dict[str, Quantity]], block: Node) -> Model:
    from denguelab.model.equations import with_recovered_flows

    equations = parts["equation"]
    for name in model.compartments:
        if name not in equations:
            raise block.key_error(
                Fault.MISSING("compartment '{name}' has no equation", name=name),
                say("If it is constant, write `{name}: 0`.", name=name),
            )
    return with_recovered_flows(model, equations, parts["new infection"])
