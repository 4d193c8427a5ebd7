"""Giving a finished model the data of a place: its weather, its districts and the travel between them."""

from collections.abc import Mapping
from dataclasses import replace

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.expression import Expr, Name, names_in
from denguelab.model.inputs import INPUT_FORMS, check_range, read_input, unit_needed
from denguelab.model.labels import family_of, labels_of, tidy_name
from denguelab.model.model import Model
from denguelab.model.parser import plain
from denguelab.model.parts import Input, Quantity
from denguelab.model.reader import model_from
from denguelab.model.rules import INHERITED
from denguelab.model.sources import Sources
from denguelab.model.strata import split_key
from denguelab.model.validation import validated
from denguelab.model.yaml_reader import parse_document

_BY_LABEL = ("parameters", "controls", "compartments")


def with_place_data(model: Model, block: Node, sources: Sources) -> Model:
    """The model with the strata, matrices, values by label and series that `block` gives by name."""
    given = {tidy_name(plain(key)): node for key, node in block.entries().items()}
    document = _document(model)
    strata = set(map(plain, document.entries().get("strata", Node(None)).entries()))
    over_time = {name: node for name, node in given.items() if name not in strata and _is_series(node)}
    if structure := {name: node for name, node in given.items() if name not in over_time}:
        model = _read_again(model, document, structure, sources)
    for name, node in over_time.items():
        model = _with_series(model, name, node, sources)
    files = tuple(dict.fromkeys([*model.data_files, *sources.opened]))
    return validated(replace(model, data_files=files).with_cautions(sources.cautions))


def _document(model: Model) -> Node:
    is_model_file = model.text and not model.text.lstrip().startswith("<")
    return parse_document(model.text, model.file) if is_model_file else Node(None)


def _is_series(node: Node) -> bool:
    if isinstance(node.value, dict):
        return any(form in node.value for form in INPUT_FORMS) and not {"by", "rows"} & node.value.keys()
    return isinstance(node.value, str) and node.value != "identity"


def _read_again(model: Model, document: Node, given: Mapping[str, Node], sources: Sources) -> Model:
    """Strata are written out as a file is read, so other labels mean reading it again."""
    blocks = dict(document.entries())
    if "infected" not in blocks and model.infected:
        blocks["infected"] = Node.of(list(dict.fromkeys(map(family_of, model.infected))), "infected")
    document = replace(document, value=dict(blocks))
    for name, node in given.items():
        block, keys = _home(name, node, blocks)
        entries = dict(blocks[block].entries())
        node = _anchored(node, sources)
        if block in _BY_LABEL:
            old = entries[keys[0]].value
            # A new value keeps its meaning and its range, but not the source of the old one.
            kept = {key: old[key] for key in INHERITED if key in old} if isinstance(old, dict) else {}
            is_long = isinstance(node.value, dict) and {"value", "file"} & node.value.keys()
            node = replace(node, value=kept | (node.entries() if is_long else {"value": node}))
        entries = {key: each for key, each in entries.items() if key not in keys[1:]} | {keys[0]: node}
        blocks[block] = replace(blocks[block], value=entries)
    _check_unchanged(model, model_from(document, model.text, model.file, sources.readers))
    fresh = model_from(replace(document, value=blocks), model.text, model.file, sources.readers)
    return replace(fresh, start=model.start)


def _check_unchanged(model: Model, as_read: Model) -> None:
    parts = ("settings", "schedules", "inputs", "definitions", "flows")
    if any(getattr(model, part) != getattr(as_read, part) for part in parts):
        raise InputError(
            Fault.CONFLICT(
                "strata, matrices and values by label would undo the changes already made to this model"
            ),
            hint=say("Give them all at once, to the model as it is loaded, and before `set`."),
        )


def _home(name: str, node: Node, blocks: Mapping[str, Node]) -> tuple[str, list[str]]:
    """The block that declares a name, and its keys there."""
    known = []
    for block in ("strata", "matrices", *_BY_LABEL):
        keys = list(blocks[block].entries()) if block in blocks else []
        known += [split_key(plain(key))[0] for key in keys]
        if own := [key for key in keys if split_key(plain(key))[0] == name]:
            return block, own
    raise node.key_error(
        Fault.UNKNOWN_NAME("the model has no stratum, matrix or value '{name}'", name=name),
        suggest(name, known),
    )


def _anchored(node: Node, sources: Sources) -> Node:
    """The entry with its file named so that it is found from the model's folder too."""
    if not isinstance(node.value, dict) or "file" not in node.value:
        return node
    file = node.value["file"]
    return replace(
        node, value=node.value | {"file": replace(file, value=str(file.path(sources.folder).absolute()))}
    )


def _with_series(model: Model, name: str, node: Node, sources: Sources) -> Model:
    replaceable: dict[str, Quantity | Input] = {**model.parameters, **model.inputs}
    members = model.matching(name, replaceable)
    if not members:
        hint = suggest(name, dict.fromkeys(map(family_of, replaceable)))
        if model.matching(name, model.settings):
            hint = say("Give controls and initial values with `set`. For a table by label, add `by`.")
        raise node.key_error(
            Fault.UNKNOWN_NAME("'{name}' is not a parameter or an input of the model", name=name), hint
        )
    old = replaceable[members[0]]
    unit = unit_needed(name, old.unit, model.values.get(old.name))
    meanings, series = _new_meanings(model, name, members, node, sources, unit)
    inputs = {key: each for key, each in model.inputs.items() if key not in members}
    inputs |= {
        key: replace(
            each,
            unit=each.unit or old.unit,
            about=each.about or old.about,
            range=replaceable.get(key, old).range or each.range,
        )
        for key, each in series.items()
    }
    for member in members if series else ():
        check_range(inputs[member if member in series else name], member, replaceable[member].range)
    # A formula is held to the range when a run starts, since only then is its horizon known.
    ranges = {member: None if series else replaceable[member].range for member in members}
    definitions = {
        key: Quantity(key, expression, old.unit, old.about, range=ranges[key], location=node.location)
        for key, expression in meanings.items()
    }
    parameters = {key: each for key, each in model.parameters.items() if key not in members}
    # A parameter that is computed from one that now varies, varies too.
    varying = set(members)
    while following := [
        key for key, each in parameters.items() if varying.intersection(names_in([each.expression]))
    ]:
        definitions |= {key: replace(parameters.pop(key), range=None) for key in following}
        varying = set(following)
    return replace(
        model, parameters=parameters, inputs=inputs, definitions={**definitions, **model.definitions}
    )


def _new_meanings(
    model: Model, name: str, members: list[str], node: Node, sources: Sources, unit: str
) -> tuple[dict[str, Expr], dict[str, Input]]:
    if isinstance(node.value, str):
        expression = node.expression(model.known)
        return {member: model.for_member(expression, member) for member in members}, {}
    fields = node.entries()
    if "file" in fields and not {"column", "value"} & fields.keys():
        columns = {member: ",".join(labels_of(member)) for member in members}
        return {}, {each: read_input(each, node, sources, label, unit) for each, label in columns.items()}
    # One series for all the members is held once.
    series = read_input(name, node, sources, unit=unit)
    return {member: Name(name) for member in members if member != name}, {name: series}
