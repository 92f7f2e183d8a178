"""The flowing brake pipe, against a separate solution and published times. `-s` prints the figures."""

import numpy as np
import pytest

from railhil.errors import InputError
from railhil.frames import Seed
from railhil.model.faults import Fault
from railhil.model.loading import load_scenario
from railhil_twin import Twin
from support.fine_pipe import ATMOSPHERE, RT, pipe_pressures, through
from support.twin_bench import stack

BAR, FULL = 1e5, 3.8e5
EMERGENCY = "emergency"
FLOW, DISTRIBUTOR = "train.brake_pipe.flow", "train.brake_pipe.flow.distributor"
UNLIMITED, DIRECT = "train.air_supply=null", f"{DISTRIBUTOR}.release=direct"


class Bench:
    """A locomotive and so many wagons of the long freight train, driven without a controller."""

    def __init__(self, wagons, *keys, rate=20):
        formation = f"train.formation.1.count={wagons}" if wagons else "train.formation=[wagon]"
        usual = ["train=freight-750m", formation, "actual.sensor_error=0", f"rate={rate} Hz"]
        self.twin, self.rate = Twin(load_scenario("freight-emergency", [*usual, *keys])), rate
        lengths = self.twin.layout.per_car(lambda vehicle: vehicle.length)
        self.centres = np.cumsum(lengths) - lengths / 2

    def command(self, application):
        layout = self.twin.layout
        if application == EMERGENCY:
            return layout.emergency(layout.car_mass)
        applied = layout.released()
        applied.cylinder_demand = application * layout.service_pressure
        return applied

    def hold(self, seconds, application=0.0):
        """The truth by tick, with each car's `cylinder`."""
        twin, applied, truths, cylinders = self.twin, self.command(application), [], []
        for _ in range(round(seconds * self.rate)):
            twin.step(applied)
            truths.append(twin.truth)
            cylinders.append(twin.sensors.cylinder_pressure[twin.layout.car_first_axle])
        run = stack(truths)
        run.cylinder, run.time = np.array(cylinders), np.arange(1, len(truths) + 1) / self.rate
        return run

    def fail(self, **fault):
        self.twin.inject(Fault.model_validate(fault))


def when(run, happened):
    assert happened.any(axis=0).all(), "it never happens"
    return run.time[np.argmax(happened, axis=0)]


def differences(name, ours, theirs):
    rms, worst = np.sqrt(np.mean((ours - theirs) ** 2)) / BAR, np.abs(ours - theirs).max() / BAR
    print(f"\n{name}: {rms:.4f} bar rms, {worst:.3f} bar at worst")
    return rms, worst


@pytest.mark.parametrize(("wagons", "seconds"), [(9, 4), pytest.param(36, 20, marks=pytest.mark.slow)])
def test_an_emergency_application_agrees_with_a_finer_solution(wagons, seconds):
    bench = Bench(wagons, UNLIMITED, rate=50)
    run = bench.hold(seconds, EMERGENCY)
    fine = pipe_pressures(bench.twin.layout.length, bench.centres, run.time, hole=0.016)
    rms, worst = differences(f"emergency, {wagons} wagons", run.pipe_pressure[:, 1:], fine[:, 1:])
    assert rms < 0.04
    assert worst < 0.25  # at the wave's front, which the twin's longer cells blur


@pytest.mark.slow
def test_a_release_agrees_with_a_finer_solution():
    bench = Bench(36, UNLIMITED, f"{DISTRIBUTOR}.chamber_volume=0", f"{FLOW}.drivers_valve.lag=5 ms")
    start = bench.hold(60, 1.0).pipe_pressure[-1].mean()
    run, length = bench.hold(25), bench.twin.layout.length
    fine = pipe_pressures(length, bench.centres, run.time, hole=0.0109, feeds=True, start=start, chambers=False)
    rms, worst = differences("release", run.pipe_pressure[:, 1:], fine[:, 1:])
    assert rms < 0.02
    assert worst < 0.2


def test_the_accelerating_chambers_carry_the_signal_at_nearly_the_speed_of_sound():
    def speed(*keys):
        bench = Bench(36, *keys, rate=50)
        run = bench.hold(8 if keys else 3, 1.0)
        onset = when(run, run.cylinder > 0)
        return (bench.centres[-1] - bench.centres[0]) / (onset[-1] - onset[0])

    quick, slow = speed(), speed(f"{DISTRIBUTOR}.chamber_volume=0")
    print(f"\nsignal: {quick:.0f} m/s, and {slow:.0f} m/s without chambers")
    assert slow < 250 < quick < np.sqrt(RT)


@pytest.mark.parametrize(("mode", "fill", "release"), [("P", 4, 18), ("G", 24, 64)])
def test_a_single_wagon_takes_the_published_times(mode, fill, release):
    bench = Bench(0, f"train.brake_pipe.mode={mode}")
    run = bench.hold(fill + 4, EMERGENCY)
    assert when(run, run.cylinder > 0.65 * BAR) == pytest.approx(0.7, abs=0.15)  # 0.5 s, and the cylinder's own delay
    assert when(run, run.cylinder > 0.95 * FULL) == pytest.approx(fill, abs=0.15)
    bench.hold(8, 1.0)
    run = bench.hold(release + 2)
    assert when(run, run.cylinder < 0.05 * FULL) == pytest.approx(release, abs=0.5)
    assert run.reservoir_pressure.min() > FULL + 0.3 * BAR


@pytest.mark.slow
@pytest.mark.parametrize(("application", "allowed", "within"), [(EMERGENCY, 10.6, 0.25), (1.0, 22.4, 0.1)])
def test_the_build_up_of_700_metres_lies_near_what_the_era_allows(application, allowed, within):
    """Nothing is fitted to these, and the last wagon misses the first: docs/air.md has the figures."""
    run = Bench(33, "train.vehicles.wagon.length=20.63 m").hold(30, application)
    last, whole = when(run, run.cylinder[:, -1] > 0.95 * FULL), when(run, run.cylinder.mean(axis=1) > 0.95 * FULL)
    print(f"\n700 m, {application}: 95 % after {last:.1f} s on the last wagon and {whole:.1f} s on the mean")
    assert last == pytest.approx(allowed, rel=within)


def test_graduated_release_follows_the_characteristic_both_ways():
    bench = Bench(3)
    for application in (0.5, 1.0, 0.6, 0.1, 0.4):
        run = bench.hold(16, application)
        assert run.pipe_pressure[-1] == pytest.approx((4.78 - 1.22 * application) * BAR, abs=0.01 * BAR)
        assert run.cylinder[-1] == pytest.approx(application * FULL, abs=0.03 * BAR)


def test_direct_release_lets_go_in_full_and_a_quick_second_application_is_weak():
    bench = Bench(3, DIRECT)
    assert bench.hold(8, 0.7).cylinder[-1] == pytest.approx(0.7 * FULL, rel=0.05)
    assert bench.hold(25, 0.4).cylinder[-1].max() < 0.01 * BAR
    assert 0.5 * BAR < bench.hold(8, 0.7).cylinder[-1].max() < 0.3 * FULL
    bench.hold(35)
    assert bench.hold(8, 0.7).cylinder[-1] == pytest.approx(0.7 * FULL, rel=0.05)


@pytest.mark.parametrize("wagons", [0, 3, 12])
def test_no_wave_in_the_pipe_sets_off_a_direct_release(wagons):
    for application in (0.05, 0.3, EMERGENCY):
        deepest_fall = -np.diff(Bench(wagons, DIRECT).hold(6, application).cylinder, axis=0).min()
        assert deepest_fall <= 0


def test_repeated_applications_exhaust_the_wagons_but_not_the_locomotive():
    bench, reached = Bench(2), []
    for _ in range(4):
        reached.append(bench.hold(8, 1.0).cylinder[-1])
        bench.hold(18)
    assert reached[0] == pytest.approx(FULL, rel=0.01)
    assert reached[-1][0] == pytest.approx(FULL, rel=0.01)
    assert reached[-1][1:].max() < 0.97 * FULL


def test_the_wagons_air_comes_out_of_the_main_reservoir():
    """A release after a full application: what the main reservoir has lost, the pipe and the wagons have gained."""
    bench = Bench(3, "train.air_supply.compressor=off")
    bench.hold(10, 1.0)
    before = bench.hold(5)  # by when the valve has let out the pipe's overshoot
    main = bench.twin._air._reservoirs.records[-1]
    had, after = main["pressure"], bench.hold(40)
    pipe = (after.pipe_pressure[-1] - before.pipe_pressure[-1]).mean() * np.pi * 0.016**2 * bench.twin.layout.length
    wagons = (after.reservoir_pressure[-1] - before.reservoir_pressure[-1]).sum() * 0.107
    assert wagons > 0.1 * BAR * 3 * 0.107
    assert (had - main["pressure"]) * 1.0 == pytest.approx(pipe + wagons, rel=2e-3)


def test_a_leaking_train_starts_steady_with_less_pressure_at_the_rear_and_its_brake_off():
    run = Bench(36, f"{FLOW}.leak=0.7 mm").hold(4)
    assert np.ptp(run.pipe_pressure, axis=0).max() < 100
    assert not run.cylinder.any()
    # With an even outflow the loss is a third of what the whole flow would lose; f is 0.04 to 0.05 on most of the way.
    flow, area = 37 * through(0.0007, 5.95 * BAR, ATMOSPHERE), np.pi * 0.016**2
    loss = 0.043 * flow**2 * RT / (2 * 0.032 * area**2 * 6 * BAR) * 750 / 3
    assert 5 * BAR - run.pipe_pressure[-1, -1] == pytest.approx(loss, rel=0.1)


@pytest.mark.parametrize(("diameter", "brakes"), [("1 mm", False), ("12 mm", True), (0, False)])
def test_the_drivers_valve_makes_up_a_small_leak_only(diameter, brakes):
    bench = Bench(15)
    bench.fail(pipe_leak={"car": 16, "diameter": diameter})
    assert (bench.hold(6).cylinder[-1, -1] > BAR) == brakes


@pytest.mark.parametrize("assist", ["false", "true"])
def test_a_burst_brakes_the_cars_beside_it_first_and_all_behind_it_in_full(assist):
    bench = Bench(20, f"train.brake_pipe.electro_pneumatic={assist}")
    bench.fail(pipe_burst={"car": 11})
    run = bench.hold(8)
    assert np.argmin(when(run, run.cylinder[:, 6:] > 0.3 * BAR)) + 7 in (10, 11, 12)
    assert run.cylinder[-1, 8:] == pytest.approx(FULL, rel=0.01)
    assert run.cylinder[-1, 0] < 0.5 * FULL  # the driver's valve still feeds the front


def test_the_assist_applies_every_car_at_once():
    run = Bench(36, "train.brake_pipe.electro_pneumatic=true").hold(5, 1.0)
    assert np.ptp(when(run, run.cylinder > 0.95 * FULL)) < 0.25


@pytest.mark.parametrize("keys", [(), (DIRECT,), (f"{FLOW}.leak=0.5 mm",)])
def test_a_train_that_starts_held_stays_held_and_then_releases(keys):
    bench = Bench(5, "start.speed=0", *keys)
    held = bench.twin.sensors.cylinder_pressure.mean() / FULL
    assert held > 0.2
    assert bench.hold(3, held).cylinder == pytest.approx(held * FULL, rel=0.03)
    assert bench.hold(20).cylinder[-1].max() < 0.05 * BAR


@pytest.mark.parametrize("application", [0.0, 0.6])
def test_a_seeded_twin_goes_on_from_the_measured_pressure(application):
    bench = Bench(5)
    bench.hold(2, EMERGENCY)
    every = np.ones(bench.twin.layout.axles)
    measured = Seed(speed=10.0, position=0.0, cylinder_pressure=application * FULL * every, motor_torque=0 * every)
    bench.twin.seed(measured, bench.command(application))
    assert bench.hold(3, application).cylinder == pytest.approx(application * FULL, abs=0.01 * BAR)


def test_neither_the_rate_nor_the_direction_changes_the_air():
    def pipe(*keys, rate):
        return Bench(5, *keys, rate=rate).hold(1.5, EMERGENCY).pipe_pressure[rate // 10 - 1 :: rate // 10]

    assert np.abs(pipe(rate=20) - pipe(rate=2000)).max() < 0.06 * BAR
    assert np.array_equal(pipe(rate=20), pipe("start.speed=-75 km/h", rate=20))


@pytest.mark.parametrize(
    ("wagons", "rate", "keys"),
    [
        (0, 20, ["train.vehicles.wagon.length=1 m", f"{FLOW}.bore=100 mm", f"{FLOW}.resistance=0.5"]),
        (1, 33, [f"{FLOW}.bore=10 mm", f"{FLOW}.drivers_valve.release_bore=100 mm", f"{FLOW}.leak=3 mm"]),
        (2, 20, [f"{DISTRIBUTOR}={{chamber_volume: 100 l, chamber_bore: 100 mm, first_step: 0}}"]),
        (2, 20, ["train.brake_pipe.electro_pneumatic=true", "train.air_supply.reservoir_volume=0.1 l"]),
        pytest.param(249, 20, [], marks=pytest.mark.slow),
        pytest.param(3, 2000, [], marks=pytest.mark.slow),
    ],
)
def test_it_stays_bounded_whatever_the_sizes(wagons, rate, keys):
    bench = Bench(wagons, *keys, rate=rate)
    runs = [bench.hold(2, application) for application in (1.0, 0.0, EMERGENCY, 0.0)]
    bench.fail(pipe_burst={"car": 1})
    for run in (*runs, bench.hold(3)):
        assert -ATMOSPHERE < run.pipe_pressure.min() <= run.pipe_pressure.max() < 6 * BAR
        assert 0 <= run.cylinder.min() <= run.cylinder.max() <= FULL


@pytest.mark.slow
@pytest.mark.parametrize("wagons", [5, 36])
def test_the_laws_nominal_lags_are_near_the_mean_delays(wagons):
    bench = Bench(wagons, UNLIMITED)
    layout, delays = bench.twin.layout, []
    for application in (0.5, 1.0, 0.5, 0.0):
        delays.append(abs((application - bench.hold(35, application).cylinder / FULL).mean(axis=1).sum()) / 20 / 0.5)
    before = layout.dead_time + layout.brake_lag + layout.pipe_delay
    nominal = [(before + lag).mean() for lag in (layout.fill_lag, layout.release_lag)]
    print(f"\n{wagons} wagons: mean delays {np.round(delays, 1)} s, nominal {np.round(nominal, 1)} s")
    assert nominal == pytest.approx([np.mean(delays[:2]), np.mean(delays[2:])], rel=0.25)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (f"{FLOW}.pressure=1 bar", "pressure: must be above the distributor's full_drop, which is 1.44 bar"),
        (f"{FLOW}.pressure=9 bar", "cut_in: must be above the brake pipe's 9 bar"),
        (f"{DISTRIBUTOR}.start_drop=0.3 bar", "zero_drop: must be above start_drop, which is 0.3 bar"),
        (f"{FLOW}.bore=32 m", "bore: "),
        ("faults.0.pipe_burst.car=38", "no car 38: the train has 37"),
        ("train=freight-18", "no flowing brake pipe"),
    ],
)
def test_bad_values_are_explained(key, message):
    with pytest.raises(InputError, match=message):
        load_scenario("burst-pipe", [key])
