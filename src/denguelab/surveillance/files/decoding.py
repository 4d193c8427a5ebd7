"""From bytes to text, and the mark that separates its cells."""

import codecs
import csv
import re
from collections import Counter

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.surveillance.account import Account, option
from denguelab.surveillance.words import CASES, TIME

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = ["cp874", "cp950", "gb18030", "cp932", "cp949", "cp1251", "cp1256", "cp1258"]
_TELLING = [word for word in CASES | TIME if not word.isascii() and len(word) > 1]
_SEPARATORS = ("\t", ";", "|", ",")


def decode(content: bytes, file: str, encoding: str | None, account: Account) -> str:
    chosen = encoding or encoding_of(content, account)
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        hint = say(
            "Save it as CSV UTF-8, or name its encoding, as with {option}.",
            option=option("encoding", "cp1252"),
        )
        raise InputError(
            Fault.CANNOT_READ("the file is not {chosen} text", chosen=chosen), Location(file, line), hint
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            Fault.CANNOT_READ("the file is neither text nor a workbook"),
            Location(file),
            say("Save it as CSV, xlsx, xls or ods."),
        )
    if chosen != "utf-8":
        account.note("The text was read as {encoding}.", encoding=chosen)
    return text


def encoding_of(content: bytes, account: Account) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        return _code_page(content[max(0, content.rfind(b"\n", 0, error.start)) :][:100_000], account)
    return "utf-8"


def _code_page(sample: bytes, account: Account) -> str:
    for name in _OTHERS:
        head = sample[:2000].decode(name, errors="ignore")
        if any(word in head for word in _TELLING):
            return name
    # Statistical detectors do badly on a few accents among digits, which is what Western files hold.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    foreign = sum(map(len, runs)) > 10 + len(re.findall(rb"[A-Za-z]", sample))
    if foreign or sum(len(run) > 2 for run in runs) > len(runs) / 5:
        from charset_normalizer import from_bytes

        best = from_bytes(sample[: sample.rfind(b"\n") + 1 or None], cp_isolation=_OTHERS).best()
        if best is not None:
            account.warn(
                "The file does not state its encoding, and {encoding} fits best. If names look wrong, "
                "give {option}.",
                encoding=best.encoding,
                option=option("encoding", "NAME"),
            )
            return best.encoding

    def likely_letters(name: str) -> int:
        text = sample.decode(name, errors="replace")
        return len(re.findall(r"[áéíóúãõçñâêôàèüºª°\xa0]|(?<![a-z])[ÁÉÍÓÚÃÕÇÑÂÊÔ]", text)) - text.count(
            "\ufffd"
        )

    best_western = max(_WESTERN, key=likely_letters)
    return "latin-1" if "\ufffd" in sample.decode(best_western, errors="replace") else best_western


def separator_of(text: str) -> str:
    """The mark that splits the most lines into equally many cells. A space stands for runs of spaces."""
    stated = re.match(r'"?sep=(.)', text)
    if stated and stated[1] in _SEPARATORS:
        return stated[1]
    lines = [line[:20_000] for line in text[:400_000].splitlines() if line.strip()][:400]

    def agreement(mark: str) -> float:
        widths = Counter(len(next(csv.reader([line], delimiter=mark))) for line in lines if mark in line)
        agreeing = max((times for width, times in widths.items() if width > 1), default=0)
        # Decimal commas, and commas in names and footnotes, split the lines of other files evenly too.
        return agreeing * (0.5 if mark == "," else 1) if agreeing > 1 or len(lines) < 3 else 0

    best = max(_SEPARATORS, key=agreement)
    spaced = sum(bool(re.search(r"\S +[-+]?[\d.,]+\s*$", line)) for line in lines)
    if agreement(best) < len(lines) / 10 and spaced > len(lines) / 2:
        heads = [line.split() for line in lines]
        if len(heads[0]) > 1 or len(heads[-1]) == len(heads[min(1, len(heads) - 1)]):
            return " "
    return best if agreement(best) else ","
