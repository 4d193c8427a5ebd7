"""From a file, known by its content, or from a folder of files, to the grids that it holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from denguelab.core.archives import MOST_FILES, is_archive, too_large, unpacked
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.files import LARGEST_DATA_FILE, check_confinement, read_bytes
from denguelab.core.messages import marked, say
from denguelab.surveillance.account import Account
from denguelab.surveillance.files.dbase import is_dbase, read_dbase
from denguelab.surveillance.files.decoding import decode
from denguelab.surveillance.files.delimited import read_delimited
from denguelab.surveillance.files.pages import is_page, read_page
from denguelab.surveillance.files.parquet import read_parquet
from denguelab.surveillance.files.records import is_json, read_json
from denguelab.surveillance.files.workbooks import is_workbook, read_workbook
from denguelab.surveillance.grid import Grid

_DEEPEST_ARCHIVE = 3
_FOREIGN = (
    (rb"%PDF", marked("a PDF")),
    (rb"7z\xbc\xaf|Rar!", marked("a 7z or RAR archive")),
    (rb"version https://git-lfs", marked("a Git LFS pointer to the data")),
)


@dataclass
class Sheets:
    """The tables of a file by name: its sheets, or the files in it. A file of one table names it ''."""

    path: Path
    grids: dict[str, Grid] = field(default_factory=dict)
    failures: dict[str, InputError] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(filter(None, (*self.grids, *self.failures)))


def files_in(path: Path) -> list[Path]:
    """The files that a folder or a pattern such as dengue_*.csv stands for.

    In a folder, each name has a number.
    """
    if path.is_dir():
        found = [each for each in path.iterdir() if re.match(r"(?![.~]).*\d\d", each.stem)]
    else:
        found = list(path.parent.glob(path.name)) if re.fullmatch(r"[^*]*\*[^*]*", path.name) else []
    return sorted(each for each in found if each.is_file())


def read_sheets(path: Path, encoding: str | None) -> Sheets:
    sheets, file = Sheets(path), str(path)
    members = dict(_members(path))
    for member, content in members.items():
        account = Account()
        try:
            grids = _grids(content, file, encoding, account)
        except InputError as error:
            if len(members) == 1:
                raise
            sheets.failures[member] = InputError(error.message, Location(f"{file} [{member}]"), error.hint)
            continue
        for grid in grids:
            name = "/".join(filter(None, (member, grid.sheet.name)))
            sheets.grids[name] = replace(grid, sheet=replace(grid.sheet, name=name or None), account=account)
    return sheets


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each file, unpacked. All together keep to the limit on size."""
    check_confinement(path)
    left = LARGEST_DATA_FILE

    def opened(name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        nonlocal left
        if depth < _DEEPEST_ARCHIVE and is_archive(content) and not is_workbook(content):
            inner = unpacked(name or path.name, content, LARGEST_DATA_FILE)
            for member, each in inner.items():
                yield from opened(f"{name}/{member}" if name and len(inner) > 1 else member, each, depth + 1)
        elif (left := left - len(content)) < 0:
            raise too_large(path.name, LARGEST_DATA_FILE)
        else:
            yield name, content

    files = files_in(path)
    if len(files) > MOST_FILES:
        raise too_large(path.name, LARGEST_DATA_FILE)
    for each in files or [path]:
        yield from opened(each.name if files else "", read_bytes(each, LARGEST_DATA_FILE), 0)


def _grids(content: bytes, file: str, encoding: str | None, account: Account) -> list[Grid]:
    for pattern, kind in _FOREIGN:
        if re.match(pattern, content):
            raise InputError(
                Fault.UNSUPPORTED("the file is {kind}, not a table that can be read", kind=say(kind)),
                Location(file),
                say("Save the table as CSV, xlsx, xls or ods."),
            )
    if is_workbook(content):
        return read_workbook(content, file)
    if content.startswith(b"PAR1"):
        return [read_parquet(content, file)]
    if is_dbase(content):
        return [read_dbase(content, file, encoding, account)]
    text = decode(content, file, encoding, account)
    if not is_json(text) and not is_page(text):
        return [read_delimited(text, file)]
    if grids := read_json(text, file) if is_json(text) else read_page(text, file):
        return grids
    kind = "JSON" if is_json(text) else say("a web page or XML")
    raise InputError(
        Fault.UNSUPPORTED("the file is {kind}, with no table in it", kind=kind),
        Location(file),
        say("The download may have failed. Try it again, or save the table as CSV."),
    )
