"""The gateway's view of the loop, for Prometheus."""

from railhil.control.roles import CONTROLLERS
from railhil.frames import Timing
from railhil.model.scenario import Scenario
from railhil_services.runtime.metrics import PERIODS, Metrics


class LoopMeters:
    def __init__(self, metrics: Metrics) -> None:
        self._period = metrics.histogram("period_seconds", "From one tick's start to the next, in real time", PERIODS)
        self._jitter = metrics.histogram("jitter_seconds", "How long after its due time a tick began")
        self._latency = metrics.histogram("latency_seconds", "From the state's publication to the last command")
        self._through = metrics.histogram(
            "sensor_to_actuator_seconds", "From taking the sensors to sending the actuation"
        )
        self.input_age = metrics.gauge("input_age_seconds", "Of the gateway's newest frame from a service", "input")
        self._late = metrics.counter("late_ticks", "Ticks that missed a deadline")
        late_cycles = metrics.counter("late_cycles", "Deadlines that a service missed", "service")
        self._late_cycles = {role: late_cycles(role) for role in ("gateway", "plant", *CONTROLLERS)}
        self._cycle = metrics.gauge("cycle_seconds", "A service's cycle in the current or the last run", "service")
        fallback = metrics.gauge("fallback", "1 while a controller's fail-safe action is in force", "controller")
        self._fallbacks = {role: fallback(role) for role in CONTROLLERS}
        self._shown: list[str] = []
        self.tripped = metrics.gauge("tripped", "1 if the current or the last run tripped or failed")
        self.running = metrics.gauge("running", "1 while ticks are due in real time")
        self.armed = metrics.gauge("armed", "1 while the gateway may write to the boards")
        self.source = metrics.gauge("source", "1 for the active source", "source")
        self.board_age = metrics.gauge("board_input_age_seconds", "Since a board's last fresh, valid inputs", "board")
        self.diverged = metrics.gauge("shadow_diverged", "1 while twin and hardware differ beyond the tolerance")
        self.residual = metrics.gauge("shadow_residual", "Hardware less twin, in SI", "signal")

    def observe(self, timing: Timing, through: float, period: float | None) -> None:
        """`period` is None where ticks are not paced."""
        self._latency.observe(timing.latency)
        self._through.observe(through)
        if period is not None:
            self._period.observe(period)
            self._jitter.observe(timing.jitter)
        if timing.late:
            self._late.inc()
        for role in timing.late_services:
            self._late_cycles[role].inc()

    def show_cycles(self, scenario: Scenario) -> None:
        for role, seconds in scenario.cycle_times.items():
            self._cycle(role).set(seconds)

    def show_fallbacks(self, roles: list[str]) -> None:
        if roles != self._shown:
            self._shown = roles
            for role, gauge in self._fallbacks.items():
                gauge.set(role in roles)
