"""The share of a study's report that says what the counts show, and how far to trust the fit."""

from denguelab.report.blocks import Part, Text
from denguelab.study.running import StudyResult


def part(result: StudyResult) -> Part:
    r0 = result.fit.r0
    return Part([Text(f"The fitted R0 is {r0.median:.2f} ({r0.low:.2f} to {r0.high:.2f}).")] if r0 else [])
