"""Running chunks of work on a Dask cluster."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from denguelab.core.errors import ComputationError, DenguelabError, Fault, InputError, how_to_add
from denguelab.core.messages import say
from denguelab.core.progress import check_cancelled
from denguelab.core.version import __version__

_CONNECT_SECONDS = 3
# How long a cluster may be without workers: at the start, and after its last one is lost.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 10, 60


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """The client that was given, or for as long as it is needed, one for that address. None stays None."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(Fault.NOT_INSTALLED("a scheduler needs Dask"), hint=how_to_add("dask")) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(Fault.CONNECTION("the Dask client is closed"))
        yield scheduler
        return
    hint = say("Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786.")
    if not isinstance(scheduler, str) or not scheduler.rpartition(":")[2].isdigit():
        raise InputError(
            Fault.CONNECTION("'{scheduler}' is not the address of a scheduler", scheduler=scheduler),
            hint=hint,
        )
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError, RuntimeError) as error:
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise InputError(
            Fault.CONNECTION(
                "no Dask scheduler answers at '{scheduler}'{cause}", scheduler=scheduler, cause=cause
            ),
            hint=hint,
        ) from None
    with client:
        yield client


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Callable[[Any], Any]:
    return pickle.loads(packed)


def _run_chunk(version: str, packed: bytes, chunk: bytes) -> Any:
    if version != __version__:
        raise ComputationError(
            Fault.CONNECTION(
                "a worker has denguelab {other}, but this is {version}",
                other=__version__,
                version=version,
            )
        )
    return _unpacked(packed)(pickle.loads(chunk))


def _threads(client: Any, patience: float) -> int:
    """How many threads the workers have, once there are any."""
    deadline = time.monotonic() + patience
    while not (count := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise ComputationError(
                Fault.CONNECTION(
                    "the Dask scheduler has had no workers for {patience} seconds", patience=patience
                ),
                hint=say("Start one with `dask worker {address}`.", address=client.scheduler.address),
            )
        check_cancelled()
        time.sleep(0.2)
    return int(count)


def _awaited(client: Any, future: Any) -> Any:
    # On a busy machine Dask's own time limit can end a wait with neither a result nor an error.
    due = time.monotonic() + 1
    while not future.done():
        time.sleep(0.005)
        if time.monotonic() > due:
            check_cancelled()
            _threads(client, _NEXT_WORKER_SECONDS)
            due = time.monotonic() + 1
    return future.result()


def map_on_cluster(work: Callable[[Any], Any], chunks: Iterable[Any], scheduler: Any) -> Iterator[Any]:
    """Each chunk's result in order. Dask runs a lost worker's chunks again elsewhere."""
    with connected(scheduler) as client:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        pending: deque[Any] = deque()
        try:
            window = 3 * _threads(client, _FIRST_WORKER_SECONDS)
            # As the result of a task, unlike scattered data, the work can be made again if it is lost.
            packed = client.submit(bytes, pickle.dumps(work), pure=False)
            for chunk in chunks:
                pending.append(
                    client.submit(_run_chunk, __version__, packed, pickle.dumps(chunk), pure=False)
                )
                if len(pending) > window:
                    yield _awaited(client, pending.popleft())
            while pending:
                yield _awaited(client, pending.popleft())
        except Exception as error:
            # A client without its scheduler fails in many ways, depending on what it was doing.
            lost = client.status != "running" and not isinstance(error, DenguelabError)
            if not (lost or isinstance(error, KilledWorker | CancelledError | OSError | ImportError)):
                raise
            cause = say("the scheduler was lost") if lost else error
            raise ComputationError(
                Fault.CONNECTION("the Dask cluster could not finish the work: {error}", error=cause),
                hint=say(
                    "The scheduler must stay up, and it and every worker need denguelab {version}.",
                    version=__version__,
                ),
            ) from None
        finally:
            for future in pending:
                future.release()
