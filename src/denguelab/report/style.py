"""How figures look, and turning them into SVG, PDF or PNG."""

import datetime
import io
import logging
import textwrap
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from denguelab.core.messages import formatted, language, say, speaking
from denguelab.core.silence import silenced
from denguelab.model import Model
from denguelab.model.structure import DAYS_IN
from denguelab.report.blocks import Figure
from denguelab.report.hover import with_values

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes tell them apart in grey.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
INK, GREY = "#222222", "#8a8a8a"
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.5, 1.2, 1.5)))

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    # A user's $ is a dollar sign.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "denguelab",
}
# Without dates, the same results give the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
# Matplotlib's settings are global.
_drawing = threading.Lock()


def line_style(index: int) -> dict[str, Any]:
    """The look of the scenario at that place in a study; the first, the baseline, is black."""
    if index == 0:
        return {"color": INK, "linestyle": "-"}
    lap, place = divmod(index - 1, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": _DASHES[(lap + place // 3) % len(_DASHES)]}


def time_values(model: Model, times: Sequence[float] | np.ndarray) -> np.ndarray:
    """Times as they are plotted on a `time_axis`: Matplotlib's date numbers, if time 0 has a date."""
    values = np.asarray(times, dtype=float)
    if model.start is None or model.date_at(float(values.max(initial=0))) is None:
        return values
    return (model.start - datetime.date(1970, 1, 1)).days + values * DAYS_IN[model.time_unit]


def time_axis(axes: Any, model: Model, last: float = 0.0) -> None:
    """Label the horizontal axis with dates, or else with the model's unit of time."""
    axes.margins(x=0)
    if model.date_at(last):
        date_axis(axes)
    else:
        axes.set_xlabel(say("{unit}s from the start", unit=model.time_unit))


def dates_of(ordinals: np.ndarray) -> np.ndarray:
    """Days that are counted as `date.toordinal` counts them, as dates that Matplotlib plots."""
    return np.asarray(
        np.datetime64("0001-01-01") + (np.asarray(ordinals, dtype=int) - 1).astype("timedelta64[D]")
    )


def date_axis(axes: Any) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)

    class Concise(dates.ConciseDateFormatter):
        """Matplotlib would name the months in the computer's language, which is not the page's."""

        def format_ticks(self, values: Any) -> list[str]:
            return list(map(_local_months, super().format_ticks(values)))

        def get_offset(self) -> str:
            return _local_months(super().get_offset())

    axes.xaxis.set_major_formatter(Concise(locator, offset_formats=["", "%Y", "%Y", *["%d %b %Y"] * 3]))


def _local_months(text: str) -> str:
    months = {f"{first:%b}": first for first in (datetime.date(2000, month, 1) for month in range(1, 13))}
    return " ".join(formatted(months[word], "%b") if word in months else word for word in text.split(" "))


def label(text: str, width: int = 40) -> str:
    """A user's text, cut to fit. The space keeps Matplotlib from hiding a label that starts with _."""
    text = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    return " " * text.startswith("_") + (text if len(text) <= width else text[: width - 1] + "…")


def wrapped(text: str, width: int = 32) -> str:
    return textwrap.fill(label(text, 3 * width), width)


def legend(figure: Any, axes: Any) -> None:
    """One legend under the figure, for the lines of `axes`."""
    handles, labels = axes.get_legend_handles_labels()
    if labels:
        fit = int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, labels))))
        figure.legend(handles, labels, loc="outside lower center", ncols=max(1, min(len(labels), fit)))


def tick_text(value: float, position: object = None) -> str:
    if 1e6 <= abs(value) < 1e12:
        return f"{formatted(value / 1e6, ',.6g')} M"
    return formatted(value, ",.6g").replace("e-0", "e-").replace("-", "−")


def _plain_ticks(figure: Any) -> None:
    """Ticks with thousands marks, in place of an offset in the corner or of mathematical markup."""
    from matplotlib import ticker

    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        formatter = axis.get_major_formatter()
        low, high = sorted(axis.get_view_interval())
        if isinstance(formatter, ticker.LogFormatter):
            axis.set_major_formatter(tick_text)
            axis.set_minor_formatter(tick_text if 0 < high < 8 * low else ticker.NullFormatter())
        elif type(formatter) is ticker.ScalarFormatter and (
            language() != "en" or (max(-low, high) >= 1e4 and high - low > 1e-3 * high)
        ):
            axis.set_major_formatter(tick_text)


def render(block: Figure, formats: Sequence[str] = ("svg", "pdf")) -> dict[str, bytes]:
    """A figure's file in each format."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib as mpl
    import matplotlib.figure
    from matplotlib.rcsetup import cycler

    files = {}
    settings = {**_SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)}
    with _drawing, mpl.rc_context(settings), silenced("Glyph .* missing"), speaking(block.language):
        figure = matplotlib.figure.Figure(figsize=block.size, layout="constrained")
        block.draw(figure)
        _plain_ticks(figure)
        for kind in formats:
            content = io.BytesIO()
            figure.savefig(content, format=kind, dpi=150, metadata=_METADATA.get(kind))
            files[kind] = with_values(content.getvalue(), figure) if kind == "svg" else content.getvalue()
            # Laying out is half of the cost, and once is enough.
            figure.set_layout_engine(None)
    return files
