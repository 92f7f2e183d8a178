"""A seeded sequence of faults, done to a real rig while its train brakes or pulls. docs/faults.md describes it."""

import contextlib
import itertools
import signal
import time
from dataclasses import dataclass
from random import Random

from railhil.control.roles import CONTROLLERS
from railhil.errors import RigError
from railhil.frames import APPLY, VENT, Demand
from railhil.model.layout import Layout
from railhil.v1.frames_pb2 import PHASE_RUNNING
from railhil_lab.client import RigClient
from support import campaign_checks as checks
from support.campaign_frames import BAD_FRAMES
from support.campaign_rig import Tap
from support.rigs import COASTING, eventually

OBSERVERS = ("estimator", "recorder")
_GROUPS = (tuple(CONTROLLERS), OBSERVERS, ("plant",), ("gateway",))
ROUND = [
    *itertools.product(("kill", "freeze", "partition"), _GROUPS),
    *itertools.product(("kill", "freeze", "restart"), [("redis",)]),
    *itertools.product(("copy", "copy_kill", "copy_freeze"), [tuple(CONTROLLERS)]),
    *itertools.product(BAD_FRAMES, [("streams",)]),
]
_DEMANDS = {"braking": Demand(brake=0.3), "traction": Demand(traction=0.5)}
_DRY = [*COASTING, "start.speed=40 km/h", "actual={}"]
_SLIDING = [*COASTING, "start.speed=100 km/h", "rail=leaves", "driver=[{brake: emergency}]"]
_SLOWEST, _FASTEST = 5.0, 20.0  # m/s, between which a run is used again
_PATIENCE = 30.0  # s; it only keeps a broken rig from hanging the test
_START_PATIENCE = 180.0  # s; a new process has no priority, and gets what CPU the running rig leaves


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str
    during: str
    seed: int

    def __str__(self):
        return f"{self.kind}-{self.target}-{self.during}"


def draw(count, seed):
    """Shuffled rounds, each with every kind of fault once."""
    random, faults = Random(seed), []
    while len(faults) < count:
        for kind, targets in random.sample(ROUND, len(ROUND)):
            faults.append(Fault(kind, random.choice(targets), random.choice(list(_DEMANDS)), random.getrandbits(32)))
    return faults[:count]


class Campaign:
    def __init__(self, bench):
        self._bench, self._cluster = bench, bench.cluster
        self._tap = Tap(bench.cluster)
        self._reusable = False
        self.recoveries = []  # s from ready to usable, with the fault
        self.trips = []  # s from the fault until the plant was seen to have tripped, with the fault

    def suffer(self, fault):
        self._fault, self._random = fault, Random(fault.seed)
        self._get_under_way()
        since, reusable, self._reusable = self._tap.tick(), self._reusable, False
        with contextlib.ExitStack() as self._undo:
            if fault.kind in BAD_FRAMES:
                ready = self._bad_frames()
            elif fault.kind.startswith("copy"):
                ready = self._second_copy()
            else:
                ready = self._outage()
        fatal = fault.target in ("plant", "gateway", "redis")
        if not fatal:
            self._until(self._all_in_control(), trips=False)
            self.recoveries.append((time.monotonic() - ready, fault))
        self._tap.pull()
        checked = time.monotonic()
        self._tap.check_one_writer()
        if fault.target != "redis":  # which may have taken commands with it before the tap saw them
            for role in CONTROLLERS:
                checks.check_fallbacks(self._tap.frames, role, self._layout, since)
        if fatal:
            ready += time.monotonic() - checked
            self._new_run(_DRY)
            self.recoveries.append((time.monotonic() - ready, fault))
        self._reusable = reusable

    def _get_under_way(self):
        """Valves that go to apply prove nothing unless some were venting, so slide protection is lost on leaves."""
        if (self._fault.target, self._fault.during) == ("slide", "braking"):
            self._new_run(_SLIDING)
            self._reusable = False
            self._until(lambda: max(self._tap.newest("actuation").applied.valve) > APPLY)
            return
        self._tap.pull()
        if not (self._reusable and _SLOWEST < self._tap.newest("truth").speed < _FASTEST):
            self._new_run(_DRY)
        self._reusable = True
        self._bench.client.drive(_DEMANDS[self._fault.during])
        if self._fault.during == "braking":
            self._until(lambda: self._tap.newest("truth").acceleration < -0.15)
        else:
            self._until(lambda: max(self._tap.newest("truth").motor_force) > 5 * checks.MOTORS_OFF)
        self._ticks_pass(self._random.randrange(10))

    def _new_run(self, overrides):
        def started():
            with contextlib.suppress(RigError):  # a gateway refuses until it has its lease back
                self._bench.restore()
                self._bench.start(overrides, "realtime")
                return True

        eventually(started, _PATIENCE)
        self._layout = Layout(self._bench.scenario.train)
        self._tap.follow(self._bench.run_id)
        self._until(self._all_in_control(), trips=False)

    def _outage(self):
        """Returns the time at which the target was ready again."""
        kind, target = self._fault.kind, self._fault.target
        address = eventually(lambda: self._cluster.node(self._cluster.children["plant"])).address
        plant = self._undo.enter_context(RigClient(address))  # directly, because the gateway may be gone
        victim = self._cluster.server.child if target == "redis" else self._cluster.children[target]
        victim = self._cluster.proxies[target] if kind == "partition" else victim
        self._tap.pull()
        began = time.monotonic()
        victim.kill() if kind in ("kill", "restart") else self._freeze(victim)
        if kind == "restart":
            ready = self._revive(target)
            tick = plant.snapshot("plant").tick
            # A server that is back within the watchdog's time may have cost the run nothing.
            if eventually(lambda: (s := plant.snapshot("plant")).tick > tick + 50 and s).sensors.watchdog_tripped:
                self._plant_stops(plant)
            return ready
        if target in CONTROLLERS:
            self._until(lambda: target in self._tap.newest("actuation").applied.fallbacks, trips=False)
            self._ticks_pass(self._random.randrange(20, 180))  # the lease and the link give up within this range
        elif target in OBSERVERS:
            self._control_is_untouched(self._random.randrange(20, 180))
        elif target == "plant":
            if kind == "partition":
                self._plant_stops(plant, began)
            self._until(lambda: self._tap.tick() > self._tap.tick("sensors") + 2 * checks.WATCHDOG_TICKS)
            checks.check_gateway_trip(self._tap.frames)
        else:
            self._plant_stops(plant, began)
            if target == "gateway":
                self._tap.pull()
                checks.check_watchdog_trip(self._tap.frames)
        if kind == "kill":
            return self._revive(target)
        victim.process.send_signal(signal.SIGCONT)
        return time.monotonic()

    def _plant_stops(self, plant, began=None):
        tripped = eventually(lambda: (s := plant.snapshot("plant")).sensors.watchdog_tripped and s, _PATIENCE)
        if began is not None:
            self.trips.append((time.monotonic() - began, self._fault))
        due = tripped.actuation.header.tick + 1 + checks.WATCHDOG_TICKS + checks.BRAKE_TICKS
        braked = eventually(lambda: (s := plant.snapshot("plant")).tick >= due and s, _PATIENCE)
        checks.check_emergency_stop(braked, self._layout)

    def _second_copy(self):
        kind, role, tap = self._fault.kind, self._fault.target, self._tap
        first, writer = self._cluster.children[role], tap.writer(role)
        second = self._cluster.start(role)
        self._undo.callback(lambda: (second if self._cluster.children[role] is first else first).kill())
        standby = self._until(lambda: (node := self._cluster.node(second)) and node.tick > 0 and node, starting=True)
        self._control_is_untouched(20)
        assert not standby.active and tap.writer(role) == tap.lease_holder(role) == writer
        ready = time.monotonic()
        if kind == "copy":
            self._cluster.children[role] = first
            return ready
        first.kill() if kind == "copy_kill" else self._freeze(first)
        self._until(lambda: tap.writer(role) == standby.instance, trips=False)
        if kind == "copy_freeze":
            first.process.send_signal(signal.SIGCONT)  # it wakes with a backlog, believing that it holds the lease
            self._ticks_pass(30)
        assert tap.writer(role) == tap.lease_holder(role) == standby.instance
        return ready

    def _bad_frames(self):
        since = len(self._tap.frames["state"])
        BAD_FRAMES[self._fault.kind](self._tap, self._random)
        ready = time.monotonic()
        self._control_is_untouched(40)
        for state in self._tap.frames["state"][since:]:
            assert min(state.sensors.wheel_speed) > 0 and set(state.applied.valve) != {VENT}
        ticks = [truth.header.tick for truth in self._tap.frames["truth"]]
        assert ticks == list(range(ticks[0], ticks[-1] + 1))
        return ready

    def _control_is_untouched(self, ticks):
        """A busy machine can make an answer late, but each tick is answered, and nothing trips."""
        first = self._tap.tick() + 1
        self._until(lambda: all(self._tap.tick(role) >= first + ticks for role in CONTROLLERS), trips=False)
        for role in CONTROLLERS:
            answered = {command.header.tick for command in self._tap.frames[role] if command.header.valid}
            assert answered >= set(range(first, first + ticks)), role

    def _all_in_control(self):
        """A condition: the run ticks on, with no fallback, and the observers keep up with it."""
        self._tap.pull()
        tap, since = self._tap, max(self._tap.tick(), 0) + checks.CONTROLLER_TICKS

        def in_control():
            if tap.tick() < since or tap.newest("actuation").applied.fallbacks:
                return False
            with contextlib.suppress(RigError):
                seen = [self._bench.client.snapshot(role) for role in OBSERVERS]
                now = self._bench.client.status()
                following = all(s.run_id == now.run.run_id and since <= s.tick <= now.tick + 1 for s in seen)
                return following and now.run.phase == PHASE_RUNNING

        return in_control

    def _revive(self, target):
        self._cluster.revive()
        self._cluster.keep_time(True)
        if target != "redis":
            child = self._cluster.children[target]
            self._until(lambda: (node := self._cluster.node(child)) and node.healthy, starting=True)
        return time.monotonic()

    def _freeze(self, child):
        child.process.send_signal(signal.SIGSTOP)
        self._undo.callback(child.process.send_signal, signal.SIGCONT)

    def _ticks_pass(self, count):
        due = self._tap.tick() + count
        self._until(lambda: self._tap.tick() >= due, trips=False)

    def _until(self, condition, trips=True, starting=False):
        def polled():
            self._tap.pull()
            assert trips or not (failure := self._bench.client.status().run.failure), failure
            return condition()

        return eventually(polled, _START_PATIENCE if starting else _PATIENCE)
