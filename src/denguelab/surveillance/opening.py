"""Opening a file, and finding the one sheet of a workbook that holds what is asked for."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from denguelab.core.errors import Fault, InputError, Location
from denguelab.library import built_in
from denguelab.surveillance.account import Account, option, quoted, quoted_list
from denguelab.surveillance.grid import Grid, read_grids
from denguelab.surveillance.options import Options

FilePath = str | PathLike[str]
Result = TypeVar("Result")


def case_file(name: FilePath, folder: Path = Path()) -> Path:
    """A path from `folder`; or, if there is no such file, the built-in counts of that name."""
    path = folder / Path(name).expanduser()
    return path if path.is_file() else built_in("places", "csv").get(str(name), path)


def read_one(
    path: FilePath, options: Options, read: Callable[[Grid, tuple[str, ...], Account], Result]
) -> Result:
    """Apply `read` to the only sheet that it can read. It is also given the names of all the sheets."""
    opening, path = Account(), case_file(path)
    if path in built_in("places", "csv").values():
        opening.note(" ".join(path.with_suffix(".txt").read_text(encoding="utf-8").split()))
    grids, names = read_grids(path, options, opening)
    largest = max(grids, key=lambda grid: len(grid.sheet))
    results: dict[str, Result] = {}
    failure = None
    for grid in sorted(grids, key=lambda grid: grid is not largest):
        account = Account(list(opening.notes), list(opening.cautions))
        name = grid.sheet.name or ""
        if len(names) > 1:
            account.note(f"Sheet {quoted(name)} was read, of {quoted_list(names)}.")
        if failure:
            account.warn(
                f"The largest sheet, {quoted(largest.sheet.name or '')}, was not used: {failure.message}."
            )
        try:
            results[name] = read(grid, names, account)
        except InputError as error:
            failure = error if grid is largest else failure
    if len(results) > 1:
        raise InputError(
            Fault.AMBIGUOUS(
                "several sheets could be meant: {names}",
                names=quoted_list((name for name in names if name in results), 20),
            ),
            Location(str(path)),
            f"Choose one with {option('sheet', 'NAME')}.",
        )
    if results:
        return next(iter(results.values()))
    assert failure is not None
    if len(grids) > 1:
        hint = f"{failure.hint} For another sheet, of {quoted_list(names)}, give {option('sheet', 'NAME')}."
        raise InputError(failure.message, failure.location, hint.strip())
    raise failure
