"""R-hat and the effective sample size, from ArviZ."""

import os
import tempfile
import warnings
from importlib import import_module
from typing import Any

import numpy as np

_CACHE = "XDG_CACHE_HOME"


def _arviz() -> Any:
    try:
        return import_module("arviz")
    except OSError:
        # On import, ArviZ 0.23 writes a date in the user's cache folder, and fails if it cannot.
        before = os.environ.get(_CACHE)
        with tempfile.TemporaryDirectory() as folder:
            os.environ[_CACHE] = folder
            try:
                return import_module("arviz")
            finally:
                del os.environ[_CACHE]
                os.environ.update({} if before is None else {_CACHE: before})


def diagnostics(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For draws as [chain, draw, unknown], the rank R-hat and the lesser of the bulk and tail sizes."""
    import xarray

    draws = xarray.Dataset({"score": (("chain", "draw", "unknown"), chains)})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # ArviZ announces its next version on import, and remarks on chains that are few or never moved.
        warnings.simplefilter("ignore")
        arviz = _arviz()
        sizes = [arviz.ess(draws, method=method)["score"].to_numpy() for method in ("bulk", "tail")]
        return arviz.rhat(draws)["score"].to_numpy(), np.minimum(*sizes)
