"""Reading the key `fit` of a study."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from denguelab.capability.study import Study
from denguelab.core.errors import Fault, InputError, extended
from denguelab.core.messages import say
from denguelab.fitting.backtest import FEWEST_COUNTS, targets
from denguelab.fitting.likelihood import Likelihood
from denguelab.fitting.observations import RUN_IN, fit_fields, read_counts, read_survey
from denguelab.fitting.problem import Problem
from denguelab.fitting.projection import Cadence, ProjectionOptions
from denguelab.fitting.reading import is_filtered, read_dispersion, read_outcome, read_positive
from denguelab.fitting.sampling import Effort
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.surveillance import CaseSeries
from denguelab.uncertainty.distributions import read_distributions

_DISPERSION = Node("loguniform(0.5, 200)", key="dispersion")
_STEPS_AHEAD, _MOST_STEPS_AHEAD = 4, 520
_REFITS = 8


@dataclass(frozen=True, eq=False)
class Options:
    problem: Problem
    series: CaseSeries
    effort: Effort
    ahead: ProjectionOptions
    refits: tuple[datetime.date, ...]
    notes: tuple[str, ...]


def place(model: Model, keys: Mapping[str, Node], folder: Path) -> Model:
    """A model with no date for its time 0 starts some weeks before the first count."""
    if model.start or is_filtered(keys):
        return model
    return replace(model, start=read_counts(fit_fields(keys["fit"]), folder)[1][0].start - RUN_IN)


def read(study: Study) -> Options | None:
    """Refuse whatever is wrong under `fit`, unless it is for the filter."""
    if is_filtered(study.blocks):
        return None
    fields = fit_fields(study.blocks["fit"])
    series, rows = read_counts(fields, study.folder)
    model = study.model
    start = model.start or rows[0].start - RUN_IN
    if rows[0].start < start:
        raise fields["cases"].key_error(
            Fault.OUTSIDE_DATES(
                "the counts begin on {start}, before the model starts on {model_start}",
                start=rows[0].start,
                model_start=start,
            ),
            say(
                "Move `start` back, or leave the earlier counts out with `from: {start}` under `fit`.",
                start=start,
            ),
        )
    problem = Problem(
        model=model,
        start=start,
        outcome=read_outcome(model, fields.get("outcome"), study.blocks["fit"]),
        rows=rows,
        estimate=read_distributions(fields.get("estimate", Node(None)), model),
        reporting=read_positive(fields.get("reporting", Node("1")), model, 1),
        dispersion=read_dispersion(fields.get("dispersion", _DISPERSION), model),
        surveys=tuple(read_survey(each, model) for each in fields.get("serosurveys", Node(None)).items()),
    )
    if not problem.priors:
        raise study.blocks["fit"].key_error(
            Fault.MISSING("the fit has nothing to estimate"),
            say("Give priors under `estimate`, as in `B: uniform(0.2, 3)`."),
        )
    # Making it ready finds weather that ends too soon.
    Likelihood(problem)
    notes = list(_notes(study, fields, problem, series))
    ahead = _ahead(fields.get("project", Node(None)), study.name)
    try:
        Likelihood(problem, Cadence.of(rows).intervals(ahead.steps) if ahead.steps else rows)
    except InputError as error:
        if "project" in fields:
            raise fields["project"].key_error(
                extended(error.message, "it cannot project so far: {cause}"), error.hint
            ) from None
        notes.append(say("There is no projection: {cause}.", cause=error.message))
        ahead = replace(ahead, steps=0)
    refits = _refits(fields["backtest"], problem) if "backtest" in fields else ()
    return Options(problem, series, _effort(fields.get("sampler", Node(None))), ahead, refits, tuple(notes))


def _notes(study: Study, fields: Mapping[str, Node], problem: Problem, series: CaseSeries) -> Iterator[str]:
    if "start" not in study.blocks and problem.start == problem.rows[0].start - RUN_IN:
        template = (
            "The study gives no `start`, so the model starts on {start}, {days} days before the first "
            "count. Initial values are those of that day."
        )
        yield say(template, start=problem.start, days=RUN_IN.days)
    if left := len(series.rows) - len(problem.rows):
        template = "{left:,} of the file's {count:,} counts are not wholly within the dates to fit."
        yield say(template, left=left, count=len(series.rows))
    if study.until is not None and study.until < problem.end - 1e-9:
        yield say("The scenarios end before the counts do. The fit uses the later counts too.")


def _effort(node: Node) -> Effort:
    fields: Mapping[str, Node] = node.fields(("effective_size", "steps"))
    return Effort(**{key: each.integer(10) for key, each in fields.items()})


def _ahead(node: Node, name: str) -> ProjectionOptions:
    fields = (
        {"horizon": node} if isinstance(node.value, str) else node.fields(("horizon", "location", "target"))
    )
    steps = fields["horizon"].integer() if "horizon" in fields else _STEPS_AHEAD
    if steps > _MOST_STEPS_AHEAD:
        raise fields["horizon"].error(
            Fault.TOO_LARGE(
                "a projection runs for at most {most_steps_ahead} steps", most_steps_ahead=_MOST_STEPS_AHEAD
            )
        )
    location = fields["location"].text() if "location" in fields else name
    return ProjectionOptions(steps, location, fields["target"].text() if "target" in fields else "")


def _refits(node: Node, problem: Problem) -> tuple[datetime.date, ...]:
    """The last day counted in each refit of the back-test."""
    template = "A refit needs {fewest_counts} counts up to its date, and one after it to be scored on."
    hint = say(template, fewest_counts=FEWEST_COUNTS)
    if isinstance(node.value, list) or (isinstance(node.value, str) and node.looks_like_date()):
        for item in node.items():
            if not targets(problem, item.date()):
                raise item.error(
                    Fault.OUTSIDE_DATES("the back-test cannot refit on {date}", date=item.date()), hint
                )
        return tuple(sorted({problem.known_on(item.date()).rows[-1].end for item in node.items()}))
    if isinstance(node.value, str) and not node.flag():
        return ()
    fields = {} if isinstance(node.value, str) else node.fields(("from", "until", "every"))
    enough = problem.rows[min(len(problem.priors) + 1, len(problem.rows) - 1)].end
    first = fields["from"].date() if "from" in fields else enough
    last = fields["until"].date() if "until" in fields else problem.rows[-1].end
    ends = [row.end for row in problem.rows[FEWEST_COUNTS - 1 :] if first <= row.end < last]
    every = fields["every"].integer(1) if "every" in fields else max(1, -(-len(ends) // _REFITS))
    if not (dates := tuple(date for date in ends[::every] if targets(problem, date))):
        raise node.key_error(Fault.MISSING("the back-test has no date on which to refit"), hint)
    return dates
