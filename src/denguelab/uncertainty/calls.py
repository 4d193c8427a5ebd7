"""The Python calls for global sensitivity and chance, whose results can be saved as reports."""

from denguelab.report.blocks import Page
from denguelab.report.reported import OfModel, with_page
from denguelab.uncertainty import sensitivity as indices
from denguelab.uncertainty import sensitivity_section as sensitivity_report
from denguelab.uncertainty import stochastic as chances
from denguelab.uncertainty import stochastic_section as chance_report


class Chance(chances.Chance, OfModel):
    def page(self) -> Page:
        return chance_report.page(self)


class Sensitivity(indices.Sensitivity, OfModel):
    def page(self) -> Page:
        return sensitivity_report.page(self)


chance = with_page(Chance, chances.chance)
sensitivity = with_page(Sensitivity, indices.sensitivity)
