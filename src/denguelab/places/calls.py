"""The calls `outlook` and `backtest`, for one place or, with `by`, for every place of a file."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, overload

from denguelab.capability.protocol import Compute
from denguelab.core.errors import Fault, InputError, speaking_as_asked
from denguelab.core.files import check_writable, write_files
from denguelab.core.messages import say
from denguelab.engine.cluster import connected
from denguelab.outlook import calls as one_place
from denguelab.outlook.calls import Backtest, Date, OutlookResults, origin_dates, outlook_document
from denguelab.places import section
from denguelab.places.allocation import allocate
from denguelab.places.backtest import PlacesBacktest
from denguelab.places.options import detail_for
from denguelab.places.place import FOLDER
from denguelab.places.reading import read_country
from denguelab.places.result import Overview
from denguelab.places.running import gather, prepare
from denguelab.places.state import Store
from denguelab.places.work import backtest_of, outlook_of
from denguelab.report.blocks import Page, in_language
from denguelab.report.output import report_files
from denguelab.report.reported import Reported
from denguelab.surveillance.opening import FilePath

_OF_MANY = ("region", "map", "state", "detail", "borrow", "scheduler")
_PAGE = re.compile(r"[a-z\d-]+-[\da-f]{8}\.html")
# The pages are written so many at a time, which keeps few in memory.
_BATCH = 200


@dataclass(frozen=True, eq=False, repr=False)
class PlacesResults(Overview, Reported):
    """An outlook for many places, which can be saved as a report or shown in a notebook."""

    def page(self) -> Page:
        return in_language(self.language, lambda: section.page(self))

    def _files_read(self) -> Iterable[str]:
        return [*self.country.files, *self.catalogue.files]

    def files(self) -> dict[str, str | bytes]:
        """Every file that `write` saves, by its path from the report's folder."""
        return report_files(self.page(), self.to_dict()) | {
            each.file: each.html for each in self.places.values()
        }

    def write(self, out: FilePath) -> Path:
        """Save report.html, results.json, the tables, and a page for each place. Gives the report's path."""
        folder, pages = Path(out) / FOLDER, {Path(each.file).name: each for each in self.places.values()}
        report, names = super().write(out), list(pages)
        # The page of a place that has no outlook now must not pass for this week's.
        stale = [
            each.name
            for each in folder.glob("*.html")
            if _PAGE.fullmatch(each.name) and each.name not in pages
        ]
        for first in range(0, len(names), _BATCH):
            batch = {name: pages[name].html for name in names[first : first + _BATCH]}
            write_files(folder, batch, stale=() if first else stale)
        return report


Saved = TypeVar("Saved", OutlookResults, PlacesResults, Backtest, PlacesBacktest)


def _saved(out: FilePath | None, compute: Callable[[], Saved]) -> Saved:
    if out is None:
        return compute()
    check_writable(Path(out))
    results = compute()
    results.write(out)
    return results


def _for_one(options: dict[str, Any]) -> dict[str, Any]:
    for key in _OF_MANY:
        if options.get(key) is not None:
            raise InputError(
                Fault.MISSING("--{option} is for many places, so it needs --by", option=key),
                hint=say("Give --by the column that names the places."),
            )
    return {key: each for key, each in options.items() if key not in (*_OF_MANY, "threads")}


@overload
def outlook(
    cases: FilePath, population: float | str, out: FilePath | None = None, *, by: None = None, **options: Any
) -> OutlookResults: ...
@overload
def outlook(
    cases: FilePath, population: FilePath, out: FilePath | None = None, *, by: str, **options: Any
) -> PlacesResults: ...
def outlook(
    cases: FilePath, population: Any, out: FilePath | None = None, *, by: str | None = None, **options: Any
) -> OutlookResults | PlacesResults:
    """Where the epidemic stands, what comes next and what acting would do. With `out`, save its page there.

    `measures` names those of the catalogue to try, or maps them to their coverages; it may also give levels
    to the model's controls. `catalogue` is a file of your own values and measures, or a mapping like one, to
    which `resistance`, `ages`, `serosurvey` and `force_of_infection` add. The other options are `budget`,
    `model`, `seed`, `name`, `as_of`, `incomplete`, `report_date`, `weather`, `temperature`, `rain`, and those
    of `read_cases`. `language` is "en", "es" or "pt".

    With `by`, the column that names the places, every place gets an outlook, and `population` is a table of
    them. Then there are also `region`, `map`, `state`, `detail`, `borrow`, `threads` and `scheduler`.
    """
    with speaking_as_asked(options.pop("language", None)):
        if by is None:
            return _saved(out, lambda: one_place.outlook(cases, population, **_for_one(options)))
        if out is not None and not options.get("state"):
            options["state"] = Path(out) / "state"
        return _saved(out, lambda: _outlooks(cases, population, by, **options))


def _outlooks(
    cases: FilePath,
    population: FilePath,
    by: str,
    *,
    region: str | None = None,
    map: FilePath | None = None,
    state: FilePath | None = None,
    detail: str | None = None,
    borrow: bool | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    **options: Any,
) -> PlacesResults:
    store = Store(Path(state) if state else None)
    if store.folder:
        check_writable(store.folder)
    document = outlook_document(cases, 1, **options)
    detail_for(detail, 0)
    with connected(scheduler) as client:
        country = read_country(document["fit"], by, population, region, map)
        shared = prepare(document, country, detail_for(detail, len(country.places)), borrow is not False)
        found = gather(country, shared, outlook_of, store, Compute(threads, client))
    budget, ranked = shared.options.budget, sorted(found.answers.values(), key=lambda each: each.rank)
    return PlacesResults(
        name=document["name"],
        country=country,
        places={each.name: replace(each, offers=()) for each in ranked},
        left_out=found.left_out,
        total=found.total.summary(),
        regions={name: each.summary() for name, each in found.regions.items()},
        plan=allocate({each.name: each.offers for each in ranked}, budget) if budget else None,
        catalogue=shared.options.catalogue,
        detail=shared.detail,
        borrowed=bool(shared.pools),
        model=shared.model.name,
        seed=shared.seed,
        language=shared.language,
    )


@overload
def backtest(
    cases: FilePath, population: float | str, out: FilePath | None = None, *, by: None = None, **options: Any
) -> Backtest: ...
@overload
def backtest(
    cases: FilePath, population: FilePath, out: FilePath | None = None, *, by: str, **options: Any
) -> PlacesBacktest: ...
def backtest(
    cases: FilePath, population: Any, out: FilePath | None = None, *, by: str | None = None, **options: Any
) -> Backtest | PlacesBacktest:
    """The forecast that `outlook` would have made at each of `origins`, the starts of the last periods seen.

    By default the origins are those of the outlook's track record. The other options are those of `outlook`.
    """
    if by is None:
        return _saved(out, lambda: one_place.backtest(cases, population, **_for_one(options)))
    return _saved(out, lambda: _backtests(cases, population, by, **options))


def _backtests(
    cases: FilePath,
    population: FilePath,
    by: str,
    *,
    origins: Date | Sequence[Date] | None = None,
    region: str | None = None,
    detail: str | None = None,
    borrow: bool | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    **options: Any,
) -> PlacesBacktest:

    dates, document = origin_dates(origins), outlook_document(cases, 1, measures=[], **options)
    with connected(scheduler) as client:
        country = read_country(document["fit"], by, population, region, origin=max(dates) if dates else None)
        shared = prepare(
            document, country, detail_for(detail, len(country.places)), borrow is not False, dates
        )
        if not shared.origins:
            raise InputError(Fault.TOO_LITTLE_DATA("the counts are too few for a back-test"))
        found = gather(country, shared, backtest_of, Store(None), Compute(threads, client))
    frame = country.longest.history
    return PlacesBacktest(country, found, frame.starts[frame.ends.searchsorted(shared.origins)].tolist())
