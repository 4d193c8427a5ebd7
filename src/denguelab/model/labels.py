"""Names that carry the labels of strata, such as `Y[north,d2]`."""

import re
import unicodedata
from collections.abc import Iterable

# What would end a label, a name or the end of a flow early.
_SEPARATORS = re.compile(r"(?:[\s\[\],;→⟶]|->)+")


def label_of(text: str) -> str:
    """A label as names spell it: `São Paulo` is `São_Paulo`."""
    return "_".join(part for part in _SEPARATORS.split(unicodedata.normalize("NFC", text)) if part)


def member_name(family: str, labels: Iterable[str]) -> str:
    """The name of one member. An undivided stratum has the empty label, which names leave out."""
    written = ",".join(filter(None, labels))
    return f"{family}[{written}]" if written else family


def family_of(name: str) -> str:
    return name.partition("[")[0] if name.endswith("]") else name


def labels_of(name: str) -> tuple[str, ...]:
    inside = name[len(family_of(name)) + 1 : -1]
    return tuple(map(label_of, inside.split(","))) if inside else ()


def tidy_name(name: str) -> str:
    """A name as the model spells it, however the user spaced it."""
    labels = labels_of(name)
    return f"{family_of(name).strip()}[{','.join(labels)}]" if labels else name.strip()


def split_names(text: str) -> list[str]:
    """The names in a list with commas, such as `I[north,d1], E`."""
    return [each.strip() for each in re.findall(r"(?:\[[^\[\]]*\]|[^,])+", text)]
