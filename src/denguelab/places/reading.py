"""From the files to places that are ready to be filtered, each with its population and its border."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, Location, nearest, suggest
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.filtering.counts import outside_file, report_column
from denguelab.filtering.weather import source_of
from denguelab.model.document import Node
from denguelab.places.boundaries import Boundary, read_boundaries
from denguelab.places.cautions import Code
from denguelab.places.country import (
    Country,
    LeftOut,
    Place,
    aligned,
    cases_of_a_year,
    check_population,
    counts_of,
    none_left,
)
from denguelab.places.names import Known, known_by, matched
from denguelab.places.populations import Population, Populations
from denguelab.places.weather import Weather
from denguelab.surveillance.account import Code as OfFile
from denguelab.surveillance.account import day, quoted, quoted_list
from denguelab.surveillance.opening import FilePath
from denguelab.surveillance.places import Places, read_places
from denguelab.surveillance.words import folded, is_total

# So many unmatched names get a suggestion, which is slow to find among thousands.
_SUGGESTED = 50
_OLD_POPULATION_YEARS = 10


def _populations(
    table: Populations, known: Mapping[str, Known], year: int
) -> tuple[dict[str, Population | InputError], list[str]]:
    """Each place's population, or why it has none; and the places of the table that were not asked for."""
    rows, found = table.rows_of(known), dict[str, Population | InputError]()
    spare = table.others([row for own in rows.values() for row in own])
    if not rows:
        raise InputError(
            Fault.UNKNOWN_NAME(
                "no place of the case file is in the table of populations: the case file has {places}, and "
                "the table has {others}",
                places=quoted_list(known, 3),
                others=quoted_list(spare, 3),
            ),
            Location(table.table.file),
            say("Give both files the same names, or the same codes."),
        )
    for name in known:
        try:
            if name not in rows:
                near = len(known) - len(rows) <= _SUGGESTED and nearest(name.title(), spare)
                hint = say("Did you mean '{name}'?", name=near) if near else ""
                raise InputError(
                    Fault.UNKNOWN_NAME("the table of populations has no row of its own for it"), hint=hint
                )
            found[name] = table.of(rows[name], year)
        except InputError as error:
            found[name] = error
    return found, [each for each in spare if each and not is_total(each)]


def _whole_among(places: Sequence[Place]) -> Place | None:
    """A place that has the people and the cases of all the others together."""
    largest = max(places, key=lambda each: each.population)
    people = sum(each.population for each in places) / largest.population - 1
    cases = sum(each.series.values.sum() for each in places) / largest.series.values.sum() - 1
    return largest if len(places) > 3 and abs(people - 1) < 0.02 and abs(cases - 1) < 0.1 else None


def _with_regions(
    places: Sequence[Place], labels: Mapping[str, Mapping[str, str]], column: str
) -> Iterator[Place]:
    headings = {folded(heading): heading for each in labels.values() for heading in each}
    if folded(column) not in headings:
        message = Fault.UNKNOWN_NAME(
            "neither the case file nor the table of populations gives each place a {column}",
            column=quoted(column),
        )
        raise InputError(message, hint=suggest(column, headings.values()))
    spellings: dict[str, str] = {}
    for place in places:
        cells = (cell for heading, cell in labels[place.name].items() if folded(heading) == folded(column))
        region = next(filter(None, cells), "")
        yield replace(place, region=spellings.setdefault(folded(region), region))


def _on_map(
    boundaries: Sequence[Boundary], labels: Mapping[str, Mapping[str, str]], file: FilePath
) -> dict[int, str]:
    keys = dict.fromkeys(key for each in boundaries for key in each.properties)
    found = matched(known_by(labels), [[each.properties.get(key, "") for each in boundaries] for key in keys])
    if not (mapped := {rows[0]: name for name, rows in found.items() if len(rows) == 1}):
        raise InputError(
            Fault.UNKNOWN_NAME(
                "no place of the case file is on the map: the case file has {places}, and the map has "
                "{others}",
                places=quoted_list(labels, 3),
                others=quoted_list((each.name for each in boundaries), 3),
            ),
            Location(str(file)),
            say("Add a column with the map's names or codes to the table of populations."),
        )
    return mapped


def _last_day(read: Places, as_of: Node | None) -> int:
    first = min(int(each.starts[0]) for each in read.series.values())
    last = max(int(each.ends[-1]) for each in read.series.values())
    if as_of is None:
        return last
    asked, reports = as_of.date().toordinal(), any(each.empty.reports for each in read.series.values())
    if asked < first or (asked > last + 31 and not reports):
        raise outside_file(as_of, day(first), day(last))
    return min(asked, last)


def read_country(
    fit: Mapping[str, Any],
    by: str,
    populations: FilePath | float,
    region: str | None = None,
    geojson: FilePath | None = None,
    origin: datetime.date | None = None,
) -> Country:
    """`fit` is that key of the outlook's study. For a back-test, `origin` is its last one."""
    table, boundaries = Populations(populations), read_boundaries(geojson) if geojson else []
    reading, fields = dict(fit["cases"]), Node.of(fit).entries()
    read = read_places(
        reading.pop("file"), by, report_column(fields.get("report_date")), table.among, **reading
    )
    left_out = [LeftOut.of(name, error) for name, error in read.failures.items()]
    if not read.series:
        raise none_left(left_out)
    labels = {name: each.labels for name, each in read.series.items()}
    known, last = (
        known_by(labels | {name: {} for name in read.failures}),
        _last_day(read, fields.get("as_of")),
    )
    people, without_counts = _populations(table, known, day(last).year)
    source, weather, places, years = source_of(fields, read.shared.columns, Path()), None, [], []
    if source:
        with nullcontext() if source.asked else suppress(InputError):
            weather = Weather(source, read.by, known)
    for done, name in enumerate(sorted(read.series, key=lambda each: (folded(each), each))):
        series = read.series[name]
        advance("Checking the places", done, len(read.series))
        try:
            if isinstance(own := people[name], InputError):
                raise own
            # The space keeps apart the columns of the two files that have the same heading.
            labels[name] = {**own.labels, **{f"{key} ": each for key, each in series.labels.items()}}
            counts = counts_of(series.whole(), {**reading, **fit}, origin)
            counts = weather.added_to(counts, name) if weather else counts
            check_population(counts.history, own.people)
        except InputError as error:
            left_out.append(LeftOut.of(name, error, cases_of_a_year(series, last)))
            continue
        row = " ".join(own.labels.values())
        places.append(Place(name, series, counts.history, own.people, counts.cautions, row=row))
        years.append(own.year or day(last).year)
    if not places:
        raise none_left(left_out)
    if whole := _whole_among(places):
        places.remove(whole)
        reason = say(
            "It has the people and the cases of all the others together, so it was taken for their total."
        )
        left_out.append(LeftOut(whole.name, str(Fault.DUPLICATE), reason))
    kept, lost = aligned(list(_with_regions(places, labels, region)) if region else places)
    # With dates of report, cases must be dated by onset.
    reported = any(each.history.reports for each in places)
    cautions = [
        each for each in read.shared.cautions if not (reported and each.code == OfFile.DATED_BY_ONSET)
    ]
    if day(last).year - min(years) > _OLD_POPULATION_YEARS:
        cautions.append(
            Caution(Code.OLD_POPULATION, "Some populations are as old as {year}.", {"year": min(years)})
        )
    return Country(
        places=kept,
        left_out=[*left_out, *lost],
        cautions=cautions,
        notes=[*read.shared.notes, *table.table.notes],
        files=[
            str(each) for each in (fit["cases"]["file"], populations, source and source.path, geojson) if each
        ],
        boundaries=boundaries,
        mapped=_on_map(boundaries, labels, geojson) if geojson else {},
        without_counts=without_counts,
    )
