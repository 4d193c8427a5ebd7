"""What every one of the analyst's pages has: the header, the steps and the footer."""

from htmltools import Tag, TagChild, tags
from starlette.responses import HTMLResponse, RedirectResponse

from denguelab.app.analyst.work import Work
from denguelab.core.files import LARGEST_DATA_FILE, MEGABYTE
from denguelab.core.messages import LANGUAGES, language, marked, say, translation_notice

_STEPS = {
    "file": marked("1. File"),
    "place": marked("2. Population"),
    "results/": marked("3. Outlook"),
    "calendar": marked("4. Measures"),
    "briefing": marked("5. Briefing"),
}


def _steps(work: Work, current: str) -> Tag:
    links = (
        tags.a(say(title), href=f"{work.address}/{step}", aria_current="step" if step == current else None)
        for step, title in _STEPS.items()
        if step in ("file", "place", current)
        or (work.made_from and not (work.made_from["many"] and step == "calendar"))
    )
    return tags.nav(*links, class_="steps", aria_label=say("Steps"))


def page(
    title: str, *content: TagChild, work: Work | None = None, step: str = "", status: int = 200
) -> HTMLResponse:
    languages = (
        tags.a(name, href=f"?language={code}", lang=code, aria_current="true" if code == language() else None)
        for code, name in LANGUAGES.items()
    )
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(f"{title} – denguelab"),
        tags.link(rel="icon", href="data:,"),
        *(tags.link(rel="stylesheet", href=each) for each in ("/report.css", "/www/analyst.css")),
        tags.script(src="/www/analyst.js", defer=True),
    )
    header = tags.header(
        tags.a("denguelab", href="/", class_="brand"),
        tags.nav(tags.a(say("For modellers"), href="/modeller/"), *languages, aria_label=say("Other pages")),
    )
    body = tags.body(
        header,
        _steps(work, step) if work else None,
        tags.main(*content),
        tags.footer(notice) if (notice := translation_notice()) else None,
    )
    return HTMLResponse(f"<!DOCTYPE html>\n{tags.html(head, body, lang=language())}", status)


def go_to(address: str) -> RedirectResponse:
    return RedirectResponse(address, 303)


def post(action: str, *content: TagChild, **more: str) -> Tag:
    return tags.form(
        *content, action=action, method="post", enctype="multipart/form-data", autocomplete="off", **more
    )


def link_button(title: str, address: str, main: bool = True, **more: str) -> Tag:
    return tags.a(title, href=address, class_="btn btn-primary" if main else "btn", **more)


def file_field(title: TagChild, name: str, **more: str | bool) -> Tag:
    too_large = say("The file is larger than the limit of {limit} MB.", limit=LARGEST_DATA_FILE // MEGABYTE)
    box = tags.input(type="file", name=name, data_limit=LARGEST_DATA_FILE, data_too_large=too_large, **more)
    return tags.label(tags.span(title), box, class_="field")
