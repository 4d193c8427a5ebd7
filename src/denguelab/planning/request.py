"""The key `optimise` of a study, read into a problem."""

import re
from dataclasses import dataclass, replace

from denguelab.capability.study import Study
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.expression import add
from denguelab.model.labels import family_of
from denguelab.planning.problem import Functional, Limit, Problem, Setting
from denguelab.planning.request_controls import SHARED_KEYS, read_decisions
from denguelab.planning.request_limits import read_final, read_limit, read_measure

KEYS = ("minimise", "final", "controls", "budget", "limits", "probability", "draws", *SHARED_KEYS)
# How many draws a plan is chosen on: for a mean, for a probability, and at most.
_DRAWS, _DRAWS_FOR_CHANCE, _MOST_DRAWS = 64, 256, 10_000


@dataclass(frozen=True, eq=False)
class Request:
    """`problem` has neither the budget nor any draws yet. `aim` is the objective as it was written."""

    problem: Problem
    aim: str
    budget: float | None
    draws: int
    block: Node

    def within(self, setting: Setting, budget: float | None) -> Problem:
        """The problem in a setting, with any budget as its last limit."""
        limits, place = list(self.problem.limits), self.block.entries().get("budget", self.block)
        if budget is not None:
            limits.append(
                Limit(f"budget: {budget:,.15g}", setting.total("spending"), budget, 1, place.location)
            )
        probability = self.problem.probability if setting.draws else None
        return replace(self.problem, setting=setting, limits=tuple(limits), probability=probability)


def read_amount(node: Node) -> float:
    if node.number() < 0:
        raise node.error(Fault.OUT_OF_RANGE("{label} cannot be negative", label=node.label))
    return node.number()


def read_request(study: Study, setting: Setting, budgeted: bool) -> Request:
    """`budgeted` says that the study lists budgets elsewhere."""
    block = study.blocks["optimise"]
    fields = block.fields(KEYS)
    limits = tuple(read_limit(setting, each) for each in fields.get("limits", Node(None)).items())
    budget = read_amount(fields["budget"]) if "budget" in fields else None
    budgeted = budgeted or budget is not None
    on_r = any(each.measure.kind in ("R", "R0") for each in limits)
    decisions = read_decisions(setting, block, "never" if on_r else "weekly" if budgeted else "continuously")
    cheapest = bool(limits and setting.prices.controls and not budgeted)
    aim, objective = _objective(study, setting, block, cheapest)
    problem = Problem(setting, objective, decisions, limits)
    written = " ".join([aim, *(each.text for each in limits)])
    counts_money = set(re.findall(r"\w+", written)) & {"spending", "cost"} - set(setting.model.names)
    _check_prices(problem, block, budgeted or bool(counts_money))
    for limit in limits:
        if limit.measure.kind == "R0" and not all(each.is_steady(setting.horizon) for each in decisions):
            raise fields["limits"].key_error(
                Fault.NOT_APPLICABLE("a plan that changes with time has no single R0"),
                say("Use `changes: never` for the whole run, or limit R(t), as in `R(t) <= 1 from 28`."),
            )
    probability, draws = _chance_constraint(study, block, bool(limits) or budgeted)
    return Request(replace(problem, probability=probability), aim, budget, draws, block)


def _objective(study: Study, setting: Setting, block: Node, cheapest: bool) -> tuple[str, Functional]:
    fields = block.entries()
    if "minimise" in fields:
        aim, objective = fields["minimise"].text(), read_measure(setting, fields["minimise"])
    elif "final" in fields:
        aim, objective = "", Functional("sum")
    elif cheapest:
        aim, objective = "spending", setting.total("spending")
    elif study.outcome:
        aim, objective = study.outcome, setting.outcome(study.outcome)
    else:
        example = next(iter(setting.model.infected or setting.model.compartments))
        raise block.key_error(
            Fault.MISSING("'optimise' needs 'minimise'"),
            say("For example, `minimise: {example}`.", example=example),
        )
    if "final" not in fields:
        return aim, objective
    if objective.kind != "sum":
        raise fields["final"].key_error(
            Fault.CONFLICT("a final cost cannot be added to a peak"), say("Make it a limit.")
        )
    aim = " + ".join(filter(None, [aim and f"total({aim})", f"final({fields['final'].text()})"]))
    return aim, replace(objective, final=add(objective.final, read_final(setting, fields["final"])))


def _check_prices(problem: Problem, block: Node, needed: bool) -> None:
    """A control with no price would pass for free, and be used to the full."""
    prices = problem.setting.prices.controls
    free = [name for each in problem.decisions for name in each.members if name not in prices]
    if needed and free:
        family = family_of(free[0])
        name = free[0] if family in map(family_of, prices) else family
        where = block.entries().get("budget", block)
        raise where.key_error(
            Fault.MISSING("the plan counts money, but '{name}' has no price", name=name),
            say(
                "Give it one, as in `costs: {{controls: {{{name}: 1000}}}}`, or 0 if it is free. To limit "
                "the amount used, write `limits: [total({name}) <= 5]`.",
                name=name,
            ),
        )


def _chance_constraint(study: Study, block: Node, limited: bool) -> tuple[float | None, int]:
    fields = block.entries()
    for key in ("probability", "draws"):
        if key in fields and not study.has(("uncertain", "fit")):
            raise fields[key].key_error(
                Fault.MISSING("'{key}' needs uncertain values", key=key), say("Add `uncertain` or `fit`.")
            )
    probability = fields["probability"].number() if "probability" in fields else None
    if probability is not None and not 0 < probability <= 0.995:
        raise fields["probability"].error(
            Fault.OUT_OF_RANGE("a probability must be above 0 and at most 0.995, such as 0.9")
        )
    if probability and not limited:
        raise fields["probability"].key_error(
            Fault.MISSING("'probability' needs a target"), say("Give one under `limits`.")
        )
    # The draws must be enough for a few of them to lie beyond the quantile.
    fewest = round(4 / (1 - probability)) if probability else 0
    if "draws" not in fields:
        return probability, max(_DRAWS_FOR_CHANCE, fewest) if probability else _DRAWS
    if fields["draws"].integer(fewest) > _MOST_DRAWS:
        raise fields["draws"].error(
            Fault.TOO_LARGE("a plan is chosen on at most {most_draws:,} draws", most_draws=_MOST_DRAWS)
        )
    return probability, fields["draws"].integer()
