"""The numbers behind a paper's figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from denguelab.analysis.bifurcation import Bifurcation, bifurcation
from denguelab.analysis.contour import Contour, contour
from denguelab.analysis.elasticity_table import Sensitivity, elasticities
from denguelab.audit.paper import Paper
from denguelab.model.document import Node
from denguelab.model.rules import read_range
from denguelab.model.tables import one_of

_KINDS = ("panels", "contour", "tornado", "bifurcation")
_KEYS = ("name", "caption", "set", "over", "label", "runs", *_KINDS)
_STRIDE = 8


@dataclass(frozen=True, eq=False)
class Curves:
    """`panels[title][run]` is a curve over `times`."""

    times: np.ndarray
    panels: Mapping[str, Mapping[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Redrawn:
    name: str
    caption: str
    content: Curves | Contour | Sensitivity | Bifurcation


def _curves(paper: Paper, fields: Mapping[str, Node], changes: Mapping[str, Node]) -> Curves:
    if "over" in fields:
        label, levels = fields["label"].text(), fields["over"].items()
        runs = {f"{label} = {each.text()}": paper.subject(changes, each.number()) for each in levels}
    else:
        named = fields["runs"].entries() if "runs" in fields else {"": Node(None)}
        runs = {name: paper.subject({**changes, **each.entries()}) for name, each in named.items()}
    panels = {
        title: {name: each.curve(node)[::_STRIDE] for name, each in runs.items()}
        for title, node in fields["panels"].entries().items()
    }
    return Curves(next(iter(runs.values())).run.times[::_STRIDE], panels)


def _content(paper: Paper, node: Node) -> Curves | Contour | Sensitivity | Bifurcation:
    fields, kind = node.entries(), one_of(node, _KINDS)
    changes = fields.get("set", Node(None)).entries()
    if kind == "panels":
        return _curves(paper, fields, changes)
    model = paper.subject(changes).model
    if kind == "tornado":
        found = elasticities(model).r0
        assert found is not None
        return found
    names, spans = list(fields[kind].entries()), list(map(read_range, fields[kind].entries().values()))
    if kind == "contour":
        return contour(model, names[0], names[1], spans[0], spans[1])
    return bifurcation(model, names[0], *spans[0])


def redraw(paper: Paper, node: Node) -> Redrawn:
    fields = node.fields(_KEYS, required=["name", "caption"])
    return Redrawn(fields["name"].text(), fields["caption"].text(), _content(paper, node))
