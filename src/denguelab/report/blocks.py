"""What a report is made of. Every string is plain text, which the writers escape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from denguelab.model.expression import Expr


@dataclass(frozen=True)
class Text:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Caution:
    """A reason not to take a result at face value."""

    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Formulas:
    """Rows of `name = expression`, or with `rates`, `d name / dt = expression`."""

    rows: Sequence[tuple[str, Expr]]
    rates: bool = False


@dataclass(frozen=True)
class Matrix:
    name: str
    rows: Sequence[Sequence[Expr]]


@dataclass(frozen=True)
class Shown:
    """A cell that reads as `text` on the page and keeps its exact `value` in the CSV file."""

    value: Any
    text: str


@dataclass(frozen=True)
class Table:
    """Saved whole as `name`.csv, unless it has no name. The page shows the first `shown` rows."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    shown: int = 60


@dataclass(frozen=True)
class Figure:
    """Saved as `name`.svg and `name`.pdf. `draw` is given an empty Matplotlib figure of `size` inches."""

    name: str
    caption: str
    draw: Callable[[Any], object]
    size: tuple[float, float] = (8.0, 3.6)


@dataclass(frozen=True)
class File:
    """Any other file to save beside the page, which links to it if there is a caption."""

    name: str
    content: str | bytes
    caption: str = ""


Block: TypeAlias = Text | Caution | Heading | Items | Code | Formulas | Matrix | Table | Figure | File


@dataclass(frozen=True)
class Section:
    """A `folded` section is closed on screen until it is asked for."""

    title: str
    blocks: Sequence[Block]
    folded: bool = False


@dataclass(frozen=True)
class Part:
    """One subject's share of a study's report: its answer for the opening, and its evidence."""

    lead: Sequence[Block] = ()
    sections: Sequence[Section] = ()


@dataclass(frozen=True)
class Page:
    """`lead` is the answer in plain words, which comes before everything else."""

    title: str
    subtitle: str
    lead: Sequence[Block]
    sections: Sequence[Section]
