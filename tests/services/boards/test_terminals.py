"""Wiring as real terminals have it: bits, strides, coils, pairs and constants. The bytes are worked out by hand."""

import contextlib
import math
import struct

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.frames import APPLY, HOLD, VENT, Demand
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_services.boards.driver import BoardError
from railhil_services.boards.drivers.image import Image
from railhil_services.boards.drivers.modbus import ModbusDriver
from railhil_services.boards.scaling import Scaling
from railhil_services.boards.wiring import load_plan
from railhil_services.gateway.binding import Binding
from railhil_services.gateway.hardware import Hardware
from railhil_services.gateway.train_driver import Handles, TrainDriver
from railhil_services.gateway.units import units_on
from railhil_twin import Twin
from support.couplers import Coupler
from support.rigs import eventually

SCENARIO = load_scenario("service-stop")
LAYOUT = Layout(SCENARIO.train)


class Terminals(Coupler):
    """With all four tables. It notes each request."""

    def __init__(self):
        super().__init__()
        self.coils, self.contacts, self.requests = {}, {}, []

    def answer(self, function, start, count, data):
        self.requests.append((function, start, count))
        addresses = range(start, start + count)
        if function in (1, 2):
            table = self.coils if function == 1 else self.contacts
            packed = sum(table.get(at, 0) << at - start for at in addresses).to_bytes((count + 7) // 8, "little")
            return bytes([function, len(packed)]) + packed
        if function in (3, 4):
            return struct.pack(f">BB{count}H", function, 2 * count, *(self.registers.get(at, 0) for at in addresses))
        if function == 15:
            self.coils |= {at: int.from_bytes(data[1:], "little") >> at - start & 1 for at in addresses}
        if function == 16:
            self.registers |= zip(addresses, struct.unpack(f">{count}H", data[1:]), strict=True)
        return struct.pack(">BHH", function, start, count)


@pytest.fixture
def coupler():
    with Terminals().serving() as server:
        yield server


@pytest.fixture
def plan(coupler, tmp_path):
    def of(*entries, options="", port=coupler.server_address[1]):
        options = f"{{watchdog: untouched, {options}}}"
        board = f"{{driver: modbus, address: '127.0.0.1:{port}', timeout: 10 s, options: {options}}}"
        signals = "".join(f"  - {{signal: {entry}, hybrid: true}}\n" for entry in entries)
        (tmp_path / "map.yaml").write_text(f"format: 1\ntrain: emu-6car\nboards:\n  io: {board}\nsignals:\n{signals}")
        return load_plan(tmp_path / "map.yaml")

    return of


@contextlib.contextmanager
def bound(plan):
    with contextlib.closing(Hardware(plan)) as hardware:
        eventually(lambda: hardware.workers[0].inputs is not None)
        hardware.arm()
        eventually(lambda: not hardware.unfit_to_drive())
        yield Binding(hardware, LAYOUT, only_hybrid=True), hardware


def test_outputs_reach_their_bits_coils_and_strides(plan, coupler):
    wired = plan(
        "valve_hold, index: 1-18, address: 0, type: uint16, bit: 0, safe: 0",
        "valve_vent, index: 1-18, address: 20, table: coils, safe: 0",
        "emergency, address: 1, type: uint16, bit: 14, converter: antivalent, safe: 1",
        "emergency, address: 7, table: coils, scale: -1, offset: 1, safe: 1",
        "cylinder_demand, index: 1-2, address: 4, stride: 2, scale: 1 kPa, safe: 400 kPa",
        "constant, address: 9, safe: 1234",
        "twin_wheel_speed, address: 10, type: uint16, scale: 0.1 Hz, safe: 0 Hz",
    )
    applied, sensors = LAYOUT.released(), Twin(SCENARIO).sensors
    applied.valve = np.array([HOLD, VENT, *[APPLY] * 15, VENT, *[APPLY] * 6])
    applied.cylinder_demand = np.arange(1, 25) * 100e3
    sensors.wheel_speed = np.full(24, -10.0)
    hertz = 10 / (math.tau * LAYOUT.radius[0]) * SCENARIO.train.sensors.teeth
    with bound(wired) as (binding, _):
        assert (coupler.registers[1], coupler.coils[7]) == (0x8000, 0)
        eventually(lambda: binding.write(applied, Demand(), sensors) or coupler.coils[37])
        assert coupler.registers == {0: 0b11, 1: 0x4002, 4: 100, 6: 200, 9: 1234, 10: round(10 * hertz)}
        assert sorted(at for at, on in coupler.coils.items() if on) == [7, 21, 37]


def test_contacts_a_desk_and_a_balise_are_read(plan, coupler):
    wired = plan(
        "hold_request, index: 1-3, address: 5, table: discrete_inputs",
        "vent_request, index: 1-3, address: 0, type: uint16, bit: 4, stride: 2",
        "handle_emergency, address: 0, type: uint16, bit: 0, converter: antivalent",
        "balise, address: 1, scale: 1 m",
        "acceleration, address: 2, scale: 0.001 m/s2, range: [-5 m/s2, 5 m/s2]",
    )
    coupler.contacts, coupler.registers = {6: 1, 7: 1}, {0: 0b1_0000_0010, 1: 400, 2: 9000}
    with bound(wired) as (binding, hardware):
        measured, (unit,) = binding.read(), units_on(wired.boards, LAYOUT)
        assert unit.answer(measured).command["valve"][:4].tolist() == [APPLY, HOLD, VENT, APPLY]
        assert measured["handle_emergency"][0] == 1
        assert math.isnan(measured["acceleration"][0]) and not hardware.problem()  # it is optional
        assert math.isnan(binding.passed_balise(measured))  # it was passed before the run
        coupler.registers[1] = 900
        assert eventually(lambda: binding.passed_balise(binding.read()) == 900)
        assert math.isnan(binding.passed_balise(binding.read()))


@pytest.mark.parametrize(("pair", "value"), [(0b00, None), (0b01, 0), (0b10, 1), (0b11, None)])
def test_an_antivalent_pair_that_agrees_is_invalid(plan, pair, value):
    (board,) = plan("handle_emergency, address: 0, type: uint16, bit: 3, converter: antivalent").boards
    values, problem = Scaling(board.inputs).to_si(Image(board.inputs, 2).decode((pair << 3 | 0xFF07).to_bytes(2)))
    assert (None if problem else values[0]) == value


def test_requests_keep_to_their_limits_and_arming_writes_come_first(plan, coupler):
    (board,) = plan(
        "wheel_speed, index: 1-6, address: 1, stride: 2, scale: 0.01 km/h",
        "cylinder_demand, index: 1-6, address: 0x200, scale: 1 kPa, safe: 400 kPa",
        options="most_read: 7, most_written: 4, read_across: 1, "
        "at_arming: [{address: 0x1008, value: 0xAA55}, {address: 9, value: 1, table: coils}]",
    ).boards
    coupler.registers = {at: 10 * at for at in range(12)}
    with contextlib.closing(ModbusDriver(board)) as driver:
        driver.open()
        assert driver.read().tolist() == [10, 30, 50, 70, 90, 110]
        driver.arm()
        driver.write(np.zeros(6))
    reads, arming, writes = (
        [(4, 1, 7), (4, 9, 3)],
        [(6, 0x1008, 0xAA55), (5, 9, 0xFF00)],
        [(16, 0x200, 4), (16, 0x204, 2)],
    )
    assert coupler.requests == reads + arming + writes


def test_a_reply_from_another_unit_is_named(plan, coupler):
    coupler.answers_as = 7
    (board,) = plan("balise, address: 1, scale: 1 m").boards
    impatient = board._replace(board=board.board.model_copy(update={"timeout": 0.5}))
    with contextlib.closing(ModbusDriver(impatient)) as driver:
        driver.open()
        with pytest.raises(BoardError, match="heard instead: unit 7"):
            driver.read()


def test_the_emulator_serves_coils_and_contacts(plan):
    with Coupler() as probe:
        port = probe.server_address[1]
    (board,) = plan(
        "hold_request, index: 1-9, address: 3, table: discrete_inputs",
        "valve_hold, index: 1-9, address: 3, table: coils, safe: 0",
        options="at_arming: [{address: 0x1008, value: 1}]",
        port=port,
    ).boards
    pattern = np.array([1.0, 0, 0, 1, 1, 0, 0, 0, 1])
    with contextlib.closing(ModbusDriver.device(board)) as device, contextlib.closing(ModbusDriver(board)) as driver:
        device.publish(pattern)
        driver.open()
        driver.arm()
        driver.write(1 - pattern)
        assert (driver.read().tolist(), device.collect().tolist()) == (pattern.tolist(), (1 - pattern).tolist())


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (["hold_request, address: 0, type: uint8, bit: 8"], "only bits 0 to 7"),
        (["hold_request, address: 0, bit: 3", "vent_request, address: 0, bit: 3"], "overlaps"),
        (["hold_request, address: 0, bit: 3", "balise, address: 0, scale: 1 m"], "overlaps"),
        (["valve, address: 0, bit: 0, safe: 1"], "cannot hold"),
        (["valve_hold, address: 0, table: discrete_inputs, safe: 0"], "cannot be written"),
        (["valve_request, address: 0", "hold_request, address: 1"], "already gets its slide command"),
        (["valve, address: 0, table: coils, safe: 1"], "cannot hold"),
    ],
)
def test_wiring_that_cannot_work_is_refused(plan, entries, cause):
    with pytest.raises(InputError, match=cause):
        plan(*entries)


def test_at_a_real_desk_the_brake_wins_over_traction():
    driver = TrainDriver(SCENARIO, LAYOUT)
    driver.follow_desk(Handles(brake=0.0, traction=0.6, emergency=0.0))
    assert (driver._demand.traction, driver._demand.brake) == (0.6, 0)
    driver.follow_desk(Handles(brake=0.5, traction=0.6, emergency=0.0))
    assert (driver._demand.traction, driver._demand.brake) == (0, 0.5)


def test_two_trdp_boards_that_send_one_com_id_to_one_device_are_doubted(tmp_path):
    board = "{driver: trdp, address: '127.0.0.1:17225', options: {listen: '127.0.0.1:17224', input_com_id: %d}}"
    cylinder = "  - {signal: valve, board: %s, index: %d, address: %d, safe: 1, hybrid: true}"
    lines = ["format: 1", "train: emu-6car", f"boards: {{a: {board % 1}, b: {board % 2}}}", "signals:"]
    (tmp_path / "map.yaml").write_text("\n".join([*lines, cylinder % ("a", 1, 0), cylinder % ("b", 2, 2)]))
    assert any("boards.b" in text and "sends this comId" in text for text in load_plan(tmp_path / "map.yaml").warnings)
