"""Uncertainty as a block of a study: every scenario on the same draws, sensitivity, and stochastic runs."""

from collections.abc import Iterator, Mapping

import numpy as np

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.engine.simulation import output_times
from denguelab.model.labels import family_of
from denguelab.scenarios.options import watched_compartments
from denguelab.uncertainty import sensitivity_options, stochastic_options
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.options import Options, read, source_of
from denguelab.uncertainty.propagation import Request, propagate
from denguelab.uncertainty.result import Uncertainty
from denguelab.uncertainty.section import parts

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


def run(options: Options, run: Run) -> tuple[Uncertainty | None, Run]:
    study, compute, source = run.study, run.compute, source_of(run)
    spreads, examination = {}, options.sensitivity
    if not (source or study.has(("uncertain", "draws", "sensitivity", "chance"))):
        return None, run
    if source:
        request = _request(study, source.names)
        spreads = propagate(request, source, options.draws, study.seed, compute.threads, compute.scheduler)
    result = Uncertainty(
        study=study,
        watched=study.once(watched_compartments),
        distributions=options.distributions,
        draws=options.draws,
        source=source.about if source else "",
        varied=source.names if source else (),
        scenarios=spreads,
        outlying=dict(_outlying(study, options.distributions)),
        sensitivity=sensitivity_options.run(study, examination, options.distributions, compute)
        if examination
        else None,
        examined=examination.scenario if examination else "",
        chance=stochastic_options.run(study, options.stochastic, source, compute),
    )
    return result, run
