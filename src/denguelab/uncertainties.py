"""The Python calls for global sensitivity and chance, whose results can be saved as reports."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from denguelab.analysis.uncertainty import chance as chances
from denguelab.analysis.uncertainty import sensitivity as indices
from denguelab.pages import chance as chance_report
from denguelab.pages import sensitivity as sensitivity_report
from denguelab.report.blocks import Page
from denguelab.report.reported import OfModel

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Chance(chances.Chance, OfModel):
    def page(self) -> Page:
        return chance_report.page(self)


class Sensitivity(indices.Sensitivity, OfModel):
    def page(self) -> Page:
        return sensitivity_report.page(self)


def _giving(kind: Callable[..., Result], call: Callable[Arguments, object]) -> Callable[Arguments, Result]:
    @functools.wraps(call)
    def with_page(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return kind(**vars(call(*arguments, **options)))

    return with_page


chance = _giving(Chance, chances.chance)
sensitivity = _giving(Sensitivity, indices.sensitivity)
