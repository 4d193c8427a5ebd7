"""The keys `fit`, with `method: filter`, and `outlook` of a study."""

from dataclasses import replace

from denguelab.filtering import options as fit_options
from denguelab.filtering.continuation import REPORTED, Continuation, continuation
from denguelab.filtering.filter import Filter
from denguelab.filtering.result import FilteredFit, fit
from denguelab.model.model import DAYS_IN
from denguelab.outlook import options as outlook_options
from denguelab.outlook.forecast import horizons
from denguelab.outlook.result import Outlook, outlook
from denguelab.outlook.track_record import track_record, usual_origins
from denguelab.study.file import Study


def read(study: Study) -> tuple[fit_options.Options, outlook_options.Options | None]:
    """Refuse whatever is wrong under these keys."""
    fields = study.options_of("outlook", outlook_options.KEYS)
    wanted = None if fields is None else outlook_options.read(fields, study.model, study.name)
    return fit_options.read(study.blocks["fit"], study.model, study.folder), wanted


def run(study: Study) -> tuple[FilteredFit, Outlook | None]:
    options, wanted = read(study)
    engine = Filter(options.place, options.priors, study.seed)
    if wanted is None:
        return fit(options, engine), None
    # The earlier origins come first, so that the filter passes through the counts only once.
    record = track_record(options.history, engine, options.population, usual_origins(options.history))
    fitted = fit(options, engine)
    return fitted, outlook(wanted, fitted, record)


def continued(study: Study, fitted: FilteredFit) -> tuple[Study, Continuation]:
    """The study with the filtered state as its initial values.

    It runs as long as a forecast, unless it says.
    """
    history = fitted.history
    days = int(history.edges_ahead(horizons(history))[-1] - history.edges[-1])
    until = study.until or days / DAYS_IN[study.model.time_unit]
    onward = continuation(fitted.filtered, until)
    outcome = study.outcome if "outcome" in study.blocks else REPORTED
    return replace(study, model=onward.model, until=until, outcome=outcome), onward
