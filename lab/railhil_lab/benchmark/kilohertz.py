"""The plant at 1 kHz with controllers at 100 Hz: by itself, and with an emulated slide unit on TRDP."""

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.frames import APPLY, Floats
from railhil.model.scenario import Scenario
from railhil_lab.benchmark.measure import Loop, frame_sizes, recorded_ticks, rig, run_rig, run_ring, working
from railhil_lab.benchmark.ring import Shape
from railhil_lab.benchmark.rows import Figures, Row, Session, milliseconds
from railhil_lab.running.runner import arm_when_healthy
from railhil_services.boards.emulated_units import SlideUnit

_RATE, _CYCLE = 1000, 10
_RATES = [f"control.{role}.rate={_RATE / _CYCLE} Hz" for role in CONTROLLERS]
_MAP, _AXLES, _RESOLUTION = "slide-unit-6car", 8, 0.01 / 3.6  # the map's unit has the first axles, in counts of m/s
_SLIDING = ["source=hybrid", "rail=leaves", "control.deceleration.regeneration=false", "driver=[{brake: 1 m/s2}]"]
_LONGEST_SLIDE = 25.0  # s; the train is at rest soon after
_CLEAR = 20  # ticks


def kilohertz(session: Session) -> Figures:
    seconds = min(session.long, 60.0)
    with rig(session.workspace) as (cluster, client):
        ours = run_rig(cluster, client, working(seconds, _RATE, _RATES))
        sizes, awake = frame_sizes(cluster), cluster.cores.awake
    bare = run_ring(Shape(sizes, _RATE, seconds, lean=True, cycle=_CYCLE), awake=awake)
    with_unit, delays = _with_unit(session, working(min(seconds, _LONGEST_SLIDE), _RATE, [*_RATES, *_SLIDING]))

    late, bare_late = ours.late_percent, bare.late_percent
    worst = float(np.percentile(delays, 99)) if len(delays) else np.inf
    figure, target = "Late ticks: plant at 1 kHz, controllers at 100 Hz", "under 1 %, or twice the ring's"
    reaction = (
        f"median {milliseconds(float(np.median(delays)))}, of {len(delays)} slides" if len(delays) else "no slide"
    )
    baseline, late_with_unit = f"{bare_late:.2f} %", with_unit.late_percent
    return Figures(
        [
            Row(figure, f"{late:.2f} %", baseline, f"{ours.rate:.0f} ticks/s", target, late < max(1, 2 * bare_late)),
            Row(
                "The same, with a slide unit on TRDP",
                *(f"{late_with_unit:.2f} %", baseline, f"{with_unit.rate:.0f} ticks/s"),
                *("under 2 %", late_with_unit < 2),
            ),
            Row(
                "From a wheel's speed to its valve, p99", milliseconds(worst), "", reaction, "under 4 ms", worst < 4e-3
            ),
        ]
    )


def _with_unit(session: Session, scenario: Scenario) -> tuple[Loop, Floats]:
    with rig(session.workspace, io=_MAP, emulate=scenario) as (cluster, client):
        arm_when_healthy(client)
        loop = run_rig(cluster, client, scenario)
        rows = [
            (tick.state.sensors.wheel_speed[:_AXLES], tick.actuation.applied.valve[:_AXLES])
            for tick in recorded_ticks(cluster, client, client.status().run.run_id)
            if tick.state and tick.actuation
        ]
    speeds, valves = (np.array(column) for column in zip(*rows, strict=True))
    return loop, reaction_times(speeds, valves, loop.started, scenario.period)


def reaction_times(speeds: Floats, valves: Floats, started: Floats, period: float) -> Floats:
    """From the tick whose speeds make the unit's rule leave `apply`, to the tick that gives the plant that valve.

    Only clear cases count: the rule had long applied, and then stays out of it. A valve that never follows is infinite.
    """
    unit = SlideUnit(speeds.shape[1], period)
    ideal = np.array([unit.step(np.rint(row / _RESOLUTION) * _RESOLUTION) for row in speeds]) > APPLY
    delays = []
    for tick, axle in np.argwhere(ideal & ~np.roll(ideal, 1, axis=0)):
        before, after = ideal[max(tick - _CLEAR, 0) : tick, axle], ideal[tick : tick + _CLEAR, axle]
        if not before.any() and after.sum() == _CLEAR:
            acted = np.flatnonzero(valves[tick:, axle] > APPLY)
            delays.append(started[tick + acted[0]] - started[tick] if len(acted) else np.inf)
    return np.array(delays)
