"""Every place of a file, each as a series of its own, from one reading."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.progress import advance
from denguelab.surveillance import summing
from denguelab.surveillance.account import Account, quoted, quoted_list
from denguelab.surveillance.cases import Layout, layout_of, table_of
from denguelab.surveillance.columns import Column, Floats, Integers, Sheet, first_rows, groups, quoted_names
from denguelab.surveillance.delays import Reports, reports_of
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.grid import Grid
from denguelab.surveillance.joining import joined
from denguelab.surveillance.line_lists import with_zeros
from denguelab.surveillance.nesting import refuse_nesting
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.opening import FilePath, read_one
from denguelab.surveillance.options import Options, checked
from denguelab.surveillance.results import CaseSeries, case_arrays, case_rows
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.words import folded, is_total, level_of

# It joins the parts of a name that several columns give.
JOINT = " / "
# With faults in more places than this, it is the file that is wrong.
_MOST_FAULTY = 10


@dataclass(frozen=True, eq=False)
class PlaceSeries:
    """A series with its rows as arrays, since the rows of thousands of places would fill the memory."""

    empty: CaseSeries
    starts: Integers
    ends: Integers
    values: Floats
    # By heading, the cells that are the same in all of the place's rows, such as its code and its region.
    labels: Mapping[str, str] = field(default_factory=dict)

    def whole(self) -> CaseSeries:
        rows = case_rows(self.starts, self.ends, self.values)
        return summing.with_end_checked(replace(self.empty, rows=rows))


@dataclass(frozen=True, eq=False)
class Places:
    series: dict[str, PlaceSeries]
    failures: dict[str, InputError]
    # What is true of the whole file.
    shared: CaseSeries
    # The headings of the columns that name the places; none if each place has a column of its own.
    by: tuple[str, ...]


def names_in(sheet: Sheet, by: Sequence[Column]) -> Column:
    """The place of each row."""
    numbers = groups([each.codes for each in by], len(sheet))
    names = (JOINT.join(each[row] for each in by) or say("(no name)") for row in first_rows(numbers))
    return Column.of(JOINT.join(each.name for each in by), names).take(numbers)


def rows_of(names: Column) -> dict[str, Integers]:
    order, used = np.argsort(names.codes, kind="stable"), names.used()
    parts = np.split(order, np.searchsorted(names.codes[order], used[1:]))
    return {names.texts[code]: rows for code, rows in zip(used, parts, strict=True)}


def read_places(
    path: FilePath,
    by: str,
    report_date: str | None,
    places_among: Callable[[Sequence[str]], Sequence[str]],
    /,
    **reading: Any,
) -> Places:
    """`by` names the column of places, or several with commas between. The options are those of `read_cases`.

    If there is no such column, the places are those headings that `places_among` picks out.
    """
    options = checked(reading)
    read = partial(_read, by, report_date, places_among, options)
    return read_one(path, options, read, partial(_joined, options=options))


def _read(
    by: str,
    report_date: str | None,
    places_among: Callable[[Sequence[str]], Sequence[str]],
    options: Options,
    grid: Grid,
    sheets: tuple[str, ...],
    account: Account,
) -> Places:
    table = table_of(grid, account)
    try:
        headings = named = tuple(each.name for each in table.named([by]))
    except InputError:
        across = [each for each in places_among(table.names) if not is_total(each)]
        if len(across) < 2:
            raise
        account.note("Each of these columns is a place: {names}.", names=quoted_list(across))
        places = {each: each.name for each in table.columns if each.name in across}
        table = table.melted(places, "place (heading)", "cases (cells)")
        headings, named, options = table.names[-2:-1], (), replace(options, count=table.names[-1:])
        if unused := [each for each in table.columns[:-2] if is_numeric(each) and not role_of(each)]:
            lost = quoted_names(unused, 30)
            account.warn("These columns have no population, and were not used: {names}.", names=lost)
    layout = layout_of(table, sheets, replace(options, sum_over=(*options.sum_over, *headings)), account)
    columns = layout.sheet.named(headings)
    layout = replace(layout, labels=list(dict.fromkeys([*layout.labels, *columns])))
    names = names_in(layout.sheet, columns)
    entries, failures = _sound_entries(layout, names, options, account)
    if not entries.line_list:
        refuse_nesting(layout.sheet, entries.take(~np.isnan(entries.values)), True, account)
    reports = None
    if report_date is not None and not layout.to_date:
        reports = reports_of(layout.sheet, layout.timing, entries, report_date, options, account)
    whole = _Whole(layout, entries, options, reports, columns, account)
    series, rows = {}, dict(_one_spelling(rows_of(names.take(entries.rows)), entries, account))
    for done, (name, own) in enumerate(rows.items()):
        advance("Reading the places", done, len(rows))
        try:
            series[name] = whole.place(own)
        except InputError as error:
            failures[name] = error
    return Places(series, failures, replace(layout.empty, choices={}).with_account(account), named)


def _sound_entries(
    layout: Layout, names: Column, options: Options, account: Account
) -> tuple[Entries, dict[str, InputError]]:
    """A cell that cannot be read costs its own place, and not the others."""
    failures: dict[str, InputError] = {}
    while True:
        try:
            return layout.entries(options, account), failures
        except InputError as error:
            line = error.location and error.location.line
            guilty = names.take(layout.chosen & (layout.sheet.lines == line)).distinct()
            rest = layout.chosen & ~names.map(guilty.__contains__)
            if (
                len(guilty) != 1
                or len(failures) == _MOST_FAULTY
                or not rest.any()
                or error.code is Fault.AMBIGUOUS
            ):
                raise next(iter(failures.values()), error) from None
            failures[guilty[0]], layout = error, replace(layout, chosen=rest)


def _one_spelling(
    rows: Mapping[str, Integers], entries: Entries, account: Account
) -> Iterator[tuple[str, Integers]]:
    """Names that differ just in case and accents are one place, unless they have rows for the same times."""
    alike = defaultdict(list)
    for name in sorted(rows, key=lambda name: -len(rows[name])):
        alike[folded(name)].append(name)
    for names in alike.values():
        times = np.concatenate([np.unique(entries.starts[rows[name]]) for name in names])
        if len(names) > 1 and (entries.line_list or len(np.unique(times)) == len(times)):
            account.note("These were taken for one place: {names}.", names=quoted_list(names))
            yield names[0], np.sort(np.concatenate([rows[name] for name in names]))
        else:
            yield from ((name, rows[name]) for name in names)


class _Whole:
    """The rows of all places, from which each place's series is made."""

    def __init__(
        self,
        layout: Layout,
        entries: Entries,
        options: Options,
        reports: Reports | None,
        by: Sequence[Column],
        account: Account,
    ) -> None:
        self._layout, self._entries, self._reports = layout, entries, reports
        self._options = replace(options, gaps="missing", sum_over=(*options.sum_over, *(e.name for e in by)))
        self._settled = entries.line_list or bool(options.gaps)
        # A name that stands under several of these is that of several places.
        self._larger = frozenset(range(level_of(by[-1].name) or 0))
        self._report_of = np.cumsum(entries.values > 0) - 1
        # Where no row means no case, a place counts 0 over all the dates of the file, and not just its own.
        self._every = None
        gaps = options.gaps or ("zero" if entries.line_list or reports else "missing")
        if gaps == "zero" and not layout.to_date:
            self._every = with_zeros(*summing.summed(layout.sheet, entries)[:3], account)[:2]

    def place(self, rows: Integers) -> PlaceSeries:
        own, account, sheet = self._entries.take(rows), Account(), self._layout.sheet
        if np.isnan(own.values).all():
            raise InputError(Fault.TOO_LITTLE_DATA("all of its counts are empty"))
        for label in () if own.line_list else own.varying():
            if level_of(label.name) in self._larger:
                message = Fault.AMBIGUOUS(
                    "the name is that of several places, which differ in column {column}",
                    column=quoted(label.name),
                )
                raise InputError(message, hint=say("Give --by both columns, with a comma between them."))
        starts, ends, values = self._layout.summed(own, self._options, account)
        reports, reported = None, self._report_of[rows[own.values > 0]]
        if (every := self._reports) and np.isclose(np.nansum(own.values), values.sum()):
            reports = every.take(reported)
        if self._every is not None:
            firsts, lasts = self._every
            covered = np.searchsorted(starts, lasts, "right") > np.searchsorted(ends, firsts)
            zero = ~covered & ~np.isin(firsts, own.starts)
            order = np.argsort(starts := np.append(starts, firsts[zero]))
            starts, ends = starts[order], np.append(ends, lasts[zero])[order]
            values = np.append(values, np.zeros(zero.sum()))[order]
        summing.describe_gaps(starts, ends, values, self._settled, account)
        labels = {
            each.name: each[0]
            for each in own.labels
            if (each.codes == each.codes[0]).all() and sheet.may_show(each)
        }
        empty = replace(self._layout.empty, choices={}, reports=reports).with_account(account)
        return PlaceSeries(empty, starts, ends, values, labels)


def _joined(parts: Mapping[str, Places], options: Options) -> Places:
    first, series = next(iter(parts.values())), {}
    failures = {name: error for each in parts.values() for name, error in each.failures.items()}
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for sheet, each in parts.items():
        for name in each.series:
            spellings[name if sheet in spellings[folded(name)] else folded(name)][sheet] = name
    for names in filter(None, spellings.values()):
        sheet, name = list(names.items())[-1]
        own = {sheet: parts[sheet].series[name] for sheet, name in names.items()}
        try:
            whole = joined({key: replace(each.whole(), sheets=()) for key, each in own.items()}, options)
        except InputError as error:
            failures[name] = error
        if name not in failures:
            series[name] = PlaceSeries(replace(whole, rows=()), *case_arrays(whole.rows), own[sheet].labels)
    notes = dict.fromkeys(note for each in parts.values() for note in each.shared.notes)
    cautions = dict.fromkeys(caution for each in parts.values() for caution in each.shared.cautions)
    return Places(series, failures, replace(first.shared, notes=(*notes,), cautions=(*cautions,)), first.by)
