"""Step 5: the briefing, and the other files to take away."""

from htmltools import Tag, TagChild, tags
from starlette.responses import Response

from denguelab.app.analyst.calendar import calendar_of, running, tried_in
from denguelab.app.analyst.frame import go_to, link_button, page
from denguelab.app.analyst.results import body_of, notices
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.widgets import row
from denguelab.app.workspace import archive_of
from denguelab.core.files import write_file
from denguelab.core.messages import say, speaking
from denguelab.outlook.briefing import BRIEFING, briefing
from denguelab.report.output import page_alone
from denguelab.report.workbook import WORKBOOK


def _with_calendar(work: Work) -> None:
    if work.calendar is not None and (calendar := calendar_of(work)):
        with running, speaking(work.language):
            made = page_alone(briefing(calendar.outlook, calendar, tried_in(work, calendar)))
        write_file(work.results / BRIEFING, made)


def show(visit: Visit) -> Response:
    work = visit.work
    if not work.made_from:
        return go_to(f"{work.address}/place")
    _with_calendar(work)

    def download(title: str, path: str, name: str, main: bool = False) -> Tag:
        return link_button(title, f"{work.address}/{path}", main, download=name)

    downloads = [
        download(say("All tables, for Excel"), f"results/{WORKBOOK}", WORKBOOK),
        download(say("Everything, with the data (.zip)"), "archive", "outlook.zip"),
    ]
    body: TagChild
    if work.made_from["many"]:
        heading = tags.h1(say("Download the results"))
        body = tags.p(say("The zip file holds the ranked list as report.html, and a page for each place."))
    else:
        heading, body = None, body_of(work.results / BRIEFING, work.language)
        downloads[:0] = [
            download(say("Download the briefing"), f"results/{BRIEFING}", BRIEFING, main=True),
            tags.button(say("Print it, or save it as PDF"), type="button", class_="btn", data_print=True),
        ]
    on_screen = tags.div(*notices(work), row(*downloads), class_="on-screen")
    return page(say("The briefing"), heading, on_screen, body, work=work, step="briefing")


def archive(visit: Visit) -> Response:
    """A file that may list people is left out."""
    work = visit.work
    data = [work.folder / each for each in (*work.files.values(), *[work.file] * work.harmless)]
    files = {
        path.relative_to(work.folder).as_posix(): path.read_bytes()
        for path in (*work.results.rglob("*"), *data)
        if path.is_file() and not path.is_relative_to(work.results / "state")
    }
    return Response(archive_of(files), media_type="application/zip")
