"""What the readers give back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from denguelab.core.cautions import Caution, Cautioned, listing
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs, table
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, day

if TYPE_CHECKING:
    import pandas as pd

    from denguelab.surveillance.delays import Reports

_SHOWN = 12


@dataclass(frozen=True)
class CaseRow:
    """The cases from `start` to `end`, both days included."""

    start: date
    end: date
    cases: float

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1


def case_rows(starts: NDArray[Any], ends: NDArray[Any], values: NDArray[Any]) -> tuple[CaseRow, ...]:
    """From days as ordinals."""
    rows = zip(starts.tolist(), ends.tolist(), values.tolist(), strict=True)
    return tuple(
        CaseRow(day(start), day(end), int(cases) if cases % 1 == 0 else cases) for start, end, cases in rows
    )


def case_arrays(rows: Sequence[CaseRow]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """What `case_rows` takes."""
    starts, ends = np.array([(row.start.toordinal(), row.end.toordinal()) for row in rows]).T
    return starts, ends, np.array([row.cases for row in rows], dtype=float)


@dataclass(frozen=True, repr=False)
class CaseSeries(Cautioned):
    """Sorted intervals that never overlap. A gap is an absent row.

    `columns` are all the headings found, `date_columns` and `count_columns` those used (no count column: each
    row was one case), and `choices` the values that `where` could choose from in each column of labels.
    """

    rows: tuple[CaseRow, ...]
    file: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    date_columns: tuple[str, ...] = ()
    count_columns: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    calendar: str | None = None
    # Only from `read_with_reports`, and only if the file has dates of report.
    reports: "Reports | None" = field(default=None, compare=False)
    # Whether the file's rows may be people, so that it must not be copied with a study.
    personal: bool = False

    @property
    def total(self) -> float:
        return sum(row.cases for row in self.rows)

    @property
    def summary(self) -> str:
        total, intervals = counted(self.total, "case"), counted(len(self.rows), "interval")
        if not self.rows:
            return say("{cases} in {intervals}", cases=total, intervals=intervals)
        return say(
            "{cases} in {intervals}, from {first} to {last}",
            cases=total,
            intervals=intervals,
            first=self.rows[0].start,
            last=self.rows[-1].end,
        )

    def with_account(self, account: Account) -> "CaseSeries":
        return replace(self, notes=tuple(account.notes), cautions=tuple(account.cautions))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(map(vars, self.rows), columns=["start", "end", "cases"])
        return frame.assign(start=pd.to_datetime(frame["start"]), end=pd.to_datetime(frame["end"]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "total": self.total,
            "sheet": self.sheet,
            "columns": list(self.columns),
            "date_columns": list(self.date_columns),
            "count_columns": list(self.count_columns),
            "calendar": self.calendar,
            "notes": list(self.notes),
            **listing(self.cautions),
            "rows": [{"start": str(row.start), "end": str(row.end), "cases": row.cases} for row in self.rows],
        }

    def __repr__(self) -> str:
        return f"<CaseSeries: {self.summary}>"

    def _repr_html_(self) -> str:
        rows = ((row.start, row.end, row.cases) for row in self.rows)
        return paragraphs(self.summary, *self.warnings, *self.notes) + table(
            ("start", "end", "cases"), rows, _SHOWN
        )


@dataclass(frozen=True, eq=False)
class Series(Cautioned):
    """Measurements in order of time, with NaN for a gap. Either `dates` or `times` is None.

    A row for a week, month or year is dated by its first day, and `ends` holds its last.
    """

    file: str
    column: str
    dates: tuple[date, ...] | None
    times: NDArray[np.float64] | None
    values: NDArray[np.float64]
    ends: tuple[date, ...] | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    # How the values differ from the cells: a column that was found, a unit converted, hours made into days.
    changes: tuple[str, ...] = ()

    def _index(self) -> tuple[str, Sequence[Any]]:
        return ("date", self.dates) if self.dates is not None else ("time", np.asarray(self.times).tolist())

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        name, index = self._index()
        return pd.DataFrame({name: pd.to_datetime(index) if self.dates else index, "value": self.values})

    def to_dict(self) -> dict[str, Any]:
        name, index = self._index()
        return {
            "file": self.file,
            "column": self.column,
            f"{name}s": list(map(str, index)) if self.dates else index,
            "values": [None if np.isnan(value) else value for value in self.values.tolist()],
            "notes": [*self.changes, *self.notes],
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        name, index = self._index()
        rows = zip(index, self.values.tolist(), strict=True)
        return paragraphs(counted(len(index), "value"), *self.warnings, *self.changes, *self.notes) + table(
            (name, self.column), rows, _SHOWN
        )
