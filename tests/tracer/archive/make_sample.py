"""Write the sample archive of today's format: python -m tests.tracer.archive.make_sample

A sample is never written again once its format is released. It stands for users' old files.
"""

from dataclasses import replace
from pathlib import Path

from tests.tracer.archive.samples import NOON, changed, curve, sweep
from tracer.analysis.pipeline import analyze
from tracer.archive import Archive, Event
from tracer.archive.schema import MIGRATIONS
from tracer.records.job import Job, Position, SafetyTests
from tracer.records.options import Options


def main():
    path = Path(__file__).with_name(f"format-{len(MIGRATIONS)}.sqlite")
    path.unlink(missing_ok=True)
    with Archive(path) as archive:
        archive.save(changed(sweep(), notes="Dach, Reihe 3 – 屋根"))
        id = archive.save(curve()).id
        options = Options(cells=60, irradiance=764, temperature=53.7, method="least-squares")
        archive.store(id, analyze(archive.measurement(id), options))
        event = Event(campaign="roof", module="a", due=NOON, outcome="measured")
        archive.add(replace(curve().measurement, time=NOON), key="roof/a/1", event=event)
        archive.edit(2, serial="SN-2", job="Roof", location="INV1/S01")
        archive.void(2, "Shade")
        archive.restore(2)
        plan = (Position(location="INV1/S01", series=1, orientation="south"),)
        archive.store_job(Job(name="Roof", customer="School", module=sweep().module, plan=plan))
        archive.store_safety_tests("Roof", "INV1/S01", SafetyTests(insulation=250, continuity=0.2))


if __name__ == "__main__":
    main()
