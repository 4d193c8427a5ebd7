"""Step 3: the outlook, with its progress while it is made. The work goes on if the tab is closed."""

import asyncio
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from htmltools import HTML, TagChild, tags
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, JSONResponse, Response

from denguelab.app.analyst import place
from denguelab.app.analyst.frame import go_to, link_button, page, post
from denguelab.app.analyst.making import make
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.process import News, in_process
from denguelab.app.reading_form import in_form_words
from denguelab.app.widgets import caution, hint, row, submit
from denguelab.app.workspace import COUNTS, counts_alone
from denguelab.core.errors import DenguelabError, InputError
from denguelab.core.files import confined_to
from denguelab.core.messages import language, say
from denguelab.filtering.counts import report_column
from denguelab.model.document import Node
from denguelab.surveillance.cases import read_with_reports


@dataclass
class Job:
    task: "asyncio.Task[None] | None" = None
    news: News = ("", 0.0)
    problem: str = ""


_jobs: dict[Path, Job] = {}


def _with_counts_alone(work: Work) -> None:
    """A list of people is replaced by its counts before anything is made from it."""
    if work.many or work.harmless:
        return
    reported = report_column(Node.of(work.typed).entries().get("report_date"))
    with confined_to(work.folder):
        series = read_with_reports(work.path, reported, **work.reading)
    if series.personal:
        options, table = counts_alone(series)
        work.keep_cases(COUNTS, table, harmless=True)
        work.reading = {key: each for key, each in options.items() if key != "file"}
        work.typed.pop("report_date", None)
        work.save()


async def _follow(work: Work, job: Job) -> None:
    async def tell(news: News) -> None:
        job.news = news

    try:
        await asyncio.to_thread(_with_counts_alone, work)
        error = await in_process(
            partial(make, work.path, work.results, place.arguments(work)), work.folder, tell
        )
    except InputError as refusal:
        error = refusal
    if isinstance(error, DenguelabError):
        job.problem = in_form_words(work.plain(str(error)))
    elif error:
        job.problem = say("denguelab met a fault of its own, and your work is kept: {fault}", fault=error)
    elif now := Work.open(work.folder):
        calendar = now.calendar if now.made_from == work.inputs else None
        replace(now, made_from=work.inputs, language=language(), calendar=calendar).save()


def _running(work: Work) -> Job | None:
    job = _jobs.get(work.folder)
    return job if job and job.task and not job.task.done() else None


async def halt(work: Work) -> None:
    if (job := _jobs.pop(work.folder, None)) and job.task:
        job.task.cancel()
        await asyncio.wait([job.task])


async def again(visit: Visit) -> Response:
    if not ("populations" in visit.work.files if visit.work.many else "population" in visit.work.typed):
        return go_to(f"{visit.work.address}/place")
    await halt(visit.work)
    job = _jobs[visit.work.folder] = Job(news=(say("Starting"), 0.0))
    job.task = asyncio.create_task(_follow(visit.work, job))
    return go_to(f"{visit.work.address}/results/")


async def start(visit: Visit) -> Response:
    await halt(visit.work)
    await asyncio.to_thread(place.keep, visit)
    return await again(visit)


async def stop(visit: Visit) -> Response:
    await halt(visit.work)
    return go_to(f"{visit.work.address}/place")


def progress(visit: Visit) -> Response:
    job = _running(visit.work)
    return JSONResponse(job and {"task": job.news[0], "share": job.news[1]})


def remake(work: Work, reason: str) -> list[TagChild]:
    button = post(f"{work.address}/again", submit(say("Make the outlook again")))
    return [caution(reason), button if work.path.exists() else None]


def notices(work: Work) -> list[TagChild]:
    if work.made_from != work.inputs:
        return remake(work, say("You have changed the file's reading or the options since this was made."))
    return remake(work, say("This was made in another language.")) if work.language != language() else []


def body_of(file: Path, code: str) -> TagChild:
    """A saved page, to stand inside one of ours."""
    body = file.read_text("utf-8").partition("<body>")[2].rpartition("</body>")[0]
    body = re.sub(r'<p class="caution">.*?</p>', lambda found: in_form_words(found[0]), body)
    return tags.div(HTML(re.sub(r"<(/?)(main|footer|header)\b", r"<\1div", body)), lang=code)


def show(visit: Visit) -> Response:
    work, title = visit.work, say("The outlook")
    if job := _running(work):
        bar = tags.progress(
            value=job.news[1], max=1, data_follow=f"{work.address}/progress", aria_labelledby="task"
        )
        return page(
            title,
            tags.h1(say("Making the outlook")),
            row(bar, tags.span(job.news[0], id="task", role="status")),
            hint(
                say("One place takes from ten seconds to a minute. The work goes on if you close this tab.")
            ),
            post(f"{work.address}/stop", tags.button(say("Stop"), class_="btn")),
            work=work,
            step="results/",
        )
    if (job := _jobs.pop(work.folder, None)) and job.problem:
        return place.show(visit, job.problem)
    if not work.made_from:
        return go_to(f"{work.address}/place")
    if work.made_from["many"]:
        onward = [link_button(say("Download the results"), f"{work.address}/briefing", main=False)]
    else:
        onward = [
            link_button(say("Try measures on a calendar"), f"{work.address}/calendar"),
            link_button(say("Get the briefing"), f"{work.address}/briefing", main=False),
        ]
    body = body_of(work.results / "report.html", work.language)
    return page(title, *notices(work), row(*onward), body, work=work, step="results/")


def file(visit: Visit) -> Response:
    path = (visit.work.results / visit.sent["file"]).resolve()
    if not path.is_relative_to(visit.work.results.resolve()) or not path.is_file():
        raise HTTPException(404, say("There is no such file."))
    return FileResponse(path)
