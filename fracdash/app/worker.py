"""Computing off the kernel's message loop, so that controls stay live and stale work is dropped."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

# Times are in seconds.
TIME_LIMIT = 15.0  # of solving for one picture
# Work this young is finished even if it is stale: dropping it would freeze a drag.
_GRACE = 0.25
_SHOW_BUSY_AFTER = 0.35  # any sooner, and the figures of a model would dim at every slider step
# A preview waits this long for the rest, and never comes before the work has this age.
_PREVIEW_DELAY, _EARLIEST_PREVIEW = 0.05, 0.15
# While this thread computes, the others would take several times as long to send a picture.
_PAUSE_FOR_SENDING = 0.02
# One thread for all dashboards: capturing warnings is not safe in two at once.
_THREAD = ThreadPoolExecutor(1, thread_name_prefix="fracdash")


class Stale(Exception):
    """Newer settings have made this work pointless."""


class Job:
    """One computation. `publish` takes results that are ready before the whole is."""

    def __init__(self, publish: Callable[[Any], None] | None = None) -> None:
        self.started = time.monotonic()
        self.superseded = False
        self.present: Callable[[Any], Any] = lambda numbers: numbers  # turns them into a result
        self._publish = publish
        self._preview: Any = None
        self._last_preview: Any = None
        self.is_redirected = False  # the job that waits will show its numbers in another view
        self._due, self._grace = 0.0, _GRACE

    def preview(self, numbers: Any, at_once: bool = False) -> None:
        """Show these if the rest keeps the user waiting. Showing each would make a drag flicker."""
        due = max(time.monotonic() - self.started + _PREVIEW_DELAY, _EARLIEST_PREVIEW)
        self._preview, self._due = numbers, 0 if at_once else due
        self._last_preview = numbers
        self.progress()

    def redirect(self, present: Callable[[Any], Any]) -> None:
        """Show the last preview again at once, and any later ones, in another view."""
        self.present, self.is_redirected = present, True
        self._preview, self._due = self._last_preview, 0

    def progress(self, done: int = 0, total: int = 0) -> bool:
        """For the solver's `progress`, and between stages: False once time is up."""
        age = time.monotonic() - self.started
        if self._preview is not None and self._publish and age >= self._due:
            self._publish(self.present(self._preview))
            self._preview, self._grace = None, 0
            time.sleep(_PAUSE_FOR_SENDING)
        if self.superseded and age > self._grace:
            raise Stale
        return age < TIME_LIMIT


Work = Callable[[Job], Any]
# Gets any previews and then the work's result, or the exception that it raised.
Receiver = Callable[[Any], None]


class Worker:
    """Runs one job at a time; of those that wait, only the newest is kept.

    `on_busy` is told when the work has become slow enough to say so, and when it has ended.
    """

    def __init__(self, on_busy: Callable[[bool], None]) -> None:
        self._on_busy = on_busy
        self._running: Job | None = None
        self._waiting: tuple[Work, Receiver] | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def working(self) -> bool:
        return bool(self._running or self._waiting)

    def submit(
        self, work: Work, receive: Receiver, present: Callable[[Any], Any] | None = None
    ) -> None:
        """`present` says that `work` only shows the running job's numbers in this other way."""
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # a plain script: there are no messages to stay free for
            receive(attempt(work, Job()))
            return
        self._waiting = work, receive
        if self._running and present and not self._running.superseded:
            self._running.redirect(present)
        elif self._running:
            self._running.superseded = True
        else:
            self._timer = loop.call_later(_SHOW_BUSY_AFTER, self._on_busy, True)
            self._start(loop)

    def _start(self, loop: asyncio.AbstractEventLoop) -> None:
        assert self._waiting
        (work, receive), self._waiting = self._waiting, None

        def publish(result: Any) -> None:
            loop.call_soon_threadsafe(receive, result)

        self._running = job = Job(publish)

        def finish(future: asyncio.Future[Any]) -> None:
            self._running = None
            if not (isinstance(future.result(), Stale) or job.is_redirected):
                receive(future.result())
            if self._waiting:
                self._start(loop)
            elif self._timer:
                self._timer.cancel()
                self._on_busy(False)

        loop.run_in_executor(_THREAD, attempt, work, self._running).add_done_callback(finish)


def attempt(work: Work, job: Job) -> Any:
    """The work's result, or the exception that it raised."""
    try:
        return work(job)
    except Exception as error:  # raised in a widget callback, it would show nowhere
        return error
