"""Work that must not freeze the page: quick work on a thread, and long work in a process of its own."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from shiny import reactive

from denguelab.app.process import News, in_process
from denguelab.app.worker import Finished, finished
from denguelab.app.workspace import Draft, Workspace
from denguelab.core.errors import DenguelabError
from denguelab.core.messages import say

Result = TypeVar("Result")


def failure_text(error: Exception, workspace: Workspace) -> str:
    if isinstance(error, DenguelabError):
        return workspace.message(error)
    logging.getLogger("denguelab").error("unexpected fault", exc_info=error)
    return say(
        "denguelab met a fault of its own, and your work is kept: {fault}",
        fault=f"{type(error).__name__}: {error}",
    )


async def _publish(change: Callable[[], object]) -> None:
    async with reactive.lock():
        with reactive.isolate():
            change()
        await reactive.flush()


class Quick(Generic[Result]):
    """Runs the latest request, and skips those that a later one overtook.

    `outcome` is a result or an error. That of an overtaken request would pass for the latest one's, so it is
    shown only `in_passing`, as while a slider moves, and never for another study.
    """

    def __init__(self, *, in_passing: bool = False) -> None:
        self._in_passing = in_passing
        self.outcome: reactive.Value[Result | str | None] = reactive.Value(None)
        self._next: tuple[Callable[[], Result], Workspace] | None = None
        self._task: asyncio.Task[None] | None = None

    def request(self, job: Callable[[], Result], workspace: Workspace) -> None:
        self._next = job, workspace
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while self._next:
            (job, workspace), self._next = self._next, None
            outcome: Result | str
            try:
                outcome = await asyncio.to_thread(job)
            except Exception as error:
                outcome = failure_text(error, workspace)
            await _publish(partial(self._show, outcome, workspace))

    def _show(self, outcome: Result | str, workspace: Workspace) -> None:
        if self._next is None or (self._in_passing and self._next[1] is workspace):
            self.outcome.set(outcome)


class Long:
    """Runs a study in another process."""

    def __init__(self) -> None:
        # What is being done and its share that is done, or None at rest.
        self.progress: reactive.Value[News | None] = reactive.Value(None)
        self.problem = reactive.Value("")
        self._task: asyncio.Task[None] | None = None

    def start(self, workspace: Workspace, draft: Draft, on_success: Callable[[Finished], object]) -> None:
        self.stop()
        self.progress.set((say("Starting"), 0.0))
        # The user can go on changing files meanwhile.
        own = workspace.copy()
        own.write_study(draft)
        self._task = asyncio.create_task(self._follow(own, on_success))

    def stop(self, reason: str = "") -> None:
        if self._task:
            self._task.cancel()
        self.progress.set(None)
        self.problem.set(reason)

    async def _follow(self, workspace: Workspace, on_success: Callable[[Finished], object]) -> None:
        try:
            message = await in_process(
                finished, workspace.folder, lambda news: _publish(partial(self.progress.set, news))
            )
        finally:
            workspace.close()

        def finish() -> None:
            self.progress.set(None)
            if isinstance(message, Finished):
                on_success(message)
            else:
                self.problem.set(failure_text(message, workspace))

        await _publish(finish)
