"""pytest examples --rig inline|lockstep|realtime|HOST:PORT --junitxml results.xml"""

import pytest


@pytest.mark.parametrize("rail", ["dry", "wet"])
def test_a_gentle_stop_keeps_to_its_plan(rig, rail):
    run = rig.run("service-stop", {"rail": rail, "start.speed": "40 km/h", "driver.0.brake": "3 km/h/s"})
    assert run.passed, run.verdict
    assert run.metrics["slide_events"] == 0
    assert run.signal("truth.acceleration").min() > -1.25 * 3 / 3.6
