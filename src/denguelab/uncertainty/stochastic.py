"""What chance decides: whether an outbreak starts, and when the infection is gone."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.messages import marked, say
from denguelab.core.notebook import paragraphs
from denguelab.core.words import listed
from denguelab.engine.diagnosis import when
from denguelab.engine.simulation import horizon_of
from denguelab.engine.stochastic.replicates import replicate_numbers, run_replicates
from denguelab.model import Model, Quantity
from denguelab.model.document import Node
from denguelab.model.expression import Name, Number, add
from denguelab.model.labels import family_of
from denguelab.uncertainty.summary import ENDS, Interval, Summary

REPLICATES = 1000
# An outbreak is this many, or a tenth of a smaller population.
_OUTBREAK = 100
_NORMAL_95 = 1.959963984540054

Arrivals = str | Mapping[str, Any] | Node


@dataclass(frozen=True)
class Share:
    """A probability as estimated from the runs, with Wilson's 95% interval."""

    probability: float
    low: float
    high: float

    @staticmethod
    def of(happened: np.ndarray) -> "Share":
        share, weight = float(happened.mean()), _NORMAL_95**2 / len(happened)
        middle, reach = share + weight / 2, math.sqrt(weight * (share * (1 - share) + weight / 4))
        low, high = ((middle + sign * reach) / (1 + weight) for sign in (-1, 1))
        return Share(share, low if share > 0 else 0.0, high if share < 1 else 1.0)

    def __str__(self) -> str:
        return say("{probability:.1%} (95% interval {low:.1%} to {high:.1%})", **asdict(self))


@dataclass(frozen=True)
class Ending:
    """The times by which the infection is gone in half, 2.5% and 97.5% of some runs; None if after the
    end."""

    median: float | None
    low: float | None
    high: float | None

    @staticmethod
    def of(gone: np.ndarray) -> "Ending":
        times = np.quantile(np.nan_to_num(gone, nan=np.inf), [0.5, *ENDS], method="inverted_cdf")
        return Ending(*(float(each) if each < np.inf else None for each in times))


@dataclass(frozen=True, eq=False)
class Chance:
    """An outbreak is a run with at least `threshold` of the `outcome` by the time `until`."""

    outbreak: Share
    # The runs in which no infection is left at the end.
    gone: Share
    time_gone: Ending
    # Among the runs with an outbreak, if there are any.
    time_outbreak_gone: Ending | None
    outbreak_size: Interval | None
    # The share of runs that end below the threshold with the infection still present.
    undecided: float
    outcome: str
    threshold: float
    introduced: Mapping[str, int]
    until: float
    method: str
    notes: tuple[str, ...]
    model: Model = field(repr=False)
    # For each run: its total of the outcome, and when the infection was gone, or NaN.
    totals: np.ndarray = field(repr=False)
    times: np.ndarray = field(repr=False)

    @property
    def arrivals(self) -> str:
        return listed(
            say("{count} in {name}", count=count, name=name) for name, count in self.introduced.items()
        )

    @property
    def opening(self) -> str:
        template = (
            "From {arrivals} and no other infection" if self.introduced else "From the model's initial state"
        )
        return say(template, arrivals=self.arrivals)

    def summary(self) -> list[str]:
        """The result in sentences."""
        first = "{opening}, the chance of an outbreak of at least {threshold:,g} {outcome} is {chance}."
        second = "The chance that no infection is left {moment} is {chance}."
        lines = [
            say(
                first,
                opening=self.opening,
                threshold=self.threshold,
                outcome=self.outcome,
                chance=self.outbreak,
            ),
            say(second, moment=when(self.model, self.until), chance=self.gone),
        ]
        for ending, template in (
            (self.time_gone, marked("Half of all runs are over {moment}.")),
            (self.time_outbreak_gone, marked("Half of the outbreaks are over {moment}.")),
        ):
            if ending and ending.median is not None:
                lines.append(say(template, moment=when(self.model, round(ending.median, 1))))
        if self.outbreak_size:
            template = "An outbreak has {median:,.0f} {outcome} (95% of them {low:,.0f} to {high:,.0f})."
            lines.append(say(template, outcome=self.outcome, **asdict(self.outbreak_size)))
        method = say(
            "This is from {runs:,} runs by the {method} method.", runs=len(self.totals), method=self.method
        )
        return [*lines, method, *self.notes]

    def to_dict(self) -> dict[str, Any]:
        hidden = ("model", "totals", "times")
        return {
            **{
                name: asdict(value) if isinstance(value, Share | Ending | Interval) else value
                for name, value in vars(self).items()
                if name not in hidden
            },
            "replicates": len(self.totals),
        }

    def _repr_html_(self) -> str:
        return paragraphs(*self.summary())


def read_arrivals(model: Model, given: Arrivals | None) -> dict[str, int]:
    """How many arrive in each infected compartment. A name alone means one."""
    if not model.infected:
        hint = say("List them in the model, as in `infected: [E, I]`, or give --infected E,I.")
        place = Location(model.file) if model.file else None
        raise InputError(
            Fault.NOT_APPLICABLE("the chance of an outbreak needs to know which compartments are infected"),
            place,
            hint,
        )
    node = Node.of(given, "introduce")
    entries = (
        {node.text(): Node("1", key_location=node.location)}
        if isinstance(node.value, str)
        else node.entries()
    )
    arrivals = {}
    for name, entry in entries.items():
        found = model.matching(name, model.infected)
        if not found:
            message = Fault.UNKNOWN_NAME("'{name}' is not an infected compartment", name=name)
            raise entry.key_error(message, suggest(name, model.infected))
        if len(found) > 1:
            message = Fault.UNKNOWN_NAME("'{name}' stands for several compartments", name=name)
            raise entry.key_error(message, say("Give its labels, as in {name}.", name=found[0]))
        arrivals[found[0]] = entry.integer(1)
    return arrivals


def _seeded(model: Model, arrivals: Mapping[str, int]) -> Model:
    if not arrivals:
        return model
    return model.set({name: Number(arrivals.get(name, 0)) for name in model.infected})


def _counting(model: Model, outcome: str | None) -> tuple[Model, str]:
    """The model with the outcome that measures an outbreak: by default, its infections."""
    outcome = outcome or next((name for name in ("infections", "cases") if name in model.outcomes), None)
    if outcome is None:
        # A flow that shares its name with something else cannot be named, so its rate stands in.
        terms = [
            Name(name) if model.meanings.get(name) is flow.rate else flow.rate
            for name, flow in model.flows.items()
            if model.is_new_infection(flow)
        ]
        counted = Quantity("new infections", add(*terms))
        return replace(model, outcomes={**model.outcomes, counted.name: counted}), counted.name
    return model, model.outcome_named(outcome)


def _usual_threshold(model: Model) -> float:
    sources = {
        family_of(each.source)
        for each in model.flows.values()
        if each.source and model.is_new_infection(each)
    }
    sizes = [
        sum(model.values[name] for name in group)
        for group in model.populations
        if sources & set(map(family_of, group))
    ]
    return min([_OUTBREAK, *(max(math.ceil(size / 10), 2) for size in sizes if size > 0)])


def chance(
    model: Model,
    until: float | str | datetime.date,
    *,
    introduce: Arrivals | None = None,
    outbreak: float | None = None,
    outcome: str | None = None,
    replicates: int = REPLICATES,
    method: str = "auto",
    seed: int = 1,
    draws: Mapping[str, np.ndarray] | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> Chance:
    """How likely an outbreak is, and when the infection is gone.

    `introduce` replaces all initial infection with one individual in the compartment that it names, or with
    a number for each name. `outbreak` is how much of the `outcome` makes one. `draws` has a value for each
    replicate of each setting that it names.
    """
    horizon, arrivals = horizon_of(model, until), read_arrivals(model, introduce)
    if outbreak is not None and not 0 < outbreak < math.inf:
        raise InputError(
            Fault.OUT_OF_RANGE(
                "the size of an outbreak must be above zero, not {outbreak:g}", outbreak=outbreak
            )
        )
    numbers = replicate_numbers(replicates)
    given = {} if draws is None else {name: np.asarray(draws[name], dtype=float) for name in draws}
    if any(each.shape != (len(numbers),) for each in given.values()):
        raise InputError(
            Fault.CONFLICT(
                "the draws need one value for each of the {count:,} replicates", count=len(numbers)
            )
        )
    seeded, outcome = _counting(_seeded(model, arrivals), outcome)
    threshold = outbreak or _usual_threshold(seeded)
    runs = run_replicates(
        seeded,
        numbers,
        np.array([horizon]),
        [outcome],
        seed=seed,
        method=method,
        draws={member: each for name, each in given.items() for member in model.members(name)},
        threads=threads,
        scheduler=scheduler,
    )
    totals = runs.series[0, :, 0]
    large, present = totals >= threshold * (1 - 1e-12), np.isnan(runs.gone)
    undecided = float(np.mean(present & ~large))
    notes = list(runs.notes)
    if undecided > 0.01:
        template = (
            "{share:.1%} of the runs end with the infection present but still below that size, so a longer "
            "run may find more outbreaks."
        )
        notes.append(say(template, share=undecided))
    return Chance(
        outbreak=Share.of(large),
        gone=Share.of(~present),
        time_gone=Ending.of(runs.gone),
        time_outbreak_gone=Ending.of(runs.gone[large]) if large.any() else None,
        outbreak_size=Summary.of(totals[large], len(totals)).intervals()[0] if large.any() else None,
        undecided=undecided,
        outcome=outcome,
        threshold=threshold,
        introduced=arrivals,
        until=horizon,
        method=runs.method,
        notes=tuple(notes),
        model=model,
        totals=totals,
        times=runs.gone,
    )
