"""A plain HTTP client, and `tracer serve` as a process of its own on 127.0.0.1."""

import http.client
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

TOKEN = "0f3a9c1e7b5d4e2f8a6c"
PATIENCE = 60  # s; only a test that fails waits so long


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    json: object

    @property
    def error(self):
        return self.status, self.json["cause"]


class Client:
    def __init__(self, url, token=TOKEN, tls=None):
        self.url, self.token, self.tls = url, token, tls
        assert url.split("//")[1].startswith("127.0.0.1:")
        self.port = int(url.rpartition(":")[2])

    def connection(self):
        if self.tls:
            return http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=PATIENCE, context=self.tls
            )
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send(self, method, path, body=None, *, key=None, headers=None):
        """Returns the connection, with the answer unread. A header of None is left out."""
        headers = {"Authorization": f"Bearer {self.token}", "Idempotency-Key": key} | (
            headers or {}
        )
        body = json.dumps(body) if isinstance(body, dict | list) else body
        connection = self.connection()
        connection.request(method, path, body, {n: v for n, v in headers.items() if v is not None})
        return connection

    def ask(self, *request, **more):
        return answer_on(self.send(*request, **more))

    def get(self, path, **more):
        return self.ask("GET", path, **more)

    def post(self, path, body=None, **more):
        return self.ask("POST", path, body, **more)

    @contextmanager
    def events(self):
        with closing(self.send("GET", "/events")) as connection, connection.getresponse() as stream:
            assert stream.status == 200
            yield read_events(stream)

    @contextmanager
    def stalled_listener(self):
        """Yields the stream unread. Its small buffer soon fills."""
        with closing(self.connection()) as connection:
            connection.sock = socket.socket()
            connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            connection.sock.settimeout(PATIENCE)
            connection.sock.connect(("127.0.0.1", self.port))
            connection.request("GET", "/events", headers={"Authorization": f"Bearer {self.token}"})
            with connection.getresponse() as stream:
                yield stream

    def wait_until_idle(self):
        return eventually(lambda: not (state := self.get("/bench").json)["busy"] and state)


def answer_on(connection):
    with closing(connection), connection.getresponse() as response:
        assert response.headers["Content-Type"] == "application/json"
        return Answer(response.status, response.headers, json.loads(response.read()))


def read_events(stream):
    for line in stream:
        if line.startswith(b"event: "):
            yield line[7:].decode().strip(), json.loads(next(stream).removeprefix(b"data: "))


def until(events, name, **values):
    """The events up to and with the first one that has this name and these values."""
    seen = []
    for event in events:
        seen.append(event)
        if event[0] == name and values.items() <= event[1].items():
            return seen
    raise AssertionError(f"The stream ended without {name} {values}: {[e[0] for e in seen]}")


def eventually(question):
    deadline = time.monotonic() + PATIENCE
    while not (answer := question()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return answer


@contextmanager
def server_process(*arguments, token=TOKEN):
    """Yields the process and a client. With an empty token, the server makes one."""
    command = [sys.executable, "-m", "tracer", "serve", "--port", "0", *map(str, arguments)]
    root = str(Path(__file__).parents[3])
    with subprocess.Popen(
        command,
        env=os.environ | {"TRACER_TOKEN": token, "PYTHONPATH": root},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            token = token or process.stdout.readline().removeprefix("Token: ").strip()
            line = process.stdout.readline()
            assert line.startswith("Listening on "), line or process.stderr.read()
            yield process, Client(line.split()[-1], token)
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
