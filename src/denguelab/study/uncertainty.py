"""The keys `uncertain`, `draws`, `sensitivity` and `chance` of a study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from denguelab.analysis.distributions import Distribution, Independent, read_distributions
from denguelab.analysis.draws import DrawSource
from denguelab.analysis.uncertainty.chance import Chance
from denguelab.analysis.uncertainty.propagation import Request, propagate
from denguelab.analysis.uncertainty.sensitivity import Sensitivity
from denguelab.analysis.uncertainty.spread import Spread
from denguelab.analysis.uncertainty.summary import LEVEL
from denguelab.engine.simulation import output_times
from denguelab.model.document import Node
from denguelab.model.labels import family_of
from denguelab.study import chance, sensitivity
from denguelab.study.comparison import watched_compartments
from denguelab.study.compute import Compute
from denguelab.study.file import Study

DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1024, 2, 100_000_000
# A model with more flows than this gets a quarter of the usual draws.
_LARGE_MODEL = 2000
_MOST_BAND_STEPS = 130


@dataclass(frozen=True)
class Options:
    distributions: Mapping[str, Distribution]
    draws: int


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`scenarios` is empty if nothing is drawn."""

    distributions: Mapping[str, Distribution]
    draws: int
    # What the draws stand for, and the settings that they vary.
    source: str
    varied: tuple[str, ...]
    scenarios: Mapping[str, Spread]
    # The value that the single runs give to a setting, where its distribution all but rules that out.
    outlying: Mapping[str, float]
    sensitivity: Sensitivity | None
    # The scenario whose sensitivity that is.
    examined: str
    chance: Mapping[str, Chance]

    def to_dict(self) -> dict[str, Any]:
        spread = {
            "draws": self.draws,
            "level": LEVEL,
            "source": self.source,
            "varied": list(self.varied),
            "distributions": {name: each.text for name, each in self.distributions.items()},
            "outlying": dict(self.outlying),
            "scenarios": {name: each.to_dict() for name, each in self.scenarios.items()},
        }
        return {
            **({"uncertainty": spread} if self.scenarios else {}),
            **(
                {"sensitivity": {"scenario": self.examined, **self.sensitivity.to_dict()}}
                if self.sensitivity
                else {}
            ),
            **(
                {"chance": {name: each.to_dict() for name, each in self.chance.items()}}
                if self.chance
                else {}
            ),
        }


def read(study: Study) -> Options:
    """Refuse whatever is wrong under these keys."""
    distributions = read_distributions(study.blocks.get("uncertain", Node(None)), study.model)
    _check_not_estimated(study)
    sensitivity.read(study)
    chance.read(study)
    return Options(distributions, _draws(study, bool(distributions)))


def _check_not_estimated(study: Study) -> None:
    model = study.model
    estimate = study.blocks.get("fit", Node(None)).entries().get("estimate", Node(None))
    estimated = {member for name in estimate.entries() for member in model.matching(name, model.settings)}
    for name, entry in study.blocks.get("uncertain", Node(None)).entries().items():
        if estimated.intersection(model.members(name)):
            raise entry.key_error(
                f"'{name}' is estimated by the fit, which gives its uncertainty",
                "Remove it from `uncertain`.",
            )


def _draws(study: Study, has_distributions: bool) -> int:
    node = study.blocks.get("draws")
    if node is None:
        return DRAWS if len(study.model.flows) <= _LARGE_MODEL else DRAWS // 4
    if not has_distributions and "fit" not in study.blocks:
        raise node.key_error(
            "there is nothing to draw", "Give distributions under `uncertain`, or remove `draws`."
        )
    if node.integer(FEWEST_DRAWS) > MOST_DRAWS:
        raise node.error(f"a study takes at most {MOST_DRAWS:,} draws")
    return node.integer()


def source(study: Study) -> DrawSource | None:
    """Draws from the distributions under `uncertain`, if there are any."""
    distributions = read(study).distributions
    return Independent(distributions) if distributions else None


def _outlying(study: Study, distributions: Mapping[str, Distribution]) -> Iterator[tuple[str, float]]:
    for name, distribution in distributions.items():
        low, high = distribution.ppf([1e-3, 1 - 1e-3])
        slack = 0.01 * (high - low)
        for member in study.model.members(name):
            if not low - slack <= (value := study.model.values[member]) <= high + slack:
                yield name, value


def _request(study: Study, varied: tuple[str, ...]) -> Request:
    times = output_times(study.model, study.horizon, study.every)
    stride = -(-(len(times) - 1) // _MOST_BAND_STEPS)
    # Every whole outcome, and the strata of the one that ranks the scenarios.
    outcomes = [name for name in study.model.outcomes if family_of(name) in (name, study.outcome)]
    return Request(
        models=study.scenario_models(varied),
        varied=varied,
        times=np.append(times[:-1:stride], times[-1]),
        outcomes=list(dict.fromkeys([study.outcome, *outcomes])) if study.outcome else [],
        watched=watched_compartments(study),
    )


def run(study: Study, source: DrawSource | None, compute: Compute) -> Uncertainty:
    """`source` holds the stated distributions, a fit's posterior, or both."""
    options = read(study)
    spreads, examination = {}, sensitivity.read(study)
    if source:
        request = _request(study, source.names)
        spreads = propagate(request, source, options.draws, study.seed, compute.threads, compute.scheduler)
    return Uncertainty(
        distributions=options.distributions,
        draws=options.draws,
        source=source.about if source else "",
        varied=source.names if source else (),
        scenarios=spreads,
        outlying=dict(_outlying(study, options.distributions)),
        sensitivity=sensitivity.run(study, examination, options.distributions, compute)
        if examination
        else None,
        examined=examination.scenario if examination else "",
        chance=chance.run(study, source, compute),
    )
