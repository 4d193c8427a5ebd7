"""A finished outlook for many places."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity, marked, speaking
from denguelab.core.serial import plain_data
from denguelab.core.version import __version__
from denguelab.core.words import listed, percent
from denguelab.filtering.cautions import Code as OfFilter
from denguelab.filtering.history import History
from denguelab.filtering.section import notices
from denguelab.measures.catalogue import Catalogue
from denguelab.measures.cautions import about_evidence
from denguelab.measures.measure import Measure
from denguelab.outlook.result import LOW_COVERAGE
from denguelab.outlook.status import Level
from denguelab.places.allocation import Allocation
from denguelab.places.cautions import Code
from denguelab.places.country import Country, LeftOut
from denguelab.places.options import Detail
from denguelab.places.place import PlaceOutlook
from denguelab.places.totals import Summary
from denguelab.report.output import RESULTS_FORMAT
from denguelab.surveillance.account import Code as OfFile
from denguelab.surveillance.account import day

# If the places that are left out have more than this share of the cases, the total cannot be relied on.
_MUCH_LEFT_OUT = 0.1
# A sudden fall in more than this share of the places is more likely late reporting than the truth.
_MANY_FALLS = 0.25
# What is said of all the places to which a caution applies.
_OF_PLACES: dict[str, str] = {
    Code.DOUBTFUL: marked(
        "Places whose outlook cannot be relied on: {count:,} ({names}). Their own pages say why. They are "
        "in the totals."
    ),
    Code.STALE: marked(
        "Places that have not reported for over a month: {count:,} ({names}). They have no level. Their "
        "forecasts rest on old counts, and are in the totals."
    ),
    Code.LATE: marked(
        "Places that lack the latest counts, so that their level may be out of date: {count:,} ({names})."
    ),
    Code.AHEAD: marked(
        "Places with counts later than most others have, which were not used: {count:,} ({names})."
    ),
    OfFilter.MAYBE_INCOMPLETE: marked(
        "Places whose last count is well below those before it: {count:,} ({names}). If cases are still "
        "being reported, the levels and forecasts are too low. Say how many periods are incomplete, as with "
        "--incomplete 2."
    ),
    OfFile.ZEROS_LEFT_OUT: marked(
        "Places with missing rows and no count of 0: {count:,} ({names}). If the file leaves out periods "
        "with no case, give --gaps zero."
    ),
    Code.REVISED: marked(
        "Places whose earlier counts were revised since the last run: {count:,} ({names}). The change in "
        "cases is {cases:+,.0f}, and the new counts were used."
    ),
    Code.NO_REGION: marked("Places that are in the total, but in no region: {count:,} ({names})."),
    Code.NO_COUNTS: marked("Places of the table of populations that have no counts: {count:,} ({names})."),
    Code.NOT_ON_MAP: marked("Places that were not found on the map: {count:,} ({names})."),
}


def _some(names: Sequence[str]) -> dict[str, Any]:
    return {"count": len(names), "names": listed(names, 6)}


def overall(records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Of the places that have a track record: geometric means of the scores, and means of the coverages."""

    def mean(key: str) -> float | None:
        ratios = key.startswith("relative")
        known = [each[key] for each in records if each[key] is not None and (each[key] > 0 or not ratios)]
        return None if not known else float(np.exp(np.log(known).mean()) if ratios else np.mean(known))

    scored = sum(each["coverage_95"] is not None for each in records)
    return {"places": scored, **{key: mean(key) for key in records[0] if key != "origins"}}


def about_left_out(left_out: Sequence[LeftOut], total: Summary) -> Iterator[Caution]:
    if not left_out:
        return
    lost = np.nansum([each.cases for each in left_out])
    share = lost / max(lost + np.nansum(total.counts[-total.frame.periods_in(364) :]), 1)
    template = (
        "Places that have no outlook and are in no total: {count:,} ({names}). The counts of some could not "
        "be read, so it is not known how many cases are missing."
        if np.isnan([each.cases for each in left_out]).any()
        else "Places that have no outlook and are in no total: {count:,} ({names}). They have {share} of the "
        "last year's cases."
    )
    arguments = {**_some([each.place for each in left_out]), "share": percent(share)}
    yield Caution(
        Code.LEFT_OUT, template, arguments, Severity.SERIOUS if share > _MUCH_LEFT_OUT else Severity.WARNING
    )


@dataclass(frozen=True, eq=False, repr=False)
class Overview:
    name: str
    country: Country
    # The most urgent first.
    places: Mapping[str, PlaceOutlook]
    left_out: Sequence[LeftOut]
    total: Summary
    regions: Mapping[str, Summary]
    plan: Allocation | None
    catalogue: Catalogue
    detail: Detail
    borrowed: bool
    model: str
    seed: int
    language: str

    @property
    def frame(self) -> History:
        return self.total.frame

    @property
    def levels(self) -> dict[Level, int]:
        found = Counter(each.level for each in self.places.values())
        return {each: found[each] for each in Level}

    @property
    def track_record(self) -> dict[str, Any]:
        return overall([each.track_record for each in self.places.values()])

    @property
    def planned(self) -> list[Measure]:
        """The measures that the plan uses anywhere."""
        offers = self.plan.best.taken.values() if self.plan else ()
        return list(dict.fromkeys(self.catalogue.measures[name] for each in offers for name in each.mix))

    @cached_property
    def unmatched(self) -> dict[str, list[str]]:
        """The names that one file has and another lacks, other than those that are left out."""
        mapped, boundaries = self.country.mapped, self.country.boundaries
        drawn = set(mapped.values())
        return {
            "population_without_counts": list(self.country.without_counts),
            "counts_without_boundary": [each for each in self.places if boundaries and each not in drawn],
            "boundary_without_counts": [each.name for at, each in enumerate(boundaries) if at not in mapped],
        }

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """The gravest first."""
        with speaking(self.language):
            every = (
                *about_left_out(self.left_out, self.total),
                *_of_places(self),
                *self.country.cautions,
                *_of_total(self.total),
                *_of_plan(self),
            )
        return tuple(sorted(every, key=lambda each: -each.severity))

    def to_dict(self) -> dict[str, Any]:
        taken = self.plan.best.taken if self.plan else {}
        revised = {name: each.revision for name, each in self.places.items() if each.revision}
        own = {
            "format": RESULTS_FORMAT,
            "version": __version__,
            "model": self.model,
            "seed": self.seed,
            "location": self.name,
            "language": self.language,
            "as_of": day(self.frame.today),
            "unit": self.frame.cadence.unit,
            "detail": self.detail.name,
            "borrowed": self.borrowed,
            "levels": {str(level): count for level, count in self.levels.items()},
            "total": self.total.to_dict(),
            "regions": {name: each.to_dict() for name, each in self.regions.items()},
            "track_record": self.track_record,
            "plan": self.plan and self.plan.to_dict(),
            "currency": self.catalogue.currency,
            "left_out": [vars(each) for each in self.left_out],
            "unmatched": self.unmatched,
            "revised": {name: {**vars(each), "first": day(each.first)} for name, each in revised.items()},
            "cautions": [each.to_dict() for each in self.cautions],
        }
        places = {
            name: {**each.to_dict(), "plan": plain_data(taken[name].to_dict()) if name in taken else None}
            for name, each in self.places.items()
        }
        return {**plain_data(own), "places": places}

    def __repr__(self) -> str:
        return f"<Outlook for {len(self.places):,} places of {self.name}>"


def _of_places(overview: Overview) -> Iterator[Caution]:
    places = overview.places.values()
    names: dict[str, list[str]] = {code: [] for code in _OF_PLACES}
    for place in places:
        codes = {each.code for each in place.cautions}
        if any(each.code != Code.STALE for each in notices(place.cautions, Severity.SERIOUS)):
            codes.add(Code.DOUBTFUL)
        if overview.regions and not place.region:
            codes.add(Code.NO_REGION)
        for code in codes & names.keys():
            names[code].append(place.name)
    names[Code.NO_COUNTS] = overview.unmatched["population_without_counts"]
    names[Code.NOT_ON_MAP] = overview.unmatched["counts_without_boundary"]
    revised = sum(each.revision.cases for each in places if each.revision)
    # From one month to the next, the season alone can bring a sudden fall.
    many = max(_MANY_FALLS * len(places), 2) if overview.frame.days <= 7 else len(places)
    for code, found in names.items():
        severity = (
            Severity.SERIOUS if code == OfFilter.MAYBE_INCOMPLETE and len(found) > many else Severity.WARNING
        )
        if found:
            yield Caution(code, _OF_PLACES[code], {**_some(found), "cases": revised}, severity)


def _of_total(total: Summary) -> Iterator[Caution]:
    if total.score is None:
        yield Caution(
            Code.TOTAL_UNTESTED, "The series are too short to test the total's ranges on their own past."
        )
    elif total.score.coverage_95 < LOW_COVERAGE:
        yield Caution(
            Code.TOTAL_COVERAGE,
            "Only {share} of past totals fell within the forecast's 95% range, so take the total's ranges as "
            "too narrow.",
            {"share": percent(total.score.coverage_95)},
        )


def _of_plan(overview: Overview) -> Iterator[Caution]:
    if not (plan := overview.plan):
        return
    yield from about_evidence(overview.planned)
    if doubtful := [name for name in plan.best.taken if overview.places[name].doubtful]:
        yield Caution(
            Code.DOUBTFUL,
            "The plan gives money to places whose outlook cannot be relied on: {names}. Check them first.",
            {"names": listed(doubtful, 6)},
        )
    if plan.best.price < 0.9 * plan.budget:
        yield Caution(
            Code.UNSPENT,
            "The plan uses only {share} of the budget. No further step that was tried both fits and averts "
            "more.",
            {"share": percent(plan.best.price / plan.budget)},
        )
