"""A plain labelled table, such as a matrix of movement or a value for each district."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from denguelab.core.errors import InputError, Location
from denguelab.core.notebook import paragraphs, table
from denguelab.core.words import counted
from denguelab.surveillance.account import Account
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.headings import headed
from denguelab.surveillance.numbers import is_numeric, numbers_of
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import Options, checked


@dataclass(frozen=True)
class Table:
    """`rows` hold a float for a number, None for an empty cell and otherwise text; `texts` hold every cell
    as written, which a label such as 007 needs. An empty heading is called 'column 1', 'column 2' and so on.
    """

    file: str
    header: tuple[str, ...]
    rows: tuple[tuple[float | str | None, ...], ...]
    texts: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...] = ()

    def location(self, row: int) -> Location:
        """Where `rows[row]` stands in the file, for an error message."""
        return Location(self.file, self.lines[row], ", ".join(self.texts[row]))

    def _repr_html_(self) -> str:
        return paragraphs(counted(len(self.rows), "row"), *self.notes) + table(self.header, self.texts, 12)


def read_table(
    path: FilePath, *, sheet: str | int | None = None, decimal: str | None = None, encoding: str | None = None
) -> Table:
    """Read the headings and rows of a CSV, TSV, xlsx, xls or ods file."""
    options = checked({"sheet": sheet, "decimal": decimal, "encoding": encoding})
    return read_one(path, options, lambda grid, _, account: _read(grid, options, account))


def _read(grid: Grid, options: Options, account: Account) -> Table:
    sheet = headed(grid, account, plain=True)
    texts = [[column.texts[code] for code in column.codes.tolist()] for column in sheet.columns]
    cells = []
    for column, written in zip(sheet.columns, texts, strict=True):
        decimal = options.decimal or (None if is_numeric(column) else ".")
        values = numbers_of(sheet, column, decimal, account).tolist()
        cells.append(
            [
                text or None if math.isnan(value) else value
                for text, value in zip(written, values, strict=True)
            ]
        )
    return Table(
        file=sheet.at().file,
        header=sheet.names,
        rows=tuple(zip(*cells, strict=True)),
        texts=tuple(zip(*texts, strict=True)),
        lines=tuple(sheet.lines.tolist()),
        notes=(*account.notes, *(each.text for each in account.cautions)),
    )


def read_people_table(path: FilePath, columns: Callable[[Table], Iterable[int]] | None = None) -> Table:
    """In a count of people, the mark in 121.900 or 121,900 can only be one of thousands.

    `columns` finds those that hold the people, if not all do.
    """

    def merit(table: Table) -> tuple[int, float]:
        try:
            places = columns(table) if columns else range(len(table.header))
        except InputError:
            return 0, 0
        numbers = [cell for at in places for row in table.rows if isinstance(cell := row[at], float)]
        return len(numbers), sum(numbers)

    return max((read_table(path, decimal=each) for each in ("point", "comma")), key=merit)
