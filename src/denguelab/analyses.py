"""The Python calls of the analysis, whose results show in a notebook and can be saved as reports."""

import datetime
import os
from html import escape
from pathlib import Path
from typing import Any

from denguelab.analysis import bifurcation as branches
from denguelab.analysis import contour as grids
from denguelab.analysis import elasticity_table
from denguelab.analysis import equilibria as states
from denguelab.analysis.spans import End
from denguelab.model import Model
from denguelab.report import dynamics
from denguelab.report.blocks import Block, Page
from denguelab.report.output import page_alone, write_report


class Reported:
    """What a result gains from having a page."""

    model: Model

    def page(self) -> Page:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def write(self, out: str | os.PathLike[str]) -> Path:
        """Save report.html, results.json, the tables and the figures in a folder. Gives the report's path."""
        return write_report(self.page(), self.to_dict(), Path(out), [self.model.file, *self.model.data_files])

    def _repr_html_(self) -> str:
        page = escape(page_alone(self.page()))
        return f'<iframe title="Report" width="100%" height="700" srcdoc="{page}"></iframe>'

    def _page(self, title: str, blocks: list[Block]) -> Page:
        return Page(title, self.model.name, blocks, [])


class Equilibria(states.Equilibria, Reported):
    def page(self) -> Page:
        return self._page("Equilibria", dynamics.equilibria_blocks(self))


class Bifurcation(branches.Bifurcation, Reported):
    def page(self) -> Page:
        return self._page(f"Bifurcation in {self.name}", dynamics.bifurcation_blocks(self))


class Elasticities(elasticity_table.Elasticities, Reported):
    def page(self) -> Page:
        return self._page("Local sensitivity", dynamics.sensitivity_blocks(self))


class Contour(grids.Contour, Reported):
    def page(self) -> Page:
        return self._page(f"R0 over {self.first} and {self.second}", dynamics.contour_blocks(self))


def equilibria(model: Model) -> Equilibria:
    """Seek every non-negative equilibrium, with its stability and the invasion numbers of absent strains."""
    return Equilibria(**vars(states.equilibria(model)))


def bifurcation(model: Model, name: str, low: End = None, high: End = None) -> Bifurcation:
    """Follow the equilibria while one setting, or every stratum of it, runs from `low` to `high`."""
    return Bifurcation(**vars(branches.bifurcation(model, name, low, high)))


def elasticities(model: Model, until: float | str | datetime.date | None = None) -> Elasticities:
    """Elasticities of R0, and with `until`, of the outcomes' totals; and derivatives in each control."""
    return Elasticities(**vars(elasticity_table.elasticities(model, until)))


def contour(
    model: Model,
    first: str,
    second: str,
    first_span: tuple[End, End] = (None, None),
    second_span: tuple[End, End] = (None, None),
    points: int | None = None,
) -> Contour:
    """R0 over two settings, and the line on which it is 1. A span is a pair (low, high)."""
    return Contour(**vars(grids.contour(model, first, second, first_span, second_span, points)))
