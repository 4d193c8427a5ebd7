"""Finding the headings among titles, tags and footnotes."""

from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance import words as vocabulary
from denguelab.surveillance.account import Account, on_lines
from denguelab.surveillance.columns import Column, Sheet
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.numbers import is_number
from denguelab.surveillance.stamps import halves, stamp
from denguelab.surveillance.words import DASHES, is_blank, words

_SEARCHED = 300
_KNOWN = vocabulary.TIME | vocabulary.CASES | vocabulary.AMOUNT


def headed(grid: Grid, account: Account, plain: bool = False) -> Sheet:
    """The table under its headings. A `plain` table always has headings, even if they are numbers."""
    sheet = grid.sheet
    rows = [sheet.cells(row) for row in range(min(len(sheet), _SEARCHED))]
    top, last = (0, 0) if grid.has_headings else _plain_heading_row(rows) if plain else _heading_rows(rows)
    if top > last:
        account.warn("The table has no headings, so its columns are called 'column 1', 'column 2' and so on.")
    names = _joined(rows[top : last + 1]) if top <= last else [""] * len(sheet.columns)
    first = last + 1
    while first < len(rows) and _is_tags(rows[first]):
        account.note("The tags or units on line {line} were left out.", line=sheet.lines[first])
        first += 1
    if first >= len(sheet):
        raise sheet.error(Fault.TOO_LITTLE_DATA("there are no rows under the headings"), row=len(sheet) - 1)
    if top:
        account.note("The title ({lines}) was left out.", lines=on_lines(sheet.lines[:top]))
    body = _body(grid, first, rows[last] if top <= last else [], account)
    if top <= last and sheet.separator:
        names = _aligned(names, int(grid.widths[last]), grid, body)
    columns = _named(sheet.take(body).columns, names)
    title = "\n".join(" ".join(filter(None, row)) for row in rows[:top])
    return replace(sheet, columns=columns, lines=sheet.lines[body], title=title)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_value(cell: str) -> bool:
    if cell in DASHES or is_number(cell) or halves(cell):
        return True
    # A heading such as 'iso3' or 'n1' is a word, although the same text under 'week' would be a number.
    found = stamp(cell)
    return found is not None and found.kind != "number"


def _is_remark(row: list[str]) -> bool:
    cells = list(filter(None, row))
    labelled = cells[0].endswith(":") or (": " in cells[0] and not any(map(is_number, cells)))
    return labelled or (cells[0].startswith("#") and not _is_value(cells[-1]) and " " in cells[0])


def _is_tags(row: list[str]) -> bool:
    cells = list(filter(None, row))
    return all(cell[0] in "#([" and not is_blank(cell) for cell in cells) or not "".join(cells).strip("-=:+")


def _names_periods(row: list[str]) -> bool:
    """Whether the values in a row are a run of periods, as the headings of a wide table are."""
    values = [cell for cell in row if _is_value(cell)]
    found = [each for each in map(stamp, values) if each]
    if len(values) < 2 or len(found) < len(values):
        return False
    if {each.kind for each in found} <= {"number", "year", "numbered"} and all(map(is_number, values)):
        steps = np.diff([each.parts[-1] for each in found])
        if found[0].kind == "number":
            return len(steps) >= 2 and np.mean(steps == 1) >= (0.9 if len(steps) > 10 else 1)
        return len({each.kind for each in found}) == 1 and bool(np.mean(np.abs(steps) == 1) >= 0.5)
    return not any(map(is_number, values))


def _heading_rows(rows: list[list[str]]) -> tuple[int, int]:
    """The first and last row of the headings; the last is before the first if there are none."""
    usual = float(np.median([_filled(row) for row in rows if any(map(_is_value, row))] or [1]))
    least = max(min(2, usual), usual / 2)
    full = [at for at, row in enumerate(rows) if _filled(row) >= least and not _is_remark(row)]
    full = [at for at in full if not _is_tags(rows[at])] or [0]
    worded: list[int] = []
    for place, at in enumerate(full):
        row = rows[at]
        below = [rows[each] for each in full[place + 1 : place + 4]]
        if (
            not any(map(_is_value, row))
            or (_names_periods(row) and not (worded and _heads(rows[worded[-1]], row, below)))
            or (
                not worded
                and below
                and _is_labelled(row)
                and all(map(_is_value, _under_words(row, below[0])))
            )
        ):
            worded.append(at)
        elif not any(
            _is_plain_heading(each)
            for each in below
            if _filled(each) > _filled(row) or not any(_is_labelled(rows[above]) for above in worded)
        ):
            break
    else:
        at = len(rows)
    if not worded:
        return at, at - 1
    last = max(worded, key=lambda each: (_filled(rows[each]) >= 0.75 * usual, _is_labelled(rows[each]), each))
    if at == len(rows) and not _is_labelled(rows[last]):
        last = worded[0]
    if last + 1 in worded and _spans(rows[last], rows[last + 1]):
        return last, last + 1
    return (last - 1 if last and _spans(rows[last - 1], rows[last]) else last), last


def _under_words(row: list[str], below: list[str]) -> list[str]:
    cells = [
        under for cell, under in zip(row, below, strict=True) if words(cell) & _KNOWN and not stamp(cell)
    ]
    return cells or [""]


def _heads(above: list[str], row: list[str], below: list[list[str]]) -> bool:
    """Whether `above` is a whole set of headings, so that periods in `row` are just data."""
    covered = all(heading for heading, cell in zip(above, row, strict=True) if cell)
    return (covered and len(set(above)) > _filled(above) / 2) or not below


def _is_labelled(row: list[str]) -> bool:
    return any(words(cell) & _KNOWN for cell in row) or _names_periods(row)


def _is_plain_heading(row: list[str]) -> bool:
    return _is_labelled(row) and not any(map(_is_value, row))


def _spans(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` holds merged headings over `lower`, as years do over months."""
    if _is_remark(upper) or not any(upper[1:]):
        return False
    beneath = list(filter(None, lower))
    completes = any(above and not below for above, below in zip(upper, lower, strict=True))
    periods = any(each and each.kind != "number" for each in map(stamp, upper))
    return len(set(beneath)) < len(beneath) or (completes and not lower[0]) or periods


def _joined(rows: list[list[str]]) -> list[str]:
    if len(rows) == 1:
        return rows[0]
    names, carried = [], ""
    for upper, lower in zip(*rows, strict=True):
        carried = upper or carried
        names.append(f"{carried} {lower}".strip() if lower and lower != carried else upper)
        carried = carried if lower else ""
    return names


def _plain_heading_row(rows: list[list[str]]) -> tuple[int, int]:
    usual = float(np.median([_filled(row) for row in rows if any(map(is_number, row))] or [2]))
    least = max(min(2, usual), usual - 1)
    found = (at for at, row in enumerate(rows) if _filled(row) >= least and not _is_remark(row))
    top = next(found, 0)
    return top, top


def _body(grid: Grid, first: int, heading: list[str], account: Account) -> np.ndarray:
    """The rows from `first` on, but for repeated headings, comments and the footer."""
    sheet = grid.sheet
    keep = np.arange(len(sheet)) >= first
    filled = np.sum([column.codes > 0 for column in sheet.columns], axis=0)
    least = max(min(2, _filled(heading)), _filled(heading) / 2)
    end = len(sheet)
    while end > first + 1 and _is_footnote(sheet.cells(end - 1), filled[end - 1] < least):
        end -= 1
    if end < len(sheet):
        account.note("The footer ({lines}) was left out.", lines=on_lines(sheet.lines[end:]))
        keep[end:] = False
    repeated = keep & bool(heading)
    for column, name in zip(sheet.columns, heading, strict=False):
        repeated &= column.codes == column.texts.index(name)
    if repeated.any():
        account.note("The headings are repeated on {lines}.", lines=on_lines(sheet.lines[repeated]))
    comments = keep & sheet.columns[0].map(lambda text: text.startswith("# "))
    if comments.any():
        account.note("Comments ({lines}) were left out.", lines=on_lines(sheet.lines[comments]))
    return np.flatnonzero(keep & ~repeated & ~comments)


def _is_footnote(row: list[str], short: bool) -> bool:
    return (short and not any(map(_is_value, row))) or (_is_remark(row) and not any(map(is_number, row)))


def _aligned(names: list[str], width: int, grid: Grid, body: np.ndarray) -> list[str]:
    """Refuse rows with more cells than headings, unless all have one more, as R writes its row names."""
    beyond = np.zeros(len(body), dtype=bool)
    for column in grid.sheet.columns[width:]:
        beyond |= column.codes[body] > 0
    rows = body[beyond]
    if not len(rows):
        return names
    leading = grid.sheet.columns[0].take(body)
    if beyond.all() and (grid.widths[body] == width + 1).all() and len(leading.used()) == len(body):
        below = grid.sheet.cells(body[0])
        if not (words(names[0]) & vocabulary.TIME and stamp(below[0]) and not stamp(below[1])):
            found = stamp(below[0])
            if found is None or found.kind == "number":
                return ["", *names[:-1]]
    for row in rows[:1000]:
        if any(map(_is_value, grid.sheet.cells(row))):
            raise grid.sheet.error(
                Fault.BAD_DATA(
                    "this row has {cells} cells, but there are {width} headings",
                    cells=grid.widths[row],
                    width=width,
                ),
                say(
                    "Put quotation marks round a name or number that contains '{separator}'.",
                    separator=grid.sheet.separator,
                ),
                row=row,
            )
    return names


def _named(columns: tuple[Column, ...], names: list[str]) -> tuple[Column, ...]:
    named: dict[str, Column] = {}
    for position, (column, heading) in enumerate(zip(columns, names, strict=True), start=1):
        if heading or column.codes.any():
            name = " ".join(heading.split()) or f"column {position}"
            name = f"{name} (column {position})" if name in named else name
            named[name] = replace(column, name=name)
    return tuple(named.values())
