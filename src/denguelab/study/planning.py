"""The keys `optimise`, `costs` and `economics` of a study."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from denguelab.analysis.draws import DrawSource
from denguelab.model.document import Node
from denguelab.planning.problem import Setting
from denguelab.study import uncertainty
from denguelab.study.compute import Compute
from denguelab.study.costs import Costs, read_costs
from denguelab.study.economics import Appraisal, Options, appraise, read_options
from denguelab.study.file import Changes, Study
from denguelab.study.planning_request import Request, read_request
from denguelab.study.planning_results import BudgetPoint, Recommendation
from denguelab.study.planning_search import Planner

# Stands for the end of a study while it waits for a fit to supply one.
_OPEN_END = 1e6
# A mean or a chance gains little from more fresh draws, and every scenario's are held in memory.
_MOST_FRESH_DRAWS = 8192


@dataclass(frozen=True, eq=False)
class Planning:
    costs: Costs = field(repr=False)
    optimum: Recommendation | None
    budgets: tuple[BudgetPoint, ...] = field(repr=False)
    economics: Appraisal | None = field(repr=False)

    @property
    def scenarios(self) -> Mapping[str, Changes]:
        return _plans(self.optimum)

    def to_dict(self) -> dict[str, Any]:
        prices = self.costs.prices
        costs = {
            "currency": prices.currency,
            "discount": {"costs": prices.cost_discount, "health": prices.health_discount},
            "prices": [asdict(each) for each in self.costs.quotes],
        }
        parts = {
            "optimum": self.optimum and self.optimum.to_dict(),
            "costs": self.costs.quotes and costs,
            "economics": self.economics and self.economics.to_dict(),
            "budgets": [each.to_dict() for each in self.budgets],
        }
        return {key: each for key, each in parts.items() if each}


def _plans(optimum: Recommendation | None) -> dict[str, Changes]:
    """The best plan, and the simpler ones that differ from it."""
    if optimum is None:
        return {}
    others = [each for each in (optimum.constant, optimum.even) if each and each.changes != optimum.scenario]
    return {each.name: each.changes for each in (optimum.best, *others)}


def read(study: Study) -> tuple[Setting, Costs, Options, Request | None]:
    """Refuse whatever is wrong under these keys."""
    costs = read_costs(study.blocks.get("costs", Node(None)), study.model)
    setting = Setting(study.model, study.until or _OPEN_END, costs.prices)
    options = read_options(study, setting)
    request = read_request(study, setting, bool(options.budgets)) if "optimise" in study.blocks else None
    return setting, costs, options, request


def run(study: Study, source: DrawSource | None, compute: Compute, counted_until: float = 0.0) -> Planning:
    """`source` holds the stated distributions, the posterior of counts up to `counted_until`, or both."""
    setting, costs, options, request = read(study)
    seen = fresh = replace(setting, threads=compute.threads)
    if source:
        fresh = seen.drawn(source, min(uncertainty.read(study).draws, _MOST_FRESH_DRAWS), study.seed)
        if request and request.draws:
            other_seed = int(np.random.SeedSequence([study.seed, 1]).generate_state(1)[0])
            seen = seen.drawn(source, request.draws, other_seed)
    optimum, points, appraisal = None, [], None
    if request:
        planner = Planner(study, request, seen, fresh, source.about if source else "", counted_until)
        optima = planner.optima(options.budgets)
        optimum = planner.recommend(optima[request.budget])
        points = [planner.point(budget, optima[budget]) for budget in options.budgets]
    if costs.quotes and options.effect:
        scenarios = {**study.scenarios, **options.combinations, **_plans(optimum)}
        appraisal = appraise(fresh, scenarios, options.effect, study.outcome, options.willingness)
    return Planning(costs, optimum, tuple(points), appraisal)
