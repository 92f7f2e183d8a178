"""The estimator against the twin's truth."""

import numpy as np
import pytest

from railhil_lab.simulation import simulate
from railhil_lab.validation import estimation
from railhil_lab.validation.freight import PAPERS_SENSORS, freight_stop
from railhil_lab.validation.parallel import run_cases

QUICK = ("cut-out-bogie", "start.speed=25 km/h", "driver.0.at=2 s", "seed=11")


def diagnoses(stop):
    return [group.diagnosis for group in stop.application.cars]


def test_each_kind_of_fault_is_named_on_its_car():
    faults = "[{brake_cut_out: {car: 2}}, {brake_cut_out: {car: 3, bogie: 2}}, {brake_weak: {car: 4, factor: 0.7}}"
    stop = freight_stop((*QUICK, f"faults={faults}, {{brake_dragging: {{car: 6}}}}]"))
    assert diagnoses(stop) == ["healthy", "cut out", "cut out", "weak", "healthy", "dragging"]
    assert stop.force == pytest.approx(stop.true_force, rel=0.05, abs=1500)


def test_a_slide_is_not_blamed_on_the_brakes_but_a_cut_out_car_still_shows():
    result = simulate("leaf-stop", ["start.speed=40 km/h", "rail=leaves", "faults=[{brake_cut_out: {car: 6}}]"], keep=0)
    assert set(range(5, 21)) <= set(result.metrics["slid_axles"])
    assert result.metrics["faulty_cars"] == [6]


def test_gauges_that_were_never_zeroed_are_learnt_and_not_called_dragging():
    stop = freight_stop((*QUICK, "faults=[]", "train.sensors.coupler_offset=8 kN", "track.gradient=-25 permille"))
    published = np.array([group.published_force for group in stop.application.cars])
    assert np.abs(published / stop.true_force - 1).max() > 0.1
    assert stop.force == pytest.approx(stop.true_force, rel=0.05)
    assert set(diagnoses(stop)) == {"healthy"}


@pytest.mark.parametrize(
    ("gauges", "accelerometers", "groups"),
    [("[2, 3]", "[4]", [(1, 2), (3, 3), (4, 6)]), ("[]", "[]", [(1, 6)])],
)
def test_cars_without_a_gauge_between_them_are_reported_together(gauges, accelerometers, groups):
    sensors = f"train.sensors={{coupler_gauges: {gauges}, accelerometers: {accelerometers}}}"
    stop = freight_stop((*QUICK, sensors, "track.gradient=10 permille"))
    assert [(group.first, group.last) for group in stop.application.cars] == groups
    assert stop.force == pytest.approx(stop.true_force, rel=0.05)


def test_it_works_backwards_and_the_filter_halves_the_transient_error():
    stop = freight_stop((*QUICK, *PAPERS_SENSORS, "start.speed=-25 km/h", "faults=[]"))
    assert stop.force == pytest.approx(stop.true_force, rel=0.05)
    assert stop.filter_error[1] < 0.5 * stop.published_error[1]


@pytest.mark.slow
def test_the_diagnosis_is_served_by_rpc_and_as_a_metric(bench):
    bench.start(QUICK[1:], name="cut-out-bogie")
    result = bench.finish()
    assert result.metrics["faulty_cars"] == [3]
    assert bench.client.diagnosis() == result.applications == [freight_stop(QUICK).application]
    raised = [s.labels for s in bench.scrape("estimator") if s.name == "railhil_brake_diagnosis" and s.value]
    assert [labels["cars"] for labels in raised if labels["diagnosis"] != "healthy"] == ["3"]


@pytest.mark.slow
def test_the_published_experiments():
    assert [row for row in estimation.run(lambda text: None).rows if row.met is False] == []


@pytest.mark.slow
def test_two_hundred_stops_of_eighteen_cars():
    random = np.random.default_rng(4)
    cars = random.integers(1, 19, 200)
    cases = [
        (
            *("cut-out-bogie", "train=freight-18", f"seed={1000 + number}", "driver.0={at: 3 s, brake: 0.7 m/s2}"),
            *(
                f"start.speed={random.uniform(25, 40):.0f} km/h",
                f"track.gradient={random.uniform(-10, 10):.0f} permille",
            ),
            f"faults.0.brake_cut_out={{car: {car}, bogie: {random.integers(1, 3)}}}",
        )
        for number, car in enumerate(cars)
    ]
    stops = run_cases(freight_stop, cases, lambda text: None)
    placed = np.mean([diagnoses(stop)[car - 1] == "cut out" for stop, car in zip(stops, cars, strict=True)])
    alarms = np.mean([set(np.delete(diagnoses(s), car - 1)) != {"healthy"} for s, car in zip(stops, cars, strict=True)])
    widths = np.array([[group.uncertainty for group in stop.application.cars] for stop in stops])
    covered = (np.abs([stop.force - stop.true_force for stop in stops]) <= widths).mean()
    print(f"placed {placed:.1%}, stops with a false alarm {alarms:.1%}, covered {covered:.1%}")
    assert placed >= 0.99
    assert alarms < 0.01
    assert 0.93 <= covered <= 0.975
