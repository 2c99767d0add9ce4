"""The cables to a stand-in: a loopback socket, a pseudo-terminal or USB, and what goes wrong.

Faults:
    silent   replies are lost until `heal`, though commands are still heard
    garbage  one reply is replaced by noise
    late     one reply is held back until the next request has been sent
    drop     the connection is cut, and a new one works
    close    likewise, but politely, so that a socket reads as silent
    unplug   the connection is cut, and none works until `heal`
"""

import contextlib
import os
import select
import socket
import struct
import sys
import threading
import time

import pytest
from pyvisa.constants import InterfaceType, StatusCode
from pyvisa_py.sessions import Session, UnknownAttribute

REAL_SELECT, REAL_SLEEP = select.select, time.sleep
REAL_TIME, REAL_MONOTONIC = time.time, time.monotonic


class Device:
    """What sits at the far end. `wire` is set when it is plugged in."""

    baud_rate = 9600
    wire = None

    def connected(self):
        """The host has opened the port."""

    def receive(self, data):
        raise NotImplementedError


class Wire:
    plugged_in = []  # noqa: RUF012

    def __init__(self, device):
        self.device, device.wire = device, self
        self.received = b""
        self.unplugged = False
        self._abrupt = True
        self._fault = None
        self._waits_for_sweep = False
        self._held = None
        self._lock = threading.RLock()
        self._stop = threading.Event()
        self._error = None
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        self.plugged_in.append(self)
        return self

    def __exit__(self, *_):
        self.plugged_in.remove(self)
        with self._lock:
            self._stop.set()
            self._close()
        if self._error:
            raise self._error

    def fail(self, fault, *, mid_sweep=False):
        """Spoil the next reply, or the first one in the middle of a sweep."""
        with self._lock:
            self._fault, self._waits_for_sweep = fault, mid_sweep

    def heal(self):
        with self._lock:
            self._fault, self.unplugged = None, False

    def wait_until(self, condition):
        """For a command that has no reply to wait for."""
        deadline = time.monotonic() + 10
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def send(self, data, *, mid_sweep=False):
        if self._held is not None:
            self._held += data
            return
        if self._fault is None or (self._waits_for_sweep and not mid_sweep):
            self._write(data)
            return
        fault, self._waits_for_sweep = self._fault, False
        if fault != "silent":
            self._fault = None
        if fault == "garbage":
            self._write(b"\xfe\x8f#~?" + data[len(data.rstrip(b"\r\n")) :])
        elif fault == "late":
            self._held = data
        elif fault in ("drop", "close", "unplug"):
            self.unplugged, self._abrupt = fault == "unplug", fault != "close"
            self._cut()

    def _deliver(self, data):
        self.received += data
        if self._held is not None:
            held, self._held = self._held, None
            self._write(held)
        self.device.receive(data)

    def catch_up(self):
        """Deal with all that the host has sent so far."""
        with self._lock:
            try:
                while not self._stop.is_set() and (ready := _readable(self._sources(), 0)):
                    self._serve(ready)
            except Exception as error:
                self._error = error
                self._stop.set()

    def _run(self):
        while not self._stop.is_set():
            with contextlib.suppress(OSError, ValueError):  # the other thread has cut the wire
                _readable(self._sources(), 0.02)
            self.catch_up()


def _readable(sources, seconds):
    return REAL_SELECT(sources, [], [], seconds)[0]


class Haste:
    """Lets the clocks jump when the host waits for stand-ins that have nothing more to say.

    A time-out then costs little, and a busy machine can't cause one.
    """

    GRACE = 0.01  # s for bytes that are still on their way through the system

    def __init__(self, monkeypatch):
        self._skipped = 0.0
        monkeypatch.setattr(select, "select", self.select)
        for name in ("sleep", "time", "monotonic"):
            monkeypatch.setattr(time, name, getattr(self, name))

    def select(self, reading, writing, failing, seconds=None):
        if writing or not seconds:
            return REAL_SELECT(reading, writing, failing, seconds)
        for grace in (0, self.GRACE, self.GRACE) if seconds > 0.002 else (0,):
            for wire in Wire.plugged_in:
                wire.catch_up()
            if any(ready := REAL_SELECT(reading, writing, failing, grace)):
                return ready
        self._skipped += seconds
        return ready

    def sleep(self, seconds):
        for wire in Wire.plugged_in:
            wire.catch_up()
        REAL_SLEEP(min(seconds, self.GRACE))
        self._skipped += max(seconds - self.GRACE, 0)

    def time(self):
        return REAL_TIME() + self._skipped

    def monotonic(self):
        return REAL_MONOTONIC() + self._skipped


class Loopback(Wire):
    """One client at a time, as on an instrument's raw socket."""

    def __init__(self, device):
        super().__init__(device)
        self._server = socket.create_server(("127.0.0.1", 0))
        self._client = None
        self.visa_address = f"TCPIP0::127.0.0.1::{self._server.getsockname()[1]}::SOCKET"

    def _sources(self):
        return [self._client or self._server]

    def _serve(self, ready):
        if self._server in ready:
            self._client, _ = self._server.accept()
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._held = None
            self.device.connected()
        elif ready:
            try:
                data = self._client.recv(65536)
                if hasattr(socket, "TCP_QUICKACK"):  # or each command would wait 40 ms
                    self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            except OSError:
                data = b""
            if data and not self.unplugged:
                self._deliver(data)
            else:
                self._cut()

    def _write(self, data):
        if self._client:
            with contextlib.suppress(OSError):
                self._client.sendall(data)

    def _cut(self):
        if self._client:
            linger = struct.pack("hh" if sys.platform == "win32" else "ii", self._abrupt, 0)
            with contextlib.suppress(OSError):
                self._client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
            self._client.close()
            self._client = None

    def _close(self):
        self._cut()
        self._server.close()


class Usb(Wire):
    """Takes the place of pyvisa-py's USB session, which carries whole messages and has no clear."""

    visa_address = "USB0::0x05E6::0x2450::04096218::INSTR"

    def __init__(self, device, monkeypatch):
        super().__init__(device)
        wire, replies = self, []
        self._write = replies.append

        class UsbSession(Session):
            session_type = (InterfaceType.usb, "INSTR")

            def _get_attribute(self, attribute, *_):
                raise UnknownAttribute(attribute)

            _set_attribute = _get_attribute

            def close(self):
                return StatusCode.success

            def write(self, data):
                wire._deliver(data)
                return len(data), StatusCode.success

            def read(self, count):
                if not replies:
                    return b"", StatusCode.error_timeout
                return replies.pop(0), StatusCode.success

        monkeypatch.setitem(Session._session_classes, UsbSession.session_type, UsbSession)


class Terminal(Wire):
    """A serial port under a name that outlives unplugging. At a wrong baud rate it is deaf."""

    def __init__(self, device, path):
        if sys.platform == "win32":
            pytest.skip("Windows has no pseudo-terminals")
        super().__init__(device)
        self._path = path
        self.port = str(path)
        self.visa_address = f"ASRL{path}::INSTR"
        self._master = None
        self._plug_in()

    def heal(self):
        with self._lock:
            super().heal()
            if self._master is None:
                self._plug_in()

    def _plug_in(self):
        import fcntl
        import termios
        import tty

        master, self._slave = os.openpty()
        tty.setraw(self._slave)
        # Packet mode shows the flush with which pyserial opens a port: it stands in for DTR.
        fcntl.ioctl(master, termios.TIOCPKT, struct.pack("i", 1))
        self._master = master
        self._path.symlink_to(os.ttyname(self._slave))

    def _sources(self):
        return [] if self._master is None else [self._master]

    def _serve(self, ready):
        import termios

        if self._master not in ready:
            return
        packet = os.read(self._master, 65536)
        if termios.tcgetattr(self._slave)[4] != getattr(termios, f"B{self.device.baud_rate}"):
            return
        if packet[0] & termios.TIOCPKT_FLUSHREAD:
            self.device.connected()
        elif packet[0] == termios.TIOCPKT_DATA:
            self._deliver(packet[1:])

    def _write(self, data):
        while data and self._master is not None:
            data = data[os.write(self._master, data) :]

    def _cut(self):
        old = self._master, self._slave
        self._master = None
        self._path.unlink()
        if not (self.unplugged or self._stop.is_set()):
            self._plug_in()
        for descriptor in old:
            os.close(descriptor)

    def _close(self):
        if self._master is not None:
            self._cut()
