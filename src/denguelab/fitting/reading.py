"""Reading the keys of `fit` that every method of fitting has."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import language, say
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.surveillance import CASE_OPTIONS, CaseSeries
from denguelab.surveillance.cases import read_with_reports
from denguelab.surveillance.files import files_in
from denguelab.surveillance.opening import case_file
from denguelab.uncertainty.distributions import Distribution, check_within, is_distribution, read_distribution


def file_and_options(node: Node, allowed: tuple[str, ...]) -> tuple[Node, dict[str, Node]]:
    """From the name of a file, or from a mapping of `file` and options."""
    many = isinstance(node.value, dict)
    options = dict(node.fields(("file", *allowed), required=["file"])) if many else {"file": node}
    return options.pop("file"), options


def path_of(file: Node, folder: Path, kind: str) -> Path:
    """A study saved on Windows also runs elsewhere."""
    path = case_file(file.text().replace("\\", "/"), folder)
    if not path.is_file() and not files_in(path):
        hint = say("A path starts from the study's own folder.") * bool(file.location)
        message = Fault.NO_SUCH_FILE("there is no {kind} file '{path}'", kind=kind, path=path)
        raise file.error(message, hint)
    return path


@dataclass(frozen=True)
class ReadSeries(Node):
    """Stands for the key `cases` where its file has been read already, as for one of many places."""

    series: CaseSeries = field(kw_only=True)


def read_series(node: Node, folder: Path, report_date: str | None = None) -> CaseSeries:
    if isinstance(node, ReadSeries):
        return node.series
    file, options = file_and_options(node, CASE_OPTIONS)
    path = path_of(file, folder, "case")
    stamp = tuple(
        (each.resolve(), each.stat().st_mtime_ns, each.stat().st_size) for each in files_in(path) or [path]
    )
    try:
        return _read(path, json.dumps(Node(options).to_python()), report_date, (stamp, language()))
    except InputError as error:
        if error.location:
            raise
        raise node.key_error(error.message, error.hint) from None


# A study asks for its file several times, and the file may be large. The stamp tells if it, or the
# language of its notes, has changed.
@lru_cache(maxsize=1)
def _read(path: Path, options: str, report_date: str | None, stamp: object) -> CaseSeries:
    return read_with_reports(path, report_date, **json.loads(options))


def read_outcome(model: Model, node: Node | None, block: Node) -> str:
    if not model.outcomes:
        raise block.key_error(
            Fault.NOT_APPLICABLE("the model has no outcome to compare with the counts"),
            say("Add one to the model or the study, as in `outcomes: {{cases: FLOW}}`."),
        )
    if node is None:
        if "cases" not in model.outcomes and len(model.outcomes) > 1:
            raise block.key_error(
                Fault.MISSING("say which `outcome` the counts are of"), suggest("", model.outcomes)
            )
        return "cases" if "cases" in model.outcomes else next(iter(model.outcomes))
    return model.outcome_named(node.name(), node.location)


def read_positive(node: Node, model: Model, most: float) -> Distribution | float:
    if is_distribution(node):
        prior = read_distribution(node, model)
        check_within(prior, 0, most, node)
        return prior
    if not 0 < node.number() <= most:
        template = (
            "{label} must be above 0 and at most 1, not {text}"
            if most == 1
            else "{label} must be above 0, not {text}"
        )
        raise node.error(Fault.OUT_OF_RANGE(template, label=node.label, text=node.text()))
    return node.number()


def read_dispersion(node: Node, model: Model) -> Distribution | float:
    poisson = node.text().lower() in ("poisson", "none", "inf", ".inf")
    if not poisson and node.text()[:1].isalpha() and "(" not in node.text():
        raise node.error(
            Fault.WRONG_TYPE(
                "{label} must be a prior, a number or poisson, not '{text}'",
                label=node.label,
                text=node.text(),
            )
        )
    return math.inf if poisson else read_positive(node, model, math.inf)


def is_filtered(blocks: Mapping[str, Node]) -> bool:
    """Whether the study's fit uses the filter, and not one curve through all the counts."""
    method = blocks["fit"].entries().get("method") if "fit" in blocks else None
    return method is not None and method.choice(("curve", "filter"), "method") == "filter"
