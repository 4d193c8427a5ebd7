"""The places of a country, with their counts made to end on the same day."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import DenguelabError, Fault, InputError
from denguelab.core.messages import Severity, say
from denguelab.core.words import date_text, sentence
from denguelab.filtering.counts import Counts, read_counts
from denguelab.filtering.history import History
from denguelab.fitting.reading import ReadSeries
from denguelab.model.document import Node
from denguelab.outlook.track_record import can_forecast
from denguelab.places.boundaries import Boundary
from denguelab.places.cautions import Code
from denguelab.surveillance import CaseSeries
from denguelab.surveillance.account import day, quoted
from denguelab.surveillance.places import PlaceSeries

# A place whose counts end this long before the others has no level: five weeks, or two months. Assumed.
_STALE_DAYS = 35


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    series: PlaceSeries
    history: History
    population: float
    cautions: tuple[Caution, ...] = ()
    region: str = ""
    # What its row in the table of populations calls it.
    row: str = ""


@dataclass(frozen=True)
class LeftOut:
    """A place that has no outlook, and is in no total. `cases` are those of the file's last year."""

    place: str
    code: str
    reason: str
    cases: float = 0.0

    @staticmethod
    def of(place: str, error: DenguelabError, cases: float = np.nan) -> "LeftOut":
        where = error.location
        located = where and where.line and f"{Path(where.file).name}:{where.line}: {error.message}"
        reason = " ".join(filter(None, [f"{located or sentence(error.message)}.", error.hint]))
        return LeftOut(place, str(error.code), reason, cases)


@dataclass(frozen=True, eq=False)
class Country:
    """All the places whose counts could be read. The history of each ends on the same day."""

    places: Sequence[Place]
    left_out: Sequence[LeftOut] = ()
    cautions: Sequence[Caution] = ()
    notes: Sequence[str] = ()
    files: Sequence[str] = ()
    boundaries: Sequence[Boundary] = ()
    # The place of each boundary that has one, by its index.
    mapped: Mapping[int, str] = field(default_factory=dict)
    # The places of the table of populations that the case file does not have.
    without_counts: Sequence[str] = ()

    @property
    def longest(self) -> Place:
        """Its periods hold those of all others. If it can be, it is one that has its last count."""
        return max(self.places, key=lambda each: (len(each.history), each.history.complete))


def counts_of(series: CaseSeries, fit: Mapping[str, Any], origin: datetime.date | None = None) -> Counts:
    """As the outlook for one place would take them. `fit` is that key of its study."""
    fields = {key: Node.of(fit[key], key) for key in ("as_of", "incomplete") if key in fit}
    # A place that stopped reporting before that date is late, and not at fault.
    if "as_of" in fields and not series.reports and fields["as_of"].date() > series.rows[-1].end:
        del fields["as_of"]
    weeks = {"weeks": Node(fit["weeks"])} if "weeks" in fit else {}
    return read_counts({**fields, "cases": ReadSeries(weeks, series=series)}, Path(), origin)


def ending_on(history: History, edges: np.ndarray, today: int) -> History:
    """Cut short, or with unknown counts added, so that it ends with the periods between those `edges`."""
    kept = int(np.searchsorted(history.ends, edges[-1]))
    later = edges[edges > history.ends[-1]]
    if not kept or not np.isin(history.ends[kept - 1] + 1, edges):
        raise InputError(
            Fault.CONFLICT("its periods do not begin on the same days as those of the other places")
        )
    if len(later) > history.periods_in(365):
        last = day(history.ends[-1])
        raise InputError(
            Fault.OUTSIDE_DATES("its counts end on {last}, a year or more before the others", last=last)
        )
    longer = replace(
        history,
        starts=np.append(history.starts, later[:-1]),
        ends=np.append(history.ends, later[1:] - 1),
        counts=np.append(history.counts, np.full(len(later[1:]), np.nan)),
    )
    ended = longer.first(int(np.searchsorted(longer.ends, edges[-1])), today)
    if not can_forecast(ended):
        raise InputError(
            Fault.TOO_LITTLE_DATA("it has too few counts up to the date that the other places reach")
        )
    return ended


def aligned(places: Sequence[Place]) -> tuple[list[Place], list[LeftOut]]:
    """Ending on the latest day that half of the places reach, so that their forecasts can be added up."""
    days = Counter(each.history.days for each in places).most_common(1)[0][0]
    usual = [each.history for each in places if each.history.days == days]
    last = sorted(each.ends[-1] for each in usual)[len(usual) // 2]
    ending = [each for each in usual if each.ends[-1] == last]
    edges, today = max(ending, key=len).edges, max(each.today for each in ending)
    kept, left_out = [], []
    for place in places:
        try:
            if place.history.days != days:
                raise InputError(Fault.CONFLICT("its periods are not as long as those of the other places"))
            cautions = (*place.cautions, *_out_of_step(place.history.ends[-1], last))
            kept.append(replace(place, history=ending_on(place.history, edges, today), cautions=cautions))
        except InputError as error:
            left_out.append(LeftOut.of(place.name, error, cases_of_a_year(place.series, last)))
    return kept, left_out


def _out_of_step(own: int, last: int) -> Iterator[Caution]:
    dates = {"own": date_text(day(own)), "last": date_text(day(last))}
    if last - own >= _STALE_DAYS:
        template = (
            "The counts of this place end on {own}, and those of most others on {last}. So it has no alert "
            "level, and its forecast rests on old counts."
        )
        yield Caution(Code.STALE, template, dates, Severity.SERIOUS)
    elif own < last:
        template = (
            "The counts of this place end on {own}, and those of most others on {last}. The time between is "
            "taken as unknown, so the alert level may be out of date."
        )
        yield Caution(Code.LATE, template, dates)
    elif own > last:
        template = (
            "This place has counts up to {own}, but most others end on {last}. The later ones were not used."
        )
        yield Caution(Code.AHEAD, template, dates)


def cases_of_a_year(series: PlaceSeries, last: int) -> float:
    return float(series.values[(series.ends <= last) & (series.ends > last - 365)].sum())


def check_population(history: History, people: float) -> None:
    if (total := np.nansum(history.counts)) > people:
        message = Fault.CONFLICT(
            "the population, {population:,.0f}, is smaller than the {total:,.0f} cases in the file",
            population=people,
            total=total,
        )
        raise InputError(message, hint=say("Give the number of people, not of thousands."))


def none_left(left_out: Sequence[LeftOut], kind: type[DenguelabError] = InputError) -> DenguelabError:
    first = max(left_out, key=lambda each: np.nan_to_num(each.cases))
    return kind(
        Fault.TOO_LITTLE_DATA(
            "no place has an outlook; for {place}: {reason}", place=quoted(first.place), reason=first.reason
        )
    )
