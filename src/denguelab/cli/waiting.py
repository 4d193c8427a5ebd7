"""A progress line on the terminal, for work that takes long enough to need one."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from denguelab.core.progress import listening

_QUIET_SECONDS = 1.0
_BAR = 24


class _Line:
    """Redrawn in place on a terminal. In a log it is a new line now and then."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._pause = 0.1 if self._terminal else 10.0
        self._due = time.monotonic() + max(_QUIET_SECONDS, self._pause)
        self._width = 0

    def __call__(self, task: str, done: float, total: float) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + self._pause
        share = min(done / total, 1.0) if total else 0.0
        if not self._terminal:
            print(f"{task}: {share:.0%}", file=sys.stderr)
            return
        text = f"{task[:44]} [{'#' * int(share * _BAR):<{_BAR}}] {share:.0%}"
        sys.stderr.write(f"{text:<{self._width}}\r")
        sys.stderr.flush()
        self._width = len(text)

    def clear(self) -> None:
        if self._width:
            sys.stderr.write(" " * self._width + "\r")
            sys.stderr.flush()
            self._width = 0


class _AfterClearing:
    """A stream that wipes the progress line before anything is printed over it."""

    def __init__(self, stream: object, line: _Line) -> None:
        self._stream, self._line = stream, line

    def __getattr__(self, name: str) -> object:
        if name == "write":
            self._line.clear()
        return getattr(self._stream, name)


@contextmanager
def showing_progress() -> Iterator[None]:
    line = _Line()
    output = sys.stdout
    if sys.stderr.isatty():
        sys.stdout = _AfterClearing(output, line)  # type: ignore[assignment]
    try:
        with listening(line):
            yield
    finally:
        sys.stdout = output
        line.clear()
