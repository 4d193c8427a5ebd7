"""The temperature and rain in a file, for a method that uses how they depart from the usual."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from denguelab.core.weather_units import USUAL, WEATHER, Unit
from denguelab.surveillance.account import Account
from denguelab.surveillance.columns import Sheet
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.results import Series
from denguelab.surveillance.series import read_options, series_in, table_in
from denguelab.surveillance.weather_headings import weather_headings
from denguelab.surveillance.weather_layouts import wide_form
from denguelab.surveillance.words import is_blank


def _has(sheet: Sheet, kind: str) -> bool:
    return not all(sheet.column(name).map(is_blank).all() for name in weather_headings(sheet.names, kind))


def weather_in(
    sheet: Sheet,
    units: Mapping[str, Unit],
    columns: Mapping[str, str],
    reading: Mapping[str, Any],
    account: Account,
) -> dict[str, Series]:
    options, wanted = read_options(reading)
    found = {}
    for kind in WEATHER:
        if kind in columns or _has(wide_form(sheet), kind):
            own = replace(wanted, kind=kind, to=USUAL[kind], relative=True)
            found[kind] = series_in(sheet, units, columns.get(kind), own, options, account.copy())
    return found


def read_weather(path: FilePath, columns: Mapping[str, str], **reading: Any) -> dict[str, Series]:
    """Each kind of WEATHER in the file, in °C and mm. `columns` names those not to be found by heading."""
    return read_one(
        path,
        read_options(reading)[0],
        lambda grid, _, account: weather_in(*table_in(grid, account), columns, reading, account),
    )
