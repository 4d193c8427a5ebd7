"""The keys `uncertain`, `draws`, `sensitivity` and `chance` of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.core.errors import Fault
from denguelab.model.document import Node
from denguelab.model.draws import DrawSource, combined
from denguelab.uncertainty import sensitivity_options, stochastic_options
from denguelab.uncertainty.distributions import Distribution, Independent, read_distributions

DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1024, 2, 100_000_000
# A model with more flows than this gets a quarter of the usual draws.
_LARGE_MODEL = 2000


@dataclass(frozen=True)
class Options:
    distributions: Mapping[str, Distribution]
    draws: int
    sensitivity: sensitivity_options.Examination | None
    # The arguments of `chance`.
    stochastic: Mapping[str, Any] | None


def read(study: Study) -> Options:
    """Refuse whatever is wrong under these keys."""
    distributions = read_distributions(study.blocks.get("uncertain", Node(None)), study.model)
    _check_not_estimated(study)
    examination, stochastic = sensitivity_options.read(study), stochastic_options.read(study)
    return Options(distributions, _draws(study, bool(distributions)), examination, stochastic)


def _check_not_estimated(study: Study) -> None:
    model = study.model
    estimate = study.blocks.get("fit", Node(None)).entries().get("estimate", Node(None))
    estimated = {member for name in estimate.entries() for member in model.matching(name, model.settings)}
    for name, entry in study.blocks.get("uncertain", Node(None)).entries().items():
        if estimated.intersection(model.members(name)):
            raise entry.key_error(
                Fault.CONFLICT("'{name}' is estimated by the fit, which gives its uncertainty", name=name),
                "Remove it from `uncertain`.",
            )


def _draws(study: Study, has_distributions: bool) -> int:
    node = study.blocks.get("draws")
    if node is None:
        return DRAWS if len(study.model.flows) <= _LARGE_MODEL else DRAWS // 4
    if not has_distributions and "fit" not in study.blocks:
        raise node.key_error(
            Fault.MISSING("there is nothing to draw"),
            "Give distributions under `uncertain`, or remove `draws`.",
        )
    if node.integer(FEWEST_DRAWS) > MOST_DRAWS:
        raise node.error(Fault.TOO_LARGE("a study takes at most {most_draws:,} draws", most_draws=MOST_DRAWS))
    return node.integer()


def source_of(run: Run) -> DrawSource | None:
    """Draws from a fit's posterior, from the distributions under `uncertain`, or from both."""
    distributions = run.study.once(read).distributions
    return combined(run.posterior, Independent(distributions) if distributions else None)
