"""Small charts and maps. They are plain SVG, since thousands of Matplotlib figures would take an hour."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from denguelab.core.messages import say
from denguelab.core.words import date_text, number
from denguelab.filtering.history import History
from denguelab.fitting.scoring import LEVELS
from denguelab.places.boundaries import STEPS, Boundary
from denguelab.report.blocks import Drawing, Label, Shape
from denguelab.report.style import BLUE, GREY, INK, RED
from denguelab.surveillance.account import day

_BANDS = [LEVELS.index(each) for each in (0.025, 0.25, 0.5, 0.75, 0.975)]
_PALE, _TINT, _GRID = "#d6e8f3", "#9cc8e1", "#e8e8e8"


@dataclass(frozen=True, eq=False)
class EpidemicCurve:
    """The last year's counts and the forecast. `days` and `thresholds` are for the periods of both."""

    days: np.ndarray
    counts: np.ndarray
    # [band, horizon]: the 95% and 50% ranges, with the median between them.
    bands: np.ndarray
    thresholds: np.ndarray

    @staticmethod
    def of(
        history: History, counts: np.ndarray, quantiles: np.ndarray, thresholds: np.ndarray | None = None
    ) -> "EpidemicCurve":
        shown = min(history.periods_in(364), len(history))
        days = np.append(history.ends[-shown:], history.edges_ahead(len(quantiles))[1:] - 1)
        limits = np.full(len(days), np.nan) if thresholds is None else thresholds
        return EpidemicCurve(days, counts[-shown:].copy(), quantiles[:, _BANDS].T, limits)

    @property
    def top(self) -> float:
        """The far end of the widest range would flatten everything else."""
        usual = np.nanmax([*self.counts, *self.bands[3], *self.thresholds, 4])
        return float(1.04 * min(max(self.bands[4].max(), usual), 1.8 * usual))


def _height(values: np.ndarray, top: float) -> np.ndarray:
    """On a scale of square roots, a forecast in the low season still shows beside the last peak."""
    return np.asarray(np.sqrt(np.minimum(values / top, 1)))


def _ticks(top: float) -> np.ndarray:
    """Round numbers that stand well apart on that scale."""
    ticks = [0.0]
    for value in sorted((each * 10.0**power for power in range(11) for each in (1, 2, 3, 5)), reverse=True):
        if 0.01 * top < value <= top and (len(ticks) == 1 or ticks[-1] ** 0.5 - value**0.5 > 0.12 * top**0.5):
            ticks.append(value)
    return np.array(ticks)


def _line(x: np.ndarray, y: np.ndarray) -> str:
    """With a break at each unknown value. A value between two breaks shows as a dash."""
    known = np.isfinite(y)
    starts = known & ~np.append(False, known[:-1])
    points = zip(starts[known].tolist(), x[known].tolist(), y[known].tolist(), strict=True)
    return "".join(f"M{a - 1:.1f} {b:.1f}h1" if start else f"L{a:.1f} {b:.1f}" for start, a, b in points)


def _marks(
    curve: EpidemicCurve, x: np.ndarray, y: Callable[[np.ndarray], np.ndarray], width: float
) -> Iterator[Shape]:
    past, ahead = np.split(x, [len(curve.counts)])
    for low, colour in ((0, _PALE), (1, _TINT)):
        edge = y(np.append(curve.bands[low], curve.bands[4 - low][::-1]))
        yield Shape(_line(np.append(ahead, ahead[::-1]), edge) + "z", colour)
    yield Shape(_line(x, y(curve.thresholds)), stroke=RED, width=0.7 * width, dashed=True)
    yield Shape(_line(past, y(curve.counts)), stroke=INK, width=width)
    yield Shape(_line(ahead, y(curve.bands[2])), stroke=BLUE, width=1.2 * width)


def sparkline(curve: EpidemicCurve, name: str) -> Drawing:
    x, top = np.interp(curve.days, curve.days[[0, -1]], [1, 149]), curve.top
    marks = _marks(curve, x, lambda values: 39 - 38 * _height(values, top), 1.1)
    caption = say("The last year's counts and the forecast for {place}", place=name)
    return Drawing(caption, (150, 40), [Shape("M0 39.5h150", stroke=_GRID), *marks])


def chart(curve: EpidemicCurve) -> Drawing:
    left, right, bottom, top = 70, 830, 260, curve.top
    x = np.interp(curve.days, curve.days[[0, -1]], [left, right])

    def y(values: np.ndarray) -> np.ndarray:
        return np.asarray(bottom - (bottom - 10) * _height(values, top))

    marks: list[Shape | Label] = []
    for value, height in zip(ticks := _ticks(top), y(ticks), strict=True):
        marks += [
            Shape(f"M{left} {height:.0f}H{right}", stroke=_GRID),
            Label(left - 6, height + 4, number(value), "end"),
        ]
    # One of the dates is that of the last count.
    apart = max(len(x) // 5, len(x) - len(curve.counts))
    for at in range((len(curve.counts) - 1) % apart, len(x), apart):
        marks.append(Shape(f"M{x[at]:.0f} {bottom}v5", stroke=GREY))
        marks.append(Label(x[at], bottom + 19, date_text(day(curve.days[at])), "middle"))
    caption = [
        say("Reported cases in each period are black. The forecast is blue, with its 50% and 95% ranges.")
    ]
    if np.isfinite(curve.thresholds).any():
        caption.append(say("The dashed line is the epidemic threshold."))
    if curve.bands[4].max() > top:
        caption.append(say("The 95% range goes beyond the top of the chart."))
    caption.append(say("The scale is one of square roots, so that small counts show too."))
    return Drawing(" ".join(caption), (880, 290), [*marks, *_marks(curve, x, y, 1.6)])


@dataclass(frozen=True)
class Shading:
    colour: str
    title: str
    link: str = ""


def _outline(boundary: Boundary) -> str:
    def ring(points: np.ndarray) -> str:
        # A place that is smaller than a pixel must still show.
        steps = np.diff(points, axis=0) if len(points) > 3 else np.array([[2, 0], [0, 2], [-2, 0]])
        moves = " ".join(f"{each:g}" for each in (steps / STEPS).ravel().tolist()).replace(" -", "-")
        return f"M{points[0, 0] / STEPS:g} {points[0, 1] / STEPS:g}l{moves}z"

    return "".join(map(ring, [each for each in boundary.rings if len(each) > 3] or boundary.rings[:1]))


def choropleth(
    boundaries: Sequence[Boundary], shadings: Sequence[Shading], legend: Mapping[str, str], caption: str
) -> Drawing:
    """`legend` gives the meaning of each colour."""
    width, height = (
        np.max([ring.max(axis=0) for each in boundaries for ring in each.rings], axis=0) // STEPS + 1
    ).tolist()
    line = 0.8 if len(boundaries) < 500 else 0.15
    marks: list[Shape | Label] = [
        Shape(_outline(each), shading.colour, "#6b747d", line, title=shading.title, link=shading.link)
        for each, shading in zip(boundaries, shadings, strict=True)
    ]
    for row, (colour, meaning) in enumerate(legend.items()):
        marks.append(Shape(f"M{width + 16} {8 + 22 * row}h14v14h-14z", colour, GREY))
        marks.append(Label(width + 37, 20 + 22 * row, meaning))
    return Drawing(caption, (width + 200, max(height, 22 * len(legend) + 10)), marks)
