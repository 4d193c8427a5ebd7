"""The weather that a `fit` names, or that its case file has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import Severity, say
from denguelab.core.weather_units import WEATHER
from denguelab.core.words import date_text
from denguelab.filtering.cautions import Code
from denguelab.filtering.counts import Counts, is_off
from denguelab.filtering.history import History, Readings
from denguelab.fitting.reading import file_and_options, path_of
from denguelab.model.document import Node
from denguelab.surveillance import CASE_OPTIONS, SERIES_OPTIONS, Series
from denguelab.surveillance.account import day, option
from denguelab.surveillance.measurements import WEATHER_OPTIONS
from denguelab.surveillance.weather import read_weather
from denguelab.surveillance.weather_headings import kind_of

# Weather that ends more than this many days before the counts is worth a word.
_STALE = 45


@dataclass(frozen=True)
class Source:
    """The file of weather, the columns that are named for each kind, and the options for reading it."""

    path: Path
    columns: Mapping[str, str]
    reading: Mapping[str, Any]
    # If not, the case file merely has such columns, and a fault in them does not stop the work.
    asked: bool


def source_of(fields: Mapping[str, Node], headings: Iterable[str], folder: Path) -> Source | None:
    """`fields` are those of the fit, and `headings` those of its case file."""
    node, allowed = fields.get("weather"), (*SERIES_OPTIONS, *WEATHER_OPTIONS)
    if is_off(node):
        return None
    named = {kind: fields[kind].text() for kind in WEATHER if kind in fields}
    units = {key: fields[key].text() for key in WEATHER_OPTIONS if key in fields}
    if not (asked := bool(node or named or units)) and not any(map(kind_of, headings)):
        return None
    file, options = file_and_options(node or fields["cases"], allowed if node else CASE_OPTIONS)
    reading = {key: each.to_python() for key, each in options.items() if key in allowed}
    return Source(path_of(file, folder, "weather" if node else "case"), named, reading | units, asked)


def with_fit_weather(counts: Counts, fields: Mapping[str, Node], folder: Path) -> Counts:
    if (source := source_of(fields, counts.series.columns, folder)) is None:
        return counts
    try:
        if not (found := read_weather(source.path, source.columns, **source.reading)):
            options = {"option": option("temperature", "COLUMN"), "other_option": option("rain", "COLUMN")}
            hint = say("Name them with {option} or {other_option}.", **options)
            raise InputError(
                Fault.MISSING("no column of temperature or rain was found"), Location(str(source.path)), hint
            )
        counts = with_weather(counts, found)
    except InputError as error:
        if source.asked:
            raise
        template = "The weather in the case file was not used, since {cause}. {hint}"
        severity = Severity.WARNING if error.code is Fault.AMBIGUOUS else Severity.NOTE
        arguments = {"cause": error.message, "hint": error.hint}
        return counts.cautioned(Caution(Code.WEATHER, template, arguments, severity))
    known = () if "weather" in fields else (*counts.series.notes, *counts.series.warnings)
    return replace(counts, weather_files=(str(source.path),)).cautioned(
        *_how_read(found.values(), source.path, known)
    )


def with_weather(counts: Counts, found: Mapping[str, Series]) -> Counts:
    readings = {kind: _readings(each, counts.history) for kind, each in found.items()}
    cautions = (_used(found[kind], kind, days[-1], counts.history) for kind, (days, _) in readings.items())
    return replace(counts, history=replace(counts.history, weather=readings)).cautioned(*cautions)


def _how_read(found: Iterable[Series], path: Path, known: tuple[str, ...]) -> list[Caution]:
    """`known` is what the reading of the counts has already said about the same file."""
    said: dict[str, Severity] = {}
    for series in found:
        said |= dict.fromkeys((*series.changes, *series.notes), Severity.NOTE)
        said |= dict.fromkeys(series.warnings, Severity.WARNING)
    return [
        Caution(Code.WEATHER, "{file}: {sentence}", {"file": path.name, "sentence": sentence}, severity)
        for sentence, severity in said.items()
        if sentence not in known
    ]


def _readings(series: Series, history: History) -> Readings:
    where = Location(series.file)
    if series.ends is None:
        raise InputError(
            Fault.MISSING("the column '{column}' has no dates", column=series.column),
            where,
            say("Add a column of dates."),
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


def _used(series: Series, kind: str, last: int, history: History) -> Caution:
    arguments = {"kind": kind, "column": series.column, "last": date_text(day(last))}
    if last < history.ends[-1] - _STALE:
        template = "The {kind} in '{column}' ends on {last}. The usual weather stands in for it after that."
        return Caution(Code.WEATHER, template, arguments)
    return Caution(
        Code.WEATHER, "Transmission may follow the {kind} in '{column}'.", arguments, Severity.NOTE
    )
