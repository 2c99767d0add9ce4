"""Mixed requests from 8 clients to `tracer serve` on 127.0.0.1. Some of the clients hang up.

    python -m benchmarks.server [REQUESTS]

The server's log says how often the bench really switched, which must equal the records stored.
Memory is read from /proc, and so only on Linux.
"""

import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import tracer
from tests.tracer.server.clients import server_process

CLIENTS = 8
REQUESTS = 10_000
MEMORY_READINGS = 10
# Each kind of request, and its share in percent.
MIX = {
    "sweep": 14,
    "abandon_sweep": 8,
    "repeat": 10,
    "reuse_key": 3,
    "half_a_request": 4,
    "without_token": 12,
    "wrong_option": 4,
    "listen_and_leave": 5,
    "stop": 0.5,
    "scene": 2.5,
    "read": 37,
}


@dataclass
class Load:
    counts: Counter = field(default_factory=Counter)
    mistakes: list = field(default_factory=list)
    memory: list = field(default_factory=list)  # MB
    ids: dict = field(default_factory=dict)  # that answers gave, by serial number
    lock: threading.Lock = field(default_factory=threading.Lock)

    def count(self, name):
        with self.lock:
            self.counts[name] += 1
            return self.counts[name]

    def expect(self, holds, mistake):
        if not holds:
            self.mistakes.append(mistake)


class User:
    """One client. A sweep's serial number is also its key."""

    def __init__(self, client, load, number):
        self.client, self.load, self.number = client, load, number
        self.random = random.Random(number)
        self.serials = []

    def new_serial(self):
        self.serials.append(f"{self.number}-{len(self.serials)}")
        return self.serials[-1]

    def sweep(self, serial=None):
        serial = serial or self.new_serial()
        answer = self.client.post("/sweeps", {"serial": serial}, key=serial)
        cause = answer.json.get("cause")
        self.load.expect(cause in (None, "busy", "stopped", "broken-off"), answer.json)
        if cause == "busy":
            time.sleep(0.1)
        if "Idempotency-Replayed" in answer.headers:
            self.load.count("repeated")
        if line := answer.json["record"] if cause else answer.json:
            first = self.load.ids.setdefault(serial, line["id"])
            self.load.expect((line["id"], line["serial"]) == (first, serial), f"{serial} changed")
        else:
            self.load.expect(serial not in self.load.ids, f"{serial} was forgotten")

    def abandon_sweep(self):
        serial = self.new_serial()
        with closing(self.client.send("POST", "/sweeps", {"serial": serial}, key=serial)):
            time.sleep(self.random.uniform(0, 0.02))
        self.load.count("hung up")

    def repeat(self):
        self.sweep(self.random.choice(self.serials[-5:] or [None]))

    def reuse_key(self):
        if not (stored := list(self.load.ids)):
            return self.sweep()
        answer = self.client.post("/sweeps", {"serial": "never"}, key=self.random.choice(stored))
        return self.load.expect(answer.json.get("cause") == "key-reused", answer.json)

    def half_a_request(self):
        self.client.send(
            "POST", "/sweeps", {"serial": "never"}, headers={"Content-Length": "99"}
        ).close()
        self.load.count("hung up")

    def without_token(self):
        reads = [("GET", path) for path in ("/records", "/records/1", "/events", "/openapi.json")]
        request = self.random.choice([("POST", "/sweeps", {"serial": "never"}), *reads])
        answer = self.client.ask(*request, headers={"Authorization": None})
        self.load.expect(answer.error == (401, "token"), answer.json)
        self.load.count("refused")

    def wrong_option(self):
        answer = self.client.post("/sweeps", {"serial": "never", "options": {"cells": "many"}})
        self.load.expect(answer.error == (422, "invalid"), answer.json)

    def listen_and_leave(self):
        with self.client.events() as events:
            next(events)
        self.load.count("hung up")

    def stop(self):
        self.load.expect(self.client.post("/bench/stop").status == 200, "a stop was refused")

    def scene(self):
        answer = self.client.post("/bench/scene", {"irradiance": self.random.uniform(760, 770)})
        self.load.expect(answer.status == 200, answer.json)

    def read(self):
        paths = ["/bench", "/records?last=5"]
        if ids := list(self.load.ids.values()):
            id = self.random.choice(ids)
            paths += [f"/records/{id}", f"/records/{id}/curve"]
        answer = self.client.get(self.random.choice(paths))
        self.load.expect(answer.status == 200 or "no curve" in answer.json["message"], answer.json)


def run_load(folder, requests):
    load, archive, log = Load(), folder / "archive.sqlite", folder / "serve.log"
    with (
        server_process("--fast", "--archive", archive, "--log", log) as (process, client),
        client.stalled_listener(),
        ThreadPoolExecutor(CLIENTS) as pool,
    ):

        def work(number):
            user = User(client, load, number)
            for kind in user.random.choices(list(MIX), MIX.values(), k=requests // CLIENTS):
                getattr(user, kind)()
                if load.count("requests") % max(requests // MEMORY_READINGS, 1) == 0:
                    load.memory += resident_memory(process.pid)

        list(pool.map(work, range(CLIENTS)))
        client.post("/bench/stop")  # also for a request that was abandoned a moment ago
        state = client.wait_until_idle()
        load.expect(state["hazard"] is None, state)
    check_archive(load, archive, log.read_text("utf-8"))
    return load


def check_archive(load, path, log):
    with tracer.Archive(path, read_only=True) as archive:
        rows = archive.page(limit=None)
    stored = {row.serial: row.id for row in rows}
    switched = log.count("Closing K1")
    load.counts.update({"stored": len(rows), "switched": switched})
    load.counts["stored with no answer read"] = len(stored.keys() - load.ids.keys())
    load.counts["stopped in mid-sweep"] = sum(row.finding == "aborted" for row in rows)
    load.expect(len(stored) == len(rows), "a key swept twice")
    load.expect(load.ids.items() <= stored.items(), "a sweep that was answered is not stored")
    load.expect(switched == len(rows), f"{switched} sweeps, but {len(rows)} records")
    load.expect("never" not in stored, "a request that should be refused swept")
    load.expect("Traceback" not in log, "the log has a fault")


def resident_memory(process_id):
    path = Path(f"/proc/{process_id}/status")
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    return [round(int(line.split()[1]) / 1024) for line in lines if line.startswith("VmRSS")]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["TRACER_HOME"] = home
        load = run_load(Path(home), int(sys.argv[1]) if sys.argv[1:] else REQUESTS)
    for name, count in load.counts.items():
        print(f"{name}: {count:,}")
    print(f"The server's memory after each tenth, in MB: {load.memory}")
    print(f"Mistakes: {len(load.mistakes)}", *load.mistakes[:10], sep="\n")
    sys.exit(bool(load.mistakes))
