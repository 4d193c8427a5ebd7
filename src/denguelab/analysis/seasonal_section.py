"""R0 through the seasons, in a report."""

from typing import Any

import numpy as np

from denguelab.analysis.seasonal import SeasonalR0
from denguelab.core.messages import say
from denguelab.report.blocks import Block, Figure, Section, Table, Text
from denguelab.report.style import BLUE, GREY, RED, legend, time_axis, time_values


def section(seasonal: SeasonalR0) -> Section:
    model = seasonal.model

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(
            time_values(model, seasonal.times), seasonal.by_date, color=BLUE, label=say("R0 on that date")
        )
        if seasonal.periodic is not None:
            axes.axhline(seasonal.periodic, color=RED, linestyle="--", label=say("periodic R0"))
        axes.axhline(1, color=GREY, linewidth=1, linestyle=":")
        axes.set_ylim(bottom=0)
        axes.set_ylabel("R0")
        time_axis(axes, model, seasonal.times[-1])
        legend(figure, axes)

    # The scenarios' table looks at other times, and daily weather gives it other extremes.
    template = "R0 is taken at {count:,} times here, and may go higher or lower between them."
    sampled = say(template, count=len(seasonal.times))
    blocks: list[Block] = [Text(" ".join([*seasonal.summary(), *[sampled] * bool(model.inputs)]))]
    if np.isfinite(seasonal.by_date).any():
        rows = [tuple(row.values()) for row in seasonal.to_dict()["by_date"]]
        blocks += [
            Figure("seasonal-r0", say("R0 of the baseline through the seasons."), draw, (8.0, 3.0)),
            Table("seasonal-r0", say("R0 by date"), ("time", "date", "r0"), rows, 0),
        ]
    return Section(say("R0 through the seasons"), blocks)
