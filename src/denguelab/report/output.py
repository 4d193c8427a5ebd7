"""Saving a report: the page, results.json, and its tables, figures and other files."""

import codecs
import csv
import datetime
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from denguelab.core.files import write_files
from denguelab.core.messages import speaking
from denguelab.core.progress import advance
from denguelab.core.serial import json_text
from denguelab.core.windows import is_device
from denguelab.report.blocks import Block, Figure, File, Page, Shown, Table
from denguelab.report.html import page_html
from denguelab.report.opening import opened
from denguelab.report.style import render
from denguelab.report.workbook import WORKBOOK, workbook

RESULTS_FORMAT = 1
_FORMULA = tuple("=+-@＝＋－＠")
_NUMERAL = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?%?")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(_FORMULA) and not _NUMERAL.fullmatch(value) else value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    return _csv_cell(value.value) if isinstance(value, Shown) else value


def csv_file(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """A table for a spreadsheet. The rows may be millions, and are never all held at once."""
    content = io.BytesIO()
    text = io.TextIOWrapper(content, "utf-8", "replace", newline="")
    csv.writer(text).writerows(map(_csv_cell, row) for row in chain([header], rows))
    text.flush()
    # Excel needs a byte-order mark to read anything beyond ASCII.
    return content.getvalue() if content.getvalue().isascii() else codecs.BOM_UTF8 + content.getvalue()


def _with_file_names(page: Page) -> Page:
    """The page with a safe and distinct file name for each table and figure, whatever users called things."""
    taken: set[tuple[type, str]] = set()

    def named(block: Block) -> Block:
        if not isinstance(block, Table | Figure) or not (block.name or isinstance(block, Figure)):
            return block
        stem = re.sub(r"[^\w-]+", "-", block.name).strip("-")[:60] or "figure"
        name, copy = stem, 1
        # Windows keeps some names for devices, and ignores case.
        while (type(block), name.casefold()) in taken or is_device(name):
            copy += 1
            name = f"{stem}-{copy}"
        taken.add((type(block), name.casefold()))
        return replace(block, name=name)

    sections = [replace(each, blocks=list(map(named, each.blocks))) for each in page.sections]
    return replace(page, lead=list(map(named, page.lead)), sections=sections)


def _figures(page: Page, formats: Sequence[str]) -> dict[str, bytes]:
    figures = [block for block in page.blocks if isinstance(block, Figure)]
    files: dict[str, bytes] = {}
    for done, figure in enumerate(figures):
        advance("Drawing figures", done, len(figures))
        files |= {f"{figure.name}.{kind}": each for kind, each in render(figure, formats).items()}
    return files


def page_alone(page: Page, files: Mapping[str, Any] | None = None) -> str:
    """The page with no links to other files. With its `report_files`, the figures are not drawn again."""
    with speaking(page.language):
        page = _with_file_names(opened(page))
        return page_html(page, _figures(page, ["svg"]) if files is None else files, links=False)


def report_files(page: Page, results: Mapping[str, Any]) -> dict[str, str | bytes]:
    """Every file of a report, by name."""
    with speaking(page.language):
        page = _with_file_names(opened(page))
        figures = _figures(page, ["svg", "pdf"])
        files: dict[str, str | bytes] = dict(figures)
        for table in page.saved_tables:
            saved = table.english or table
            files[f"{table.name}.csv"] = csv_file(saved.header, saved.rows)
        for file in (each for each in page.blocks if isinstance(each, File)):
            files[file.name] = file.content() if callable(file.content) else file.content
        if page.saved_tables:
            files[WORKBOOK] = workbook(page.saved_tables)
        files["report.html"] = page_html(page, figures)
    files["results.json"] = json_text({"format": RESULTS_FORMAT, **results, "files": sorted(files)}) + "\n"
    return files


def _written_before(folder: Path) -> list[str]:
    """The files that an earlier report in this folder lists as its own."""
    try:
        names = json.loads((folder / "results.json").read_bytes())["files"]
        return [name for name in names if name == Path(name).name and (folder / name).is_file()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def write_report(page: Page, results: Mapping[str, Any], folder: Path, inputs: Iterable[str] = ()) -> Path:
    """Save a report and give the path of its page. None of the files named in `inputs` is overwritten.

    What an earlier report left in the folder is removed, so that no stale figure passes for a new one.
    """
    files = report_files(page, results)
    stale = [name for name in _written_before(folder) if name not in files]
    write_files(folder, files, set(map(Path, inputs)), stale)
    return folder / "report.html"
