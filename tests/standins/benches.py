"""The shipped bench files, filled in as a user would and wired to the stand-ins."""

import tomllib
from contextlib import contextmanager

import tomlkit

from drivers.clock import VirtualClock
from tests.standins.iv_swinger import Swinger
from tests.standins.keithley import Keithley2400, Keithley2450
from tests.standins.loads import Load
from tests.standins.wires import Loopback, Terminal
from tracer.bench.bench import Bench
from tracer.bench.file import find_bench, load_bench_file

SHIPPED = {
    Keithley2400: "keithley-2400",
    Keithley2450: "keithley-2450",
    Load: "electronic-load",
    Swinger: "iv-swinger-2",
}


def edited(name, folder, *edits):
    """A copy of a shipped bench file. Each edit maps the names of tables to keys to be set."""
    content = tomllib.loads(find_bench(name).read_text(encoding="utf-8"))
    for edit in edits:
        for table, keys in edit.items():
            content[table] = content.get(table, {}) | keys
    path = folder / f"{name}.toml"
    path.write_text(tomlkit.dumps(content), encoding="utf-8")
    return load_bench_file(path)


@contextmanager
def bench_on(standin, folder, *, name=None, serial=False, **tables):
    """An unconnected bench, whose waiting takes no time."""
    name = name or next(name for kind, name in SHIPPED.items() if isinstance(standin, kind))
    is_swinger = isinstance(standin, Swinger)
    with Terminal(standin, folder / "tty") if serial or is_swinger else Loopback(standin) as wire:
        where = {"port": wire.port} if is_swinger else {"address": wire.visa_address}
        file = edited(name, folder, {"connection": where}, tables)
        with Bench(file, clock=VirtualClock()) as bench:
            yield bench


def codes(record, severity=None):
    return {finding.code for finding in record.findings if severity in (None, finding.severity)}
