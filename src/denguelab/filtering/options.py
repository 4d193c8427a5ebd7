"""The key `fit` of a study, with `method: filter`."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from denguelab.capability.study import Study
from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.filtering.counts import read_counts
from denguelab.filtering.drift import DriftingModel, drifting, with_population
from denguelab.filtering.history import History
from denguelab.filtering.members import Prior, Priors
from denguelab.filtering.weather import with_fit_weather
from denguelab.fitting.hosts import with_outcomes
from denguelab.fitting.reading import is_filtered, read_dispersion, read_outcome, read_positive
from denguelab.library import built_in
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.expression import Name, add
from denguelab.model.origin import starting_on
from denguelab.model.yaml_reader import parse_document, read_text
from denguelab.surveillance import CaseSeries
from denguelab.surveillance.account import day
from denguelab.uncertainty.distributions import read_distributions

KEYS = (
    *("method", "cases", "population", "from", "as_of", "incomplete", "report_date"),
    *("weather", "temperature", "rain", "temperature_unit", "rain_unit", "outcome", "estimate"),
    *("reporting", "dispersion", "immunity", "imports"),
)
# All are assumed, and wide, since the counts of one place say little about them.
PRIORS = {
    "reporting": "loguniform(0.01, 1)",
    "dispersion": "loguniform(2, 500)",
    "immunity": "uniform(0, 0.6)",
    "imports": "loguniform(0.003, 0.3)",
}


@dataclass(frozen=True, eq=False)
class Options:
    series: CaseSeries
    history: History
    population: float
    # Its time 0 is the start of the counts.
    place: DriftingModel
    priors: Priors
    files: tuple[str, ...]
    cautions: tuple[Caution, ...]


def model_defaults(model: Model, key: str) -> Node:
    """What the library assumes under that key for one of its models."""
    file, name = Path(model.file), Path(model.file).stem
    if file != built_in("models").get(name) or name not in built_in("outlooks"):
        return Node(None)
    return Node.of(
        parse_document(read_text(built_in("outlooks")[name]), name).entries()[key].to_python(), key
    )


def _fields(block: Node) -> Mapping[str, Node]:
    return block.fields(KEYS, required=["cases", "population"])


def _population(node: Node) -> float:
    if node.number() < 1:
        raise node.error(
            Fault.OUT_OF_RANGE("the population must be at least 1, not {text}", text=node.text())
        )
    return node.number()


def _outcome(model: Model, fields: Mapping[str, Node], block: Node) -> str:
    if "outcome" not in fields and "cases" not in model.outcomes and "infections" in model.outcomes:
        return "infections"
    return read_outcome(model, fields.get("outcome"), block)


def place(model: Model, keys: Mapping[str, Node], folder: Path) -> Model:
    """The model with the place's population, and with time 0 on the day after the last count.

    If it has no date of its own, its `t` counts from 1 January of the first year, so that its seasons stay
    put.
    """
    if not is_filtered(keys):
        return model
    if "start" in keys:
        raise keys["start"].key_error(
            Fault.CONFLICT("a study that uses the filter starts on the day after the last count"),
            say("Remove `start`. To leave counts out, give `from` or `as_of` under `fit`."),
        )
    block = keys["fit"]
    fields = _fields(block)
    history = read_counts(fields, folder).history
    new_year = datetime.date(day(history.starts[0]).year, 1, 1)
    moved = starting_on(replace(model, start=model.start or new_year), history.cadence.origin)
    if model.start is None:
        moved = replace(moved, events=model.events, schedules=model.schedules)
    if not moved.outcomes and (
        new := [flow for flow in model.flows.values() if model.is_new_infection(flow)]
    ):
        # Models list their people first.
        people = next(group for group in model.populations if any(flow.target in group for flow in new))
        moved = with_outcomes(
            moved, {"infections": add(*(Name(each.name) for each in new if each.target in people))}
        )
    known = fields if "outcome" not in fields or fields["outcome"].name() in moved.outcomes else {}
    return with_population(moved, _outcome(moved, known, block), _population(fields["population"]))


def _prior(node: Node, model: Model, most: float) -> Prior:
    return 0.0 if node.text() in ("0", "0.0") else read_positive(node, model, most)


def read(study: Study, origin: datetime.date | None = None) -> Options | None:
    """Refuse whatever is wrong under `fit`, if it is for the filter.

    For a back-test, `origin` is its last one. Later counts are only scored, so they need not be possible.
    """
    if not is_filtered(study.blocks):
        return None
    block, model, folder = study.blocks["fit"], study.model, study.folder
    fields = {**Node.of(PRIORS).entries(), **_fields(block)}
    counts, population = read_counts(fields, folder, origin), _population(fields["population"])
    filtered = counts.history.starts <= (origin or datetime.date.max).toordinal()
    if (total := np.nansum(counts.history.counts[filtered])) > population:
        raise fields["population"].error(
            Fault.CONFLICT(
                "the population, {population:,.0f}, is smaller than the {total:,.0f} cases in the file",
                population=population,
                total=total,
            ),
            say("Give the number of people, not of thousands, or choose one place with `where`."),
        )
    counts = with_fit_weather(counts, fields, folder)
    usual = {
        name: each
        for name, each in model_defaults(model, "estimate").entries().items()
        if _is_untouched(model, name)
    }
    priors = Priors(
        reporting=read_positive(fields["reporting"], model, 1),
        dispersion=read_dispersion(fields["dispersion"], model),
        immunity=_prior(fields["immunity"], model, 0.99),
        imports=_prior(fields["imports"], model, math.inf),
        estimate=read_distributions(fields.get("estimate", Node(usual)), model),
    )
    history = counts.history
    driven = drifting(starting_on(model, day(history.starts[0])), _outcome(model, fields, block), population)
    files = tuple(dict.fromkeys([counts.series.file, *counts.weather_files]))
    return Options(counts.series, history, population, driven, priors, files, counts.cautions)


def _is_untouched(model: Model, name: str) -> bool:
    """A value that a study sets loses its source, or its mark as assumed."""
    return name in model.settings and (model.settings[name].assumed or bool(model.settings[name].source))
