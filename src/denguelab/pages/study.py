"""A study's whole report: the answer, the evidence, then the assumptions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from denguelab.core.cautions import Severity
from denguelab.core.version import __version__
from denguelab.library import FOLDER
from denguelab.pages import scenarios
from denguelab.report.blocks import Block, Caution, Code, Heading, Page, Part, Section, Table, Text
from denguelab.report.model_pages import model_sections
from denguelab.report.words import counted, date_text, duration
from denguelab.study.file import is_filtered
from denguelab.study.running import StudyResult

_MOST_WARNINGS = 5
_SINGLE_RUNS = (
    "Each number in this section is from one run at central values, so it differs from those in the opening, "
    "which are means over the draws."
)


def _quiet(part: Part, summary: Sequence[Block] = ()) -> Part:
    """The part with its answer moved to the head of its evidence. A summary and its cautions stay."""
    if not part.sections:
        return part
    kept = [*summary, *(each for each in part.lead if isinstance(each, Caution))]
    moved = [Text(each.text) if isinstance(each, Text) else each for each in part.lead if each not in kept]
    first, *rest = part.sections
    return Part(kept, [replace(first, blocks=[*moved, *first.blocks]), *rest])


def _parts(result: StudyResult) -> Iterator[Part]:
    """A fit that misses its data opens the report, and every answer that rests on it moves down."""
    opening: Sequence[Block] = ()
    if is_filtered(result.study.blocks):
        from denguelab.filtering import section as filter_section
        from denguelab.outlook import section as outlook_section

        own = outlook_section.part(result.outlook) if result.outlook else filter_section.part(result.fit)
        parts = list(_answers(replace(result, fit=None)))
        compares = len(result.scenarios) > 1 or result.study.has(("grids", "sensitivity", "chance"))
        if compares and not any(each.severity is Severity.SERIOUS for each in result.fit.cautions):
            yield from (*parts, _quiet(own, [Text(filter_section.r_sentence(result.fit))]))
            return
        yield own
    else:
        parts = list(_answers(result))
        if not (result.fit and result.fit.misses):
            yield from parts
            return
        from denguelab.pages import fit

        opening = fit.misfit_opening(result.fit)
        yield Part([*opening, *(Caution(each.text) for each in result.fit.doubts)])
    for part in parts:
        lead = [
            Text(each.text) if isinstance(each, Text) else each for each in part.lead if each not in opening
        ]
        yield Part(
            (),
            [
                replace(each, blocks=[*lead * (at == 0), *each.blocks])
                for at, each in enumerate(part.sections)
            ],
        )


def _answers(result: StudyResult) -> Iterator[Part]:
    """In the order of their answers: what to do, what each measure does, how sure that is, and why."""
    # A plan or a best value is the answer. What the scenarios say would repeat it, in slightly different
    # numbers.
    planned = bool(result.plan and result.plan.optimum)
    valued = bool(result.plan and result.plan.economics and result.plan.economics.willingness is not None)
    # A fit with nothing to compare is itself the answer.
    fit_leads = len(result.scenarios) == 1
    only_fit = result.fit and fit_leads and not result.study.has(("grids", "sensitivity"))
    aside = _quiet if planned or valued or only_fit else lambda part: part
    if result.plan:
        from denguelab.pages import plan

        yield plan.part(result)
    fitted = None
    if result.fit:
        from denguelab.pages import fit

        fitted = fit.part(result) if fit_leads else _quiet(fit.part(result), [fit.summary(result.fit)])
    if fitted and fit_leads:
        yield fitted
    if result.uncertainty and (chances := result.uncertainty.chance):
        from denguelab.pages import chance

        yield Part(list(chance.answer(chances)), [chance.section(chances, result.uncertainty.source)])
    compared = scenarios.part(result)
    if (planned or valued) and result.uncertainty:
        compared = replace(compared, lead=[Text(_SINGLE_RUNS), *compared.lead])
    yield aside(compared)
    if result.uncertainty:
        from denguelab.pages import uncertainty

        yield aside(uncertainty.part(result))
    if fitted and not fit_leads:
        yield fitted
    if result.seasonal:
        from denguelab.pages import seasonal

        yield Part((), [seasonal.section(result.seasonal)])


def _assumptions(result: StudyResult) -> Iterator[Block]:
    for warning in result.warnings[:_MOST_WARNINGS]:
        yield Caution(_without_folders(warning.splitlines()[0], result))
    if rest := result.warnings[_MOST_WARNINGS:]:
        yield Caution(f"results.json lists {counted(len(rest), 'more warning')} about the model.")
    model = result.study.model
    if assumed := sum(each.assumed for each in model.settings.values()):
        yield Text(
            f"{assumed:,} of the model's values {'is' if assumed == 1 else 'are'} assumed, "
            "not measured; they are marked under “Values and their sources”."
        )
    if not (result.uncertainty or result.fit):
        yield Text("These numbers take every value as known exactly.")


def _without_folders(text: str, result: StudyResult) -> str:
    for path in result.inputs:
        text = text.replace(path, Path(path).name)
    return text


def _again(result: StudyResult) -> list[Section]:
    study = result.study
    built_in = FOLDER.resolve() in Path(study.file).resolve().parents
    name = Path(study.file).stem if built_in else Path(study.file).name or "study.yaml"
    command = ["denguelab", "run", name, *study.options]
    rows = [(Path(path).name, digest) for path, digest in result.inputs.items()]
    blocks: list[Block] = [
        Text(
            f"With denguelab {__version__} and the files below, this gives the same numbers. "
            f"The seed is {study.seed}."
        ),
        Code(" ".join(each if re.fullmatch(r"[\w.=-]+", each) else f'"{each}"' for each in command)),
        Table("", "The files that were read.", ("File", "SHA-256"), rows),
        Heading("The study"),
        Code(study.text),
    ]
    return [
        Section("To run it again", blocks),
        Section("The model file", [Code(study.model.text)] * bool(study.model.text), folded=True),
    ]


def _calm(blocks: list[Block]) -> list[Block]:
    """One headline, then the rest of the answer, then every caution."""
    texts = [each for each in blocks if not isinstance(each, Caution)]
    first = next((each for each in texts if isinstance(each, Text) and each.strong), None)
    texts = [Text(each.text) if isinstance(each, Text) and each is not first else each for each in texts]
    return [*texts, *dict.fromkeys(each for each in blocks if isinstance(each, Caution))]


def study_page(result: StudyResult) -> Page:
    study, model = result.study, result.study.model
    parts = list(_parts(result))
    lead = _calm([*(block for each in parts for block in each.lead), *_assumptions(result)])
    span = duration(model, study.horizon) + (f" from {date_text(model.start)}" if model.start else "")
    subtitle = " ".join(filter(None, [study.about, f"Model: {model.name}; {span}."]))
    sections = [
        *(section for each in parts for section in each.sections),
        *model_sections(model),
        *_again(result),
    ]
    return Page(study.name, subtitle, lead, sections)
