import pytest

from tracer.campaign.file import load_campaign
from tracer.errors import InputError


def test_paths_start_at_the_file_and_modules_are_told_apart(campaign, tmp_path):
    loaded = campaign(('"SN-B"', '"SN-B", device = { name = "Other", cells = 72 }'))
    assert (loaded.name, loaded.archive) == ("roof", tmp_path / "roof.sqlite")
    assert [module.serial for module in loaded.modules] == ["roof/A", "SN-B"]
    assert [module.bench.module.cells for module in loaded.modules] == [60, 72]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("interval", "intervall", "Did you mean interval"),
        ("600", '"10 min"', "interval is '10 min'"),
        ("11:00:00-06:00", "11:00:00", "start: give a date and time with its UTC offset"),
        ("2026-06-01T11:30:00-06:00", "2026-06-02", "UTC offset"),
        ("11:30", "10:30", "later than start"),
        ("site =", "# site =", r"needs a \[site\]"),
        ("end =", "# end =", "needs start, end"),
        ('"B"', '"A"', "two modules have the name 'A'"),
        ("position = 1", "position = 0", "position of its own"),
        ("position = 1", "position = 3", "has 3 relay lines"),
        ('"bench.toml", position = 1', '"other.toml"', "module B needs a position"),
        ('"bench.toml", position = 1', '"lost.toml"', "module B: There is no bench"),
        ('"bench.toml", position = 1', '"ni-usb-6251"', "can't run on simulated time"),
        ("least_free_space = 0", 'analysis = { method = "guess" }', "no method 'guess'"),
    ],
)
def test_a_mistake_is_named_with_its_file(campaign, old, new, words):
    with pytest.raises(InputError, match=words) as raised:
        campaign((old, new))
    assert "roof.toml" in str(raised.value)


def test_an_unknown_campaign_names_the_shipped_ones():
    with pytest.raises(InputError, match="one of: simulated"):
        load_campaign("nowhere")
