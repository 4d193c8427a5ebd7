"""A paper's file in the library: its model, its abbreviations, and the settings that it speaks of."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from denguelab.audit.measures import Subject
from denguelab.core.errors import Fault, InputError, suggest
from denguelab.formats.loading import load
from denguelab.library import built_in
from denguelab.model import Model, Quantity
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import inline
from denguelab.model.yaml_reader import parse_document, read_text

# The name by which a `set` follows the levels that are listed under `over`.
LEVEL = "level"


class Paper:
    def __init__(self, name: str) -> None:
        papers = built_in("published")
        if name not in papers:
            raise InputError(
                Fault.UNKNOWN_NAME("there are no published values for '{name}'", name=name),
                hint=suggest(name, papers),
            )
        document = parse_document(read_text(papers[name]), str(papers[name]))
        self.fields = document.fields(("until", "outcomes", "define", "claims", "figures"))
        self.name, self.until = name, self.fields["until"].number()
        model = load(name)
        extra = {key: Quantity(key, each.expression(model.names)) for key, each in self._block("outcomes")}
        self.model = replace(model, outcomes={**model.outcomes, **extra})
        self._abbreviations = {key: each.expression() for key, each in self._block("define")}
        self._subjects: dict[str, Subject] = {}

    def _block(self, key: str) -> list[tuple[str, Node]]:
        return list(self.fields.get(key, Node(None)).entries().items())

    def subject(self, changes: Mapping[str, Any], level: float | None = None) -> Subject:
        """The model with those changes. Claims and figures that speak of the same one share its run."""
        key = json.dumps([Node.of(changes).to_python(), level], sort_keys=True)
        if key not in self._subjects:
            model = self.model if level is None else self.model.with_parameters({LEVEL: level})
            self._subjects[key] = Subject(model.set(changes), self.until)
        return self._subjects[key]

    def value(self, node: Node, model: Model, measured: Mapping[str, float]) -> float:
        """An expression in the model's values, the paper's abbreviations and some measures."""
        values = {**model.values, **measured}
        expression = node.expression({*values, *self._abbreviations})
        return float(evaluate(inline([expression], self._abbreviations)[0], values))
