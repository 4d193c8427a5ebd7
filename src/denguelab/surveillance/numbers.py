"""Numbers written with a decimal point or comma, and with or without marks between the thousands."""

import math
import re
from collections.abc import Iterable

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.surveillance.account import Account, option, quoted
from denguelab.surveillance.columns import Column, Floats, Sheet, StoredNumber
from denguelab.surveillance.words import DASHES, is_blank

SENTINELS = (-99999.0, -9999.9, -9999.0, -999.99, -999.9, -999.0, -99.99, -99.9, -99.0)

_FORMS = {
    decimal: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other} "
        rf"']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d+)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )
    for decimal, other in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "．": "."}
)


def number(text: str, decimal: str = ".") -> float:
    """The value of a cell, or NaN if it is not a number."""
    if len(text) > 40:
        return math.nan
    if text.isdecimal():
        return float(text)
    decimal = "." if isinstance(text, StoredNumber) else decimal
    text = text.translate(_TYPOGRAPHY).rstrip("*†‡ ").lstrip("'")
    if not _FORMS[decimal].fullmatch(text):
        return math.nan
    digits = re.sub("[, ']" if decimal == "." else "[. ']", "", text).replace(",", ".")
    value = float(digits) if digits.count(".") < 2 else math.nan
    return value if math.isfinite(value) else math.nan


def is_number(text: str) -> bool:
    return not (math.isnan(number(text, ".")) and math.isnan(number(text, ",")))


def is_numeric(column: Column) -> bool:
    cells = [cell for cell in column.sample() if not is_blank(cell) and cell not in DASHES]
    return sum(map(is_number, cells)) > 0.5 * len(cells)


def _evidence(texts: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """A cell for each decimal mark that alone can read it, and the cells that the two read differently."""
    proofs: dict[str, str] = {}
    doubtful = []
    for text in texts:
        if ("." in text or "," in text) and not isinstance(text, StoredNumber):
            fitting = [mark for mark in ".," if not math.isnan(number(text, mark))]
            if len(fitting) == 1:
                proofs.setdefault(fitting[0], text)
            elif fitting and number(text, ".") != number(text, ","):
                doubtful.append(text)
    return proofs, doubtful


def _decimal_mark(sheet: Sheet, column: Column, whole: bool, account: Account) -> str:
    texts = column.distinct()
    proofs, doubtful = _evidence(texts)
    if whole and len(proofs) == 1 and doubtful and _lost_zeros(texts, doubtful):
        cause = say(
            "{text} may be thousands, and {other_text} have lost zeros",
            text=quoted(doubtful[0]),
            other_text=quoted(*proofs.values()),
        )
        raise _undecided(sheet, column, doubtful[0], cause)
    if len(proofs) == 1 or not (proofs or doubtful):
        return next(iter(proofs), ".")
    if proofs:
        cause = say(
            "{text} and {other_text} use different decimal marks",
            text=quoted(proofs["."]),
            other_text=quoted(proofs[","]),
        )
        raise _undecided(sheet, column, proofs[","], cause)
    example = doubtful[0]
    mark, other = ".," if "." in example else ",."
    plain = [text for text in texts if text.isdecimal()]
    alike = all(mark in text for text in doubtful)
    thousands = whole and alike and not any(len(text) > 3 for text in plain)
    if thousands and not plain:
        usual = sheet.separator == ";" if mark == "." else sheet.separator != ";"
        thousands = usual and not all(text.endswith("000") for text in doubtful)
    others = (each for each in sheet.columns if is_numeric(each))
    elsewhere = {} if thousands else _evidence(cell for each in others for cell in each.sample())[0]
    if (
        thousands
        or (alike and list(elsewhere) == [other])
        or (alike and mark == sheet.separator and not whole)
    ):
        account.note(
            "In {column}, '{mark}' marks thousands, as in {text}.",
            column=quoted(column.name),
            mark=mark,
            text=quoted(example),
        )
        return other
    if alike and not whole and (list(elsewhere) == [mark] or (mark == "." and sheet.separator != ";")):
        return mark
    if alike and whole and mark == sheet.separator:
        return other
    if alike and not plain and list(elsewhere) == [mark]:
        return mark
    raise _undecided(
        sheet,
        column,
        example,
        say("the '{mark}' in {text} may mark decimals or thousands", mark=mark, text=quoted(example)),
    )


def _lost_zeros(texts: list[str], doubtful: list[str]) -> bool:
    """Whether a spreadsheet may have taken 1.200 for a fraction, and saved it as 1.2 among whole numbers."""
    short = [text for text in texts if re.fullmatch(r"[1-9]\d{0,2}[.,]\d?[1-9]", text)]
    plain = [text for text in texts if text.isdecimal() and len(text) < 4]
    return (
        bool(short and plain)
        and len(short) <= len(doubtful)
        and len(short + plain + doubtful) >= len(texts) - 2
    )


def _undecided(sheet: Sheet, column: Column, example: str, cause: str) -> InputError:
    row = np.argmax(column.codes == column.texts.index(example))
    hint = say("Name the decimal mark: {option}, or comma.", option=option("decimal", "point"))
    return sheet.error(
        Fault.AMBIGUOUS("in column {column}, {cause}", column=quoted(column.name), cause=cause), hint, row=row
    )


def numbers_of(
    sheet: Sheet, column: Column, decimal: str | None, account: Account, whole: bool = False
) -> Floats:
    """Each row's number, or NaN. `whole` says that whole numbers are expected, so 1.234 is likely 1234."""
    mark = decimal or _decimal_mark(sheet, column, whole, account)
    if mark == "," and any("," in text and is_number(text) for text in column.sample()):
        account.note("Numbers were read with a decimal comma.")
    return column.map(lambda text: number(text, mark), float)


def declared_missing(column: Column, values: Floats, missing: tuple[str, ...]) -> np.ndarray:
    """The rows that hold one of the user's marks for a missing value."""
    return column.map(lambda text: text in missing) | np.isin(values, [number(text) for text in missing])


def refuse_text(sheet: Sheet, column: Column, unread: np.ndarray) -> None:
    """Stop at the first of the rows `unread` that is not plainly empty."""
    bad = unread & ~column.map(lambda text: is_blank(text) or text in DASHES)
    if bad.any():
        row = np.argmax(bad)
        raise sheet.error(
            Fault.BAD_DATA(
                "{cell} in column {column} is not a number",
                cell=sheet.shown(column[row]),
                column=quoted(column.heading(row)),
            ),
            say(
                "Correct it, or make it a gap with {option}.",
                option=option("missing", sheet.shown(column[row])),
            ),
            row=row,
        )
