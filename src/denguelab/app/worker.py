"""Running a study for the app, and turning what comes of it into pieces of a page."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from denguelab.app.workspace import STUDY
from denguelab.core.cautions import Caution
from denguelab.report.blocks import Block, Figure, Heading, Part
from denguelab.report.html import blocks_html
from denguelab.report.output import page_alone, report_files
from denguelab.report.style import render
from denguelab.study import calls


@dataclass(frozen=True)
class Finished:
    # Every file of the report, by name.
    files: Mapping[str, str | bytes]
    # The report with no links to those files.
    page: str
    # HTML for the steps "fit", "plan" and "report".
    views: Mapping[str, str]
    # The central value of each estimated setting.
    fitted: Mapping[str, float]


def html_of(blocks: Iterable[Block], files: Mapping[str, Any] | None = None) -> str:
    """`files` may hold figures that are already drawn."""
    listed = list(blocks)
    pictures = {
        each.name: (files or {}).get(f"{each.name}.svg") or render(each, ["svg"])["svg"]
        for each in listed
        if isinstance(each, Figure)
    }
    return blocks_html(listed, pictures, links=False)


def part_html(part: Part, files: Mapping[str, Any] | None = None) -> str:
    shown = [each for each in part.sections if each.blocks and not each.folded]
    evidence = html_of((block for each in shown for block in (Heading(each.title), *each.blocks)), files)
    return f'<div class="report"><section class="lead">{html_of(part.lead, files)}</section>{evidence}</div>'


def _seen_from(folder: Path, caution: Caution) -> Caution:
    """The user knows the files by their names alone."""

    def plain(value: Any) -> Any:
        return value.replace(f"{folder}{os.sep}", "") if isinstance(value, str) else value

    location = caution.location and replace(caution.location, file=plain(caution.location.file))
    return replace(
        caution, arguments={key: plain(each) for key, each in caution.arguments.items()}, location=location
    )


def finished(folder: Path) -> Finished:
    # The server imports this module too, and has no use for these.
    from denguelab.filtering import section as filter_section
    from denguelab.fitting import section as fit_section
    from denguelab.fitting.result import Fit
    from denguelab.planning import section as plan_section

    results = calls.run(folder / STUDY)
    results = replace(
        results, model_cautions=tuple(_seen_from(folder, each) for each in results.model_cautions)
    )
    page, study, fit = results.page(), results.study, results.fit
    files = report_files(page, results.to_dict())
    parts, fitted = {"report": Part(page.lead)}, {}
    if isinstance(fit, Fit):
        parts["fit"] = fit_section.part(fit, study)
        fitted = {name: fit.model.values[fit.model.members(name)[0]] for name in fit.problem.estimate}
    elif fit:
        parts["fit"] = filter_section.part(fit)
    if results.plan:
        # A plan is no better than the fit that it rests on.
        own, cautions = plan_section.part(results.plan, study.model), parts.get("fit", Part()).lead
        parts["plan"] = replace(
            own, lead=[*own.lead, *(each for each in cautions if isinstance(each, Caution))]
        )
    views = {name: part_html(each, files) for name, each in parts.items()}
    return Finished(files, page_alone(page, files), views, fitted)
