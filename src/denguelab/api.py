"""The Python calls that join computing to reporting."""

import datetime
import os
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from denguelab.model import Model
from denguelab.report.blocks import Page
from denguelab.report.output import page_alone, write_report
from denguelab.report.study import study_page
from denguelab.study.compute import Compute
from denguelab.study.file import Study, open_study
from denguelab.study.running import StudyResult, run_study


class Results(StudyResult):
    """A study's results, which can be saved as a report or shown in a notebook."""

    def page(self) -> Page:
        return study_page(self)

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Save report.html, results.json, the tables and the figures in a folder. Gives the report's path."""
        return write_report(self.page(), self.to_dict(), Path(out), self.inputs)

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Report" width="100%" height="700" '
            f'srcdoc="{escape(page_alone(self.page()))}"></iframe>'
        )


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
