import pytest

from tracer.bench.file import load_bench_file
from tracer.errors import InputError
from tracer.system.folders import shipped_benches

SIMULATED = shipped_benches()["simulated"].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", shipped_benches())
def test_every_shipped_bench_is_valid(name):
    assert load_bench_file(name).path.stem == name


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("capacitance = 0.01", "capacitanse = 0.01", ["capacitor.capacitanse", "mean capacitance"]),
        ("capacitance = 0.01", 'capacitance = "10 mF"', ["capacitor.capacitance", "a number", "F"]),
        ("capacitance = 0.01", "capacitance = -1", ["capacitor.capacitance", "greater than 0"]),
        ("capacitance = 0.01", "capacitance = nan", ["capacitor.capacitance", "finite"]),
        ("capacitance = 0.01", "capacitance = 0,01", ["capacitance = 0,01", "decimal point"]),
        ("[device]", "[devise]", ["devise", "mean device"]),
        ('driver = "simulated"', "", ["driver is missing", "ni-daqmx"]),
        ('driver = "simulated"', 'driver = "ni"', ["driver", "'ni' is not known", "ni-daqmx"]),
        ("beta = -0.34 ", "beta = 0.34 ", ["device", "beta is positive"]),
        ("[switch]", "[calibration]\nvoltage_gain = 20\n[switch]", ["calibration.voltage_gain"]),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_was_expected(tmp_path, right, wrong, words):
    path = tmp_path / "lab.toml"
    path.write_text(SIMULATED.replace(right, wrong, 1), encoding="utf-8")
    with pytest.raises(InputError) as raised:
        load_bench_file(path)
    assert [word for word in (str(path), *words) if word not in str(raised.value)] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding, line_end):
    path = tmp_path / "lab.toml"
    path.write_bytes(SIMULATED.replace("\n", line_end).encode(encoding, "replace"))
    assert load_bench_file(path).settings == load_bench_file("simulated").settings


def test_no_break_spaces_count_as_spaces(tmp_path):
    path = tmp_path / "lab.toml"
    path.write_text(SIMULATED.replace(" = ", "\N{NO-BREAK SPACE}= "), encoding="utf-8")
    assert load_bench_file(path).settings == load_bench_file("simulated").settings


def test_an_unknown_bench_lists_the_shipped_ones():
    with pytest.raises(InputError, match=r"no bench 'simulatd'.*simulated"):
        load_bench_file("simulatd")
