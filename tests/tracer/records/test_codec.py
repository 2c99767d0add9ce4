import json
import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pytest

from fitting.curve import Capture, Curve
from tracer.records import codec
from tracer.records.record import Record


@dataclass(frozen=True)
class Before:
    data: Capture | Curve
    limits: tuple[float, ...] = ()
    dropped: str = ""


@dataclass(frozen=True)
class After:
    data: Capture | Curve
    limits: tuple[float, ...] = ()
    gained: int = 7


@pytest.mark.parametrize("data", [Curve([1], [2]), Capture([0], [1], [2])])
def test_a_type_can_gain_and_lose_fields(data):
    stored = codec.encode(Before(data, (math.inf, np.float32(0.5), math.nan), "x"), list)
    value = codec.decode(After, json.loads(json.dumps(stored, allow_nan=False)), np.array)
    assert (type(value.data), value.data.current.tolist(), value.gained) == (type(data), [2], 7)
    np.testing.assert_equal(value.limits, (math.inf, 0.5, math.nan))


def test_every_field_of_a_record_has_a_type_that_can_be_read_back():
    def visit(hint):
        if isinstance(hint, type) and codec._fields(hint):
            codec._readers(hint)  # raises TypeError for a field of any other type
            return {hint}.union(*map(visit, codec._fields(hint).values()))
        return set().union(*map(visit, get_args(hint)))

    assert {Capture, Curve} < visit(Record)


@pytest.mark.parametrize("stored", [[], {}, {"data": {"voltage": [1]}}, {"data": 3}])
def test_another_shape_is_refused(stored):
    with pytest.raises(TypeError):
        codec.decode(After, stored, np.array)
