"""The key `outlook` of a study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from denguelab.capability.study import Study
from denguelab.core.errors import Fault, suggest
from denguelab.filtering import options as filtering
from denguelab.filtering.options import model_defaults
from denguelab.model import Model
from denguelab.model.labels import family_of

KEYS = ("measures", "location")
# A control of which the library knows nothing is tried this far along its range. Assumed.
_SHARE_OF_RANGE = 0.1


@dataclass(frozen=True)
class Options:
    fit: filtering.Options
    # The place, as the page and the forecasting hubs name it.
    location: str
    # The level at which each control is tried.
    measures: Mapping[str, float]


def _usual_levels(model: Model) -> dict[str, float]:
    if given := model_defaults(model, "measures").entries():
        return {name: each.number() for name, each in given.items()}
    levels: dict[str, float] = {}
    for name, control in model.controls.items():
        now = model.values[name]
        far = max(control.range or (now, now), key=lambda end: abs(end - model.idle.get(name, now)))
        if math.isfinite(far) and far != now:
            levels.setdefault(family_of(name), float(f"{now + _SHARE_OF_RANGE * (far - now):.6g}"))
    return levels


def read(study: Study) -> Options | None:
    """Refuse whatever is wrong under `outlook`."""
    fields, model = study.options_of("outlook", KEYS), study.model
    if fields is None:
        return None
    if (fit := study.once(filtering.read)) is None:
        raise study.blocks["outlook"].key_error(
            Fault.MISSING("an outlook needs a `fit` with `method: filter`")
        )
    location = fields["location"].text() if "location" in fields else study.name
    if "measures" not in fields:
        return Options(fit, location, _usual_levels(model))
    for control, node in fields["measures"].entries().items():
        if not model.matching(control, model.controls):
            known = dict.fromkeys(map(family_of, model.controls))
            raise node.key_error(
                Fault.UNKNOWN_NAME("the model has no control '{control}'", control=control),
                suggest(control, known),
            )
        model.set({control: node})
    return Options(
        fit, location, {name: each.number() for name, each in fields["measures"].entries().items()}
    )
