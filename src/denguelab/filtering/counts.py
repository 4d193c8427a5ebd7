"""From the files that a `fit` names to a history that can be filtered, or to the reason why not."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import Severity, say
from denguelab.core.words import counted, date_text
from denguelab.filtering.cautions import Code
from denguelab.filtering.history import History, in_periods
from denguelab.fitting.reading import read_series
from denguelab.model.document import Node
from denguelab.surveillance import CaseRow, CaseSeries, account
from denguelab.surveillance.account import day, option
from denguelab.surveillance.delays import ANY_COLUMN, Reports

FEWEST_PERIODS = 4
_LONGEST_PERIOD = 31
_MONDAY, _SUNDAY = 0, 6


@dataclass(frozen=True, eq=False)
class Counts:
    series: CaseSeries
    history: History
    cautions: tuple[Caution, ...]
    weather_files: tuple[str, ...] = ()

    def cautioned(self, *more: Caution) -> "Counts":
        return replace(self, cautions=(*self.cautions, *more))


def is_off(node: Node | None) -> bool:
    return node is not None and isinstance(node.value, str) and node.text().lower() in ("none", "false", "no")


def report_column(node: Node | None) -> str | None:
    """What `report_date` asks the reader for."""
    return None if is_off(node) else node.text() if node else ANY_COLUMN


def read_counts(fields: Mapping[str, Node], folder: Path, origin: datetime.date | None = None) -> Counts:
    """Zeros at the end are not left out if a forecast is wanted from an `origin` among them."""
    cases = fields["cases"]
    series = read_series(cases, folder, report_column(fields.get("report_date")))
    first = fields["from"].date() if "from" in fields else datetime.date.min
    today = _today(series, fields.get("as_of"))
    rows = [row for row in series.rows if first <= row.start and row.end <= today]
    if series.reports and rows:
        rows = _with_empty_days(rows, min(today, series.rows[-1].end + datetime.timedelta(6)))
    stated = cases.entries().get("weeks") if isinstance(cases.value, dict) else None
    iso = (stated.text().lower() if stated else series.calendar) == "iso"
    history = in_periods(rows, _MONDAY if iso else _SUNDAY) if rows else None
    if history is None:
        raise cases.key_error(
            Fault.TOO_LITTLE_DATA("the counts fill no whole week within the dates to use"),
            say(
                "The file holds {summary}. If a day with no row has no case, give {option}.",
                summary=series.summary,
                option=option("gaps", "zero"),
            ),
        )
    # With dates of report, cases must be dated by onset, and a period with no row has no case so far.
    settled = (account.Code.DATED_BY_ONSET, account.Code.ZEROS_LEFT_OUT) if series.reports else ()
    cautions = [each for each in series.cautions if each.code not in (*settled, account.Code.ENDS_IN_ZEROS)]
    cautions += [*_stray(series), *_left_out(history, rows)]
    history = history.first(len(history), today.toordinal())
    if series.reports:
        history = history.with_reports(series.reports)
    if "incomplete" in fields:
        history = replace(history, incomplete=fields["incomplete"].integer())
    elif (unreported := _unreported(history)) and (origin or first) < day(history.starts[-unreported]):
        history = history.first(len(history) - unreported)
        template = (
            "The file ends with {periods} counts of 0 after {last}. They look like periods that are not yet "
            "reported, so they were left out. If they are true zeros, give {mend}."
        )
        arguments = {
            "periods": unreported,
            "last": date_text(day(history.ends[-1])),
            "mend": option("incomplete", "0"),
        }
        cautions.append(Caution(Code.NOT_YET_REPORTED, template, arguments))
    _check(history, cases, series)
    return Counts(series, history, tuple(cautions))


def _today(series: CaseSeries, as_of: Node | None) -> datetime.date:
    """The last day of which anything may be used."""
    first, last = series.rows[0], series.rows[-1]
    latest = max(_last_report(series, series.reports), last.start) if series.reports else last.end
    if as_of is None:
        return latest
    if not first.start <= as_of.date() <= latest + datetime.timedelta(max(last.days, 7)):
        raise outside_file(as_of, first.start, latest)
    return min(as_of.date(), latest)


def outside_file(as_of: Node, start: datetime.date, latest: datetime.date) -> InputError:
    template = "the date {date} is outside the file, which runs from {start} to {latest}"
    return as_of.error(
        Fault.OUTSIDE_DATES(template, date=as_of.date(), start=start, latest=latest),
        say("Choose a date within it, or leave the date out to use the whole file."),
    )


def _last_report(series: CaseSeries, reports: Reports) -> datetime.date:
    """When the file was closed. A report that follows the last onset only after a silence is a slip."""
    last = series.rows[-1]
    days = np.unique(np.append(reports.days[reports.days > last.end.toordinal()], last.end.toordinal()))
    closed = days[np.append(np.diff(days) > max(7, 2 * last.days), True).argmax()]
    return day(reports.days[reports.days <= closed].max(initial=last.start.toordinal()))


def _stray(series: CaseSeries) -> Iterator[Caution]:
    if not (reports := series.reports):
        return
    last = _last_report(series, reports)
    if (stray := reports.days > last.toordinal()).any():
        template = (
            "The dates of report end on {last}, but for {cases} with a date far later, such as {stray}. "
            "These look mistyped, and were left out."
        )
        cases, first = counted(reports.cases[stray].sum(), "case"), date_text(day(reports.days[stray].min()))
        yield Caution(Code.STRAY_REPORTS, template, {"last": date_text(last), "cases": cases, "stray": first})


def _with_empty_days(rows: list[CaseRow], today: datetime.date) -> list[CaseRow]:
    """A list of cases has no row for the latest days, whose cases are still to be reported."""
    days = (rows[-1].end + datetime.timedelta(ahead) for ahead in range(1, (today - rows[-1].end).days + 1))
    return rows + [CaseRow(each, each, 0) for each in days if rows[-1].days == 1]


def _unreported(history: History) -> int:
    """The zeros to leave out at the end. One abrupt zero stays, as an incomplete period."""
    if history.unreported > 1:
        return history.unreported
    # Low counts may stop at any time, but no count is known of a period that has yet to begin.
    last_case = np.flatnonzero(history.counts > 0).max(initial=len(history) - 1)
    future = history.starts > datetime.date.today().toordinal()
    return 0 if future[last_case] else int(future.sum())


def _left_out(history: History, rows: list[CaseRow]) -> Iterator[Caution]:
    if (lost := sum(row.cases for row in rows) - np.nansum(history.counts)) > 0.5:
        template = (
            "The rows for {cases} make up no whole {unit}, since days are missing or the {unit} has not "
            "ended. They were left out, and the last {unit} that is used ends on {last}. If a missing day "
            "has no case, give {mend}."
        )
        stale = rows[-1].end.toordinal() - history.ends[-1] >= history.days
        severity = Severity.WARNING if stale or lost > 0.05 * np.nansum(history.counts) else Severity.NOTE
        arguments = {
            "cases": counted(lost, "case"),
            "unit": history.cadence.unit,
            "last": date_text(day(history.ends[-1])),
            "mend": option("gaps", "zero"),
        }
        yield Caution(Code.PERIODS_LEFT_OUT, template, arguments, severity)


def _check(history: History, cases: Node, series: CaseSeries) -> None:
    unit = history.cadence.unit
    if history.days > _LONGEST_PERIOD:
        raise cases.key_error(
            Fault.NOT_APPLICABLE(
                "the latest counts are for a {unit} each, but the filter needs counts by day, week or month",
                unit=unit,
            ),
            say("Use a file with shorter periods, or choose its rows with `where`."),
        )
    if (known := history.complete) < FEWEST_PERIODS:
        raise cases.key_error(
            Fault.TOO_LITTLE_DATA(
                "too few {unit}s: {known} can be used, and at least {fewest_periods} complete ones are "
                "needed",
                unit=unit,
                known=known,
                fewest_periods=FEWEST_PERIODS,
            ),
            say("The file holds {summary}.", summary=series.summary),
        )
    if not np.nansum(history.counts):
        raise cases.key_error(
            Fault.TOO_LITTLE_DATA("every count is 0, so there is no transmission to follow"),
            say("If the place has had cases, check `where`, `count` and the dates to use."),
        )
