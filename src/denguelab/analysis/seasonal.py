"""Two numbers for a model with seasons: R0 on each date, and the periodic R0 of the seasons together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.reproduction import r0
from denguelab.core.errors import ComputationError, Fault, InputError
from denguelab.core.messages import formatted, marked, say
from denguelab.core.notebook import paragraphs
from denguelab.engine.diagnosis import when
from denguelab.engine.solver import checked_times
from denguelab.model import Model
from denguelab.model.calculus import derivative
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ONE, Call, Expr, fold, names_in, walk
from denguelab.model.structure import DAYS_IN

if TYPE_CHECKING:
    import pandas as pd

BY_DATE = marked(
    "R0 on a date is what R0 would be if that day's conditions lasted. It shows the season of risk."
)
PERIODIC = marked(
    "The periodic R0 takes the seasons together: infection can persist from year to year if it is above 1."
)

_MOST_DATES = 530


@dataclass(frozen=True, eq=False)
class SeasonalR0:
    """`by_date` holds R0 at each of `times`, or NaN. If `periodic` is None, the notes say why."""

    periodic: float | None
    period: float
    # For a host and a vector, the periodic R0 squared: the number for each cycle from person to person.
    per_cycle: float | None
    notes: tuple[str, ...]
    times: np.ndarray = field(repr=False)
    by_date: np.ndarray = field(repr=False)
    model: Model = field(repr=False)

    def summary(self) -> list[str]:
        """The result in sentences that say which number is which."""
        lines = []
        if np.isfinite(self.by_date).any():
            low, high = (
                f"{formatted(self.by_date[at], '.3g')} {when(self.model, self.times[at])}"
                for at in (np.nanargmin(self.by_date), np.nanargmax(self.by_date))
            )
            lines += [say("R0 by date runs from {low} to {high}.", low=low, high=high), say(BY_DATE)]
        if self.periodic is not None:
            template = (
                "The periodic R0, over {length}, is {r0:.4g} ({per_cycle:.4g} for each cycle from person to "
                "person)."
                if self.per_cycle
                else "The periodic R0, over {length}, is {r0:.4g}."
            )
            length = say(
                "1 {unit}" if self.period == 1 else "{period:.6g} {unit}s",
                period=self.period,
                unit=self.model.time_unit,
            )
            lines += [say(template, length=length, r0=self.periodic, per_cycle=self.per_cycle), say(PERIODIC)]
        return [*lines, *self.notes]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"time": time, "date": date and date.isoformat(), "r0": value if math.isfinite(value) else None}
            for time, value in zip(self.times.tolist(), self.by_date.tolist(), strict=True)
            for date in [self.model.date_at(time)]
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "periodic": self.periodic,
            "per_cycle": self.per_cycle,
            "period": self.period,
            "by_date": self._rows(),
            "notes": [say(BY_DATE), say(PERIODIC), *self.notes],
        }

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows()).set_index("time")

    def _repr_html_(self) -> str:
        return paragraphs(*self.summary())


def _waves(model: Model, rates: Sequence[Expr]) -> dict[Expr, float]:
    """The sines and cosines of a steady multiple of the time, with their periods."""
    periods: dict[Expr, float] = {}
    for node in walk(rates):
        if isinstance(node, Call) and node.operator in ("sin", "cos"):
            speed = derivative(node.arguments[0], "t")
            steady = all(
                name in model.values and name not in model.compartments for name in names_in([speed])
            )
            if steady and (value := abs(float(evaluate(speed, model.values)))):
                periods[node] = 2 * math.pi / value
    return periods


def is_seasonal(model: Model) -> bool:
    """Whether the rates follow an input, or a sine or cosine of the time."""
    rates = model.flow_rates(derived=True)
    return not model.inputs.keys().isdisjoint(names_in(rates)) or bool(_waves(model, rates))


def _periods(model: Model) -> Iterator[float | None]:
    """The period of each thing that changes the rates with time, or None for one that does not repeat."""
    rates = model.flow_rates(derived=True)
    waves = _waves(model, rates)
    yield from waves.values()
    rest = fold(
        rates, lambda node: node, lambda node, parts: ONE if node in waves else Call(node.operator, parts)
    )
    for name in names_in(rest):
        if name == "t":
            yield None
        elif name in model.inputs:
            yield model.input_times(name)[1]
        for window in model.schedules.get(name, ()):
            endless = window.every is not None and window.until is None
            begun = model.time_at(window.start) <= 0
            yield model.time_at(window.every) if window.every and endless and begun else None


def _divides(periods: Sequence[float | None], length: float) -> bool:
    return all(
        each and abs(length / each - round(length / each)) < 1e-6 and length > each / 2 for each in periods
    )


def _common_period(periods: Sequence[float | None], year: float) -> float:
    """The shortest time after which everything repeats, or else a year."""
    longest = max(filter(None, periods), default=year)
    return next(
        (longest * count for count in range(1, 8) if _divides(periods, longest * count)), max(year, longest)
    )


def _covered(model: Model) -> tuple[float, float]:
    """The times between which every series that the rates use is known."""
    used = names_in(model.flow_rates(derived=True))
    spans = [model.input_times(name) for name in used if name in model.inputs]
    known = [times for times, period in spans if period is None]
    first = max((each[0] for each in known), default=-math.inf)
    return first, min((each[-1] for each in known), default=math.inf)


def _default_times(model: Model, period: float, until: float | None) -> np.ndarray:
    first, last = _covered(model)
    end = until or (last if 0 < last < math.inf else period)
    day = 1 / DAYS_IN[model.time_unit]
    step = 7 * day * math.ceil(end / (7 * day) / _MOST_DATES) if end >= 140 * day else end / 28
    return np.arange(first if 0 < first < end else 0.0, end * (1 + 1e-12), step)


def seasonal_r0(
    model: Model,
    *,
    period: float | None = None,
    until: float | None = None,
    times: Sequence[float] | np.ndarray | None = None,
) -> SeasonalR0:
    """R0 at `times`, and the periodic R0.

    The times are by default each week up to `until`, or to the end of the series or of one period. The period
    is by default that of the model's curves; where they do not repeat, their first year is repeated.
    """
    from denguelab.analysis.periodic import periodic_r0

    if period is not None and not 0 < period < math.inf:
        raise InputError(Fault.OUT_OF_RANGE("the period must be above zero, not {period:g}", period=period))
    periods = list(_periods(model))
    period = period or _common_period(periods, DAYS_IN["year"] / DAYS_IN[model.time_unit])
    grid = _default_times(model, period, until) if times is None else checked_times(times)
    generation = NextGeneration(model)
    by_date = generation.basic(time=grid)
    periodic, notes = None, []
    if missing := int(np.isnan(by_date).sum()):
        notes.append(
            say("R0 does not exist on {missing} of the {count} dates.", missing=missing, count=len(grid))
        )
    first, last = _covered(model)
    if first > 0 or last < period:
        template = (
            "There is no periodic R0: the inputs do not cover a period of {period:.6g} {unit}s from the "
            "start."
        )
        notes.append(say(template, period=period, unit=model.time_unit))
    else:
        try:
            periodic = periodic_r0(generation, period)
            notes += _assumptions(model, periods, period)
        except ComputationError as error:
            notes.append(say("There is no periodic R0: {cause}.", cause=error.message))
    alternates = (
        periodic and np.isfinite(by_date).any() and r0(model, at=grid[np.nanargmax(by_date)]).per_cycle
    )
    per_cycle = periodic**2 if periodic and alternates else None
    return SeasonalR0(periodic, period, per_cycle, tuple(notes), grid, by_date, model)


def _assumptions(model: Model, periods: Sequence[float | None], period: float) -> Iterator[str]:
    if not _divides(periods, period):
        template = (
            "The conditions do not repeat by themselves, so the periodic R0 is for their first {period:.6g} "
            "{unit}(s), repeated for ever."
        )
        yield say(template, period=period, unit=model.time_unit)
    if model.events:
        yield say("Events are left out of both numbers.")
