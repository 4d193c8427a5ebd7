"""The key `fit` of a study."""

from denguelab.inference import doubts
from denguelab.inference.averted import tolls
from denguelab.inference.backtest import backtest
from denguelab.inference.course import course_of
from denguelab.inference.estimation import estimate
from denguelab.inference.identifiability import openness_of
from denguelab.inference.prediction import agreement_of
from denguelab.inference.projection import project
from denguelab.inference.result import Fit
from denguelab.study import uncertainty
from denguelab.study.compute import Compute
from denguelab.study.file import Study
from denguelab.study.fitting_options import read

__all__ = ["read", "run"]

_MOST_DRAWS = 16_384


def run(study: Study, compute: Compute) -> Fit:
    options, drawn, seed = read(study), uncertainty.read(study), study.seed
    problem, ahead = options.problem, options.ahead
    found = estimate(problem, options.effort, seed, compute.threads)
    posterior, model = found.posterior, problem.model_at(found.centre)
    until = study.until or problem.end
    agreement, course = agreement_of(posterior, seed), course_of(posterior, model, until, seed)
    tested = (
        backtest(problem, options.refits, options.effort, seed, compute.threads) if options.refits else None
    )
    pressed = list(doubts.bounds(posterior))
    reasons = (
        *doubts.convergence(posterior),
        *(doubts.Doubt("case_file", text) for text in options.series.warnings),
        *doubts.misfit(problem, agreement),
        *doubts.identifiability(openness_of(posterior, seed), pressed),
        *pressed,
        *doubts.depletion(problem, course, agreement),
        *doubts.thin_evidence(found, course),
        *doubts.held_fixed(found, drawn.distributions),
        *(doubts.poor_projections(tested) if tested else ()),
    )
    models = study.scenario_models(problem.estimate)
    return Fit(
        model=model,
        series=options.series,
        estimate=found,
        agreement=agreement,
        course=course,
        scenarios=tolls(posterior, models, until, min(drawn.draws, _MOST_DRAWS), seed),
        projection=project(posterior, ahead.steps, ahead.location, ahead.target, seed)
        if ahead.steps
        else None,
        backtest=tested,
        doubts=reasons,
        notes=options.notes,
    )
