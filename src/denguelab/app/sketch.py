"""Curves as plain SVG. Matplotlib takes longer to lay out a figure than a slider can wait."""

import datetime
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from matplotlib import dates, ticker

from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.report.style import GREY, label, line_style, tick_text, time_values
from denguelab.scenarios.figures import Curve
from denguelab.scenarios.result import Scenario

_WIDTH, _HEIGHT = 460, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 440, 28, 222
_MOST_POINTS = 500


def _time_ticks(model: Model, horizon: float) -> list[tuple[float, str]]:
    """Each tick's share of the run, and its text."""
    last = model.date_at(horizon)
    if model.start is None or last is None or last == model.start:
        values = ticker.MaxNLocator(5).tick_values(0, horizon)
        return [(each / horizon, tick_text(each)) for each in values]
    ends = (datetime.datetime.combine(each, datetime.time(), datetime.UTC) for each in (model.start, last))
    values = dates.AutoDateLocator(minticks=2, maxticks=6).tick_values(*ends)
    first, final = time_values(model, [0, horizon])
    form = "%b %Y" if final - first > 120 else "%d %b"
    return [((each - first) / (final - first), f"{dates.num2date(each):{form}}") for each in values]


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _marks(scenarios: Sequence[Scenario], curve: Curve, title: str) -> Iterator[str]:
    model, horizon = scenarios[0].model, scenarios[0].run.times[-1]
    lines = [curve(each) for each in scenarios]
    low, high = min(0.0, *(each.min() for _, each in lines)), max(each.max() for _, each in lines)
    levels = np.asarray(ticker.MaxNLocator(5).tick_values(low, high if high > low else low + 1))

    def height(values: np.ndarray) -> np.ndarray:
        return np.interp(values, levels[[0, -1]], [_BOTTOM, _TOP])

    yield f'<g font-weight="600">{_text(4, 14, label(title, 60), "start")}</g>'
    for level, y in zip(levels, height(levels), strict=True):
        yield f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#e3e3e3"/>'
        yield _text(_LEFT - 6, y + 4, tick_text(level), "end")
    for share, text in _time_ticks(model, horizon):
        if 0 <= share <= 1:
            x = _LEFT + share * (_RIGHT - _LEFT)
            yield f'<path d="M{x:.1f} {_BOTTOM}v5" stroke="{GREY}"/>{_text(x, _BOTTOM + 18, text)}'
    if model.start is None:
        yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 34, say("{unit}s from the start", unit=model.time_unit))
    for place, (scenario, (times, values)) in enumerate(zip(scenarios, lines, strict=True)):
        step = -(-len(times) // _MOST_POINTS)
        xs, ys = _LEFT + times[::step] / horizon * (_RIGHT - _LEFT), height(values[::step])
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        pen, x = f'fill="none" stroke-width="2" stroke="{line_style(place)["color"]}"', _LEFT + 150 * place
        yield f'<polyline points="{points}" {pen}/><path d="M{x} {_HEIGHT - 10}h22" {pen}/>'
        yield _text(x + 28, _HEIGHT - 6, label(scenario.name, 22), "start")


def sketch(scenarios: Sequence[Scenario], curve: Curve, title: str) -> str:
    """One curve for each of two or three scenarios."""
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(title)}" font-size="12">'
        f"{''.join(_marks(scenarios, curve, title))}</svg>"
    )
