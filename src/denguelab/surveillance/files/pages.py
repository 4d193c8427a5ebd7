"""The tables in a web page or in Excel 2003 XML. Many systems export these under the ending .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from denguelab.surveillance.columns import StoredNumber
from denguelab.surveillance.grid import Grid, grid_of
from denguelab.surveillance.words import word_set

_LONGEST_SPAN = 1000
_CELLS, _ROWS = ("td", "th", "cell"), ("tr", "row")
_BREAKS = ("br", "p", "div", "h1", "h2", "h3", "h4", "caption", "title")
_UNSEEN = word_set("script style sup xml comment documentproperties excelworkbook worksheetoptions")


def is_page(text: str) -> bool:
    return text[:2000].lstrip().startswith("<") and bool(re.search(r"(?i)<(!doctype|html|\?xml|table)", text))


@dataclass
class _Table:
    name: str
    title: list[str]
    rows: list[dict[int, str]] = field(default_factory=list)
    row: int = -1
    column: int = 0
    # The open cell: its text so far, and the columns and rows that it spans.
    cell: list[str] | None = None
    span: tuple[int, int] = (1, 1)
    is_number: bool = False

    def open_cell(self, across: int, down: int, column: int) -> None:
        self.close_cell()
        self.row, self.cell, self.span, self.is_number = max(self.row, 0), [], (across, down), False
        self.rows += [{} for _ in range(self.row + down - len(self.rows))]
        self.column = max(self.column, column)
        while self.column in self.rows[self.row]:
            self.column += 1

    def close_cell(self) -> None:
        """A merged label holds for each of its rows, but a merged number is counted once."""
        if self.cell is None:
            return
        text, (across, down) = " ".join("".join(self.cell).split()), self.span
        text = StoredNumber(text) if self.is_number and "." in text else text
        # In the first row it is a heading over two rows.
        repeats = self.row > 0 and (self.column == 0 or not re.fullmatch(r"[\d., ]+", text))
        for row in range(down):
            for column in range(across):
                filled = not column and (not row or repeats)
                self.rows[self.row + row][self.column + column] = text if filled else ""
        self.cell = None


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.outside: list[str] = []
        self.sheet, self.unseen = "", ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}

        def number(key: str) -> int:
            return min(int(given[key][:9]), _LONGEST_SPAN) if given.get(key, "").isdecimal() else 0

        if self.unseen or tag in _UNSEEN:
            self.unseen = self.unseen or tag
        elif tag == "worksheet":
            self.sheet = given.get("name", "")
        elif tag == "table":
            self.open.append(_Table(self.sheet or f"table {len(self.tables) + 1}", self.outside))
            self.tables.append(self.open[-1])
            self.outside = []
        elif tag in _BREAKS:
            self.handle_data("\0")
        elif self.open and tag in _ROWS:
            table = self.open[-1]
            table.close_cell()
            table.row, table.column = table.row + 1, 0
        elif self.open and tag in _CELLS:
            across, down = number("colspan") or number("mergeacross") + 1, number("rowspan")
            self.open[-1].open_cell(across, down or number("mergedown") + 1, number("index") - 1)
        elif self.open and tag == "data":
            self.open[-1].is_number = given.get("type") == "Number"

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self.unseen:
            self.unseen = "" if tag == self.unseen else self.unseen
        elif self.open and tag in (*_CELLS, *_ROWS, "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        table = self.open[-1] if self.open else None
        if self.unseen:
            return
        if table and table.cell is not None:
            table.cell.append(data.replace("\0", " "))
        else:
            (table.title if table and not table.rows else self.outside).append(data)


def read_page(text: str, file: str) -> list[Grid]:
    parser = _Parser()
    parser.feed(text)
    parser.close()
    grids = []
    for table in parser.tables:
        table.close_cell()
        lines = (" ".join(each.split()) for each in "".join(table.title).split("\0"))
        # The text just above a table is its title, which may give the year.
        title = [[each] for each in lines if each][-3:]
        rows = ([row.get(at, "") for at in range(max(row, default=-1) + 1)] for row in table.rows)
        grids.append(grid_of([*title, *rows], file, table.name if len(parser.tables) > 1 else None))
    return grids
