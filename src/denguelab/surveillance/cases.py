"""From a surveillance file to dated intervals with counts."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.surveillance import cumulative, summing
from denguelab.surveillance.account import Account, on_lines
from denguelab.surveillance.columns import Column, Floats, Integers, Mask, Sheet, quoted_names
from denguelab.surveillance.count_columns import count_columns
from denguelab.surveillance.counts import counts_of
from denguelab.surveillance.delays import reports_of
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.files import Sheets
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.headings import headed
from denguelab.surveillance.joining import joined
from denguelab.surveillance.labels import dengue_rows, label_columns, refuse_mixtures
from denguelab.surveillance.line_lists import are_single_cases, may_be_people, warn_of_verdicts, with_zeros
from denguelab.surveillance.nesting import refuse_nesting
from denguelab.surveillance.numbers import is_number, number
from denguelab.surveillance.onsets import with_onsets_imputed
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import Options, checked
from denguelab.surveillance.reporting_interval import at_reporting_interval
from denguelab.surveillance.results import CaseSeries, case_rows
from denguelab.surveillance.selection import account_for_undated, filled_down, selected
from denguelab.surveillance.spacing import spans
from denguelab.surveillance.subtotals import indented_parents, without_totals
from denguelab.surveillance.time_columns import time_columns
from denguelab.surveillance.timing import Timing, timing_of
from denguelab.surveillance.weeks import warn_of_stray_week
from denguelab.surveillance.wide import long_form
from denguelab.surveillance.words import DASHES, is_total

_MOST_CHOICES = 1000


def read_cases(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    date: Any = None,
    count: Any = None,
    **further: Any,
) -> CaseSeries:
    """Read a table of cases from a file, an archive or a folder. The result's notes and warnings say how.

    `where` maps a column to the value, or list of values, to keep; the places that remain are summed. `date`
    and `count` each name a column, or a list of them; `count="rows"` makes each row one case. The further
    options settle what a file leaves open, and an error names the one that is needed: `year`, `weeks`
    (sunday, iso), `date_order` (dmy, mdy, ymd), `date_is` (start, end), `interval` (day, week, month, year),
    `cumulative`, `repeats` (sum, last), `gaps` (zero, missing), `negatives` (join, missing), `missing`,
    `decimal` (point, comma), `encoding`, `sum_over` (columns whose values may be added up).
    """
    return read_with_reports(path, None, sheet=sheet, where=where, date=date, count=count, **further)


def read_with_reports(path: FilePath | Sheets, report_date: str | None, /, **reading: Any) -> CaseSeries:
    """As `read_cases`, with the dates of report in the column `report_date`, in ANY_COLUMN, or in None."""
    options = checked(reading)
    read = partial(_read, options=options, report_date=report_date)
    return summing.with_end_checked(read_one(path, options, read, partial(joined, options=options)))


@dataclass(frozen=True, eq=False)
class Layout:
    """A table in its long form, with what each column is for and the rows that were asked for."""

    sheet: Sheet
    timing: Timing
    counts: list[Column]
    labels: list[Column]
    chosen: Mask
    to_date: bool
    # Everything of a series but its rows and its account.
    empty: CaseSeries

    def entries(self, options: Options, account: Account) -> Entries:
        """The chosen rows that have a time, each with its interval and count."""
        sheet, timing, counts, labels, chosen = self.sheet, self.timing, self.counts, self.labels, self.chosen
        parents = indented_parents(labels, chosen)
        if parents.any():
            account.note(
                "Subtotals over indented rows were left out ({lines}).", lines=on_lines(sheet.lines[parents])
            )
        dated = chosen & ~parents & (timing.starts > 0)
        values = np.ones(len(sheet))
        if counts:
            values = np.sum([counts_of(sheet, each, dated, options, account) for each in counts], axis=0)
        undated = chosen & ~parents & ~dated
        if self.to_date and undated.any():
            account.note(
                "Rows with no week were left out as totals ({lines}).", lines=on_lines(sheet.lines[undated])
            )
        else:
            dashes = _any(counts, DASHES.__contains__, len(sheet)) & bool(counts)
            account_for_undated(sheet, timing, undated, np.where(dashes, np.nan, values), "case", account)
        if timing.stray is not None:
            dated &= ~timing.stray | np.isin(
                timing.starts, timing.starts[dated & timing.stray & (values > 0)]
            )
        if counts:
            timing = at_reporting_interval(sheet, timing, dated, values, options, account)
        rows = np.flatnonzero(dated & (timing.starts > 0))
        if np.isnan(values[rows]).all():
            raise sheet.error(
                Fault.TOO_LITTLE_DATA("none of the chosen rows has both a time and a count"),
                say("Check where, date and count."),
            )
        starts, ends = timing.starts[rows], timing.ends[rows]
        line_list = not counts or are_single_cases(values[rows], starts)
        if timing.unit == "date":
            if line_list and not options.interval:
                options = replace(options, interval=_unit_of_list(timing))
            starts, ends = spans(sheet, timing, starts, options, account)
        own = tuple(each.take(rows) for each in labels)
        entries = Entries(rows, sheet.lines[rows], starts, ends, values[rows], own, line_list)
        if line_list:
            return entries
        entries = without_totals(sheet, entries, options, account)
        if len(counts) == 1 and not labels and undated.any():
            _check_stated_total(timing, undated, values, entries, account)
        return entries

    def summed(
        self, entries: Entries, options: Options, account: Account
    ) -> tuple[Integers, Integers, Floats]:
        """The first and last day of each interval, and its count."""
        sheet, timing = self.sheet, self.timing
        blank = np.isnan(entries.values)
        blanks, entries = entries.take(blank), entries.take(~blank)
        refuse_mixtures(sheet, entries, options, account)
        if timing.stray is not None and timing.years is not None and timing.calendar:
            stray = entries.take(timing.stray[entries.rows])
            for start in np.unique(stray.starts):
                own = stray.take(stray.starts == start)
                warn_of_stray_week(
                    int(timing.years[own.rows[0]]), start, own.values.sum(), timing.calendar, account
                )
        if entries.line_list:
            warn_of_verdicts(sheet, entries.rows, account)
            found = summing.summed(sheet, entries)[:3]
            return found if options.gaps == "missing" else with_zeros(*found, account)
        refuse_nesting(sheet, entries, bool(options.sum_over), account)
        entries = summing.without_repeats(sheet, entries, timing, options, account)
        starts, ends, values, reporting = summing.summed(sheet, entries)
        summing.describe_sum(entries, blanks, reporting, account)
        running = False if self.to_date else options.cumulative
        if running is None:
            running = cumulative.is_cumulative(sheet, self.counts[0].name, starts, ends, values, account)
        if running:
            starts, ends, values, _ = summing.summed(sheet, cumulative.complete_only(entries, account))
            return cumulative.differenced(sheet, starts, ends, values, timing.calendar, account)
        if options.negatives == "join":
            rows = zip(starts, ends, values, strict=True)
            starts, ends, values = cumulative.without_revisions(sheet, rows, account)
        if self.to_date or options.gaps != "zero":
            return starts, ends, values
        starts, ends, values = with_zeros(starts, ends, values, account)
        reported = np.isin(starts, entries.starts) | ~np.isin(starts, blanks.starts)
        return starts[reported], ends[reported], values[reported]


def table_of(grid: Grid, account: Account) -> Sheet:
    return filled_down(headed(replace(grid, sheet=replace(grid.sheet, private=True)), account), account)


def layout_of(table: Sheet, sheets: tuple[str, ...], options: Options, account: Account) -> Layout:
    sheet, wide = long_form(table, options, account)
    counts = [sheet.columns[-1]] if wide else count_columns(sheet, options, account)
    sheet = replace(sheet, private=may_be_people(sheet, counts))
    chosen = selected(sheet, options, account)
    dates = tuple(name for name in options.date if name not in wide)
    roles = time_columns(sheet, dates, counts, account)
    occupied = _any(counts, lambda text: is_number(text) and number(text) != 0, len(sheet))
    timing = timing_of(sheet, roles, occupied, options, account)
    labels = label_columns(sheet, timing, counts)
    if not sheet.private:
        chosen = dengue_rows(sheet, labels, chosen, options, account)
    timing = with_onsets_imputed(sheet, timing, chosen, options, account)
    if not wide:
        account.note(
            "Rows are dated by {dates}, and counted from {counts}."
            if counts
            else "Rows are dated by {dates}, and each is one case.",
            dates=quoted_names(timing.columns),
            counts=quoted_names(counts),
        )
    to_date = bool(counts) and cumulative.is_year_to_date(timing, labels, options, account)
    if to_date:
        timing = cumulative.year_to_date(timing, chosen, account)
    empty = CaseSeries(
        file=sheet.file,
        rows=(),
        sheet=sheet.name,
        sheets=sheets,
        columns=table.names,
        date_columns=tuple(each.name for each in timing.columns if each.name in table.names),
        count_columns=wide or tuple(each.name for each in counts),
        choices={
            each.name: tuple(each.distinct())
            for each in labels
            if 1 < len(each.used()) <= _MOST_CHOICES and sheet.may_show(each)
        },
        calendar=timing.calendar,
        personal=sheet.private,
    )
    return Layout(sheet, timing, counts, labels, chosen, to_date, empty)


def _read(
    grid: Grid, sheets: tuple[str, ...], account: Account, options: Options, report_date: str | None
) -> CaseSeries:
    layout = layout_of(table_of(grid, account), sheets, options, account)
    sheet, timing = layout.sheet, layout.timing
    entries = layout.entries(options, account)
    starts, ends, values = layout.summed(entries, options, account)
    summing.describe_gaps(starts, ends, values, entries.line_list or bool(options.gaps), account)
    # Running totals and editions of a table are not sums of their rows, so their rows are not reports.
    summed = report_date is not None and np.isclose(np.nansum(entries.values), values.sum())
    reports = reports_of(sheet, timing, entries, report_date or "", options, account) if summed else None
    return replace(layout.empty, rows=case_rows(starts, ends, values), reports=reports).with_account(account)


def _any(counts: list[Column], test: Any, size: int) -> Mask:
    """The rows in which some count passes the test; all of them in a list of cases."""
    return np.any([each.map(test) for each in counts], axis=0) if counts else np.ones(size, dtype=bool)


def _unit_of_list(timing: Timing) -> str | None:
    """A case's date is a day, unless the dates of a long list are plainly those of weeks or months."""
    steps: Integers = np.diff(np.unique(timing.starts[timing.starts > 0])).astype(np.int64)
    regular = len(steps) >= 4 and (not (steps % 7).any() or (steps.min() >= 28 and np.median(steps) <= 31))
    return None if regular else "day"


def _check_stated_total(
    timing: Timing, undated: Mask, values: Floats, entries: Entries, account: Account
) -> None:
    totals = np.any([each.take(undated).map(is_total) for each in timing.columns], axis=0)
    totals &= ~np.any([each.take(undated).map(is_number) for each in timing.columns], axis=0)
    stated, read = values[undated][totals], np.nansum(entries.values)
    with_undated = read + np.nansum(values[undated][~totals])
    if len(stated) == 1 and stated[0] >= 0 and stated[0] not in (read, with_undated):
        account.warn(
            "The file's total row gives {cases}, but its rows add up to {total:,.15g}.",
            cases=counted(stated[0], "case"),
            total=read,
        )
