"""The page for many places: which are in trouble, how many cases will come, and where the money should go."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from denguelab.core.messages import Severity, formatted, say, translated
from denguelab.core.words import date_text, number, percent, span
from denguelab.filtering.section import notices
from denguelab.fitting.projection import HUB_COLUMNS, Projection
from denguelab.outlook.forecast import projection_of
from denguelab.outlook.result import NO_BETTER
from denguelab.outlook.section import forecast_table, lead, subtitle
from denguelab.outlook.status import Level, rule
from denguelab.outlook.words import cases_text, cell
from denguelab.places import budget_section, maps
from denguelab.places.charts import EpidemicCurve, chart, sparkline
from denguelab.places.place import PlaceOutlook
from denguelab.places.result import Overview
from denguelab.report.blocks import Block, File, Heading, Items, Page, Section, Shown, Table, Text
from denguelab.report.output import csv_file
from denguelab.surveillance.account import day

# So many places have a small chart, and so many are named in the opening.
_CHARTED, _NAMED = 60, 5
# The others are in tables of so many, which open on a click.
_FOLDED = 500


def _headline(overview: Overview) -> str:
    template = (
        "Places in an epidemic: {epidemic:,} of {count:,}. On alert: {alert:,}. With too few counts to have "
        "a level: {unknown:,}."
        if overview.levels[Level.UNKNOWN]
        else "Places in an epidemic: {epidemic:,} of {count:,}. On alert: {alert:,}."
    )
    return say(
        template, count=len(overview.places), **{str(key): each for key, each in overview.levels.items()}
    )


def _first(overview: Overview) -> Iterator[str]:
    urgent = [each for each in overview.places.values() if each.level in (Level.EPIDEMIC, Level.ALERT)]
    for each in urgent[:_NAMED]:
        own = {"place": each.name, "level": say(each.level), "total": span(each.total, cases_text)}
        if each.excess and each.excess.median >= 1:
            template = "{place}: {level}. Expect about {total} cases, which is {excess} more than usual."
            yield say(template, excess=cases_text(each.excess.median), **own)
        else:
            yield say("{place}: {level}. Expect about {total} cases.", **own)


def _ahead(overview: Overview) -> str:
    frame = overview.frame
    return say(
        "From {first} to {last}, expect about {total} reported cases in all the places together.",
        first=date_text(day(frame.ends[-1] + 1)),
        last=date_text(day(frame.edges_ahead(frame.horizons)[-1] - 1)),
        total=span(overview.total.total, cases_text),
    )


def _ranking(overview: Overview, places: Sequence[PlaceOutlook], first: int, charted: bool) -> Table:
    def row(rank: int, each: PlaceOutlook) -> Iterator[Any]:
        yield from (rank, each.link, *[each.region] * bool(overview.regions))
        yield say("{level}; doubtful" if each.doubtful else "{level}", level=say(each.level))
        if charted:
            yield sparkline(each.curve, each.name)
        yield from (Shown(value, number(np.floor(value))) for value in (each.cases + 0.5, each.threshold))
        yield each.r and cell(each.r, lambda value: formatted(value, ".1f"))
        yield from (cell(each.total), each.excess and cell(each.excess))

    header = [
        *(say("Rank"), say("Place"), *[say("Region")] * bool(overview.regions), say("Level")),
        *[say("Last year and forecast")] * charted,
        *(say("Latest count"), say("Threshold"), say("R(t)"), say("Cases expected"), say("Excess cases")),
    ]
    caption = say(
        "Places by level, then by excess cases. These are the cases of the forecast beyond the median of the "
        "same time in earlier years. Each name leads to the place's own outlook."
    )
    if charted:
        caption += " " + say(
            "Each small chart has its own scale of square roots, and its dashed line is the epidemic "
            "threshold."
        )
    return Table("", caption, header, [list(row(*each)) for each in enumerate(places, first)], len(places))


def _every_number(overview: Overview) -> Table:
    ranges = {"r": "r", "cases_expected": "total", "excess": "excess"}
    ends, scores = ("median", "low", "high"), ("relative_wis", "coverage_95")
    header = ["rank", "place", "region", "population", "level", "cases", "threshold"]
    header += [f"{name}_{end}" for name in ranges for end in ends]
    rows = [
        (
            *(rank, each.name, each.region, each.population, str(each.level), each.cases, each.threshold),
            *(getattr(getattr(each, key), end, None) for key in ranges.values() for end in ends),
            each.chance_of_epidemic,
            *(each.track_record[key] for key in scores),
            " ".join(dict.fromkeys(said.code for said in each.cautions)),
        )
        for rank, each in enumerate(overview.places.values(), 1)
    ]
    header += ["chance_of_epidemic", *scores, "cautions"]
    return Table("places", say("every place, with all its numbers"), header, rows, 0)


def _where(overview: Overview) -> Iterator[Block]:
    yield _ranking(overview, list(overview.places.values())[:_CHARTED], 1, True)
    yield _every_number(overview)
    yield Text(rule(overview.frame, any(np.isfinite(each.threshold) for each in overview.places.values())))


def _others(overview: Overview) -> Iterator[Section]:
    """A browser takes seconds to open one table of thousands of rows."""
    places = list(overview.places.values())
    edges = [_CHARTED, *range(_FOLDED, len(places), _FOLDED), len(places)] if len(places) > _CHARTED else []
    for first, last in pairwise(edges):
        title = say("Places {first:,} to {last:,}", first=first + 1, last=last)
        yield Section(title, [_ranking(overview, places[first:last], first + 1, False)], folded=True)


def _hubverse(overview: Overview) -> bytes:
    own = projection_of(overview.frame, overview.total.quantiles, "total")
    places = (
        Projection(own.cadence, each.quantiles, name, own.target) for name, each in overview.places.items()
    )
    return csv_file(HUB_COLUMNS, (row for each in (own, *places) for row in each.hub_rows()))


def _trust(overview: Overview) -> Iterator[str]:
    record, total = overview.track_record, overview.total
    if record["relative_wis"] is None:
        yield say("The series are too short to test the forecasts on their own past.")
        return
    yield say(
        "The same forecasts were made from {origins} earlier dates in this file.", origins=total.origins
    )
    if record["relative_wis"] < NO_BETTER:
        yield say(
            "In the average place, their errors were {share:.0%} smaller than those of repeating the last "
            "count.",
            share=1 - record["relative_wis"],
        )
    else:
        yield say("In the average place, they were no better than repeating the last count.")
    yield say("The places' 95% ranges held {share} of their counts.", share=percent(record["coverage_95"]))
    if total.score:
        yield say(
            "The total's 95% ranges held {share} of the totals.", share=percent(total.score.coverage_95)
        )


def _what_next(overview: Overview) -> Iterator[Block]:
    total = overview.total
    yield chart(EpidemicCurve.of(total.frame, total.counts, total.quantiles))
    if not total.whole[-total.frame.periods_in(364) :].all():
        yield Text(say("In some periods not every place has a count, so the black line is too low there."))
    caption = say(
        "Reported cases in all the places together. A total's range is not the sum of the places' ranges."
    )
    yield forecast_table("forecast-total", caption, projection_of(total.frame, total.quantiles, ""), {})
    yield from maps.incidence(overview)
    if overview.regions:
        yield _regions(overview)
    yield File(
        "forecast-hubverse.csv", lambda: _hubverse(overview), say("23 quantiles in the hubverse format")
    )
    yield Heading(say("How well has it done here?"))
    yield Text(" ".join(_trust(overview)))


def _regions(overview: Overview) -> Table:
    found = Counter((each.region, each.level) for each in overview.places.values())
    rows = [
        (
            *(name, each.places, found[name, Level.EPIDEMIC], found[name, Level.ALERT], cell(each.total)),
            each.score and Shown(each.score.coverage_95, percent(each.score.coverage_95)),
        )
        for name, each in sorted(overview.regions.items(), key=lambda each: -each[1].total.median)
    ]
    header = (
        "Region",
        "Places",
        "In an epidemic",
        "On alert",
        "Cases expected",
        "Past totals in the 95% range",
    )
    return Table("regions", say("The total of each region."), tuple(map(say, header)), rows, len(rows))


def _to_check(overview: Overview) -> Iterator[Block]:
    if left_out := sorted(overview.left_out, key=lambda each: -np.nan_to_num(each.cases, nan=np.inf)):
        rows = [(each.place, each.cases, each.reason) for each in left_out]
        header = [say("Place"), say("Cases in the last year"), say("Why")]
        yield Table("left-out", say("These places have no outlook, and are in no total."), header, rows)
    faults = {
        "population_without_counts": say("It is in the table of populations, but not in the case file."),
        "counts_without_boundary": say("It has an outlook, but was not found on the map."),
        "boundary_without_counts": say("It is on the map, but not in the case file."),
    }
    if unmatched := [(name, faults[key]) for key, names in overview.unmatched.items() for name in names]:
        yield Table("unmatched", say("Names that were not matched."), [say("Name"), say("Why")], unmatched)
    revised = [
        (each.link, own.periods, day(own.first), own.cases)
        for each in overview.places.values()
        if (own := each.revision)
    ]
    if revised:
        header = [say("Place"), say("Periods changed"), say("The first is from"), say("Change in cases")]
        revised.sort(key=lambda each: -abs(each[-1]))
        yield Table("revised", say("Counts that differ from those of the last run."), header, revised)


def _matches(overview: Overview) -> Table:
    country = overview.country
    drawn = {name: country.boundaries[at].name for at, name in country.mapped.items()}
    rows = [(each.name, each.row, each.population, drawn.get(each.name, "")) for each in country.places]
    header = ["place", "row_of_populations", "population", "boundary"]
    return Table("matches", say("how the names were matched"), header, rows, 0)


def _how(overview: Overview) -> Iterator[Block]:
    yield Text(
        say(
            "Each place's counts are followed by the model “{model}”, with {members} versions of it side by "
            "side. Its forecast is averaged with a seasonal regression.",
            model=translated(overview.model),
            members=overview.detail.members,
        )
    )
    if overview.borrowed:
        yield Text(
            say(
                "The regression borrows from the other places: their season, the size of their errors, and "
                "their recent trend. So a place's forecast differs a little from that of its own outlook "
                "alone."
            )
        )
    yield Text(
        say(
            "A total adds up simulated paths of the places. The paths rise and fall together as the places' "
            "errors did in the last five years."
        )
    )
    yield Text(
        say(
            "For more charts, and for measures that act over ten years, run the outlook for one place alone, "
            "with --where in the place of --by."
        )
    )
    yield Heading(say("How the files were read"))
    yield Items(overview.country.notes)
    yield _matches(overview)


def page(overview: Overview) -> Page:
    serious, spent = notices(overview.cautions, Severity.SERIOUS), list(budget_section.answer(overview))
    answer: list[Block] = [
        Text(_headline(overview), strong=True),
        Text(_ahead(overview)),
        Items(list(_first(overview))),
    ]
    sections = [
        Section(say("Which places are in trouble?"), [*maps.levels(overview), *_where(overview)]),
        *_others(overview),
        Section(say("What comes next?"), list(_what_next(overview))),
        Section(
            say("Where should the money go?"),
            [*map(Text, spent if serious else ()), *budget_section.blocks(overview)],
        ),
        Section(say("What to check in the files"), list(_to_check(overview))),
        Section(
            say("How this was worked out"), [*_how(overview), *notices(overview.cautions, Severity.NOTE)]
        ),
    ]
    title, opening = (
        say("Dengue outlook: {place}", place=overview.name),
        lead(overview.cautions, answer, spent),
    )
    return Page(title, subtitle(overview.frame, overview.total.population), opening, sections)
