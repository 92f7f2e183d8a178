"""Several devices and comIds on one port, by unicast on loopback, against units that share no code with the driver."""

import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from railhil_lab.cluster.embedded import free_port
from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BadFrame, BoardError, SecondWriter
from railhil_services.boards.drivers.trdp import TrdpDriver
from railhil_services.boards.worker import BoardWorker
from support.rigs import eventually
from support.trdp_bench import TrdpBench, board
from support.trdp_unit import telegram
from support.wirings import received

ONE = np.array([1.0])


@pytest.fixture
def bench():
    with TrdpBench() as made:
        yield made


@pytest.fixture
def gateway():
    return "127.0.0.1", free_port()


def at(gateway, host, **options):
    return board(f"{host}:{gateway[1]}", "{}:{}".format(*gateway), **options)


def three_boards(gateway):
    """Two devices with the same comIds, and a second pair of comIds on the first."""
    second_pair = at(gateway, "127.0.0.2", input_com_id=2001, output_com_id=2002)
    return [at(gateway, "127.0.0.2"), at(gateway, "127.0.0.3"), second_pair]


def test_boards_on_one_port_each_get_their_own_frames_in_their_own_threads(bench, gateway):
    drivers = [bench.driver(wiring) for wiring in three_boards(gateway)]
    first, second = bench.unit("127.0.0.2", gateway[1]), bench.unit("127.0.0.3", gateway[1])
    streams = [(first, 1001), (second, 1001), (first, 2001)]

    def exchange(number):
        for value in range(80 * number, 80 * number + 80):
            streams[number][0].push(gateway, streams[number][1], bytes([value]))
            assert received(drivers[number].read) == value

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(exchange, range(3)))
    for number, (unit, com_id) in enumerate(streams):
        drivers[number].write(ONE + number)
        assert unit.next_dataset(com_id + 1) == bytes([1 + number])
        assert (drivers[number].read(), drivers[number].heard_instead()) == (None, "")


def test_the_emulator_serves_them_on_one_port_too(bench, gateway):
    devices, rig = [bench.emulator(wiring) for wiring in three_boards(gateway)], bench.unit(*gateway)
    streams = [("127.0.0.2", 1002), ("127.0.0.3", 1002), ("127.0.0.2", 2002)]
    for number, (host, com_id) in enumerate(streams):
        rig.push((host, gateway[1]), com_id, bytes([number]))
        devices[number].publish(ONE + number)
        assert rig.next_dataset(com_id - 1) == bytes([1 + number])
    assert [received(device.collect) for device in devices] == [0, 1, 2]


def test_two_boards_may_read_one_dataset(bench, gateway):
    later_byte = at(gateway, "127.0.0.2", inputs=[Channel("board_life", 1, 1, "uint8")], outputs=[])
    drivers = [bench.driver(at(gateway, "127.0.0.2")), bench.driver(later_byte)]
    bench.unit("127.0.0.2").push(gateway, 1001, b"\4\5")
    assert [received(driver.read) for driver in drivers] == [4, 5]


def test_the_port_stays_open_until_its_last_board_closes_and_no_other_program_gets_it(bench, gateway):
    leaving, staying = bench.driver(at(gateway, "127.0.0.2")), bench.driver(at(gateway, "127.0.0.3"))
    bench.unit("127.0.0.2").push(gateway, 1001, b"\6")
    bench.unit("127.0.0.3").push(gateway, 1001, b"\7")
    leaving.open()
    assert leaving.read() is None
    leaving.close()
    assert received(staying.read) == 7
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with pytest.raises(OSError, match="in use"):
            other.bind(gateway)
        staying.close()
        other.bind(gateway)
        with pytest.raises(BoardError, match=r"cannot listen on .* in use"):
            staying.open()
    staying.open()


def test_a_device_may_send_from_another_host_than_its_address(bench, gateway):
    driver = bench.driver(at(gateway, "127.0.0.2", source="127.0.0.3"))
    bench.unit("127.0.0.3").push(gateway, 1001, b"\3")
    bench.unit("127.0.0.2").send(gateway, telegram(9, 1001, b"\2"))
    assert received(driver.read) == 3


@pytest.mark.parametrize("bad", [b"", b"noise" * 20, telegram(0, 1001, b""), telegram(0, 1001, b"\1")[:-4]])
def test_bad_frames_do_not_starve_good_ones(bench, gateway, bad):
    driver, unit = bench.driver(at(gateway, "127.0.0.2")), bench.unit("127.0.0.2")
    for value in range(5):
        for number in range(200):
            unit.push(gateway, 1001, bytes([value])) if number == 40 * value else unit.send(gateway, bad)
        assert received(driver.read) == value
    unit.send(gateway, bad)
    with pytest.raises(BadFrame):
        received(driver.read)


def test_one_devices_damage_is_not_anothers(bench, gateway):
    damaged, sound = bench.driver(at(gateway, "127.0.0.2")), bench.driver(at(gateway, "127.0.0.3"))
    bench.unit("127.0.0.2").send(gateway, b"noise")
    assert sound.read() is None
    with pytest.raises(BadFrame):
        received(damaged.read)


@pytest.mark.parametrize("counter", [0, 5])
def test_without_a_life_counter_a_sequence_counter_that_stands_still_is_silence(bench, gateway, counter):
    wiring = at(gateway, "127.0.0.2", inputs=[Channel("regeneration_available", 1, 0, "bool8")])
    wiring = wiring._replace(board=wiring.board.model_copy(update={"timeout": 0.02}))
    driver, unit = bench.driver(wiring), bench.unit("127.0.0.2")
    unit.send(gateway, telegram(counter, 1001, b"\1"))
    assert received(driver.read) == 1
    for _ in range(3):
        unit.send(gateway, telegram(counter, 1001, b"\1"))
        with pytest.raises(AssertionError, match="never came true"):
            eventually(lambda: driver.read() is not None, patience=0.03)
    assert "sequence counter that does not rise" in driver.heard_instead()
    unit.send(gateway, telegram(counter + 1, 1001, b"\0"))
    assert (received(driver.read), driver.heard_instead()) == (0, "")


@pytest.mark.parametrize(
    ("host", "data", "heard"),
    [
        ("127.0.0.2", telegram(1, 2001, b"\1"), "comId 2001 from 127.0.0.2"),
        ("127.0.0.7", telegram(1, 1001, b"\1"), "comId 1001 from 127.0.0.7"),
        (
            "127.0.0.2",
            telegram(1, 1001, b"", topology=(7, 9)),
            "comId 1001 from 127.0.0.2 with topology counters 7 and 9",
        ),
        ("127.0.0.2", telegram(1, 1001, b"\1", b"Pr"), "comId 1001 from 127.0.0.2 of type Pr"),
        ("127.0.0.7", b"noise", "damaged or foreign data from 127.0.0.7"),
    ],
)
def test_silence_says_what_was_heard_instead(bench, gateway, host, data, heard):
    worker, unit = bench.keep(BoardWorker(at(gateway, "127.0.0.2"))), bench.unit(host)
    eventually(lambda: unit.send(gateway, data) or worker.problem() == f"it is silent; heard instead: {heard}", 10)


def test_a_busy_network_is_told_briefly_with_the_boards_own_host_first(bench, gateway):
    driver, stranger = bench.driver(at(gateway, "127.0.0.2")), bench.unit("127.0.0.7")
    for com_id in range(1, 100):
        stranger.push(gateway, com_id, b"")
    bench.unit("127.0.0.2").push(gateway, 9001, b"")
    heard = eventually(lambda: driver.read() or ("9001" in driver.heard_instead() and driver.heard_instead()), 10)
    assert heard.split("; ")[::3] == ["comId 9001 from 127.0.0.2", "and more"]


def test_a_second_writer_counts_only_while_we_write_and_does_not_starve_the_inputs(bench, gateway):
    driver = bench.driver(at(gateway, "127.0.0.2"))
    unit, rival = bench.unit("127.0.0.2", gateway[1]), bench.unit("127.0.0.9")
    rival.push(gateway, 1002, b"\3")
    unit.push(gateway, 1001, b"\1")
    assert received(driver.read) == 1
    driver.write(ONE)
    unit.push(gateway, 1002, b"\1")  # an echo
    assert driver.read() is None
    unit.push(gateway, 1001, b"\2")
    rival.push(gateway, 1002, b"\3")
    with pytest.raises(SecondWriter, match=r"comId 1002 also comes from 127\.0\.0\.9"):
        received(driver.read)
    rival.push(gateway, 1002, b"\3")
    assert driver.read() == 2


def test_another_boards_input_is_no_second_writer(bench, gateway):
    ours = bench.driver(at(gateway, "127.0.0.2"))
    theirs = bench.driver(at(gateway, "127.0.0.3", input_com_id=1002, output_com_id=1003))
    bench.unit("127.0.0.2", gateway[1])
    ours.write(ONE)
    bench.unit("127.0.0.3").push(gateway, 1002, b"\1")
    assert (received(theirs.read), ours.read()) == (1, None)


def test_two_boards_that_send_one_dataset_are_second_writers(bench, gateway):
    bench.unit("127.0.0.2", gateway[1])
    wirings = [at(gateway, "127.0.0.2")._replace(name="a"), at(gateway, "127.0.0.2", input_com_id=2001)]
    first, second = map(bench.driver, wirings)
    first.write(ONE)
    second.write(ONE)
    with pytest.raises(SecondWriter, match="also comes from board a"):
        second.read()


def test_an_armed_board_reports_a_second_writer(bench, gateway):
    worker = bench.keep(BoardWorker(at(gateway, "127.0.0.2")))
    unit, rival, life = bench.unit("127.0.0.2", gateway[1]), bench.unit("127.0.0.9"), iter(range(10**6))

    def cycle():
        unit.push(gateway, 1001, bytes([next(life) % 256]))
        rival.push(gateway, 1002, b"\3")

    worker.arm()
    eventually(lambda: cycle() or "someone else is writing" in worker.problem(), 10)
    worker.disarm()
    eventually(lambda: cycle() or worker.outputs.name == "UNTOUCHED", 10)


@pytest.mark.parametrize(
    ("address", "listen", "options", "cause"),
    [
        ("10.0.0.2", "10.0.0.1", {"inputs": []}, "has no board_life"),
        ("10.0.0.2", "127.0.0.1", {}, "cannot reach the loopback address"),
        ("10.0.0.2", "239.192.0.1", {"interface": "localhost"}, "cannot reach the loopback address"),
        ("10.0.0.256", "10.0.0.1", {}, "four numbers"),
        ("10.0.0.2", "10.0.0.010", {}, "four numbers"),
        ("255.255.255.255", "10.0.0.1", {}, "neither a device's address nor"),
        ("localhost", "127.0.0.1", {}, "send to itself"),
        ("127.0.0.2", "0.0.0.0", {}, "send to itself"),
        ("239.192.0.2", "10.0.0.1", {}, "any host that sends comId 1001"),
        ("239.192.0.2", "239.192.0.1", {}, "whichever network"),
    ],
)
def test_a_map_that_is_doubtful_or_cannot_work_loads_with_a_warning(address, listen, options, cause):
    (problem,) = TrdpDriver.check(board(address, listen, **options))
    assert problem.doubtful
    assert cause in problem.cause


@pytest.mark.parametrize("option", ["source", "interface"])
@pytest.mark.parametrize("host", ["239.192.0.1", "10.0.0.1:17224", "0.0.0.0", "", "10.0.0.300", "a\0b", 7])
def test_source_and_interface_name_one_machine(option, host):
    (problem,) = TrdpDriver.check(board("10.0.0.2", "10.0.0.1", **{option: host}))
    assert (problem.place, problem.doubtful) == (("options", option), False)


@pytest.mark.parametrize(
    ("address", "listen", "options"),
    [("10.0.0.2", "0.0.0.0", {}), ("unit", "239.192.0.1", {}), ("239.192.0.1", "239.192.0.1", {"source": "10.0.0.2"})],
)
def test_sound_addresses_pass_and_emulation_leaves_none_of_them(address, listen, options):
    wiring = board(address, listen, interface="10.0.0.1", **options)
    assert list(TrdpDriver.check(wiring)) == []
    moved = TrdpDriver.emulated(wiring.board, iter([4001, 4002]))
    assert (moved.address, moved.options) == ("127.0.0.1:4001", {"listen": "127.0.0.1:4002"})


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (board("10.0.0.2:17224", "10.0.0.1", input_com_id=2001), "a dataset is sent whole"),
        (board("10.0.0.1", "10.0.0.5"), "the gateway itself listens there"),
        (board("10.0.0.2", "10.0.0.1", outputs=[]), None),
        (board("10.0.0.2", "10.0.0.1", output_com_id=2002), None),
        (board("10.0.0.3", "10.0.0.1"), None),
        (board("", "10.0.0.1"), None),
    ],
)
def test_boards_that_cannot_work_together(second, cause):
    found = list(TrdpDriver.check_together([board("10.0.0.2", "10.0.0.1"), second]))
    assert [cause in problem.cause for _, problem in found] == ([True] if cause else [])
