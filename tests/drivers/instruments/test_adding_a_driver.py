import re
from dataclasses import replace
from pathlib import Path

import pvlib
import pytest

from drivers.registry import DRIVERS
from drivers.samples import Notice, Trace
from fitting import Curve
from tracer.bench.bench import open_bench

PAGE = Path(__file__).parents[3] / "docs" / "adding-a-driver.md"


def test_the_manuals_driver_works_as_a_bench(tmp_path, monkeypatch):
    page = PAGE.read_text(encoding="utf-8")
    for language, name in (("python", "resistor_box.py"), ("toml", "box.toml")):
        block = re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]
        (tmp_path / name).write_text(block, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(DRIVERS, "resistor-box", "resistor_box:ResistorBox")
    with open_bench(tmp_path / "box.toml") as bench:
        record = bench.sweep()
        assert bench.instrument.box.ohms is None
        assert [check.outcome for check in bench.checks(switch=True)] == ["ok", "ok"]
    expected = pvlib.pvsystem.singlediode(6.5, 1.35e-7, 0.449, 863.0, 1.859)["p_mp"]
    assert record.measured.p_mp == pytest.approx(expected, rel=1e-3)


def test_a_driver_from_the_first_manual_still_hands_over_its_findings():
    notice = Notice("clipped", "warning", "At the limit.")
    trace = Trace(samples=Curve([0], [1]), kind="points", instrument="Box", notices=(notice,))
    assert trace.findings == replace(trace, log="later").findings == (notice,)
