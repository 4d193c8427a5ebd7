"""What each scenario averts of the fitted outcome, in all and among those that are reported."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from denguelab.core.errors import in_scenario
from denguelab.core.progress import advance
from denguelab.engine.solver import BATCH_TOLERANCE, Solver
from denguelab.fitting.posterior import Posterior
from denguelab.model import Model
from denguelab.model.draws import as_columns
from denguelab.uncertainty.distributions import Independent
from denguelab.uncertainty.summary import Interval, interval_of


@dataclass(frozen=True)
class Burden:
    """Expected totals, with no noise of counting."""

    total: Interval
    averted: Interval
    reported: Interval
    reported_averted: Interval


def burdens(
    posterior: Posterior,
    others: Independent,
    models: Mapping[str, Model],
    until: float,
    draws: int,
    seed: int,
) -> dict[str, Burden]:
    """The models come from `with_draws`, and the first is the baseline.

    All are run on the same draws, of the posterior and of the `others` that are uncertain.
    """
    problem = posterior.problem
    reporting = problem.column("reporting", posterior.some(draws, seed))[:, 0]
    columns = as_columns(
        {**posterior.draw(draws, seed), **(others.draw(draws, seed + 1) if others.names else {})}
    )
    totals = {}
    for done, (name, model) in enumerate(models.items()):
        advance("Running scenarios on the fit", done, len(models))
        with in_scenario(name):
            batch = Solver(model, [until], [problem.outcome], columns).run(columns)
        totals[name] = batch.series[problem.outcome][:, 0]
    before = next(iter(totals.values()))
    found = {}
    for name, total in totals.items():
        averted = np.where(np.abs(before - total) <= BATCH_TOLERANCE * np.abs(before), 0.0, before - total)
        found[name] = Burden(*map(interval_of, (total, averted, reporting * total, reporting * averted)))
    return found
