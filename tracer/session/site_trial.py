"""Trying the simulated site, apart from the user's own bench and archive."""

from collections.abc import Callable
from pathlib import Path

from tracer.archive import Archive
from tracer.services.demo import DEMO_BENCH, DEMO_NAME, start_demo
from tracer.session.current_job import CurrentJob
from tracer.session.messages import Messages
from tracer.session.work import WorkerThread
from tracer.system.folders import data_folder

Workplace = tuple[Path, str]  # an archive and a bench

_NOTICE = "This is a simulated site with four hidden faults. Press Space for each string."


class SiteTrial:
    """`switch` changes to a workplace and returns the one left, or None if the bench is busy."""

    def __init__(
        self,
        switch: Callable[[Path, str], Workplace | None],
        job: CurrentJob,
        worker: WorkerThread,
        messages: Messages,
    ) -> None:
        self.left: Workplace | None = None  # to go back to
        self._switch, self._job, self._worker, self._messages = switch, job, worker, messages

    def begin(self) -> None:
        path = data_folder() / "simulated-site.sqlite"

        def prepare() -> None:
            with Archive(path) as archive:
                start_demo(archive)

        def enter(_: None) -> None:
            self.left = self.left or self._switch(path, DEMO_BENCH)
            if self.left is not None:
                self._job.pick(DEMO_NAME)
                self._messages.say("trial", "info", _NOTICE)

        self._worker.run(prepare, enter)

    def end(self, bench: str | None = None) -> None:
        """Go back to the user's archive, and to their earlier bench unless another is named."""
        left, self.left = self.left, None
        if left is not None and self._switch(left[0], bench or left[1]) is None:
            self.left = left
        else:
            self._messages.clear("trial")
