"""Reservoir pressure and sand between the maps, the gateway and the emulator. Stand-ins take the place of the wires."""

from types import SimpleNamespace

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.frames import APPLY, VENT, SlideCommand, Timing
from railhil.model.layout import Layout
from railhil.model.loading import builtins, load_scenario
from railhil_services.boards.emulator import _EmulatedTrain
from railhil_services.boards.routing import Routing, position
from railhil_services.boards.scaling import Scaling
from railhil_services.boards.wiring import load_plan
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.gateway.sources import Sources, unfit
from railhil_services.runtime.coasting import coasting_sensors
from railhil_twin import Twin

PARTS = ["train.air_supply={start_pressure: 700 kPa}", "train.sanders=[{axle: 3}]"]
PLAIN, FITTED = (load_scenario("service-stop", ["faults=[]", *parts]) for parts in ([], PARTS))

RESERVOIRS = "reservoir_pressure, index: 1-5, address: 200, scale: 0.1 kPa, range: [0 kPa, 1200 kPa]"
SAND = "sand, address: 200, type: bool8, safe: 0"
TO_UNIT = "twin_reservoir_pressure, index: 2, address: 20, scale: 0.1 kPa, safe: 0 kPa, hybrid: true"
CALL = "sand_request, address: 12, type: uint8, hybrid: true"
TWO_UNITS = """
format: 1
train: emu-6car
boards:
  front: {driver: modbus, address: "127.0.0.1:5020"}
  rear: {driver: modbus, address: "127.0.0.1:5021"}
signals:
  - {signal: valve_request, index: 1, address: 0, board: front, hybrid: true}
  - {signal: valve_request, index: 24, address: 0, board: rear, hybrid: true}
"""


@pytest.fixture
def plan(tmp_path):
    def plan(base, *entries, scenario=FITTED):
        (tmp_path / "train.json").write_text(scenario.train.to_json())
        text = builtins("map")[base].read_text() if base in builtins("map") else base
        text = text.replace("train: emu-6car", "train: train.json") + "".join(f"  - {{signal: {e}}}\n" for e in entries)
        (tmp_path / "map.yaml").write_text(text)
        return load_plan(tmp_path / "map.yaml")

    return plan


class Board:
    """What the gateway sees of a board's thread."""

    def __init__(self, wiring):
        self.wiring, self.safe = wiring, Scaling(wiring.outputs).safe
        self.inputs = np.array([float(APPLY * (channel.signal == "valve_request")) for channel in wiring.inputs])
        self.drive(None)

    def drive(self, values):
        self.outputs = self.safe if values is None else values

    def say(self, signal, value):
        self.inputs[position(self.wiring.inputs, signal)] = value

    def hears(self, signal):
        return self.outputs[position(self.wiring.outputs, signal)]


class Gateway:
    def __init__(self, plan, source, scenario=FITTED):
        self.boards = [Board(wiring) for wiring in plan.boards]
        self.hardware = SimpleNamespace(plan=plan, workers=self.boards, trip="", unfit_to_drive=lambda: "")
        self.hardware.make_safe = lambda: [board.drive(None) for board in self.boards]
        self.sequencer = Sequencer(scenario)
        self.layout, self.events = self.sequencer.layout, self.sequencer.events
        self.sources = Sources(self.hardware, self.layout, scenario.period, source, self.events.append)

    def tick(self, ours=True):
        """Whether sand is applied, if that is our service's call. With None, the service is silent."""
        sequencer, layout = self.sequencer, self.layout
        self.state = sequencer.begin(self.sources.sensors(coasting_sensors(layout, 0.0)))
        if ours is not None:
            command = SlideCommand(
                np.full(layout.axles, APPLY), np.ones(layout.axles), np.zeros(layout.cars), sand=ours
            )
            sequencer.arbiter.offer("slide", sequencer.tick, command)
        self.actuation = sequencer.finish(Timing(), self.sources.answers)
        self.sources.route(self.actuation, self.state)
        return self.actuation.applied.sand

    def told(self, words):
        return sum(words in event.text for event in self.events)


@pytest.mark.parametrize(
    ("base", "entry", "part"),
    [
        ("trdp-6car", RESERVOIRS, "air_supply"),
        ("trdp-6car", SAND, "sanders"),
        ("hybrid-6car", TO_UNIT, "air_supply"),
        ("hybrid-6car", CALL, "sanders"),
    ],
)
def test_a_signal_needs_its_part_of_the_train(plan, base, entry, part):
    cause = f"{entry.partition(',')[0]} needs a train with `{part}`, and emu-6car has none"
    with pytest.raises(InputError, match=rf"^\S*map\.yaml, line \d+: signals\.\d+\.signal: {cause}$"):
        plan(base, entry, scenario=PLAIN)
    wired = plan(base, entry)
    assert wired.warnings == ()
    assert cause in wired.cause_against(PLAIN)
    assert cause in unfit("hybrid", Gateway(wired, "twin").hardware, Layout(PLAIN.train))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [(SAND.replace("safe: 0", "safe: 1"), "only safe value of sand is 0"), (CALL.replace("12", "200"), "only a slide")],
)
def test_a_map_that_misuses_sand_is_refused(plan, entry, cause):
    with pytest.raises(InputError, match=cause):
        plan("trdp-6car", entry)


def test_sand_that_runs_at_a_raw_zero_is_warned_of(plan):
    (warning,) = plan("trdp-6car", f"{SAND}, scale: -1, offset: 1").warnings
    assert "lets the sand run" in warning


def test_reservoirs_are_read_can_be_done_without_and_go_into_the_seed(plan):
    gateway = Gateway(plan("trdp-6car", RESERVOIRS), "hardware")
    (board,) = gateway.boards
    raw = Scaling(board.wiring.inputs).to_raw(board.inputs)
    raw[-5:] = 8000, 8100, 30000, 8300, 8400
    board.inputs, complaint = Scaling(board.wiring.inputs).to_si(raw)
    gateway.tick()
    expected = [800e3, 810e3, np.nan, 830e3, 840e3, np.nan]
    assert gateway.state.sensors.reservoir_pressure == pytest.approx(expected, nan_ok=True)
    assert (complaint, gateway.told("reservoir_pressure_3 failed")) == ("", 1)
    gateway.sources.switch("twin", True, True, gateway.state, gateway.actuation)
    assert gateway.actuation.seed.reservoir_pressure == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("scenario", "cars"), [(PLAIN, 0), (FITTED, 6)])
def test_a_map_without_the_signals_serves_either_train(plan, scenario, cars):
    wired = plan("trdp-6car", scenario=scenario)
    gateway = Gateway(wired, "shadow", scenario)
    assert [gateway.tick() for _ in range(3)] == [False] * 3
    assert not gateway.state.applied.sand
    assert np.isnan(gateway.state.sensors.reservoir_pressure).tolist() == [True] * cars
    assert (wired.warnings, gateway.told("no sand output")) == ((), bool(cars))


def test_a_unit_is_sent_the_reservoir_from_the_lead_in_on(plan):
    gateway = Gateway(plan("hybrid-6car", TO_UNIT), "hybrid")
    next(gateway.sources.lead(0.0, 10.0))
    assert gateway.boards[0].hears("twin_reservoir_pressure") == 700e3
    gateway.hardware.make_safe()
    gateway.tick()
    assert gateway.boards[0].hears("twin_reservoir_pressure") == 700e3


def test_the_lead_in_ends_at_the_reservoir_pressures_that_the_twin_starts_with():
    twin = Twin(load_scenario("service-stop", ["train.air_supply={}", "train.brake_pipe.flow={}"]))
    assert coasting_sensors(twin.layout, 0.0).reservoir_pressure == pytest.approx(twin.truth.reservoir_pressure)


def test_a_lost_service_calls_for_no_sand(plan):
    gateway = Gateway(plan("trdp-6car"), "twin")
    assert [gateway.tick(call) for call in (False, True, *[None] * 5, True)] == [False, *[True] * 5, False, True]


def test_the_boards_sand_only_while_they_are_in_control_and_have_not_tripped(plan):
    gateway = Gateway(plan("trdp-6car", SAND), "twin")
    seen = []
    for source in ("twin", "hardware", "shadow", "twin", "hardware"):
        gateway.tick()
        assert gateway.sources.switch(source, True, True, gateway.state, gateway.actuation) == ""
        seen.append((gateway.tick(), gateway.boards[0].hears("sand")))
    assert seen == [(True, 0), (True, 1), (True, 1), (True, 0), (True, 1)]
    gateway.hardware.trip = "a board is silent"
    assert (gateway.tick(), gateway.boards[0].hears("sand")) == (False, 0)


def test_an_emergency_stop_on_the_twin_keeps_its_sand(plan):
    gateway = Gateway(plan("trdp-6car"), "twin")
    gateway.sequencer.trip("the client is gone")
    assert gateway.tick() and gateway.actuation.applied.emergency


@pytest.mark.parametrize("entries", [[], [CALL]])
def test_our_call_does_not_help_a_slide_unit(plan, entries):
    gateway = Gateway(plan("hybrid-6car", *entries), "hybrid")
    assert not gateway.tick(ours=True)
    assert gateway.sources.switch("twin", False, True, gateway.state, gateway.actuation) == ""
    assert gateway.tick(ours=True)


@pytest.mark.parametrize("code", [2, np.nan])
def test_an_unknown_call_ends_in_the_units_fail_safe(plan, code):
    gateway = Gateway(plan("hybrid-6car", CALL), "hybrid")
    (unit,) = gateway.boards
    unit.say("sand_request", 1)
    unit.say("valve_request", VENT)
    assert gateway.tick(ours=False)
    unit.say("sand_request", code)
    assert [gateway.tick(ours=True) for _ in range(6)] == [True] * 4 + [False] * 2
    assert gateway.actuation.applied.valve[0] == APPLY
    assert gateway.told("invalid (sand is an unknown code)") == 1


def test_either_of_two_units_can_call_and_each_answers_for_its_own_code(plan):
    gateway = Gateway(plan(TWO_UNITS, f"{CALL}, board: front", f"{CALL}, board: rear"), "hybrid")
    for calls, sand in (((0, 0), False), ((1, 0), True), ((0, 1), True), ((1, 7), True), ((0, 7), False)):
        for board, call in zip(gateway.boards, calls, strict=True):
            board.say("sand_request", call)
        assert [gateway.tick() for _ in range(5)][-1] == sand
    assert [name for name in gateway.actuation.applied.fallbacks if "unit" in name] == ["slide unit rear"]


class EmulatedWire:
    """What the emulated train sees of a board."""

    tripped, driven = False, True

    def __init__(self, wiring):
        self.wiring, self.outputs, self.sent = wiring, Scaling(wiring.outputs).safe, {}

    def collect(self, arrays, now):
        Routing(self.wiring.outputs).scatter(self.outputs, arrays)

    def publish(self, arrays, now):
        self.sent = arrays


def test_the_emulated_train_sands_on_command_and_sends_its_reservoirs(plan, monkeypatch):
    wire, twin, sanded = EmulatedWire(plan("trdp-6car", RESERVOIRS, SAND).boards[0]), Twin(FITTED), []
    monkeypatch.setattr(twin, "step", lambda applied: sanded.append(applied.sand))
    train = _EmulatedTrain(twin, FITTED, [wire])
    for command in (0, 1, 0):
        wire.outputs[-1] = command
        train.cycle(0.0)
    assert sanded == [False, True, False]
    assert wire.sent["reservoir_pressure"] == pytest.approx([700e3] * 6, rel=0.02)


def test_the_emulated_slide_unit_calls_for_sand_until_well_after_a_slide(plan):
    wire = EmulatedWire(plan("hybrid-6car", CALL).boards[0])
    wire.driven = False
    train, calls = _EmulatedTrain(Twin(FITTED), FITTED, [wire]), []
    for speed in (20, 15, *[20] * 250):
        wire.outputs[1:9] = speed, *[20] * 7
        train.cycle(0.0)
        calls.append(wire.sent["sand_request"][0])
    assert [calls[tick] for tick in (0, 1, 190, 210)] == [0, 1, 1, 0]
