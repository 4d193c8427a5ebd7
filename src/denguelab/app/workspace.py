"""The files of one browser tab, which are all that its studies can read."""

import io
import os
import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path, PurePosixPath
from typing import Any

from denguelab.capability.study import Study
from denguelab.core import windows
from denguelab.core.archives import unpacked
from denguelab.core.errors import DenguelabError, Fault, InputError, describe
from denguelab.core.files import LARGEST_DATA_FILE, confined_to, read_bytes
from denguelab.core.yaml_writer import yaml_text
from denguelab.filtering.counts import report_column
from denguelab.fitting.reading import read_series
from denguelab.model.document import Node
from denguelab.model.yaml_reader import LARGEST_FILE
from denguelab.report.output import csv_file
from denguelab.study.blocks import study_keys
from denguelab.study.file import open_study
from denguelab.surveillance import CaseSeries
from denguelab.surveillance.account import day
from denguelab.surveillance.files import files_in

STUDY, COUNTS = "study.yaml", "counts-of-cases.csv"
_LARGEST_ARCHIVE = LARGEST_DATA_FILE + 4 * LARGEST_FILE

# A study as plain data. It is replaced, never changed.
Draft = Mapping[str, Any]


class Workspace:
    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="denguelab-", ignore_cleanup_errors=True)
        self.folder = Path(self._temporary.name).resolve()

    def close(self) -> None:
        self._temporary.cleanup()

    def copy(self) -> "Workspace":
        other = Workspace()
        shutil.copytree(self.folder, other.folder, dirs_exist_ok=True)
        return other

    def save(self, name: str, content: bytes) -> str:
        """Keep a file, and give the name that it has here."""
        parts = PurePosixPath(name.replace("\\", "/")).parts
        if not parts or any(part in ("/", "..") for part in parts):
            raise InputError(Fault.UNSAFE_PATH("the file name '{name}' leads out of its folder", name=name))
        safe = "/".join(map(allowed_name, parts))
        try:
            (self.folder / safe).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / safe).write_bytes(content)
        except OSError as error:
            raise InputError(
                Fault.CANNOT_WRITE("'{name}' cannot be kept: {strerror}", name=name, strerror=error.strerror)
            ) from None
        return safe

    def take(self, name: str, path: Path) -> list[str]:
        """Keep an uploaded file, or the files in it if it is a zip archive."""
        content = read_bytes(path, LARGEST_DATA_FILE)
        files = (
            unpacked(name, content, _LARGEST_ARCHIVE) if name.lower().endswith(".zip") else {name: content}
        )
        return [self.save(*each) for each in files.items()]

    def unused_name(self, name: str) -> str:
        path, copy = PurePosixPath(name), 1
        while (self.folder / name).exists() or name.casefold() == STUDY:
            copy += 1
            name = f"{path.stem}-{copy}{path.suffix}"
        return name

    def files_of(self, draft: Draft) -> dict[str, bytes]:
        """The study's file and every file that it reads, but no upload that it has no use for.

        A list of people is replaced by its counts.
        """
        study = self.open(draft)
        named: list[str | Path] = [study.file, study.model.file, *study.model.data_files]
        fit, made = dict(draft.get("fit") or {}), {}
        if "cases" in fit:
            keys = Node.of(fit).entries()
            reported = report_column(keys.get("report_date")) if fit.get("method") == "filter" else None
            with confined_to(self.folder):
                series = read_series(keys["cases"], self.folder, reported)
            if series.personal:
                fit["cases"], table = counts_alone(series)
                fit = {key: each for key, each in fit.items() if key != "report_date"}
                made = {STUDY: _study_text({**draft, "fit": fit}), COUNTS: table}
            else:
                named += files_in(Path(series.file)) or [series.file]
        read = {Path(each).resolve() for each in named}
        paths = sorted(each for each in self.folder.rglob("*") if each in read)
        return {each.relative_to(self.folder).as_posix(): each.read_bytes() for each in paths} | made

    def write_study(self, draft: Draft) -> Path:
        return self.folder / self.save(STUDY, _study_text(draft))

    def open(self, draft: Draft) -> Study:
        with confined_to(self.folder):
            return open_study(self.write_study(draft))

    def message(self, error: DenguelabError, *, generated: bool = True) -> str:
        """An error without this folder's path, and without the lines of a study that the user never saw."""
        hidden = generated and error.location and Path(error.location.file) == self.folder / STUDY
        return self.plain(describe(error.message, None if hidden else error.location, error.hint))

    def plain(self, text: str) -> str:
        return text.replace(f"{self.folder}{os.sep}", "")


def _study_text(draft: Draft) -> bytes:
    # The same study is always the same file, in whatever order its parts were filled in.
    return yaml_text({key: draft[key] for key in study_keys() if key in draft}).encode(errors="replace")


def counts_alone(series: CaseSeries) -> tuple[dict[str, Any], bytes]:
    """The `cases` of a fit, and the table that it names."""
    options = {"file": COUNTS, "cumulative": "no"} | ({"weeks": series.calendar} if series.calendar else {})
    if (reports := series.reports) is None:
        return options, csv_file(("start", "end", "cases"), map(astuple, series.rows))
    ends = {row.start: row.end for row in series.rows}
    cases: Counter[tuple[int, int]] = Counter()
    for onset, report, each in zip(reports.onsets, reports.days, reports.cases.tolist(), strict=True):
        cases[onset, report] += round(each)
    rows = (
        (day(onset), ends[day(onset)], day(report), each) for (onset, report), each in sorted(cases.items())
    )
    further = {"date": ["start", "end"], "count": "cases", "gaps": "zero"}
    return {**options, **further}, csv_file(("start", "end", "date_of_report", "cases"), rows)


def allowed_name(name: str) -> str:
    name = re.sub("^~", "_", windows.FORBIDDEN.sub("_", name))
    return f"_{name}" if windows.IS_WINDOWS and windows.is_device(name) else name


def archive_of(files: Mapping[str, str | bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in files.items():
            archive.writestr(name, each.encode(errors="replace") if isinstance(each, str) else each)
    return content.getvalue()
