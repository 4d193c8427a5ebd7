"""Opening a file, and finding the sheets that hold what is asked for."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import TypeVar

from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.messages import say, translated
from denguelab.library import built_in
from denguelab.surveillance.account import Account, SheetNote, option, quoted, quoted_list
from denguelab.surveillance.files import Sheets, read_sheets
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.options import Options
from denguelab.surveillance.words import MONTHS, folded

FilePath = str | PathLike[str]
Result = TypeVar("Result")
_YEAR = re.compile(r"\d\d")


def case_file(name: FilePath, folder: Path = Path()) -> Path:
    """A path from `folder`; or, if there is no such file, the built-in counts of that name."""
    path = folder / Path(name).expanduser()
    return path if path.is_file() else built_in("places", "csv").get(str(name), path)


def read_one(
    source: FilePath | Sheets,
    options: Options,
    read: Callable[[Grid, tuple[str, ...], Account], Result],
    join: Callable[[dict[str, Result]], Result] | None = None,
) -> Result:
    """Apply `read`, which is also given the names of all the sheets, to the only sheet that it can read.

    If it can read a run of sheets, such as one for each year, `join` makes one result of theirs.
    """
    sheets = source if isinstance(source, Sheets) else read_sheets(case_file(source), options.encoding)
    path, location = sheets.path, Location(str(sheets.path))
    names, wanted = sheets.names, _wanted(options.sheet, sheets, location)
    grids = {name: grid for name, grid in sheets.grids.items() if name in wanted and len(grid.sheet)}
    failures = {name: error for name, error in sheets.failures.items() if name in wanted}
    if not grids and not failures:
        raise InputError(
            Fault.TOO_LITTLE_DATA("the sheet is empty" if options.sheet else "the file is empty"), location
        )
    by_size = sorted(grids, key=lambda name: -len(grids[name].sheet))
    results: dict[str, Result] = {}
    for name in by_size:
        account = grids[name].account.copy()
        if path in built_in("places", "csv").values():
            account.notes.append(
                translated(" ".join(path.with_suffix(".txt").read_text(encoding="utf-8").split()))
            )
        if len(names) > 1:
            note = say("Sheet {name} was read, of {names}.", name=quoted(name), names=quoted_list(names))
            account.notes.append(SheetNote(note))
        if by_size[0] in failures:
            account.warn(
                "The largest sheet, {name}, was not used: {cause}.",
                name=quoted(by_size[0]),
                cause=failures[by_size[0]].message,
            )
        try:
            results[name] = read(grids[name], names, account)
        except InputError as error:
            failures[name] = error
    # One year that cannot be read must not be lost among those that can.
    runs = {_run_of(name) for name in results if _YEAR.search(name)} if join else set()
    lost = [name for name, error in failures.items() if options.sheet or _run_of(name) in runs]
    lost = [name for name in lost if not results or failures[name].code != Fault.TOO_LITTLE_DATA]
    if lost or not results:
        failure = failures[(lost or by_size or list(failures))[0]]
        other = " " + say(
            "For another sheet, of {names}, give {option}.",
            names=quoted_list(names),
            option=option("sheet", "NAME"),
        )
        raise InputError(
            failure.message, failure.location, (failure.hint + other * (len(wanted) > 1)).strip()
        )
    if len(results) == 1:
        return next(iter(results.values()))
    results = {name: results[name] for name in names if name in results}
    if join and (options.sheet or len(set(map(_run_of, results))) == 1):
        return join(results)
    several = (" " + say("For several, put commas between their names.")) * bool(join)
    raise InputError(
        Fault.AMBIGUOUS("several sheets could be meant: {names}", names=quoted_list(results, 20)),
        location,
        say("Choose one with {option}.", option=option("sheet", "NAME")) + several,
    )


def _run_of(name: str) -> str:
    """What is left of a sheet's name without its numbers and months. A run of sheets shares it."""
    return " ".join(each for each in re.findall(r"[^\W\d_]+", folded(name)) if each not in MONTHS)


def _wanted(wanted: str | None, sheets: Sheets, location: Location) -> list[str]:
    names = sheets.names
    if wanted is None:
        return [*sheets.grids, *sheets.failures]
    if not names:
        message = Fault.CONFLICT("the file is one table, and has no sheets")
        raise InputError(message, location, say("Leave out the sheet option."))

    def matches(text: str) -> list[str]:
        same = [name for name in names if name.strip().casefold() == text.casefold()]
        numbered = names[int(text) - 1 : int(text)] if text.isdecimal() and len(text) < 9 else ()
        alike = [name for name in names if fnmatchcase(name.casefold(), text.casefold())]
        return [text] if text in names else same[:1] or list(numbered) or alike

    parts = [wanted] if matches(wanted) else [each.strip() for each in wanted.split(",")]
    for part in parts:
        if not matches(part):
            raise InputError(
                Fault.UNKNOWN_NAME("no sheet '{wanted}'", wanted=part), location, suggest(part, names)
            )
    return [name for part in parts for name in matches(part)]
