"""The work for one place. It reads no file, so it may run in another process or on another machine."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from denguelab.core.errors import DenguelabError, Fault
from denguelab.core.messages import speaking
from denguelab.core.progress import listening
from denguelab.filtering import options as filtering
from denguelab.filtering.drift import drifting, with_population
from denguelab.filtering.estimates import cautions_of, nowcast, reproduction
from denguelab.filtering.history import History
from denguelab.filtering.paths import PATHS
from denguelab.filtering.result import FilteredFit
from denguelab.fitting.prediction import count_quantiles
from denguelab.fitting.scoring import LEVELS
from denguelab.model import Model
from denguelab.model.origin import starting_on
from denguelab.outlook.forecast import blended
from denguelab.outlook.options import Options
from denguelab.outlook.regression import Pool, regression
from denguelab.outlook.result import Outlook, outlook
from denguelab.outlook.status import Level
from denguelab.outlook.track_record import TrackRecord, can_forecast, record_of
from denguelab.places.allocation import offers
from denguelab.places.cautions import Code
from denguelab.places.country import LeftOut, Place, cases_of_a_year
from denguelab.places.options import Detail
from denguelab.places.place import PlaceOutlook, summarised
from denguelab.places.state import StoredFilter
from denguelab.places.totals import JOINT_PATHS, joint_paths
from denguelab.surveillance.account import day

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Shared:
    """What is the same for every place."""

    model: Model
    # Those of one place, which the others adapt.
    options: Options
    seed: int
    detail: Detail
    # The last days of the periods from which earlier forecasts are made, and the pool as it was on each.
    origins: Sequence[int]
    pools: Mapping[int, Pool]
    # Whether each place's measures are appraised, and the people among whom a budget is shared.
    appraised: bool
    people: float
    language: str
    # It changes with anything but the counts that could change a stored state.
    settings: str


@dataclass(frozen=True, eq=False)
class Finished(Generic[Answer]):
    answer: Answer
    # [origin, horizon, path] and [origin, horizon], for the totals. The last origin is the end of the counts.
    paths: np.ndarray
    seen: np.ndarray
    state: bytes = b""


class Job:
    def __init__(self, shared: Shared, place: Place, state: bytes) -> None:
        self.shared, self.place, self.history = shared, place, place.history
        fit, history = shared.options.fit, place.history
        model = with_population(shared.model, fit.place.outcome, place.population)
        driven = drifting(starting_on(model, day(history.starts[0])), fit.place.outcome, place.population)
        self.fit = filtering.Options(
            place.series.whole(), history, place.population, driven, fit.priors, (), place.cautions
        )
        detail = shared.detail
        self.engine = StoredFilter(
            self.fit, shared.seed, detail.members, detail.paths, state, shared.settings
        )
        self.paths = np.zeros((len(shared.origins) + 1, history.horizons, JOINT_PATHS), dtype=np.float32)
        self.seen = np.full(self.paths.shape[:2], np.nan)

    def track_record(self) -> TrackRecord:
        shared, history, place = self.shared, self.history, self.place
        found = np.flatnonzero(np.isin(history.ends, shared.origins)).tolist()
        origins = [each for each in found if can_forecast(history.first(each + 1))]

        def forecaster(known: History) -> np.ndarray:
            last = int(known.ends[-1])
            seasonal = regression(known, known.horizons, shared.pools.get(last))
            ordered = blended(known, self.engine.ordered_counts(known), seasonal, place.population)
            self.paths[shared.origins.index(last)] = joint_paths(
                place.name, known, ordered, seasonal.errors, shared.seed
            )
            return count_quantiles(ordered.T, LEVELS).T

        record = record_of(history, origins, forecaster, shared.seed)
        self.seen[np.searchsorted(shared.origins, history.ends[origins])] = record.seen
        return record

    def outlook(self) -> Outlook:
        shared, history, record = self.shared, self.history, self.track_record()
        filtered, last = self.engine.through(history), len(history) - 1
        cautions = list(cautions_of(self.fit, filtered))
        if self.engine.revision:
            cautions.append(self.engine.revision.caution())
        stale = any(each.code == Code.STALE for each in cautions)
        r = None if stale else reproduction(filtered, last, PATHS)
        fit = FilteredFit(self.fit, filtered, {last: r}, nowcast(filtered), tuple(cautions))
        options = replace(shared.options, fit=self.fit, location=self.place.name, budget=None)
        if not shared.appraised:
            options = replace(options, measures={}, programmes={})
        made = outlook(options, fit, record, shared.pools.get(int(history.ends[-1])))
        if stale:
            made = replace(made, status=replace(made.status, level=Level.UNKNOWN))
        ordered, errors = np.sort(made.forecast.counts, axis=1), made.forecast.regression.errors
        self.paths[-1] = joint_paths(self.place.name, history, ordered, errors, shared.seed)
        return made


def outlook_of(job: Job) -> Finished[PlaceOutlook]:
    made, shared, place = job.outlook(), job.shared, job.place
    answer = summarised(made, place, job.engine.revision, job.engine.resumed)
    if shared.options.budget:
        options = replace(shared.options, fit=job.fit)
        answer = replace(answer, offers=offers(made.fit.filtered, options, place.population / shared.people))
    return Finished(answer, job.paths, job.seen, job.engine.state())


def backtest_of(job: Job) -> Finished[TrackRecord]:
    return Finished(job.track_record(), job.paths, job.seen)


@dataclass(frozen=True, eq=False)
class Work(Generic[Answer]):
    """Turns a place and its stored state into what `task` makes of it, or into the reason why it cannot."""

    shared: Shared
    task: Callable[[Job], Finished[Answer]]

    def __call__(self, chunk: tuple[Place, bytes]) -> Finished[Answer] | LeftOut:
        place, state = chunk
        try:
            # Progress is told by the place, and not within one.
            with listening(lambda *_: None), speaking(self.shared.language):
                return self.task(Job(self.shared, place, state))
        except (DenguelabError, ArithmeticError, ValueError, LookupError) as error:
            if state:
                return self((place, b""))
            if not isinstance(error, DenguelabError):
                error = DenguelabError(Fault.RUN_FAILED("the computation failed: {cause}", cause=repr(error)))
            return LeftOut.of(place.name, error, cases_of_a_year(place.series, int(place.history.ends[-1])))
