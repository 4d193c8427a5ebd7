"""The weather that a `fit` names, or that its case file has."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import Severity
from denguelab.core.words import date_text
from denguelab.filtering.cautions import Code
from denguelab.filtering.counts import Counts, is_off
from denguelab.filtering.history import Readings
from denguelab.fitting.reading import file_and_options, path_of
from denguelab.model.document import Node
from denguelab.surveillance import CASE_OPTIONS, SERIES_OPTIONS, Series
from denguelab.surveillance.account import day, option
from denguelab.surveillance.weather import WEATHER, read_weather, weather_column

# Weather that ends more than this many days before the counts is worth a word.
_STALE = 45


@dataclass(frozen=True, eq=False)
class Weather:
    readings: Mapping[str, Readings]
    files: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()


def read_fit_weather(fields: Mapping[str, Node], counts: Counts, folder: Path) -> Weather:
    node = fields.get("weather")
    if is_off(node):
        return Weather({})
    named = {kind: fields[kind].text() for kind in WEATHER if kind in fields}
    if node is not None:
        file, options = file_and_options(node, SERIES_OPTIONS)
        path = path_of(file, folder, "weather")
    elif named or any(weather_column(counts.series.columns, kind) for kind in WEATHER):
        file, options = file_and_options(fields["cases"], CASE_OPTIONS)
        path = path_of(file, folder, "case")
    else:
        return Weather({})
    try:
        reading = {key: each.to_python() for key, each in options.items() if key in SERIES_OPTIONS}
        found = read_weather(path, named, **reading)
        if not found:
            hint = f"Name them with {option('temperature', 'COLUMN')} or {option('rain', 'COLUMN')}."
            raise InputError(
                Fault.MISSING("no column of temperature or rain was found"), Location(str(path)), hint
            )
        readings = {kind: _readings(each, counts) for kind, each in found.items()}
    except InputError as error:
        if node or named:
            raise
        template = "The weather in the case file was not used, since {cause}."
        return Weather({}, (), (Caution(Code.WEATHER, template, {"cause": error.message}, Severity.NOTE),))
    cautions = [_used(found[kind], kind, days, counts) for kind, (days, _) in readings.items()]
    return Weather(readings, (str(path),), tuple(cautions))


def _readings(series: Series, counts: Counts) -> Readings:
    history, where = counts.history, Location(series.file)
    if series.ends is None:
        raise InputError(
            Fault.MISSING("the column '{column}' has no dates", column=series.column),
            where,
            "Add a column of dates.",
        )
    days = np.array([each.toordinal() for each in series.ends])
    if series.ends == series.dates and len(days) > 1:
        # A date stands for the week or the month that it begins, whose mean is only known at the end.
        days += int(np.median(np.diff(days[:30]))) - 1
    kept = np.isfinite(series.values) & (days <= history.today)
    if not (days[kept] >= history.starts[0]).any():
        raise InputError(
            Fault.OUTSIDE_DATES(
                "the column '{column}' has no value from {first} to {today}, which are the dates of the "
                "counts",
                column=series.column,
                first=day(history.starts[0]),
                today=day(history.today),
            ),
            where,
        )
    return days[kept], series.values[kept]


def _used(series: Series, kind: str, days: np.ndarray, counts: Counts) -> Caution:
    arguments = {"kind": kind, "column": series.column, "last": date_text(day(days[-1]))}
    if days[-1] < counts.history.ends[-1] - _STALE:
        template = "The {kind} in '{column}' ends on {last}. The usual weather stands in for it after that."
        return Caution(Code.WEATHER, template, arguments)
    return Caution(
        Code.WEATHER, "Transmission may follow the {kind} in '{column}'.", arguments, Severity.NOTE
    )
