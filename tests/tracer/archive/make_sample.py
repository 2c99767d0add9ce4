"""Write the sample archive of today's format: python -m tests.tracer.archive.make_sample

A sample is never written again once its format is released. It stands for users' old files.
"""

from dataclasses import replace
from pathlib import Path

from tests.tracer.archive.samples import NOON, changed, curve, sweep
from tracer.analysis.pipeline import analyze
from tracer.archive import Archive, Event
from tracer.archive.schema import MIGRATIONS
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


if __name__ == "__main__":
    main()
