"""Columns of cells. Each distinct text is stored and parsed only once, which keeps long files quick."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from denguelab.core.errors import Fault, InputError, Location, nearest, suggest
from denguelab.core.messages import say
from denguelab.surveillance.account import quoted, quoted_list
from denguelab.surveillance.words import (
    BIRTH,
    DISEASE,
    PLACE,
    SEROTYPE,
    SEX,
    VERDICT,
    YEAR,
    folded,
    is_error,
    word_set,
    words,
)

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SAMPLE = 200
# A date or a short number.
_HARMLESS = re.compile(r"\d{1,4}[-/. ]\w{1,3}[-/. ]\d{1,4}|[^\w]?\d{0,4}")
_CATEGORIES = PLACE | SEX | DISEASE | VERDICT | SEROTYPE | YEAR
_PERSONAL = BIRTH | word_set(
    "patient paciente pacient mother mae address direccion endereco street phone telefono telefone email "
    "contact note notes comment comments remarks observaciones observacao postcode zip"
)


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is surely decimal."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    texts: Sequence[str]
    codes: NDArray[np.int32]
    # For a column that was made of several: the heading under which each cell stood.
    sources: "Column | None" = None

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> "Column":
        index: dict[str, int] = {}
        codes = [index.setdefault(cell, len(index)) for cell in cells]
        return cls(name, list(index), np.array(codes, dtype=np.int32))

    @property
    def words(self) -> frozenset[str]:
        return words(self.name)

    def __getitem__(self, row: Any) -> str:
        return self.texts[self.codes[row]]

    def take(self, rows: Any) -> "Column":
        return replace(self, codes=self.codes[rows], sources=self.sources and self.sources.take(rows))

    def heading(self, row: Any) -> str:
        return self.sources[row] if self.sources else self.name

    def used(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.codes, minlength=len(self.texts))).tolist()

    def distinct(self) -> list[str]:
        return [self.texts[code] for code in self.used()]

    def map(self, function: Callable[[str], Any], kind: type = bool) -> NDArray[Any]:
        """The function's value for each row."""
        used = self.used()
        values: NDArray[Any] = np.zeros(len(self.texts), dtype=kind)
        values[used] = [function(self.texts[code]) for code in used]
        return values[self.codes]

    def sample(self) -> list[str]:
        """Cells from evenly spaced rows that are not empty."""
        codes = self.codes[self.codes != self.texts.index("")] if "" in self.texts[:1] else self.codes
        cells = (self.texts[code] for code in codes[:: max(1, len(codes) // _SAMPLE)])
        return [cell for cell in cells if cell]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of named columns, with the line in the file of each row."""

    file: str
    columns: tuple[Column, ...]
    lines: Integers
    name: str | None = None
    separator: str | None = None
    title: str = ""
    # Whether a workbook's serial numbers count days from 1904.
    from_1904: bool = False
    # Whether the rows may be people. Then no error or note shows what is in them.
    private: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def take(self, rows: Any) -> "Sheet":
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def cells(self, row: Any) -> list[str]:
        return [column[row] for column in self.columns]

    def at(self, row: Any = None) -> Location:
        file = self.file if self.name is None else f"{self.file} [{self.name}]"
        if row is None:
            return Location(file)
        if self.private:
            return Location(file, int(self.lines[row]))
        separator = self.separator if self.separator in (",", ";") else " | "
        return Location(file, int(self.lines[row]), separator.join(self.cells(row)).rstrip(separator))

    def error(self, message: str, *hints: str, row: Any = None) -> InputError:
        return InputError(message, self.at(row), " ".join(filter(None, hints)))

    def melted(self, columns: Mapping[Column, str], key: str, value: str) -> "Sheet":
        """The long form, with a row for each cell of `columns`, which are mapped to their `key`."""
        rest = replace(self, columns=tuple(each for each in self.columns if each not in columns))
        long = rest.take(np.repeat(np.arange(len(self)), len(columns)))
        keys = Column(
            key, list(columns.values()), np.tile(np.arange(len(columns), dtype=np.int32), len(self))
        )
        merged = Column.of(value, (text for each in columns for text in each.texts))
        offsets = np.cumsum([0, *(len(each.texts) for each in columns)])[:-1]
        codes = np.column_stack([each.codes for each in columns]) + offsets
        sources = replace(keys, texts=[each.name for each in columns])
        return replace(
            long, columns=(*long.columns, keys, replace(merged.take(codes.ravel()), sources=sources))
        )

    def shown(self, cell: str) -> str:
        """A cell in quotes, unless it could be a personal detail."""
        return (
            quoted(cell) if not self.private or _HARMLESS.fullmatch(cell) or is_error(cell) else say("a cell")
        )

    def may_show(self, column: Column) -> bool:
        """Whether the column's values may be listed. In a list of people, only categories may."""
        if not self.private:
            return True
        said = {word for word in column.words if not word.isdecimal()}
        return (
            bool(said & _CATEGORIES) and not said & _PERSONAL and not (said & {"name"} and not said & PLACE)
        )

    def find(self, name: str) -> Column | None:
        """The column of that name; failing that, the only one that differs just in case and accents."""
        for form in (str, folded, lambda text: "".join(filter(str.isalnum, folded(text)))):
            found = [column for column in self.columns if form(column.name) == form(name)]
            if len(found) == 1:
                return found[0]
        return None

    def column(self, name: str) -> Column:
        found = self.find(name)
        if found is None:
            hint = suggest(name, self.names) if nearest(name, self.names) else ""
            every = say("The columns are {names}.", names=quoted_list(self.names, 30))
            raise self.error(Fault.UNKNOWN_NAME("no column {name}", name=quoted(name)), hint, every)
        return found

    def named(self, names: Iterable[str]) -> list[Column]:
        """The columns that an option names, one by one or with commas between."""
        parts = [part for name in names for part in ([name] if self.find(name) else name.split(","))]
        return list(dict.fromkeys(self.column(part.strip()) for part in parts))


def quoted_names(columns: Iterable[Column], most: int = 6) -> str:
    return quoted_list((each.name for each in columns), most)


def groups(keys: Sequence[NDArray[Any]], size: int) -> Integers:
    """Number the distinct combinations of the keys from 0, in order of first appearance."""
    from pandas import factorize

    numbers = np.zeros(size, dtype=np.int64)
    for key in keys:
        codes, distinct = factorize(key)
        numbers = factorize(numbers * len(distinct) + codes)[0]
    return numbers


def first_rows(numbers: Integers) -> Integers:
    """The first row of each group that `groups` numbered."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))
