"""The command that reads a surveillance file, and the options of every command that does."""

from pathlib import Path
from typing import Annotated, Any

import typer

from denguelab.cli.common import (
    JsonOption,
    LanguageOption,
    in_its_language,
    option,
    pairs,
    print_json,
    print_table,
    sharing,
    warn,
)
from denguelab.core.messages import say

commands = typer.Typer()

_SHOWN = 20

CasesArgument = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A table of cases, an archive or folder of them, or 'peru' for built-in counts."
    ),
]


def _reading(
    where: list[str] | None = option(
        "COLUMN=VALUE", "Keep these rows; repeat a column for any of several values. != leaves rows out."
    ),
    date: list[str] | None = option("COLUMN", "The column, or columns, that date the rows."),
    count: list[str] | None = option(
        "COLUMN", "The column of cases; several are added. 'rows' counts the rows."
    ),
    sheet: str | None = option("NAME", "The sheet of a workbook, or the file in an archive or folder."),
    sum_over: list[str] | None = option("COLUMN", "Add up the rows for all values of this column."),
    year: str | None = option("YYYY", "The year of the first row, if the file gives none."),
    weeks: str | None = option("sunday|iso", "How numbered weeks are counted."),
    date_order: str | None = option("dmy|mdy|ymd", "The order in a date such as 03/04/2019."),
    date_is: str | None = option("start|end", "Which day of its interval a date is."),
    interval: str | None = option("day|week|month|year", "What each date stands for."),
    cumulative: str | None = option("yes|no", "Whether the counts are running totals."),
    repeats: str | None = option("sum|last", "What to do with rows for the same time and place."),
    gaps: str | None = option("zero|missing", "What an interval with no row means."),
    negatives: str | None = option("join|missing", "Join a negative count to those before it, or skip it."),
    missing: list[str] | None = option("TEXT", "A mark that means no report."),
    decimal: str | None = option("point|comma", "The decimal mark."),
    encoding: str | None = option("NAME", "The encoding of a text file, such as cp1252."),
) -> dict[str, Any]:
    given = dict(locals())
    conditions: dict[str, list[str]] = {}
    for column, value in pairs(where, "--where"):
        conditions.setdefault(column, []).append(value)
    return given | {"where": conditions}


reads_cases = sharing("reading", _reading)


@commands.command()
@reads_cases
@in_its_language
def cases(
    file: CasesArgument,
    reading: dict[str, Any],
    every_row: Annotated[bool, typer.Option("--all", help="List every interval of a long series.")] = False,
    language: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Read a surveillance file into dated counts, and say how it was read."""
    from denguelab.surveillance import read_cases

    series = read_cases(file, **reading)
    if as_json:
        print_json(series.to_dict())
    else:
        print(f"{series.summary}.\n", *(f"- {note}" for note in series.notes), sep="\n")
        rows: list[tuple[object, ...]] = [(row.start, row.end, float(row.cases)) for row in series.rows]
        if len(rows) > _SHOWN and not every_row:
            rows[_SHOWN // 2 : -_SHOWN // 2] = [
                ("...", say("{count:,} more (--all)", count=len(rows) - _SHOWN), None)
            ]
        print_table((say("start"), say("end"), say("cases")), rows)
    warn(series.warnings)
