"""What every driver must do, each against its emulated board over loopback sockets."""

import time
from contextlib import closing, suppress
from functools import cache

import numpy as np
import pytest

from railhil.errors import RigError
from railhil_services.boards.driver import BadFrame, BoardError, find_driver
from railhil_services.boards.scaling import Scaling
from railhil_services.boards.wiring import load_plan
from support.wirings import connected, on_loopback, received

plan = cache(load_plan)


@pytest.fixture(params=[("modbus", 0), ("modbus", 1), ("trdp", 0), ("can", 0)], ids=str)
def wiring(request):
    protocol, board = request.param
    shipped = plan(f"{protocol}-6car").boards[board]
    if protocol == "modbus":  # a stalled test machine must not expire it
        shipped = shipped._replace(board=shipped.board.model_copy(update={"options": {"watchdog": "60 s"}}))
    return on_loopback(shipped)


@pytest.fixture
def ends(wiring):
    with connected(wiring) as both:
        yield both


def values(channels, seed=0):
    """Whole raw values, spread over each channel's range."""
    scaling, random = Scaling(channels), np.random.default_rng(seed)
    spans = [(c.low, c.high) if np.isfinite(c.low) else (0, 255 if "life" in c.signal else 1) for c in channels]
    step = np.array([10 if c.signal == "car_mass" else 1 for c in channels])  # the DBC file counts it in 10 kg
    return np.rint(scaling.to_raw(random.uniform(*np.transpose(spans))) / step) * step


def carry_in(driver, device, raw):
    def attempt():
        device.publish(raw)
        return driver.read()

    return received(attempt)


def carry_out(driver, device, raw):
    driver.write(raw)
    return received(device.collect)


def test_values_cross_both_ways_and_outputs_are_collected_once(wiring, ends):
    ends[0].arm()
    inputs, outputs = values(wiring.inputs), values(wiring.outputs)
    assert carry_in(*ends, inputs) == pytest.approx(inputs)
    assert carry_out(*ends, outputs) == pytest.approx(outputs)
    assert ends[1].collect() is None


def test_safe_values_arrive_exactly(wiring, ends):
    scaling = Scaling(wiring.outputs)
    arrived, invalid = scaling.to_si(carry_out(*ends, scaling.to_raw(scaling.safe)))
    assert not invalid
    assert arrived == pytest.approx(scaling.safe)


def test_values_are_rounded_to_the_nearest_count(wiring, ends):
    ends[0].arm()
    outputs = values(wiring.outputs)
    for error in (-0.04, 0.04):
        assert carry_out(*ends, outputs + error) == pytest.approx(outputs)
    inputs = values(wiring.inputs)
    assert carry_in(*ends, inputs - 0.0004) == pytest.approx(inputs, abs=1e-9)


def test_values_saturate_and_do_not_wrap(wiring, ends):
    ends[0].arm()
    count, usual = len(wiring.outputs), values(wiring.outputs)
    assert (carry_out(*ends, np.full(count, 2.0**32)) >= np.maximum(usual, 1)).all()
    assert (carry_out(*ends, np.full(count, -1.0)) == 0).all()


def test_nothing_is_written_before_write(wiring, ends):
    driver, device = ends
    carry_in(driver, device, values(wiring.inputs))
    driver.arm()
    with pytest.raises(BoardError, match="is not a number"):
        driver.write(np.full(len(wiring.outputs), np.nan))
    driver.close()
    time.sleep(0.02)
    assert device.collect() is None


def test_nothing_crosses_a_pulled_cable(wiring):
    with connected(on_loopback(wiring, timeout=0.3)) as (driver, device):
        device.unplugged = True
        device.publish(values(wiring.inputs))
        with suppress(BoardError):
            driver.write(values(wiring.outputs))
        time.sleep(0.05)
        with suppress(BoardError):
            assert driver.read() is None
        assert device.collect() is None
        device.unplugged = False
        assert device.collect() is None
        driver.open()
        assert carry_in(driver, device, values(wiring.inputs, 1)) == pytest.approx(values(wiring.inputs, 1))


def test_damage_is_a_bad_frame_and_the_connection_survives(wiring, ends):
    driver, device = ends
    device.corrupt = True
    with pytest.raises(BadFrame):
        carry_in(driver, device, values(wiring.inputs))
    device.corrupt = False

    def attempt():
        with suppress(BadFrame):
            return carry_in(driver, device, values(wiring.inputs, 1))

    assert received(attempt) == pytest.approx(values(wiring.inputs, 1))


def test_a_delay_within_the_timeout_loses_nothing(wiring, ends):
    ends[1].reply_delay = 0.02
    assert carry_in(*ends, values(wiring.inputs)) == pytest.approx(values(wiring.inputs))


def test_either_end_can_restart(wiring):
    kind, outputs = find_driver(wiring.board.driver), values(wiring.outputs)
    with closing(kind(wiring)) as driver:
        driver.close()
        for _ in range(2):
            with closing(kind.device(wiring)) as device:
                for _ in range(2):
                    driver.open()
                    driver.arm()
                    assert carry_out(driver, device, outputs) == pytest.approx(outputs)
                    driver.close()
        with pytest.raises(BoardError, match="not connected"):
            driver.read()


def test_an_absent_board_gives_no_inputs(wiring):
    with closing(find_driver(wiring.board.driver)(wiring)) as driver:
        try:
            driver.open()
        except BoardError as error:
            assert wiring.board.address in str(error)
        else:
            assert driver.read() is None


def test_a_second_emulator_is_refused(wiring, ends):
    with pytest.raises(RigError, match="cannot listen"):
        ends[0].device(wiring)


@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        ("modbus", {}),
        ("trdp", {"listen": "192.0.2.2:17224"}),
        (
            "can",
            {"dbc": "a.dbc", "interface": "udp_multicast", "channel": "192.0.2.3", "settings": {"host": "192.0.2.4"}},
        ),
    ],
)
def test_emulation_leaves_no_outside_address(protocol, options):
    board = plan(f"{protocol}-6car").boards[0].board.model_copy(update={"address": "192.0.2.1", "options": options})
    moved = find_driver(protocol).emulated(board, iter([4001, 4002]))
    assert moved.address == "127.0.0.1:4001"
    assert "192.0.2" not in moved.to_json()
    assert "multicast" not in moved.to_json()
