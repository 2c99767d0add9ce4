import pytest

from tracer.campaign.file import load_campaign
from tracer.cli.main import main
from tracer.system.folders import shipped_benches


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("given", "written"), [([], "ni-usb-6251.toml"), (["roof"], "roof.toml")])
def test_it_copies_with_the_comments(given, written, tmp_path, capsys):
    assert main(["init", "ni-usb-6251", *given]) == 0
    original = shipped_benches()["ni-usb-6251"].read_text(encoding="utf-8")
    assert (tmp_path / written).read_text(encoding="utf-8") == original
    assert f"tracer doctor --bench {written}" in capsys.readouterr().out


def test_it_overwrites_only_when_forced(tmp_path):
    mine = tmp_path / "simulated.toml"
    mine.write_bytes(b"mine")
    assert main(["init", "simulated"]) == 1
    assert mine.read_bytes() == b"mine"
    assert main(["init", "simulated", "--force"]) == 0
    assert b"driver" in mine.read_bytes()


def test_it_names_the_benches(capsys):
    assert main(["init"]) == 0
    assert "ni-usb-6251" in capsys.readouterr().out
    assert main(["init", "ni"]) == 2
    assert "ni-usb-6251" in capsys.readouterr().err


def test_a_copied_campaign_has_its_own_name_and_bench(tmp_path):
    assert main(["init", "campaign", "my roof"]) == 0
    campaign = load_campaign("my roof.toml")
    assert campaign.name == "my roof"
    assert {each.bench.path for each in campaign.modules} == {tmp_path / "my roof-bench.toml"}


@pytest.mark.parametrize("name", ["campaign.toml", "campaign-bench.toml"])
def test_a_campaign_is_not_copied_by_half(tmp_path, name):
    (tmp_path / name).write_bytes(b"mine")
    assert main(["init", "campaign"]) == 1
    assert [path.read_bytes() for path in tmp_path.glob("*.toml")] == [b"mine"]


def test_the_samples_are_copied_whole_or_not_at_all(tmp_path):
    folder = tmp_path / "my samples"
    folder.mkdir()
    (folder / "shaded.csv").write_bytes(b"mine")
    assert main(["init", "samples", "my samples"]) == 1
    assert [path.read_bytes() for path in folder.rglob("*.*")] == [b"mine"]
    assert main(["init", "samples", "my samples", "--force"]) == 0
    assert b"Irradiance" in (folder / "shaded.csv").read_bytes()
    assert (folder / "lot" / "A-101.csv").exists()


def test_the_samples_need_a_folder(tmp_path, capsys):
    (tmp_path / "samples").write_bytes(b"mine")
    assert main(["init", "samples"]) == 1
    assert "Choose another" in capsys.readouterr().err
