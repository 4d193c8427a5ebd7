"""The keys `optimise`, `costs` and `economics` of a study."""

from dataclasses import dataclass

from denguelab.capability.study import Study
from denguelab.model.document import Node
from denguelab.planning.costs import Costs, read_costs
from denguelab.planning.economics import options as economics
from denguelab.planning.problem import Setting
from denguelab.planning.request import Request, read_request

# Stands for the end of a study while it waits for a fit to supply one.
_OPEN_END = 1e6


@dataclass(frozen=True, eq=False)
class Options:
    setting: Setting
    costs: Costs
    economics: economics.Options
    request: Request | None


def read(study: Study) -> Options:
    """Refuse whatever is wrong under these keys."""
    costs = read_costs(study.blocks.get("costs", Node(None)), study.model)
    setting = Setting(study.model, study.until or _OPEN_END, costs.prices)
    appraisal = economics.read(study, setting)
    request = read_request(study, setting, bool(appraisal.budgets)) if "optimise" in study.blocks else None
    return Options(setting, costs, appraisal, request)
