"""Numbered weeks: which calendar a file follows, and the days that a week covers."""

import re
from functools import lru_cache

import numpy as np
from epiweeks import Week, Year

from denguelab.core.messages import marked, say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, day, option
from denguelab.surveillance.columns import Integers, Mask
from denguelab.surveillance.words import folded, word_set, words

CALENDARS = {
    "sunday": marked("epidemiological weeks, Sunday to Saturday"),
    "iso": marked("ISO weeks, Monday to Sunday"),
}
_SYSTEM = {"sunday": "cdc", "iso": "iso"}
_SUNDAY_WORDS = word_set("epi epiweek epiwk eweek ew se sem semana semanas sepi mmwr mmwrweek cdc morbidity")


@lru_cache(maxsize=2048)
def _year(year: int, calendar: str) -> tuple[int, int]:
    """Its first day, and its number of weeks."""
    system = _SYSTEM[calendar]
    return Week(year, 1, system).startdate().toordinal(), Year(year, system).totalweeks()


def _has_53(year: int, calendar: str) -> bool:
    return _year(year, calendar)[1] == 53


def week_starts(years: Integers, weeks: Integers, calendar: str) -> Integers:
    """The first day of each week; 0 where the year or week is 0."""
    distinct, index = np.unique(years, return_inverse=True)
    firsts = np.array([_year(int(year), calendar)[0] if year else 0 for year in distinct], dtype=np.int64)
    return np.where((years > 0) & (weeks > 0), firsts[index] + 7 * (weeks - 1), 0)


def choose_calendar(
    years: Integers, weeks: Integers, heading: str, example: str, title: str, account: Account
) -> str:
    """The calendar that the file's words or its weeks 53 point to."""
    long_years = np.unique(years[(weeks == 53) & (years > 0)]).tolist()
    fitting = [each for each in CALENDARS if all(_has_53(year, each) for year in long_years)]
    said = words(heading) | {word for line in title.splitlines() for word in words(line)}
    stated = None
    if said & {"iso", "isoweek"}:
        stated = "iso"
    elif (
        said & _SUNDAY_WORDS
        or any(word.startswith("epidem") for word in said)
        or re.search("sem|sun|se|mw", folded(example))
    ):
        stated = "sunday"
    if len(fitting) == 1:
        telling = [year for year in long_years if _has_53(year, "iso") != _has_53(year, "sunday")]
        # A week 53 at the very end may be the year before's, filed under the calendar year of its last days.
        if stated in (None, fitting[0]) or (telling[0] < years.max() and not _has_53_too(years, telling[0])):
            account.note(
                "Weeks are {calendar}: only in these has {year} a week 53.",
                calendar=say(CALENDARS[fitting[0]]),
                year=telling[0],
            )
            return fitting[0]
    if stated:
        account.note(
            "Weeks are {calendar}, as the heading or title suggests.", calendar=say(CALENDARS[stated])
        )
        return stated
    iso_like = (
        re.search(r"\d-?W\d", example) or said & {"weekofyear", "pe"} or ("period" in said and "W" in example)
    )
    chosen, other = ("iso", "sunday") if iso_like else ("sunday", "iso")
    account.warn(
        "The file does not say how its weeks are counted; they were read as {calendar}. For {other}, "
        "give {option}.",
        calendar=say(CALENDARS[chosen]),
        other=say(CALENDARS[other]),
        option=option("weeks", other),
    )
    return chosen


def _has_53_too(years: Integers, year: int) -> bool:
    """Whether the year before is out of the file's sight, so that the week 53 could well be that year's."""
    return year == years[years > 0].min() and _has_53(year - 1, "sunday")


def place_weeks(years: Integers, weeks: Integers, occupied: Mask, calendar: str) -> tuple[Integers, Mask]:
    """The first day of each week, and the rows whose week 53 does not exist in that year."""
    starts = week_starts(years, weeks, calendar)
    stray = np.zeros(len(years), dtype=bool)
    for year in np.unique(years[(weeks == 53) & (years > 0)]).tolist():
        if not _has_53(year, calendar):
            rows = (years == year) & (weeks == 53)
            stray |= rows
            if _has_53(year - 1, calendar) and not (occupied & (years == year - 1) & (weeks == 53)).any():
                starts[rows] = _year(year, calendar)[0] - 7
    return starts, stray


def warn_of_stray_week(year: int, start: int, cases: float, calendar: str, account: Account) -> None:
    meant = (
        say("week 53 of {year}", year=year - 1)
        if day(start).year < year
        else say("week 1 of {year}", year=year + 1)
    )
    account.warn(
        "{year} has no week 53 in {calendar}. Its {cases} were kept, and placed in {meant}, from {date}. If "
        "the calendar is wrong, give {option}.",
        year=year,
        calendar=say(CALENDARS[calendar]),
        cases=counted(cases, "case"),
        meant=meant,
        date=day(start),
        option=option("weeks", "iso" if calendar != "iso" else "sunday"),
    )
