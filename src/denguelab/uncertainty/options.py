"""The keys `uncertain`, `draws`, `sensitivity` and `chance` of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.capability.protocol import Run
from denguelab.capability.study import BASELINE, Study
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.engine.stochastic.replicates import METHODS
from denguelab.model.document import Node
from denguelab.model.draws import DrawSource, combined
from denguelab.uncertainty.distributions import Distribution, Independent, read_distributions
from denguelab.uncertainty.sensitivity import FEWEST_SAMPLES, SAMPLES, chosen_outputs
from denguelab.uncertainty.stochastic import REPLICATES, read_arrivals

DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1024, 2, 100_000_000
# A model with more flows than this gets a quarter of the usual draws.
_LARGE_MODEL = 2000


@dataclass(frozen=True)
class SensitivityOptions:
    scenario: str
    samples: int
    # None leaves the choice to the model.
    outputs: list[str] | None


@dataclass(frozen=True)
class Options:
    distributions: Mapping[str, Distribution]
    draws: int
    sensitivity: SensitivityOptions | None
    # The arguments of `chance`.
    stochastic: Mapping[str, Any] | None


def read(study: Study) -> Options:
    """Refuse whatever is wrong under these keys."""
    distributions = read_distributions(study.blocks.get("uncertain", Node(None)), study.model)
    _check_not_estimated(study)
    sensitivity, stochastic = _sensitivity(study, bool(distributions)), _stochastic(study)
    return Options(distributions, _draws(study, bool(distributions)), sensitivity, stochastic)


def _check_not_estimated(study: Study) -> None:
    model = study.model
    estimate = study.blocks.get("fit", Node(None)).entries().get("estimate", Node(None))
    estimated = {member for name in estimate.entries() for member in model.matching(name, model.settings)}
    for name, entry in study.blocks.get("uncertain", Node(None)).entries().items():
        if estimated.intersection(model.members(name)):
            raise entry.key_error(
                Fault.CONFLICT("'{name}' is estimated by the fit, which gives its uncertainty", name=name),
                say("Remove it from `uncertain`."),
            )


def _draws(study: Study, has_distributions: bool) -> int:
    node = study.blocks.get("draws")
    if node is None:
        return DRAWS if len(study.model.flows) <= _LARGE_MODEL else DRAWS // 4
    if not has_distributions and "fit" not in study.blocks:
        raise node.key_error(
            Fault.MISSING("there is nothing to draw"),
            say("Give distributions under `uncertain`, or remove `draws`."),
        )
    if node.integer(FEWEST_DRAWS) > MOST_DRAWS:
        raise node.error(Fault.TOO_LARGE("a study takes at most {most_draws:,} draws", most_draws=MOST_DRAWS))
    return node.integer()


def _sensitivity(study: Study, has_distributions: bool) -> SensitivityOptions | None:
    fields = study.options_of("sensitivity", ("samples", "outputs", "scenario"))
    if fields is None:
        return None
    if not has_distributions:
        raise study.blocks["sensitivity"].key_error(
            Fault.MISSING("sensitivity needs values to vary"),
            say("Give some a distribution under `uncertain`."),
        )
    outputs = []
    for node in fields.get("outputs", Node(None)).items():
        try:
            outputs += chosen_outputs(study.model, [node.name()], has_end=True)
        except InputError as error:
            raise node.error(error.message, error.hint) from None
    scenario = fields["scenario"].text() if "scenario" in fields else BASELINE
    if scenario not in study.scenarios:
        scenario = fields["scenario"].choice(study.scenarios, "scenario")
    samples = fields["samples"].integer(FEWEST_SAMPLES) if "samples" in fields else SAMPLES
    return SensitivityOptions(scenario, samples, outputs or None)


def _stochastic(study: Study) -> dict[str, Any] | None:
    fields = study.options_of("chance", ("introduce", "outbreak", "replicates", "method"))
    if fields is None:
        return None
    outbreak = fields["outbreak"].number() if "outbreak" in fields else None
    if outbreak is not None and outbreak <= 0:
        raise fields["outbreak"].error(Fault.OUT_OF_RANGE("the size of an outbreak must be above zero"))
    return {
        "introduce": read_arrivals(study.model, fields.get("introduce")),
        "outbreak": outbreak,
        "replicates": fields["replicates"].integer(1) if "replicates" in fields else REPLICATES,
        "method": fields["method"].choice(METHODS) if "method" in fields else "auto",
    }


def source_of(run: Run) -> DrawSource | None:
    """Draws from a fit's posterior, from the distributions under `uncertain`, or from both."""
    distributions = run.study.once(read).distributions
    return combined(run.posterior, Independent(distributions) if distributions else None)
