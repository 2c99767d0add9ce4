"""Documents and arrays as compressed bytes. zlib's checksum shows any damage to them."""

import hashlib
import json
import struct
import weakref
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitting.curve import Curve
from fitting.model import Array
from tracer.records.curves import outline
from tracer.records.record import Record

OUTLINE_POINTS = 300  # the most that are kept of a translated or a modelled curve
TRIAL_VALUES = 2048  # from the middle of a longer array; they choose its layout
LONG_ARRAY = 100_000  # values; reading or writing fewer takes no time that anyone notices

_TIMES = struct.Struct("<qd")

_digests: dict[int, str] = {}


def pack_document(document: Any) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":")).encode())


def unpack_document(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


def digest(array: Array) -> str:
    """Names an array by its content, so that a record holds each one once.

    That of a long capture is remembered, since storing its result asks for it again.
    """
    if id(array) in _digests:
        return _digests[id(array)]
    name = hashlib.blake2b(np.ascontiguousarray(array, "<f8").data, digest_size=10).hexdigest()
    if len(array) > LONG_ARRAY and array.flags.owndata and not array.flags.writeable:
        _digests[id(array)] = name
        weakref.finalize(array, _digests.pop, id(array), None)
    return name


def pack_array(array: Array) -> bytes:
    """Lossless, in whichever of two layouts compresses better; the first byte says which.

    "P" has all first bytes before all second bytes, which suits smooth values. "D" has the
    differences of the bit patterns, which repeat in a time axis and in a digitizer's steps.
    """
    bits = np.ascontiguousarray(array, "<f8").view("<i8")
    trial = bits[len(bits) // 2 :][:TRIAL_VALUES] if len(bits) > TRIAL_VALUES else bits
    packed = {layout: layout(trial) for layout in (_planes, _differences)}
    best = min(packed, key=lambda layout: len(packed[layout]))
    return packed[best] if trial is bits else best(bits)


def pack_array_quickly(array: Array) -> bytes:
    """Layout "R": the plain bytes, in a zlib stream for its checksum but not compressed.

    Layout "T" is for times that are exactly 0, 1, 2… over a rate: it has their count and rate.
    """
    if len(array) > LONG_ARRAY and array[0] == 0 and 1e-9 < array[1] < 1:
        rate = round(1 / float(array[1]), 6)
        if np.array_equal(_times(len(array), rate).view("<i8"), array.view("<i8")):
            return zlib.compress(b"T" + _TIMES.pack(len(array), rate))
    return zlib.compress(b"R" + np.ascontiguousarray(array, "<f8").data, level=0)


def _times(count: int, rate: float) -> Array:
    times = np.arange(count, dtype="<f8")
    times /= rate
    return times


def _planes(bits: NDArray[np.int64]) -> bytes:
    planes = bits.view(np.uint8).reshape(-1, 8).T
    parts = map(np.ascontiguousarray, planes if len(bits) > TRIAL_VALUES else [planes])
    # A plane holds runs or noise, so a search for longer matches would be time lost.
    return _compress(b"P", parts, zlib.Z_RLE)


def _differences(bits: NDArray[np.int64]) -> bytes:
    differences = bits.copy()
    differences[1:] -= bits[:-1]
    return _compress(b"D", [differences], zlib.Z_DEFAULT_STRATEGY)


def _compress(layout: bytes, parts: Iterable[NDArray[Any]], strategy: int) -> bytes:
    stream = zlib.compressobj(level=1, strategy=strategy)
    pieces = [stream.compress(layout), *(stream.compress(part.data) for part in parts)]
    return b"".join([*pieces, stream.flush()])


def unpack_array(data: bytes) -> Array:
    data = zlib.decompress(data)
    if data.startswith(b"R"):
        return np.frombuffer(data[1:], "<f8")
    if data.startswith(b"T"):
        return _times(*_TIMES.unpack(data[1:]))
    if data.startswith(b"D"):
        return np.frombuffer(data[1:], "<i8").cumsum().view(np.float64)
    planes = np.frombuffer(data[1:], np.uint8).reshape(8, -1)
    return np.frombuffer(planes.T.tobytes(), "<f8")


def compact(record: Record) -> Record:
    """The record with outlines for its STC and expected curves; no figure is read off those."""
    stc, expected = record.stc, record.expected
    return replace(
        record,
        stc=stc and replace(stc, curve=_outline(stc.curve)),
        expected=expected and replace(expected, curve=_outline(expected.curve)),
    )


def _outline(curve: Curve) -> Curve:
    thinned = outline(curve, OUTLINE_POINTS)
    with np.errstate(over="ignore"):
        return Curve(thinned.voltage.astype(np.float32), thinned.current.astype(np.float32))
