"""The command that reads a surveillance file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from denguelab.cli.common import JsonOption, pairs, print_json, print_table, warn

commands = typer.Typer()

_SHOWN = 20


def _option(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about)


@commands.command()
def cases(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, xlsx, xls or ods file.")],
    where: Annotated[
        list[str] | None,
        _option(
            "COLUMN=VALUE", "Keep these rows; repeat a column for any of several values. != leaves rows out."
        ),
    ] = None,
    date: Annotated[
        list[str] | None, _option("COLUMN", "The column, or columns, that date the rows.")
    ] = None,
    count: Annotated[
        list[str] | None, _option("COLUMN", "The column of cases; several are added. 'rows' counts the rows.")
    ] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    year: Annotated[str | None, _option("YYYY", "The year of the first row, if the file gives none.")] = None,
    weeks: Annotated[str | None, _option("sunday|iso", "How numbered weeks are counted.")] = None,
    date_order: Annotated[
        str | None, _option("dmy|mdy|ymd", "The order in a date such as 03/04/2019.")
    ] = None,
    date_is: Annotated[str | None, _option("start|end", "Which day of its interval a date is.")] = None,
    interval: Annotated[str | None, _option("day|week|month|year", "What each date stands for.")] = None,
    cumulative: Annotated[str | None, _option("yes|no", "Whether the counts are running totals.")] = None,
    repeats: Annotated[
        str | None, _option("sum|last", "What to do with rows for the same time and place.")
    ] = None,
    gaps: Annotated[str | None, _option("zero|missing", "What an interval with no row means.")] = None,
    negatives: Annotated[
        str | None, _option("join|missing", "Join a negative count to those before it, or skip it.")
    ] = None,
    missing: Annotated[list[str] | None, _option("TEXT", "A mark that means no report.")] = None,
    decimal: Annotated[str | None, _option("point|comma", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The encoding of a text file, such as cp1252.")] = None,
    every_row: Annotated[bool, typer.Option("--all", help="List every interval of a long series.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Read a surveillance file into dated counts, and say how it was read."""
    from denguelab.surveillance import read_cases

    conditions: dict[str, list[str]] = {}
    for column, value in pairs(where, "--where"):
        conditions.setdefault(column, []).append(value)
    series = read_cases(
        file,
        sheet=sheet,
        where=conditions,
        date=date,
        count=count,
        year=year,
        weeks=weeks,
        date_order=date_order,
        date_is=date_is,
        interval=interval,
        cumulative=cumulative,
        repeats=repeats,
        gaps=gaps,
        negatives=negatives,
        missing=missing,
        decimal=decimal,
        encoding=encoding,
    )
    if as_json:
        print_json(series.to_dict())
    else:
        print(f"{series.summary}.\n", *(f"- {note}" for note in series.notes), sep="\n")
        rows: list[tuple[object, ...]] = [(row.start, row.end, float(row.cases)) for row in series.rows]
        if len(rows) > _SHOWN and not every_row:
            rows[_SHOWN // 2 : -_SHOWN // 2] = [("...", f"{len(rows) - _SHOWN:,} more (--all)", None)]
        print_table(("start", "end", "cases"), rows)
    warn(series.warnings)
