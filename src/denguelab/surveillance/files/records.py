"""The tables in a JSON file: lists of records, lists of columns, or headings with rows, as from DHIS2."""

import json
import re
from collections.abc import Iterator
from typing import Any

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.surveillance.grid import Grid, grid_of, grid_under
from denguelab.surveillance.stamps import stamp
from denguelab.surveillance.words import CLERICAL, NOT_CASES, TIME, YEAR, words

Record = dict[str, Any]
_HEADINGS = ("headers", "columns", "fields")
_ROWS = ("rows", "data", "values", "records")
# GeoJSON, ArcGIS and others wrap each record in one of these. Shapes are of no use here.
_WRAPPERS = ("properties", "attributes", "fields")
_SHAPES = ("geometry", "bbox")


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)*(\{\s*"|\[\s*["\d]|\[\s*\]\s*$)', text[:2000]))


def read_json(text: str, file: str) -> list[Grid]:
    try:
        return list(_tables(_parsed(text), file, ""))
    except json.JSONDecodeError as error:
        message = Fault.SYNTAX("the JSON is broken: {cause}", cause=error.msg.lower())
        raise InputError(message, Location(file, error.lineno), say("Download it again.")) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        message = Fault.TOO_LARGE("the JSON is nested too deeply, or has a number that is too long")
        raise InputError(message, Location(file)) from None


def _parsed(text: str) -> Any:
    first, end = json.JSONDecoder().raw_decode(text, len(text) - len(text.lstrip()))
    if not text[end:].strip():
        return first
    # JSON Lines has one record on each line.
    return json.loads("[" + re.sub(r"(?<=[}\]])[ \t\r]*(?=\n\s*[\[{])", ",", text) + "]")


def _all(values: Any, kind: Any) -> bool:
    return bool(values) and all(isinstance(each, kind) for each in values)


def _tables(value: Any, file: str, path: str) -> Iterator[Grid]:
    name = path or None
    if isinstance(value, list) and _all(value, list):
        yield grid_of(value, file, name)
    elif isinstance(value, list) and _all(value, dict):
        yield _of_records([each for record in value for each in _flattened(record)], file, name)
    elif isinstance(value, dict) and value:
        if (grid := _headed(value, file, name) or _keyed(value, file, name)) is not None:
            yield grid
        else:
            for key, inner in value.items():
                yield from _tables(inner, file, f"{path}.{key}" if path else key)


def _headed(value: Record, file: str, name: str | None) -> Grid | None:
    """Headings and rows under keys of their own, as from DHIS2's analytics or from pandas."""
    headings, rows = (next((value[key] for key in keys if key in value), None) for keys in (_HEADINGS, _ROWS))
    if not (isinstance(headings, list) and isinstance(rows, list) and _all(rows, list)):
        return None
    names = [
        each.get("column") or each.get("name") or each.get("id") if isinstance(each, dict) else each
        for each in headings
    ]
    if isinstance(index := value.get("index"), list) and len(index) == len(rows):
        names, rows = ["", *names], [[key, *row] for key, row in zip(index, rows, strict=True)]
    about = value.get("metaData")
    items = (about.get("items") or about.get("names")) if isinstance(about, dict) else None
    if isinstance(items, dict):
        # DHIS2 writes identifiers, and names them apart. A period's identifier says more than its name.
        labels = {
            key: each.get("name", key) if isinstance(each, dict) else each
            for key, each in items.items()
            if not key[:4].isdecimal()
        }
        rows = [[labels.get(cell, cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return grid_under(names, rows, file, name)


def _keyed(value: Record, file: str, name: str | None) -> Grid | None:
    """A list for each column; a mapping for each column or row; or a number for each period."""
    inner = list(value.values())
    if _all(inner, list) and len(inner) > 1 and len(set(map(len, inner))) == 1:
        flat = not any(isinstance(cell, list | dict) for each in inner for cell in each)
        return grid_under(value, zip(*inner, strict=True), file, name) if flat else None
    by_period = all((found := stamp(key)) and (found.kind != "number" or _all(inner, dict)) for key in value)
    if by_period and _all(inner, int | float | str | None):
        return grid_under(("period", "value"), value.items(), file, name)
    if not _all(inner, dict) or any(
        isinstance(cell, list | dict) for each in inner for cell in each.values()
    ):
        return None
    if by_period:
        return _of_records([{"period": key, **each} for key, each in value.items()], file, name)
    keys = list(dict.fromkeys(key for each in inner for key in each))
    return grid_under(("", *value), ([key, *(each.get(key) for each in inner)] for key in keys), file, name)


def _flattened(record: Record, prefix: str = "") -> list[Record]:
    """A record with no record within it; or one for each of those in its list, such as a place's weeks."""
    flat: Record = {}
    parts: list[Record] = [{}]
    for key, value in record.items():
        if key in _SHAPES:
            continue
        if isinstance(value, dict):
            inner = _flattened(value, prefix if key in _WRAPPERS else f"{prefix}{key} ")
        elif isinstance(value, list):
            inner = [each for item in value if isinstance(item, dict) for each in _flattened(item)]
            # A list with no times in it, such as one case's tests, must not multiply the rows.
            inner = inner if any(map(_is_period, inner[:1])) and not _is_period(record) else []
        else:
            flat[prefix + key] = value
            continue
        if len(inner) == 1:
            flat |= inner[0]
        elif len(inner) > len(parts):
            parts = inner
    return [flat | each for each in parts]


def _is_period(record: Record) -> bool:
    """Whether a record is dated to less than a year."""
    return any(
        not isinstance(value, list | dict)
        and (found := stamp(str(value))) is not None
        and (found.kind not in ("number", "year") or bool(words(key) & (TIME - YEAR)))
        and not words(key) & (CLERICAL | NOT_CASES)
        for key, value in record.items()
    )


def _of_records(records: list[Record], file: str, name: str | None) -> Grid:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return grid_under(keys, ([record.get(key) for key in keys] for record in records), file, name)
