"""A study's results, which can be saved as a report or shown in a notebook."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from denguelab.capability.protocol import Run
from denguelab.capability.study import Study
from denguelab.core.cautions import Caution
from denguelab.core.version import __version__
from denguelab.report.blocks import Page
from denguelab.report.reported import Reported
from denguelab.scenarios.result import Comparison, Scenario
from denguelab.study.blocks import Entry
from denguelab.study.section import study_page

if TYPE_CHECKING:
    from denguelab.analysis.seasonal import SeasonalR0
    from denguelab.filtering.result import FilteredFit
    from denguelab.fitting.result import Fit
    from denguelab.outlook.result import Outlook
    from denguelab.planning.result import Planning
    from denguelab.uncertainty.result import Uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class Results(Reported):
    """`run.results` holds each block's result by name. One that the study did not ask for is None here."""

    run: Run
    # The blocks that gave a result.
    entries: tuple[Entry, ...]
    model_cautions: tuple[Caution, ...]
    # The SHA-256 of each file that was read, by its path.
    inputs: Mapping[str, str]

    @property
    def study(self) -> Study:
        """As it was run: at the fitted values, and with any plan among its scenarios."""
        return self.run.study

    @property
    def comparison(self) -> Comparison:
        return cast(Comparison, self.run.results["comparison"])

    @property
    def scenarios(self) -> Mapping[str, Scenario]:
        return self.comparison.scenarios

    @property
    def seasonal(self) -> "SeasonalR0 | None":
        return self.comparison.seasonal

    @property
    def fit(self) -> "Fit | FilteredFit | None":
        return cast("Fit | FilteredFit | None", self.run.results.get("fit"))

    @property
    def outlook(self) -> "Outlook | None":
        return cast("Outlook | None", self.run.results.get("outlook"))

    @property
    def plan(self) -> "Planning | None":
        return cast("Planning | None", self.run.results.get("plan"))

    @property
    def uncertainty(self) -> "Uncertainty | None":
        return cast("Uncertainty | None", self.run.results.get("uncertainty"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the model, each with its line."""
        return tuple(each.text for each in self.model_cautions)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of each result, and any other with which the report opens."""
        own = (each for result in self.run.results.values() for each in getattr(result, "cautions", ()))
        opening = (each for each in self._page.lead if isinstance(each, Caution))
        return tuple({each.text: each for each in (*own, *opening)}.values())

    @cached_property
    def _page(self) -> Page:
        parts = [
            part for each in self.entries for part in each.block.parts(self.run.results[each.name], self.run)
        ]
        return study_page(self.run, parts, self.model_cautions, self.inputs)

    def page(self) -> Page:
        return self._page

    def _files_read(self) -> Iterable[str]:
        return self.inputs

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds."""
        study = self.study
        found = {
            "format": 1,
            "version": __version__,
            "name": study.name,
            "model": study.model.name,
            "time_unit": study.model.time_unit,
            "start": study.model.start and study.model.start.isoformat(),
            "until": study.until,
            "seed": study.seed,
            "outcome": study.outcome,
            "inputs": [{"file": Path(path).name, "sha256": digest} for path, digest in self.inputs.items()],
            "warnings": list(self.warnings),
        }
        for entry in self.entries:
            own = self.run.results[entry.name].to_dict()
            found |= {entry.name: own} if entry.nested else own
        return found | {"cautions": [each.to_dict() for each in self.cautions]}

    def __repr__(self) -> str:
        return f"<Results of {self.study.name!r}: {', '.join(self.run.results)}>"
