"""The usual season of a measured series, which stands in for the weather that a forecast cannot know."""

import datetime
from dataclasses import replace

import numpy as np

from denguelab.model import Input, Model
from denguelab.model.structure import DAYS_IN

YEAR = DAYS_IN["year"]
# A departure from the usual season is measured over this many days, and fades over this many. Both assumed.
_RECENT, _FADING = 28, 90


def harmonics(days: np.ndarray) -> np.ndarray:
    """A constant, a yearly wave and a half-yearly wave, as [day, term]."""
    angle = 2 * np.pi * np.asarray(days, dtype=float) / YEAR
    return np.column_stack(
        [np.ones(len(angle)), np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)]
    )


def continued(days: np.ndarray, values: np.ndarray, later: np.ndarray) -> np.ndarray:
    """A series on `later` days: its usual season and a fading departure, or, without a year, its mean."""
    recent = days > days[-1] - _RECENT
    if len(np.unique(days % YEAR // (YEAR / 12))) < 12:
        return np.full(len(later), values[recent].mean())
    terms = harmonics(days)
    season = np.linalg.lstsq(terms, values)[0]
    departure = np.mean(values[recent] - terms[recent] @ season)
    expected = harmonics(later) @ season + departure * np.exp((days[-1] - later) / _FADING)
    return expected.clip(values.min(), values.max())


def measured_inputs(model: Model) -> list[str]:
    """The inputs that are a record of one stretch of time, and not a curve that repeats."""
    return [name for name, series in model.inputs.items() if series.period is None]


def with_weather_known(model: Model, last: datetime.date, until: datetime.date) -> Model:
    """The model with its measured inputs as they were known on the day `last`, continued past `until`."""
    start = model.start
    if start is None or not (names := measured_inputs(model)):
        return model
    unit, origin = DAYS_IN[model.time_unit], start.toordinal()

    def known(series: Input) -> Input:
        days = model.input_times(series.name)[0] * unit + origin
        # A point stands for a row of the file, which must have ended too.
        ended = days + np.median(np.diff(days)) / (1 + series.linear) <= last.toordinal() + 1
        ended[0] = True
        days, values = days[ended], np.array(series.values)[ended]
        later = np.arange(max(last.toordinal(), days[-1]) + 1, max(until.toordinal(), days[-1]) + 9, 7.0)
        times = (np.append(days, later) - origin) / unit
        values = np.append(values, continued(days, values, later))
        return replace(series, times=tuple(times.tolist()), values=tuple(values.tolist()), dated=False)

    return replace(model, inputs={**model.inputs, **{name: known(model.inputs[name]) for name in names}})
