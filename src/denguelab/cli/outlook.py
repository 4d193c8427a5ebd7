"""The commands that go from a case file to an answer."""

from pathlib import Path
from typing import Annotated, Any

import typer

from denguelab.cli.cases import CasesArgument, reads_cases
from denguelab.cli.common import (
    JsonOption,
    LanguageOption,
    OutOption,
    SeedOption,
    ThreadsOption,
    in_its_language,
    option,
    pairs,
    print_json,
    print_lead,
    print_table,
    sharing,
    warn,
)
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say

commands = typer.Typer()


def _of_filter(
    population: str = option(
        "N|TABLE", "The number of people whom the counts cover; with --by, a table of places.", default=...
    ),
    weather: str | None = option("FILE", "Temperature or rain by date; 'none' ignores the case file's own."),
    temperature: str | None = option("COLUMN", "The column of temperature, if it is not found."),
    rain: str | None = option("COLUMN", "The column of rain, if it is not found."),
    temperature_unit: str | None = option("UNIT", "C, K or F, if the file does not say."),
    rain_unit: str | None = option("UNIT", "mm, m or inches, if the file does not say."),
    report_date: str | None = option("COLUMN", "When each case was reported, if it is not found; or 'none'."),
    incomplete: int | None = option("N", "So many of the latest periods are not yet complete.", min=0),
    as_of: str | None = option("DATE", "Use nothing that is dated after this day."),
    model: str | None = option(
        "MODEL", "A built-in name or a model file, in place of the default.", "--model"
    ),
    name: str | None = option("TEXT", "The name of the place.", "--name"),
    seed: SeedOption = 1,
) -> dict[str, Any]:
    return dict(locals())


def _of_places(
    by: str | None = option("COLUMN", "The column that names the places, each of which gets an outlook."),
    region: str | None = option("COLUMN", "With --by: also add the places up by this column."),
    detail: str | None = option(
        "full|brief", "With --by: how much work each place gets; brief for over 200."
    ),
    borrow: Annotated[
        bool | None,
        typer.Option("--borrow/--no-borrow", help="With --by: whether places learn from each other."),
    ] = None,
    threads: ThreadsOption = None,
    scheduler: str | None = option("ADDRESS", "With --by: run the places on this Dask scheduler."),
) -> dict[str, Any]:
    return dict(locals())


@commands.command()
@reads_cases
@sharing("filtering", _of_filter)
@sharing("places", _of_places)
@in_its_language
def outlook(
    cases: CasesArgument,
    filtering: dict[str, Any],
    places: dict[str, Any],
    reading: dict[str, Any],
    out: OutOption = None,
    geojson: Path | None = option("GEOJSON", "With --by: the borders of the places.", "--map"),
    state: Path | None = option("DIR", "With --by: where to keep what the next run goes on from.", "--state"),
    budget: str | None = option("AMOUNT", "Find the best mix of measures for this money, in US$."),
    measure: list[str] | None = option(
        "NAME[=LEVEL]",
        "Try just these measures, at these coverages; or the model's controls, at these levels.",
    ),
    catalogue: Path | None = option("FILE", "Your own prices, effects and measures.", "--measures"),
    resistance: str | None = option("SHARE", "The share of an insecticide's effect that is lost."),
    ages: str | None = option("FILE", "A table of the people by age."),
    ages_of: str | None = option("NAME", "The place in that table, if it has several."),
    serosurvey: str | None = option("AGE=POSITIVE[/TESTED]", "A serosurvey, such as 9=60% or 9=120/200."),
    force_of_infection: str | None = option(
        "RATE", "The yearly force of infection of each serotype, such as 0.02."
    ),
    language: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Where the epidemic stands, what comes next, and what acting would do."""
    from denguelab.places import calls

    folder = out or Path(f"{cases.stem}-outlook")
    named = pairs([each if "=" in each else f"{each}=true" for each in measure or ()], "--measure")
    if len(measures := dict(named)) < len(measure or ()):
        raise InputError(
            Fault.DUPLICATE("--measure names a measure or control twice"),
            hint=say("To compare levels, use a study's `scenarios`."),
        )
    if ages_of and not ages:
        raise InputError(Fault.MISSING("--ages-of needs --ages"))
    place: dict[str, Any] = {"ages": {"file": ages, "place": ages_of} if ages_of else ages}
    for age, found in pairs([serosurvey] if serosurvey else None, "--serosurvey"):
        place["serosurvey"] = {
            "age": age,
            **dict(zip(("positive", "tested"), found.split("/", 1), strict=False)),
        }
    results = calls.outlook(
        cases,
        out=folder,
        map=geojson,
        state=state,
        measures=measures or None,
        budget=budget,
        catalogue=catalogue,
        resistance=resistance,
        force_of_infection=force_of_infection,
        **place,
        **filtering,
        **places,
        **reading,
    )
    if as_json:
        print_json(results.to_dict())
        return
    print_lead(results.page())
    if not places["by"]:
        series = results.fit.options.series
        print(
            say("The file holds {summary}.", summary=series.summary),
            *(f"- {note}" for note in series.notes),
            sep="\n",
            end="\n\n",
        )
    print(say("The page is {report}", report=folder / "report.html"))


@commands.command()
@reads_cases
@sharing("filtering", _of_filter)
@sharing("places", _of_places)
def backtest(
    cases: CasesArgument,
    filtering: dict[str, Any],
    places: dict[str, Any],
    reading: dict[str, Any],
    out: OutOption = None,
    origins: str | None = option("DATE,DATE,...", "The starts of the last periods seen."),
    as_json: JsonOption = False,
) -> None:
    """The outlook's forecasts from earlier dates, as quantiles, with their scores."""
    from denguelab.places import calls

    folder = out or Path(f"{cases.stem}-backtest")
    answer = calls.backtest(cases, out=folder, origins=origins, **filtering, **places, **reading).to_dict()
    warn(each["text"] for each in answer["cautions"] if each["severity"] != "note")
    if as_json:
        print_json(answer)
        return
    scores = {
        key: each and round(each, 3) for key, each in answer["track_record"].items() if each is not None
    }
    print_table((say("track record"), say("value")), scores.items())
    print(say("The forecasts are in {file}", file=folder / "forecasts.csv"))
