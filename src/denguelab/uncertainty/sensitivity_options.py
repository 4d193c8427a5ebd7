"""The `sensitivity` block of a study."""

from collections.abc import Mapping
from dataclasses import dataclass

from denguelab.capability.protocol import Compute
from denguelab.capability.study import BASELINE, Study
from denguelab.core.errors import Fault, InputError
from denguelab.model.document import Node
from denguelab.uncertainty.distributions import Distribution
from denguelab.uncertainty.sensitivity import FEWEST_SAMPLES, SAMPLES, Sensitivity, chosen_outputs, examine

KEYS = ("samples", "outputs", "scenario")


@dataclass(frozen=True)
class Examination:
    scenario: str
    samples: int
    # None leaves the choice to the model.
    outputs: list[str] | None


def read(study: Study) -> Examination | None:
    fields = study.options_of("sensitivity", KEYS)
    if fields is None:
        return None
    if not study.blocks.get("uncertain", Node(None)).entries():
        raise study.blocks["sensitivity"].key_error(
            Fault.MISSING("sensitivity needs values to vary"), "Give some a distribution under `uncertain`."
        )
    outputs = []
    for node in fields.get("outputs", Node(None)).items():
        try:
            outputs += chosen_outputs(study.model, [node.name()], has_end=True)
        except InputError as error:
            raise node.error(error.message, error.hint) from None
    scenario = fields["scenario"].text() if "scenario" in fields else BASELINE
    return Examination(
        scenario=scenario
        if scenario in study.scenarios
        else fields["scenario"].choice(study.scenarios, "scenario"),
        samples=fields["samples"].integer(FEWEST_SAMPLES) if "samples" in fields else SAMPLES,
        outputs=outputs or None,
    )


def run(
    study: Study, asked: Examination, distributions: Mapping[str, Distribution], compute: Compute
) -> Sensitivity:
    """Fitted values are held at their estimates, since Sobol indices need independent inputs."""
    model = study.scenario_models(distributions)[asked.scenario]
    options = {"outputs": asked.outputs, "samples": asked.samples, "seed": study.seed, **vars(compute)}
    return examine(model, distributions, study.horizon, **options)
