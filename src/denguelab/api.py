"""The Python calls that join computing to reporting."""

import os
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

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
