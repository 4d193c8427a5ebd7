"""Step 2: the population, and the other options of the outlook."""

from collections.abc import Iterator
from typing import Any

from htmltools import Tag, TagChild, tags
from starlette.responses import Response

from denguelab.app.analyst.frame import file_field, go_to, page, post
from denguelab.app.analyst.reading import reading_of
from denguelab.app.analyst.visit import Visit
from denguelab.app.analyst.work import Work
from denguelab.app.reading_form import offered, titled
from denguelab.app.widgets import alert, choice, field, hint, row, submit, tick
from denguelab.core.files import confined_to
from denguelab.core.messages import marked, say, translated
from denguelab.library import built_in
from denguelab.measures.catalogue import read_catalogue
from denguelab.surveillance.outline import Preview

FILES = {
    "populations": marked("A table of the places and their populations"),
    "map": marked("A map of the places, as GeoJSON (optional)"),
    "weather": marked("A file of temperature or rain"),
    "ages": marked("A table of the people by age"),
    "catalogue": marked("A file of your own measures"),
    "model_file": marked("A model file of your own"),
}
_PRICES = {
    "round": marked("{title}, for a round"),
    "year": marked("{title}, for a year"),
    "dose": marked("{title}, for a dose"),
}
_PRICE, _SURVEY = "price of ", ("age", "positive", "tested")
_PASSED_ON = ("name", "budget", "as_of", "incomplete", "report_date", "force_of_infection", "model", "seed")
_OF_WEATHER = ("temperature", "rain", "temperature_unit", "rain_unit")


def _upload(work: Work, kind: str, required: bool = False) -> Iterator[Tag]:
    yield file_field(say(FILES[kind]), kind, required=required and kind not in work.files)
    if kind in work.files:
        yield tick(say("Keep {file}", file=work.files[kind].partition("/")[2]), f"keep {kind}", True)


def _main_fields(work: Work, read: Preview) -> Iterator[TagChild]:
    typed = work.typed
    if work.many:
        columns = {each: each for each in (*read.outline.choices, *read.outline.columns)}
        if not read.outline.choices:
            columns = {"(headings)": say("each place has a column of its own"), **columns}
        yield row(
            choice(say("The places are named in"), "by", columns, typed.get("by")),
            *_upload(work, "populations", True),
        )
        yield row(
            *_upload(work, "map"),
            offered(
                say("Column of regions (optional)"), "region", typed.get("region", ""), read.outline.columns
            ),
        )
    else:
        with confined_to(work.folder):
            own = read.population(work.reading)
        people = typed.get("population") or (own and round(own))
        yield row(
            field(say("People whom the counts cover"), "population", people, "number", required=True, min="1")
        )
        if own:
            template = "The file gives {people:,.0f}, in the column {column}."
            yield hint(say(template, people=own, column=read.outline.populations[0]))
    yield row(
        field(say("Name of the place"), "name", work.name),
        field(say("Budget for the season, US$ (optional)"), "budget", typed.get("budget"), "number", min="1"),
    )


def _further(work: Work, read: Preview) -> Iterator[Tag]:
    typed, columns = work.typed, read.outline.columns

    def number(title: TagChild, name: str, **more: str) -> Tag:
        return field(title, name, typed.get(name), "number", min="0", **more)

    def among(title: str, name: str, values: tuple[str, ...]) -> Tag:
        options = {"": say("as it seems"), **{each: each for each in values}}
        return choice(titled(title, name), name, options, typed.get(name))

    def column(title: str, name: str) -> TagChild:
        return offered(title, name, typed.get(name, ""), read.outline.numeric)

    def group(title: str, *content: TagChild) -> Tag:
        return tags.details(tags.summary(title), *content)

    yield group(
        say("Late reports, and an earlier date"),
        hint(say("The last weeks of a file are often too low, which makes an epidemic seem to be ending.")),
        row(
            number(titled(say("Latest periods that are not complete"), "incomplete"), "incomplete"),
            among(say("Column with the date of report"), "report_date", ("none", *columns)),
            field(titled(say("Use nothing after"), "as_of"), "as_of", typed.get("as_of"), "date"),
        ),
    )
    yield group(
        say("Weather"),
        hint(say("Temperature and rain in the case file are used without being asked for.")),
        row(*_upload(work, "weather"), tick(say("Use no weather"), "no_weather", "no_weather" in typed)),
        row(
            column(say("Column of temperature"), "temperature"),
            among(say("Its unit"), "temperature_unit", ("C", "K", "F")),
            column(say("Column of rain"), "rain"),
            among(say("Its unit"), "rain_unit", ("mm", "m", "inches")),
        ),
    )
    prices = (
        number(
            say(_PRICES[each.paid], title=translated(each.title)),
            _PRICE + name,
            placeholder=f"{each.values['cost'].median:.2g}",
        )
        for name, each in read_catalogue().measures.items()
    )
    yield group(
        say("Your prices, and resistance to insecticide"),
        hint(say("In US$, for each person covered. Our own prices are from other countries, or assumed.")),
        row(*prices),
        row(
            number(say("Effect of insecticide that resistance takes away, %"), "resistance", max="100"),
            *_upload(work, "catalogue"),
        ),
    )
    yield group(
        say("Ages and immunity"),
        hint(say("These make the ten-year results for Wolbachia and vaccination firmer.")),
        row(
            *_upload(work, "ages"),
            field(titled(say("The place in that table"), "ages_of"), "ages_of", typed.get("ages_of")),
        ),
        row(
            number(say("Serosurvey: mean age"), "age"),
            number(say("People who were positive"), "positive"),
            number(say("People who were tested"), "tested"),
            number(
                titled(say("Or the yearly force of infection of each serotype"), "force_of_infection"),
                "force_of_infection",
            ),
        ),
    )
    yield group(
        say("Model"),
        row(
            among(say("Model"), "model", tuple(built_in("models"))),
            *_upload(work, "model_file"),
            number(say("Seed"), "seed"),
        ),
    )


def show(visit: Visit, problem: str = "") -> Response:
    work, title = visit.work, say("Confirm the population")
    if "many" in visit.sent:
        work.many = visit.sent["many"] == "yes"
        work.save()
    if not work.path.exists() or not (work.many or reading_of(work).series):
        return go_to(f"{work.address}/file")
    read = reading_of(work)
    content = (*_main_fields(work, read), row(submit(say("Make the outlook"))), *_further(work, read))
    form = post(f"{work.address}/place", *content)
    return page(title, tags.h1(title), alert(problem), form, work=work, step="place")


def keep(visit: Visit) -> None:
    """Save what the form holds."""
    work = visit.work
    work.typed = {
        key: each.strip() for key, each in visit.sent.items() if each.strip() and not key.startswith("keep ")
    }
    for kind in FILES:
        if kind in visit.uploads:
            work.files[kind] = work.keep(kind, *visit.uploads[kind])
        elif f"keep {kind}" not in visit.sent:
            work.files.pop(kind, "")
            work.drop(kind)
    work.save()


def arguments(work: Work) -> dict[str, Any]:
    """Those of `outlook`, other than the case file."""
    typed, files = work.typed, {kind: work.folder / each for kind, each in work.files.items()}
    prices = {
        key.removeprefix(_PRICE): {"cost": each} for key, each in typed.items() if key.startswith(_PRICE)
    }
    given = {
        **work.reading,
        **{key: typed.get(key) for key in (*_PASSED_ON, *_OF_WEATHER)},
        "population": files.get("populations") if work.many else typed.get("population", ""),
        "weather": "none" if "no_weather" in typed else files.get("weather"),
        "catalogue": {"file": files.get("catalogue"), **prices},
        "resistance": typed.get("resistance") and f"{typed['resistance']}%",
        "ages": files.get("ages"),
        "serosurvey": {key: typed.get(key) for key in _SURVEY} if typed.keys() & _SURVEY else None,
    }
    if "ages" in files and "ages_of" in typed:
        given["ages"] = {"file": files["ages"], "place": typed["ages_of"]}
    if "model_file" in files:
        given["model"] = files["model_file"]
    if work.many:
        given |= {"by": typed.get("by"), "region": typed.get("region"), "map": files.get("map")}
    return {key: each for key, each in given.items() if each is not None}
