"""The columns that tell rows of one time apart, and which of them may be summed over."""

import re

from denguelab.core.errors import Fault, InputError
from denguelab.surveillance.account import Account, quoted, quoted_list
from denguelab.surveillance.columns import Column, Sheet, first_rows, groups
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import stamp
from denguelab.surveillance.subtotals import Entries
from denguelab.surveillance.timing import Timing
from denguelab.surveillance.words import DISEASE, EDITION, MEASURE, OTHER_DISEASES, folded, word_set, words

_CODES = word_set("id code codigo cod cve ubigeo geocode ibge age edad idade sex sexo district region")
_FLAGS = word_set("fatalities cumulative")
_OTHER_THINGS = OTHER_DISEASES | word_set("death deaths obito obitos muertes defunciones rate tasa taxa")
_STAGES = (
    word_set(
        "suspected suspect suspeitos suspeito sospechosos sospechoso notified notificados reported tested"
    ),
    word_set("confirmed confirmados confirmado positive positivos"),
    word_set("hospitalised hospitalized hospitalizados admitted admissions"),
    word_set("discarded descartados descartado negative negativos"),
)


def label_columns(sheet: Sheet, timing: Timing, counts: list[Column]) -> list[Column]:
    """Columns of text or codes, and one of numbers without which each time would have several rows."""
    free = [each for each in sheet.columns if each not in (*counts, *timing.columns)]
    labels = [each for each in free if each.words & _CODES or not is_numeric(each)]
    numbers = [each for each in free if each not in labels and 1 < len(each.used()) <= len(sheet) / 2]
    if not counts or not numbers:
        return labels
    labels += [each for each in numbers if each.words & _FLAGS and set(each.distinct()) == {"0", "1"}]
    keys = groups([timing.starts, *(each.codes for each in labels)], len(sheet))
    if keys.max() < 0.75 * len(sheet):
        for column in numbers:
            crossed = (keys.max() + 1) * len(column.used()) <= 2 * len(sheet)
            if crossed and groups([keys, column.codes], len(sheet)).max() + 1 == len(sheet):
                return [*labels, column]
    return labels


def varying(entries: Entries) -> list[Column]:
    """The labels that differ between rows of one interval, and so are summed over."""
    periods = entries.periods()
    firsts = first_rows(periods)[periods]
    return [label for label in entries.labels if (label.codes != label.codes[firsts]).any()]


def refuse_mixtures(
    sheet: Sheet, entries: Entries, options: Options, listing: bool, account: Account
) -> None:
    """Places may be added up; different diseases, measures, stages of a case or editions may not."""
    asked = [column.name for name, _ in options.where if (column := sheet.find(name.rstrip("!")))]
    kinds = []
    for label in entries.labels if listing else varying(entries):
        values = list(filter(None, label.distinct()))
        if label.name in asked or not 2 <= len(values) <= 2000:
            continue
        dengue = [
            each for each in values if re.search(r"deng|\bdhf\b|\bdss\b|\bdf\b|^a9[017]|登革", folded(each))
        ]
        overlapping = not listing and _overlaps(label, values) and _is_crossed(label, entries)
        if dengue == values and not overlapping and not any(words(each) & _OTHER_THINGS for each in values):
            kinds.append(values)
        elif overlapping or _names_other_things(label, values, bool(dengue), listing):
            raise InputError(
                Fault.AMBIGUOUS(
                    "column {label} holds things that should not be added up: {values}",
                    label=quoted(label.name),
                    values=quoted_list(values),
                ),
                sheet.at(),
                f"Choose with --where {quoted(f'{label.name}={(dengue or values)[0]}')} "
                "(in a study, where:); repeat it to add several.",
            )
    if kinds and not listing:
        account.warn(
            f"These were added up: {quoted_list(kinds[0])}. If one includes another, choose with --where."
        )


def _names_other_things(label: Column, values: list[str], some_dengue: bool, listing: bool) -> bool:
    if label.words & DISEASE or (label.words & MEASURE and len(label.words) < 3 and not listing):
        return not label.words & {"unit", "level", "res"}
    other = [bool(words(each) & _OTHER_THINGS) for each in values]
    return any(other) and not all(other) and (some_dengue or not listing)


def _overlaps(label: Column, values: list[str]) -> bool:
    """Whether one case may be counted under several of the values."""
    levels = [bool(re.fullmatch(r"adm(in)?[ _]?\d", folded(each))) for each in values]
    rates = [bool(re.search(r"(/|per |por )100|%", each)) for each in values]
    if all(levels) or (any(rates) and not all(rates)):
        return True
    if label.words & _FLAGS or (label.words & EDITION and all(map(stamp, values))):
        return True
    stages = {tuple(bool(words(each) & stage) for stage in _STAGES) for each in values}
    return len(values) < 20 and sum(map(any, stages)) > 1


def _is_crossed(label: Column, entries: Entries) -> bool:
    """Whether it varies within one place and time, and not just from place to place."""
    size = len(entries)

    def is_synonym(other: Column) -> bool:
        return groups([other.codes, label.codes], size).max() + 1 == len(other.used()) == len(label.used())

    # Each level of a hierarchy has its own places, so there the names of places settle nothing.
    others = [
        each.codes for each in entries.labels if not is_synonym(each) and not label.words & {"level", "res"}
    ]
    places = groups([entries.starts, *others], size)
    return groups([places, label.codes], size).max() > places.max()
