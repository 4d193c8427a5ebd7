"""Commands that serve another front: the browser app, and CHAP."""

from pathlib import Path
from typing import Annotated

import typer

from denguelab.cli.common import option, warn

commands = typer.Typer()

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="The file that holds the trained state.")]
Config = Annotated[Path | None, typer.Option(metavar="FILE", help="CHAP's configuration of the model.")]


@commands.command()
def app(
    port: int | None = option("N", "By default 8347, or any free one.", min=1, max=65535),
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    folder: Path | None = option("DIR", "Where work is saved; by default among your own data."),
) -> None:
    """Start the browser app on this computer, until Ctrl-C."""
    from denguelab.app import serve

    serve(port, browser=browser, folder=folder)


@commands.command("chap-train")
def chap_train(train_data: Path, model: ModelFile, config: Config = None) -> None:
    """For CHAP: follow the counts of each location, and save the state."""
    from denguelab.chap.calls import train

    train(train_data, model, config)


@commands.command("chap-predict")
def chap_predict(
    model: ModelFile, historic_data: Path, future_data: Path, out_file: Path, config: Config = None
) -> None:
    """For CHAP: write samples of the cases in each future period and location."""
    from denguelab.chap.calls import predict

    warn(predict(model, historic_data, future_data, out_file, config))
