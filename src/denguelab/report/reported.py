"""What a result gains from having a page: it shows in a notebook, and can be saved as a report."""

import functools
import os
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.model.units import unit_notices
from denguelab.report.blocks import Block, Page
from denguelab.report.output import page_alone, write_report

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Reported:
    def page(self) -> Page:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def _files_read(self) -> Iterable[str]:
        """The files that a report must not overwrite."""
        return ()

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Save report.html, results.json, the tables and the figures in a folder. Gives the report's path."""
        return write_report(self.page(), self.to_dict(), Path(out), self._files_read())

    def _repr_html_(self) -> str:
        page = escape(page_alone(self.page()))
        return f'<iframe title="{say("Report")}" width="100%" height="700" srcdoc="{page}"></iframe>'


class OfModel(Reported):
    model: Model

    def _files_read(self) -> Iterable[str]:
        return [self.model.file, *self.model.data_files]

    def _page(self, title: str, blocks: Iterable[Block]) -> Page:
        return Page(title, self.model.name, [*blocks, *unit_notices(self.model)], [], kept=1)


def with_page(kind: Callable[..., Result], call: Callable[Arguments, object]) -> Callable[Arguments, Result]:
    """The call, with its result made a `kind`: the same values, in a class that is also `Reported`."""

    @functools.wraps(call)
    def reported(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return kind(**vars(call(*arguments, **options)))

    return reported
