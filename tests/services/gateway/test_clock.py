"""The real-time clock, on a made-up time that passes only when it is read or slept through."""

import pytest

from railhil_services.gateway import clocks


class Time:
    def __init__(self, oversleep):
        self.now, self.oversleep = 0.0, oversleep

    def monotonic(self):
        self.now += 1e-6
        return self.now

    def sleep(self, seconds):
        self.now += seconds + self.oversleep


@pytest.mark.parametrize(("oversleep", "jitter"), [(0.0, 0.0), (0.0003, 0.0), (0.001, 0.0006)])
def test_a_tick_is_never_early_and_absorbs_a_slow_waking(monkeypatch, oversleep, jitter):
    monkeypatch.setattr(clocks, "time", time := Time(oversleep))
    clock = clocks.RealTime(0.01)
    clock.begin_tick()
    for tick in range(1, 5):
        assert clock.begin_tick() == pytest.approx(jitter, abs=1e-5)
        assert 0 <= time.now - tick * 0.01 == pytest.approx(jitter, abs=1e-5)


def test_after_a_stall_time_slips_instead_of_bursting(monkeypatch):
    monkeypatch.setattr(clocks, "time", time := Time(0.0))
    clock = clocks.RealTime(0.01)
    clock.begin_tick()
    time.now += 0.055
    assert clock.begin_tick() == pytest.approx(0.045, abs=1e-5)
    clock.begin_tick()
    assert time.now == pytest.approx(0.065, abs=1e-5)
