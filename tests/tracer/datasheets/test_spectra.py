import pvlib
import pytest

from tracer.datasheets.spectra import read_mismatch
from tracer.errors import InputError

STANDARD = pvlib.spectrum.get_reference_spectra()["global"]
WAVELENGTH = STANDARD.index.to_numpy()
REDDER = STANDARD * (WAVELENGTH / 800) ** 0.4
SILICON = pvlib.spectrum.get_example_spectral_response()


def table(path, wavelength, values, heading="nm,value", line="{:.6g},{:.6g}", comma=False):
    rows = [line.format(*row) for row in zip(wavelength, values, strict=True)]
    text = "\n".join([heading, *rows])
    path.write_text(text.replace(".", ",") if comma else text, encoding="utf-8")
    return path


@pytest.fixture
def day(tmp_path):
    return table(tmp_path / "day.csv", WAVELENGTH, REDDER)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"line": "{:.6g}, {:.6g}"},
        {"line": "{:.6g};{:.6g}", "comma": True},
        {"line": "{:.6g}\t{:.6g}"},
        {"line": " {:.6g}  {:.6g}", "comma": True},
    ],
)
def test_against_a_pyranometer_it_is_pvlibs(tmp_path, day, style):
    response = table(tmp_path / "sr.csv", SILICON.index, SILICON, **style)
    expected = pvlib.spectrum.calc_spectral_mismatch_field(SILICON, REDDER)
    assert read_mismatch(day, response) == pytest.approx(expected, rel=1e-4)


def test_a_reference_cell_in_micrometres_and_as_quantum_efficiency(tmp_path, day):
    narrow = SILICON * (SILICON.index < 850)
    module = table(tmp_path / "module.csv", narrow.index, narrow)
    cell = table(tmp_path / "cell.csv", SILICON.index / 1000, SILICON / SILICON.index, "um,EQE")
    factors = [pvlib.spectrum.calc_spectral_mismatch_field(sr, REDDER) for sr in (narrow, SILICON)]
    assert read_mismatch(day, module, cell) == pytest.approx(factors[0] / factors[1], rel=1e-3)


def test_a_short_spectrum_serves_a_cell_but_not_a_pyranometer(tmp_path):
    short = REDDER.loc[300:1200]
    day = table(tmp_path / "day.csv", short.index, short)
    response = table(tmp_path / "sr.csv", SILICON.index, SILICON)
    assert read_mismatch(day, response, response) == pytest.approx(1)
    with pytest.raises(InputError, match="pyranometer"):
        read_mismatch(day, response)


@pytest.mark.parametrize(
    "text", ["", "nm,sr\n400,0.2\n500,oops", "400,0.2,1\n500,0.3,1", "400,0\n500,0"]
)
def test_bad_tables(tmp_path, day, text):
    (tmp_path / "sr.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"sr\.csv"):
        read_mismatch(day, tmp_path / "sr.csv")
