"""A study's plan, its prices, and what is worth its cost."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from denguelab.capability.study import Changes
from denguelab.planning.costs import Costs
from denguelab.planning.economics.appraisal import Appraisal
from denguelab.planning.recommendation import BudgetPoint, Recommendation


@dataclass(frozen=True, eq=False)
class Planning:
    costs: Costs = field(repr=False)
    optimum: Recommendation | None
    budgets: tuple[BudgetPoint, ...] = field(repr=False)
    economics: Appraisal | None = field(repr=False)

    @property
    def scenarios(self) -> Mapping[str, Changes]:
        return plans_of(self.optimum)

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


def plans_of(optimum: Recommendation | None) -> dict[str, Changes]:
    """The best plan, and the simpler ones that differ from it."""
    if optimum is None:
        return {}
    others = [each for each in (optimum.constant, optimum.even) if each and each.changes != optimum.scenario]
    return {each.name: each.changes for each in (optimum.best, *others)}
