import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from railhil_services.boards.channel import Channel
from railhil_services.boards.driver import BoardError
from railhil_services.boards.drivers.modbus_device import ModbusDevice
from support.wirings import causes, connected, on_loopback, wire

INPUTS = [Channel("wheel_speed", 1, 0), Channel("wheel_speed", 2, 1, "float32", "words_swapped")]
OUTPUTS = [Channel("cylinder_demand", 1, 0x800, "uint16", safe=420), Channel("valve", 1, 0x801, "uint8", safe=1)]
DEMAND = np.array([100.0, 3.0])


@contextmanager
def coupler(inputs=INPUTS, outputs=OUTPUTS, timeout=5.0, **options):
    """Its clock moves only when the test moves it."""
    clock = SimpleNamespace(now=0.0)
    wiring = on_loopback(wire("modbus", inputs, outputs, **options), timeout)
    with connected(wiring, lambda w: ModbusDevice(w, lambda: clock.now)) as (driver, device):
        device.publish(np.arange(len(inputs)) + 7.0)
        yield driver, device, clock


def test_only_writes_feed_the_watchdog_and_only_arming_resets_it():
    with coupler() as (driver, device, clock):
        driver.arm()
        for clock.now in (5.0, 5.19, 5.38):  # it starts at the first write
            driver.write(DEMAND)
        clock.now = 5.57
        driver.read()
        assert not device.watchdog_expired
        clock.now = 5.59
        assert device.watchdog_expired
        with pytest.raises(BoardError, match="watchdog has expired"):
            driver.write(DEMAND)
        assert driver.read().tolist() == [7, 8]
        driver.arm()
        driver.write(DEMAND)
        assert not device.watchdog_expired


def test_a_restarted_coupler_gets_no_outputs_until_it_is_armed_again():
    with coupler() as (driver, device, _):
        driver.arm()
        driver.open()
        driver.write(DEMAND)  # the same coupler, on a new connection
        device.close()
        with closing(ModbusDevice(driver.wiring)) as restarted:
            driver.open()
            with pytest.raises(BoardError, match="as after a restart"):
                driver.write(DEMAND)
            assert restarted.collect() is None
            driver.arm()
            driver.write(DEMAND)
            assert restarted.collect().tolist() == DEMAND.tolist()


def test_an_untouched_watchdog_is_slow_and_fed_by_reads():
    with coupler(watchdog="untouched") as (driver, device, clock):
        driver.arm()
        driver.write(DEMAND)
        for _ in range(3):
            clock.now += 0.9
            driver.read()
        assert not device.watchdog_expired
        clock.now += 1.1
        assert device.watchdog_expired


def test_long_images_are_split_at_the_limits():
    inputs, outputs = ([Channel("valve", n, base + 2 * n, "int32") for n in range(200)] for base in (0, 0x800))
    with coupler(inputs, outputs) as (driver, device, _):
        assert driver.read().tolist() == list(range(7, 207))
        driver.write(np.arange(200) * -70001.0)
        assert (device.collect() == np.arange(200) * -70001).all()


def test_a_late_reply_is_an_error():
    with coupler(timeout=0.2) as (driver, device, _):
        device.reply_delay = 2
        with pytest.raises(BoardError, match="no valid reply within 200 ms"):
            driver.read()


def test_a_board_without_inputs_must_still_answer():
    with coupler(inputs=[]) as (driver, device, _):
        assert len(driver.read()) == 0
        device.close()
        with pytest.raises(BoardError, match="connection was lost"):
            driver.read()


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_an_independent_client_agrees():
    with coupler() as (driver, device, clock):
        host, port = driver.wiring.board.address.split(":")

        def mbpoll(kind, register, *values):
            command = ["mbpoll", "-1", "-0", "-o", "5", "-p", port, "-t", kind, "-r", register, host, *values]
            done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=30)
            return " ".join(re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)) + done.stderr

        assert mbpoll("3", 0) == "7"
        assert mbpoll("3:float", 1) == "8"
        assert "Illegal data address" in mbpoll("3", 500)
        mbpoll("4", 0x801, 2)
        assert device.collect().tolist() == [0, 2]
        driver.arm()
        assert mbpoll("4", 0x1120) == "200"
        mbpoll("4", 0x800, 55, 3)
        assert device.collect().tolist() == [55, 3]
        clock.now = 1
        assert mbpoll("4:hex", 0x100C) == "0x8000"
        assert mbpoll("4", 0x800) == "0"
        assert "failure" in mbpoll("4", 0x800, 55)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"address": ""}, "address: is missing"),
        ({"watchdog": 200}, "needs a unit"),
        ({"watchdog": None}, "options.watchdog"),
        ({"unit": 256}, "options.unit"),
        ({"inputs": [Channel("valve", 1, 0xFFFF, "int32")]}, "outside the registers"),
        ({"outputs": [Channel("valve", 1, 0x1120)]}, "outside a Beckhoff coupler's outputs"),
    ],
)
def test_check(arguments, cause):
    assert cause in causes(wire("modbus", **arguments))
