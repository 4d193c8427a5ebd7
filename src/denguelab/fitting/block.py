"""One curve through all the counts, as a block of a study."""

from dataclasses import replace

from denguelab.capability.protocol import Run
from denguelab.core.cautions import Caution
from denguelab.fitting import diagnostics
from denguelab.fitting.averted import burdens
from denguelab.fitting.backtest import backtest
from denguelab.fitting.cautions import Code, FitCaution
from denguelab.fitting.course import course_of
from denguelab.fitting.estimation import estimate
from denguelab.fitting.identifiability import unidentified
from denguelab.fitting.options import Options, place, read
from denguelab.fitting.prediction import predictive_check
from denguelab.fitting.projection import project
from denguelab.fitting.result import Fit
from denguelab.fitting.section import parts
from denguelab.uncertainty import options as uncertainty
from denguelab.uncertainty.distributions import Independent

__all__ = ["parts", "place", "read", "run"]

_MOST_DRAWS = 16_384


def run(options: Options, run: Run) -> tuple[Fit, Run]:
    study, compute = run.study, run.compute
    drawn, seed = study.once(uncertainty.read), study.seed
    problem, ahead = options.problem, options.ahead
    found = estimate(problem, options.effort, seed, compute)
    posterior, model = found.posterior, problem.model_at(found.centre)
    until = study.until or problem.end
    agreement, course = predictive_check(posterior, seed), course_of(posterior, model, until, seed)
    tested = backtest(problem, options.refits, options.effort, seed, compute) if options.refits else None
    pressed = list(diagnostics.bounds(posterior))
    reasons = (
        *diagnostics.convergence(posterior),
        *(Caution(Code.CASE_FILE, each.template, each.arguments) for each in options.series.cautions),
        *diagnostics.misfit(problem, agreement),
        *diagnostics.identifiability(unidentified(posterior, seed), pressed),
        *pressed,
        *diagnostics.depletion(problem, course, agreement),
        *diagnostics.thin_evidence(found, course),
        *diagnostics.held_fixed(found, drawn.distributions),
        *(diagnostics.poor_projections(tested) if tested else ()),
    )
    others = Independent(drawn.distributions)
    models = study.scenario_models([*problem.estimate, *others.names])
    fit = Fit(
        model=model,
        series=options.series,
        estimate=found,
        agreement=agreement,
        course=course,
        scenarios=burdens(posterior, others, models, until, min(drawn.draws, _MOST_DRAWS), seed),
        projection=project(posterior, ahead, seed) if ahead.steps else None,
        backtest=tested,
        cautions=tuple(FitCaution(**vars(each)) for each in reasons),
        notes=options.notes,
    )
    fitted = replace(study, model=model, until=until)
    return fit, replace(
        run, study=fitted, posterior=fit.source, counted_until=problem.end, files=(*run.files, *fit.files)
    )
