"""The Python calls of the analysis, whose results show in a notebook and can be saved as reports."""

import datetime
import os
from collections.abc import Sequence

from denguelab.analysis import bifurcation as branches
from denguelab.analysis import complete as whole
from denguelab.analysis import contour as grids
from denguelab.analysis import dynamics_section, elasticity_table
from denguelab.analysis import equilibria as states
from denguelab.analysis.section import analysis_latex, analysis_page
from denguelab.analysis.spans import End
from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.report.blocks import Page
from denguelab.report.diagram import flow_diagram
from denguelab.report.reported import OfModel, with_page


class Analysis(whole.Analysis, OfModel):
    def page(self) -> Page:
        return analysis_page(self)

    def latex(self) -> str:
        """The report as a LaTeX document. Its figures appear if their PDF files lie beside it."""
        return analysis_latex(self)


class Equilibria(states.Equilibria, OfModel):
    def page(self) -> Page:
        return self._page(
            say("Equilibria"), [*dynamics_section.equilibria_blocks(self), flow_diagram(self.model)]
        )


class Bifurcation(branches.Bifurcation, OfModel):
    def page(self) -> Page:
        section = dynamics_section.bifurcation_section(self)
        return self._page(section.title, section.blocks)


class Elasticities(elasticity_table.Elasticities, OfModel):
    def page(self) -> Page:
        section = dynamics_section.sensitivity_section(self)
        return self._page(section.title, section.blocks)


class Contour(grids.Contour, OfModel):
    def page(self) -> Page:
        section = dynamics_section.contour_section(self)
        return self._page(section.title, section.blocks)


equilibria = with_page(Equilibria, states.equilibria)
bifurcation = with_page(Bifurcation, branches.bifurcation)
elasticities = with_page(Elasticities, elasticity_table.elasticities)
contour = with_page(Contour, grids.contour)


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
