"""The keys `scenarios`, `grids` and `peak` of a study. Every study has at least its baseline."""

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.scenarios.comparison import compare
from denguelab.scenarios.options import watched_compartments
from denguelab.scenarios.result import Comparison
from denguelab.scenarios.section import parts

__all__ = ["parts", "read", "run"]


def read(study: Study) -> tuple[str, ...]:
    return study.once(watched_compartments)


def run(watched: tuple[str, ...], run: Run) -> tuple[Comparison, Run]:
    return compare(run.study, watched), run
