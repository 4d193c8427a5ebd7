"""Which columns say when: a date, a start and an end, or a year with a week, month or day."""

from collections import Counter
from itertools import pairwise

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance import words as vocabulary
from denguelab.surveillance.account import Account, Code, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Sheet, groups, quoted_names
from denguelab.surveillance.dates import serial_day
from denguelab.surveillance.stamps import halves, season, stamp
from denguelab.surveillance.words import (
    CLERICAL,
    DATE,
    END,
    NOT_CASES,
    ONSET,
    START,
    TIME,
    is_total,
    is_unknown,
    words,
)

_NUMBERED = (
    ("day of year", vocabulary.DAY_OF_YEAR, 366),
    ("week", vocabulary.WEEK, 54),
    ("month", vocabulary.MONTH, 12),
    ("quarter", vocabulary.QUARTER, 4),
    ("day", vocabulary.DAY, 31),
    ("year", vocabulary.YEAR, 99),
)
_MEASURED = (
    vocabulary.CASES
    | vocabulary.AGE
    | vocabulary.KIND_OF_CASE
    | vocabulary.EARLIER
    | vocabulary.word_set("total count deaths rate this current dengue fever")
)
_FINER = {
    "year": vocabulary.TIME - vocabulary.YEAR | {"biweek", "fortnight", "quincena", "quinzena"},
    "month": vocabulary.WEEK | vocabulary.DATE,
}


def role_of(column: Column, named: bool = False) -> str | None:
    """What part of a time the column holds, judged by its cells and its heading."""
    cells = [cell for cell in column.sample() if not is_unknown(cell) and not is_total(cell)]
    stamps = [found for cell in cells if (found := stamp((halves(cell) or (cell,))[0]))]
    said = column.words
    timely = named or bool(said & TIME)
    if cells and all(map(season, cells)) and not said & (vocabulary.WEEK | vocabulary.MONTH):
        return "season"
    if not stamps or len(stamps) < 0.5 * len(cells):
        return "date" if timely and cells and all(map(serial_day, cells)) else None
    kind = Counter("day" if each.kind == "slashed" else each.kind for each in stamps).most_common(1)[0][0]
    bare = all(cell.replace(".", "").replace(",", "").isdecimal() for cell in cells)
    if kind in ("number", "year", "numbered") and not named and said & _MEASURED and bare:
        return None
    largest = sorted(each.parts[-1] for each in stamps)[int(0.9 * (len(stamps) - 1))]
    if kind == "day":
        return "date" if timely or not bare or not said & NOT_CASES else None
    if kind == "number":
        dated = named or said & DATE or (said & (TIME | ONSET | START | END) and not said & NOT_CASES)
        if dated and sum(bool(serial_day(cell)) for cell in cells) > 0.8 * len(cells):
            return "date"
        return next((role for role, names, most in _NUMBERED if said & names and largest <= most), None)
    if kind == "year":
        return "year" if timely else None
    if kind == "numbered":
        if said & vocabulary.WEEK or "W" in cells[0]:
            return "week"
        if not timely and (bare or said & NOT_CASES):
            return None
        return "week" if max(each.parts[-1] for each in stamps if each.kind == kind) > 12 else "month"
    if kind == "month and number":
        return "day and month" if _are_days(column) else "month"
    return kind if timely or len(cells[0]) > 2 else None


def _are_days(column: Column) -> bool:
    """'Jan-20' is a month of 2020 if months mostly follow one another under one number; else it is a day."""
    stamps = [each for each in map(stamp, column.distinct()) if each and each.kind == "month and number"]
    months = sorted(12 * each.parts[0] + each.parts[1] for each in stamps)
    following = sum(later - earlier == 1 for earlier, later in pairwise(months))
    return following < 0.6 * (len(months) - 1) and not column.words & (vocabulary.MONTH | vocabulary.YEAR)


def time_columns(
    sheet: Sheet, names: tuple[str, ...], taken: list[Column], account: Account
) -> dict[str, Column]:
    """The columns by role. Those that the user named come first, and others complete them."""
    named = sheet.named(names)
    roles: dict[str, list[Column]] = {}
    for column in sheet.columns:
        if (column in named or column not in taken) and (role := role_of(column, column in named)):
            roles.setdefault(role, []).append(column)
    chosen: dict[str, Column] = {}
    for column in named:
        role = next((role for role, columns in roles.items() if column in columns), None)
        if role is None:
            raise sheet.error(
                Fault.BAD_DATA(
                    "column {column} does not hold dates, weeks, months or years", column=quoted(column.name)
                ),
                say(
                    "Write dates as 2024-03-31 and weeks as 2024-W13, or head numbers with 'week', 'month' "
                    "or 'year'."
                ),
                row=0,
            )
        chosen["end" if role == "date" and role in chosen else role] = column
    dates = roles.get("date", [])
    if not named:
        varied = [each for each in dates if len(set(each.sample())) > 1 and not each.words & CLERICAL]
        parts = any(role in roles for role in ("week", "month", "quarter", "year"))
        if varied or (dates and not parts):
            chosen["date"] = _best(sheet, varied or dates, account)
    if "date" in chosen:
        return _with_end(chosen, dates, roles)
    chosen = _from_parts(sheet, chosen, roles, account)
    if not named:
        _refuse_unread(sheet, chosen, [each for each in sheet.columns if each not in taken])
    return chosen


def _refuse_unread(sheet: Sheet, chosen: dict[str, Column], columns: list[Column]) -> None:
    """A column headed as a time, that cannot be read, must not leave the rows to be summed by the year."""
    unit = (
        "year" if set(chosen) <= {"year", "season"} else "month" if set(chosen) <= {"year", "month"} else ""
    )
    if not unit:
        return
    periods = groups([each.codes for each in chosen.values()], len(sheet))
    for column in columns:
        cells = [
            cell for cell in column.sample() if any(map(str.isdecimal, cell)) and not words(cell) & _MEASURED
        ]
        if not cells or not column.words & _FINER[unit] or column.words & (_MEASURED | CLERICAL):
            continue
        if not role_of(column) and groups([periods, column.codes], len(sheet)).max() > 2 * periods.max():
            hints = [say("Write dates as 2024-03-31 and weeks as 2024-W13.")]
            if unit in chosen:
                coarser = option("date", quoted(chosen[unit].name))
                hints.append(say("To add up each {unit}, give {option}.", unit=unit, option=coarser))
            raise sheet.error(
                Fault.BAD_DATA(
                    "column {column} seems to date the rows, but cells such as {cell} cannot be read as "
                    "times",
                    column=quoted(column.name),
                    cell=sheet.shown(cells[-1]),
                ),
                *hints,
            )


def _stem(column: Column) -> frozenset[str]:
    return column.words - START - END - DATE - {"de", "of", "da", "do"}


def _with_end(
    chosen: dict[str, Column], dates: list[Column], roles: dict[str, list[Column]]
) -> dict[str, Column]:
    date = chosen["date"]
    if "end" not in chosen and not date.words & ONSET:
        for other in dates:
            paired = _stem(other) <= _stem(date) | TIME or _stem(date) <= TIME
            if other is not date and paired and not other.words & (ONSET | CLERICAL):
                if other.words & END and not date.words & END:
                    chosen["end"] = other
                elif other.words & START and date.words & END:
                    chosen |= {"date": other, "end": date}
    for role in ("week", "year"):
        if len(roles.get(role, [])) == 1:
            chosen.setdefault(role, roles[role][0])
    return chosen


def _from_parts(
    sheet: Sheet, chosen: dict[str, Column], roles: dict[str, list[Column]], account: Account
) -> dict[str, Column]:
    def add(role: str) -> None:
        if role in roles and role not in chosen:
            chosen[role] = _best(sheet, roles[role], account, list(chosen.values()))

    if set(chosen) <= {"year", "season"}:
        if "day and month" in roles and "week" not in roles:
            add("day and month")
        elif "month" in roles and "day" in roles:
            add("day")
        elif "week" in roles and not (
            "month" in roles and _weeks_of_months(roles["week"][0], roles["month"][0])
        ):
            add("week")
        else:
            add(next((role for role in ("day of year", "month", "quarter") if role in roles), "year"))
    if "day" in chosen:
        add("month")
    if "day and month" in chosen or not any(_gives_year(column) for column in chosen.values()):
        add("year" if "year" in roles else "season")
    return chosen


def _gives_year(column: Column) -> bool:
    stamps = [found for found in map(stamp, column.sample()) if found]
    return 2 * sum(each.kind != "number" and each.parts[0] > 0 for each in stamps) > len(stamps)


def _weeks_of_months(week: Column, month: Column) -> bool:
    numbers = [found.parts[-1] for found in map(stamp, week.distinct()) if found]
    return max(numbers) <= 6 and len(month.used()) > 2


def _best(
    sheet: Sheet, columns: list[Column], account: Account, beside: list[Column] | None = None
) -> Column:
    """One of several columns that could play the same role."""
    kin = frozenset().union(*(each.words - TIME for each in beside or []))
    preferences = (
        lambda each: not each.words & (CLERICAL | {"season"}),
        lambda each: bool(each.words & TIME or each.words & ONSET),
        lambda each: bool(each.words & kin),
        lambda each: not each.words & END,
        _gives_year,
    )
    for preferred in preferences:
        columns = list(filter(preferred, columns)) or columns
    if len(columns) == 1:
        return columns[0]
    together = groups([each.codes for each in columns], len(sheet)).max() + 1
    onsets = [each for each in columns if each.words & ONSET]
    if not onsets and all(len(each.used()) == together for each in columns):
        return columns[0]
    if len(onsets) == 1:
        others = quoted_list(each.name for each in columns if each is not onsets[0])
        account.warn(
            "Cases are dated by onset, {column}, rather than by {others}. To change that, give {option}.",
            Code.DATED_BY_ONSET,
            column=quoted(onsets[0].name),
            others=others,
            option=option("date", "COLUMN"),
        )
        return onsets[0]
    raise sheet.error(
        Fault.AMBIGUOUS(
            "several columns could date the rows: {names}",
            names=quoted_names(columns, 12),
        ),
        say("Choose one with {option}.", option=option("date", "COLUMN")),
    )
