"""Multicast, and port 17224 itself. Only test_trdp_multicast.py runs these, in the namespace that it makes."""

import os
from pathlib import Path

import numpy as np
import pytest

from railhil_services.boards.driver import BadFrame, BoardError, SecondWriter
from support.trdp_bench import TrdpBench, board
from support.wirings import received

PORT = 17224
INPUTS, OUTPUTS = "239.192.0.1", "239.192.0.2"
ONE = np.array([1.0])


@pytest.fixture
def bench():
    here = str(Path("/proc/self/ns/net").readlink())
    if os.environ.get("RAILHIL_OUTER_NETWORK", here) == here:
        pytest.skip("this is not the test's own network namespace")
    with TrdpBench() as made:
        yield made


def test_devices_publish_to_one_group(bench):
    hosts = ("127.0.0.2", "127.0.0.3")
    drivers, units = [bench.driver(board(host, INPUTS)) for host in hosts], [bench.unit(host, PORT) for host in hosts]
    for number, (driver, unit) in enumerate(zip(drivers, units, strict=True)):
        unit.push((INPUTS, PORT), 1001, bytes([number]))
        driver.write(ONE + number)
        assert unit.next_dataset(1002) == bytes([1 + number])
    assert [received(driver.read) for driver in drivers] == [0, 1]
    drivers[0].close()
    units[1].push((INPUTS, PORT), 1001, b"\7")
    assert received(drivers[1].read) == 7


@pytest.mark.parametrize("listen", [INPUTS, OUTPUTS, "127.0.0.1"])
def test_both_ways_and_only_another_source_is_a_second_writer(bench, listen):
    driver = bench.driver(board(OUTPUTS, listen, source="127.0.0.2"))
    neighbour = bench.driver(board(OUTPUTS, listen, source="127.0.0.3", output_com_id=2002))
    unit = bench.unit("127.0.0.2", PORT, group=OUTPUTS)
    for value in range(3):
        neighbour.write(ONE)
        driver.write(ONE + value)
        assert unit.next_dataset(1002) == bytes([1 + value])
        unit.push((listen, PORT), 1001, bytes([value]))
        assert (received(driver.read), driver.heard_instead()) == (value, "")
        driver.write(ONE)
        unit.next_dataset(1002)
        driver.open()  # the frames of its earlier socket are still its own
    for host in ("127.0.0.9", "127.0.0.1"):  # the second is another program on the gateway's machine
        driver.write(ONE)
        bench.unit(host).push((OUTPUTS, PORT), 1002, b"\3")
        with pytest.raises(SecondWriter, match=f"also comes from {host}"):
            received(driver.read)
        assert (driver.read(), neighbour.read()) == (None, None)


def test_without_a_source_one_sender_is_taken_and_two_are_refused(bench):
    driver = bench.driver(board(OUTPUTS, INPUTS, interface="127.0.0.1"))
    bench.unit("127.0.0.2").push((INPUTS, PORT), 1001, b"\2")
    assert received(driver.read) == 2
    bench.unit("127.0.0.3").push((INPUTS, PORT), 1001, b"\3")
    with pytest.raises(BadFrame, match=r"both 127\.0\.0\.2 and 127\.0\.0\.3"):
        received(driver.read)


@pytest.mark.parametrize("options", [{"source": "127.0.0.2"}, {"interface": "127.0.0.1"}])
def test_the_emulator_speaks_multicast(bench, options):
    device, rig = bench.emulator(board(OUTPUTS, INPUTS, **options)), bench.unit("127.0.0.1", PORT, group=INPUTS)
    device.publish(ONE)
    assert rig.next_dataset(1001) == b"\1"
    rig.push((OUTPUTS, PORT), 1002, b"\3")
    assert received(device.collect) == 3


@pytest.mark.parametrize("step", [1, -1])
def test_all_addresses_one_address_and_a_group_share_the_port(bench, step):
    places = [("127.0.0.1", "127.0.0.1"), (INPUTS, INPUTS), ("0.0.0.0", "127.0.0.5")][::step]
    drivers = [bench.driver(board("127.0.0.2:1", listen, input_com_id=n + 1)) for n, (listen, _) in enumerate(places)]
    unit = bench.unit("127.0.0.2")
    for closed in range(3):
        for number in range(closed, 3):
            unit.push((places[number][1], PORT), number + 1, bytes([number]))
        assert [received(driver.read) for driver in drivers[closed:]] == list(range(closed, 3))
        drivers[closed].close()


def test_a_board_that_cannot_listen_leaves_the_others_listening(bench):
    driver, unit = bench.driver(board("127.0.0.2", "127.0.0.1")), bench.unit("127.0.0.2", PORT)
    for listen in ("0.0.0.0", "192.0.2.77"):  # taken in part by the unit; not this machine's
        with pytest.raises(BoardError, match=f"cannot listen on {listen}"):
            bench.driver(board("127.0.0.3", listen))
        unit.push(("127.0.0.1", PORT), 1001, b"\1")
        assert received(driver.read) == 1
