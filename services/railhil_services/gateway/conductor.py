"""One run on the cluster, from its announcement to its end."""

import time
from collections.abc import Callable

from railhil.control.roles import LAWS
from railhil.frames import Actuation, Event, Timing
from railhil.model.scenario import Scenario
from railhil.v1 import frames_pb2 as pb
from railhil_services.gateway.announcing import OBSERVERS, announce, roll_call
from railhil_services.gateway.asking import Asking
from railhil_services.gateway.clocks import Clock, Lockstep, RealTime
from railhil_services.gateway.commands import lost_after
from railhil_services.gateway.hardware import Hardware
from railhil_services.gateway.inbox import Inbox
from railhil_services.gateway.meters import LoopMeters
from railhil_services.gateway.sequencer import Sequencer
from railhil_services.gateway.sources import Sources, seed_from
from railhil_services.gateway.switching import SwitchQueue
from railhil_services.runtime import scheduling
from railhil_services.runtime.service import IDLE_WAIT, Service
from railhil_services.runtime.streams import FEWEST_FRAMES

CLOCKS = ("realtime", "lockstep")

_BLIND_TIME = 3.0  # s that a tripped run goes on without sensors
_LED_OUT_ABOVE = 0.2  # m/s


class Conductor:
    """RPCs may set `paused` and `aborted` at any time, and use `sequencer` under the service's lock.

    Once `abandoned` gives a cause, the train is braked to rest and the run fails with that cause.
    """

    def __init__(
        self,
        service: Service,
        meters: LoopMeters,
        hardware: Hardware,
        scenario: Scenario,
        run_id: str,
        clock: str,
        source: str,
    ) -> None:
        self._service = service
        self._hardware = hardware
        self._meters = meters
        self._paced = clock == "realtime"
        self._clock: Clock = RealTime(scenario.period) if self._paced else Lockstep()
        self.sequencer = Sequencer(scenario)
        self._inbox = Inbox(service, self.sequencer)
        self._asking = Asking(service, self.sequencer, self._inbox, self._clock)
        self._plant_lost_after = lost_after(scenario)
        report = self.sequencer.events.append
        self.sources = Sources(hardware, self.sequencer.layout, scenario.period, source, report)
        self.switches = SwitchQueue(scenario, report)
        self.run = pb.Run(
            run_id=run_id,
            phase=pb.PHASE_PREPARING,
            clock=clock,
            nominal=scenario.nominal.to_json(),
            scenario=scenario.to_json(),
            stride=scenario.stride,
            io_map=hardware.plan.map.to_json() if hardware.plan else "",
        )
        self.paused = self.aborted = False
        self.abandoned: Callable[[], str] = lambda: ""
        self.late_ticks = 0
        self._origin = self._last_began = 0.0
        self._connections = 0

    def conduct(self) -> None:
        service, sequencer = self._service, self.sequencer
        service.tick, service.latest = 0, {}
        self._meters.show_cycles(sequencer.scenario)
        self._enter(pb.PHASE_PREPARING)  # the others prepare while this one settles
        service.settle(thoroughly=not self._hardware.armed)
        absent = roll_call(self._inbox, lambda: self._enter(pb.PHASE_PREPARING), lambda: not self._goes_on())
        if absent:
            self._fail(absent)
        self._lead(0.0, sequencer.scenario.start.speed, self._goes_on)
        if self._goes_on():
            self._begin()
        while self._goes_on():
            if self.paused:
                self._pause()
            else:
                self._tick()
        if sequencer.failure and sequencer.tick and self.sources.current != "twin":
            self._hardware.latch(sequencer.failure)
        if sequencer.tick and not sequencer.failure and abs(sequencer.state.motion.speed) > _LED_OUT_ABOVE:
            self._enter(pb.PHASE_PAUSED)  # the plant's watchdog must sleep
            self._lead(sequencer.state.motion.speed, 0.0, lambda: not service.stopping)
        self._hardware.make_safe()
        self._report_events()
        self.run.outcome, self.run.failure, self.run.ticks = sequencer.outcome, sequencer.failure, sequencer.tick
        self._meters.show_fallbacks([])
        self._enter(pb.PHASE_ENDED)

    def input_age(self, role: str) -> float:
        ticks = (
            max(self.sequencer.tick - 1 - self._inbox.sensed_at, 0) if role == "plant" else self._asking.overdue(role)
        )
        return ticks * self.sequencer.scenario.period

    def _lead(self, start: float, end: float, goes_on: Callable[[], bool]) -> None:
        if not goes_on():
            return
        self._service.keep_time(self._paced)  # a unit's watchdog is as strict now as in the run
        self._clock.restart()
        for _ in self.sources.lead(start, end):
            self._hardware.send()
            self._inbox.read(0.0)  # keeps the lease
            self._clock.begin_tick()
            with self._service.lock:
                self._hardware.watch()
            if self._hardware.trip or not self._hardware.armed:
                self._fail(self._hardware.trip or "the outputs were disarmed")
                return
            if not goes_on():
                return

    def _begin(self) -> None:
        self._enter(pb.PHASE_RUNNING)
        if not self._inbox.wait(lambda: self._inbox.sensors is not None, Lockstep().sensor_waits()):
            self._fail("the plant sent no sensors")
        if self._paced:
            self.sequencer.events.append(Event("scheduling", "gateway", f"scheduling: {scheduling.granted()}"))
        if self.sources.current != "twin":
            self.sequencer.events.append(Event("source", "gateway", f"the source is {self.sources.current}"))
        if self._hardware.armed and self._hardware.plan:
            self.sequencer.events += [Event("warning", "gateway", text) for text in self._hardware.plan.warnings]
        self._clock.restart()
        self._origin = time.monotonic()

    def _goes_on(self) -> bool:
        if self._service.stopping:
            self._fail("the gateway was shut down")
        elif self._service.writer.displaced:
            self._fail("another gateway has taken over")
        elif self.aborted:
            self.sequencer.end("aborted")
        elif cause := self.abandoned():
            self.paused = False
            if self.run.phase == pb.PHASE_PREPARING:
                self._fail(cause)
            else:
                self.sequencer.trip(cause)
        return not self.sequencer.outcome

    def _tick(self) -> None:
        service, sequencer, inbox, tick = self._service, self.sequencer, self._inbox, self.sequencer.tick
        fresh = self._await_sensors()
        if sequencer.outcome or inbox.sensors is None:
            return
        jitter = self._clock.begin_tick()
        began = time.monotonic()
        with service.lock:
            self._watch_boards()
            sequencer.on_boards = self.sources.current != "twin"
            truth = inbox.true_motion if self.sources.needs_twin else None
            sensors = self.sources.sensors(inbox.sensors)
            if self.sources.handles and sequencer.driver.follow_desk(self.sources.handles):
                sequencer.events.append(Event("driven", "gateway", "the driver's desk has the handles"))
            state = sequencer.begin(sensors, truth)
        self._asking.ask(state, valid=fresh)
        asked = time.monotonic()
        late = self._asking.await_commands(tick)
        answered = time.monotonic()

        if not fresh:
            late.append("plant")
        if not late and self._paced and tick and jitter + answered - began > sequencer.scenario.period:
            late.append("gateway")
        timing = Timing(began - self._origin, jitter, self._asking.latency, late=bool(late), late_services=late)
        with service.lock:
            actuation = sequencer.finish(timing, self.sources.answers)
            self.sources.route(actuation, state)
            if tick == 0 and self.sources.current == "shadow":
                actuation.seed = seed_from(state)
            self.switches.serve(sequencer.tick, lambda to, seed: self._switch(to, seed, actuation))
        service.publish("actuation", actuation, tick)

        through = time.monotonic() - began
        self._asking.follow_up(state, valid=fresh)
        service.tick = tick
        self._report_events()
        self.late_ticks += timing.late
        self._meters.observe(timing, through, began - self._last_began if self._paced and self._last_began else None)
        self._meters.show_fallbacks(actuation.applied.fallbacks)
        self._last_began = began
        service.ticks.inc()
        service.compute_time.observe(through - (answered - asked))
        self._keep_announced()
        self._hardware.send()
        if not self._paced:
            self._let_observers_catch_up()

    def _await_sensors(self) -> bool:
        """False if the source needs the twin and its sensors are late."""
        sequencer, inbox, needed = self.sequencer, self._inbox, self.sources.needs_twin
        age = sequencer.tick - inbox.sensed_at
        if needed or age < self._plant_lost_after:
            inbox.wait(lambda: inbox.sensed_at == sequencer.tick, self._clock.sensor_waits())
            age = sequencer.tick - inbox.sensed_at
        if needed and inbox.plant_tripped:
            sequencer.trip("the plant's watchdog tripped")
        if needed and age >= self._clock.patience_with_sensors and not self._service.stopping:
            sequencer.trip("the plant is silent" if self._service.connected else self._without_redis())
            if not self._paced or age * sequencer.scenario.period > _BLIND_TIME:
                sequencer.outcome = "failed"
        return not (needed and age)

    def _watch_boards(self) -> None:
        """A lost board trips the run. It never hands it to the twin."""
        sequencer, hardware = self.sequencer, self._hardware
        if hardware.workers:
            hardware.watch()
        if self.sources.current == "twin":
            return
        if sequencer.tick - self._inbox.heard_at >= self._clock.patience_with_sensors:
            sequencer.trip(self._without_redis())
        if hardware.trip or not hardware.armed:
            sequencer.trip(hardware.trip or "the outputs were disarmed")
        if sequencer.failure:
            hardware.latch(sequencer.failure)
            if not self.sources.needs_twin and max(worker.age for worker in hardware.workers) > _BLIND_TIME:
                sequencer.outcome = "failed"

    def _without_redis(self) -> str:
        service = self._service
        return f"the gateway {service.redis_problem}" if service.writer.link.refusal else "Redis is lost"

    def _switch(self, to: str, seed: bool, actuation: Actuation) -> str:
        sequencer, inbox = self.sequencer, self._inbox
        if sequencer.failure:
            return f"the run has tripped ({sequencer.failure})"
        if not self._paced:
            return "boards need the realtime clock"
        twin_healthy = sequencer.tick - inbox.sensed_at < self._plant_lost_after and not inbox.plant_tripped
        on_twin = self.sources.needs_twin
        refusal = self.sources.switch(to, seed, twin_healthy, sequencer.state, actuation)
        if self.sources.needs_twin != on_twin:
            sequencer.odometry.change_sensors()
        return refusal

    def _let_observers_catch_up(self) -> None:
        """Unpaced, the streams would overtake them. One that stays behind is dropped until it speaks again."""
        progress, oldest = self._inbox.progress, self.sequencer.tick - FEWEST_FRAMES * 3 // 4

        def behind() -> list[str]:
            awaited = {role: progress[role].header.tick + 1 for role in OBSERVERS if role in progress}
            return [role for role, tick in awaited.items() if tick * (self.run.stride if role in LAWS else 1) <= oldest]

        if behind() and not self._inbox.wait(lambda: not behind(), self._clock.sensor_waits()):
            for role in behind():
                del progress[role]

    def _pause(self) -> None:
        began = time.monotonic()
        self._enter(pb.PHASE_PAUSED)
        while self.paused and self._goes_on():
            self._inbox.read(IDLE_WAIT)
            self._keep_announced()
        self._enter(pb.PHASE_RUNNING)
        self._clock.restart()
        self._origin += time.monotonic() - began
        self._last_began = 0.0

    def _keep_announced(self) -> None:
        """Redis may have come back empty, or a replayed pause may have put the plant's watchdog to sleep."""
        if self._inbox.contradicted or self._service.writer.link.connections != self._connections:
            self._inbox.contradicted = False
            self._enter(self.run.phase)

    def _enter(self, phase: pb.Phase) -> None:
        self.run.phase = phase
        ticking = self._paced and phase == pb.PHASE_RUNNING
        self._service.keep_time(ticking)
        self._meters.running.set(ticking)
        announce(self._service, self.run)
        self._connections = self._service.writer.link.connections

    def _fail(self, cause: str) -> None:
        if not self.sequencer.outcome:
            self.sequencer.failure = self.sequencer.failure or cause
            self.sequencer.outcome = "failed"

    def _report_events(self) -> None:
        while self.sequencer.events:
            self._service.report(self.sequencer.events.pop(0))
