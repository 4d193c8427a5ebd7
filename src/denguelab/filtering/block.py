"""The filter as a block of a study, whose scenarios and plans then start from the filtered state."""

from collections.abc import Iterator
from dataclasses import replace

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.filtering.continuation import REPORTED, continuation
from denguelab.filtering.filter import Filter
from denguelab.filtering.options import Options, place, read
from denguelab.filtering.result import FilteredFit, fit
from denguelab.filtering.section import among_others, part
from denguelab.model.structure import DAYS_IN
from denguelab.report.blocks import Part

__all__ = ["parts", "place", "read", "run"]


def engine(study: Study) -> Filter:
    options = study.once(read)
    assert options is not None
    return Filter(options.place, options.priors, study.seed)


def fitted(study: Study) -> FilteredFit:
    options = study.once(read)
    assert options is not None
    return fit(options, study.once(engine))


def run(options: Options, run: Run) -> tuple[FilteredFit, Run]:
    """The study runs as long as a forecast does, unless it gives an end."""
    study, history = run.study, options.history
    result = study.once(fitted)
    days = int(history.edges_ahead(history.horizons)[-1] - history.edges[-1])
    until = study.until or days / DAYS_IN[study.model.time_unit]
    onward = continuation(result.filtered, until)
    outcome = study.outcome if "outcome" in study.blocks else REPORTED
    study = replace(study, model=onward.model, until=until, outcome=outcome, filtered=True)
    return result, replace(run, study=study, posterior=onward, files=(*run.files, *options.files))


def parts(result: FilteredFit, run: Run) -> Iterator[Part]:
    # An outlook says all of this, and more.
    if "outlook" not in run.results:
        yield among_others(part(result), result, run.study)
