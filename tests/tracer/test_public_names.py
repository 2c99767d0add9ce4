"""What someone meets who programs against `import tracer`."""

import inspect
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fitting
import tracer
from tests.tracer.archive.samples import curve, shaded, sweep

ERRORS = [getattr(tracer, name) for name in tracer.__all__ if name.endswith(("Error", "Cancelled"))]
PUBLIC = {name: getattr(tracer, name) for name in tracer.__all__ if name != "__version__"} | {
    f"{owner.__name__}.{name}": member
    for owner in (tracer.Archive, tracer.Bench, tracer.Record)
    for name, member in inspect.getmembers(owner)
    if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_each_argument(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    assert not thing.__doc__.startswith(f"{name}(")  # a dataclass's stand-in
    if thing not in ERRORS and not isinstance(thing, property):
        listed = re.findall(r"^(\w[\w, ]*) : |`(\w+)`", inspect.getdoc(thing), re.MULTILINE)
        named = set(re.findall(r"\w+", str(listed)))
        assert set(inspect.signature(thing).parameters) - named <= {"self"}


def test_options_take_a_dict_of_held_parameters():
    options = tracer.Options(fixed={"ideality": 1.1}, irradiance=np.float32(800), cells=60)
    assert options.fixed == (tracer.HeldParameter("ideality", 1.1),)
    assert tracer.analyze(sweep().measurement, options).fit.ideality == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"module": "CS6K-275M"}, r"module=tracer.load_module\('CS6K-275M'\)"),
        ({"module": Path("module.toml")}, "load_module"),
        ({"fixed": "ideality=1.1"}, "takes a dict"),
        ({"fixed": {"ideality": "1.1"}}, "takes a number"),
        ({"fixed": {"n": 1.1}}, "can't be held"),
        ({"irradiance": "800"}, "`irradiance` takes a number"),
        ({"cells": True}, "`cells` takes a number"),
        ({"irradiance_from_isc": "no"}, "True or False"),
        ({"method": ["all"]}, "takes text"),
    ],
)
def test_an_option_of_the_wrong_type_is_refused(given, words):
    with pytest.raises(tracer.InputError, match=words):
        tracer.Options(**given)


def test_errors_can_be_pickled_with_their_attributes():
    errors = [kind("Why.") for kind in ERRORS] + [fitting.CurveError("no-light", "Why.")]
    for error in [*errors, tracer.UnsavedSweep("Why.", curve())]:
        error.add_note("Where.")
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), repr(vars(copy))) == (type(error), "Why.", repr(vars(error)))


def test_an_archive_refuses_the_result_of_another_measurement(tmp_path):
    with tracer.Archive(tmp_path / "a.sqlite") as archive:
        saved = archive.save(curve())
        later = replace(curve().measurement, time=sweep().measurement.time)
        for other in (shaded(), sweep(), tracer.analyze(later)):
            with pytest.raises(tracer.InputError, match="another measurement"):
                archive.store(saved.id, other)
        archive.set_notes(saved.id, "Cleaned.")
        archive.store(saved.id, saved)
        assert len(archive.history(saved.id)) == 2


@pytest.mark.parametrize("name", ["drivers.py", "fitting.py", "drivers/__init__.py"])
def test_a_users_file_that_hides_one_of_our_packages_is_named(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    (tmp_path / "lab.py").write_text("import tracer\ntracer.open_bench", encoding="utf-8")
    run = subprocess.run([sys.executable, tmp_path / "lab.py"], capture_output=True, text=True)
    assert f"{tmp_path / name} hides the package" in run.stderr.splitlines()[-1]
