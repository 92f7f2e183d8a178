import socket
import zlib
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame
from railhil_services.boards.drivers.common import endpoint
from railhil_services.boards.drivers.trdp import TrdpDriver
from railhil_services.boards.drivers.trdp_frame import Frame, SequenceFilter, pack, parse
from support.wirings import causes, on_loopback, received, wire

# The header of a frame in ntop/nDPI's trdp.pcapng.
CAPTURED = bytes.fromhex("00000000 0100 5064 00000000 00000000 00000000 00000018 00000000 00000000 00000000 ce487aea")
LIFE = [Channel("board_life", 1, 0, "uint8")]


@pytest.fixture
def driver():
    with closing(TrdpDriver(on_loopback(wire("trdp", LIFE, [Channel("valve", 1, 1, "uint8")])))) as opened:
        opened.open()
        yield opened


def send(driver, data, source="127.0.0.1"):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind((source, 0))
        sender.sendto(data, endpoint(driver.wiring.board.options["listen"], 0))


def test_the_captured_header_byte_for_byte():
    assert pack(Frame(0, 0, bytes(24))) == CAPTURED + bytes(24)
    assert parse(CAPTURED + bytes(24)) == Frame(0, 0, bytes(24))


def test_sent_frames_are_counted_and_padded(driver):
    with socket.socket(type=socket.SOCK_DGRAM) as board:
        board.bind(endpoint(driver.wiring.board.address, 0))
        board.settimeout(5)
        for sequence in range(3):
            driver.write(np.array([3.0]))
            data = board.recv(100)
            assert (len(data), parse(data)) == (44, Frame(sequence, 1002, b"\0\3"))


def test_any_flipped_header_bit_is_caught():
    for bit in range(320):
        with pytest.raises(BadFrame, match="checksum"):
            parse((int.from_bytes(CAPTURED) ^ 1 << bit).to_bytes(40) + bytes(24))


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.binary(max_size=80), st.dictionaries(st.integers(0, 35), st.integers(0, 255), max_size=3))
def test_garbage_is_a_frame_or_a_bad_frame(garbage, changes):
    fields = bytes(changes.get(place, byte) for place, byte in enumerate(CAPTURED[:36]))
    for data in (garbage, fields + zlib.crc32(fields).to_bytes(4, "little") + garbage):
        with suppress(BadFrame):
            assert len(parse(data).dataset) == int.from_bytes(data[20:24])


def test_sequence_rules():
    accepts = SequenceFilter(timeout=0.1).accepts
    assert [accepts(n, 0.0) for n in (5, 5, 4, 9, 2**32 - 1, 0, 7)] == [True, False, False, True, True, True, True]
    assert [accepts(3, now) for now in (0.09, 0.11)] == [False, True]


def test_strangers_and_old_frames_are_ignored(driver):
    send(driver, pack(Frame(5, 1001, b"\1")))
    send(driver, pack(Frame(4, 1001, b"\2")))
    send(driver, pack(Frame(6, 77, b"\3")))
    send(driver, pack(Frame(7, 1001, b"\4")), source="127.0.0.2")
    send(driver, b"not even TRDP", source="127.0.0.2")
    send(driver, pack(Frame(8, 1001, b"\5", b"Pr")))
    assert received(driver.read) == 1
    assert driver.read() is None


def test_a_short_dataset_is_a_bad_frame(driver):
    send(driver, pack(Frame(1, 1001, b"")))
    with pytest.raises(BadFrame, match="the map needs 1"):
        received(driver.read)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "options.listen: is missing"),
        ({"listen": "a:99999"}, "options.listen: 'a:99999' is not HOST:PORT"),
        ({"listen": "127.0.0.1:1"}, "is the board's address"),
        ({"lisen": "a"}, "did you mean 'listen'"),
        ({"listen": "a", "input_com_id": 1002}, "should differ"),
        ({"inputs": [Channel("valve", 1, 1431)]}, "outside a dataset"),
    ],
)
def test_check(arguments, cause):
    assert cause in causes(wire("trdp", **arguments))
