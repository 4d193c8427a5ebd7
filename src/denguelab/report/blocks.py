"""What a report is made of. Every string is plain text, which the writers escape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypeVar

from denguelab.core.cautions import Caution
from denguelab.core.messages import language, speaking
from denguelab.model.expression import Expr


@dataclass(frozen=True)
class Text:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclass(frozen=True)
class Listing:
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
    # The file beside the page that the text leads to.
    link: str = ""


@dataclass(frozen=True)
class Shape:
    """`path` is SVG path data. A `title` shows under the pointer, and `link` is a file beside the page."""

    path: str
    fill: str = "none"
    stroke: str = "none"
    width: float = 1.0
    dashed: bool = False
    title: str = ""
    link: str = ""


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    anchor: str = "start"


@dataclass(frozen=True)
class Drawing:
    """A map or a small chart, in pixels. It costs almost nothing to draw, and may be a cell of a table."""

    caption: str
    size: tuple[int, int]
    marks: Sequence[Shape | Label]


@dataclass(frozen=True)
class Table:
    """Saved whole as `name`.csv, unless it has no name. The page shows the first `shown` rows."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    shown: int = 60
    # A translated table is saved as its English twin, since programs read the file.
    english: "Table | None" = None


@dataclass(frozen=True)
class Figure:
    """Saved as `name`.svg and `name`.pdf. `draw` is given an empty Matplotlib figure of `size` inches."""

    name: str
    caption: str
    draw: Callable[[Any], object]
    size: tuple[float, float] = (8.0, 3.6)
    # Whether it is the page's one picture. If none is, the first is taken.
    opens: bool = False
    # It is drawn later, in the language in which it was made.
    language: str = field(default_factory=language)


@dataclass(frozen=True)
class File:
    """Any other file to save beside the page, which links to it if there is a caption."""

    name: str
    # A function, if the content takes long to make.
    content: str | bytes | Callable[[], bytes]
    caption: str = ""


Block: TypeAlias = (
    Text | Caution | Heading | Items | Listing | Formulas | Matrix | Table | Figure | Drawing | File
)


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
    # Parts with a lower rank come first.
    rank: int = 50
    # An answer that `settles` the study makes each `secondary` one quiet, with its `preface` before it.
    settles: bool = False
    secondary: bool = False
    preface: Sequence[Block] = ()
    # No other part has anything in the opening.
    alone: bool = False

    def moved(self, kept: Sequence[Block] = ()) -> "Part":
        """With `kept` as its answer, and the rest of that at the head of its evidence."""
        plain = [
            Text(each.text) if isinstance(each, Text) else each for each in self.lead if each not in kept
        ]
        first = [replace(each, blocks=[*plain, *each.blocks]) for each in self.sections[:1]]
        return replace(self, lead=kept, sections=[*first, *self.sections[1:]]) if first else self

    def quiet(self, *summary: Block) -> "Part":
        """With only a summary and its cautions in the opening."""
        return self.moved([*summary, *(each for each in self.lead if isinstance(each, Caution))])


@dataclass(frozen=True)
class Page:
    """`lead` is the answer in plain words, which comes before everything else."""

    title: str
    subtitle: str
    lead: Sequence[Block]
    sections: Sequence[Section]
    # Its lead is printed as one page by itself.
    briefing: bool = False
    language: str = field(default_factory=language)
    # If given, the opening keeps so many blocks after its answer, and the rest follow it as a section.
    kept: int | None = None

    @property
    def blocks(self) -> list[Block]:
        return [*self.lead, *(block for section in self.sections for block in section.blocks)]

    @property
    def saved_tables(self) -> list[Table]:
        return [each for each in self.blocks if isinstance(each, Table) and each.name]


Written = TypeVar("Written", Part, Page)


def in_language(code: str, write: Callable[[], Written]) -> Written:
    """What `write` gives in that language, with an English twin for each table that is saved."""
    with speaking(code):
        own = write()
    if code == "en":
        return own
    with speaking("en"):
        english = [each for section in write().sections for each in section.blocks]
    twins = {each.name: each for each in english if isinstance(each, Table)}

    def paired(block: Block) -> Block:
        return replace(block, english=twins[block.name]) if isinstance(block, Table) and block.name else block

    sections = [replace(each, blocks=list(map(paired, each.blocks))) for each in own.sections]
    return replace(own, sections=sections)
