"""The Python calls that run a study."""

import datetime
import os
from collections.abc import Mapping
from typing import Any

from denguelab.capability.protocol import Compute
from denguelab.capability.study import Study
from denguelab.model import Model
from denguelab.study.file import open_study
from denguelab.study.result import Results
from denguelab.study.running import run_study


def run(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    scheduler: Any = None,
) -> Results:
    """Run a built-in study, a study file or a mapping like one. With `out`, save its report there."""
    results = run_study(open_study(study), Compute(threads, scheduler))
    if out is not None:
        results.write(out)
    return results


def optimise(
    model: Model | str | os.PathLike[str],
    until: float | str | datetime.date,
    *,
    costs: Mapping[str, Any] | None = None,
    uncertain: Mapping[str, str] | None = None,
    start: str | datetime.date | None = None,
    length: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **block: Any,
) -> Results:
    """Find the best plan, which is `.plan.optimum` of the results.

    The other keywords are those of a study's `optimise` block, such as `minimise`, `controls`, `changes`,
    `budget` and `limits`. `length` is its `for`, the length of a round.
    """

    def given(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entries.items() if value is not None}

    study = {"model": model, "start": start, "until": until, "uncertain": uncertain, "costs": costs}
    return run(given(study) | {"optimise": given({"for": length, **block})}, out, threads=threads)
