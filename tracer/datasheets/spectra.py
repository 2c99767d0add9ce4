"""Spectra and spectral responses from two-column text files."""

import re
from pathlib import Path

import numpy as np

from fitting.model import Array
from fitting.stc.spectrum import spectral_mismatch
from tracer.datasheets.cec_library import pvlib_data
from tracer.errors import InputError
from tracer.system.toml_files import read_text

_QUANTUM_EFFICIENCY = re.compile(r"\b(e?qe|ipce|quantum)", re.IGNORECASE)


def read_mismatch(
    spectrum: str | Path, response: str | Path, reference_response: str | Path | None = None
) -> float:
    """The spectral mismatch factor against AM1.5 global. No reference means a pyranometer.

    Each file has wavelengths in nm or µm, then values on any scale. A response is in A/W,
    unless its heading says that it is a quantum efficiency.
    """
    day, _ = _read(Path(spectrum))
    module = _read_response(Path(response))
    sensor = None if reference_response is None else _read_response(Path(reference_response))
    standard = np.loadtxt(
        pvlib_data("ASTMG173.csv"), delimiter=",", skiprows=2, usecols=(0, 2), encoding="utf-8"
    )
    try:
        return spectral_mismatch(day, standard, module, sensor)
    except ValueError as error:
        raise InputError(f"{spectrum}, {response}: {error}") from error


def _read_response(path: Path) -> Array:
    table, heading = _read(path)
    if _QUANTUM_EFFICIENCY.search(heading):
        table[:, 1] *= table[:, 0]  # a photon's energy goes as 1/λ
    return table


def _read(path: Path) -> tuple[Array, str]:
    """The rows, with wavelengths in nm, and the last line of text above them."""
    rows: list[list[float]] = []
    heading = ""
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        cells = _cells(line)
        try:
            row = [float(cell) for cell in cells]
        except ValueError:
            if rows and not line.lstrip().startswith("#"):
                raise InputError(f"{path}, line {number}: expected two numbers.") from None
            heading = heading if rows else line
            continue
        if len(row) not in (0, 2):
            raise InputError(
                f"{path}, line {number}: {len(row)} numbers. Give two: a wavelength and a value."
            )
        rows += [row] if row else []
    if len(rows) < 2:
        raise InputError(f"{path}: no table. Give rows of a wavelength in nm and a value.")
    table = np.array(rows)
    if table[:, 0].max() < 20:
        table[:, 0] *= 1000
    return table, heading


def _cells(line: str) -> list[str]:
    """A comma separates the cells only where nothing else does; otherwise it is a decimal mark."""
    line = line.replace('"', " ").strip(" \t,;")
    if re.search(r"[;\t]", line) or re.fullmatch(r"\S*[^,\s] +[^,\s]\S*", line):
        return line.replace(",", ".").replace(";", " ").split()
    return line.replace(",", " ").split()
