"""The Python call that checks the five papers."""

from denguelab.audit import section as report
from denguelab.audit.result import Audit, audit
from denguelab.report.blocks import Page
from denguelab.report.reported import Reported


class Reproduction(Audit, Reported):
    def page(self) -> Page:
        return report.page(self)


def reproduce(model: str | None = None) -> Reproduction:
    """Recompute the claims of one model's paper, or of all. `field` gives the measures' field trials."""
    return Reproduction(**vars(audit(model)))
