"""Case counts as they were read."""

from typing import Any

import numpy as np

from denguelab.core.messages import say
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, date_axis
from denguelab.surveillance import CaseSeries


def counts_figure(series: CaseSeries) -> Figure:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        # Each interval is a box of its own, so that a gap shows as one.
        firsts = np.array([row.start for row in series.rows], dtype="datetime64[D]")
        afters = firsts + np.array([row.days for row in series.rows])
        heights = np.array([(0, row.cases, row.cases, 0) for row in series.rows])
        corners = np.column_stack([firsts, firsts, afters, afters])
        axes.fill(corners.ravel(), heights.ravel(), color=BLUE, linewidth=0)
        axes.set(ylabel=say("Reported cases"), ylim=(0, None))
        axes.plot(firsts, heights[:, 1], linewidth=0)
        date_axis(axes)

    return Figure("counts", say("The count of each interval."), draw, (7.0, 2.3))
