"""The CAN driver against nodes as they are built. Each is written here, as bytes on a virtual bus."""

import errno
import random
import struct
from contextlib import ExitStack, closing
from types import SimpleNamespace

import can
import cantools
import numpy as np
import pytest
from cantools.database.can import Message, Signal

from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame, BoardError, SecondWriter
from railhil_services.boards.drivers import can_pacing
from railhil_services.boards.drivers.can_field import Field
from railhil_services.boards.drivers.canbus import CanDriver
from railhil_services.boards.worker import BoardWorker
from support.rigs import eventually
from support.wirings import causes, connected, on_loopback, received, wire

DBC = f"""VERSION ""
BS_:
BU_: Rig Node
BO_ 385 Pdo: 8 Node
 SG_ Pressure : 0|16@1+ (0.1,0) [0|0] "kPa" Rig
 SG_ Alive : 16|2@1- (1,0) [0|0] "" Rig
 SG_ Tacho : 32|16@1+ (0.1,0) [0|0] "Hz" Rig
 SG_ Share : 48|8@1+ (1,-125) [0|0] "%" Rig
BO_ 513 Command: 3 Rig
 SG_ Demand : 0|16@1+ (0.1,0) [0|0] "kPa" Node
 SG_ Beat : 16|4@1+ (1,0) [0|0] "" Node
BO_ 641 Paged: 5 Node
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" Rig
 SG_ Plain : 8|16@1+ (1,0) [0|0] "kPa" Rig
 SG_ First m1 : 24|16@1+ (1,0) [0|0] "kPa" Rig
 SG_ Second m2 : 24|16@1+ (1,0) [0|0] "kPa" Rig
BO_ 769 Wide: 14 Rig
 SG_ Far : 96|16@1+ (1,0) [0|0] "kPa" Node
BO_ {0x98FEF1FE} Ccvs: 8 Node
 SG_ Speed : 8|16@1+ (0.00390625,0) [0|250.996] "km/h" Rig
 SG_ Count : 56|8@1+ (1,0) [0|255] "" Rig
BO_ {0x8CEFFEFE} Request: 4 Rig
 SG_ Asked : 0|16@1+ (1,0) [0|0] "kPa" Node
 SG_ Other : 16|8@1+ (1,0) [0|0] "" Node
BO_ 900 Faulty: 2 Node
 SG_ Word : 0|16@1+ (1,0) [0|0] "" Rig
 SG_ Nibble : 4|4@1+ (1,0) [0|0] "" Rig
 SG_ Beyond : 16|8@1+ (1,0) [0|0] "" Rig
BA_DEF_ BO_ "CANFD_BRS" ENUM "0","1";
BA_DEF_DEF_ "CANFD_BRS" "1";
"""
SPEED = Channel("wheel_speed", 1, "Speed", scale=1 / 3.6)


def pressures(*names):
    return [Channel("cylinder_pressure", n, name, scale=1e3) for n, name in enumerate(names, 1)]


def demands(*names):
    return [Channel("cylinder_demand", n, name, scale=1e3) for n, name in enumerate(names, 1)]


def frame(identifier, data=bytes(8)):
    return can.Message(arbitration_id=identifier, is_extended_id=identifier > 0x7FF, data=data)


def ccvs(identifier, counts=80 * 256):
    return frame(identifier, struct.pack("<BH5s", 255, counts, b"\xff" * 5))


def sent(node):
    return [(message.arbitration_id, bytes(message.data)) for message in iter(lambda: node.recv(0), None)]


@pytest.fixture
def board(tmp_path):
    (tmp_path / "a.dbc").write_text(DBC)

    def make(inputs=None, outputs=(), **options):
        options = {"dbc": "a.dbc", "address": "", "interface": "virtual", "channel": "nodes"} | options
        return CanDriver.refined(wire("can", inputs or pressures("Pressure"), outputs, folder=tmp_path, **options))

    return make


@pytest.fixture
def node():
    with can.Bus("nodes", "virtual", ignore_config=True) as bus:
        yield bus


@pytest.fixture
def opened(board):
    def make(*channels, **options):
        wiring = board(*channels, **options)
        assert not causes(wiring)
        driver = stack.enter_context(closing(CanDriver(wiring)))
        driver.open()
        return driver

    with ExitStack() as stack:
        yield make


@pytest.mark.parametrize("identifier", [0x18FEF100, 0x18FEF1FE, 0x0CFEF121])
def test_j1939_is_heard_from_any_one_source_at_any_priority(opened, node, identifier):
    driver = opened([SPEED])
    node.send(ccvs(identifier))
    node.send(ccvs(0x18FEF200, 0))
    assert driver.read() == [80]


def test_two_j1939_sources_are_never_mixed(opened, node):
    anyone, chosen, exact = opened([SPEED]), opened([SPEED], source_address="0x21"), opened([SPEED], j1939=False)
    node.send(ccvs(0x18FEF121))
    node.send(ccvs(0x18FEF100, 0))
    with pytest.raises(BadFrame, match="from 0x00 and 0x21"):
        anyone.read()
    assert chosen.read() == [80]
    assert exact.read() is None


@pytest.mark.parametrize(("counts", "speed"), [(0xFFFF, np.nan), (0xFE00, np.nan), (0xFAFF, 0xFAFF / 256)])
def test_j1939_codes_are_no_values_but_a_counter_has_none(opened, node, counts, speed):
    driver = opened([SPEED, Channel("board_life", 1, "Count")])
    node.send(ccvs(0x18FEF100, counts))
    np.testing.assert_equal(driver.read(), [speed, 255])


def test_j1939_outputs_are_addressed_filled_with_ones_and_saturate_below_the_codes(opened, board, node):
    opened([SPEED], demands("Asked"), source_address=0x21, own_address=0xF9).write(np.array([1e9]))
    assert sent(node) == [(0x0CEF21F9, b"\xff\xfa\xff\xff")]
    assert "which no node has" in causes(board([SPEED], demands("Asked")))


def test_j1939_frames_for_another_destination_are_not_ours(opened, node):
    driver = opened(pressures("Asked"), own_address=0xF9)
    for identifier, expected in ((0x0CEF0321, None), (0x0CEFF921, [7]), (0x0CEFFF21, [7])):
        node.send(frame(identifier, b"\7\0\0\0"))
        assert driver.read() == expected


def test_multiplexed_inputs_wait_for_each_mapped_page(opened, node):
    driver, plain = opened(pressures("First", "Second")), opened(pressures("Plain"))
    for page, value in ((1, 100), (9, 900)):
        node.send(frame(641, struct.pack("<BHH", page, 7, value)))
    assert plain.read() == [7]
    assert driver.read() is None
    assert "Paged with Page = 9" in driver.heard_instead()
    node.send(frame(641, struct.pack("<BHH", 2, 7, 200)))
    assert driver.read().tolist() == [100, 200]


def test_multiplexed_outputs_send_each_mapped_page(opened, node):
    opened(None, demands("Plain", "First", "Second")).write(np.array([7.0, 100, 200]))
    assert sent(node) == [(641, struct.pack("<BHH", 1, 7, 100)), (641, struct.pack("<BHH", 2, 7, 200))]


def test_fd_goes_out_at_a_length_that_exists(opened, node):
    opened(None, demands("Far")).write(np.array([420.0]))
    message = node.recv(0)
    assert (message.is_fd, message.bitrate_switch, message.data) == (True, True, struct.pack("<12xH2x", 420))


def test_fd_through_socketcand_warns_and_is_refused_but_can_be_emulated(board):
    wiring = board(None, demands("Far"), interface="socketcand", address="127.0.0.1:1")
    (problem,) = CanDriver.check(wiring)
    assert problem.doubtful and "need CAN FD" in problem.cause
    with pytest.raises(BoardError, match="need CAN FD"):
        CanDriver(wiring).arm()
    with connected(on_loopback(wiring)) as (driver, device):
        driver.write(np.array([420.0]))
        assert received(device.collect) == [420]


def test_a_narrow_counter_has_its_width_and_does_not_look_frozen_after_a_whole_turn(opened, node):
    driver = opened([Channel("board_life", 1, "Alive")], [Channel("gateway_life", 1, "Beat")])
    assert (driver.wiring.inputs[0].life_modulus, driver.wiring.outputs[0].life_modulus) == (4, 16)
    for counts, expected in (([0], 0), ([1, 2, 3, 0], 3), ([0], 0), ([0, 0], 0)):
        for count in counts:
            node.send(frame(385, struct.pack("<HB5x", 0, count)))
        assert driver.read() == [expected]


def test_sensors_in_other_units(opened, board, node):
    tacho = Channel("wheel_speed", 1, "Tacho", scale=0.0338)
    driver = opened(
        [tacho, Channel("motor_torque", 1, "Share", scale=20), Channel("car_mass", 1, "Pressure", scale=90)]
    )
    node.send(frame(385, struct.pack("<HHHBx", 4000, 0, 8000, 175)))
    assert driver.read() == pytest.approx([800, 50, 400])
    assert "the speed at 1 Hz" in causes(board([tacho._replace(scale=1 / 3.6)]))


def test_a_node_that_is_silent_until_started_and_has_no_counter_can_be_armed(board, node):
    wiring = board(None, demands("Demand"), arming_frames=["000#01 05"])
    wiring = wiring._replace(board=wiring.board.model_copy(update={"timeout": 0.1}))
    heard = []

    def node_runs():
        heard.extend(sent(node))
        if (0, b"\1\5") in heard:
            node.send(frame(385, struct.pack("<H6x", 3800)))
        return worker.ready

    with closing(BoardWorker(wiring)) as worker:
        eventually(lambda: worker.expired)  # which is what lets a silent board be armed
        assert not sent(node)
        worker.arm()
        eventually(node_runs)
        assert heard[0] == (0, b"\1\5")
        assert worker.inputs == pytest.approx([380e3])


def test_it_says_what_was_heard_instead(opened, node):
    canopen, j1939 = opened(), opened([SPEED], source_address=0x21)
    assert canopen.heard_instead() == ""
    for message in (*map(frame, range(1, 9)), frame(0x182), ccvs(0x18FEF10B)):
        node.send(message)
    assert canopen.read() is None and j1939.read() is None
    assert canopen.heard_instead().startswith("identifier 0x182, ")
    assert canopen.heard_instead().endswith("and 6 more (waiting for Pdo at 0x181)")
    assert j1939.heard_instead().startswith("Ccvs from source address 0x0B")


@pytest.mark.parametrize("echo", [False, True])
def test_a_second_writer_is_noticed_and_our_own_echo_is_not(opened, node, echo):
    driver = opened(None, demands("Demand"), settings={"receive_own_messages": echo})
    node.send(frame(513, bytes(3)))
    assert driver.read() is None  # we do not write yet
    driver.write(np.zeros(1))
    assert driver.read() is None
    for message in (frame(513, bytes(3)), frame(385)):
        node.send(message)
    with pytest.raises(SecondWriter, match="Command"):
        driver.read()
    node.send(frame(513, bytes(3)))
    assert driver.read() == [0]


def test_a_j1939_rival_is_one_that_writes_to_our_node(opened, node):
    driver = opened([SPEED], demands("Asked"), source_address=0x21, own_address=0xF9)
    driver.write(np.zeros(1))
    node.send(frame(0x0CEF2203))
    assert driver.read() is None
    node.send(frame(0x18EF2103))
    with pytest.raises(SecondWriter):
        driver.read()


def test_boards_on_one_bus_are_one_target_only_if_they_share_outputs(board):
    one, same, other = (
        board(None, demands(name), bitrate=n * 250_000) for n, name in enumerate(["First", "Plain", "Far"], 1)
    )
    assert CanDriver.target(one) == CanDriver.target(same) != CanDriver.target(other)


@pytest.mark.parametrize(("bitrate", "told"), [(1e6, 1_000_000), (250e3, 500_000), (125e3, 125_000)])
def test_bursts_fit_a_queue_of_ten(monkeypatch, bitrate, told):
    clock, leaving = [0.0], []
    fake = SimpleNamespace(monotonic=lambda: clock[0], sleep=lambda wait: clock.__setitem__(0, clock[0] + wait))
    monkeypatch.setattr(can_pacing, "time", fake)
    pacer = can_pacing.Pacer(told)
    for count in (12, 3, 30, 12):
        for burst in pacer.bursts([frame(1)] * count):
            for _ in burst:
                leaving.append(max(clock + leaving) + 135 / bitrate)
            assert sum(at > clock[0] for at in leaving) <= 10
    assert len(leaving) == 57
    assert clock[0] < 57 * 2 * 135 / told


def test_a_full_queue_is_waited_for_but_not_for_ever(opened, node, monkeypatch):
    driver, send, refusals = opened(None, demands("Demand")), type(node).send, [3]

    def crowded(*arguments):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise can.CanOperationError("No buffer space available", errno.ENOBUFS)
        send(*arguments)

    monkeypatch.setattr(type(node), "send", crowded)
    driver.write(np.zeros(1))
    assert sent(node) == [(513, bytes(3))]
    refusals[0] = np.inf
    driver.wiring = driver.wiring._replace(board=driver.wiring.board.model_copy(update={"timeout": 0.02}))
    with pytest.raises(BoardError, match="No buffer space"):
        driver.write(np.zeros(1))


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [("制动缸压力", "gbk"), ("壓力成功", "big5"), ("давление", "cp1251"), ("圧力表", "cp932"), ("ü", "utf-16")],
)
def test_a_comment_in_any_code_page(board, tmp_path, comment, encoding):
    (tmp_path / "a.dbc").write_bytes(f'{DBC}CM_ SG_ 385 Pressure "{comment}";\n'.encode(encoding))
    assert not causes(board())


@pytest.mark.parametrize("kind", ["kcd", "sym"])
def test_other_formats(opened, node, tmp_path, kind):
    database = cantools.database.load_string(DBC[: DBC.index("BO_ 513")], "dbc")
    cantools.database.dump_file(database, tmp_path / f"a.{kind}")
    driver = opened(dbc=f"a.{kind}")
    node.send(frame(385, struct.pack("<H6x", 3800)))
    assert driver.read() == pytest.approx([380])


def test_a_faulty_frame_matters_only_as_far_as_it_is_used(opened, board, node):
    driver = opened(pressures("Word", "Nibble"))
    node.send(frame(900, b"\x34\x12"))
    assert driver.read().tolist() == [0x1234, 3]
    assert "overlaps" in causes(board(None, demands("Word", "Nibble")))
    assert "does not fit" in causes(board(pressures("Beyond")))
    assert "is a multiplexer" in causes(board(None, demands("Page")))


def test_fields_agree_with_cantools():
    chance = random.Random(1)
    for _ in range(300):
        order, length = chance.choice(["little_endian", "big_endian"]), chance.randint(1, 32)
        signal = Signal("S", chance.randrange(32), length, order, is_signed=chance.random() < 0.5)
        message, data = Message(1, "M", 8, [signal]), chance.randbytes(8)
        values, field = message.decode(data), Field(message, signal)
        assert field.get(data) == values["S"]
        assert field.put(bytes(8), values["S"]) == message.encode(values)


def test_nested_multiplexers(opened, board, node, tmp_path):
    nested = """BO_ 5 Nested: 3 Node
 SG_ Outer M : 0|8@1+ (1,0) [0|0] "" Rig
 SG_ Inner m2M : 8|8@1+ (1,0) [0|0] "" Rig
 SG_ Deep m3 : 16|8@1+ (1,0) [0|0] "" Rig
"""
    (tmp_path / "a.dbc").write_text(DBC + nested)
    assert "which multiplexer" in causes(board(pressures("Deep")))
    (tmp_path / "a.dbc").write_text(f"{DBC}{nested}SG_MUL_VAL_ 5 Inner Outer 2-2;\nSG_MUL_VAL_ 5 Deep Inner 3-4;\n")
    driver = opened(pressures("Deep"))
    for data, expected in ((b"\1\3\7", None), (b"\2\5\7", None), (b"\2\4\7", [7])):
        node.send(frame(5, data))
        assert driver.read() == expected
    opened(None, demands("Deep")).write(np.array([9.0]))
    assert sent(node) == [(5, b"\2\3\x09")]


def test_outputs_that_the_bus_is_too_slow_for_get_a_warning(board):
    (problem,) = CanDriver.check(board(None, demands("Demand", "First", "Second"), bitrate=50_000))
    assert problem.doubtful and "less often" in problem.cause


def test_a_signed_counter_with_an_offset_keeps_its_sign(opened, node, tmp_path):
    (tmp_path / "a.dbc").write_text(DBC.replace("16|4@1+ (1,0)", "16|8@1- (1,128)"))
    opened(None, [Channel("gateway_life", 1, "Beat")]).write(np.array([1.0]))
    assert sent(node) == [(513, struct.pack("<Hb", 0, -127))]
