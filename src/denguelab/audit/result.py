"""Every claim and figure of one paper, or of all."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from denguelab.audit import trials
from denguelab.audit.claims import Claim, judge
from denguelab.audit.figures import Redrawn, redraw
from denguelab.audit.paper import Paper
from denguelab.core.progress import advance
from denguelab.library import built_in


@dataclass(frozen=True, eq=False)
class Audit:
    claims: tuple[Claim, ...]
    papers: Mapping[str, Paper] = field(repr=False)

    @cached_property
    def figures(self) -> dict[str, list[Redrawn]]:
        drawn: dict[str, list[Redrawn]] = {}
        for name, paper in self.papers.items():
            advance("Redrawing figures", len(drawn), len(self.papers))
            drawn[name] = [redraw(paper, each) for each in paper.fields["figures"].items()]
        return drawn

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdicts": dict(Counter(each.verdict for each in self.claims)),
            "claims": [each.to_dict() for each in self.claims],
        }


def audit(name: str | None = None) -> Audit:
    papers = {
        each: Paper(each) for each in ([name] if name else built_in("published")) if each != trials.MODEL
    }
    entries = [(paper, node) for paper in papers.values() for node in paper.fields["claims"].items()]
    claims: list[Claim] = []
    for done, (paper, node) in enumerate(entries):
        advance("Checking claims", done, len(entries))
        claims += judge(paper, node)
    if name in (None, trials.MODEL):
        advance("Simulating the field trials", 0, 1)
        claims += trials.trial_claims()
    return Audit(tuple(claims), papers)
