"""A campaign's benches, each connected when needed and left alone for a while after it fails."""

import logging
import math
from contextlib import ExitStack, suppress
from datetime import datetime

from drivers.clock import Clock
from drivers.errors import InstrumentError
from drivers.simulated.bench import SimulatedBench
from drivers.simulated.scene import Scene
from tracer.bench.bench import Bench
from tracer.campaign.file import Campaign, CampaignModule
from tracer.campaign.outdoors import Outdoors

FIRST_PAUSE = 2.0  # s before connecting again; it doubles with each failure
LONGEST_PAUSE = 600.0  # s

_log = logging.getLogger(__name__)


class BenchConnection:
    """One bench, with its back-off."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.retry_at = -math.inf  # on the monotonic clock
        self.trouble = ""
        self._pause = FIRST_PAUSE

    def connect(self) -> bool:
        """Whether the bench is there. It is not even tried until the pause is over."""
        clock = self.bench.clock
        if clock.monotonic() < self.retry_at:
            return False
        try:
            self.bench.connect()
        except InstrumentError as error:
            _log.info("The bench %s is tried again in %g s", self.bench.name, self._pause)
            self.trouble = str(error)
            self.retry_at = clock.monotonic() + self._pause
            self._pause = min(2 * self._pause, LONGEST_PAUSE)
            return False
        self._pause = FIRST_PAUSE
        return True

    def retire(self, error: InstrumentError) -> None:
        """Never try it again, and let go of it so that a person can run its self-test."""
        self.retry_at = math.inf
        self.trouble = (
            f"The bench {self.bench.name} is out of use, since more sweeps would damage it. "
            f"Repair it, and then start the campaign again. The fault was: {error}"
        )
        with suppress(InstrumentError):
            self.bench.close()


class Rig:
    """Modules that name the same bench file share one bench."""

    def __init__(self, campaign: Campaign, clock: Clock) -> None:
        files = {module.bench.path: module.bench for module in campaign.modules}
        self._links = {
            path: BenchConnection(Bench(file, clock=clock)) for path, file in files.items()
        }
        settings = campaign.settings
        if settings.simulation and settings.site and settings.start:
            outdoors = Outdoors(settings.site, settings.simulation, settings.start)
            for path, link in self._links.items():
                modules = [each for each in campaign.modules if each.bench.path == path]
                _put_outdoors(link.bench, modules, outdoors)

    def link(self, module: CampaignModule) -> BenchConnection:
        return self._links[module.bench.path]

    def kinds(self) -> set[bool]:
        """Whether each bench is simulated. Only connecting shows a board that NI MAX simulates."""
        for link in self._links.values():
            if not link.bench.simulated:
                link.connect()
        return {link.bench.simulated for link in self._links.values()}

    def close(self) -> None:
        """Close every bench, whatever any of them raises."""
        with ExitStack() as stack:
            for link in self._links.values():
                stack.enter_context(suppress(InstrumentError))
                stack.callback(link.bench.close)


def _put_outdoors(bench: Bench, modules: list[CampaignModule], outdoors: Outdoors) -> None:
    instrument = bench.instrument
    assert isinstance(instrument, SimulatedBench)
    new = instrument.scene
    ageing = {module.position or 0: module.ageing for module in modules}

    def scene(position: int, time: datetime) -> Scene:
        return outdoors.scene(new, ageing.get(position, modules[0].ageing), time)

    instrument.follow(scene)
