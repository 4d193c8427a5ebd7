"""The options of a case file as a form, for the analyst's pages and the modeller's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from htmltools import TagList, tags

from denguelab.app.widgets import choice, field, hint, row, submit
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.surveillance.options import LIST_OPTIONS
from denguelab.surveillance.outline import Outline

# The options that have a fixed set of values, and those that are typed.
CHOICES = {
    "date_order": (
        marked("Order in dates"),
        {"dmy": marked("day first"), "mdy": marked("month first"), "ymd": marked("year first")},
    ),
    "weeks": (
        marked("Numbered weeks"),
        {"sunday": marked("start on Sunday"), "iso": marked("start on Monday (ISO)")},
    ),
    "interval": (
        marked("Each row covers"),
        {
            "day": marked("one day"),
            "week": marked("one week"),
            "month": marked("one month"),
            "year": marked("one year"),
        },
    ),
    "date_is": (
        marked("A date marks"),
        {"start": marked("the start of its period"), "end": marked("the end of its period")},
    ),
    "cumulative": (marked("The counts are"), {"yes": marked("running totals"), "no": marked("new cases")}),
    "repeats": (marked("Repeated rows"), {"sum": marked("add them"), "last": marked("keep the last")}),
    "gaps": (
        marked("A period with no row"),
        {"zero": marked("has no case"), "missing": marked("has no report")},
    ),
    "negatives": (
        marked("A negative count"),
        {"join": marked("corrects earlier ones"), "missing": marked("means no report")},
    ),
    "decimal": (marked("Decimal mark"), {"point": marked("point"), "comma": marked("comma")}),
}
TYPED = {
    "date": marked("Dates are in"),
    "count": marked("Counts are in"),
    "where": marked("Keep the rows with column=value"),
    "sheet": marked("Sheet"),
    "sum_over": marked("Add up the values of"),
    "year": marked("Year of the first row"),
    "missing": marked("Mark for no report"),
    "encoding": marked("Encoding"),
}

_SEPARATOR, _MOST_OFFERS = ";", 500
# An option in the reader's advice, with its value and the words on how a study gives it.
_WORDS = "|".join(["rows", "none", *(value for _, values in CHOICES.values() for value in values)])
_OPTION = re.compile(
    rf"--([a-z-]+)(?: ('[^']*'|(?:[A-Z=]+|{_WORDS}|\d+)\b|[\w-]+(?= \()))?( \([^()]*\w+:[^)]*\))?"
)


def named_options(advice: str) -> Iterator[tuple[str, str]]:
    """The options that the reader's advice names, each with its value if it gives one."""
    for name, value, _ in _OPTION.findall(advice):
        if (key := name.replace("-", "_")) in CHOICES or key in TYPED:
            yield key, value[1:-1] if value.startswith("'") else "" if value.isupper() else value


def in_form_words(advice: str) -> str:
    """The reader's advice names options of the command line, which here are fields."""

    def field_of(found: re.Match[str]) -> str:
        name, value = found[1].replace("-", "_"), (found[2] or "")
        if value and not (value.isupper() and not value.startswith("'")):
            return say("“{value}” in the field {name}", value=value.strip("'"), name=name)
        return say("the field {name}", name=name)

    return _OPTION.sub(field_of, advice)


def _joined(value: Any) -> str:
    return f"{_SEPARATOR} ".join(value) if isinstance(value, list) else value or ""


def _split(text: str) -> list[str]:
    return [each.strip() for each in text.split(_SEPARATOR) if each.strip()]


def options_of(sent: Mapping[str, str]) -> dict[str, Any]:
    where: dict[str, list[str]] = {}
    for condition in _split(sent.get("where", "")):
        column, equals, value = condition.partition("=")
        if not equals:
            message = Fault.SYNTAX("'{condition}' must read column=value", condition=condition)
            raise InputError(message, hint=say("For example: district=North"))
        where.setdefault(column.strip(), []).append(value.strip())
    typed = {key: sent.get(key, "").strip() for key in (*CHOICES, *TYPED)}
    options = {**typed, "where": where, **{key: _split(typed[key]) for key in LIST_OPTIONS}}
    return {key: value for key, value in options.items() if value}


def titled(title: str, option: str) -> TagList:
    """Errors name the option that settles a doubt, so each field shows its name."""
    return TagList(f"{title} ", tags.code(option))


def offered(title: str, name: str, value: str, offers: Sequence[str]) -> TagList:
    listed = tags.datalist(*(tags.option(value=each) for each in offers[:_MOST_OFFERS]), id=f"offers-{name}")
    return TagList(field(titled(title, name), name, value, list=f"offers-{name}"), listed)


def choices_of(option: str) -> tuple[str, dict[str, str]]:
    """Its title, and that of each of its values."""
    title, values = CHOICES[option]
    return say(title), {key: say(each) for key, each in values.items()}


def corrections(options: Mapping[str, Any], outline: Outline) -> TagList:
    where = [
        f"{column}={each}"
        for column, values in (options.get("where") or {}).items()
        for each in _split(_joined(values))
    ]
    offers = {
        **dict.fromkeys(("date", "count", "sum_over"), outline.columns),
        "where": tuple(f"{column}={each}" for column, values in outline.choices.items() for each in values),
        "sheet": outline.sheets,
    }
    given = {**options, "where": where}
    typed = (
        offered(say(title), key, _joined(given.get(key)), offers.get(key, ())) for key, title in TYPED.items()
    )
    chosen = (
        choice(titled(title, key), key, {"": say("as it seems"), **values}, options.get(key))
        for key in CHOICES
        for title, values in [choices_of(key)]
    )
    advice = say("Leave a field empty to let denguelab decide. Put ; between several columns or conditions.")
    return TagList(row(*typed), row(*chosen), hint(advice), submit(say("Read it again")))
