"""The count in each row."""

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, on_lines, option, quoted
from denguelab.surveillance.columns import Column, Floats, Mask, Sheet
from denguelab.surveillance.numbers import SENTINELS, declared_missing, numbers_of, refuse_text
from denguelab.surveillance.options import Options
from denguelab.surveillance.words import DASHES

_LARGEST_COUNT = 1e10


def counts_of(sheet: Sheet, column: Column, wanted: Mask, options: Options, account: Account) -> Floats:
    """Each row's count, or NaN for a gap. Only faults in the `wanted` rows are reported."""
    values = numbers_of(sheet, column, options.decimal, account, whole=True)
    declared = declared_missing(column, values, options.missing)
    refuse_text(sheet, column, wanted & np.isnan(values) & ~declared)
    dashes = column.map(DASHES.__contains__) & ~declared
    if (dashes & wanted).any():
        if (values == 0).any():
            account.warn("A dash was read as no report, since the file writes 0 elsewhere.")
        else:
            account.note(
                "A dash was read as 0. If it means no report, give {option}.",
                option=option("missing", quoted("-")),
            )
            values[dashes] = 0
    sentinel = np.isin(values, SENTINELS) & ~declared
    if (sentinel & wanted).any():
        account.warn(
            "{cell} was read as no report ({lines}).",
            cell=column[np.argmax(sentinel & wanted)],
            lines=on_lines(sheet.lines[sentinel & wanted]),
        )
    values[declared | sentinel] = np.nan
    negative = wanted & (values < 0)
    if negative.any() and options.negatives == "missing":
        account.note(
            "Negative counts were read as no report ({lines}).", lines=on_lines(sheet.lines[negative])
        )
        values[negative] = np.nan
    impossible = wanted & ((values > _LARGEST_COUNT) | negative & (not options.negatives))
    if impossible.any():
        row = np.argmax(impossible)
        cell = sheet.shown(column[row])
        raise sheet.error(
            Fault.BAD_DATA(
                "{cell} in column {column} cannot be a count of cases",
                cell=cell,
                column=quoted(column.heading(row)),
            ),
            say(
                "If negative counts correct earlier ones, give {option}; if they mean no report, give "
                "missing.",
                option=option("negatives", "join"),
            )
            if negative[row]
            else say("Correct it, or make it a gap with {option}.", option=option("missing", cell)),
            row=row,
        )
    fractional = wanted & (values % 1 > 0)
    if fractional.any():
        account.warn(
            "{column} is not a whole number in {rows}, such as {cell} on line {line}: it may be a rate "
            "or an estimate.",
            column=quoted(column.name),
            rows=counted(fractional.sum(), "row"),
            cell=column[np.argmax(fractional)],
            line=sheet.lines[np.argmax(fractional)],
        )
    return values
