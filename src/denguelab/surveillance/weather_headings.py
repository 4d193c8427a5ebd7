"""What a file says about its weather: which column holds what, and in which unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.weather_units import RAIN, TEMPERATURE, WEATHER, Unit, spelling, unit_named
from denguelab.surveillance.account import Account, option, quoted_list
from denguelab.surveillance.columns import Column, Sheet, quoted_names
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.numbers import is_number
from denguelab.surveillance.words import folded, word_set, words

_SEARCHED = 300
_BEGINNINGS = {
    TEMPERATURE: re.compile(
        r"temper|temp(m|av|$)|(air|mean|avg|max|min)temp|t(avg|ave|mean|med|max|min)|suhu"
    ),
    RAIN: re.compile(r"rain|precip|prcp|prectot|chuva|lluvia|pluvio|pluie|hujan"),
}
# Whole headings, in the short forms of ERA5 and NASA POWER.
_SHORT = {
    TEMPERATURE: re.compile(r"t2m( .*)?|(t2m|2t|t) ?(mean|avg|max|min)?"),
    RAIN: re.compile(r"(tp|prec)( (sum|total))?"),
}
_DIFFERENCES = word_set("range diurnal dtr tdtr amplitude anomaly anomalies anom difference sd std")
_OTHER = _DIFFERENCES | word_set(
    "flag attributes quality source days hours probability dew dewpoint orvalho rocio sea body soil skin "
    "apparent feels wet convective type cover"
)
_EXTREMES = ("max", "min")
# Words that are units only where they stand apart, unlike those of "rain in March" and "at 2 m".
_COMMON = re.compile(r"[a-z]|in|met(er|re|ro)s?")


def _bare(heading: str) -> str:
    """A heading without its unit."""
    said = spelling(re.sub(r"[(\[].*", "", heading)).split()
    return " ".join(said[:-1] if len(said) > 1 and unit_named(said[-1]) else said)


def kind_of(heading: str) -> str | None:
    """The kind of weather that a heading names."""
    said = words(heading)
    for kind in () if said & _OTHER else WEATHER:
        # A lone "t" is the time, unless a unit of temperature goes with it.
        short = _SHORT[kind].fullmatch(_bare(heading)) and (_bare(heading) != "t" or unit_in(heading, kind))
        if short or any(map(_BEGINNINGS[kind].match, said)):
            return kind
    return None


def is_difference(heading: str) -> bool:
    """Whether a column holds differences, to which the zero of a scale does not apply."""
    return bool(words(heading) & _DIFFERENCES)


def extreme_of(heading: str) -> str | None:
    return next((each for each in _EXTREMES if each in folded(heading)), None)


def _rank(heading: str) -> tuple[bool, ...]:
    """A mean comes before a maximum or a minimum, and all precipitation before the part that is rain."""
    name = folded(heading)
    return bool(extreme_of(name)), not re.search("mean|avg|aver|med|prec|prcp", name)


def weather_headings(names: Iterable[str], kind: str) -> list[str]:
    """The headings of one kind of weather, the best first."""
    return sorted((name for name in names if kind_of(name) == kind), key=_rank)


def columns_for(sheet: Sheet, kind: str, ask: bool, account: Account) -> list[Column]:
    """The column of rain or of mean temperature; failing that, a maximum and a minimum.

    Where none is plainly the one, the best is taken with a warning, unless the user is to be asked.
    """
    found = [sheet.column(name) for name in weather_headings(sheet.names, kind)]
    filled = {each: np.count_nonzero(each.map(_is_reading)) for each in found}
    # NOAA's stations often have a column for the mean with little or nothing in it.
    found = [each for each in found if filled[each] >= 0.5 * max(filled.values())]
    hint = say("Name it with {option}, or under `inputs` with `column`.", option=option(kind, "COLUMN"))
    if not found:
        raise sheet.error(
            Fault.MISSING("no column of {kind} was found", kind=kind),
            hint,
            say("The columns are {names}.", names=quoted_list(sheet.names, 30)),
        )
    best = [each for each in found if _rank(each.name) == _rank(found[0].name)]
    extremes = [extreme_of(each.name) for each in best]
    if extremes in ([None], ["max", "min"], ["min", "max"]):
        return best
    names = quoted_names(best)
    if ask:
        message = Fault.AMBIGUOUS("none of {names} is plainly the {kind} to use", names=names, kind=kind)
        raise sheet.error(message, hint)
    account.warn(
        "None of {names} is plainly the {kind} to use, so the first was taken. {hint}",
        names=names,
        kind=kind,
        hint=hint,
    )
    return best[:1]


def _is_reading(cell: str) -> bool:
    return is_number(cell) and not re.fullmatch(r"-9{2,}([.,]\d+)?|9{3,}([.,]\d+)?", cell)


def unit_in(text: str, kind: str) -> Unit | None:
    """The one unit of that kind that a heading or a line of text gives."""
    text = spelling(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z]?$)", " ", text[:300]))
    bracketed = [unit_named(each) for each in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)]
    found = {unit for unit in bracketed if unit and unit.kind == kind}
    for phrase in () if found else re.split(r"[;:=()\[\]]|[,.](?!\d)", text):
        said = re.sub(r"(?<=\w)°", " °", phrase).split()
        start = 0
        while start < len(said):
            end = next(
                (at for at in range(min(len(said), start + 5), start, -1) if _is_unit(said, start, at)), None
            )
            if end and (unit := unit_named(" ".join(said[start:end]))) and unit.kind == kind:
                found.add(unit)
            start = end or start + 1
    return found.pop() if len(found) == 1 else None


def _is_unit(said: list[str], start: int, end: int) -> bool:
    phrase = " ".join(said[start:end])
    after_number = start > 0 and is_number(said[start - 1])
    if _COMMON.fullmatch(phrase) and (end < len(said) or after_number):
        return False
    return unit_named(phrase) is not None


def without_units_row(grid: Grid) -> tuple[Grid, dict[str, Unit]]:
    """The grid without a row of units under its headings, and the unit under each heading."""
    sheet = grid.sheet
    rows = [sheet.cells(row) for row in range(min(len(sheet), _SEARCHED))]
    for at in range(1, len(rows) - 1):
        above, row, below = rows[at - 1 : at + 2]
        if any(map(is_number, [*above, *row])) or not any(map(is_number, below)):
            continue
        units = {
            " ".join(heading.split()): unit
            for heading, cell in zip(above, row, strict=True)
            if heading and (unit := unit_named(cell))
        }
        if units and all(heading for heading, cell in zip(above[1:], row[1:], strict=True) if cell):
            kept = np.arange(len(sheet)) != at
            return replace(grid, sheet=sheet.take(kept), widths=grid.widths[kept]), units
    return grid, {}


def stated_unit(sheet: Sheet, column: Column, kind: str, row: Mapping[str, Unit]) -> tuple[Unit, str] | None:
    """The unit that the file gives for a column, and where it does so."""
    # The last letter of "district F" is no unit.
    heading = column.name if kind_of(column.name) else " ".join(re.findall(r"\(.*\)|\[.*]|°.*", column.name))
    labels = [each.distinct() for each in sheet.columns if folded(each.name) in ("unit", "units", "unidad")]
    places = {
        say("its heading"): unit_in(heading, kind),
        say("the row of units"): row.get(column.name),
        say("the column of units"): unit_named(labels[0][0]) if labels and len(labels[0]) == 1 else None,
        say("the text above the table"): _in_title(sheet.title.splitlines(), column.name, kind),
    }
    return next(((unit, place) for place, unit in places.items() if unit and unit.kind == kind), None)


def _in_title(lines: list[str], name: str, kind: str) -> Unit | None:
    """From the lines that name the column, or else from those about its kind or about units."""
    named = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)", re.IGNORECASE)
    general = word_set("unit units unidad unidades unidade")
    for chosen in (
        filter(named.search, lines),
        (line for line in lines if any(map(_BEGINNINGS[kind].match, words(line)))),
        (line for line in lines if words(line) & general and not words(line) & {"elevation", "altitude"}),
    ):
        if found := {unit for line in chosen if (unit := unit_in(line, kind))}:
            return found.pop() if len(found) == 1 else None
    return None
