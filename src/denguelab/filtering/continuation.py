"""The filtered state as an ordinary model and a source of draws, for scenarios and plans."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from denguelab.filtering.drift import IMPORTS, TRANSMISSION
from denguelab.filtering.filter import Filtered
from denguelab.filtering.paths import Paths
from denguelab.fitting.climatology import with_weather_known
from denguelab.fitting.hosts import with_outcomes
from denguelab.model import Model, Window
from denguelab.model.expression import Name, Number, multiply
from denguelab.model.origin import starting_on
from denguelab.model.structure import DAYS_IN
from denguelab.surveillance.account import day

REPORTED, _SHARE = "reported_cases", "share reported"
_DRAWS, _PURPOSE = 2048, 4
# Transmission changes with each period, or in this many longer steps if the study runs for years.
_MOST_STEPS = 156


@dataclass(frozen=True, eq=False)
class Continuation:
    """`model` starts on the day after the last count, and is set to a typical one of the draws."""

    model: Model
    values: Mapping[str, np.ndarray]
    about = "the filtered state and the drift of transmission after it"

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.values)

    def draw(self, count: int, seed: int) -> dict[str, np.ndarray]:
        places = np.resize(np.random.default_rng(seed).permutation(_DRAWS), count)
        return {name: each[places] for name, each in self.values.items()}


def continuation(filtered: Filtered, until: float) -> Continuation:
    """`until` is in the model's unit of time, from the end of the counts."""
    space, history = filtered.bank.space, filtered.history
    place, first = space.place, int(history.ends[-1]) + 1
    days = int(np.ceil(until * DAYS_IN[place.model.time_unit]))
    step = max(history.days, -(-days // _MOST_STEPS))
    edges = np.arange(first, first + days + step, step)
    # Weather that the study gives for the time ahead is used here, as an assumption of its scenarios.
    model = with_weather_known(place.model, day(edges[-1]), day(edges[-1]))
    paths = Paths(filtered, edges, _DRAWS, _PURPOSE)
    members = paths.start.members
    levels = {
        f"transmission from {day(start)}": each
        for start, each in zip(edges, paths.transmission, strict=False)
    }
    own = {**levels, _SHARE: members.reporting * place.scale}
    values = {
        **members.settings,
        **dict(zip(space.names, paths.start.amounts, strict=True)),
        IMPORTS: space.imports(members, paths.periods[0]),
        **own,
    }
    # The single runs follow one draw without its shocks, which is the same however long the study is.
    first_weeks = Paths(filtered, history.edges_ahead(history.horizons), _DRAWS, _PURPOSE, calm=True)
    typical = _typical(np.log(np.vstack([first_weeks.baseline, members.reporting])))
    calm = dict(zip(levels, Paths(filtered, edges, _DRAWS, _PURPOSE, calm=True).transmission, strict=True))
    model = starting_on(model, day(first)).with_parameters(dict.fromkeys(own, 1.0))
    windows = tuple(Window(Name(name), day(start)) for name, start in zip(levels, edges, strict=False))
    model = with_outcomes(model, {REPORTED: multiply(Name(_SHARE), model.outcomes[place.outcome].expression)})
    chosen = {
        member: float(each[typical])
        for name, each in (values | calm).items()
        for member in model.members(name)
    }
    settings = {
        name: replace(model.settings[name], expression=Number(each), source="filter", assumed=False)
        for name, each in chosen.items()
    }
    model = replace(model, schedules={**model.schedules, TRANSMISSION: windows}).with_settings(settings)
    return Continuation(model, values)


def _typical(features: np.ndarray) -> int:
    """The draw that lies nearest the medians of features [feature, draw]."""
    apart = (features - np.median(features, axis=1, keepdims=True)) / (
        features.std(axis=1, keepdims=True) + 1e-9
    )
    return int(np.abs(apart).max(axis=0).argmin())
