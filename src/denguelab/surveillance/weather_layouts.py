"""Publishers' tables that name the quantity in each row, turned into a column for each quantity."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance.columns import Column, Sheet
from denguelab.surveillance.words import MONTHS, folded

_ELEMENTS = ("TAVG", "TMAX", "TMIN", "PRCP")
# A row of the file, the cells that date and place a value, its quantity, and the value.
_Entry = tuple[int, tuple[str, ...], str, str]


def wide_form(sheet: Sheet) -> Sheet:
    """NASA POWER's table of months or GHCN-Daily's list of elements by quantity; any other table as it is."""
    rows, columns = range(len(sheet)), sheet.columns
    months = [each for each in columns if folded(each.name) in MONTHS]
    if len(months) == 12 and (quantity := sheet.find("parameter")):
        keys = [each for each in columns if each not in (*months, quantity) and folded(each.name) != "ann"]
        entries = (
            (row, (*(each[row] for each in keys), month.name), quantity[row], month[row])
            for row in rows
            for month in months
        )
        return _table(sheet, [*(each.name for each in keys), "month"], entries)
    if len(columns) > 3 and set(_ELEMENTS).intersection(columns[2].distinct()):
        station, date, element, value = columns[:4]
        entries = (
            (row, (station[row], date[row]), element[row], value[row])
            for row in rows
            if element[row] in _ELEMENTS
        )
        return _table(sheet, ["STATION", "DATE"], entries)
    return sheet


def _table(sheet: Sheet, keys: Sequence[str], entries: Iterable[_Entry]) -> Sheet:
    lines: dict[tuple[str, ...], int] = {}
    cells: dict[str, dict[tuple[str, ...], str]] = {}
    for row, key, quantity, value in entries:
        lines.setdefault(key, sheet.lines[row])
        if cells.setdefault(quantity, {}).setdefault(key, value) != value:
            message = Fault.DUPLICATE("this row gives another value for a time that an earlier row has")
            raise sheet.error(message, say("Keep one place in the file."), row=row)
    named = {name: [key[at] for key in lines] for at, name in enumerate(keys)}
    named |= {name: [own.get(key, "") for key in lines] for name, own in cells.items()}
    # The empty text comes first in every column of a sheet.
    columns = (Column.of(name, ["", *texts]).take(slice(1, None)) for name, texts in named.items())
    return replace(sheet, columns=tuple(columns), lines=np.array(list(lines.values())))
