"""A study: a model set for one place and time, and the keys of its file that every capability uses."""

import json
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast

from denguelab.capability.grids import Grid, read_grid
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.engine.simulation import horizon_of
from denguelab.formats.loading import find, load, with_inputs
from denguelab.model import Model, Quantity
from denguelab.model.document import Node, check_format
from denguelab.model.draws import with_draws
from denguelab.model.parser import NAME, plain
from denguelab.model.reader import read_infected
from denguelab.model.validation import validated
from denguelab.model.yaml_reader import parse_document, read_text

FORMAT = 1
BASELINE = "baseline"
# Fewer of these is better, so a scenario that adds to one is flagged.
HARMS = ("infections", "cases", "severe", "deaths")

COMMON_KEYS = (
    *("format", "name", "about", "model", "infected", "start", "until", "every", "seed"),
    *("inputs", "parameters", "outcomes", "set", "scenarios", "grids", "outcome", "peak"),
)

Value = TypeVar("Value")
StudySource = str | os.PathLike[str] | Mapping[str, Any]
Keys = Mapping[str, Node]
# The model and the keys as the blocks' `place` and `expand` leave them, given also the study's folder.
Placing = Callable[[Model, Keys, Path], tuple[Model, Keys]]
Changes = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Study:
    """A model set for one place and time, with the scenarios to compare on it."""

    name: str
    model: Model = field(repr=False)
    # None only until a fit supplies it.
    until: float | None
    # What each scenario gives to `model.set`. The baseline comes first, and changes nothing.
    scenarios: Mapping[str, Changes] = field(repr=False)
    grids: Mapping[str, Grid] = field(repr=False)
    # The outcome that scenarios are ranked by, if the model has any.
    outcome: str | None
    seed: int
    # The time between the rows of the tables, if the study chooses it.
    every: float | None
    about: str = field(repr=False)
    # Every key of the file, unread.
    blocks: Mapping[str, Node] = field(repr=False)
    # Where the files that it names are found.
    folder: Path = field(repr=False)
    file: str = field(repr=False)
    text: str = field(repr=False)
    # What was changed from the file, as options of `denguelab run`.
    options: tuple[str, ...] = ()
    # The scenarios that a plan has added.
    planned: tuple[str, ...] = ()
    # Whether it starts from a filtered state. That has an R(t) but no R0, and no one run can stand for its
    # draws.
    filtered: bool = False
    _known: dict[tuple[Any, ...], Any] = field(default_factory=dict, repr=False)

    def once(self, reader: Callable[["Study"], Value]) -> Value:
        """What `reader` gives, worked out again only for a copy with another model, end, seed or keys."""
        key = reader, self.model, self.until, self.seed, id(self.blocks)
        if key not in self._known:
            # Holding the keys keeps their `id` from being used again.
            self._known[key] = reader(self), self.blocks
        return cast(Value, self._known[key][0])

    @property
    def horizon(self) -> float:
        if self.until is None:
            raise InputError(
                Fault.MISSING("the study has no end"), hint=say("Give `until`, as a time or a date.")
            )
        return self.until

    def scenario_models(self, varied: Collection[str] = ()) -> dict[str, Model]:
        """Each scenario's model. With `varied`, run them on `as_columns(draws)` from analysis.draws."""
        model = with_draws(self.model, varied) if varied else self.model
        return {name: model.set(changes) for name, changes in self.scenarios.items()}

    def has(self, keys: Collection[str]) -> bool:
        return any(key in self.blocks for key in keys)

    def options_of(self, key: str, allowed: Collection[str]) -> dict[str, Node] | None:
        """The keys of a block that may also be just `true`; None if it is absent or `false`."""
        node = self.blocks.get(key)
        if node is None or isinstance(node.value, str):
            return {} if node and node.flag() else None
        return node.fields(allowed)


def read_study(study: StudySource, keys: Collection[str], place: Placing) -> Study:
    """A built-in study by name, a study file, or a mapping like one. It may have only those `keys`."""
    model, file = None, ""
    if isinstance(study, Mapping):
        model = given if isinstance(given := study.get("model"), Model) else None
        document = Node.of({"format": FORMAT, **study, **({"model": model.name} if model else {})})
        # JSON is YAML too, so the report can show the study as a file.
        text = json.dumps(document.to_python(), indent=2, ensure_ascii=False)
    else:
        file = str(find(study, "studies"))
        text = read_text(Path(file))
        document = parse_document(text, file)
    if "compartments" in document.entries():
        raise document.error(
            Fault.WRONG_TYPE("this is a model file, not a study file"),
            say("A study names a model and says what to compare; `denguelab new` writes one to start from."),
        )
    fields: Keys = document.fields(keys, required=["model"])
    check_format(document, FORMAT)
    folder = Path(file).parent
    model, fields = _placed(model or _named_model(fields["model"], folder), fields, folder, place)
    if "until" not in fields and "fit" not in fields:
        raise document.error(
            Fault.MISSING("the study has no end"),
            say("Add `until`, as a time or a date, such as `until: 365`."),
        )
    opened = Study(
        name=fields["name"].text() if "name" in fields else model.name,
        model=model,
        until=horizon_of(model, fields["until"]) if "until" in fields else None,
        scenarios=_scenarios(fields.get("scenarios", Node(None))),
        grids={name: read_grid(each) for name, each in fields.get("grids", Node(None)).entries().items()},
        outcome=_outcome(model, fields.get("outcome")),
        seed=fields["seed"].integer() if "seed" in fields else 1,
        every=fields["every"].positive() if "every" in fields else None,
        about=fields["about"].text() if "about" in fields else "",
        blocks=fields,
        folder=folder,
        file=file,
        text=text,
    )
    # A slip in the last scenario should not surface only after a long fit.
    opened.scenario_models()
    for grid in opened.grids.values():
        for name, levels in grid.levels.items():
            for level in levels:
                model.set({**grid.fixed, name: level})
    return opened


def _named_model(node: Node, folder: Path) -> Model:
    path = find(node.text(), "models", folder, node.location)
    try:
        return load(path)
    except InputError as error:
        if error.code is Fault.NO_SUCH_FILE:
            raise node.error(
                Fault.NO_SUCH_FILE("there is no model file '{path}'", path=path), error.hint
            ) from None
        raise


def _placed(model: Model, fields: Keys, folder: Path, place: Placing) -> tuple[Model, Keys]:
    """The model with everything that the study says of the place."""
    if "start" in fields:
        model = replace(model, start=fields["start"].date())
    if "inputs" in fields:
        model = with_inputs(model, fields["inputs"], folder)
    if "infected" in fields:
        model = load(replace(model, infected=read_infected(model, fields["infected"].items())))
    model, fields = place(model, fields, folder)
    for name, node in _new_names(model, fields.get("parameters")).items():
        model = model.with_parameters({name: 0.0}).set({name: node})
    for name, node in _new_names(model, fields.get("outcomes")).items():
        outcome = Quantity(name, node.expression(model.names), location=node.location)
        model = validated(replace(model, outcomes={**model.outcomes, name: outcome}))
    return model.set(fields["set"].entries()) if "set" in fields else model, fields


def _new_names(model: Model, block: Node | None) -> dict[str, Node]:
    entries = {plain(key): node for key, node in (block.entries() if block else {}).items()}
    for name, node in entries.items():
        if name in model.names or name in model.families:
            raise node.key_error(
                Fault.DUPLICATE("the model already has a '{name}'", name=name),
                say("Change a value under `set`, or choose another name."),
            )
        if not NAME.fullmatch(name):
            raise node.key_error(
                Fault.BAD_NAME("'{name}' cannot be a name", name=name),
                say("A name is letters, digits and _."),
            )
    return entries


def _scenarios(block: Node) -> dict[str, Changes]:
    scenarios = {name: node.entries() for name, node in block.entries().items()}
    if scenarios.get(BASELINE):
        raise block.entries()[BASELINE].key_error(
            Fault.CONFLICT("the baseline is the model as it is, and always runs"),
            say("Move these values to `set`, or give the scenario another name."),
        )
    return {BASELINE: {}, **scenarios}


def _outcome(model: Model, node: Node | None) -> str | None:
    if node is None:
        return next((name for name in (*HARMS, *model.outcomes) if name in model.outcomes), None)
    return model.outcome_named(node.name(), node.location)
