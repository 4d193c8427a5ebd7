"""libRoadRunner as an independent solver of SBML."""

import numpy as np
import pytest


def roadrunner_run(text, times, ids):
    """The values that some ids stand for in formulas, at `times`, which start at 0."""
    roadrunner = pytest.importorskip("roadrunner")
    libsbml = pytest.importorskip("libsbml")
    document = libsbml.readSBMLFromString(text)
    species = document.getModel().getListOfSpecies()
    concentrations = {each.getId() for each in species if not each.getHasOnlySubstanceUnits()}
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-11
    runner.integrator.absolute_tolerance = 1e-14
    runner.integrator.maximum_num_steps = 200_000
    selections = [f"[{key}]" if key in concentrations else key for key in ids]
    result = runner.simulate(times=[float(each) for each in times], selections=selections)
    return dict(zip(ids, np.array(result).T, strict=True))


def largest_gap(ours, theirs):
    """The greatest difference in any series, relative to that series' own largest value."""
    return max(
        np.abs(ours[name] - series).max() / max(np.abs(series).max(), 1e-9) for name, series in theirs.items()
    )
