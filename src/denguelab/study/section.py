"""A study's whole report: the answer, the evidence, then the assumptions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.core.cautions import Caution
from denguelab.core.messages import say
from denguelab.core.version import __version__
from denguelab.core.words import counted, date_text
from denguelab.library import FOLDER
from denguelab.model.cautions import Code
from denguelab.report.blocks import Block, Heading, Listing, Page, Part, Section, Table, Text
from denguelab.report.model_pages import model_sections
from denguelab.report.words import duration

_MOST_WARNINGS, _FINDINGS_KEPT = 5, 3


def _arranged(parts: Sequence[Part]) -> list[Part]:
    """In the order of their answers, with only one answer to the study's question in the opening."""
    ranked = sorted(parts, key=lambda each: each.rank)
    if any(each.settles for each in ranked):
        ranked = [
            replace(each, lead=[*each.preface, *each.lead]).quiet() if each.secondary else each
            for each in ranked
        ]
    if first := next((each for each in ranked if each.alone), None):
        rest = (
            replace(each, lead=[own for own in each.lead if own not in first.lead])
            for each in ranked
            if each is not first
        )
        return [first, *(each.moved() for each in rest)]
    return ranked


def _assumptions(run: Run, cautions: Sequence[Caution]) -> Iterator[Block]:
    yield from map(Caution.brief, cautions[:_MOST_WARNINGS])
    if rest := cautions[_MOST_WARNINGS:]:
        template = "results.json lists {warnings} about the model."
        yield Caution(Code.MORE, template, {"warnings": counted(len(rest), "more warning")})
    if assumed := sum(each.assumed for each in run.study.model.settings.values()):
        yield Text(
            say(
                "1 of the model's values is assumed, not measured; they are marked under “Values and their "
                "sources”."
                if assumed == 1
                else "{assumed:,} of the model's values are assumed, not measured; they are marked under "
                "“Values and their sources”.",
                assumed=assumed,
            )
        )
    if not run.results.keys() & {"uncertainty", "fit"}:
        yield Text(say("These numbers take every value as known exactly."))


def _again(study: Study, inputs: Mapping[str, str]) -> list[Section]:
    built_in = FOLDER.resolve() in Path(study.file).resolve().parents
    name = Path(study.file).stem if built_in else Path(study.file).name or "study.yaml"
    command = ["denguelab", "run", name, *study.options]
    rows = [(Path(path).name, digest) for path, digest in inputs.items()]
    blocks: list[Block] = [
        Text(
            say(
                "With denguelab {version} and the files below, this gives the same numbers. The seed is "
                "{seed}.",
                version=__version__,
                seed=study.seed,
            )
        ),
        Listing(" ".join(each if re.fullmatch(r"[\w.=-]+", each) else f'"{each}"' for each in command)),
        Table("", say("The files that were read."), (say("File"), "SHA-256"), rows),
        Heading(say("The study")),
        Listing(study.text),
    ]
    return [
        Section(say("To run it again"), blocks),
        Section(say("The model file"), [Listing(study.model.text)] * bool(study.model.text), folded=True),
    ]


def _calm(blocks: list[Block]) -> list[Block]:
    """One headline, then the rest of the answer, then every caution."""
    texts = [each for each in blocks if not isinstance(each, Caution)]
    first = next((each for each in texts if isinstance(each, Text) and each.strong), None)
    texts = [Text(each.text) if isinstance(each, Text) and each is not first else each for each in texts]
    return [*texts, *dict.fromkeys(each for each in blocks if isinstance(each, Caution))]


def study_page(
    run: Run, given: Sequence[Part], cautions: Sequence[Caution], inputs: Mapping[str, str]
) -> Page:
    """`cautions` are about the model, and `inputs` holds the SHA-256 of each file that was read."""
    study, model, parts = run.study, run.study.model, _arranged(given)
    lead = _calm([*(block for each in parts for block in each.lead), *_assumptions(run, cautions)])
    setting = say(
        "Model: {name}; {duration} from {start}." if model.start else "Model: {name}; {duration}.",
        name=model.name,
        duration=duration(model, study.horizon),
        start=model.start and date_text(model.start),
    )
    subtitle = " ".join(filter(None, [study.about, setting]))
    sections = [
        *(section for each in parts for section in each.sections),
        *model_sections(model),
        *_again(study, inputs),
    ]
    return Page(
        study.name, subtitle, lead, sections, kept=None if "outlook" in run.results else _FINDINGS_KEPT
    )
