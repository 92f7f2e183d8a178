"""The plant at 1 kHz with controllers at 100 Hz: by itself, and with an emulated slide unit on TRDP."""

import numpy as np

from railhil.control.roles import CONTROLLERS
from railhil.frames import APPLY, Floats
from railhil.model.scenario import Scenario
from railhil_lab.benchmark.measure import Loop, frame_sizes, recorded_ticks, rig, run_rig, run_ring, working
from railhil_lab.benchmark.ring import Shape
from railhil_lab.benchmark.rows import Figures, Row, Session, milliseconds
from railhil_lab.running.runner import arm_when_healthy

_RATE, _CYCLE = 1000, 10
_RATES = [f"control.{role}.rate={_RATE / _CYCLE} Hz" for role in CONTROLLERS]
_MAP, _AXLE = "slide-unit-6car", 1
_BRAKE, _LONGEST_STOP = 0.8, 25.0  # m/s2, s
_DIP_EVERY, _DIP_TIME = 0.1, 0.03  # s


def kilohertz(session: Session) -> Figures:
    seconds = min(session.long, 60.0)
    with rig(session.workspace) as (cluster, client):
        ours = run_rig(cluster, client, working(seconds, _RATE, _RATES))
        sizes = frame_sizes(cluster)
    bare = run_ring(Shape(sizes, _RATE, seconds, lean=True, cycle=_CYCLE))
    with_unit, delays = _with_unit(session, _stop_with_dips(min(seconds, _LONGEST_STOP)))

    late, bare_late = ours.late_percent, bare.late_percent
    worst = float(np.percentile(delays, 99, method="higher"))
    figure, target = "Late ticks: plant at 1 kHz, controllers at 100 Hz", "under 1 %, or twice the ring's"
    reaction = f"median {milliseconds(float(np.median(delays)))}, of {len(delays)} dips"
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


def _stop_with_dips(seconds: float) -> Scenario:
    """One wheel's speed drops to zero again and again. Unlike a slide, that begins on a tick that is beyond doubt."""
    faults = [
        f"{{at: {at + later:.3f} s, speed_sensor: {{axle: {_AXLE}, mode: {mode}}}}}"
        for at in np.arange(0.5, seconds, _DIP_EVERY)
        for later, mode in ((0.0, "dead"), (_DIP_TIME, "healthy"))
    ]
    stop = [f"start.speed={_BRAKE * seconds + 1} m/s", "until=stopped", f"driver=[{{brake: {_BRAKE} m/s2}}]"]
    return working(seconds, _RATE, [*_RATES, "source=hybrid", *stop, f"faults=[{', '.join(faults)}]"])


def _with_unit(session: Session, scenario: Scenario) -> tuple[Loop, Floats]:
    with rig(session.workspace, io=_MAP, emulate=scenario) as (cluster, client):
        arm_when_healthy(client)
        loop = run_rig(cluster, client, scenario)
        rows = [
            (tick.state.sensors.wheel_speed[_AXLE - 1], tick.actuation.applied.valve[_AXLE - 1])
            for tick in recorded_ticks(cluster, client, client.status().run.run_id)
            if tick.state and tick.actuation
        ]
    speeds, valves = (np.array(column) for column in zip(*rows, strict=True))
    return loop, reaction_times(speeds, valves, loop.started)


def reaction_times(speeds: Floats, valves: Floats, started: Floats) -> Floats:
    """From the tick on which the speed drops to zero, to the one that gives the plant a valve that has left `apply`."""
    dips = np.flatnonzero((speeds[1:] == 0) & (speeds[:-1] > 1)) + 1
    acting = np.flatnonzero(np.diff(valves > APPLY, prepend=False) & (valves > APPLY))
    return np.asarray(np.append(started[acting], np.inf)[np.searchsorted(acting, dips)] - started[dips])
