"""Commands for global sensitivity and for chance."""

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
    print_json,
    print_table,
    warn,
)

commands = typer.Typer()


def _named(items: list[str], default: str | None) -> dict[str, str | None]:
    """Each NAME or NAME=VALUE."""
    return {
        name.strip(): value.strip() or default for name, _, value in (each.partition("=") for each in items)
    }


@commands.command()
def sensitivity(
    model: ModelArgument,
    uncertain: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=DISTRIBUTION]", help="A value to vary, by default ±20%. With none, all parameters."
        ),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="T", help="The end of the runs; else only R0.")] = None,
    output: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="R0, an outcome or a compartment to examine.")
    ] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="The size of the Sobol sample.")] = 4096,
    settings: SetOption = None,
    infected: InfectedOption = None,
    out: OutOption = None,
    seed: SeedOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Which values matter most: Sobol indices and PRCC, with intervals."""
    from denguelab.uncertainty import calls
    from denguelab.uncertainty import sensitivity_section as report

    result = calls.sensitivity(
        open_model(model, settings, infected),
        _named(uncertain, None) if uncertain else None,
        until,
        outputs=output,
        samples=samples,
        seed=1 if seed is None else seed,
        threads=threads,
        scheduler=scheduler,
    )
    saved = out and result.write(out)
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    for title, own in result.indices.items():
        rows = (
            (
                name,
                result.distributions[name].text,
                *(report.index_text(index) for index in vars(each).values()),
            )
            for name, each in own.items()
        )
        print_table((title, "distribution", "Sobol, alone", "Sobol, in all", "PRCC"), rows)
    if saved:
        print(f"The report is {saved}")


@commands.command()
def chance(
    model: ModelArgument,
    until: Annotated[
        str, typer.Option(metavar="T", help="The end: a time, or a date if the model has a start.")
    ],
    introduce: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=COUNT]", help="Start from one infected here, and no other infection."),
    ] = None,
    outbreak: Annotated[
        float | None, typer.Option(metavar="N", help="How many infections make an outbreak; 100 by default.")
    ] = None,
    outcome: Annotated[str | None, typer.Option(metavar="NAME", help="Count this, not infections.")] = None,
    replicates: Annotated[int, typer.Option(metavar="N", min=1, help="The number of runs.")] = 1000,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, exact or tau-leap.")] = "auto",
    settings: SetOption = None,
    infected: InfectedOption = None,
    out: OutOption = None,
    seed: SeedOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Stochastic runs: how likely an outbreak is, and when the infection is gone."""
    from denguelab.uncertainty import calls

    result = calls.chance(
        open_model(model, settings, infected),
        until,
        introduce=_named(introduce or [], "1"),
        outbreak=outbreak,
        outcome=outcome,
        replicates=replicates,
        method=method,
        seed=1 if seed is None else seed,
        threads=threads,
        scheduler=scheduler,
    )
    lines = result.summary() + ([f"The report is {result.write(out)}"] if out else [])
    if as_json:
        print_json(result.to_dict())
    else:
        print(*lines, sep="\n")
