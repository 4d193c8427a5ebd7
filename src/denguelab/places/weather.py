"""Each place's weather, from the case file's own columns or from a file of weather."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.filtering.cautions import Code
from denguelab.filtering.counts import Counts
from denguelab.filtering.weather import Source, with_weather
from denguelab.places.names import Known, matched
from denguelab.surveillance import Series
from denguelab.surveillance.account import Account
from denguelab.surveillance.opening import read_one
from denguelab.surveillance.places import names_in, rows_of
from denguelab.surveillance.series import read_options, table_in
from denguelab.surveillance.weather import weather_in


class Weather:
    """A file with no column of places holds for all of them."""

    def __init__(self, source: Source, by: Sequence[str], known: Mapping[str, Known]) -> None:
        self._source = source
        self._sheet, self._units = read_one(
            source.path, read_options(source.reading)[0], lambda grid, _, account: table_in(grid, account)
        )
        self._rows: dict[str, Any] | None = None
        if columns := list(filter(None, map(self._sheet.find, by))):
            rows = rows_of(names_in(self._sheet, columns))
            names = list(rows)
            self._rows = {place: rows[names[found[0]]] for place, found in matched(known, [names]).items()}
        self._of = lru_cache(maxsize=1)(self._read)
        if source.asked and self._rows is None:
            self._of(None)

    def _read(self, place: str | None) -> dict[str, Series]:
        if self._rows is not None and place not in self._rows:
            raise InputError(Fault.MISSING("the weather file has no rows for this place"))
        sheet = self._sheet if self._rows is None or place is None else self._sheet.take(self._rows[place])
        if not (
            found := weather_in(sheet, self._units, self._source.columns, self._source.reading, Account())
        ):
            raise InputError(
                Fault.MISSING("no column of temperature or rain was found"),
                sheet.at(),
                say("Name them with --temperature COLUMN or --rain COLUMN."),
            )
        return found

    def added_to(self, counts: Counts, place: str) -> Counts:
        """A place whose weather cannot be used goes without, with a caution."""
        try:
            found = self._of(None if self._rows is None else place)
            cautions = (replace(said, code=Code.WEATHER) for each in found.values() for said in each.cautions)
            return with_weather(counts, found).cautioned(*cautions)
        except InputError as error:
            template = "The weather was not used, since {cause}. {hint}"
            return counts.cautioned(
                Caution(Code.WEATHER, template, {"cause": error.message, "hint": error.hint})
            )
