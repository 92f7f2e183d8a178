import struct

import numpy as np
import pytest

from railhil_services.boards.channel import Channel
from railhil_services.boards.drivers.image import Image


def one(kind, order="big", address_bytes=1):
    return Image([Channel("valve", 1, 0, kind, order)], address_bytes)


@pytest.mark.parametrize(("order", "mark"), [("big", ">"), ("little", "<")])
def test_every_type_matches_struct(order, mark):
    kinds = ["bool8", "int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"]
    codes, values = "?bBhHiIfd", [True, -100, 200, -30000, 60000, -(2**30) - 5, 2**32 - 2, 1.5, -0.1]
    image = Image([Channel("valve", 1, struct.calcsize(mark + codes[:n]), k, order) for n, k in enumerate(kinds)])
    expected = struct.pack(mark + codes, *values)
    assert image.encode(np.array(values, float)) == expected
    assert image.decode(expected).tolist() == values


@pytest.mark.parametrize(("order", "expected"), [("words_swapped", b"CDAB"), ("bytes_swapped", b"BADC")])
def test_vendors_orders(order, expected):
    assert one("uint32", order).encode(np.array([0x41424344], float)) == expected
    assert one("uint32", order).decode(expected) == 0x41424344


@pytest.mark.parametrize(("given", "held"), [(1e9, 32767), (-np.inf, -32768), (np.nan, 32767), (-1.6, -2)])
def test_rounding_and_saturation(given, held):
    assert one("int16").encode(np.array([given])) == struct.pack(">h", held)


def test_a_byte_fills_a_register():
    assert one("int8", address_bytes=2).encode(np.array([-500.0])) == struct.pack(">h", -128)
    assert one("bool8", address_bytes=2).decode(b"\xff\x00") == 1
