"""The `chance` block of a study: stochastic runs of every scenario."""

from collections.abc import Mapping
from typing import Any

from denguelab.capability.protocol import Compute
from denguelab.capability.study import Study
from denguelab.core.errors import Fault
from denguelab.engine.stochastic.replicates import METHODS
from denguelab.model.draws import DrawSource, as_columns
from denguelab.uncertainty.stochastic import REPLICATES, Chance, chance, read_arrivals

KEYS = ("introduce", "outbreak", "replicates", "method")


def read(study: Study) -> dict[str, Any] | None:
    """The block as arguments of `chance`."""
    fields = study.options_of("chance", KEYS)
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


def run(
    study: Study, asked: Mapping[str, Any] | None, source: DrawSource | None, compute: Compute
) -> dict[str, Chance]:
    """With a source, each replicate has its own draw of the uncertain values."""
    if asked is None:
        return {}
    options = {**asked, "outcome": study.outcome if "outcome" in study.blocks else None, "seed": study.seed}
    if source:
        options["draws"] = as_columns(source.draw(options["replicates"], study.seed))
    results: dict[str, Chance] = {}
    for name, model in study.scenario_models(source.names if source else ()).items():
        results[name] = chance(model, study.horizon, **options, **vars(compute))
        # An outbreak is the same thing in every scenario, even one that changes the population.
        options["outbreak"] = results[name].threshold
    return results
