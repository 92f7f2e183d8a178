import socket
import struct
from contextlib import closing

import can
import numpy as np
import pytest

from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame, BoardError
from railhil_services.boards.drivers.canbus import CanDriver
from support.wirings import causes, connected, on_loopback, received, wire

DBC = """VERSION ""
BS_:
BU_: Gateway Board
BO_ 1 Speeds: 4 Board
 SG_ Speed : 7|16@0- (0.01,0) [0|0] "km/h" Gateway
 SG_ Life : 16|4@1+ (1,0) [0|0] "" Gateway
BO_ 2147483650 Pressures: 5 Board
 SG_ Pressure : 0|32@1- (1,0) [0|0] "bar" Gateway
 SG_ Life : 32|8@1+ (1,0) [0|0] "" Gateway
BO_ 3 Demands: 3 Gateway
 SG_ Demand : 4|12@1+ (0.5,-10) [0|0] "kPa" Board
 SG_ Dump : 0|1@1+ (1,0) [0|0] "" Board
 SG_ Spare : 16|8@1+ (1,0) [0|0] "" Board
BA_DEF_ SG_ "GenSigStartValue" INT 0 255;
BA_ "GenSigStartValue" SG_ 3 Spare 170;
SIG_VALTYPE_ 2147483650 Pressure : 1;
"""
SPEED = Channel("wheel_speed", 1, "Speed", scale=1 / 3.6)
INPUTS = [SPEED, Channel("cylinder_pressure", 1, "Pressure", scale=1e5)]
OUTPUTS = [Channel("cylinder_demand", 1, "Demand", scale=1e3)]
SPEEDS = can.Message(arbitration_id=1, is_extended_id=False, data=struct.pack(">hH", -1234, 0))
PRESSURES = can.Message(arbitration_id=2, data=struct.pack("<fB", 3.25, 0))


@pytest.fixture
def board(tmp_path):
    (tmp_path / "a.dbc").write_text(DBC)
    (tmp_path / "bad.dbc").write_text("BO_ what")
    return lambda **given: wire(
        "can", **{"inputs": INPUTS, "outputs": OUTPUTS, "dbc": "a.dbc"} | given, folder=tmp_path
    )


@pytest.fixture
def virtual(board):
    wiring = board(address="", interface="virtual", channel="test")
    assert not causes(wiring)
    with can.Bus("test", "virtual", ignore_config=True) as bus, closing(CanDriver(wiring)) as driver:
        driver.open()
        yield driver, bus


def test_every_input_frame_must_be_fresh(virtual):
    driver, bus = virtual
    for _ in range(2):
        bus.send(SPEEDS)
        bus.send(can.Message(arbitration_id=2, is_extended_id=False, data=bytes(8)))  # not the extended 2
        assert driver.read() is None
        bus.send(PRESSURES)
        assert driver.read() == pytest.approx([-12.34, 3.25])


def test_output_bits_and_start_values(virtual):
    driver, bus = virtual
    driver.write(np.array([420.1]))
    frame = bus.recv(5)
    assert (frame.arbitration_id, frame.data) == (3, struct.pack("<HB", 860 << 4, 170))


def test_a_short_frame_is_bad_but_a_repeated_one_is_not(virtual):
    driver, bus = virtual
    bus.send(can.Message(arbitration_id=2, data=b"\0"))
    with pytest.raises(BadFrame, match="1 bytes in place of 5"):
        driver.read()
    for frame in (SPEEDS, can.Message(is_error_frame=True), PRESSURES):
        bus.send(frame)
    assert driver.read() is not None


def test_the_emulator_serves_python_cans_own_client(board):
    wiring = on_loopback(board())
    host, port = wiring.board.address.split(":")
    with (
        closing(CanDriver.device(wiring)) as device,
        can.Bus("can0", "socketcand", ignore_config=True, host=host, port=int(port)) as bus,
    ):
        bus.send(can.Message(arbitration_id=3, is_extended_id=False, data=struct.pack("<HB", 860 << 4, 0)))
        assert received(device.collect) == 420
        device.publish(np.array([-12.34, 3.25]))
        for expected in (SPEEDS, PRESSURES):
            assert bus.recv(5).equals(expected, timestamp_delta=None, check_channel=False)


def test_a_server_that_hangs_up_is_noticed_without_writing(board):
    with connected(on_loopback(board())) as (driver, device):
        device.close()
        with pytest.raises(BoardError, match="cannot receive"):
            received(driver.read)


def test_a_silent_server_does_not_hold_open(board):
    wiring = on_loopback(board(), timeout=0.05)
    host, port = wiring.board.address.split(":")
    with socket.create_server((host, int(port))), pytest.raises(BoardError, match="timed out"):
        CanDriver(wiring).open()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"dbc": "none.dbc"}, "no such file"),
        ({"dbc": "bad.dbc"}, "line 1"),
        ({"interface": "socketcam"}, "did you mean 'socketcan'"),
        ({"interface": "pcan"}, "address: is not used"),
        ({"inputs": [SPEED._replace(address="Sped")]}, "did you mean 'Speed'"),
        ({"inputs": [SPEED._replace(scale=1.0)]}, "in km/h, which contradicts"),
        ({"inputs": [SPEED._replace(address="Pressure")]}, "in bar, which contradicts"),
        ({"inputs": [SPEED._replace(high=100.0)]}, "16 bits of Speed cannot hold"),
        ({"inputs": [SPEED, SPEED._replace(index=2, address="Speeds.Speed")]}, "overlaps"),
        ({"inputs": [Channel("board_life", 1, "Life")]}, "in several frames"),
        ({"inputs": []}, "needs an input"),
        ({"arming_frames": ["0#1"]}, "is not a frame"),
        ({"source_address": 254}, "options.source_address"),
        ({"outputs": [Channel("valve", 1, "Dump", safe=1)]}, "1 bits of Dump cannot hold"),
        ({"outputs": [Channel("valve", 1, "Speeds.Life")]}, "only one sender"),
    ],
)
def test_check(board, arguments, cause):
    assert cause in causes(board(**arguments))
