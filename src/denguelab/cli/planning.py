"""The command that finds the best plan."""

from typing import Annotated

import typer

from denguelab.cli.common import (
    InfectedOption,
    JsonOption,
    ModelArgument,
    OutOption,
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

_MOST_ROWS = 20


@commands.command()
def optimise(
    model: ModelArgument,
    until: Annotated[str, typer.Option(metavar="T", help="The end: a time, or a date with --start.")],
    minimise: Annotated[
        str | None,
        typer.Option(metavar="EXPRESSION", help="Integrated over the run; by default, infections."),
    ] = None,
    controls: Annotated[
        list[str] | None, typer.Option("--control", metavar="NAME", help="A control to plan; may repeat.")
    ] = None,
    changes: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="continuously, daily, weekly, never, or a length of time."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option("--limit", metavar="LIMIT", help='Such as "peak(I_h) <= 500"; may repeat.'),
    ] = None,
    costs: Annotated[
        list[str] | None,
        typer.Option(
            "--cost", metavar="NAME=PRICE", help="A control's price for each unit of level and time."
        ),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="SUM", help="The most to spend on controls.")
    ] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Choose the dates of N rounds.")] = None,
    length: Annotated[
        str | None, typer.Option("--for", metavar="T", help="How long each round lasts.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The date of time 0.")] = None,
    settings: SetOption = None,
    infected: InfectedOption = None,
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
        open_model(model, settings, infected),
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
        print_table([key.replace("_", " ") for key in rows[0]], [list(row.values()) for row in rows])
    print(f"The report is {out / 'report.html'}" if out else "--out DIR saves the whole plan and its report.")
