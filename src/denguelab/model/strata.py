"""Strata, the keys that run over them, and the families of names that those keys declare."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.labels import label_of
from denguelab.model.parser import NAME

Labels: TypeAlias = tuple[str, ...]
# For each stratum, its labels in order with their positions. An undivided stratum has the one label "".
Strata: TypeAlias = Mapping[str, Mapping[str, int]]

_KEY = re.compile(r"([^\[\]]*)\[(.*)\]")
_INDEX = re.compile(rf"({NAME.pattern})\s+in\s+(\S+)")


@dataclass(frozen=True)
class Index:
    """A name that takes each label of a stratum in turn, or `only` one of them."""

    name: str
    stratum: str
    only: str | None = None


@dataclass(frozen=True)
class Header:
    """A key such as `Y[district, i in serotype, j in serotype if i != j]`."""

    family: str
    indices: tuple[Index, ...] = ()
    condition: Node | None = None

    @property
    def strata(self) -> Labels:
        return tuple(index.stratum for index in self.indices)

    @property
    def running(self) -> list[Index]:
        """The indices that take every label."""
        return [index for index in self.indices if index.only is None]

    @property
    def rank(self) -> int:
        """Where two entries cover the same member, the one that gives more labels holds."""
        return sum(index.only is not None for index in self.indices)


@dataclass
class Family:
    """A name, and the labels of its members once they are known. Only a matrix has `numbers`."""

    name: str
    kind: str
    strata: Labels
    members: dict[Labels, str] = field(default_factory=dict)
    numbers: dict[Labels, float] = field(default_factory=dict)
    _groups: dict[tuple[int, ...], dict[Labels, list[Labels]]] = field(default_factory=dict)

    def having(self, places: tuple[int, ...], labels: Labels) -> list[Labels]:
        """The members, or a matrix's non-zero entries, with these labels in these places."""
        if places not in self._groups:
            groups = self._groups[places] = {}
            for each in self.numbers or self.members:
                groups.setdefault(tuple(each[place] for place in places), []).append(each)
        return self._groups[places].get(labels, [])


def compartments_in(families: Mapping[str, Family]) -> list[str]:
    return [name for name, each in families.items() if each.kind == "compartment"]


def in_order(labels: Labels, names: Labels, strata: Strata) -> tuple[int, ...]:
    """A key that sorts members as their strata list the labels."""
    return tuple(strata[name][label] for name, label in zip(names, labels, strict=True))


def split_key(key: str) -> tuple[str, str | None]:
    """The name in a key, and what stands in its brackets."""
    match = _KEY.fullmatch(key)
    return (match[1].strip(), match[2]) if match else (key, None)


def read_header(key: str, node: Node, strata: Strata, like: Sequence[str] = ()) -> Header:
    """`like` holds the strata of an earlier entry of the family, which settle where a label belongs."""
    family, inside = split_key(key)
    if inside is None or not strata:
        return Header(key)
    listed, *condition = re.split(r"\sif\b", inside, maxsplit=1)
    items = [each.strip() for each in listed.split(",")]
    expected = like if len(like) == len(items) else [""] * len(items)
    indices = [_index(item, node, strata, stratum) for item, stratum in zip(items, expected, strict=True)]
    names = [index.name for index in indices]
    for place, index in enumerate(indices):
        if names.count(index.name) > 1 and index.only is not None:
            indices[place] = Index(f"#{place}", index.stratum, index.only)
    if len({index.name for index in indices}) < len(indices):
        hint = say("Give each its own name, as in [i in {name}, j in {name}].", name=indices[-1].stratum)
        raise node.key_error(Fault.DUPLICATE("'{key}' uses one index twice", key=key), hint)
    test = Node(condition[0].strip(), node.key_location, key, node.key_location) if condition else None
    return Header(family, tuple(indices), test)


def _index(item: str, node: Node, strata: Strata, expected: str) -> Index:
    if match := _INDEX.fullmatch(item):
        if match[2] not in strata:
            raise node.key_error(
                Fault.UNKNOWN_NAME("unknown stratum '{name}'", name=match[2]), suggest(match[2], strata)
            )
        return Index(match[1], match[2])
    if item in strata:
        return Index(item, item)
    label = label_of(item)
    homes = [name for name, labels in strata.items() if label and label in labels]
    if len(homes) == 1 or expected in homes:
        stratum = expected if expected in homes else homes[0]
        return Index(stratum, stratum, label)
    if homes:
        template = "'{label}' is a label of both {first} and {second}"
        raise node.key_error(
            Fault.AMBIGUOUS(template, label=label, first=homes[0], second=homes[1]),
            say("Write the entry for the whole stratum first, and this one after it."),
        )
    known = [*strata, *(label for labels in strata.values() for label in labels if label)]
    raise node.key_error(
        Fault.UNKNOWN_NAME("'{item}' is neither a stratum nor a label", item=item), suggest(item, known)
    )
