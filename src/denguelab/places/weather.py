"""Each place's weather, from the case file's own columns or from a file of weather."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.weather_units import WEATHER
from denguelab.filtering.cautions import Code
from denguelab.filtering.counts import Counts, is_off
from denguelab.filtering.weather import weather_readings, weather_used
from denguelab.model.document import Node
from denguelab.places.names import Known, matched
from denguelab.surveillance import SERIES_OPTIONS, Series
from denguelab.surveillance.account import Account
from denguelab.surveillance.measurements import WEATHER_OPTIONS
from denguelab.surveillance.opening import read_one
from denguelab.surveillance.places import Places, names_in, rows_of
from denguelab.surveillance.series import read_options, table_in
from denguelab.surveillance.weather import weather_in
from denguelab.surveillance.weather_headings import kind_of


class Weather:
    """`fit` is that key of the outlook's study. A file with no column of places holds for all of them."""

    def __init__(self, fit: Mapping[str, Any], places: Places, known: Mapping[str, Known]) -> None:
        given, self._named = fit.get("weather"), {kind: fit[kind] for kind in WEATHER if kind in fit}
        units = {key: fit[key] for key in WEATHER_OPTIONS if key in fit}
        self._asked, self.file = bool(given or self._named or units), ""
        if is_off(Node.of(given)) or not (self._asked or any(map(kind_of, places.shared.columns))):
            return
        source = {"file": given} if isinstance(given, str) else given or fit["cases"]
        self.file = source["file"]
        self._reading = {
            key: source[key] for key in (*SERIES_OPTIONS, *WEATHER_OPTIONS) if key in source
        } | units
        try:
            self._sheet, self._units = read_one(
                self.file, read_options(self._reading)[0], lambda grid, _, account: table_in(grid, account)
            )
        except InputError:
            if self._asked:
                raise
            self.file = ""
            return
        self._rows: dict[str, Any] | None = None
        if by := list(filter(None, map(self._sheet.find, places.by))):
            rows = rows_of(names_in(self._sheet, by))
            names = list(rows)
            self._rows = {place: rows[names[found[0]]] for place, found in matched(known, [names]).items()}
        self._of = lru_cache(maxsize=1)(self._read)
        if self._asked and self._rows is None:
            self._of(None)

    def _read(self, place: str | None) -> dict[str, Series]:
        if self._rows is not None and place not in self._rows:
            raise InputError(Fault.MISSING("the weather file has no rows for this place"))
        sheet = self._sheet if self._rows is None or place is None else self._sheet.take(self._rows[place])
        if not (found := weather_in(sheet, self._units, self._named, self._reading, Account())):
            raise InputError(
                Fault.MISSING("no column of temperature or rain was found"),
                sheet.at(),
                say("Name them with --temperature COLUMN or --rain COLUMN."),
            )
        return found

    def added_to(self, counts: Counts, place: str) -> Counts:
        """A place whose weather cannot be used goes without, with a caution."""
        if not self.file:
            return counts
        try:
            return with_weather(counts, self._of(None if self._rows is None else place))
        except InputError as error:
            caution = Caution(
                Code.WEATHER,
                "The weather was not used, since {cause}. {hint}",
                {"cause": error.message, "hint": error.hint},
            )
            return replace(counts, cautions=(*counts.cautions, caution))


def with_weather(counts: Counts, found: Mapping[str, Series]) -> Counts:
    readings = {kind: weather_readings(each, counts) for kind, each in found.items()}
    cautions = [weather_used(found[kind], kind, days, counts) for kind, (days, _) in readings.items()]
    cautions += [replace(said, code=Code.WEATHER) for each in found.values() for said in each.cautions]
    return Counts(counts.series, replace(counts.history, weather=readings), (*counts.cautions, *cautions))
