"""The catalogue: the library's measures, with whatever a user's file changes or adds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.core.notebook import table
from denguelab.library import built_in
from denguelab.measures.measure import Measure, read_measure
from denguelab.measures.people import People, read_people
from denguelab.measures.values import Value, read_value
from denguelab.model.document import Node, check_format
from denguelab.model.yaml_reader import parse_document, read_text

FORMAT = 1
_PEOPLE_KEYS = ("ages", "serosurvey", "force_of_infection")
_KEYS = ("format", "file", "resistance", "burden", "currency", *_PEOPLE_KEYS)
_UNBOUNDED = ("years_lost",)


@dataclass(frozen=True, eq=False)
class Catalogue:
    measures: Mapping[str, Measure]
    burden: Mapping[str, Value]
    people: People
    # Prices are in US$, and are shown in this currency at so many to the dollar.
    currency: str = "US$"
    per_dollar: float = 1.0
    files: tuple[str, ...] = field(default=(), repr=False)
    # The values of the burden that the user has given.
    changed_burden: tuple[str, ...] = ()

    def named(self, name: str, node: Node) -> Measure:
        if (key := name.replace("-", "_")) not in self.measures:
            hint = suggest(name, self.measures) + " " + say("`denguelab measures` lists them.")
            raise node.key_error(Fault.UNKNOWN_NAME("unknown measure '{name}'", name=name), hint)
        return self.measures[key]

    def to_dict(self) -> dict[str, Any]:
        return {
            "measures": [each.to_dict() for each in self.measures.values()],
            "burden": {name: each.to_dict() for name, each in self.burden.items()},
        }

    def __repr__(self) -> str:
        return f"<Catalogue of {len(self.measures)} measures>"

    def _repr_html_(self) -> str:
        rows = ((each.name, each.evidence, each.finding) for each in self.measures.values())
        return table(("measure", "evidence", "finding"), rows, 100)


def _document(path: Path) -> dict[str, Node]:
    document = parse_document(read_text(path), str(path))
    check_format(document, FORMAT)
    return document.entries()


@cache
def _library() -> dict[str, Node]:
    return _document(built_in("measures")["catalogue"])


@dataclass(frozen=True)
class ReadCatalogue(Node):
    """Stands for a study's key `measures` once that has been read, since several blocks need it."""

    catalogue: Catalogue = field(kw_only=True)


def read_catalogue(block: Node | None = None, folder: Path = Path()) -> Catalogue:
    """`block` is a study's key `measures`: a file's name, or a mapping like one that may name a `file`."""
    if isinstance(block, ReadCatalogue):
        return block.catalogue
    if block is None or block.value is None:
        return _unchanged()
    return _read(block.entries() if isinstance(block.value, dict) else {"file": block}, folder)


@cache
def _unchanged() -> Catalogue:
    return _read({}, Path())


def _read(given: dict[str, Node], folder: Path) -> Catalogue:
    fields, files = dict(_library()), []
    layers = [(given, folder)]
    if "file" in given:
        files.append(given["file"].path(folder))
        layers.insert(0, (_document(files[0]), files[0].parent))
    changed: dict[str, tuple[str, ...]] = {}
    for layer, own_folder in layers:
        for key, node in layer.items():
            if key not in (*_KEYS, *fields) and not (isinstance(node.value, dict) and "acts" in node.value):
                hint = suggest(key, [*fields, *_KEYS[1:]]) + " " + say("A new measure needs `acts`.")
                raise node.key_error(Fault.UNKNOWN_NAME("unknown measure '{name}'", name=key), hint)
            if key == "burden":
                node.fields(fields[key].entries())
            merges = key in fields and (key == "burden" or key not in _KEYS)
            if merges and key in _library():
                changed[key] = (*changed.get(key, ()), *node.entries())
            fields[key] = replace(node, value=fields[key].entries() | node.entries()) if merges else node
            folder = own_folder if key == "ages" else folder
    resistance = read_value(fields["resistance"], 0, 1)
    measures = {
        name: replace(read_measure(name, node, resistance), changed=changed.get(name, ()))
        for name, node in fields.items()
        if name not in _KEYS
    }
    burden = {
        name: read_value(node, 1e-4 * (name == "reported"), 100 if name in _UNBOUNDED else 1)
        for name, node in fields["burden"].entries().items()
    }
    people = read_people({key: fields[key] for key in _PEOPLE_KEYS if key in fields}, folder)
    read = (*map(str, files), *people.files)
    catalogue = Catalogue(measures, burden, people, files=read, changed_burden=changed.get("burden", ()))
    if "currency" not in fields:
        return catalogue
    money = fields["currency"].fields(("name", "per_dollar"), ["name", "per_dollar"])
    return replace(catalogue, currency=money["name"].text(), per_dollar=money["per_dollar"].positive())
