"""Commands that run a model or a study."""

from pathlib import Path
from typing import Annotated

import typer

from denguelab.cli.common import (
    InfectedOption,
    JsonOption,
    ModelArgument,
    OutOption,
    SchedulerOption,
    SeedOption,
    SetOption,
    ThreadsOption,
    open_model,
    pairs,
    print_json,
    print_lead,
    print_table,
    warn,
)

commands = typer.Typer()

_MOST_ROWS = 40


@commands.command()
def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A built-in name, or a study file.")],
    out: OutOption = None,
    settings: SetOption = None,
    seed: SeedOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a study and write its report, by default in the folder NAME-results."""
    from denguelab.core.files import check_writable
    from denguelab.report.output import write_report
    from denguelab.study import calls
    from denguelab.study.file import open_study

    opened = open_study(study, settings=dict(pairs(settings, "--set")), seed=seed)
    folder = out or Path(f"{Path(opened.file).stem}-results")
    check_writable(folder)
    results = calls.run(opened, threads=threads, scheduler=scheduler)
    page, answer = results.page(), results.to_dict()
    report = write_report(page, answer, folder, results.inputs)
    warn(results.warnings)
    if as_json:
        print_json(answer)
    else:
        print_lead(page)
        print(f"The report is {report}")


@commands.command()
def simulate(
    model: ModelArgument,
    until: Annotated[
        str, typer.Option(metavar="T", help="The end: a time, or a date if the model has a start.")
    ],
    settings: SetOption = None,
    every: Annotated[
        float | None, typer.Option(metavar="T", help="The time between the rows of --csv.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Save the whole run here.")
    ] = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a model once: totals, final values and peaks."""
    from denguelab.engine import simulation

    result = simulation.simulate(open_model(model, settings, infected), until, every=every)
    if table:
        from denguelab.report.output import write_table

        frame = result.to_frame()
        write_table(table, ["time", *frame.columns], frame.itertuples())
    if as_json:
        print_json(result.to_dict())
        return
    if result.totals:
        print_table(("outcome", "total"), result.totals.items())
    rows = ((name, result.final[name], peak.value, peak.time) for name, peak in result.peaks.items())
    print_table(("compartment", "final", "peak", "time of peak"), rows)


@commands.command()
def r0(
    model: ModelArgument,
    settings: SetOption = None,
    at: Annotated[
        str, typer.Option(metavar="T", help="Hold changing rates as they are at this time or date.")
    ] = "0",
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """The basic reproduction number, the disease-free state and elasticities."""
    from denguelab.analysis import reproduction, seasonal

    opened = open_model(model, settings, infected)
    result = reproduction.r0(opened, at)
    seasons = seasonal.seasonal_r0(opened) if seasonal.is_seasonal(opened) else None
    answer = result.to_dict() | ({"seasonal": seasons.to_dict()} if seasons else {})
    if as_json:
        print_json(answer)
        return
    print(f"R0 = {result:.7g}")
    if result.per_cycle:
        print(
            "That is for one step, from host to vector or back. "
            f"For a whole cycle it is R0^2 = {result.per_cycle:.7g}."
        )
    for line in (*answer["notes"], *(seasons.summary() if seasons else ())):
        print(line)
    present = [(name, value) for name, value in result.disease_free.items() if value != 0]
    print_table(("compartment", "disease-free value"), present[:_MOST_ROWS])
    ranked = sorted(
        (each for each in result.elasticities.items() if abs(each[1]) > 0), key=lambda each: -abs(each[1])
    )
    for header, rows in (
        (("parameter", "elasticity of R0"), ranked),
        (("control", "derivative of R0"), list(answer["derivatives"].items())),
    ):
        if rows:
            print_table(header, rows[:_MOST_ROWS])
    if max(len(present), len(ranked), len(answer["derivatives"])) > _MOST_ROWS:
        print(f"Tables stop at {_MOST_ROWS} rows; --json gives them whole.")


@commands.command()
def threshold(
    model: ModelArgument,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A control, parameter or initial value.")],
    settings: SetOption = None,
    infected: InfectedOption = None,
    as_json: JsonOption = False,
) -> None:
    """The value of one setting at which R0 is 1."""
    from denguelab.analysis import threshold as search

    result = search.threshold(open_model(model, settings, infected), name)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result.reason)
