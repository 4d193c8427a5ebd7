"""The Python calls that join computing to reporting."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

from denguelab.model import Model
from denguelab.pages.study import study_page
from denguelab.report.blocks import Page
from denguelab.report.reported import Reported
from denguelab.study.compute import Compute
from denguelab.study.file import Study, open_study
from denguelab.study.running import StudyResult, run_study


class Results(StudyResult, Reported):
    """A study's results, which can be saved as a report or shown in a notebook."""

    def page(self) -> Page:
        return study_page(self)

    def _files_read(self) -> Iterable[str]:
        return self.inputs


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    scheduler: Any = None,
) -> Results:
    """Run a built-in study, a study file or a mapping like one. With `out`, save its report there."""
    results = Results(**vars(run_study(open_study(study), Compute(threads, scheduler))))
    if out is not None:
        results.write(out)
    return results


def optimise(
    model: Model | str | os.PathLike[str],
    until: float | str | datetime.date,
    *,
    costs: Mapping[str, Any] | None = None,
    uncertain: Mapping[str, str] | None = None,
    start: str | datetime.date | None = None,
    length: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **block: Any,
) -> Results:
    """Find the best plan, which is `.plan.optimum` of the results.

    The other keywords are those of a study's `optimise` block, such as `minimise`, `controls`, `changes`,
    `budget` and `limits`. `length` is its `for`, the length of a round.
    """

    def given(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entries.items() if value is not None}

    study = {"model": model, "start": start, "until": until, "uncertain": uncertain, "costs": costs}
    return run(given(study) | {"optimise": given({"for": length, **block})}, out, threads=threads)
