"""Trying the simulated site, apart from the user's own bench and archive."""

from pathlib import Path
from typing import TYPE_CHECKING

from tracer.archive import Archive
from tracer.services.demo import DEMO_BENCH, DEMO_NAME, start_demo
from tracer.system.folders import data_folder

if TYPE_CHECKING:
    from tracer.session.session import Session

_NOTICE = "This is a simulated site with four hidden faults. Press Space for each string."


class SiteTrial:
    def __init__(self, session: "Session") -> None:
        self._session = session
        self.left: tuple[Path, str] | None = None  # the archive and the bench to go back to

    def begin(self) -> None:
        session, path = self._session, data_folder() / "simulated-site.sqlite"

        def prepare() -> None:
            with Archive(path) as archive:
                start_demo(archive)

        def enter(_: None) -> None:
            left = session.archive.value, session.bench.link.value.choice
            if self.left is None and session.use_archive(path):
                session.choose_bench(DEMO_BENCH)
                session.job.pick(DEMO_NAME)
                self.left = left
                session.messages.say("trial", "info", _NOTICE)

        session.lookups.run(prepare, enter)

    def end(self, bench: str | None = None) -> None:
        """Go back to the user's archive, and to their earlier bench unless another is named."""
        if self.left is not None and self._session.use_archive(self.left[0]):
            (_, earlier), self.left = self.left, None
            self._session.messages.clear("trial")
            self._session.choose_bench(bench or earlier)
