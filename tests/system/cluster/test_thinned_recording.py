"""The recorder thins a run as the inline clock does."""

import pytest

from railhil.model.loading import load_scenario
from railhil_lab.recording import Recording
from railhil_lab.recording.ticks import Tick
from railhil_lab.running.runner import Runner

pytestmark = pytest.mark.slow


def test_lockstep_keeps_the_same_ticks_as_inline(tmp_path):
    changes = ["train=emu-2car", "until=5 s", "rate=200 Hz", "control.deceleration.rate=50 Hz", "recording.rate=10 Hz"]
    scenario, found = load_scenario("leaf-stop", changes), []
    for clock in ("inline", "lockstep"):
        result, folder = Runner(clock).run(scenario, tmp_path / clock)
        assert not result.rig_failure and result.omitted_ticks
        kept = [item.index for item in Recording(folder).items() if isinstance(item, Tick)]
        found.append((kept, result.digest, result.metrics, result.verdict))
    assert found[0] == found[1]
