from dataclasses import replace
from datetime import UTC, datetime

from fitting.conditions import SensorReadings
from fitting.curve import Curve
from tests.tracer.reading.samples import A, V
from tracer.analysis.pipeline import analyze
from tracer.archive.archive import Archive
from tracer.records.measurement import Measurement
from tracer.services.importing import import_records


def test_a_curve_is_not_doubled_because_more_of_its_file_is_read(tmp_path):
    then = Measurement(data=Curve(V, A), source="C:\\old\\a.csv", label="END OF SAMPLE")
    now = replace(
        then,
        source="new/a.csv",
        label="2",
        time=datetime(2025, 3, 4, tzinfo=UTC),
        sensors=SensorReadings(irradiance=900),
    )
    others = [replace(now, source="new/b.csv", label="3"), replace(now, data=Curve(V, A / 2))]
    with Archive(tmp_path / "archive") as archive:
        id = archive.save(analyze(then), key="import:" + "0" * 32).id
        assert [r.id for r in import_records([analyze(now)] * 2, archive)] == [id, id]
        assert [r.conditions.irradiance for _, r in archive.history(id)] == [None, 900]
        assert id not in [r.id for r in import_records(map(analyze, others), archive)]
