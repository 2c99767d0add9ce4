from tracer.system.folders import shipped_configs

# Three rounds around noon, under a clear sky.
HEAD = """
interval = 600
start = 2026-06-01T11:00:00-06:00
end = 2026-06-01T11:30:00-06:00
archive = "roof.sqlite"
least_free_space = 0
site = { latitude = 39.7, longitude = -105.2 }
gates = { sun_elevation = 5 }
simulation = { cloudiness = 0 }
modules = [
    { name = "A", bench = "bench.toml", position = 0 },
    { name = "B", bench = "bench.toml", position = 1, serial = "SN-B" },
]
"""


def write_campaign(folder, *changes):
    """Write a small campaign, with each `old` text replaced by its `new`."""
    bench = (shipped_configs() / "campaigns/benches/simulated-roof.toml").read_text("utf-8")
    for name in ("bench.toml", "other.toml"):
        (folder / name).write_text(bench + "\n[sweep]\nrate = 5000\n", encoding="utf-8")
    text = HEAD
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "roof.toml").write_text(text, encoding="utf-8")
    return folder / "roof.toml"
