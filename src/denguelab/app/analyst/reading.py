"""Step 1: how the file was read, and a choice wherever it could be read in several ways."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from htmltools import Tag, TagChild, tags
from starlette.responses import Response

from denguelab.app.analyst.frame import go_to, link_button, page, post
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.counts_figure import counts_figure
from denguelab.app.reading_form import (
    CHOICES,
    TYPED,
    choices_of,
    corrections,
    in_form_words,
    named_options,
    options_of,
)
from denguelab.app.widgets import alert, caution, choice, field, report, row, submit, tick
from denguelab.core.errors import InputError
from denguelab.core.files import confined_to
from denguelab.core.messages import language, say
from denguelab.core.words import sentence
from denguelab.surveillance import CaseSeries
from denguelab.surveillance.options import LIST_OPTIONS
from denguelab.surveillance.outline import Outline, Preview, preview

_MOST_SELECTORS, _MOST_BUTTONS = 4, 8
_TICKED = "add "


@lru_cache(maxsize=8)
def _read(folder: Path, path: Path, options: str, *_: object) -> Preview:
    """The further arguments are what else the result depends on."""
    given = json.loads(options)
    with confined_to(folder):
        read = preview(path, given)
    if (series := read.series) is None:
        return read
    # With one row for each period, the labels do not tell places apart.
    alone = read.outline.rows <= len(series.rows) and not given.get("where")
    choices = {} if alone else {**read.outline.choices, **({} if series.personal else series.choices)}
    return replace(read, outline=replace(read.outline, choices=choices))


def reading_of(work: Work) -> Preview:
    return _read(work.folder, work.path, json.dumps(work.reading), language(), work.path.exists())


def _chooser(work: Work, option: str, *content: TagChild) -> Tag:
    return post(
        f"{work.address}/choose", tags.input(type="hidden", name="option", value=option), row(*content)
    )


def _among(work: Work, option: str, title: str, values: Mapping[str, str], chosen: str = "") -> Tag:
    if len(values) > _MOST_BUTTONS or option == "where":
        return _chooser(work, option, choice(title, "value", values, chosen), submit(say("Use this")))
    buttons = (tags.button(text, name="value", value=key, class_="btn") for key, text in values.items())
    return _chooser(work, option, tags.span(f"{title}:"), *buttons)


def _selectors(
    work: Work, choices: Mapping[str, Sequence[str]], advised: Sequence[str] = ()
) -> Iterator[Tag]:
    """One for each column of labels, with those first that the reader's advice names."""
    first = [each.partition("=")[0] for each in advised]
    for column in sorted(choices, key=lambda each: each not in first)[:_MOST_SELECTORS]:
        values = {f"{column}=": say("all of them"), **{f"{column}={each}": each for each in choices[column]}}
        now = [f"{column}={each}" for each in work.reading.get("where", {}).get(column, ())]
        chosen = next((each for each in (*now, *advised) if each in values), "")
        yield _among(work, "where", say("Rows where {column} is", column=column), values, chosen)


def _ways_on(work: Work, error: InputError, offers: Outline) -> Iterator[Tag]:
    """The reader's advice, as buttons and lists."""
    advice: dict[str, list[str]] = {}
    for option, value in named_options(error.hint):
        advice.setdefault(option, []).extend([value] * bool(value))
    lists = {"count": offers.numeric, "date": offers.columns, "sheet": offers.sheets}
    for option, values in advice.items():
        if option in CHOICES:
            yield _among(work, option, *choices_of(option))
        elif option == "where":
            unlisted = [each for each in values if each.partition("=")[0] not in offers.choices]
            yield from _selectors(work, offers.choices, values)
            if unlisted:
                yield _among(work, option, say(TYPED[option]), {each: each for each in unlisted})
        elif every := [*lists.get(option, ()), *values]:
            named = {each: say("each row is one case") if each == "rows" else each for each in every}
            yield _among(work, option, say(TYPED[option]), named)
            if option == "count" and len(offers.numeric) > 1:
                ticks = (tick(each, _TICKED + each, False) for each in offers.numeric)
                yield _chooser(
                    work, option, *ticks, tags.button(say("Add up the ticked columns"), class_="btn")
                )
        else:
            yield _chooser(
                work, option, field(say(TYPED[option]), "value", required=True), submit(say("Use this"))
            )


def _as_read(work: Work, series: CaseSeries, offers: Outline) -> Iterator[TagChild]:
    yield tags.p(
        tags.strong(f"{sentence(series.summary)}."), " ", say("Is that what you expect?"), role="status"
    )
    yield from (caution(in_form_words(each)) for each in series.warnings)
    yield from _selectors(work, offers.choices)
    yield report(counts_figure(series))
    yield tags.ul(*(tags.li(in_form_words(each)) for each in series.notes))


def show(visit: Visit, problem: str = "") -> Response:
    work, title = visit.work, say("How the file was read")
    if not work.path.exists():
        gone = say(
            "The file may have listed people, so it was not kept. To read it in another way, start again "
            "with it."
        )
        return page(
            title, tags.h1(title), tags.p(gone), link_button(say("Start again"), "/"), work=work, step="file"
        )
    read, content = reading_of(work), list[TagChild]()
    if read.series:
        if not read.series.personal and not work.harmless:
            work.harmless = True
            work.save()
        content += _as_read(work, read.series, read.outline)
    if read.error:
        content.append(alert(in_form_words(work.plain(str(read.error)))))
        content += _ways_on(work, read.error, read.outline)
    several = read.outline.choices or (read.error and len(read.outline.numeric) > 1)
    return page(
        title,
        tags.h1(f"{title}: {work.path.name}"),
        alert(problem),
        *content,
        row(
            link_button(say("Yes, go on"), f"{work.address}/place?many=no") if read.series else None,
            link_button(say("Give each place its own outlook"), f"{work.address}/place?many=yes", main=False)
            if several
            else None,
        ),
        tags.details(
            tags.summary(say("Correct how it is read")),
            post(f"{work.address}/file", corrections(work.reading, read.outline)),
            open=bool(problem),
        ),
        work=work,
        step="file",
    )


def correct(visit: Visit) -> Response:
    try:
        visit.work.read_as(options_of(visit.sent))
    except InputError as error:
        return show(visit, str(error))
    return go_to(f"{visit.work.address}/file")


def choose(visit: Visit) -> Response:
    work, option, value = visit.work, visit.sent.get("option", ""), visit.sent.get("value", "")
    reading = dict(work.reading)
    if option == "where":
        column, _, kept = value.partition("=")
        others = {key: each for key, each in reading.get("where", {}).items() if key != column}
        reading["where"] = others | ({column: [kept]} if kept else {})
    elif option in ("missing", "sum_over"):
        reading[option] = [*reading.get(option, ()), value]
    elif option in CHOICES or option in TYPED:
        ticked = [key.removeprefix(_TICKED) for key in visit.sent if key.startswith(_TICKED)]
        reading[option] = (ticked or [value]) if option in LIST_OPTIONS else value
    work.read_as({key: each for key, each in reading.items() if each and each != [""]})
    return go_to(f"{work.address}/file")
