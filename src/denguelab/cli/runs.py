"""Commands that run a model or a study, or find the best plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from denguelab.cli.common import (
    JsonOption,
    OutOption,
    SchedulerOption,
    SeedOption,
    SetOption,
    ThreadsOption,
    UntilOption,
    opens_model,
    option,
    pairs,
    print_json,
    print_lead,
    print_report,
    print_table,
    warn,
)
from denguelab.core.files import write_file
from denguelab.core.messages import say

if TYPE_CHECKING:
    from denguelab.model import Model

commands = typer.Typer()

_MOST_ROWS = 20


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
        print_report(report)


@commands.command()
@opens_model
def simulate(
    model: "Model",
    until: UntilOption,
    every: float | None = option("T", "The time between the rows of --csv."),
    table: Path | None = option("FILE", "Save the whole run here.", "--csv"),
    as_json: JsonOption = False,
) -> None:
    """Run a model once: totals, final values and peaks."""
    from denguelab.engine import simulation

    result = simulation.simulate(model, until, every=every)
    if table:
        from denguelab.report.output import csv_file

        frame = result.to_frame()
        write_file(table, csv_file(["time", *frame.columns], frame.itertuples()))
    if as_json:
        print_json(result.to_dict())
        return
    if result.totals:
        print_table((say("outcome"), say("total")), result.totals.items())
    rows = ((name, result.final[name], peak.value, peak.time) for name, peak in result.peaks.items())
    print_table((say("compartment"), say("final"), say("peak"), say("time of peak")), rows)


@commands.command()
@opens_model
def optimise(
    model: "Model",
    until: str = option("T", "The end: a time, or a date with --start.", default=...),
    minimise: str | None = option("EXPRESSION", "Integrated over the run; by default, infections."),
    controls: list[str] | None = option("NAME", "A control to plan; may repeat.", "--control"),
    changes: str | None = option("HOW", "continuously, daily, weekly, never, or a length of time."),
    limits: list[str] | None = option("LIMIT", 'Such as "peak(I_h) <= 500"; may repeat.', "--limit"),
    costs: list[str] | None = option(
        "NAME=PRICE", "A control's price for each unit of level and time.", "--cost"
    ),
    budget: float | None = option("SUM", "The most to spend on controls."),
    rounds: int | None = option("N", "Choose the dates of N rounds."),
    length: str | None = option("T", "How long each round lasts.", "--for"),
    start: str | None = option("DATE", "The date of time 0."),
    out: OutOption = None,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the best plan for a model. A study file can say more, such as what is uncertain."""
    from denguelab.core.files import check_writable
    from denguelab.study import calls

    if out:
        check_writable(out)
    results = calls.optimise(
        model,
        until,
        minimise=minimise,
        controls=controls,
        changes=changes,
        limits=limits,
        costs={"controls": dict(pairs(costs, "--cost"))} if costs else None,
        budget=budget,
        rounds=rounds,
        length=length,
        start=start,
        out=out,
        threads=threads,
    )
    optimum = results.plan.optimum if results.plan else None
    assert optimum is not None
    if as_json:
        warn(optimum.warnings)
        print_json(results.to_dict())
        return
    print_lead(results.page())
    rows = optimum.rows()
    if 0 < len(rows) <= _MOST_ROWS:
        header = list(map(say, ("control", "level", "from", "until", "first day", "last day")))
        print_table(header[: len(rows[0])], [list(row.values()) for row in rows])
    if out:
        print_report(out / "report.html")
    else:
        print(say("--out DIR saves the whole plan and its report."))
