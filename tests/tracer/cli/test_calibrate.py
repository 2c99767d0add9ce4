import io
from datetime import date

import pytest

from drivers.samples import Reading
from tracer.bench.bench import open_bench
from tracer.bench.file import load_bench_file
from tracer.cli.main import main
from tracer.system.folders import shipped_benches


@pytest.fixture
def path(tmp_path):
    """A bench whose voltage probe reads 1.5 % and 0.1 V high, with 0.2 Ω of leads before it."""
    text = shipped_benches()["simulated"].read_text(encoding="utf-8")
    errors = "[simulation.errors]\nvoltage_gain = 1.5\nvoltage_offset = 0.1\ncurrent_gain = -1.0"
    text = text.replace(
        "[simulation.errors]", f"[simulation.loop]\nlead_resistance = 0.2\n{errors}"
    )
    path = tmp_path / "bench.toml"
    path.write_text(text, encoding="utf-8")
    return path


def calibrate(path, *arguments):
    return main(["calibrate", *arguments, "--bench", str(path)])


def answer(monkeypatch, *steps):
    """Play the operator: each step sets something up, and gives the line to type."""
    steps = iter(steps)
    monkeypatch.setattr("sys.stdin", type("", (), {"readline": lambda _: next(steps)() + "\n"})())


def test_a_calibrated_bench_reads_true_and_its_records_say_so(path, monkeypatch):
    before = path.read_text(encoding="utf-8")
    with open_bench(path) as bench:
        assert bench.sweep().measured.p_mp < 147
        monkeypatch.setattr("tracer.cli.calibrate.open_bench", lambda _: bench)

        def apply(connected, meter):
            return lambda: bench.instrument.set(connected=connected) and meter

        answer(monkeypatch, apply(False, "0"), apply(True, "32.87 V"), apply(True, "32,8733"))
        assert calibrate(path, "voltage") == 0
    assert calibrate(path, "current", "--point", "0.035=0", "--point", "4.985=5") == 0
    assert calibrate(path, "leads", "--resistance", "0.2") == 0
    assert path.read_text(encoding="utf-8").startswith(before)
    with open_bench(path) as bench:
        record = bench.sweep()
    assert record.measured.p_mp == pytest.approx(151.80, rel=0.0005)
    assert record.fit.parameters.resistance_series == pytest.approx(0.4488, rel=0.015)
    used = record.measurement.calibration
    assert used.voltage_gain == pytest.approx(1 / 1.015, rel=1e-4)
    assert date.fromisoformat(used.date).year >= 2025


def test_the_leads_are_measured_free_of_both_offsets(path, monkeypatch):
    def apply(volts, amperes):
        reading = Reading(volts, amperes)
        return lambda: monkeypatch.setattr("tracer.bench.bench.Bench.read", lambda _: reading) or ""

    answer(monkeypatch, apply(0.1, 0.035), apply(-0.9, 5.035))
    assert calibrate(path, "leads") == 0
    assert load_bench_file(path).calibration.lead_resistance == pytest.approx(0.2)
    assert calibrate(path, "current", "--point", "1=1.2", "--point", "6=6.7") == 0
    answer(monkeypatch, apply(0.1, 0.035), apply(-0.9, 5.035))
    assert calibrate(path, "leads") == 0
    found = load_bench_file(path).calibration
    assert (found.current_gain, found.current_offset) == pytest.approx((1.1, 0.1))
    assert found.lead_resistance == pytest.approx(1 / 5.5)


def test_an_instrument_with_no_such_reading_says_so_before_asking(path, monkeypatch, capsys):
    monkeypatch.setattr("tracer.bench.bench.Bench.read", lambda _: Reading(30.0, None))
    assert calibrate(path, "current") == 1
    assert capsys.readouterr().err.startswith("This bench gives no current reading")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_comments_line_ends_and_other_values_stay(tmp_path, encoding):
    path = tmp_path / "bench.toml"
    text = (
        'driver = "simulated"\r\n[calibration]  # at 23 °C\r\nlead_resistance = 0.1  # long\r\n'
        "voltage_gain = 1.010\r\ndate = 2020-01-01\r\n\r\n# The load\r\n[capacitor]\r\n"
    )
    path.write_bytes(text.encode(encoding))
    assert calibrate(path, "leads", "--resistance", "0.25") == 0
    day = load_bench_file(path).calibration.date
    expected = text.replace("0.1 ", "0.25 ").replace("2020-01-01", f'"{day}"')
    assert path.read_bytes().decode() == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("voltage --point 30=30 --point 31=31", "too close together"),
        ("voltage --point 0=0 --point 0=0", "too close together"),
        ("voltage --point 0=0 --point 3=30", "probe's ratio"),
        ("current --point 0=0 --point=-5=5", "polarity"),
        ("voltage --point 0=0 --point nan=30", "as a number"),
        ("voltage --point 0=0 --point 30", "READING=METER"),
        ("voltage --point 0=0", "twice"),
        ("voltage --resistance 1", "goes with"),
        ("leads --resistance 200", "not plausible"),
        ("voltage", "nothing was changed"),
    ],
)
def test_a_mistake_changes_nothing(path, arguments, words, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    before = path.read_bytes()
    assert calibrate(path, *arguments.split()) == 2
    assert words in capsys.readouterr().err
    assert path.read_bytes() == before


def test_a_shipped_bench_is_not_written_to(capsys):
    assert calibrate("simulated", "voltage") == 2
    assert "tracer init simulated" in capsys.readouterr().err
