"""Compiling the loops that serve every model, and telling the user why the first run waits."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from denguelab.core.messages import say

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_SOURCES = hashlib.sha256(b"".join(each.read_bytes() for each in sorted(Path(__file__).parent.rglob("*.py"))))


class _Notice(event.Listener):
    """Numba calls this only for code that it did not find on disk. A log reaches the user from any thread."""

    def __init__(self) -> None:
        self.kept: dict[Any, bool] = {}
        self.said = False

    def on_start(self, started: Any) -> None:
        kept = self.kept.get(started.data["dispatcher"])
        if kept is None or self.said:
            return
        self.said = True
        logging.getLogger("denguelab").warning(
            say(
                "Compiling the solver for this computer. This takes some seconds, and is kept for later runs."
            )
            if kept
            else say(
                "Compiling the solver. To keep it for later runs, set NUMBA_CACHE_DIR to a writable folder."
            )
        )

    def on_end(self, ended: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, keeping the machine code on disk wherever some cache folder is writable."""
    # Numba names the kept code after the function, and would miss a change in another file that it uses.
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:12]}"
    try:
        result, kept = numba.njit(function, cache=True, nogil=True, **_OPTIONS), True
    except RuntimeError:
        result, kept = numba.njit(function, nogil=True, **_OPTIONS), False
    _notice.kept[result] = kept
    return result


# Unlike `njit`, this does not compile a function again for each constant that it is given.
inlined: Any = register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)
