"""The key `fit` of a study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.analysis.distributions import (
    Distribution,
    check_within,
    is_distribution,
    read_distribution,
    read_distributions,
)
from denguelab.analysis.draws import DrawSource
from denguelab.analysis.next_generation import NextGeneration
from denguelab.errors import suggest
from denguelab.inference.estimation import Estimate, estimate
from denguelab.inference.likelihood import Likelihood
from denguelab.inference.posterior import interval_of
from denguelab.inference.problem import Problem
from denguelab.inference.sampling import Effort
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.study.compute import Compute
from denguelab.study.file import Study
from denguelab.study.fitting_data import RUN_IN, fit_fields, read_counts, read_survey
from denguelab.surveillance import CaseSeries

_DISPERSION = Node("loguniform(0.5, 200)", key="dispersion")


@dataclass(frozen=True, eq=False)
class Options:
    problem: Problem
    series: CaseSeries
    effort: Effort


def read(study: Study) -> Options:
    """Refuse whatever is wrong under `fit`."""
    fields = fit_fields(study.blocks["fit"])
    series, rows = read_counts(fields, study.folder)
    model = study.model
    start = model.start or rows[0].start - RUN_IN
    if rows[0].start < start:
        raise fields["cases"].key_error(
            f"the counts begin on {rows[0].start}, before the model starts on {start}",
            f"Move `start` back, or leave the earlier counts out with `from: {start}` under `fit`.",
        )
    problem = Problem(
        model=model,
        start=start,
        outcome=_outcome(model, fields.get("outcome"), study.blocks["fit"]),
        rows=rows,
        estimate=read_distributions(fields.get("estimate", Node(None)), model),
        reporting=_reporting(fields.get("reporting"), model),
        dispersion=_dispersion(fields.get("dispersion", _DISPERSION), model),
        surveys=tuple(read_survey(each, model) for each in fields.get("serosurveys", Node(None)).items()),
    )
    if not problem.priors:
        raise study.blocks["fit"].key_error(
            "the fit has nothing to estimate", "Give priors under `estimate`, as in `B: uniform(0.2, 3)`."
        )
    # Making it ready finds weather that ends too soon.
    Likelihood(problem)
    return Options(problem, series, _effort(fields.get("sampler", Node(None))))


def _outcome(model: Model, node: Node | None, block: Node) -> str:
    if not model.outcomes:
        raise block.key_error(
            "the model has no outcome to compare with the counts",
            "Add one to the model or the study, as in `outcomes: {cases: FLOW}`.",
        )
    if node is None:
        if "cases" not in model.outcomes and len(model.outcomes) > 1:
            raise block.key_error("say which `outcome` the counts are of", suggest("", model.outcomes))
        return "cases" if "cases" in model.outcomes else next(iter(model.outcomes))
    found = model.matching(node.name(), model.outcomes)
    if len(found) != 1:
        raise node.error(f"unknown outcome '{node.name()}'", suggest(node.name(), model.outcomes))
    return found[0]


def _positive(node: Node, model: Model, most: float) -> Distribution | float:
    if is_distribution(node):
        prior = read_distribution(node, model)
        check_within(prior, 0, most, node)
        return prior
    if not 0 < node.number() <= most:
        share = " and at most 1" * (most == 1)
        raise node.error(f"{node.label} must be above 0{share}, not {node.text()}")
    return node.number()


def _reporting(node: Node | None, model: Model) -> Distribution | float:
    return 1.0 if node is None else _positive(node, model, 1)


def _dispersion(node: Node, model: Model) -> Distribution | float:
    poisson = node.text().lower() in ("poisson", "none", "inf", ".inf")
    return math.inf if poisson else _positive(node, model, math.inf)


def _effort(node: Node) -> Effort:
    fields: Mapping[str, Node] = node.fields(("effective_size", "steps"))
    return Effort(**{key: each.integer(10) for key, each in fields.items()})


@dataclass(frozen=True, eq=False)
class Fit:
    estimate: Estimate
    model: Model
    source: DrawSource | None
    until: float
    files: list[str]
    r0: Any

    def to_dict(self) -> dict[str, Any]:
        return {
            "max_log_likelihood": float(self.estimate.summits.heights[0]),
            "r0": self.r0 and vars(self.r0),
        }


def run(study: Study, compute: Compute) -> Fit:
    options = read(study)
    problem = options.problem
    found = estimate(problem, options.effort, study.seed, compute.threads)
    r0 = None
    if study.model.infected:
        r0 = interval_of(NextGeneration(study.model, problem.estimate).basic(found.posterior.draw(4000, 1)))
    source = found.posterior if problem.estimate else None
    return Fit(found, problem.model_at(found.centre), source, problem.end, [options.series.file], r0)
