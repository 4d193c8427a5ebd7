"""The counts and serosurveys that a study's `fit` names."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from denguelab.core.errors import Fault, suggest
from denguelab.core.messages import say
from denguelab.fitting.problem import Survey
from denguelab.fitting.reading import read_series
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.schedule import read_moment
from denguelab.surveillance import CaseRow, CaseSeries

FIT_OPTIONS = (
    *("method", "cases", "from", "until", "outcome", "estimate", "reporting", "dispersion", "serosurveys"),
    *("project", "backtest", "sampler"),
)
SURVEY_KEYS = ("date", "tested", "positive", "compartments", "among", "sensitivity", "specificity")
# Time for the first infections to pass through people and mosquitoes, before any count is compared.
RUN_IN = datetime.timedelta(days=28)


def fit_fields(block: Node) -> dict[str, Node]:
    return block.fields(FIT_OPTIONS, required=["cases"])


def read_counts(fields: Mapping[str, Node], folder: Path) -> tuple[CaseSeries, tuple[CaseRow, ...]]:
    """The whole series, and the rows of it that are fitted."""
    series = read_series(fields["cases"], folder)
    first = fields["from"].date() if "from" in fields else datetime.date.min
    last = fields["until"].date() if "until" in fields else datetime.date.max
    rows = tuple(row for row in series.rows if first <= row.start and row.end < last)
    if not rows:
        raise fields.get("from", fields.get("until", fields["cases"])).error(
            Fault.TOO_LITTLE_DATA("no count lies wholly within the dates to fit"),
            say("The file holds {summary}.", summary=series.summary),
        )
    for row in rows:
        if row.cases < 0 or row.cases != round(row.cases):
            raise fields["cases"].error(
                Fault.BAD_DATA(
                    "the count for {start} is {cases:g}, but a fit needs whole numbers of 0 or more",
                    start=row.start,
                    cases=row.cases,
                ),
                say("Choose a column of counts with `count`, not one of rates or estimates."),
            )
    if not any(row.cases for row in rows):
        raise fields["cases"].error(
            Fault.TOO_LITTLE_DATA("every count is 0, so there is nothing to fit"),
            say("Check `where` and `count`."),
        )
    return series, rows


def read_survey(node: Node, model: Model) -> Survey:
    fields = node.fields(SURVEY_KEYS, required=SURVEY_KEYS[:4])
    tested, positive = fields["tested"].integer(1), fields["positive"].integer()
    if positive > tested:
        raise fields["positive"].error(
            Fault.BAD_DATA(
                "{positive:,} cannot be positive of {tested:,} tested", positive=positive, tested=tested
            )
        )
    time = model.time_at(read_moment(fields["date"]), fields["date"].location)
    if not 0 <= time < float("inf"):
        raise fields["date"].error(
            Fault.OUTSIDE_DATES("the serosurvey is before the model starts, on {start}", start=model.start),
            say("Move `start` back to its date, or give the survey the date of `start`."),
        )
    counted = _compartments(fields["compartments"], model)
    if "among" in fields:
        among = _compartments(fields["among"], model)
    else:
        among = tuple(name for group in model.populations if set(group) & set(counted) for name in group)
    if outside := [name for name in counted if name not in among]:
        raise fields["among"].error(
            Fault.CONFLICT("'{name}' counts as positive, so it must be among those tested", name=outside[0])
        )
    if set(among) == set(counted):
        raise fields["compartments"].error(
            Fault.CONFLICT("everyone tested would be positive, whatever the model does"),
            say("List only those with antibodies here, and all who could be tested under `among`."),
        )
    sensitivity, specificity = _accuracy(fields.get("sensitivity")), _accuracy(fields.get("specificity"))
    return Survey(time, tested, positive, counted, among, sensitivity, specificity)


def _accuracy(node: Node | None) -> float:
    if node is not None and not 0.5 < node.number() <= 1:
        raise node.error(
            Fault.OUT_OF_RANGE("{label} must be above 0.5 and at most 1", label=node.label),
            say("Write 95% as 0.95."),
        )
    return node.number() if node else 1.0


def _compartments(node: Node, model: Model) -> tuple[str, ...]:
    found: list[str] = []
    for item in node.items():
        if not (members := model.matching(item.name(), model.compartments)):
            hint = say(
                "List several as [E, I, R]. {suggestion}", suggestion=suggest(item.name(), model.compartments)
            )
            raise item.error(Fault.UNKNOWN_NAME("unknown compartment '{name}'", name=item.name()), hint)
        found += members
    if not found:
        raise node.key_error(Fault.MISSING("{label} names no compartment", label=node.label))
    return tuple(dict.fromkeys(found))
