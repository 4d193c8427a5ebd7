"""Commands for global sensitivity and for stochastic runs."""

from typing import TYPE_CHECKING

import typer

from denguelab.cli.common import (
    JsonOption,
    OutOption,
    SchedulerOption,
    SeedOption,
    ThreadsOption,
    UntilOption,
    opens_model,
    option,
    print_json,
    print_report,
    print_table,
    warn,
)
from denguelab.core.messages import say

if TYPE_CHECKING:
    from denguelab.model import Model

commands = typer.Typer()


def _named(items: list[str], default: str | None) -> dict[str, str | None]:
    """Each NAME or NAME=VALUE."""
    return {
        name.strip(): value.strip() or default for name, _, value in (each.partition("=") for each in items)
    }


@commands.command()
@opens_model
def sensitivity(
    model: "Model",
    uncertain: list[str] | None = option(
        "NAME[=DISTRIBUTION]", "A value to vary, by default ±20%. With none, all parameters."
    ),
    until: str | None = option("T", "The end of the runs; else only R0."),
    output: list[str] | None = option("NAME", "R0, an outcome or a compartment to examine."),
    samples: int = option("N", "The size of the Sobol sample.", default=4096),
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
        model,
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
        print_table((title, say("distribution"), say("Sobol, alone"), say("Sobol, in all"), "PRCC"), rows)
    if saved:
        print_report(saved)


@commands.command()
@opens_model
def chance(
    model: "Model",
    until: UntilOption,
    introduce: list[str] | None = option(
        "NAME[=COUNT]", "Start from one infected here, and no other infection."
    ),
    outbreak: float | None = option("N", "How many infections make an outbreak; 100 by default."),
    outcome: str | None = option("NAME", "Count this, not infections."),
    replicates: int = option("N", "The number of runs.", default=1000, min=1),
    method: str = option("NAME", "auto, exact or tau-leap.", default="auto"),
    out: OutOption = None,
    seed: SeedOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Stochastic runs: how likely an outbreak is, and when the infection is gone."""
    from denguelab.uncertainty import calls

    result = calls.chance(
        model,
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
    saved = out and result.write(out)
    if as_json:
        print_json(result.to_dict())
        return
    print(*result.summary(), sep="\n")
    if saved:
        print_report(saved)
