"""Arming and disarming, against a coupler written here that shares no code with the driver or the emulator."""

import contextlib
import struct

import numpy as np
import pytest

from railhil.frames import Timing, TrueMotion
from railhil.model.loading import load_scenario
from railhil_services.boards.wiring import load_plan
from railhil_services.gateway.hardware import Hardware
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.runtime.refusals import Busy
from railhil_twin import Twin
from support.couplers import Coupler
from support.rigs import eventually

TRACTION, PRESSURE, TRIPPED = 0x800, 0x801, 0
MAP = """
format: 1
train: emu-6car
boards:
  io: {{driver: modbus, address: "127.0.0.1:{port}", timeout: 2 s}}
signals:
  - {{signal: watchdog_tripped, board: io, address: 0, type: bool8}}
  - {{signal: traction_torque, board: io, index: 5, address: 0x800, scale: 1 Nm, safe: 0 Nm, hybrid: true}}
  - {{signal: cylinder_demand, board: io, address: 0x801, scale: 1 kPa, safe: 420 kPa, hybrid: true}}
"""


class Beckhoff(Coupler):
    busy = expired = False

    def answer(self, function, start, count, data):
        if (function, start, count) == (6, 0x1121, 0xAFFE):
            self.expired = False
        if self.expired and start != 0x1121:  # even reads
            return bytes([function | 0x80, 4])
        if self.busy and function == 16:
            return bytes([function | 0x80, 6])
        if function in (3, 4):
            values = [self.registers.get(start + n, 0) for n in range(count)]
            return struct.pack(f">BB{count}H", function, 2 * count, *values)
        self.registers |= enumerate([count] if function == 6 else struct.unpack(f">{count}H", data[1:]), start)
        return struct.pack(">BHH", function, start, count)


@pytest.fixture
def coupler():
    with Beckhoff().serving() as server:
        yield server


@pytest.fixture
def gateway(coupler, tmp_path):
    with contextlib.ExitStack() as cleanup:

        def connected(change=lambda text: text):
            (tmp_path / "map.yaml").write_text(change(MAP).format(port=coupler.server_address[1]))
            hardware = cleanup.enter_context(contextlib.closing(Hardware(load_plan(tmp_path / "map.yaml"))))
            eventually(lambda: all(worker.inputs is not None or worker.expired for worker in hardware.workers))
            return hardware

        yield connected


def armed(hardware):
    hardware.arm()
    eventually(lambda: not hardware.unfit_to_drive())
    return hardware


def trip(hardware):
    return eventually(lambda: hardware.watch() or hardware.trip)


def test_refused_safe_values_trip_the_rig_and_are_repeated_until_they_are_taken(coupler, gateway):
    hardware = armed(gateway())
    eventually(lambda: hardware.workers[0].drive(np.array([900.0, 0.0])) or coupler.registers[TRACTION] == 900)
    coupler.busy = True
    hardware.disarm()
    assert "safe values are not confirmed" in trip(hardware) and "busy" in hardware.trip
    hardware.reset()
    assert trip(hardware)  # a reset does not talk it away
    coupler.busy = False
    eventually(lambda: not hardware.securing)
    assert (coupler.registers[TRACTION], coupler.registers[PRESSURE], bool(hardware.trip)) == (0, 420, True)


def test_a_second_gateway_is_refused_until_the_first_has_let_go(gateway):
    first, second = armed(gateway()), gateway(lambda text: text.replace("127.0.0.1", "localhost"))
    with pytest.raises(Busy, match="another gateway on this machine"):
        second.arm()
    first.disarm()
    eventually(lambda: not first.securing)
    first.watch()
    assert armed(second).armed


def test_a_writer_from_elsewhere_trips_the_rig(coupler, gateway):
    hardware = armed(gateway())
    eventually(lambda: hardware.workers[0]._driver._reads_back)
    eventually(lambda: coupler.registers.update({TRACTION: 77}) or hardware.watch() or hardware.trip)
    assert "someone else is writing" in hardware.trip


def test_two_boards_that_are_one_coupler_are_not_armed(gateway):
    twice = '  copy: {{driver: modbus, address: "127.0.0.1:{port}"}}\nsignals:\n'
    twice += "  - {{signal: emergency, board: copy, address: 0x800, type: bool8, safe: 1}}"
    hardware = gateway(lambda text: text.replace("signals:", twice))
    with pytest.raises(Busy, match="the same device"):
        hardware.arm()


def test_a_coupler_that_refuses_even_reads_can_be_armed_again(coupler, gateway):
    coupler.expired = True
    hardware = gateway()
    assert "watchdog has expired" in hardware.problem()
    hardware.arm()
    eventually(lambda: hardware.watch() or hardware.trip or not hardware.unfit_to_drive())
    assert (hardware.trip, coupler.registers[PRESSURE]) == ("", 420)


def test_a_watchdog_that_trips_just_after_arming_counts_at_once(coupler, gateway):
    hardware = armed(gateway())
    coupler.registers[TRIPPED] = 1
    eventually(lambda: hardware.workers[0].watchdog_tripped)
    assert "its own watchdog has tripped" in hardware.problem()


@pytest.mark.parametrize(("friction", "at_rest"), [(1, True), (0, False)])
def test_a_run_on_boards_brakes_its_train_before_it_ends(friction, at_rest):
    changes = ["train=emu-2car", "rate=20 Hz", "driver=[]", "faults=[]", "until=1 s", "start.speed=20 km/h"]
    scenario = load_scenario("service-stop", [*changes, f"actual.brake_friction={friction}"])
    twin, sequencer, running_out = Twin(scenario), Sequencer(scenario), []
    sequencer.on_boards = True
    while not sequencer.outcome:
        sequencer.begin(twin.sensors, TrueMotion(twin.truth.position, twin.truth.speed))
        actuation = sequencer.finish(Timing())
        running_out.append(actuation.running_out)
        assert actuation.applied.emergency == actuation.running_out
        twin.step(actuation.applied)
    assert (sequencer.outcome, sequencer.failure, running_out.index(True)) == ("time", "", 21)
    assert (abs(twin.truth.speed) < 0.01, sum(running_out) == 60 * 20) == (at_rest, not at_rest)
    assert ("warning" in [event.kind for event in sequencer.events]) != at_rest
