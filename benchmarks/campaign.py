"""A rough simulated month of three modules, and a simulated year sampled sparsely.

    python -m benchmarks.campaign [month|year]

The memory and handle figures need Linux. The tests run short versions of both.
"""

import gc
import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib.solarposition import get_solarposition

from drivers.clock import VirtualClock
from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene
from tracer.archive.archive import Archive
from tracer.campaign.file import Ageing, Campaign, load_campaign
from tracer.campaign.runner import Runner
from tracer.trends.comparison import Trends, find_trends
from tracer.trends.history import from_archive

START = datetime(2026, 3, 1, 7, tzinfo=UTC)  # midnight at the shipped campaign's site


def shipped(archive: Path, days: float, interval: float, **changes: object) -> Campaign:
    """The shipped campaign, over another time."""
    campaign = load_campaign("simulated", archive=archive)
    times = {"start": START, "end": START + timedelta(days=days), "interval": interval}
    return replace(campaign, settings=campaign.settings.model_copy(update=times | changes))


class WatchedClock(VirtualClock):
    """Calls `watch` whenever time has passed, which is also in the middle of sweeps."""

    watch: Callable[[], None] = staticmethod(lambda: None)

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        self.watch()


class PowerCut(BaseException):
    """Ends a run with no chance to write anything more."""


def rough_run(campaign: Campaign, odds: float, daily: Callable[[], None] = lambda: None) -> Counter:
    """Run it to its end. With those odds in a round, something goes wrong at a random moment."""
    chance, clock, mishaps = random.Random(1), WatchedClock(START), Counter()
    interval = campaign.settings.interval
    planned = [
        number * interval + chance.uniform(0, 10)
        for number in range(int((campaign.settings.end - START).total_seconds() / interval))
        if chance.random() < odds
    ]
    back_at, day = 0.0, 0

    def watch() -> None:
        nonlocal back_at, day
        now = clock.monotonic()
        if now // 86400 > day:
            day = now // 86400
            daily()
        if planned and planned[0] <= now:
            planned.pop(0)
            kind = ("unplugged", "stopped", "power cut")[mishaps.total() % 3]
            mishaps[kind] += 1
            if kind == "unplugged":
                back_at = now + chance.choice((5, 100, 2.5 * interval))
            elif kind == "stopped":
                stop.set()
            else:
                raise PowerCut
        bench.plug_in() if now >= back_at else bench.unplug()

    while True:
        stop = threading.Event()
        with Runner(campaign, stop=stop, clock=clock) as runner:
            bench = runner.rig.link(campaign.modules[0]).bench.instrument
            clock.watch = watch
            try:
                if runner.run():
                    return mishaps
            except PowerCut:
                pass
            finally:
                del clock.watch
        clock.sleep(chance.choice((1, 60, 3 * interval)))


def audit(campaign: Campaign) -> Counter:
    """Hold the log against the rounds that pvlib says were in daylight; returns the outcomes."""
    settings = campaign.settings
    step = pd.Timedelta(seconds=settings.interval)
    rounds = pd.date_range(settings.start, settings.end, freq=step, inclusive="left")
    sun = get_solarposition(rounds, settings.site.latitude, settings.site.longitude)
    lit = rounds[sun["elevation"] >= settings.gates.sun_elevation].to_pydatetime()
    due = sorted((moment, module.name) for moment in lit for module in campaign.modules)
    with Archive(campaign.archive) as archive:
        events = [event for event in archive.events(campaign.name) if event.outcome != "night"]
        assert sorted((event.due, event.module) for event in events) == due
        assert sorted(event.record for event in events if event.record) == archive.ids()
        for event in events:
            assert event.reason or event.outcome == "stored"
            if event.outcome == "stored":
                row = archive.row(event.record)
                assert (row.label, row.analysed) == (event.module, True)
    return Counter(event.outcome for event in events)


def month(folder: Path) -> None:
    campaign = shipped(folder / "month.sqlite", days=30, interval=3600)
    samples = []

    def daily() -> None:
        gc.collect()
        pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
        handles = len(list(Path("/proc/self/fd").iterdir()))
        samples.append(
            (pages * os.sysconf("SC_PAGE_SIZE") / 1e6, sys.getallocatedblocks(), handles)
        )

    began = time.process_time()
    mishaps = rough_run(campaign, 0.06, daily if sys.platform == "linux" else lambda: None)
    print(f"a month in {time.process_time() - began:.0f} s of CPU, with {dict(mishaps)}")
    outcomes = audit(campaign)
    print(f"all {outcomes.total()} due sweeps are accounted for: {dict(outcomes)}")
    print(f"the archive holds {campaign.archive.stat().st_size / 1e6:.0f} MB")
    for day, (memory, blocks, handles) in list(enumerate(samples, 1))[4::6]:
        print(f"day {day}: {memory:.1f} MB, {blocks} Python blocks, {handles} open handles")


def sparse_year(archive: Path, ageings: list[Ageing], interval: float) -> Trends:
    campaign = shipped(archive, 366, interval, start=START + timedelta(hours=12), keep_raw_every=0)
    modules = (replace(s, ageing=a) for s, a in zip(campaign.modules, ageings, strict=False))
    with Runner(replace(campaign, modules=tuple(modules))) as runner:
        runner.run()
    with Archive(archive) as opened:
        return find_trends(from_archive(opened))


def true_degradation(ageing: Ageing) -> float:
    """% a year: the straight line through the simulator's exact STC power."""
    years = np.linspace(0, 1, 13)
    power = [
        truth(
            Scene(
                soiling=ageing.current_loss / 100 * age,
                added_series_resistance=ageing.resistance_rise * age,
            )
        ).stc.p_mp
        for age in years.tolist()
    ]
    slope, start = np.polyfit(years, power, 1)
    return 100 * slope / start


def year(folder: Path) -> None:
    ageings = [
        Ageing(current_loss=0.5, morning_shade=35.0),
        Ageing(),
        Ageing(current_loss=2.0, resistance_rise=0.08),
    ]
    trends = sparse_year(folder / "year.sqlite", ageings, interval=19 * 3600)
    for study, ageing in zip(trends.studies, ageings, strict=True):
        print(f"{study.history.name}: {len(study.selection.usable)} usable curves")
        for name, rate, true, places in (
            ("power, % a year", study.degradation, true_degradation(ageing), 3),
            ("Rs, Ω a year", study.resistance_rate, ageing.resistance_rise, 4),
        ):
            found = "{:+.{p}f} ({:+.{p}f} to {:+.{p}f}), truth {:+.{p}f}".format(
                rate.per_year, rate.low, rate.high, true, p=places
            )
            print(f"  {name}: {found}: {'within' if rate.low <= true <= rate.high else 'MISSED'}")
    for outlier in trends.outliers:
        print(f"outlier {outlier.study.history.name}: {outlier.message}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or ("month", "year"):
            {"month": month, "year": year}[part](Path(name))
