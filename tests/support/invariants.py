"""What must hold in any run of the built-in laws. Each function gives a complaint, or nothing."""

import numpy as np

KMH = 1 / 3.6


class Run:
    """A result, with the facts that decide which invariants apply to it."""

    def __init__(self, result):
        self.result, self.scenario, self.layout = result, result.scenario, result.layout
        self.trace, self.metrics = result.trace, result.metrics
        self.speed = self.trace["truth.speed"]
        self.sensor_faults = [fault for fault in self.scenario.faults if fault.speed_sensor]
        self.sound = self.layout.has_speed_sensor.copy()
        self.sound[[fault.speed_sensor.axle - 1 for fault in self.sensor_faults]] = False
        self.blind = not self.sound.any()
        self.feels = self.scenario.train.sensors.accelerometers != ()
        self.dry = self.scenario.rail[0].condition == "dry"
        self.moves = [step for step in self.scenario.steps if step.direction is None]


def no_law_fails(run):
    return run.result.rig_failure or (run.result.fail_safes.unscripted_time and "a fail-safe acted")


def a_moving_train_is_not_believed_stopped(run):
    # With neither a wheel nor an accelerometer, nothing shows that a train which stood has begun to move.
    if (time := run.metrics["false_standstill_time_s"]) and (run.feels or not run.blind):
        return f"believed stopped for {time:.2f} s"
    return None


def the_reference_follows_the_train(run):
    # The very first reading has nothing to be held against.
    error = np.abs(run.trace["state.motion.speed"] - run.speed)[run.trace.time > 1].max()
    # On a poor rail every wheel creeps, by a share of the speed.
    allowed = 0.5 if run.dry else (1.5 if run.feels else 3.0) + 0.05 * np.abs(run.speed).max()
    return not run.blind and error > allowed and f"the reference is off by {error:.2f} m/s"


def no_wheel_with_a_sensor_locks(run):
    locked = (np.abs(run.trace["truth.wheel_speed"]) < 1 * KMH) & (np.abs(run.speed) > 5 * KMH)[:, None] & run.sound
    edges = np.diff(locked.T.astype(int), prepend=0, append=0).ravel()
    longest = (np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)).max(initial=0) * run.scenario.period
    return longest > 0.4 + 1e-9 and f"a wheel locks for {longest:.2f} s"


def dead_sensors_cut_no_motor(run):
    gentle = run.dry and not run.blind and all(f.speed_sensor.mode == "dead" for f in run.sensor_faults)
    cuts = run.metrics["interventions"]
    return gentle and cuts and not run.metrics["slip_events"] and f"{cuts} interventions without a slip"


def the_train_does_not_roll_back(run):
    """Unless the driver lets it: by releasing, by the independent brake alone, or by coasting up a climb."""
    if run.blind or any(step.brake == "release" or step.independent_brake for step in run.moves):
        return None
    # Under power a roll has to be noticed first, and a brake pipe then takes its time to fill.
    pipe, pulled = run.scenario.train.brake_pipe, any(step.traction for step in run.moves)
    allowed = 0.05 if run.feels and not pulled else 1.0 + (0.3 * pipe.times[0] if pipe else 0.0)
    return (back := run.metrics["rollback_m"]) > allowed and f"it rolls back {back:.2f} m"


def emergency_lowers_no_force(run):
    emergency = run.trace["state.demand.emergency"] > 0
    if not emergency.any() or run.metrics["slide_events"] or run.trace["actuation.applied.slide_degree"].any():
        return None
    regeneration = np.maximum(-np.sign(run.speed)[:, None] * run.trace["truth.motor_force"], 0.0)
    force = (run.trace["truth.brake_force"] + regeneration * (run.trace["state.demand.brake"] > 0).any()).sum(axis=1)
    first = int(np.argmax(emergency))
    since = (np.arange(len(force)) >= first) & (np.cumsum(np.diff(emergency, prepend=False)) == 1)
    during = force[since & (np.abs(run.speed) > 1.0)]
    if not (first and run.trace["state.demand.brake"][first - 1] and len(during)):
        return None
    return during.min() < 0.95 * force[first] and f"emergency lowers the force to {during.min() / force[first]:.0%}"


def a_plain_stop_follows_its_plan(run):
    metrics, train = run.metrics, run.scenario.train
    plain = len(run.moves) == 1 and isinstance(run.moves[0].brake, float) and run.scenario.start.speed
    able = run.dry and run.feels and not run.blind and not train.brake_pipe and not metrics["saturated_time_s"]
    if not (plain and able and run.scenario.control.deceleration.law == "profile" and metrics["stop_distance_m"]):
        return None
    # The plan runs free at a steady speed, which no brake can bring about on a slope or from a crawl.
    if abs(run.scenario.track.gradient) > 0.01 or abs(run.result.stop.began[2]) < 5 * KMH:
        return None
    miss = metrics["stop_distance_m"] - metrics["planned_distance_m"]
    return abs(miss) > max(0.3, 0.02 * metrics["planned_distance_m"]) and f"it stops {miss:+.2f} m off its plan"


def full_notch_gives_the_rated_pull(run):
    layout, demand = run.layout, run.trace["state.demand.traction"]
    settled = run.scenario.tick_at(6.0 if run.scenario.control.readhesion.law == "creep" else 3.0)  # it feels its way
    steady = np.convolve((demand == 1) & (run.trace["state.demand.emergency"] == 0), np.ones(settled))[: len(demand)]
    if not run.dry or run.blind or run.scenario.faults or run.metrics["slip_events"] or steady.max() < settled:
        return None
    tick = int(np.argmax(steady >= settled))
    rated = np.minimum(layout.max_traction, layout.power_limit(run.speed[tick])).sum()
    pull = abs(run.trace["truth.motor_force"][tick].sum())
    return pull < 0.95 * rated and f"it pulls {pull / rated:.0%} of its rating"


INVARIANTS = (
    no_law_fails,
    a_moving_train_is_not_believed_stopped,
    the_reference_follows_the_train,
    no_wheel_with_a_sensor_locks,
    dead_sensors_cut_no_motor,
    the_train_does_not_roll_back,
    emergency_lowers_no_force,
    a_plain_stop_follows_its_plan,
    full_notch_gives_the_rated_pull,
)


def complaints(result):
    run = Run(result)
    return [complaint for invariant in INVARIANTS if (complaint := invariant(run))]
