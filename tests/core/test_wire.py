"""The quick ways to and from the wire, against protobuf's own reading."""

from dataclasses import asdict

import numpy as np
import psutil
import pytest

from railhil.control.roles import LAWS
from railhil.frames import Actuation, Event, Residuals, Seed, SlideCommand, State, Timing, UnitStatus
from railhil.model.loading import builtins, load_scenario
from railhil.v1 import frames_pb2 as pb
from railhil.wire import Encoder, LazyState, from_message
from railhil_lab.recording.ticks import Tick
from railhil_lab.simulation.inline import run_inline
from railhil_services.runtime import streams
from railhil_services.runtime.rehearsal import rehearse


def test_a_lazy_state_equals_the_one_that_was_sent():
    *_, tick = (t for t in run_inline(load_scenario("service-stop", ["until=1.5 s"])) if isinstance(t, Tick))
    frame = Encoder("gateway").encode(tick.state, "run", tick.index)
    assert list(pb.State.FromString(frame).sensors.wheel_speed) == tick.state.sensors.wheel_speed.tolist()
    lazy = LazyState(streams.READ_AS["state"].FromString(frame))
    np.testing.assert_equal(asdict(lazy), asdict(tick.state))
    np.testing.assert_equal(asdict(from_message(State, lazy)), asdict(tick.state))
    assert lazy.sensors is lazy.sensors
    assert not hasattr(lazy, "truth")


def plain(value):
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    return [plain(inner) for inner in value] if isinstance(value, list) else np.asarray(value).tolist()


def test_every_kind_of_field_is_what_protobuf_would_write():
    *_, tick = (t for t in run_inline(load_scenario("service-stop", ["until=1.5 s"])) if isinstance(t, Tick))
    units = [UnitStatus("Bremsger\u00e4t", "slide", np.array(axles), 0.0) for axles in ([1, 127], [128], [-1, 70_000])]
    seed, timing = Seed(-0.0, 1e300, np.arange(3000), np.zeros(0)), Timing(late=True, late_services=["a", ""])
    rare = Actuation(tick.state.applied, timing, ["{}"], "", seed, np.ones(8)[::2], Residuals(0, 0, 0), True, units)
    with_terms = SlideCommand(np.array([1]), np.ones(1), np.ones(1), {"\u00b5": 0.0, "": -1, "long" * 50: 2.5})
    encoder, header = Encoder("gateway"), pb.Header(run_id="run", tick=300, writer="gateway", valid=True)
    for frame in (tick.state, tick.actuation, tick.truth, *tick.commands.values(), rare, with_terms):
        message = getattr(pb, type(frame).__name__)
        expected = message(header=header, **plain(asdict(frame)))
        found = message.FromString(encoder.encode(frame, "run", 300))
        assert found.SerializeToString(deterministic=True) == expected.SerializeToString(deterministic=True)
        np.testing.assert_equal(asdict(from_message(type(frame), found)), asdict(frame))


def test_a_repeated_frame_gets_a_header_of_its_own():
    encoder, command = Encoder("slide-1"), SlideCommand(np.array([1, 3]), np.ones(2), np.zeros(1))
    other = SlideCommand(np.array([2, 2]), np.ones(2), np.zeros(1))
    sent = [(command, "a", 4, True), (command, "b", 0, False), (other, "b", 1, True)]
    read = [pb.SlideCommand.FromString(encoder.encode(*arguments)) for arguments in sent]
    assert [(list(m.valve), m.header.run_id, m.header.tick, m.header.valid) for m in read] == [
        (frame.valve.tolist(), *header) for frame, *header in sent
    ]
    assert {message.header.writer for message in read} == {"slide-1"}


@pytest.mark.parametrize("rate", [20, 100])
@pytest.mark.parametrize("train", builtins("train"))
def test_every_law_answers_in_a_rehearsal(train, rate):
    nominal = load_scenario("service-stop", [f"train={train}", f"rate={rate} Hz", "driver=[]", "start={}"]).nominal
    assert all(rehearse(role, nominal) for role in LAWS)


def test_an_encoder_does_not_keep_a_copy_of_the_runs_id_for_each_tick():
    encoder, event, run_id = Encoder("writer"), Event("kind", "role", "text"), "x" * 20_000
    before = psutil.Process().memory_info().rss
    for tick in range(10_000):
        encoder.encode(event, run_id, tick)
    assert psutil.Process().memory_info().rss - before < 20e6  # such copies would take 200 MB
