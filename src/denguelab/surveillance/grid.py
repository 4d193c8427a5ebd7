"""From a file, known by its content, to grids of cells that have no headings yet."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import count, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.files import LARGEST_DATA_FILE, MEGABYTE, read_bytes
from denguelab.surveillance.account import Account
from denguelab.surveillance.columns import Column, Integers, Sheet, StoredNumber
from denguelab.surveillance.decoding import decode, separator_of
from denguelab.surveillance.options import Options

_LARGEST_UNPACKED = 2000 * MEGABYTE
_MOST_CELLS = 250_000_000
_MOST_COLUMNS = 20_000
_BATCH = 500
_SAVE_AS = "Save the table as CSV, xlsx, xls or ods."
_FOREIGN = (
    (rb"%PDF", "a PDF"),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!", "a compressed archive"),
    (rb"PAR1", "a Parquet file"),
    (rb"(\xef\xbb\xbf)?\s*<(?i:!doctype|html|table|\?xml|head|meta|div)", "a web page or XML"),
    (rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', "JSON"),
    (rb"version https://git-lfs", "a Git LFS pointer to the data"),
)


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    widths: Integers  # cells on each line, empty ones included


def read_grids(path: Path, options: Options, account: Account) -> tuple[list[Grid], tuple[str, ...]]:
    """The sheets that might hold the table, and the names of all the sheets."""
    content, file = read_bytes(path, LARGEST_DATA_FILE), str(path)
    for pattern, kind in _FOREIGN:
        if re.match(pattern, content[:500]):
            raise InputError(
                Fault.UNSUPPORTED("the file is {kind}, not a table that can be read", kind=kind),
                Location(file),
                _SAVE_AS,
            )
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grids, names = _workbook(content, file, options.sheet)
    elif options.sheet is not None:
        raise InputError(
            Fault.CONFLICT("the file is text, and has no sheets"),
            Location(file),
            "Leave out the sheet option.",
        )
    else:
        grids, names = [_text(decode(content, file, options.encoding, account), file)], ()
    grids = [grid for grid in grids if len(grid.sheet)]
    if not grids:
        raise InputError(
            Fault.TOO_LITTLE_DATA("the {what} is empty", what="sheet" if options.sheet else "file"),
            Location(file),
        )
    return grids, names


def _text(text: str, file: str) -> Grid:
    separator = separator_of(text)
    source: Iterable[str] = io.StringIO(text, newline=None)
    if separator == " ":
        source = (line.strip() for line in source)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    ends = [0]

    def rows() -> Iterator[list[str]]:
        for row in reader:
            ends.append(reader.line_num)
            yield row

    def unclosed(line: int) -> InputError:
        message = Fault.SYNTAX("a quotation mark opens here and runs on over the rows below")
        return InputError(message, Location(file, line), "Close it, or remove it.")

    try:
        columns, widths = _encoded(rows(), file)
    except csv.Error:
        raise unclosed(ends[-1] + 1) from None
    lines = np.array(ends[:-1], dtype=np.int64) + 1
    usual = max(1, int(np.median(widths)) - 1) if len(widths) else 1
    for row in np.flatnonzero(np.diff(ends) > 1):
        later = [line for column in columns for line in column[row].split("\n")[1:]]
        if any(
            line.count(separator) >= usual and re.search(rf"\d\"?[{separator}]\"?\d", line) for line in later
        ):
            raise unclosed(int(lines[row]))
    return _without_empty_rows(Sheet(file, columns, lines, separator=separator), widths)


def _encoded(rows: Iterator[Sequence[str]], file: str) -> tuple[tuple[Column, ...], Integers]:
    indexes: list[dict[str, int]] = []
    blocks: list[np.ndarray] = []
    widths: list[int] = []
    while batch := list(islice(rows, _BATCH)):
        widths += map(len, batch)
        width = max(len(indexes), *widths[-len(batch) :])
        if width > _MOST_COLUMNS or width * len(widths) > _MOST_CELLS:
            message = Fault.TOO_LARGE(
                "the table is too large: {columns:,} columns by {rows:,} rows or more",
                columns=width,
                rows=len(widths),
            )
            raise InputError(message, Location(file), "Keep only the columns and rows that you need.")
        indexes += [defaultdict(count(1).__next__, {"": 0}) for _ in range(width - len(indexes))]
        cells = zip(indexes, zip_longest(*batch, fillvalue=""), strict=False)
        codes = [list(map(index.__getitem__, texts)) for index, texts in cells]
        blocks.append(np.array(codes, dtype=np.int32).reshape(-1, len(batch)))
    table = np.zeros((len(indexes), len(widths)), dtype=np.int32)
    for number, block in enumerate(blocks):
        table[: len(block), number * _BATCH : (number + 1) * _BATCH] = block
    columns = []
    for index, row_codes in zip(indexes, table, strict=True):
        trimmed = Column.of("", map(_trimmed, index))
        columns.append(trimmed.take(row_codes))
    return tuple(columns), np.array(widths, dtype=np.int64)


def _trimmed(cell: str) -> str:
    if type(cell) is not str:
        return cell
    cell = (cell if cell.isascii() else cell.replace("\u200b", "")).strip()
    # Exports write ="007" to stop a spreadsheet from taking it for a number.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _without_empty_rows(sheet: Sheet, widths: Integers) -> Grid:
    filled = np.zeros(len(sheet), dtype=bool)
    for column in sheet.columns:
        filled |= column.codes > 0
    return Grid(sheet, widths) if filled.all() else Grid(sheet.take(filled), widths[filled])


def _workbook(content: bytes, file: str, wanted: str | None) -> tuple[list[Grid], tuple[str, ...]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            unpacked = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > _LARGEST_UNPACKED:
                raise InputError(
                    Fault.TOO_LARGE("the workbook is too large once unpacked"),
                    Location(file),
                    "Save it as CSV.",
                )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = tuple(book.sheet_names)
        chosen = names if wanted is None else (_sheet_name(wanted, names, file),)
        grids = []
        for name in chosen:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            columns, widths = _encoded(([_cell(value) for value in row] for row in rows), file)
            lines = np.arange(1, len(rows) + 1, dtype=np.int64)
            grids.append(_without_empty_rows(Sheet(file, columns, lines, name), widths))
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, OSError) as error:
        message = Fault.CANNOT_READ(
            "the file is not a workbook that can be opened ({cause})", cause=str(error)
        )
        hint = f"Unpack it if it is an archive, and remove any password. {_SAVE_AS}"
        raise InputError(message, Location(file), hint) from None
    return grids, names


def _sheet_name(wanted: str, names: tuple[str, ...], file: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        Fault.UNKNOWN_NAME("no sheet '{wanted}'", wanted=wanted), Location(file), suggest(wanted, names)
    )


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(value)
    if isinstance(value, date):
        timed = isinstance(value, datetime) and value.time() != datetime.min.time()
        return value.isoformat() if timed else value.isoformat()[:10]
    return str(value)
