"""Where a study's draws are run. The results do not depend on it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Compute:
    # None means every core.
    threads: int | None = None
    # The address of a Dask scheduler, or a Dask client.
    scheduler: Any = None
