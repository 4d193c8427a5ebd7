"""A paper's whole analysis of one model. A part that cannot be had is left out, with the reason."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from denguelab.analysis.bifurcation import Bifurcation, bifurcation
from denguelab.analysis.cautions import Code
from denguelab.analysis.contour import Contour, contour
from denguelab.analysis.disease_free import disease_free_flows
from denguelab.analysis.elasticity_table import Elasticities, elasticities
from denguelab.analysis.equilibria import Equilibria, equilibria
from denguelab.analysis.reproduction import R0, r0
from denguelab.analysis.seasonal import SeasonalR0, is_seasonal, seasonal_r0
from denguelab.analysis.snapshot import changes_with_time
from denguelab.analysis.spans import End
from denguelab.analysis.symbolic import ClosedForms, Conditions, derive
from denguelab.analysis.threshold import Threshold, threshold
from denguelab.core.cautions import Caution
from denguelab.core.errors import ComputationError, Fault, InputError
from denguelab.core.messages import marked, say
from denguelab.engine.simulation import horizon_of
from denguelab.model import Model
from denguelab.model.expression import names_in
from denguelab.model.labels import family_of
from denguelab.model.units import unit_notices

# Above these numbers of compartments a part takes minutes, so it is made only when it is asked for.
_MOST_FOR_BRANCHES, _MOST_FOR_GRIDS, _MOST_FOR_EQUILIBRIA = 100, 400, 1000
_MOST_THRESHOLDS = 10
_A_YEAR = {"day": 365.0, "week": 52.0, "year": 1.0}

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each part is None if it was left out, and then `omitted` says why."""

    model: Model
    r0: R0 | None
    seasonal: SeasonalR0 | None = field(repr=False)
    thresholds: tuple[Threshold, ...] = field(repr=False)
    closed_forms: ClosedForms = field(repr=False)
    conditions: Conditions = field(repr=False)
    equilibria: Equilibria | None = field(repr=False)
    bifurcation: Bifurcation | None = field(repr=False)
    elasticities: Elasticities | None = field(repr=False)
    contour: Contour | None = field(repr=False)
    omitted: Mapping[str, str]

    @property
    def cautions(self) -> list[Caution]:
        found = unit_notices(self.model)
        found += [
            Caution(Code.LEFT_OUT, "{part} is left out: {cause}.", {"part": say(part), "cause": cause})
            for part, cause in self.omitted.items()
        ]
        found += self.closed_forms.why_no_r0
        found += [Caution(Code.R0, "{note}", {"note": each}) for each in getattr(self.r0, "notes", ())]
        if changes_with_time(self.model):
            template = "Formulas, equilibria and proofs are for the rates as they are at the start."
            found.append(Caution(Code.RATES_AT_START, template))
        if assumed := sum(each.assumed for each in self.model.parameters.values()):
            template = "{assumed} of the {parameters} parameters are assumed."
            arguments = {"assumed": assumed, "parameters": len(self.model.parameters)}
            found.append(Caution(Code.ASSUMED_VALUES, template, arguments))
        return found

    def to_dict(self) -> dict[str, Any]:
        parts = {
            "seasonal": self.seasonal,
            "closed_forms": self.closed_forms,
            "conditions": self.conditions,
            "bifurcation": self.bifurcation,
            "sensitivity": self.elasticities,
            "contour": self.contour,
        }
        found = self.equilibria.to_dict() if self.equilibria else {"equilibria": None}
        return {
            "model": self.model.name,
            **({"r0": None} if self.r0 is None else self.r0.to_dict()),
            "thresholds": [each.to_dict() for each in self.thresholds],
            "equilibria": found.pop("equilibria"),
            "equilibrium_search": found or None,
            **{key: None if each is None else each.to_dict() for key, each in parts.items()},
            "omitted": dict(self.omitted),
            "cautions": [each.to_dict() for each in self.cautions],
        }


class _Parts:
    """Runs each part. What the user did not ask for by name may fail without spoiling the rest."""

    def __init__(self, model: Model) -> None:
        self.size = len(model.compartments)
        self.omitted: dict[str, str] = {}

    def make(
        self, title: str, step: Callable[[], Result], asked: bool = False, most: int | None = None
    ) -> Result | None:
        if most is not None and self.size > most and not asked:
            template = "the model has more than {most} compartments; ask for it by its own option or command"
            self.omitted[title] = say(template, most=most)
            return None
        try:
            return step()
        except (InputError, ComputationError) as error:
            if asked and isinstance(error, InputError):
                raise
            self.omitted[title] = error.message
            return None


def analyse(
    model: Model,
    *,
    vary: str | None = None,
    low: End = None,
    high: End = None,
    over: Sequence[str] | None = None,
    until: float | str | datetime.date | None = None,
) -> Analysis:
    """Everything that follows from the model file alone. See `denguelab.analyse` for the options."""
    _check(model, vary, (low, high), over)
    horizon = _A_YEAR[model.time_unit] if until is None else horizon_of(model, until)
    parts = _Parts(model)
    basic = parts.make("R0", lambda: r0(model))
    local = _sensitivity(parts, model, horizon, until is not None)
    thresholds = _thresholds(parts, model) if basic is not None else ()
    axes = list(dict.fromkeys(_axes(model, thresholds, local)))
    branches = grid = None
    if name := vary or next(iter(axes), None):
        branches = parts.make(
            marked("The bifurcation diagram"),
            lambda: bifurcation(model, name, low, high),
            bool(vary),
            _MOST_FOR_BRANCHES,
        )
    pair = over or axes[:2]
    if over or (basic is not None and len(pair) == 2):
        grid = parts.make(
            marked("The contour plot"), lambda: contour(model, pair[0], pair[1]), bool(over), _MOST_FOR_GRIDS
        )
    found = parts.make(
        marked("The search for equilibria"), lambda: equilibria(model), most=_MOST_FOR_EQUILIBRIA
    )
    forms, conditions = derive(model, found)
    seasons = None
    if basic is not None and is_seasonal(model):
        seasons = parts.make(marked("R0 through the seasons"), lambda: seasonal_r0(model))
    return Analysis(
        model, basic, seasons, thresholds, forms, conditions, found, branches, local, grid, parts.omitted
    )


def _check(model: Model, vary: str | None, ends: tuple[End, End], over: Sequence[str] | None) -> None:
    """Refuse a bad option before any long work."""
    if vary is None and ends != (None, None):
        raise InputError(
            Fault.MISSING("a low or a high end is given, but nothing to vary"),
            hint=say("Name it, as in --vary beta."),
        )
    if over is not None and (isinstance(over, str) or len(over) != 2):
        raise InputError(
            Fault.MISSING("the contour plot needs two settings"),
            hint=say("Name both, as in --over first,second."),
        )
    for name in (*[vary] * (vary is not None), *(over or ())):
        model.members(str(name))


def _sensitivity(parts: _Parts, model: Model, horizon: float, asked: bool) -> Elasticities | None:
    """If the run fails or is too large, R0 still has its elasticities."""
    whole = None
    if model.outcomes:
        title = marked("The sensitivity of the totals")
        whole = parts.make(title, lambda: elasticities(model, horizon), asked, _MOST_FOR_GRIDS)
    if whole or "R0" in parts.omitted:
        return whole
    return parts.make(marked("The sensitivity of R0"), lambda: elasticities(model))


def _thresholds(parts: _Parts, model: Model) -> tuple[Threshold, ...]:
    names = list(dict.fromkeys(map(family_of, model.controls)))[:_MOST_THRESHOLDS]
    if not names:
        return ()
    title = marked("The thresholds of the controls")
    found = parts.make(title, lambda: [threshold(model, name) for name in names], most=_MOST_FOR_GRIDS)
    return tuple(found or ())


def _axes(model: Model, thresholds: Sequence[Threshold], local: Elasticities | None) -> Iterator[str]:
    """What to draw against: the controls that can bring R0 to 1, then transmission, then the rest."""
    yield from (each.name for each in thresholds if each.value is not None)
    free = [name for name in model.parameters if name not in model.derived]
    ranked = local.r0.ranked() if local and local.r0 else []
    infecting = (flow.rate for flow in model.flows.values() if model.is_new_infection(flow))
    transmitting = set(names_in(model.expand(infecting, derived=True))).intersection(free)
    yield from [name for name, share in ranked if share > 0 and name in transmitting][:1]
    yield from map(family_of, model.controls)
    # A grid is far quicker in a parameter that leaves the disease-free state where it is.
    settling = set(names_in(flow.rate for flow in disease_free_flows(model, model.flow_rates(derived=True))))
    yield from sorted((name for name, _ in ranked if name in free), key=settling.__contains__)
    yield from free
