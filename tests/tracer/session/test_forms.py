import tomllib

import pytest

from drivers.registry import DRIVERS
from tracer.errors import InputError
from tracer.session.bench_settings import read_settings
from tracer.session.forms import as_text, edited, parse, parse_number, value_at
from tracer.system.folders import shipped_benches


@pytest.mark.parametrize(
    ("text", "number"), [("0,5", 0.5), (" −3 ", -3), ("0,125", 0.125), ("1e-3", 0.001)]
)
def test_numbers_as_people_type_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,000", "nan", "inf", "1_0", "800 W", "1,000.5"])
def test_what_is_not_surely_a_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def leaves(content, within=()):
    for name, value in content.items():
        if isinstance(value, dict):
            yield from leaves(value, (*within, name))
        else:
            yield (*within, name)


@pytest.mark.parametrize("name", shipped_benches())
def test_every_key_of_a_shipped_bench_has_a_field_that_gives_its_value_back(name):
    settings = read_settings(name)
    assert settings.content["driver"] in DRIVERS
    entries = {entry.key: entry for entry in settings.entries}
    for key in set(leaves(settings.content)) - {("driver",)}:
        value = value_at(settings.content, key)
        assert parse(entries[key], as_text(value)) == value, key


def test_an_edit_adds_and_drops_tables():
    text = "top = 1  # stays\n[sensor]\nport = 'a'\n"
    changed = edited(text, {("sensor", "port"): None, ("t", "back", "beta"): 3.0, ("name",): "x"})
    assert tomllib.loads(changed) == {"top": 1, "name": "x", "t": {"back": {"beta": 3.0}}}
    assert "# stays" in changed
