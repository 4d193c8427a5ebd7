"""What a case file offers to choose from, even if its counts cannot be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from denguelab.core.errors import InputError
from denguelab.surveillance.account import Account
from denguelab.surveillance.cases import read_cases, read_with_reports
from denguelab.surveillance.columns import Column
from denguelab.surveillance.files import Sheets, read_sheets
from denguelab.surveillance.headings import headed
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.opening import FilePath, case_file
from denguelab.surveillance.options import checked
from denguelab.surveillance.results import CaseSeries
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.words import POPULATION

_MOST_VALUES = 6000


@dataclass(frozen=True)
class Outline:
    sheets: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    # The values of each column of labels. The rows may be people, so only categories are listed.
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    populations: tuple[str, ...] = ()
    rows: int = 0


def _repeated(column: Column) -> tuple[str, ...]:
    """A value that stands once may have slipped in from a personal column."""
    rows = np.bincount(column.codes)
    return tuple(sorted(filter(None, (column.texts[code] for code in np.flatnonzero(rows > 1).tolist()))))


def outline(sheets: Sheets, sheet: str | None = None) -> Outline:
    """Of that sheet, or else of the largest."""
    try:
        grid = sheets.grids.get(sheet or "") or max(sheets.grids.values(), key=lambda each: len(each.sheet))
        table = headed(replace(grid, sheet=replace(grid.sheet, private=True)), Account())
    except (InputError, ValueError):
        return Outline()
    undated = [each for each in table.columns if not role_of(each)]
    labels = [each for each in undated if table.may_show(each) and 1 < len(each.used()) <= _MOST_VALUES]
    numeric = [each for each in undated if is_numeric(each)]
    return Outline(
        sheets.names,
        table.names,
        tuple(each.name for each in numeric),
        {each.name: _repeated(each) for each in labels if each not in numeric},
        tuple(each.name for each in numeric if each.words & POPULATION),
        len(table),
    )


@dataclass(frozen=True)
class Preview:
    """A file as it is read with some options: its counts, or else the error."""

    outline: Outline
    series: CaseSeries | None = None
    error: InputError | None = None

    def population(self, reading: Mapping[str, Any]) -> float | None:
        """The latest population of the rows that were read, if the file has one column of it."""
        if len(self.outline.populations) != 1 or not self.series or self.series.personal:
            return None
        options = {**reading, "count": self.outline.populations, "cumulative": "no"}
        try:
            return read_cases(self.series.file, **options).rows[-1].cases or None
        except InputError:
            return None


def preview(path: FilePath, reading: Mapping[str, Any]) -> Preview:
    offers = Outline()
    try:
        sheets = read_sheets(case_file(path), checked({"encoding": reading.get("encoding")}).encoding)
        offers = outline(sheets, reading.get("sheet"))
        return Preview(offers, read_with_reports(sheets, None, **reading))
    except InputError as error:
        return Preview(offers, error=error)
