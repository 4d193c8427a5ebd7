"""The Python calls of the analysis, whose results show in a notebook and can be saved as reports."""

import datetime
import os
from collections.abc import Sequence

from denguelab.analysis import bifurcation as branches
from denguelab.analysis import contour as grids
from denguelab.analysis import elasticity_table
from denguelab.analysis import equilibria as states
from denguelab.analysis.spans import End
from denguelab.model import Model
from denguelab.pages import dynamics
from denguelab.pages.analysis import analysis_latex, analysis_page
from denguelab.report.blocks import Page
from denguelab.report.reported import OfModel
from denguelab.study import analysis as whole


class Analysis(whole.Analysis, OfModel):
    def page(self) -> Page:
        return analysis_page(self)

    def latex(self) -> str:
        """The report as a LaTeX document. Its figures appear if their PDF files lie beside it."""
        return analysis_latex(self)


class Equilibria(states.Equilibria, OfModel):
    def page(self) -> Page:
        return self._page("Equilibria", dynamics.equilibria_blocks(self))


class Bifurcation(branches.Bifurcation, OfModel):
    def page(self) -> Page:
        return self._page(f"Bifurcation in {self.name}", dynamics.bifurcation_blocks(self))


class Elasticities(elasticity_table.Elasticities, OfModel):
    def page(self) -> Page:
        return self._page("Local sensitivity", dynamics.sensitivity_blocks(self))


class Contour(grids.Contour, OfModel):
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


def analyse(
    model: Model,
    out: str | os.PathLike[str] | None = None,
    *,
    vary: str | None = None,
    low: End = None,
    high: End = None,
    over: Sequence[str] | None = None,
    until: float | str | datetime.date | None = None,
) -> Analysis:
    """A paper's whole analysis of a model. With `out`, save the report and its LaTeX there.

    The bifurcation diagram has `vary` run from `low` to `high`, the contour plot is `over` two settings, and
    the outcomes' totals run `until` that time. By default the controls that can bring R0 to 1 are drawn, and
    totals are over a year.
    """
    result = Analysis(**vars(whole.analyse(model, vary=vary, low=low, high=high, over=over, until=until)))
    if out is not None:
        result.write(out)
    return result
