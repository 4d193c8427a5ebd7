"""Running a whole study: the fit, then the plan, then the scenarios and their uncertainty."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from denguelab.analysis.draws import DrawSource, combined
from denguelab.analysis.seasonal import SeasonalR0, is_seasonal, seasonal_r0
from denguelab.core.files import MEGABYTE, read_bytes
from denguelab.core.version import __version__
from denguelab.engine.cluster import connected
from denguelab.model.checks import check
from denguelab.study.comparison import Comparison, Scenario, compare, watched_compartments
from denguelab.study.compute import Compute
from denguelab.study.file import FIT_KEYS, PLAN_KEYS, UNCERTAINTY_KEYS, Study, is_filtered

# The periodic R0 of a larger model takes longer than the rest of the study; `r0` gives it on request.
_LARGEST_SEASONAL = 400


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`study` is as it was run: at the fitted values, and with any plan among its scenarios."""

    study: Study
    comparison: Comparison = field(repr=False)
    seasonal: SeasonalR0 | None = field(repr=False)
    # The results of study.fitting, study.planning and study.uncertainty, or None.
    fit: Any = field(repr=False)
    plan: Any = field(repr=False)
    uncertainty: Any = field(repr=False)
    warnings: tuple[str, ...]
    # The SHA-256 of each file that was read, by its path.
    inputs: Mapping[str, str] = field(repr=False)
    outlook: Any = field(default=None, repr=False)

    @property
    def scenarios(self) -> Mapping[str, Scenario]:
        return self.comparison.scenarios

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds."""
        study, comparison = self.study, self.comparison
        return {
            "format": 1,
            "version": __version__,
            "name": study.name,
            "model": study.model.name,
            "time_unit": study.model.time_unit,
            "start": study.model.start and study.model.start.isoformat(),
            "until": study.until,
            "seed": study.seed,
            "outcome": study.outcome,
            "peak_of": list(comparison.watched),
            "inputs": [{"file": Path(path).name, "sha256": digest} for path, digest in self.inputs.items()],
            "warnings": list(self.warnings),
            "scenarios": {name: each.to_dict() for name, each in comparison.scenarios.items()},
            "grids": {name: [each.to_dict() for each in grid] for name, grid in comparison.grids.items()},
            **({"seasonal": self.seasonal.to_dict()} if self.seasonal else {}),
            **({"fit": self.fit.to_dict()} if self.fit else {}),
            **(self.outlook.to_dict() if self.outlook else {}),
            **(self.plan.to_dict() if self.plan else {}),
            **(self.uncertainty.to_dict() if self.uncertainty else {}),
        }


def check_study(study: Study) -> list[str]:
    """Refuse whatever is wrong in a study, without running it, and give the warnings about its model."""
    watched_compartments(study)
    if is_filtered(study.blocks):
        from denguelab.study import filtering

        filtering.read(study)
    elif study.has(FIT_KEYS):
        from denguelab.study import fitting

        fitting.read(study)
    if study.has(PLAN_KEYS):
        from denguelab.study import planning

        planning.read(study)
    if study.has(UNCERTAINTY_KEYS):
        from denguelab.study import uncertainty

        uncertainty.read(study)
    # A study's own parameters are used by its schedules, which the model's check cannot see.
    own = [
        f"'{name}' is never used"
        for name in (study.blocks["parameters"].entries() if "parameters" in study.blocks else ())
    ]
    return [warning for warning in check(study.model) if not any(each in warning for each in own)]


def run_study(study: Study, compute: Compute) -> StudyResult:
    warnings = check_study(study)
    # A bad address must not surface only after a long fit.
    with connected(compute.scheduler) as client:
        return _run(study, replace(compute, scheduler=client), warnings)


def _run(study: Study, compute: Compute, warnings: list[str]) -> StudyResult:
    files = [study.file, study.model.file, *study.model.data_files]
    fit: Any = None
    source: DrawSource | None = None
    plan = bands = outlook = None
    counted_until = 0.0
    if is_filtered(study.blocks):
        from denguelab.study import filtering

        fit, outlook = filtering.run(study)
        study, source = filtering.continued(study, fit)
        files += fit.options.files
    elif study.has(FIT_KEYS):
        from denguelab.study import fitting

        fit = fitting.run(study, compute)
        study, source = replace(study, model=fit.model, until=study.until or fit.until), fit.source
        files += fit.files
        counted_until = fit.problem.end
    if study.has(UNCERTAINTY_KEYS):
        from denguelab.study import uncertainty

        source = combined(source, uncertainty.source(study))
    if study.has(PLAN_KEYS):
        from denguelab.study import planning

        plan = planning.run(study, source, compute, counted_until)
        study = replace(study, scenarios={**study.scenarios, **plan.scenarios})
    comparison = compare(study)
    if source or study.has(UNCERTAINTY_KEYS):
        from denguelab.study import uncertainty

        bands = uncertainty.run(study, source, compute)
    model = study.model
    small = len(model.compartments) <= _LARGEST_SEASONAL
    has_seasons = model.infected and small and not is_filtered(study.blocks) and is_seasonal(model)
    seasonal = seasonal_r0(model, until=study.horizon) if has_seasons else None
    digests = {
        path: hashlib.sha256(read_bytes(Path(path), 200 * MEGABYTE)).hexdigest()
        for path in files
        if Path(path).is_file()
    }
    return StudyResult(study, comparison, seasonal, fit, plan, bands, tuple(warnings), digests, outlook)
