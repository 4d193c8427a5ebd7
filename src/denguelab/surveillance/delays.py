"""When cases were reported, in a file that dates them by onset too."""

from dataclasses import dataclass

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, option, quoted
from denguelab.surveillance.columns import Column, Floats, Integers, Sheet
from denguelab.surveillance.dates import days_of
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.options import Options
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.timing import Timing, timing_of
from denguelab.surveillance.words import word_set

# Asks for the column to be found by its heading.
ANY_COLUMN = ""
_REPORT = word_set(
    "report reported reporting reporte notification notified notif notific notificacion notificacao not "
    "received recepcion entry entered digita digitacao digitacion registro"
)
# A column that comes before the onset in more of the rows than this holds something else.
_MOST_EARLY = 0.1


@dataclass(frozen=True, eq=False)
class Reports:
    """So many `cases` began on the day `onsets` and were known at the end of the day `days`.

    Both are ordinals.
    """

    column: str
    onsets: Integers
    days: Integers
    cases: Floats

    def take(self, kept: np.ndarray) -> "Reports":
        return Reports(self.column, self.onsets[kept], self.days[kept], self.cases[kept])


def _last_days(sheet: Sheet, column: Column, entries: Entries, options: Options) -> Integers:
    """The day by which each entry was reported, or 0.

    A week or a month of report counts from its last day.
    """
    role = role_of(column, True)
    if role != "date":
        timing = timing_of(sheet, {role or "": column}, np.ones(len(sheet), dtype=bool), options, Account())
        return timing.ends[entries.rows]
    days = days_of(sheet, column, options.date_order, Account())[0][entries.rows]
    starts, first = np.unique(entries.starts, return_index=True)
    within = np.searchsorted(starts, days).clip(max=len(starts) - 1)
    labelled = (days > 0) & (days <= starts[-1])
    if labelled.any() and np.mean(starts[within][labelled] == days[labelled]) > 0.9:
        return np.where(days > 0, days + (entries.ends - entries.starts)[first][within], 0)
    return days


def reports_of(
    sheet: Sheet, timing: Timing, entries: Entries, name: str, options: Options, account: Account
) -> Reports | None:
    """From the column `name`; or, for ANY_COLUMN, from the latest that is headed as a date of report."""
    entries = entries.take(entries.values > 0)
    columns = [sheet.column(name)] if name else []
    if not name and not any(each.words & _REPORT for each in timing.columns):
        others = (each for each in sheet.columns if each not in timing.columns and each.words & _REPORT)
        columns = [each for each in others if role_of(each) in ("date", "week", "month")]
    found = []
    for column in columns if len(entries) else ():
        try:
            days = _last_days(sheet, column, entries, options)
            if (
                column in timing.columns
                or np.average(days < entries.starts, weights=entries.values) > _MOST_EARLY
            ):
                raise sheet.error(
                    Fault.BAD_DATA(
                        "column {column} does not give a date of report that follows each onset",
                        column=quoted(column.name),
                    ),
                    say("Name the column of onset with {option}.", option=option("date", "COLUMN")),
                )
            found.append((column.name, days))
        except InputError as error:
            if name:
                raise
            account.warn("Reporting delays were not corrected, since {cause}.", cause=error.message)
    if not found:
        return None
    name, days = max(found, key=lambda each: each[1].sum())
    if unknown := entries.values[days < entries.starts].sum():
        account.note(
            "{cases} with no possible date of report count as reported at once.",
            cases=counted(unknown, "case"),
        )
    return Reports(name, entries.starts, np.maximum(days, entries.starts), entries.values)
