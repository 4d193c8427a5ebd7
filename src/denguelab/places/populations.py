"""The table of places and their populations."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.places.names import Known, matched
from denguelab.surveillance import Table
from denguelab.surveillance.account import quoted, quoted_list
from denguelab.surveillance.opening import FilePath
from denguelab.surveillance.tables import read_people_table
from denguelab.surveillance.words import AGE, PLACE, POPULATION, SEX, YEAR, folded, word_set, words

_PEOPLE = POPULATION | word_set(
    "populations pob hab inhabitants people persons personas pessoas residents penduduk"
)
_OTHER = word_set(
    "id code codigo cod cve density densidad densidade km km2 percent rate growth lat lon latitude longitude "
    "urban urbana rural male female males females men women hombres mujeres homens mulheres under cases casos"
)
_MULTIPLES = word_set("thousand thousands mil miles milhares million millions millones milhoes 000 1000")
_YEAR = re.compile(r"(?<!\d)(19|20|21)\d\d(?!\d)")


@dataclass(frozen=True)
class Population:
    people: float
    year: int | None
    # The other cells of its row, by heading.
    labels: Mapping[str, str]


class Populations:
    """A row for each place, or for each place and year; or a column for each year."""

    def __init__(self, path: FilePath | float) -> None:
        if not isinstance(path, str | Path) or (
            re.fullmatch(r"[\d,._ e]+", str(path)) and not Path(path).exists()
        ):
            raise InputError(
                Fault.WRONG_TYPE(
                    "with --by, the population must be a table of places, not '{text}'", text=path
                ),
                hint=say("Give a file with a column of places and a column of their populations."),
            )
        self.table = table = read_people_table(
            path, lambda each: _population_columns(each, _year_column(each))
        )
        said = [words(each) for each in table.header]
        self._year = _year_column(table)
        self._counts = _population_columns(table, self._year)
        self._labels = [at for at in range(len(said)) if at != self._year and at not in self._counts]
        self._labels.sort(key=lambda at: not said[at] & PLACE)
        if not self._labels:
            raise InputError(
                Fault.MISSING("the table has no column that names the places"), Location(table.file)
            )

    def rows_of(self, places: Mapping[str, Known]) -> dict[str, list[int]]:
        return matched(places, [[row[at] for row in self.table.texts] for at in self._labels])

    def among(self, headings: Sequence[str]) -> list[str]:
        """Those that name places of the table."""
        return list(self.rows_of({each: Known([each]) for each in headings}))

    def others(self, rows: Collection[int]) -> list[str]:
        """The names of the places that have none of those rows."""
        texts, numbers = self.table.texts, self.table.rows
        worded = [
            at for at in self._labels if any(isinstance(each[at], str) for each in numbers)
        ] or self._labels
        named = max(worded, key=lambda at: len({each[at] for each in texts}))
        keys = [tuple(each[at] for at in worded) for each in texts]
        used = {keys[row] for row in rows}
        return list(
            {key: each[named] for key, each in zip(keys, texts, strict=True) if key not in used}.values()
        )

    def labels_of(self, row: int) -> dict[str, str]:
        return {self.table.header[at]: self.table.texts[row][at] for at in self._labels}

    def of(self, rows: Sequence[int], year: int) -> Population:
        """From a place's rows: that of the latest year up to `year`, or else of the earliest."""
        table = self.table
        cells = [
            (own if self._year is None else _year_in(table.texts[row][self._year]), row, at)
            for row in rows
            for at, own in self._counts.items()
        ]
        cells = [each for each in cells if table.texts[each[1]][each[2]]] or cells
        chosen = min((each[0] or 0 for each in cells), key=lambda each: (each > year, abs(each - year)))
        (_, row, at), *others = (each for each in cells if (each[0] or 0) == chosen)
        people = table.rows[row][at]
        for _, other, column in others:
            if table.rows[other][column] != people:
                split = any(words(each) & (AGE | SEX) for each in table.header)
                raise InputError(
                    Fault.AMBIGUOUS(
                        "lines {one} and {other} give it different populations",
                        one=table.lines[row],
                        other=table.lines[other],
                    ),
                    Location(table.file),
                    say("Add up the ages and sexes, so that each place has one row.")
                    if split
                    else say("If they are different places, give both files a column of codes."),
                )
        if not isinstance(people, float) or not 1 <= people < 1e10:
            message = Fault.OUT_OF_RANGE(
                "the population must be a number of at least 1, not {text}", text=quoted(table.texts[row][at])
            )
            raise InputError(message, table.location(row))
        return Population(people, chosen or None, self.labels_of(row))


def _year_column(table: Table) -> int | None:
    said = enumerate(map(words, table.header))
    return next((at for at, each in said if each & YEAR and not each & _PEOPLE), None)


def _year_in(text: str) -> int | None:
    return int(found[0]) if (found := _YEAR.search(text)) else None


def _population_columns(table: Table, year: int | None) -> dict[int, int | None]:
    """Each with the year that its heading names."""
    said = {
        at: words(heading)
        for at, heading in enumerate(table.header)
        if at != year and any(isinstance(row[at], float) for row in table.rows)
    }
    free = [at for at in said if not said[at] & _OTHER and (said[at] & _PEOPLE or not said[at] & PLACE)]
    dated = [
        at for at in free if folded(table.header[at]).lstrip("x").isdecimal() and _year_in(table.header[at])
    ]
    named = [at for at in free if said[at] & _PEOPLE] or dated or free
    found = {at: _year_in(table.header[at]) for at in [at for at in named if "total" in said[at]] or named}
    if not found or len(set(found.values())) < len(found):
        raise InputError(
            Fault.AMBIGUOUS(
                "it is not clear which column holds the population, of {names}",
                names=quoted_list(table.header, 20),
            ),
            Location(table.file),
            say("Head that column 'population', and no other."),
        )
    for at in found:
        if said[at] & _MULTIPLES:
            message = Fault.UNSUPPORTED(
                "column {column} counts thousands or millions", column=quoted(table.header[at])
            )
            raise InputError(message, Location(table.file), say("Give the numbers of people."))
    return found
