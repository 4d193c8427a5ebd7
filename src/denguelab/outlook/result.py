"""A finished outlook."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity, speaking
from denguelab.core.words import percent
from denguelab.filtering.estimates import FEWEST_CASES
from denguelab.filtering.history import History
from denguelab.filtering.result import FilteredFit, ends_of
from denguelab.fitting.projection import Projection
from denguelab.outlook.budget import Plan
from denguelab.outlook.cautions import Code
from denguelab.outlook.channel import ADVISED_YEARS, Channel, channel_of
from denguelab.outlook.choices import Choices, choices
from denguelab.outlook.forecast import Forecast, forecast, projection_of, regression_weight
from denguelab.outlook.impact import Impact, measures
from denguelab.outlook.options import Options
from denguelab.outlook.regression import Pool
from denguelab.outlook.status import Exceedance, Status, exceedance, status_of
from denguelab.outlook.track_record import TrackRecord
from denguelab.surveillance.account import day
from denguelab.uncertainty.summary import Interval, interval_of

# A score of this share of a rival's, or more, is no better than the rival.
NO_BETTER = 0.95
LOW_COVERAGE = 0.85


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    options: Options
    fit: FilteredFit
    status: Status
    # Of the last year's periods, and of those of the forecast.
    channel: Channel
    channel_ahead: Channel
    forecast: Forecast
    chances: Exceedance
    track_record: TrackRecord
    # The model's own controls that were tried.
    what_ifs: tuple[Impact, ...]
    choices: Choices

    @property
    def measures(self) -> tuple[Impact, ...]:
        return (*self.choices.quick, *self.choices.lasting, *self.what_ifs)

    @property
    def language(self) -> str:
        return self.options.language

    @property
    def plan(self) -> Plan | None:
        return self.choices.plan

    @property
    def history(self) -> History:
        return self.fit.history

    @property
    def total(self) -> Interval:
        """Of the cases reported in all the periods of the forecast."""
        return interval_of(self.forecast.counts.sum(axis=0))

    @property
    def projection(self) -> Projection:
        return projection_of(self.history, self.forecast.quantiles, self.options.location)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """The gravest first."""
        with speaking(self.language):
            every = (
                *self.fit.cautions,
                *_of_status(self),
                *_of_track_record(self.track_record),
                *_of_measures(self),
                *self.choices.cautions,
            )
        return tuple(sorted(every, key=lambda each: -each.severity))

    def channel_rows(self) -> list[dict[str, Any]]:
        bands = {name: getattr(self.channel, name) for name in ("lower", "median", "upper", "threshold")}
        columns = {"cases": self.history.counts, **bands}
        return [
            {**self.fit.dates_of(index), **{key: each[index] for key, each in columns.items()}}
            for index in range(-len(self.channel.median), 0)
        ]

    def to_dict(self) -> dict[str, Any]:
        fit, status, history = self.fit, self.status, self.history
        steps = self.projection.to_dict()["steps"]
        ahead = zip(steps, self.channel_ahead.threshold, self.chances.above, strict=True)
        return {
            "location": self.options.location,
            "language": self.language,
            "as_of": str(day(history.today)),
            "unit": history.cadence.unit,
            "status": {
                "level": str(status.level),
                "rule": status.rule,
                "r": ends_of(status.r.interval if status.r else None),
                "chance_of_growth": status.r and status.r.above_one,
                **fit.dates_of(status.index),
                "cases": status.cases,
                "threshold": status.threshold,
            },
            "channel": self.channel_rows(),
            "nowcast": [
                {**fit.dates_of(index), "reported": history.counts[index], **(ends_of(each) or {})}
                for index, each in fit.nowcast.items()
            ],
            "forecast": [
                {**step, "threshold": limit, "chance_above": chance} for step, limit, chance in ahead
            ],
            "forecast_total": ends_of(self.total),
            "chance_of_crossing": self.chances.crossed[-1],
            "chance_of_epidemic": self.chances.epidemic[-1],
            "regression_weight": regression_weight(history),
            "track_record": self.track_record.to_dict(),
            "measures": [each.to_dict() for each in self.measures],
            "plan": self.plan and self.plan.to_dict(),
            "currency": self.options.catalogue.currency,
            "cautions": [each.to_dict() for each in self.cautions],
        }

    def __repr__(self) -> str:
        return f"<Outlook for {self.options.location}: {self.status.level}>"


def _of_status(outlook: Outlook) -> Iterator[Caution]:
    years = int(outlook.channel.years[-1])
    if np.isnan(outlook.status.threshold):
        template = (
            "The file does not cover this time of year in three earlier years, so there is no epidemic "
            "threshold."
        )
        yield Caution(Code.NO_CHANNEL, template, severity=Severity.NOTE)
    elif years < ADVISED_YEARS:
        template = (
            "The epidemic threshold rests on only {years} earlier years, so one unusual year moves it a lot. "
            "Five to seven are better."
        )
        yield Caution(Code.FEW_YEARS, template, {"years": years})
    if outlook.status.r is None:
        template = "R(t) is unknown, since the last four weeks have fewer than {cases} cases."
        yield Caution(Code.R_UNKNOWN, template, {"cases": FEWEST_CASES}, Severity.NOTE)


def _of_track_record(record: TrackRecord) -> Iterator[Caution]:
    flat = record.against(record.flat)
    if flat is None:
        yield Caution(Code.NO_TRACK_RECORD, "The series is too short to test the forecast on its own past.")
        return
    if not flat.relative_wis < NO_BETTER:
        template = "On this place's past counts, the forecast was no better than repeating the last count."
        yield Caution(Code.NO_BETTER, template)
    if (seasonal := record.against(record.seasonal)) and not seasonal.relative_wis < NO_BETTER:
        template = "On this place's past counts, the forecast was no better than the seasonal average."
        yield Caution(Code.NO_BETTER, template)
    natural = record.against(record.flat, np.asarray)
    if natural and flat.relative_wis < NO_BETTER <= natural.relative_wis:
        template = (
            "Counted in cases, so that the peaks matter most, past forecasts were no better than repeating "
            "the last count."
        )
        yield Caution(Code.NO_BETTER, template)
    if flat.coverage_95 < LOW_COVERAGE:
        template = (
            "Only {share} of past counts fell within the forecast's 95% range, so take the ranges as too "
            "narrow."
        )
        yield Caution(Code.LOW_COVERAGE, template, {"share": percent(flat.coverage_95)})


def _of_measures(outlook: Outlook) -> Iterator[Caution]:
    if outlook.what_ifs:
        template = (
            "The controls are what-ifs: each level is assumed to be reached at once, everywhere, and kept "
            "up. In field trials, large falls in mosquitoes have often brought much smaller falls in "
            "disease."
        )
        yield Caution(Code.ASSUMED_EFFECTS, template)


def outlook(options: Options, fit: FilteredFit, record: TrackRecord, pool: Pool | None = None) -> Outlook:
    history = fit.history
    shown = slice(-history.periods_in(364), None)
    channel = channel_of(history, history.starts[shown], history.ends[shown] + 1)
    made = forecast(fit.filtered, fit.options.population, pool=pool)
    ahead = channel_of(history, made.edges[:-1], made.edges[1:])
    tried = tuple(measures(made, options.measures))
    chances = exceedance(fit, channel, made.counts, ahead)
    status = status_of(fit, channel, chances)
    return Outlook(options, fit, status, channel, ahead, made, chances, record, tried, choices(options, fit))
