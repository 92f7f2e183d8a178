"""The console in a real Chromium, on a real rig."""

import contextlib
import re
from unittest.mock import MagicMock

import pytest

from railhil.errors import RigError
from railhil.model.loading import load_scenario
from railhil.v1 import services_pb2 as api
from railhil_lab.client import RigClient
from railhil_lab.console.server import Console
from railhil_services.runtime.credentials import Credentials
from support.browser import chromium
from support.certificates import make_secrets
from support.rigs import COASTING, Bench, eventually

pytestmark = pytest.mark.slow
OPERATOR = "<b>Ada</b>"
NODE = {"role": "gateway", "active": True, "healthy": True}
LONG_TRAIN = "train.formation=[{vehicle: trailer, count: 250}]"


@contextlib.contextmanager
def opened(browser, client):
    problems = []
    with client, Console(client, "127.0.0.1:0") as console:
        page = browser.new_page(viewport={"width": 1440, "height": 1080})
        page.set_default_timeout(30_000)
        origin = console.url.partition("?")[0]
        page.on("request", lambda request: None if request.url.startswith(origin) else problems.append(request.url))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(console.url)
        shows(page, "#services", "active")
        yield page
        page.close()
    assert not problems


def shows(page, selector, pattern):
    page.locator(selector, has_text=re.compile(pattern)).wait_for()


def test_an_operator_drives_and_a_watcher_cannot(tmp_path):
    secrets = make_secrets(tmp_path / "secrets")
    operator = Credentials.load(secrets)
    watcher = Credentials(operator.authority, (secrets / "watcher-token").read_text().strip())
    with chromium() as browser, Bench.started(tmp_path, secrets=secrets) as bench:
        rig, address = bench.client, bench.cluster.address
        with opened(browser, RigClient(address, watcher)) as page:
            page.click("#emergency")
            shows(page, "#refusal", "Emergency brake failed: .*refused.*(operator|watch)")

        with opened(browser, client := RigClient(address, operator, OPERATOR)) as page:
            page.click("#arm")
            page.click("#cancel")
            assert page.inner_text("#log") == ""
            page.click("#arm")
            page.click("#agree")
            shows(page, "#refusal", "Arm failed: .*refused")

            page.fill("#rate", "25")
            page.click("#free")
            shows(page, "#phase", "running")
            shows(page, "#holder", OPERATOR)
            page.select_option("#fault", "Sensor dead, axle")
            page.click("#inject")
            shows(page, "#axle", "Axle 1: no speed signal")
            page.click("#train", position={"x": 200, "y": 40})
            page.click("[data-rail=leaves]")
            page.locator("#brake").fill("1")
            eventually(lambda: rig.status().demand.brake == 1)
            bench.reach(9)
            page.screenshot(path=tmp_path / "console.png", full_page=True)
            page.click("#emergency")
            shows(page, "#demand", "Emergency")
            assert rig.status().demand.emergency
            assert page.is_disabled("#brake")
            page.click("#pause")
            shows(page, "#phase", "paused")
            page.click("#stop")
            shows(page, "#phase", "ended")

            client.start(load_scenario("service-stop", [*COASTING, "rate=25 Hz", LONG_TRAIN]))
            shows(page, "#train-note", "250 cars, 1000 axles")
            page.screenshot(path=tmp_path / "long.png", full_page=True)
            client.stop()


def test_the_page_shows_a_trip_and_a_lost_rig_and_recovers():
    rig = MagicMock(address="stand-in")
    rig.status.return_value = api.GetStatusResponse(run={}, trip="<i>wire</i>", nodes=[NODE])
    rig.snapshot.return_value = api.Snapshot()
    with chromium() as browser, opened(browser, rig) as page:
        shows(page, "#trip", "latched until reset: <i>wire</i>")
        rig.status.side_effect = RigError("gone")
        shows(page, "#lost", "gone")
        rig.status.side_effect = None
        page.wait_for_selector("body:not(.lost)")
        assert page.is_hidden("#lost")


def test_air_and_sand_are_shown_only_when_there_are_any():
    rig = MagicMock(address="stand-in")
    rig.status.return_value = api.GetStatusResponse(run={"run_id": "r"}, nodes=[NODE])
    state = {"header": {"run_id": "r"}, "sensors": {"reservoir_pressure": [800e3, float("nan"), 640e3]}}
    rig.snapshot.return_value = api.Snapshot(state=state, actuation={"applied": {"sand": True}})
    with chromium() as browser, opened(browser, rig) as page:
        shows(page, "#reservoir", "^640$")
        assert page.is_visible("#sand")
        rig.snapshot.return_value = api.Snapshot(state={"header": {"run_id": "r"}})
        page.wait_for_selector("#air", state="hidden")
        assert page.is_hidden("#sand")
