"""The columns that tell rows of one time apart, and which of them may be summed over."""

import re

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.core.words import counted
from denguelab.surveillance.account import Account, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Mask, Sheet, groups
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.numbers import is_numeric
from denguelab.surveillance.options import Options
from denguelab.surveillance.stamps import stamp
from denguelab.surveillance.subjects import Rank, is_of_dengue, rank
from denguelab.surveillance.time_columns import role_of
from denguelab.surveillance.timing import Timing
from denguelab.surveillance.words import (
    AGE,
    CASES,
    CLERICAL,
    DENGUE,
    DISEASE,
    EDITION,
    KIND_OF_CASE,
    MEASURE,
    NOT_CASES,
    OTHER_DISEASES,
    PLACE,
    SEROTYPE,
    SEVERITY,
    SEX,
    folded,
    is_total,
    is_unknown,
    level_of,
    word_set,
    words,
)

_CODES = word_set("id code codigo cod cve ubigeo geocode ibge age edad idade sex sexo district region")
_FLAGS = word_set("fatalities cumulative")
_OTHER_THINGS = OTHER_DISEASES | word_set(
    "death deaths obito obitos muertes defunciones rate tasa taxa incidence rainfall precipitation "
    "temperature humidity population"
)
_STAGES = (
    word_set(
        "suspected suspect suspeitos suspeito sospechosos sospechoso notified notificados reported tested"
    ),
    word_set("confirmed confirmados confirmado positive positivos"),
    word_set("hospitalised hospitalized hospitalizados admitted admissions"),
    word_set("discarded descartados descartado negative negativos"),
)
# A sex, a band of ages, or both, as in 'Female, 5-14 years'.
_SEX = r"[mfh]|(fe)?males?|(wo)?men|masculino|fem[ei]nino|hombres?|mujer(es)?|children|adults"
_BAND = r"(([<>]=?|under|over|menor( de)?) ?\d\d?|\d\d? ?(\+|(-|–|a|to) ?\d{1,3}))( ?(y|yrs?|years?|anos?))?"
_GROUP = re.compile(rf"(({_SEX}|{_BAND})[, ]*){{1,2}}")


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


def _says_dengue(text: str) -> bool:
    return bool(words(text) & DENGUE or re.search(r"\bdengu|\bdhf\b|\bdss\b|\bdf\b|^a9[017]", folded(text)))


def _asked(sheet: Sheet, options: Options) -> list[str]:
    named = (sheet.find(name.rstrip("!")) for name, _ in options.where)
    return [each.name for each in (*named, *sheet.named(options.sum_over)) if each]


def dengue_rows(sheet: Sheet, labels: list[Column], chosen: Mask, options: Options, account: Account) -> Mask:
    """Where a table stacks several things and just one of them can be dengue cases, the rows of that one."""
    asked = _asked(sheet, options)
    for label in labels:
        values = label.take(chosen).distinct()
        if label.name in asked or not 2 <= len(values) <= 2000 or "" in values:
            continue
        said = {each: words(each) for each in values if rank(words(each)) < Rank.NOT_CASES}
        dengue = [each for each in said if _says_dengue(each)]
        others = [said[each] for each in said if each not in dengue]
        related = any(
            each & SEVERITY or (is_of_dengue(each) and not is_total(" ".join(each))) for each in others
        )
        if len(dengue) == 1 and is_of_dengue(said[dengue[0]]) and not related:
            chosen = chosen & label.map(dengue[0].__eq__)
            account.note(
                "Rows were kept where {column} is {text}, and left out where it is {names}.",
                column=quoted(label.name),
                text=quoted(dengue[0]),
                names=quoted_list(each for each in values if each != dengue[0]),
            )
    return chosen


def refuse_mixtures(sheet: Sheet, entries: Entries, options: Options, account: Account) -> None:
    """Places, ages and sexes may be added up. Anything else is added only if the user says so."""
    asked, line_list = _asked(sheet, options), entries.line_list
    labels = [each for each in entries.labels if sheet.may_show(each)] if line_list else entries.varying()
    for label in labels:
        values = list(filter(None, label.distinct()))
        if label.name in asked or not 2 <= len(values) <= 2000:
            continue
        dengue = list(filter(_says_dengue, values))
        overlapping = not line_list and (
            _mixes_levels(values)
            or _ages_overlap(label, values)
            or (_overlaps(label, values) and _is_crossed(label, entries))
        )
        all_dengue = dengue == values and not any(words(each) & _OTHER_THINGS for each in values)
        if overlapping or (
            not (line_list and all_dengue) and _names_other_things(label, values, bool(dengue), line_list)
        ):
            template = marked("column {label} holds things that should not be added up: {values}")
            raise _question(sheet, label, template, (dengue or values)[0])
    for label in entries.labels:
        values = label.distinct()
        if (
            len(values) == 1
            and label.name not in asked
            and sheet.may_show(label)
            and not _says_dengue(values[0])
        ):
            said = words(values[0])
            if said & OTHER_DISEASES or (label.words & (MEASURE | {"data"}) and said & _OTHER_THINGS):
                account.warn(
                    "{column} is {text} in every row: these may not be dengue cases.",
                    column=quoted(label.name),
                    text=quoted(values[0]),
                )
    if not line_list:
        _refuse_unknown(sheet, entries, labels, asked, account)


def _refuse_unknown(
    sheet: Sheet, entries: Entries, labels: list[Column], asked: list[str], account: Account
) -> None:
    """Ask about a label of unknown meaning if it tells apart rows that the known labels do not."""
    size, periods = len(entries), entries.periods()
    known = [
        each for each in labels if each.name in asked or each.name in entries.proven or _is_addable(each)
    ]
    cells = groups([periods, *(each.codes for each in known)], size)
    # A remark or a row's number does not come back from period to period.
    unknown = [
        each
        for each in labels
        if each not in known and (periods.max() == 0 or len(each.used()) <= 0.75 * size)
    ]
    for label in sorted(unknown, key=lambda each: not _is_nameless(each)):
        split = groups([cells, label.codes], size)
        if split.max() == cells.max():
            continue
        values = list(filter(None, label.distinct()))
        if not _is_nameless(label) or any(
            words(each) & (CASES | NOT_CASES | KIND_OF_CASE) for each in values
        ):
            template = marked(
                "column {label} is not known to hold places, ages or sexes, so its rows were not added up: "
                "{values}"
            )
            raise _question(sheet, label, template, next(filter(_says_dengue, values), values[0]))
        account.warn(
            "The values of {column} were taken for places, and added up: {names}.",
            column=quoted(label.name),
            names=quoted_list(values),
        )
        cells = split


def _question(sheet: Sheet, label: Column, template: str, example: str) -> InputError:
    shown = sheet.may_show(label)
    values = quoted_list(filter(None, label.distinct())) if shown else counted(len(label.used()), "value")
    return sheet.error(
        Fault.AMBIGUOUS(template, label=quoted(label.name), values=values),
        say(
            "Choose with --where {condition} (in a study, where:); repeat it to add several. If no case is "
            "in two of them, give {option}.",
            condition=quoted(label.name + "=" + (example if shown else "VALUE")),
            option=option("sum_over", quoted(label.name)),
        ),
    )


def _is_nameless(label: Column) -> bool:
    return bool(re.fullmatch(r"column \d+|name|nombre|nome|nama|row labels", folded(label.name)))


def _is_addable(label: Column) -> bool:
    """Whether no case can be under two of its values: places, ages, sexes, serotypes, or days of report."""
    if label.words & (PLACE | AGE | SEX | SEROTYPE) and not label.words & (
        DISEASE | {"indicator", "element", "type", "tipo"}
    ):
        return True
    if role_of(label):
        return not label.words & (EDITION | CLERICAL - {"digita"})
    values = [folded(each) for each in label.distinct() if not is_unknown(each) and not is_total(each)]
    return all(_GROUP.fullmatch(each) or level_of(each) is not None for each in values)


def _ages_overlap(label: Column, values: list[str]) -> bool:
    """Whether one band of ages lies within another, as 'under 5' does in 'under 15'."""
    bands = set()
    for text in (folded(each) for each in values if label.words & AGE or _GROUP.fullmatch(folded(each))):
        ages = [int(each) for each in re.findall(r"\d{1,3}", text)]
        if re.search(r"male|men\b|mes|month|day|dia", text):
            continue
        if len(ages) == 2:
            bands.add((ages[0], ages[1]))
        elif len(ages) == 1 and re.search(r"[<>+]|under|over|menor", text):
            bands.add((0, ages[0] - 1) if re.search("<|under|menor", text) else (ages[0], 200))
    return any(one != other and one[0] <= other[0] and other[1] <= one[1] for one in bands for other in bands)


def _mixes_levels(values: list[str]) -> bool:
    """Whether the values are kinds of place of different sizes, such as 'region' and 'district'."""
    return (
        all(len(words(each) - {"level"}) == 1 for each in values)
        and len(set(map(level_of, values)) - {None}) > 1
    )


def _names_other_things(label: Column, values: list[str], some_dengue: bool, line_list: bool) -> bool:
    if some_dengue and not line_list and not label.words & PLACE:
        return True
    if label.words & DISEASE or (label.words & MEASURE and len(label.words) < 3 and not line_list):
        return not label.words & ({"unit", "level", "res"} | PLACE)
    other = [bool(words(each) & _OTHER_THINGS) for each in values]
    return any(other) and not all(other) and (some_dengue or not line_list)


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
