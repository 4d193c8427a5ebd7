"""Uncertainty as a block of a study: every scenario on the same draws, sensitivity, and stochastic runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.engine.simulation import output_times
from denguelab.model.draws import DrawSource, as_columns
from denguelab.model.labels import family_of
from denguelab.scenarios.options import watched_compartments
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.options import Options, read, source_of
from denguelab.uncertainty.propagation import Request, propagate
from denguelab.uncertainty.result import Uncertainty
from denguelab.uncertainty.section import parts
from denguelab.uncertainty.sensitivity import examine
from denguelab.uncertainty.stochastic import Chance, chance

__all__ = ["parts", "read", "run"]

_MOST_BAND_STEPS = 130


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
        watched=study.once(watched_compartments),
    )


def _stochastic(run: Run, asked: Mapping[str, Any], source: DrawSource | None) -> dict[str, Chance]:
    """With a source, each replicate has its own draw of the uncertain values."""
    study = run.study
    options = {**asked, "outcome": study.outcome if "outcome" in study.blocks else None, "seed": study.seed}
    if source:
        options["draws"] = as_columns(source.draw(options["replicates"], study.seed))
    results: dict[str, Chance] = {}
    for name, model in study.scenario_models(source.names if source else ()).items():
        results[name] = chance(model, study.horizon, **options, **vars(run.compute))
        # An outbreak is the same thing in every scenario, even one that changes the population.
        options["outbreak"] = results[name].threshold
    return results


def run(options: Options, run: Run) -> tuple[Uncertainty | None, Run]:
    study, compute, source = run.study, run.compute, source_of(run)
    spreads, indices, distributions = {}, None, options.distributions
    if not (source or study.has(("uncertain", "draws", "sensitivity", "chance"))):
        return None, run
    if source:
        spreads = propagate(_request(study, source.names), source, options.draws, study.seed, compute)
    if asked := options.sensitivity:
        # Fitted values are held at their estimates, since Sobol indices need independent inputs.
        model = study.scenario_models(distributions)[asked.scenario]
        indices = examine(
            model, distributions, study.horizon, asked.outputs, asked.samples, study.seed, compute
        )
    result = Uncertainty(
        study=study,
        watched=study.once(watched_compartments),
        distributions=distributions,
        draws=options.draws,
        source=source.about if source else "",
        varied=source.names if source else (),
        scenarios=spreads,
        outlying=dict(_outlying(study, distributions)),
        sensitivity=indices,
        examined=asked.scenario if asked else "",
        chance=_stochastic(run, options.stochastic, source) if options.stochastic else {},
    )
    return result, run
