"""The key `outlook` of a study."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from denguelab.capability.study import Study
from denguelab.core.errors import Fault, InputError, speaking_as_asked, suggest
from denguelab.core.messages import language, say, speaking
from denguelab.filtering import options as filtering
from denguelab.measures.catalogue import Catalogue, read_catalogue
from denguelab.measures.effects import actions_in
from denguelab.measures.field import two_parts
from denguelab.measures.measure import Horizon, Measure, Programme
from denguelab.measures.programmes import read_programme
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.labels import family_of
from denguelab.surveillance.account import day

KEYS = ("measures", "budget", "location", "language")
# A control of which the library knows nothing is tried this far along its range. Assumed.
_SHARE_OF_RANGE = 0.1


@dataclass(frozen=True)
class Options:
    fit: filtering.Options
    # The place, as the page and the forecasting hubs name it.
    location: str
    # The level at which each control is tried.
    measures: Mapping[str, float]
    catalogue: Catalogue
    # The catalogue's measures to try, in days from the end of the counts, and whether the user gave their
    # dates.
    programmes: Mapping[str, Programme]
    dated: Mapping[str, bool]
    budget: float | None
    language: str = field(default_factory=language)

    def over(self, horizon: Horizon) -> dict[str, Programme]:
        return {
            name: each
            for name, each in self.programmes.items()
            if self.catalogue.measures[name].horizon is horizon
        }


def _usual_levels(model: Model) -> dict[str, float]:
    levels: dict[str, float] = {}
    for name, control in model.controls.items():
        now = model.values[name]
        far = max(control.range or (now, now), key=lambda end: abs(end - model.idle.get(name, now)))
        if math.isfinite(far) and far != now:
            levels.setdefault(family_of(name), float(f"{now + _SHARE_OF_RANGE * (far - now):.6g}"))
    return levels


def _fits(model: Model, measure: Measure) -> bool:
    try:
        return measure.horizon is Horizon.DECADE or bool(actions_in(model, measure))
    except InputError:
        return False


def _budget(node: Node) -> float:
    if re.fullmatch(r"[\d ,_]+", text := node.text()) and not re.search(r",(?!\d{3}\b)", text):
        node = replace(node, value=re.sub(r"\D", "", text))
    return node.positive()


def read(study: Study) -> Options | None:
    """Refuse whatever is wrong under `outlook`."""
    if (fields := study.options_of("outlook", KEYS)) is None:
        return None
    node = fields.get("language")
    with speaking_as_asked(node.text(), node.location) if node else speaking(language()):
        return _read(study, fields)


def _read(study: Study, fields: Mapping[str, Node]) -> Options:
    model = study.model
    if (fit := study.once(filtering.read)) is None:
        raise study.blocks["outlook"].key_error(
            Fault.MISSING("an outlook needs a `fit` with `method: filter`")
        )
    catalogue = read_catalogue(study.blocks.get("measures"), study.folder)
    first_day = int(fit.history.ends[-1]) + 1
    budget = _budget(fields["budget"]) if "budget" in fields else None
    levels: dict[str, float] = {}
    if "measures" not in fields:
        every = budget and not model.roles
        usable = [name for name, each in catalogue.measures.items() if every or _fits(model, each)]
        asked = dict.fromkeys(usable if model.roles or budget else (), Node(None))
        levels = {} if asked else _usual_levels(model)
    elif isinstance(fields["measures"].value, dict):
        asked = fields["measures"].entries()
    else:
        asked = {
            each.name(): Node(None, key=each.name(), key_location=each.location)
            for each in fields["measures"].items()
        }

    def days_ahead(node: Node) -> float:
        if (days := node.date().toordinal() - first_day) < 0:
            raise node.error(
                Fault.OUTSIDE_DATES(
                    "a measure cannot start before the counts end, on {last}", last=day(first_day - 1)
                )
            )
        return days

    programmes, dated = {}, {}
    for name, node in asked.items():
        if model.matching(name, model.controls) and name not in catalogue.measures:
            model.set({name: node})
            levels[name] = node.number()
            continue
        if name.replace("-", "_") not in catalogue.measures:
            known = [*catalogue.measures, *dict.fromkeys(map(family_of, model.controls))]
            message = Fault.UNKNOWN_NAME(
                "unknown measure '{name}', and the model has no control '{name}'", name=name
            )
            raise node.key_error(
                message, suggest(name, known) + " " + say("`denguelab measures` lists the measures.")
            )
        measure = catalogue.named(name, node)
        actions_in(model if measure.horizon is Horizon.SEASON else two_parts(), measure)
        programmes[measure.name] = read_programme(measure, node, days_ahead)
        dated[measure.name] = isinstance(node.value, dict) and bool({"from", "dates"} & node.value.keys())
    location = fields["location"].text() if "location" in fields else study.name
    options = Options(fit, location, levels, catalogue, programmes, dated, budget)
    if budget and not options.over(Horizon.SEASON):
        message = Fault.MISSING(
            "a budget is shared among the quick measures of the catalogue, but none is to be tried"
        )
        raise fields["budget"].key_error(message, say("Name one of them too, or leave the budget out."))
    return options
