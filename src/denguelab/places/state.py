"""What is kept of a place between runs: the filter's belief, its earlier forecasts, and the counts it saw.

It only saves time. Whatever no longer holds is worked out again, so the numbers never depend on it.
"""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.files import write_file
from denguelab.core.words import date_text
from denguelab.filtering.filter import Filter
from denguelab.filtering.history import History
from denguelab.filtering.options import Options
from denguelab.filtering.paths import Paths
from denguelab.places.cautions import Code
from denguelab.surveillance.account import day

# The belief that is kept is from at least so many days before the end, since the latest counts get revised.
_BACK = 91


def digest(*parts: object) -> str:
    found = hashlib.sha256()
    for each in parts:
        found.update(each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode())
    return found.hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    """A folder with a file for each place, or nowhere."""

    folder: Path | None

    def load(self, place: str) -> bytes:
        try:
            return (self.folder / f"{digest(place)}.npz").read_bytes() if self.folder else b""
        except OSError:
            return b""

    def save(self, place: str, state: bytes) -> None:
        if self.folder and state:
            write_file(self.folder / f"{digest(place)}.npz", state)


def _unpacked(state: bytes) -> dict[str, np.ndarray]:
    """A damaged file is as good as none. It holds arrays alone, so nothing in it is ever run."""
    try:
        with np.load(io.BytesIO(state), allow_pickle=False) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        return {}


@dataclass(frozen=True)
class Revision:
    """How the counts differ from the last run's: in how many periods, from which day, and by how much."""

    periods: int
    first: int
    cases: float

    def caution(self) -> Caution:
        template = (
            "Counts were revised since the last run. Periods changed: {periods:,}, the first from {first}. "
            "The change in cases is {cases:+,.0f}."
        )
        return Caution(Code.REVISED, template, {**vars(self), "first": date_text(day(self.first))})


class StoredFilter(Filter):
    """A filter that goes on from a stored `state`, if that was made with the same `settings`."""

    def __init__(
        self, options: Options, seed: int, members: int, paths: int, state: bytes, settings: str
    ) -> None:
        super().__init__(options.place, options.priors, seed, members)
        self._history, self._paths = options.history, paths
        self._settings = digest(
            settings, options.population, seed, members, paths, tuple(options.history.weather)
        )
        stored = _unpacked(state)
        self.revision = _revision(stored, options.history)
        self._stored = stored if str(stored.get("settings")) == self._settings else {}
        self._forecasts: dict[str, np.ndarray] = {}
        if self._stored:
            self.restore(stored)

    def ordered_counts(self, known: History) -> np.ndarray:
        """The model's forecast from the end of an earlier history, as [horizon, rank]."""
        weather = (each for readings in known.weather.values() for each in readings)
        complete = known.completeness
        key = digest(known.edges, known.counts, complete.share, complete.variance, complete.unknown, *weather)
        if key in self._stored:
            counts = self._stored[key].cumsum(axis=1)
        else:
            paths = Paths(self.through(known), known.edges_ahead(known.horizons), self._paths)
            counts = np.sort(paths.counts, axis=1).clip(max=1e15).astype(np.int64)
        # The steps between ranks are small numbers, which take little room.
        self._forecasts[key] = np.diff(counts, prepend=0)
        return counts.astype(float)

    def state(self) -> bytes:
        """Once the filter has been through the whole history."""
        history = self._history
        late = len(history) - int(history.completeness.incomplete.min(initial=len(history)))
        most = len(history) - max(history.periods_in(_BACK), late + 2)
        arrays = {"settings": self._settings, "starts": history.starts, "counts": history.counts}
        arrays |= self.checkpoint(history, most)
        if self.revision:
            arrays["revision"] = np.array(astuple(self.revision))
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, each in (arrays | self._forecasts).items():
                # Beliefs look like noise, so there is no gain in compressing them.
                kind = zipfile.ZIP_DEFLATED if name in self._forecasts else zipfile.ZIP_STORED
                np.save(one := io.BytesIO(), np.asarray(each))
                archive.writestr(f"{name}.npy", one.getvalue(), kind, 1)
        return content.getvalue()


def _revision(stored: Mapping[str, np.ndarray], history: History) -> Revision | None:
    """A run that is repeated on the same counts, as after an interruption, tells of the same revision."""
    if "counts" not in stored:
        return None
    if np.array_equal(stored["counts"], history.counts, equal_nan=True):
        return Revision(*stored["revision"].round().astype(int).tolist()) if "revision" in stored else None
    starts, old, new = np.intersect1d(stored["starts"], history.starts, return_indices=True)
    before, now = stored["counts"][old], history.counts[new]
    if not (changed := np.isfinite(before) & (before != now)).any():
        return None
    return Revision(int(changed.sum()), int(starts[changed][0]), round(np.nansum((now - before)[changed])))
