"""Worker processes that take chunks through a pipe.

Unlike those of `multiprocessing`, they never import the user's script, so it needs no guard, and they can be
started from a notebook or from the app's own worker. A worker ends when its pipe closes, so none outlives us.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from denguelab.core.errors import ComputationError, DenguelabError, Fault
from denguelab.core.messages import say

# Each worker has one core, so the libraries must not start threads of their own.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PROGRAM = "from denguelab.engine.processes import serve; serve()"
_TRIES = 2


class Workers:
    """Each thread that calls it gets a process of its own. A lost process's chunk is run once more."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._work, self._lock, self._closed = pickle.dumps(work), threading.Lock(), False
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    def __call__(self, chunk: Any) -> Any:
        thread, packed = threading.get_ident(), pickle.dumps(chunk)
        for _ in range(_TRIES):
            with self._lock:
                if self._closed:
                    break
                if new := thread not in self._processes:
                    self._processes[thread] = _started()
                process = self._processes[thread]
            assert process.stdin and process.stdout
            try:
                process.stdin.write(self._work * new + packed)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                with self._lock:
                    _end(self._processes.pop(thread, process))
                continue
            if error:
                raise error
            return result
        raise ComputationError(
            Fault.RUN_FAILED("a worker process stopped twice without an answer"),
            hint=say("The memory may have run out. Try fewer cores, with --threads."),
        )

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                _end(process)


def _started() -> "subprocess.Popen[bytes]":
    environment = {**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def serve() -> None:
    """Read the work, then answer each chunk with its result and its error, one of which is None."""
    # Ctrl-C is for the parent, and whatever a library prints must stay out of the answers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        work = pickle.load(sys.stdin.buffer)
        while True:
            answers.write(_answer(work, pickle.load(sys.stdin.buffer)))
            answers.flush()
    os._exit(0)


def _answer(work: Callable[[Any], Any], chunk: Any) -> bytes:
    try:
        return pickle.dumps((work(chunk), None))
    except (DenguelabError, MemoryError) as error:
        return pickle.dumps((None, error))
    except Exception:
        return pickle.dumps((None, RuntimeError(traceback.format_exc())))
