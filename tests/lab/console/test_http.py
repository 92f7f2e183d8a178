"""The console's server over real sockets, in front of a stand-in for the rig."""

import http.client
import json
import math
import time
from unittest.mock import create_autospec
from urllib.parse import urlsplit

import pytest

from railhil.errors import InputError, RigError
from railhil.v1 import services_pb2 as api
from railhil_lab.client import Refused, RigClient
from railhil_lab.console import poller
from railhil_lab.console.server import Console
from support.rigs import eventually


@pytest.fixture
def rig():
    rig = create_autospec(RigClient, instance=True)
    rig.address = "stand-in"
    rig.status.return_value = api.GetStatusResponse(run={"run_id": "r", "phase": "PHASE_RUNNING"})
    state = {"header": {"run_id": "r"}, "motion": {"speed": -10, "axle_speed": [-8, math.nan]}}
    rig.snapshot.return_value = api.Snapshot(state=state)
    return rig


@pytest.fixture
def ask(rig):
    def ask(name, body=None, query=None, headers=()):
        url = urlsplit(console.url)
        connection = http.client.HTTPConnection(url.netloc)
        sent = {"Content-Type": "application/json", **dict(headers)}
        connection.request("POST" if body else "GET", f"/api/{name}?{query or url.query}", body, sent)
        with connection.getresponse() as response:
            return response.status, json.load(response)

    with Console(rig, "127.0.0.1:0") as console:
        yield ask


def test_only_the_consoles_own_page_is_obeyed(ask, rig):
    assert ask("arm", "{}", query="key=%C3%A9")[0] == ask("state", query="none")[0] == 403
    assert ask("arm", "{}", headers={"Host": "other.example"})[0] == 403
    assert ask("arm", "{}", headers={"Content-Type": "text/plain"})[0] == 415
    assert not rig.mock_calls
    assert ask("arm", "{}")[0] == 200
    rig.arm.assert_called_once_with(True)


def test_bad_commands_never_reach_the_rig_and_refusals_keep_their_reason(ask, rig):
    start = json.dumps({"scenario": "mine.yaml", "free": False})
    for name, body in [("stop", "["), ("stop", "[]"), ("fly", "{}"), ("drive", '{"brake": "1"}'), ("start", start)]:
        assert ask(name, body)[0] == 400
    assert not rig.mock_calls
    rig.reset.side_effect = Refused("held by Ada")
    assert ask("reset", "{}") == (409, {"error": "held by Ada"})


def test_beyond_loopback_needs_insecure(rig):
    with pytest.raises(InputError, match="--insecure"):
        Console(rig, "0.0.0.0:0")


def test_a_slide_in_reverse_is_a_slide_and_a_failed_sensor_is_null(ask):
    assert eventually(lambda: ask("state")[1]["frame"])["slip"] == [-2, None]


def test_the_rig_is_asked_at_one_pace_and_only_for_a_browser(ask, rig, monkeypatch):
    time.sleep(0.2)
    assert not rig.mock_calls
    began = time.monotonic()
    for _ in range(50):
        ask("state")
    eventually(lambda: ask("state")[1]["frame"])
    assert rig.status.call_count <= 1 + time.monotonic() - began
    monkeypatch.setattr(poller, "_LINGER", 0)
    time.sleep(0.2)
    rig.reset_mock()
    time.sleep(0.4)
    assert not rig.mock_calls


def test_a_lost_rig_is_told_until_it_returns(ask, rig):
    rig.status.side_effect = RigError("gone")
    eventually(lambda: ask("state")[1]["lost"] == "gone")
    rig.status.side_effect = None
    eventually(lambda: not ask("state")[1]["lost"])
