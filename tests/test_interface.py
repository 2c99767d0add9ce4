import inspect
import re
from pathlib import Path

import pytest

import fitting
import tracer
from tests.interface import interface, promised


def test_the_interface_is_the_promised_one():
    offered, pinned = interface(), promised()
    assert sorted(pinned - offered) == [], "programs rely on these: put them back"
    assert sorted(offered - pinned) == [], "if meant to be public, run python -m tests.interface"


def test_every_public_name_is_in_the_manual():
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    names = {*fitting.__all__, *tracer.__all__} - {"__version__"}
    assert [name for name in names if f"`{name}" not in page] == []


@pytest.mark.parametrize("name", fitting.__all__)
def test_a_docstring_in_fitting_names_every_argument(name):
    thing = getattr(fitting, name)
    text = thing.__doc__ or ""
    assert not text.startswith(f"{name}("), "a dataclass's own signature is no docstring"
    arguments = set(inspect.signature(thing).parameters)
    if isinstance(thing, type):  # the manual explains once what all results share
        arguments -= {"findings", "uncertainty"}
    if name.endswith("Uncertainty") and name != "Uncertainty":  # named as the figures are
        arguments = set()
    headings = re.findall(r"^(\w+(?:, \w+)*)(?: : .*)?\n    \S", inspect.cleandoc(text), re.M)
    named = set(", ".join(headings).split(", ")) | set(re.findall(r"`(\w+)`", text))
    assert sorted(arguments - named) == []
