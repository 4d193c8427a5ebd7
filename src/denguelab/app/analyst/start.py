"""The first page: drop a case file, pick a place that comes with denguelab, or go on with saved work."""

import datetime
import shutil
from functools import cache
from pathlib import PurePath

from htmltools import Tag, tags
from starlette.responses import Response

from denguelab.app.analyst.frame import file_field, go_to, page, post
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.widgets import choice, hint, row, submit
from denguelab.core.messages import say
from denguelab.core.words import date_text
from denguelab.surveillance.outline import preview

_PERU, _DEPARTMENT = "peru", "departamento"
# The source of the counts gives this one population, roughly. The others are for the user to give.
_FIRST, _ITS_PEOPLE = "UCAYALI", "600000"


@cache
def _departments() -> dict[str, str]:
    return {each: each.title() for each in preview(_PERU, {}).outline.choices[_DEPARTMENT]}


def _saved(work: Work) -> Tag:
    changed = datetime.date.fromtimestamp(work.folder.stat().st_mtime)
    name = work.name
    delete = tags.button(say("Delete"), class_="btn", aria_label=say("Delete {name}", name=name))
    return tags.li(
        tags.a(name, href=f"{work.address}/{'results/' if work.made_from else 'file'}"),
        tags.span(date_text(changed), class_="hint"),
        post(f"{work.address}/delete", delete, data_confirm=say("Delete {name} and its results?", name=name)),
    )


def show(visit: Visit) -> Response:
    drop = file_field(
        tags.strong(say("Drop a case file here, or choose one")), "cases", required=True, data_send=True
    )
    saved = list(map(_saved, visit.shelf))
    title = say("From a case file to a briefing")
    return page(
        title,
        tags.h1(title),
        tags.p(
            say(
                "See where dengue stands in your place, what comes next, and what each measure would avert "
                "and cost."
            )
        ),
        post("/work", drop, class_="drop"),
        hint(
            say(
                "It may be a spreadsheet, a CSV, DBF or JSON file, or a zip of them. It needs dates, weeks "
                "or months with their counts, or one row for each case. It stays on this computer."
            )
        ),
        tags.h2(say("No file at hand?")),
        post(
            "/work",
            row(
                choice(say("A department of Peru, 2019 to 2022"), "place", _departments(), _FIRST),
                submit(say("Try it")),
            ),
        ),
        *([tags.h2(say("Your saved work")), tags.ul(*saved, class_="saved")] if saved else ()),
    )


def begin(visit: Visit) -> Response:
    if not visit.uploads and "place" not in visit.sent:
        return go_to("/")
    work = visit.shelf.new()
    if upload := visit.uploads.get("cases"):
        work.keep_cases(*upload)
        work.title = PurePath(upload[0]).stem
    else:
        place = visit.sent.get("place", _FIRST)
        work.file, work.title, work.harmless = _PERU, _PERU.title(), True
        work.reading = {"where": {_DEPARTMENT: [place]}}
        work.typed = {"population": _ITS_PEOPLE * (place == _FIRST)}
    work.save()
    return go_to(f"{work.address}/file")


def delete(visit: Visit) -> Response:
    shutil.rmtree(visit.work.folder, ignore_errors=True)
    return go_to("/")
