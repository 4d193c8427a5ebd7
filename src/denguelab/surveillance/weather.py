"""The temperature and rain in a file, found by their headings."""

from collections.abc import Mapping
from typing import Any

from denguelab.surveillance.account import Account
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.headings import headed
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import SERIES_OPTIONS, checked
from denguelab.surveillance.results import Series
from denguelab.surveillance.series import series_in
from denguelab.surveillance.words import folded, word_set, words

_BEGINNINGS = {
    "temperature": ("tempe", "tempm", "tavg", "tmean", "tmed", "tmax", "tmin", "t2m"),
    "rain": ("rain", "precip", "prcp", "prectot", "chuva", "lluvia", "pluvio", "pluie"),
}
WEATHER = tuple(_BEGINNINGS)
_EXTREMES = ("max", "min")
_OTHER = word_set("flag attributes quality days dew range diurnal dtr anomaly sea body")


def weather_column(names: tuple[str, ...], kind: str) -> str | None:
    """The heading of the temperature or the rain. A mean comes before a maximum or a minimum."""

    def fits(name: str) -> bool:
        said = words(name)
        begins = any(word.startswith(_BEGINNINGS[kind]) for word in (*said, folded(name)))
        return not said & _OTHER and (begins or (kind == "temperature" and "temp" in said))

    found = filter(fits, names)
    return min(found, key=lambda name: any(each in folded(name) for each in _EXTREMES), default=None)


def read_weather(path: FilePath, columns: Mapping[str, str], **reading: Any) -> dict[str, Series]:
    """Each kind of WEATHER that the file has. `columns` names those that are not to be found by heading."""
    options = checked(reading, SERIES_OPTIONS)

    def read(grid: Grid, sheets: tuple[str, ...], account: Account) -> dict[str, Series]:
        sheet = headed(grid, Account())
        names = {kind: columns.get(kind) or weather_column(sheet.names, kind) for kind in WEATHER}
        return {kind: series_in(grid, name, options, Account()) for kind, name in names.items() if name}

    return read_one(path, options, read)
