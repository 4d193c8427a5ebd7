"""dBASE and FoxPro tables (DBF), as Brazil's notification system exports them.

The records have a fixed width, so NumPy cuts a whole column at once. The libraries for the format parse cell
by cell, which takes minutes for a state's notifications.
"""

import re
import struct
from dataclasses import replace
from datetime import date

import numpy as np

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.surveillance.account import Account
from denguelab.surveillance.columns import Column, Sheet, StoredNumber
from denguelab.surveillance.files.decoding import encoding_of
from denguelab.surveillance.grid import Grid, cell_text, without_empty_rows

_BLOCK = 32
_START = re.compile(rb"[\x02-\x05\x30-\x32\x43\x63\x83\x8b\xcb\xf5\xfb].{42}[CNDFLMIBTYV]", re.DOTALL)
_JULIAN_DAY_OF_ORDINAL_0 = 1_721_425


def is_dbase(content: bytes) -> bool:
    return bool(_START.match(content)) and b"\0\0" in content[4:_BLOCK]


def read_dbase(content: bytes, file: str, encoding: str | None, account: Account) -> Grid:
    size, start, width = struct.unpack_from("<IHH", content, 4)
    if len(content) < start + size * width or not width:
        raise InputError(
            Fault.CANNOT_READ("the DBF file is shorter than its {size:,} records need", size=size),
            Location(file),
            say(
                "Download it again. If it is a compressed DBC file from DATASUS, expand it to DBF with "
                "TabWin."
            ),
        )
    records = np.frombuffer(content, np.uint8, size * width, start).reshape(size, width)
    kept = np.flatnonzero(records[:, 0] != ord("*"))
    if len(kept) < size:
        account.note("Records that are marked as deleted were left out: {count:,}.", count=size - len(kept))
    fields, offset = [], 1
    for at in range(_BLOCK, start - _BLOCK, _BLOCK):
        name, kind, length = struct.unpack_from("<11sc4xB", content, at)
        if name.startswith(b"\r") or not 0 < length <= width - offset:
            break
        cells = np.ascontiguousarray(records[kept, offset : offset + length]).view(f"S{length}").ravel()
        distinct, codes = np.unique(cells, return_inverse=True)
        fields.append((name.partition(b"\0")[0], kind, distinct.tolist(), codes))
        offset += length
    texts = (each for name, kind, distinct, _ in fields for each in [name, *distinct * (kind == b"C")])
    encoding = encoding or encoding_of(b"\n".join(each.replace(b"\0", b"") for each in texts), account)
    columns = []
    for name, kind, distinct, codes in fields:
        heading = name.decode(encoding, "replace").strip()
        column = Column.of("", ["", heading, *(_text(each, kind, encoding) for each in distinct)])
        columns.append(column.take(np.append(1, codes + 2)))
    sheet = Sheet(file, tuple(columns), np.append(1, kept + 2))
    return replace(without_empty_rows(sheet, np.full(len(sheet), len(columns))), has_headings=True)


def _text(cell: bytes, kind: bytes, encoding: str) -> str:
    if kind in b"IBYT" and len(cell) <= 8:
        return cell_text(_binary(cell.ljust(8, b"\0"), kind))
    text = cell.decode(encoding, "replace").strip(" \0")
    if kind == b"D":
        return f"{text[:4]}-{text[4:6]}-{text[6:]}" if text.strip("0") else ""
    if kind in b"NF":
        text = re.sub(r"\.0*$", "", text.strip("*"))
        return StoredNumber(text) if "." in text else text
    return text


def _binary(cell: bytes, kind: bytes) -> float | date | None:
    """FoxPro's integers, doubles, amounts of money and moments."""
    value = struct.unpack_from({b"B": "<d", b"Y": "<q"}.get(kind, "<i"), cell)[0]
    if kind == b"T":
        day = value - _JULIAN_DAY_OF_ORDINAL_0
        return date.fromordinal(day) if 0 < day <= date.max.toordinal() else None
    return value / 10_000 if kind == b"Y" else value
